//! One mesh primitive: its vertices, influences, morph targets and connectivity.

use bytemuck::{Pod, allocation::try_cast_vec, cast_slice};

use super::texture;
use crate::formats::gltf::data::accessor::{Accessor, Reader};
use crate::formats::gltf::{data::draco, data::layout::Shape, json::At};
use crate::motion::{Error, Result};
use quatrack_core::{Mesh, MorphTarget, Vec3};

/// How a part's vertices are joined, as indices of vertices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elements {
    /// Single points.
    Points(Vec<u32>),
    /// Line segments.
    Lines(Vec<[u32; 2]>),
    /// Triangles, counter-clockwise seen from the front.
    Triangles(Vec<[u32; 3]>),
}

#[derive(Debug)]
pub(crate) struct Primitive {
    pub mesh: Mesh,
    pub elements: Elements,
    pub texture_coordinates: Vec<[f32; 2]>,
    /// The first fault in its normals, faces or texture coordinates.
    pub flaw: Option<Error>,
    /// The first in its tangents and other attributes.
    pub other_flaw: Option<Error>,
}

/// All of a primitive that says where its vertices are.
pub(crate) struct Points {
    pub positions: Vec<Vec3>,
    /// The joints and the weights, vertex by vertex.
    influences: Option<(Vec<u32>, Vec<f32>)>,
    /// For each morph target, a step for each vertex.
    pub moves: Vec<Vec<Vec3>>,
}

impl Points {
    /// Influences are read only if `joint_count` is given.
    pub fn read(reader: &Reader, primitive: &At, joint_count: Option<usize>) -> Result<Self> {
        Vertices::with(reader, primitive, |vertices| Self::of(vertices, primitive, joint_count))
    }

    fn of(vertices: Vertices, primitive: &At, joint_count: Option<usize>) -> Result<Self> {
        let attributes = primitive.get("attributes");
        let positions = vertices.read(&attributes, "POSITION", Shape::VEC3)?;
        let influences =
            joint_count.map(|count| vertices.influences(&attributes, count)).transpose()?;
        let mut moves = Vec::new();
        for target in primitive.get("targets").objects()? {
            let mut own = vertices.of_targets().read(&target, "POSITION", Shape::VEC3)?;
            if own.is_empty() {
                vertices.reader.spend(&target.path, 3 * vertices.count as u64)?;
                own.resize(vertices.count, Vec3::default());
            }
            moves.push(own);
        }
        Ok(Self { positions, influences, moves })
    }

    /// Each vertex with each joint of the skin that has a say in it.
    pub fn bindings(&self) -> impl Iterator<Item = (usize, usize)> {
        let of_vertex =
            |vertex: usize| self.influences_of(vertex).map(move |(joint, _)| (vertex, joint));
        (0..self.positions.len()).flat_map(of_vertex)
    }

    /// The joints of the skin that move a vertex, each with its weight.
    pub fn influences_of(&self, vertex: usize) -> impl Iterator<Item = (usize, f32)> + Clone {
        let (joints, weights): (&[u32], &[f32]) = match &self.influences {
            Some((joints, weights)) => {
                let count = joints.len() / self.positions.len();
                (&joints[vertex * count..][..count], &weights[vertex * count..][..count])
            }
            None => (&[0], &[1.0]),
        };
        let influences =
            joints.iter().zip(weights).map(|(&joint, &weight)| (joint as usize, weight));
        influences.filter(|&(_, weight)| weight != 0.0)
    }
}

impl Primitive {
    /// Influences are read only if `joint_count` is given.
    pub fn read(reader: &Reader, primitive: &At, joint_count: Option<usize>) -> Result<Self> {
        Vertices::with(reader, primitive, |vertices| Self::of(vertices, primitive, joint_count))
    }

