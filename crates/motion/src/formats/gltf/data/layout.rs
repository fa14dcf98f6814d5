//! Parses glTF buffer views and accessors, and works out where their elements are in the buffers.
//!
//! Every byte range that this module returns has been checked against its buffer or buffer view.

use std::ops::Range;

use crate::formats::gltf::{document::Document, json::JsonCursor};
use crate::motion::Result;

/// An accessor's `componentType`: the type of each number. The discriminants are glTF's codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ComponentType {
    I8 = 5120,
    U8 = 5121,
    I16 = 5122,
    U16 = 5123,
    U32 = 5125,
    F32 = 5126,
}

impl ComponentType {
    fn parse(code: &JsonCursor) -> Result<Self> {
        let component_types = [Self::I8, Self::U8, Self::I16, Self::U16, Self::U32, Self::F32];
        let number = code.whole_number()?;
        let component_type =
            component_types.into_iter().find(|component_type| *component_type as usize == number);
        component_type.ok_or_else(|| code.expected("5120, 5121, 5122, 5123, 5125 or 5126"))
    }

    /// Returns the size of one component in bytes.
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// Returns the integer that represents 1.0 in a `normalized` accessor, or `None` for floats.
    pub fn normalization_divisor(self) -> Option<f32> {
        match self {
            Self::I8 => Some(i8::MAX.into()),
            Self::U8 => Some(u8::MAX.into()),
            Self::I16 => Some(i16::MAX.into()),
            Self::U16 => Some(u16::MAX.into()),
            Self::U32 => Some(u32::MAX as f32),
            Self::F32 => None,
        }
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32)
    }
}

/// An accessor's `type`, which says whether an element is a scalar, a vector or a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AccessorType {
    /// The name in the JSON, such as `VEC3`.
    pub name: &'static str,
    rows: usize,
    columns: usize,
}

impl AccessorType {
    pub const SCALAR: Self = Self { name: "SCALAR", rows: 1, columns: 1 };
    pub const VEC2: Self = Self { name: "VEC2", rows: 2, columns: 1 };
    pub const VEC3: Self = Self { name: "VEC3", rows: 3, columns: 1 };
    pub const VEC4: Self = Self { name: "VEC4", rows: 4, columns: 1 };
    const MAT2: Self = Self { name: "MAT2", rows: 2, columns: 2 };
    const MAT3: Self = Self { name: "MAT3", rows: 3, columns: 3 };
    pub const MAT4: Self = Self { name: "MAT4", rows: 4, columns: 4 };

    fn parse(name: &JsonCursor) -> Result<Self> {
        let accessor_types =
            [Self::SCALAR, Self::VEC2, Self::VEC3, Self::VEC4, Self::MAT2, Self::MAT3, Self::MAT4];
        let accessor_type = accessor_types
            .into_iter()
            .find(|accessor_type| name.value.equals_str(accessor_type.name));
        accessor_type.ok_or_else(|| name.expected("SCALAR, VEC2, VEC3, VEC4, MAT2, MAT3 or MAT4"))
    }

    /// Returns the number of components in one element.
    pub fn component_count(self) -> usize {
        self.rows * self.columns
    }

    /// Returns the size of one element in bytes. Each matrix column is padded to a multiple of
    /// 4 bytes.
    fn size(self, component_type: ComponentType) -> usize {
        let column_size = self.rows * component_type.size();
        if self.columns == 1 { column_size } else { column_size.next_multiple_of(4) * self.columns }
    }
}

/// A buffer view whose range has been checked against its buffer.
pub(crate) struct BufferView {
    pub buffer: usize,
    /// The view's range within the buffer.
    pub bytes: Range<usize>,
    /// The `byteStride`, or 0 if the elements are tightly packed.
    stride: usize,
}

impl BufferView {
    /// Parses and checks the buffer view at `index`.
    pub fn parse(document: &Document, index: usize) -> Result<Self> {
        let view = document.top_level("bufferViews").item(index).require_object()?;
        let BufferRange { buffer, bytes } = BufferRange::parse(document, &view)?;
        Ok(Self { buffer, bytes, stride: view.get("byteStride").whole_number_or(0)? })
    }
}

/// A range of bytes in one of the model's buffers.
pub(crate) struct BufferRange {
    pub buffer: usize,
    pub bytes: Range<usize>,
}

impl BufferRange {
    /// Reads the `buffer`, `byteOffset` and `byteLength` of an object, and checks that the range
    /// lies inside the buffer.
    pub fn parse(document: &Document, object: &JsonCursor) -> Result<Self> {
        let (buffer, buffer_json) =
            object.get("buffer").follow_index(&document.top_level("buffers"))?;
        let start = object.get("byteOffset").whole_number_or(0)?;
        let length = object.get("byteLength").whole_number()?;
        let end = start as u64 + length as u64;
        let available = buffer_json.get("byteLength").whole_number()?;
        if end > available as u64 {
            let cause = format!("ends at byte {end}, but buffers[{buffer}] has {available} bytes");
            return Err(object.invalid(cause));
        }
        Ok(Self { buffer, bytes: start..start + length })
    }
}

