//! Decodes the vertex attributes and the indices of a glTF mesh primitive. They come either from
//! accessors or from a Draco stream, which is a mesh compressed with Google's Draco.

use bytemuck::{Pod, allocation::try_cast_vec, cast_slice};

use crate::formats::gltf::data::accessor::{Accessor, AccessorReader};
use crate::formats::gltf::data::draco::{self, DracoMesh};
use crate::formats::gltf::{data::layout::AccessorType, json::JsonCursor};
use crate::motion::Result;

/// The number of influences per vertex in a *set*, which is one pair of `JOINTS_n` and `WEIGHTS_n`
/// attributes. An influence is a joint with its weight.
const INFLUENCES_PER_SET: usize = 4;

// The values of a primitive's `mode`, which is its topology.
const POINTS: usize = 0;
const LINES: usize = 1;
const LINE_LOOP: usize = 2;
const LINE_STRIP: usize = 3;
const TRIANGLES: usize = 4;
const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

/// The points, lines or triangles of a mesh primitive, as indices of its vertices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elements {
    /// Single points.
    Points(Vec<u32>),
    /// Line segments.
    Lines(Vec<[u32; 2]>),
    /// Triangles, which are counter-clockwise when seen from the front.
    Triangles(Vec<[u32; 3]>),
}

/// The joints that move each vertex, with their weights. The lists go vertex by vertex, and have
/// the same number of entries for every vertex.
#[derive(Default)]
pub(super) struct JointInfluences {
    /// Indices into the skin's joints.
    pub joints: Vec<u32>,
    /// The weight of each entry of `joints`.
    pub weights: Vec<f32>,
}

/// Reads the attributes of one primitive, and checks that each has one element per vertex.
#[derive(Clone, Copy)]
pub(super) struct AttributeReader<'a> {
    pub reader: &'a AccessorReader<'a>,
    /// The primitive's decompressed Draco stream, if it needs one.
    draco: Option<&'a DracoMesh<'a>>,
    /// The number of elements of the `POSITION` attribute.
    pub vertex_count: usize,
}

