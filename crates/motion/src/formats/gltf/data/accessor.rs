//! Decodes the values of glTF accessors, whether they are strided, sparse, normalised, compressed
//! or without a buffer view. All accessor data is read through this module.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, Range};
use std::{collections::HashMap, sync::Arc};

use bytemuck::Zeroable;

use crate::formats::gltf::data::layout::{
    AccessorLayout, AccessorType, BufferView, ComponentType, ElementRange, SparseStorage,
};
use crate::formats::gltf::data::{meshopt, missing_decoder_error};
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::{json::JsonCursor, limits};
use crate::motion::{Error, Result};

/// The number of bytes that count as one value towards the decode limit. It is the size of an
/// `f32`.
const BYTES_PER_VALUE: u64 = 4;

/// Reads the accessors and buffer views of one document.
///
/// The reader has a *decode limit*: the total number of values that it may decode, which depends on
/// the size of the model. The limit keeps a small malicious file from allocating gigabytes.
pub(crate) struct AccessorReader<'a> {
    pub document: &'a Document,
    /// The number of values that have been counted towards the decode limit so far.
    decoded_value_count: Cell<u64>,
    /// The buffer views that have been decompressed, by index.
    decompressed_views: RefCell<HashMap<usize, SharedBytes>>,
}

/// A range of a reference-counted buffer, which dereferences to a byte slice.
#[derive(Clone)]
pub(crate) struct SharedBytes {
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Deref for SharedBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}

/// An accessor whose layout has been parsed, but whose values have not been decoded yet.
pub(crate) struct Accessor<'a> {
    reader: &'a AccessorReader<'a>,
    /// The index in the model's `accessors`.
    pub index: usize,
    pub layout: AccessorLayout,
    /// If the accessor is compressed with Draco instead of stored in a buffer view, a function that
    /// returns its values. Normalised integers are not yet scaled to the unit range.
    pub draco_values: Option<Box<dyn Fn() -> Vec<f32> + 'a>>,
}

impl<'a> AccessorReader<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, decoded_value_count: Cell::new(0), decompressed_views: RefCell::default() }
    }

    /// Returns the accessor whose index is stored at `reference`. Fails unless its type is
    /// `accessor_type`.
    pub fn accessor(
        &self,
        reference: &JsonCursor,
        accessor_type: AccessorType,
    ) -> Result<Accessor<'_>> {
        let accessor = self.any_accessor(reference)?;
        let Accessor { index, layout, .. } = &accessor;
        if layout.accessor_type != accessor_type {
            return Err(reference.invalid(format!(
                "needs type {}, but accessors[{index}] is {}",
                accessor_type.name, layout.accessor_type.name
            )));
        }
        Ok(accessor)
    }

    /// Returns the accessor whose index is stored at `reference`, whatever its type.
    pub fn any_accessor(&self, reference: &JsonCursor) -> Result<Accessor<'_>> {
        let index = reference.index_into(&self.document.top_level("accessors"))?;
        Ok(Accessor {
            reader: self,
            index,
            layout: AccessorLayout::parse(self.document, index)?,
            draco_values: None,
        })
    }

    /// Adds `value_count` to the number of decoded values, and fails if the total exceeds the
    /// decode limit. Call this before allocating memory for the values.
    pub fn count_towards_decode_limit(&self, json_path: &str, value_count: u64) -> Result<()> {
        let total = self.decoded_value_count.get().saturating_add(value_count);
        self.decoded_value_count.set(total);
        let decode_limit = limits::DECODED_VALUES_BASE
            + limits::DECODED_VALUES_PER_BYTE * self.document.stored_size;
        limits::check(
            json_path,
            total,
            decode_limit.min(limits::MAX_DECODED_VALUES),
            "numbers decoded from a model of this size",
        )
    }

    /// Counts raw bytes towards the decode limit, and fails if the limit is exceeded.
    pub fn count_bytes_towards_decode_limit(&self, json_path: &str, length: usize) -> Result<()> {
        self.count_towards_decode_limit(json_path, length as u64 / BYTES_PER_VALUE)
    }

    /// Returns the bytes of a buffer view. A view that is compressed with meshopt is decompressed,
    /// unless the model also stores it uncompressed.
    pub fn view(&self, index: usize) -> Result<SharedBytes> {
        if let Some(cached) = self.decompressed_views.borrow().get(&index) {
            return Ok(cached.clone());
        }
        let view = BufferView::parse(self.document, index)?;
        let json = self.document.top_level("bufferViews").item(index);
        let has_data = self.document.buffers[view.buffer].data().is_some();
        let Some(compressed) = meshopt::MeshoptView::from_view(&json).filter(|_| !has_data) else {
            return self.stored_bytes(&json, view.buffer, view.bytes);
        };

        let range = compressed.compressed_range(self.document)?;
        let compressed_bytes = self.stored_bytes(&json, range.buffer, range.bytes)?;
        let length = view.bytes.len();
        self.count_bytes_towards_decode_limit(&json.path, length)?;
        let decompressed = compressed.decode(&compressed_bytes, length)?;
        let bytes = SharedBytes { buffer: decompressed.into(), range: 0..length };
        Ok(self.decompressed_views.borrow_mut().entry(index).or_insert(bytes).clone())
    }

    /// Returns a range of a buffer as it is stored. `view` is used only for error messages.
    fn stored_bytes(
        &self,
        view: &JsonCursor,
        buffer: usize,
        range: Range<usize>,
    ) -> Result<SharedBytes> {
        match &self.document.buffers[buffer] {
            BufferContents::Data(data) => Ok(SharedBytes { buffer: data.clone(), range }),
            BufferContents::Unreadable(error) => Err(error.clone()),
            BufferContents::Placeholder => Err(match view.get("extensions").members()?.first() {
                Some((name, _)) if meshopt::MeshoptView::from_view(view).is_none() => {
                    missing_decoder_error(&view.path, name, None)
                }
                _ => view.invalid(format!("buffers[{buffer}] has no data")),
            }),
        }
    }
}

