//! One mesh primitive: its vertices, influences, morph targets and connectivity.

use bytemuck::{Pod, cast_slice};

use crate::formats::gltf::{
    data::accessor::{Accessor, Reader, compressed},
    data::layout::Shape,
    error::Result,
    json::At,
};
use crate::{
    math::Vec3,
    rig::{Mesh, MorphTarget},
};

const DRACO: &str = "KHR_draco_mesh_compression";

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
}

impl Primitive {
    /// Influences are read only if `joint_count` is given.
    pub fn read(reader: &Reader, primitive: &At, joint_count: Option<usize>) -> Result<Self> {
        let attributes = primitive.get("attributes");
        let position = reader.accessor(&attributes.get("POSITION"), Shape::VEC3)?;
        if primitive.get("extensions").get(DRACO).exists() && position.layout.dense.is_none() {
            return Err(compressed(&primitive.path, DRACO));
        }
        let vertices = Vertices { reader, count: position.layout.count };
        let positions: Vec<Vec3> = vertices.read(&attributes.get("POSITION"), Shape::VEC3)?;
        let normals: Vec<Vec3> = vertices.read(&attributes.get("NORMAL"), Shape::VEC3)?;
        let tangents: Vec<[f32; 4]> = vertices.read(&attributes.get("TANGENT"), Shape::VEC4)?;
        let influences =
            joint_count.map(|count| vertices.influences(&attributes, count)).transpose()?;
        let mut targets = Vec::new();
        for target in primitive.get("targets").objects()? {
            let deltas = |name| vertices.read::<Vec3>(&target.get(name), Shape::VEC3);
            let mut moves = deltas("POSITION")?;
            if moves.is_empty() {
                reader.spend(&target.path, 3 * vertices.count as u64)?;
                moves.resize(vertices.count, Vec3::default());
            }
            targets.push([moves, deltas("NORMAL")?, deltas("TANGENT")?]);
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
        Ok(Self {
            mesh: builder.build().map_err(|error| attributes.invalid(error))?,
            elements: vertices.elements(primitive)?,
            texture_coordinates: vertices.read(&attributes.get("TEXCOORD_0"), Shape::VEC2)?,
        })
    }
}

/// Reads accessors that must have one element for each vertex.
struct Vertices<'a> {
    reader: &'a Reader<'a>,
    count: usize,
}

impl Vertices<'_> {
    fn accessor(&self, reference: &At, shape: Shape) -> Result<Accessor<'_>> {
        let accessor = self.reader.accessor(reference, shape)?;
        if accessor.layout.count != self.count {
            let (path, found, expected) = (accessor.path(), accessor.layout.count, self.count);
            return Err(reference
                .invalid(format!("{path} has {found} elements, but POSITION has {expected}")));
        }
        Ok(accessor)
    }

    /// Empty if the attribute is absent.
    fn read<T: Pod>(&self, reference: &At, shape: Shape) -> Result<Vec<T>> {
        if !reference.exists() {
            return Ok(Vec::new());
        }
        Ok(cast_slice(&self.accessor(reference, shape)?.floats()?).to_vec())
    }

    /// The joints and weights of every set, vertex by vertex.
    fn influences(&self, attributes: &At, joint_count: usize) -> Result<(Vec<u32>, Vec<f32>)> {
        let mut sets = Vec::new();
        for (name, reference) in attributes.members()? {
            let Some(number) = name.strip_prefix("JOINTS_") else { continue };
            let weights = self
                .accessor(&attributes.get(&format!("WEIGHTS_{number}")), Shape::VEC4)?
                .floats()?;
            let mut joints = self.accessor(&reference, Shape::VEC4)?.indices()?;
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
        let (mut joints, mut weights) = (Vec::new(), Vec::new());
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
        let indices = match reference.exists() {
            true => self.reader.accessor(&reference, Shape::SCALAR)?.indices()?,
            false => (0..self.count as u32).collect(),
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
        let mode = primitive.get("mode");
        Ok(match mode.whole_or(4)? {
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