    fn of(vertices: Vertices, primitive: &At, joint_count: Option<usize>) -> Result<Self> {
        let reader = vertices.reader;
        let attributes = primitive.get("attributes");
        let mut flaw = None;
        let mut other_flaw =
            attributes.members()?.iter().find_map(|(_, reference)| reference.whole().err());
        let Points { positions, influences, moves } = Points::of(vertices, primitive, joint_count)?;
        let normals: Vec<Vec3> =
            or_none(vertices.read(&attributes, "NORMAL", Shape::VEC3), &mut flaw);
        let tangents: Vec<[f32; 4]> =
            or_none(vertices.read(&attributes, "TANGENT", Shape::VEC4), &mut other_flaw);
        let mut targets = Vec::new();
        for (target, moves) in primitive.get("targets").objects()?.zip(moves) {
            let deltas = |name| vertices.of_targets().read::<Vec3>(&target, name, Shape::VEC3);
            targets.push([
                moves,
                or_none(deltas("NORMAL"), &mut flaw),
                or_none(deltas("TANGENT"), &mut other_flaw),
            ]);
        }

        let mut builder = Mesh::builder(&positions);
        if !normals.is_empty() {
            builder = builder.normals(&normals);
        }
        if !tangents.is_empty() {
            builder = builder.tangents(&tangents);
        }
        if let (Some(joint_count), Some((joints, weights))) = (joint_count, &influences) {
            builder =
                builder.influences(joint_count, joints.len() / vertices.count, joints, weights);
        }
        for [moves, normal_moves, tangent_moves] in &targets {
            let mut target = MorphTarget::new(moves);
            if !normal_moves.is_empty() && !normals.is_empty() {
                target = target.normals(normal_moves);
            }
            if !tangent_moves.is_empty() && !tangents.is_empty() {
                target = target.tangents(tangent_moves);
            }
            builder = builder.morph_target(target);
        }
        let mesh = builder.build().map_err(|error| attributes.invalid(error))?;
        let elements = or_none(vertices.elements(primitive).map(Some), &mut flaw);
        let coordinates =
            vertices.read(&attributes, "TEXCOORD_0", Shape::VEC2).and_then(|mut own| {
                texture::transform(reader.document, primitive, &mut own).map(|()| own)
            });
        Ok(Self {
            mesh,
            elements: elements.unwrap_or(Elements::Points(Vec::new())),
            texture_coordinates: or_none(coordinates, &mut flaw),
            flaw,
            other_flaw,
        })
    }
}

/// Nothing in place of what cannot be read. The first such fault is kept.
fn or_none<T: Default>(result: Result<T>, flaw: &mut Option<Error>) -> T {
    result.unwrap_or_else(|error| {
        flaw.get_or_insert(error);
        T::default()
    })
}

/// Reads accessors that must have one element for each vertex.
#[derive(Clone, Copy)]
struct Vertices<'a> {
    reader: &'a Reader<'a>,
    draco: Option<&'a draco::Decoded<'a>>,
    count: usize,
}