impl Accessor<'_> {
    /// Returns the accessor's JSON path, for messages.
    pub fn path(&self) -> String {
        format!("accessors[{}]", self.index)
    }

    /// Decodes all components as floats, element by element. Fails on a NaN or an infinity.
    pub fn read_floats(&self) -> Result<Vec<f32>> {
        let allows_nan = false;
        self.decode_floats(allows_nan)
    }

    /// Decodes all components as floats, element by element. A NaN marks a missing value, and is
    /// kept. Fails on an infinity.
    pub fn read_floats_with_gaps(&self) -> Result<Vec<f32>> {
        let allows_nan = true;
        self.decode_floats(allows_nan)
    }

    fn decode_floats(&self, allows_nan: bool) -> Result<Vec<f32>> {
        let component_type = self.layout.component_type;
        let mut values = match &self.draco_values {
            Some(read_draco_values) => {
                self.count_towards_decode_limit().map(|()| read_draco_values())?
            }
            None => self.decode(|bytes| decode_float(component_type, bytes))?,
        };
        if let Some(divisor) =
            component_type.normalization_divisor().filter(|_| self.layout.normalized)
        {
            values.iter_mut().for_each(|value| *value = (*value / divisor).max(-1.0));
        }

        // The compiler vectorises only a loop that has no early exit. So such a loop checks all
        // values first, and the slower search for the invalid value runs only if that check fails.
        let are_all_finite = values.iter().fold(true, |so_far, value| so_far & value.is_finite());
        let is_invalid = |value: &f32| value.is_infinite() || (value.is_nan() && !allows_nan);
        if !are_all_finite && let Some(position) = values.iter().position(is_invalid) {
            let element = position / self.layout.accessor_type.component_count();
            let cause = format!("element {element} contains a NaN or an infinity");
            return Err(Error::invalid(cause).at(self.path()));
        }
        Ok(values)
    }

    /// Decodes all components as indices. Fails on a negative or fractional value.
    pub fn read_indices(&self) -> Result<Vec<u32>> {
        if self.layout.component_type.is_unsigned() && self.draco_values.is_none() {
            return self.decode(decode_unsigned);
        }

        // Old exporters store joint indices as floats, which are accepted if they are whole
        // numbers.
        let to_index = |(position, value): (usize, f32)| {
            if value >= 0.0 && value.fract() == 0.0 {
                return Ok(value as u32);
            }
            let element = position / self.layout.accessor_type.component_count();
            Err(Error::invalid(format!(
                "element {element} contains {value}, which is not an index"
            ))
            .at(self.path()))
        };
        self.read_floats()?.into_iter().enumerate().map(to_index).collect()
    }

    /// Counts all components of this accessor towards the reader's decode limit.
    fn count_towards_decode_limit(&self) -> Result<()> {
        let value_count =
            self.layout.count as u64 * self.layout.accessor_type.component_count() as u64;
        self.reader.count_towards_decode_limit(&self.path(), value_count)
    }

    /// Decodes the dense data, and then applies the sparse overrides. `convert` turns the bytes of
    /// one component into a value.
    fn decode<T: Copy + Zeroable>(&self, convert: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        let AccessorLayout { count, accessor_type, component_type, dense, sparse, .. } =
            &self.layout;
        let width = accessor_type.component_count();
        self.count_towards_decode_limit()?;

        let decode_element = |element: &mut [T], bytes: &[u8]| {
            for (value, bytes) in element.iter_mut().zip(bytes.chunks_exact(component_type.size()))
            {
                *value = convert(bytes);
            }
        };
        let mut values = limits::try_zeroed_vec(&self.path(), count * width)?;
        if let Some(elements) = dense {
            let view = self.reader.view(elements.view)?;
            values
                .chunks_exact_mut(width)
                .zip(element_bytes(&view, elements))
                .for_each(|(element, bytes)| decode_element(element, bytes));
        }

        if let Some(SparseStorage { indices, values: overrides }) = sparse.as_deref() {
            let index_view = self.reader.view(indices.view)?;
            let override_view = self.reader.view(overrides.view)?;
            for (index_bytes, bytes) in
                element_bytes(&index_view, indices).zip(element_bytes(&override_view, overrides))
            {
                let index = decode_unsigned(&index_bytes[..indices.component_type.size()]) as usize;
                if index >= *count {
                    let cause = format!(
                        "contains the index {index}, but the accessor has {count} elements"
                    );
                    return Err(Error::invalid(cause).at(self.path() + ".sparse.indices"));
                }
                decode_element(&mut values[index * width..][..width], bytes);
            }
        }
        Ok(values)
    }
}

/// Returns the bytes of each element. Each slice extends to the start of the next element.
fn element_bytes<'a>(view: &'a [u8], elements: &ElementRange) -> impl Iterator<Item = &'a [u8]> {
    view[elements.bytes.clone()].chunks(elements.stride)
}

/// Decodes an unsigned integer of up to four bytes.
fn decode_unsigned(little_endian: &[u8]) -> u32 {
    little_endian.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

/// Decodes one component as a float, without normalising it.
fn decode_float(component_type: ComponentType, bytes: &[u8]) -> f32 {
    let bits = decode_unsigned(bytes);
    match component_type {
        ComponentType::F32 => f32::from_bits(bits),
        ComponentType::I8 => f32::from(bits as i8),
        ComponentType::I16 => f32::from(bits as i16),
        ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => bits as f32,
    }
}
