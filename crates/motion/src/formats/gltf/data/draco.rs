//! Primitives that are compressed with Draco.

#[cfg(feature = "draco")]
pub use decoder::Decoded;
#[cfg(not(feature = "draco"))]
pub use missing::Decoded;

pub const EXTENSION: &str = "KHR_draco_mesh_compression";

#[cfg(feature = "draco")]
mod decoder {
    use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, Mesh, MeshDecoder};

    use super::EXTENSION;
    use crate::formats::gltf::{
        data::accessor::{Accessor, Reader},
        json::At,
    };
    use crate::motion::Result;

    /// Encoders split and merge points without always correcting the accessors, so a stream may
    /// hold this many times what they declare.
    const SLACK: u64 = 3;

    pub struct Decoded<'a> {
        mesh: Mesh,
        /// Each attribute's number within the stream.
        numbers: At<'a>,
    }

    impl<'a> Decoded<'a> {
        pub fn new(reader: &Reader, primitive: &At<'a>) -> Result<Self> {
            let extension = primitive.get("extensions").get(EXTENSION);
            let view = reader.view(
                extension.get("bufferView").index_into(&reader.document.at("bufferViews"))?,
            )?;

            let mut points = 0;
            let mut values = 0;
            for (_, reference) in primitive.get("attributes").members()? {
                let Ok(Accessor { layout, .. }) = reader.any_accessor(&reference) else { continue };
                points = points.max(layout.count as u64);
                values += layout.count as u64 * layout.shape.width() as u64;
            }
            let corners = reader
                .any_accessor(&primitive.get("indices"))
                .map_or(points, |own| own.layout.count as u64);
            reader.spend(&primitive.path, values + corners)?;
            // The stream may also hold attributes that the primitive no longer names.
            let limits = DecodeLimits::default()
                .with_max_points(SLACK * points.max(corners))
                .with_max_faces(SLACK * corners)
                .with_max_decoded_bytes(SLACK * 4 * (values + 16 * points.max(corners)));

            let mut mesh = Mesh::new();
            MeshDecoder::new()
                .decode(&mut DecoderBuffer::new(&view).with_limits(limits), &mut mesh)
                .map_err(|error| {
                    let fault = match error.kind() {
                        ErrorKind::LimitExceeded => "holds far more than its accessors declare",
                        _ => "is damaged",
                    };
                    primitive.invalid(format!("its {EXTENSION} data {fault}: {error}"))
                })?;
            if mesh.num_points() == 0 {
                return Err(primitive.invalid(format!("its {EXTENSION} data has no vertices")));
            }
            Ok(Self { mesh, numbers: extension.get("attributes") })
        }

        /// Points an accessor at the stream, if that holds the attribute of this name.
        pub fn supply<'b>(&'b self, name: &str, accessor: &mut Accessor<'b>) -> Result<()> {
            let Some(number) = self.numbers.get(name).present() else { return Ok(()) };
            let count = self.mesh.num_points();
            let width = accessor.layout.shape.width();
            let attribute = self.mesh.attribute_by_unique_id(number.whole()? as u32);
            let attribute = attribute.filter(|own| usize::from(own.num_components()) == width);
            let attribute = attribute.ok_or_else(|| {
                number.expected(&format!("an attribute of the stream with {width} components"))
            })?;
            accessor.layout.count = count;
            // Numbers that the stream holds as floats are normalised already.
            accessor.layout.normalized &= attribute.data_type() != draco_core::DataType::Float32;
            accessor.given = Some(Box::new(move || attribute.read_f32s(count, width)));
            Ok(())
        }

        /// The corners of its triangles; none in a cloud of points.
        pub fn corners(&self) -> Vec<u32> {
            self.mesh.faces().iter().flatten().map(|point| point.0).collect()
        }
    }
}

#[cfg(not(feature = "draco"))]
mod missing {
    use crate::formats::gltf::{
        data::accessor::{Accessor, Reader},
        json::At,
    };
    use crate::motion::Result;

    pub struct Decoded<'a>(&'a std::convert::Infallible);

    impl Decoded<'_> {
        pub fn new(_: &Reader, primitive: &At) -> Result<Self> {
            Err(crate::formats::gltf::data::lacks_decoder(
                &primitive.path,
                super::EXTENSION,
                Some("draco"),
            ))
        }

        pub fn supply(&self, _: &str, _: &mut Accessor) -> Result<()> {
            match *self.0 {}
        }

        pub fn corners(&self) -> Vec<u32> {
            match *self.0 {}
        }
    }
}