impl Vertices<'_> {
    /// Calls `read` with those of a primitive, decompressed if need be.
    fn with<T>(
        reader: &Reader,
        primitive: &At,
        read: impl FnOnce(Vertices) -> Result<T>,
    ) -> Result<T> {
        let attributes = primitive.get("attributes");
        // The stream may hold any of the parts. It is not needed if all have a plain fallback.
        let lacks = |at: &At| reader.any_accessor(at).is_ok_and(|own| own.layout.dense.is_none());
        let is_packed = primitive.value.get("extensions").has(draco::EXTENSION)
            && (lacks(&primitive.get("indices"))
                || attributes.members()?.into_iter().any(|own| lacks(&own.1)));
        let draco = is_packed.then(|| draco::Decoded::new(reader, primitive)).transpose()?;
        let vertices = Vertices { reader, draco: draco.as_ref(), count: 0 };
        let count = vertices.unchecked(&attributes, "POSITION", Shape::VEC3)?.layout.count;
        read(Vertices { count, ..vertices })
    }

    /// Morph targets are never in a compressed stream.
    fn of_targets(self) -> Self {
        Self { draco: None, ..self }
    }

    fn unchecked(&self, attributes: &At, name: &str, shape: Shape) -> Result<Accessor<'_>> {
        let mut accessor = self.reader.accessor(&attributes.get(name), shape)?;
        self.draco.map_or(Ok(()), |draco| draco.supply(name, &mut accessor))?;
        Ok(accessor)
    }

    fn accessor(&self, attributes: &At, name: &str, shape: Shape) -> Result<Accessor<'_>> {
        let accessor = self.unchecked(attributes, name, shape)?;
        let reference = attributes.get(name);
        if accessor.layout.count != self.count {
            let path = accessor.path();
            let found = accessor.layout.count;
            let expected = self.count;
            return Err(reference
                .invalid(format!("{path} has {found} elements, but POSITION has {expected}")));
        }
        Ok(accessor)
    }

    /// Empty if the attribute is absent.
    fn read<T: Pod>(&self, attributes: &At, name: &str, shape: Shape) -> Result<Vec<T>> {
        if !attributes.value.has(name) {
            return Ok(Vec::new());
        }
        let floats = self.accessor(attributes, name, shape)?.floats()?;
        Ok(try_cast_vec(floats).unwrap_or_else(|(_, floats)| cast_slice(&floats).to_vec()))
    }

    /// The joints and weights of every set, vertex by vertex.
    fn influences(&self, attributes: &At, joint_count: usize) -> Result<(Vec<u32>, Vec<f32>)> {
        let mut sets = Vec::new();
        for (name, reference) in attributes.members()? {
            let Some(number) =
                name.strip_prefix("JOINTS_").filter(|number| number.parse::<u32>().is_ok())
            else {
                continue;
            };
            let weights =
                self.accessor(attributes, &format!("WEIGHTS_{number}"), Shape::VEC4)?.floats()?;
            let mut joints = self.accessor(attributes, &name, Shape::VEC4)?.indices()?;
            for (slot, (joint, weight)) in joints.iter_mut().zip(&weights).enumerate() {
                // Exporters leave any number in a slot that has no weight.
                if *weight == 0.0 {
                    *joint = 0;
                } else if *joint as usize >= joint_count {
                    let vertex = slot / 4;
                    return Err(reference.invalid(format!(
                        "vertex {vertex} refers to joint {joint}, but the skin has {joint_count}"
                    )));
                }
            }
            sets.push((joints, weights));
        }
        if sets.len() == 1 {
            return Ok(sets.remove(0));
        }
        let mut joints = Vec::new();
        let mut weights = Vec::new();
        for vertex in 0..self.count {
            for set in &sets {
                joints.extend(&set.0[4 * vertex..][..4]);
                weights.extend(&set.1[4 * vertex..][..4]);
            }
        }
        Ok((joints, weights))
    }

    fn elements(&self, primitive: &At) -> Result<Elements> {
        let reference = primitive.get("indices");
        let corners = self.draco.map(draco::Decoded::corners).filter(|corners| !corners.is_empty());
        let is_packed = corners.is_some();
        let mode = primitive.get("mode");
        let indices = match corners {
            Some(corners) => corners,
            None if reference.exists() && self.draco.is_none() => {
                self.reader.accessor(&reference, Shape::SCALAR)?.indices()?
            }
            None => (0..self.count as u32).collect(),
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= self.count) {
            let count = self.count;
            return Err(
                reference.invalid(format!("refers to vertex {index}, but there are {count}"))
            );
        }
        let segments = indices.windows(2).map(|pair| [pair[0], pair[1]]);
        let corners = indices.windows(3).map(|three| [three[0], three[1], three[2]]);
        let alternate = |(number, [a, b, c]): (usize, [u32; 3])| {
            if number % 2 == 0 { [a, b, c] } else { [a, c, b] }
        };
        // Draco gives a strip back as separate triangles.
        Ok(match if is_packed { 4 } else { mode.whole_or(4)? } {
            0 => Elements::Points(indices),
            1 => Elements::Lines(segments.step_by(2).collect()),
            2 => Elements::Lines(
                segments.chain([[indices[indices.len() - 1], indices[0]]]).collect(),
            ),
            3 => Elements::Lines(segments.collect()),
            4 => Elements::Triangles(corners.step_by(3).collect()),
            5 => Elements::Triangles(corners.enumerate().map(alternate).collect()),
            6 => Elements::Triangles(corners.map(|[_, b, c]| [b, c, indices[0]]).collect()),
            _ => return Err(mode.expected("a number from 0 to 6")),
        })
    }
}