/// A range of a buffer view that contains evenly spaced elements. An accessor has up to three such
/// ranges: for its dense data, for its sparse indices and for its sparse values.
pub(crate) struct ElementRange {
    /// The index of the buffer view.
    pub view: usize,
    /// The range within the view, from the start of the first element to the end of the last.
    pub bytes: Range<usize>,
    /// The distance between the starts of consecutive elements, in bytes.
    pub stride: usize,
    pub component_type: ComponentType,
    /// The path from the accessor to the JSON object that has this range's `byteOffset`, such as
    /// `/sparse/values`. It is empty for dense data, where that object is the accessor itself.
    pub json_pointer: &'static str,
}

/// The storage of a sparse accessor, which overrides some of the accessor's elements.
pub(crate) struct SparseStorage {
    /// The indices of the overridden elements.
    pub indices: ElementRange,
    /// The new value for each index.
    pub values: ElementRange,
}

/// The type and the location of an accessor's data, checked against its buffer views.
pub(crate) struct AccessorLayout {
    /// The number of elements.
    pub count: usize,
    pub accessor_type: AccessorType,
    pub component_type: ComponentType,
    /// Whether integer components represent values in `0..=1`, or in `-1..=1` if they are signed.
    pub normalized: bool,
    /// The data of all elements. If the accessor has no buffer view, the elements are zero.
    pub dense: Option<ElementRange>,
    pub sparse: Option<Box<SparseStorage>>,
}

impl AccessorLayout {
    /// Parses and checks the accessor at `index`.
    pub fn parse(document: &Document, index: usize) -> Result<Self> {
        let accessor = document.top_level("accessors").item(index).require_object()?;
        let component_type = ComponentType::parse(&accessor.get("componentType"))?;
        let accessor_type = AccessorType::parse(&accessor.get("type"))?;
        let count = read_positive_count(&accessor.get("count"))?;
        let normalized = accessor.get("normalized");
        if normalized.exists() && normalized.value.as_bool().is_none() {
            return Err(normalized.expected("true or false"));
        }

        // `object` is the JSON object that has the range's `bufferView` and `byteOffset`.
        let parse_range = |object: &JsonCursor,
                           json_pointer,
                           accessor_type: AccessorType,
                           component_type,
                           count: usize| {
            let view = object.get("bufferView").index_into(&document.top_level("bufferViews"))?;
            let buffer_view = BufferView::parse(document, view)?;
            let size = accessor_type.size(component_type);
            let stride = if buffer_view.stride == 0 { size } else { buffer_view.stride };
            if stride < size {
                return Err(object.invalid(format!(
                    "has elements of {size} bytes, but bufferViews[{view}].byteStride is {stride}"
                )));
            }

            let start = object.get("byteOffset").whole_number_or(0)?;
            let end = start as u128 + (count as u128 - 1) * stride as u128 + size as u128;
            let available = buffer_view.bytes.len();
            if end > available as u128 {
                let cause =
                    format!("ends at byte {end}, but bufferViews[{view}] has {available} bytes");
                return Err(object.invalid(cause));
            }
            Ok(ElementRange {
                view,
                bytes: start..end as usize,
                stride,
                component_type,
                json_pointer,
            })
        };

        let parse_sparse = |sparse: JsonCursor| {
            let indices = sparse.get("indices");
            let values = sparse.get("values");
            let sparse_count = read_positive_count(&sparse.get("count"))?;
            if sparse_count > count {
                return Err(sparse.get("count").expected(&format!("at most {count}")));
            }
            let index_type = ComponentType::parse(&indices.get("componentType"))?;
            if !index_type.is_unsigned() {
                return Err(indices.get("componentType").expected("5121, 5123 or 5125"));
            }
            Ok(Box::new(SparseStorage {
                indices: parse_range(
                    &indices,
                    "/sparse/indices",
                    AccessorType::SCALAR,
                    index_type,
                    sparse_count,
                )?,
                values: parse_range(
                    &values,
                    "/sparse/values",
                    accessor_type,
                    component_type,
                    sparse_count,
                )?,
            }))
        };

        let has_view = accessor.get("bufferView").exists();
        Ok(Self {
            count,
            accessor_type,
            component_type,
            normalized: normalized.value.as_bool() == Some(true),
            dense: has_view
                .then(|| parse_range(&accessor, "", accessor_type, component_type, count))
                .transpose()?,
            sparse: accessor.get("sparse").if_present().map(parse_sparse).transpose()?,
        })
    }

    /// Returns whichever of the dense data, the sparse indices and the sparse values exist.
    pub fn element_ranges(&self) -> impl Iterator<Item = &ElementRange> {
        let sparse_ranges = self.sparse.iter().flat_map(|sparse| [&sparse.indices, &sparse.values]);
        self.dense.iter().chain(sparse_ranges)
    }
}

/// Reads a `count` member, which must be at least 1.
fn read_positive_count(count: &JsonCursor) -> Result<usize> {
    match count.whole_number()? {
        0 => Err(count.expected("at least 1")),
        count => Ok(count),
    }
}