impl AttributeReader<'_> {
    /// Calls `read` with an attribute reader for `primitive`. A Draco stream is decompressed first,
    /// and lives only for the duration of the call.
    pub fn with_primitive<T>(
        reader: &AccessorReader,
        primitive: &JsonCursor,
        read: impl FnOnce(AttributeReader) -> Result<T>,
    ) -> Result<T> {
        let attributes = primitive.get("attributes");

        // The Draco stream is not needed if the indices and all attributes are also stored
        // uncompressed, in which case each of their accessors has a buffer view.
        let lacks_buffer_view = |accessor_index: &JsonCursor| {
            reader
                .any_accessor(accessor_index)
                .is_ok_and(|accessor| accessor.layout.dense.is_none())
        };
        let needs_draco = primitive.value.get("extensions").has_member(draco::EXTENSION)
            && (lacks_buffer_view(&primitive.get("indices"))
                || attributes
                    .members()?
                    .iter()
                    .any(|(_, accessor_index)| lacks_buffer_view(accessor_index)));
        let draco = needs_draco.then(|| DracoMesh::new(reader, primitive)).transpose()?;

        let without_vertex_count =
            AttributeReader { reader, draco: draco.as_ref(), vertex_count: 0 };
        let vertex_count = without_vertex_count
            .unchecked_accessor(&attributes, "POSITION", AccessorType::VEC3)?
            .layout
            .count;
        read(AttributeReader { vertex_count, ..without_vertex_count })
    }

    /// Returns a reader for the attributes of morph targets, which are never in the Draco stream.
    pub fn for_morph_targets(self) -> Self {
        Self { draco: None, ..self }
    }

    /// Returns the accessor of the attribute `name`, without checking its number of elements.
    fn unchecked_accessor(
        &self,
        attributes: &JsonCursor,
        name: &str,
        accessor_type: AccessorType,
    ) -> Result<Accessor<'_>> {
        let mut accessor = self.reader.accessor(&attributes.get(name), accessor_type)?;
        if let Some(draco) = self.draco {
            draco.attach_attribute(name, &mut accessor)?;
        }
        Ok(accessor)
    }

    /// Returns the accessor of the attribute `name`. Fails unless it has one element per vertex.
    fn accessor(
        &self,
        attributes: &JsonCursor,
        name: &str,
        accessor_type: AccessorType,
    ) -> Result<Accessor<'_>> {
        let accessor = self.unchecked_accessor(attributes, name, accessor_type)?;
        if accessor.layout.count != self.vertex_count {
            return Err(attributes.get(name).invalid(format!(
                "{} has {} elements, but POSITION has {}",
                accessor.path(),
                accessor.layout.count,
                self.vertex_count
            )));
        }
        Ok(accessor)
    }

    /// Decodes the attribute `name` as one `T` per vertex. The result is empty if the attribute is
    /// missing. `attributes` is the primitive's `attributes` object, or one of its morph targets.
    pub fn read<T: Pod>(
        &self,
        attributes: &JsonCursor,
        name: &str,
        accessor_type: AccessorType,
    ) -> Result<Vec<T>> {
        if !attributes.value.has_member(name) {
            return Ok(Vec::new());
        }
        let floats = self.accessor(attributes, name, accessor_type)?.read_floats()?;
        Ok(try_cast_vec(floats).unwrap_or_else(|(_, floats)| cast_slice(&floats).to_vec()))
    }

    /// Decodes all `JOINTS_n` and `WEIGHTS_n` attributes, and interleaves them by vertex.
    /// `joint_count` is the number of joints in the skin.
    pub fn read_influences(
        &self,
        attributes: &JsonCursor,
        joint_count: usize,
    ) -> Result<JointInfluences> {
        let mut sets = Vec::new();
        for (name, accessor_index) in attributes.members()? {
            let Some(set_number) =
                name.strip_prefix("JOINTS_").filter(|number| number.parse::<u32>().is_ok())
            else {
                continue;
            };
            let weights_name = format!("WEIGHTS_{set_number}");
            let weights =
                self.accessor(attributes, &weights_name, AccessorType::VEC4)?.read_floats()?;
            let mut joints =
                self.accessor(attributes, &name, AccessorType::VEC4)?.read_indices()?;
            for (influence_index, (joint, weight)) in joints.iter_mut().zip(&weights).enumerate() {
                // Exporters leave an arbitrary joint index where the weight is zero, so it is
                // reset.
                if *weight == 0.0 {
                    *joint = 0;
                } else if *joint as usize >= joint_count {
                    let vertex = influence_index / INFLUENCES_PER_SET;
                    return Err(accessor_index.invalid(format!(
                        "vertex {vertex} refers to joint {joint}, \
                         but the skin has {joint_count} joints"
                    )));
                }
            }
            sets.push(JointInfluences { joints, weights });
        }
        if sets.len() == 1 {
            return Ok(sets.remove(0));
        }

        let mut interleaved = JointInfluences::default();
        for vertex in 0..self.vertex_count {
            let start = vertex * INFLUENCES_PER_SET;
            for set in &sets {
                interleaved.joints.extend(&set.joints[start..][..INFLUENCES_PER_SET]);
                interleaved.weights.extend(&set.weights[start..][..INFLUENCES_PER_SET]);
            }
        }
        Ok(interleaved)
    }

    /// Decodes the primitive's indices, and converts its topology to separate points, lines or
    /// triangles. Without indices, the vertices are used in their order.
    pub fn read_elements(&self, primitive: &JsonCursor) -> Result<Elements> {
        let accessor_index = primitive.get("indices");
        let draco_indices =
            self.draco.map(DracoMesh::triangle_indices).filter(|indices| !indices.is_empty());
        let has_draco_triangles = draco_indices.is_some();
        let indices = match draco_indices {
            Some(indices) => indices,
            None if accessor_index.exists() && self.draco.is_none() => {
                self.reader.accessor(&accessor_index, AccessorType::SCALAR)?.read_indices()?
            }
            None => (0..self.vertex_count as u32).collect(),
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= self.vertex_count) {
            let cause =
                format!("refers to vertex {index}, but there are {} vertices", self.vertex_count);
            return Err(accessor_index.invalid(cause));
        }

        // Draco decodes even a triangle strip to separate triangles.
        let mode = primitive.get("mode");
        let topology =
            if has_draco_triangles { TRIANGLES } else { mode.whole_number_or(TRIANGLES)? };
        let pairs = indices.windows(2).map(|pair| [pair[0], pair[1]]);
        let triples = indices.windows(3).map(|triple| [triple[0], triple[1], triple[2]]);
        Ok(match topology {
            POINTS => Elements::Points(indices),
            LINES => Elements::Lines(pairs.step_by(2).collect()),
            LINE_LOOP => {
                let closing_segment = [indices[indices.len() - 1], indices[0]];
                Elements::Lines(pairs.chain([closing_segment]).collect())
            }
            LINE_STRIP => Elements::Lines(pairs.collect()),
            TRIANGLES => Elements::Triangles(triples.step_by(3).collect()),
            TRIANGLE_STRIP => {
                // Every second triangle of a strip is stored in the opposite winding order.
                let fix_winding = |(triangle, [a, b, c]): (usize, [u32; 3])| {
                    if triangle % 2 == 0 { [a, b, c] } else { [a, c, b] }
                };
                Elements::Triangles(triples.enumerate().map(fix_winding).collect())
            }
            TRIANGLE_FAN => {
                Elements::Triangles(triples.map(|[_, b, c]| [b, c, indices[0]]).collect())
            }
            _ => return Err(mode.expected("a number from 0 to 6")),
        })
    }
}
