//! Where the elements of buffer views and accessors lie. Every range here is checked.

use std::ops::Range;

use crate::formats::gltf::{document::Document, json::At};
use crate::motion::Result;

/// The type of one number in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Component {
    I8 = 5120,
    U8 = 5121,
    I16 = 5122,
    U16 = 5123,
    U32 = 5125,
    F32 = 5126,
}

impl Component {
    fn parse(code: &At) -> Result<Self> {
        let all = [Self::I8, Self::U8, Self::I16, Self::U16, Self::U32, Self::F32];
        let number = code.whole()?;
        let found = all.into_iter().find(|component| *component as usize == number);
        found.ok_or_else(|| code.expected("5120, 5121, 5122, 5123, 5125 or 5126"))
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The number that stands for 1 in a normalised accessor.
    pub fn largest(self) -> Option<f32> {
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

/// The type of one element, with its number of rows and columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub name: &'static str,
    rows: usize,
    columns: usize,
}

impl Shape {
    pub const SCALAR: Self = Self { name: "SCALAR", rows: 1, columns: 1 };
    pub const VEC2: Self = Self { name: "VEC2", rows: 2, columns: 1 };
    pub const VEC3: Self = Self { name: "VEC3", rows: 3, columns: 1 };
    pub const VEC4: Self = Self { name: "VEC4", rows: 4, columns: 1 };
    const MAT2: Self = Self { name: "MAT2", rows: 2, columns: 2 };
    const MAT3: Self = Self { name: "MAT3", rows: 3, columns: 3 };
    pub const MAT4: Self = Self { name: "MAT4", rows: 4, columns: 4 };

    fn parse(name: &At) -> Result<Self> {
        let all =
            [Self::SCALAR, Self::VEC2, Self::VEC3, Self::VEC4, Self::MAT2, Self::MAT3, Self::MAT4];
        let found = all.into_iter().find(|shape| name.value.is(shape.name));
        found.ok_or_else(|| name.expected("SCALAR, VEC2, VEC3, VEC4, MAT2, MAT3 or MAT4"))
    }

    /// Numbers in one element.
    pub fn width(self) -> usize {
        self.rows * self.columns
    }

    /// Bytes in one element. A matrix column starts on a multiple of four.
    fn size(self, component: Component) -> usize {
        let column = self.rows * component.size();
        if self.columns == 1 { column } else { column.next_multiple_of(4) * self.columns }
    }
}

/// A buffer view that lies inside its buffer.
pub(crate) struct View {
    pub buffer: usize,
    pub bytes: Range<usize>,
    stride: usize,
}

impl View {
    pub fn parse(document: &Document, index: usize) -> Result<Self> {
        let view = document.at("bufferViews").item(index).object()?;
        let (buffer, bytes) = buffer_range(document, &view)?;
        Ok(Self { buffer, bytes, stride: view.get("byteStride").whole_or(0)? })
    }
}

/// The `buffer`, and the bytes in it from `byteOffset` for `byteLength`.
pub(crate) fn buffer_range(document: &Document, object: &At) -> Result<(usize, Range<usize>)> {
    let (buffer, json) = object.get("buffer").follow(&document.at("buffers"))?;
    let start = object.get("byteOffset").whole_or(0)?;
    let length = object.get("byteLength").whole()?;
    let end = start as u64 + length as u64;
    let available = json.get("byteLength").whole()?;
    if end > available as u64 {
        return Err(
            object.invalid(format!("ends at byte {end}, but buffers[{buffer}] has {available}"))
        );
    }
    Ok((buffer, start..start + length))
}

/// Equally spaced elements that lie inside a buffer view.
pub(crate) struct Run {
    pub view: usize,
    /// From the first element's first byte to the last element's last, within the view.
    pub bytes: Range<usize>,
    pub stride: usize,
    pub component: Component,
    /// The JSON pointer from the accessor to the object that holds this run's `byteOffset`.
    pub holder: &'static str,
}

/// An accessor whose data lies inside its buffer views.
pub(crate) struct Layout {
    pub count: usize,
    pub shape: Shape,
    pub component: Component,
    pub normalized: bool,
    /// Without it, elements are zero.
    pub dense: Option<Run>,
    /// The indices of the elements that are replaced, and their values.
    pub sparse: Option<Box<[Run; 2]>>,
}

impl Layout {
    pub fn parse(document: &Document, index: usize) -> Result<Self> {
        let accessor = document.at("accessors").item(index).object()?;
        let component = Component::parse(&accessor.get("componentType"))?;
        let shape = Shape::parse(&accessor.get("type"))?;
        let count = positive(&accessor.get("count"))?;
        let normalized = accessor.get("normalized");
        if normalized.exists() && normalized.value.as_bool().is_none() {
            return Err(normalized.expected("true or false"));
        }

        let run = |place: &At, holder, shape: Shape, component, count: usize| {
            let index = place.get("bufferView").index_into(&document.at("bufferViews"))?;
            let view = View::parse(document, index)?;
            let size = shape.size(component);
            let stride = if view.stride == 0 { size } else { view.stride };
            if stride < size {
                return Err(place.invalid(format!(
                    "has elements of {size} bytes, but bufferViews[{index}].byteStride is {stride}"
                )));
            }
            let start = place.get("byteOffset").whole_or(0)?;
            let end = start as u128 + (count as u128 - 1) * stride as u128 + size as u128;
            if end > view.bytes.len() as u128 {
                let available = view.bytes.len();
                let cause = format!("ends at byte {end}, but bufferViews[{index}] has {available}");
                return Err(place.invalid(cause));
            }
            Ok(Run { view: index, bytes: start..end as usize, stride, component, holder })
        };
        let sparse_runs = |sparse: At| {
            let indices = sparse.get("indices");
            let replaced = positive(&sparse.get("count"))?;
            if replaced > count {
                return Err(sparse.get("count").expected(&format!("at most {count}")));
            }
            let index_type = Component::parse(&indices.get("componentType"))?;
            if !index_type.is_unsigned() {
                return Err(indices.get("componentType").expected("5121, 5123 or 5125"));
            }
            Ok(Box::new([
                run(&indices, "/sparse/indices", Shape::SCALAR, index_type, replaced)?,
                run(&sparse.get("values"), "/sparse/values", shape, component, replaced)?,
            ]))
        };
        let has_view = accessor.get("bufferView").exists();
        Ok(Self {
            count,
            shape,
            component,
            normalized: normalized.value.as_bool() == Some(true),
            dense: has_view.then(|| run(&accessor, "", shape, component, count)).transpose()?,
            sparse: accessor.get("sparse").present().map(sparse_runs).transpose()?,
        })
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.dense.iter().chain(self.sparse.iter().flat_map(|runs| &**runs))
    }
}

fn positive(count: &At) -> Result<usize> {
    match count.whole()? {
        0 => Err(count.expected("at least 1")),
        count => Ok(count),
    }
}
