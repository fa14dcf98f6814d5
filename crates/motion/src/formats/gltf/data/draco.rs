//! Decompresses glTF mesh primitives that use `KHR_draco_mesh_compression`.
//!
//! Without the Cargo feature `draco`, `DracoMesh` is a stub that cannot be constructed.

#[cfg(feature = "draco")]
pub use decoder::DracoMesh;
#[cfg(not(feature = "draco"))]
pub use unavailable::DracoMesh;

/// The name of the Draco extension.
pub const EXTENSION: &str = "KHR_draco_mesh_compression";

#[cfg(feature = "draco")]
mod decoder {
    use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, Mesh, MeshDecoder};

    use super::EXTENSION;
    use crate::formats::gltf::{
        data::accessor::{Accessor, AccessorReader},
        json::JsonCursor,
    };
    use crate::motion::Result;

    /// The factor by which a Draco stream may exceed the sizes that the primitive's accessors
    /// declare. Encoders split and merge vertices, and do not always update the accessors.
    const MAX_SIZE_FACTOR: u64 = 3;

    /// A stream may contain attributes that the primitive does not list. The size limit allows this
    /// many values for each vertex for all such attributes together.
    const MAX_UNLISTED_VALUES_PER_VERTEX: u64 = 16;

    /// The decompressed Draco stream of one primitive.
    pub struct DracoMesh<'a> {
        mesh: Mesh,
        /// The extension's `attributes` object, which maps attribute names to IDs in the stream.
        attribute_ids: JsonCursor<'a>,
    }

    impl<'a> DracoMesh<'a> {
        /// Decompresses a primitive. To guard against files that expand to a huge size, `reader`
        /// limits the total number of decoded values. The sizes that the primitive's accessors
        /// declare count towards that limit, and also limit how much the Draco decoder may output.
        pub fn new(reader: &AccessorReader, primitive: &JsonCursor<'a>) -> Result<Self> {
            let extension = primitive.get("extensions").get(EXTENSION);
            let view = reader.view(
                extension
                    .get("bufferView")
                    .index_into(&reader.document.top_level("bufferViews"))?,
            )?;

            let mut vertex_count = 0;
            let mut value_count = 0;
            for (_, reference) in primitive.get("attributes").members()? {
                let Ok(Accessor { layout, .. }) = reader.any_accessor(&reference) else { continue };
                vertex_count = vertex_count.max(layout.count as u64);
                value_count += layout.count as u64 * layout.accessor_type.component_count() as u64;
            }
            let index_count = reader
                .any_accessor(&primitive.get("indices"))
                .map_or(vertex_count, |accessor| accessor.layout.count as u64);
            reader.count_towards_decode_limit(&primitive.path, value_count + index_count)?;

            let vertex_bound = vertex_count.max(index_count);
            let value_bound = value_count + MAX_UNLISTED_VALUES_PER_VERTEX * vertex_bound;
            let limits = DecodeLimits::default()
                .with_max_points(MAX_SIZE_FACTOR * vertex_bound)
                .with_max_faces(MAX_SIZE_FACTOR * index_count)
                .with_max_decoded_bytes(MAX_SIZE_FACTOR * size_of::<f32>() as u64 * value_bound);

            let mut mesh = Mesh::new();
            MeshDecoder::new()
                .decode(&mut DecoderBuffer::new(&view).with_limits(limits), &mut mesh)
                .map_err(|error| {
                    let problem = match error.kind() {
                        ErrorKind::LimitExceeded => "contains far more than the accessors declare",
                        _ => "is damaged",
                    };
                    primitive.invalid(format!("the {EXTENSION} data {problem}: {error}"))
                })?;
            if mesh.num_points() == 0 {
                return Err(primitive.invalid(format!("the {EXTENSION} data has no vertices")));
            }
            Ok(Self { mesh, attribute_ids: extension.get("attributes") })
        }

        /// Makes `accessor` read its values from the stream, if the stream contains the attribute
        /// `name`. Otherwise the accessor is left unchanged.
        pub fn attach_attribute<'b>(
            &'b self,
            name: &str,
            accessor: &mut Accessor<'b>,
        ) -> Result<()> {
            let Some(attribute_id) = self.attribute_ids.get(name).if_present() else {
                return Ok(());
            };
            let count = self.mesh.num_points();
            let width = accessor.layout.accessor_type.component_count();
            let attribute = self.mesh.attribute_by_unique_id(attribute_id.whole_number()? as u32);
            let attribute =
                attribute.filter(|attribute| usize::from(attribute.num_components()) == width);
            let attribute = attribute.ok_or_else(|| {
                attribute_id
                    .expected(&format!("an attribute of the stream with {width} components"))
            })?;

            accessor.layout.count = count;
            // Values that the stream stores as floats are already normalised.
            accessor.layout.normalized &= attribute.data_type() != draco_core::DataType::Float32;
            accessor.draco_values = Some(Box::new(move || attribute.read_f32s(count, width)));
            Ok(())
        }

        /// Returns three vertex indices for each triangle. A point cloud has none.
        pub fn triangle_indices(&self) -> Vec<u32> {
            self.mesh.faces().iter().flatten().map(|point| point.0).collect()
        }
    }
}

#[cfg(not(feature = "draco"))]
mod unavailable {
    use crate::formats::gltf::{
        data::accessor::{Accessor, AccessorReader},
        json::JsonCursor,
    };
    use crate::motion::Result;

    /// A stub for builds without a Draco decoder. No value of this type can exist.
    pub struct DracoMesh<'a>(&'a std::convert::Infallible);

    impl DracoMesh<'_> {
        pub fn new(_: &AccessorReader, primitive: &JsonCursor) -> Result<Self> {
            Err(crate::formats::gltf::data::missing_decoder_error(
                &primitive.path,
                super::EXTENSION,
                Some("draco"),
            ))
        }

        pub fn attach_attribute(&self, _: &str, _: &mut Accessor) -> Result<()> {
            match *self.0 {}
        }

        pub fn triangle_indices(&self) -> Vec<u32> {
            match *self.0 {}
        }
    }
}
