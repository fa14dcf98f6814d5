//! The one reader of accessor data: strided, sparse, normalised, compressed or absent.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, Range};
use std::{collections::HashMap, sync::Arc};

use bytemuck::Zeroable;

use crate::formats::gltf::data::layout::{Component, Layout, Run, Shape, View};
use crate::formats::gltf::data::{lacks_decoder, meshopt};
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::{json::At, limits};
use crate::motion::{Error, Result};

/// Decodes accessors until the model's allowance of numbers is spent.
pub(crate) struct Reader<'a> {
    pub document: &'a Document,
    spent: Cell<u64>,
    /// The views that have been decompressed.
    unpacked: RefCell<HashMap<usize, Bytes>>,
}

/// A part of a buffer.
#[derive(Clone)]
pub(crate) struct Bytes(Arc<Vec<u8>>, Range<usize>);

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0[self.1.clone()]
    }
}

/// An accessor of a known shape, not yet decoded.
pub(crate) struct Accessor<'a> {
    reader: &'a Reader<'a>,
    pub index: usize,
    pub layout: Layout,
    /// Its numbers before they are normalised, if they come from a Draco mesh.
    pub given: Option<Box<dyn Fn() -> Vec<f32> + 'a>>,
}

impl<'a> Reader<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, spent: Cell::new(0), unpacked: RefCell::default() }
    }

    /// The accessor whose index is at `reference`.
    pub fn accessor(&self, reference: &At, shape: Shape) -> Result<Accessor<'_>> {
        let accessor = self.any_accessor(reference)?;
        let Accessor { index, layout, .. } = &accessor;
        if layout.shape != shape {
            return Err(reference.invalid(format!(
                "needs type {}, but accessors[{index}] is {}",
                shape.name, layout.shape.name
            )));
        }
        Ok(accessor)
    }

    pub fn any_accessor(&self, reference: &At) -> Result<Accessor<'_>> {
        let index = reference.index_into(&self.document.at("accessors"))?;
        Ok(Accessor {
            reader: self,
            index,
            layout: Layout::parse(self.document, index)?,
            given: None,
        })
    }

    pub fn spend(&self, path: &str, values: u64) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(values));
        let allowed =
            limits::DECODED_VALUES_BASE + limits::DECODED_VALUES_PER_BYTE * self.document.size;
        limits::check(
            path,
            self.spent.get(),
            allowed.min(limits::MAX_DECODED_VALUES),
            "numbers decoded from a model of this size",
        )
    }

    /// The bytes of a view, decompressed if need be.
    pub fn view(&self, index: usize) -> Result<Bytes> {
        if let Some(known) = self.unpacked.borrow().get(&index) {
            return Ok(known.clone());
        }
        let view = View::parse(self.document, index)?;
        let json = self.document.at("bufferViews").item(index);
        let has_data = self.document.buffers[view.buffer].data().is_some();
        let Some(packed) = meshopt::Packed::of(&json).filter(|_| !has_data) else {
            return self.range(&json, view.buffer, view.bytes);
        };
        let (buffer, bytes) = packed.source(self.document)?;
        let source = self.range(&json, buffer, bytes)?;
        self.spend(&json.path, view.bytes.len() as u64 / 4)?;
        let bytes = Bytes(packed.decode(&source, view.bytes.len())?.into(), 0..view.bytes.len());
        Ok(self.unpacked.borrow_mut().entry(index).or_insert(bytes).clone())
    }

    fn range(&self, view: &At, buffer: usize, bytes: Range<usize>) -> Result<Bytes> {
        match &self.document.buffers[buffer] {
            Buffer::Data(data) => Ok(Bytes(data.clone(), bytes)),
            Buffer::Unreadable(error) => Err(error.clone()),
            Buffer::Absent => Err(match view.get("extensions").members()?.first() {
                Some((name, _)) if meshopt::Packed::of(view).is_none() => {
                    lacks_decoder(&view.path, name, None)
                }
                _ => view.invalid(format!("buffers[{buffer}] has no data")),
            }),
        }
    }
}

impl Accessor<'_> {
    pub fn path(&self) -> String {
        format!("accessors[{}]", self.index)
    }

    /// Every number, element by element. All are finite.
    pub fn floats(&self) -> Result<Vec<f32>> {
        self.floats_or_gaps(false)
    }

    /// As [`floats`](Self::floats), but a NaN passes if `keeps_gaps`.
    pub fn floats_or_gaps(&self, keeps_gaps: bool) -> Result<Vec<f32>> {
        let component = self.layout.component;
        let mut values = match &self.given {
            Some(given) => self.spend().map(|()| given())?,
            None => self.decode(|bytes| to_float(component, bytes))?,
        };
        if let Some(largest) = component.largest().filter(|_| self.layout.normalized) {
            values.iter_mut().for_each(|value| *value = (*value / largest).max(-1.0));
        }
        // A loop that never leaves early is vectorised, so the place is looked for only afterwards.
        if !values.iter().fold(true, |all, value| all & value.is_finite())
            && let Some(position) = values
                .iter()
                .position(|value| value.is_infinite() || (value.is_nan() && !keeps_gaps))
        {
            let element = position / self.layout.shape.width();
            let cause = format!("element {element} holds a NaN or an infinity");
            return Err(Error::invalid(cause).at(self.path()));
        }
        Ok(values)
    }

    /// Every number of an accessor that holds indices.
    pub fn indices(&self) -> Result<Vec<u32>> {
        if self.layout.component.is_unsigned() && self.given.is_none() {
            return self.decode(to_unsigned);
        }
        // Old exporters store joint indices as floats. Whole ones are not ambiguous.
        let to_index = |(position, value): (usize, f32)| {
            if value >= 0.0 && value.fract() == 0.0 {
                return Ok(value as u32);
            }
            let element = position / self.layout.shape.width();
            Err(Error::invalid(format!("element {element} holds {value}, not an index"))
                .at(self.path()))
        };
        self.floats()?.into_iter().enumerate().map(to_index).collect()
    }

    fn spend(&self) -> Result<()> {
        self.reader.spend(&self.path(), self.layout.count as u64 * self.layout.shape.width() as u64)
    }

    fn decode<T: Copy + Zeroable>(&self, convert: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        let Layout { count, shape, component, dense, sparse, .. } = &self.layout;
        let width = shape.width();
        self.spend()?;

        let fill = |element: &mut [T], bytes: &[u8]| {
            for (value, bytes) in element.iter_mut().zip(bytes.chunks_exact(component.size())) {
                *value = convert(bytes);
            }
        };
        let mut values = limits::zeros(&self.path(), count * width)?;
        if let Some(run) = dense {
            let view = self.reader.view(run.view)?;
            values
                .chunks_exact_mut(width)
                .zip(elements(&view, run))
                .for_each(|(element, bytes)| fill(element, bytes));
        }
        if let Some([indices, replacements]) = sparse.as_deref() {
            let views = [self.reader.view(indices.view)?, self.reader.view(replacements.view)?];
            for (index, bytes) in
                elements(&views[0], indices).zip(elements(&views[1], replacements))
            {
                let index = to_unsigned(&index[..indices.component.size()]) as usize;
                if index >= *count {
                    let cause = format!("holds {index}, but the accessor has {count} elements");
                    return Err(Error::invalid(cause).at(self.path() + ".sparse.indices"));
                }
                fill(&mut values[index * width..][..width], bytes);
            }
        }
        Ok(values)
    }
}

/// The bytes of each element of a run, followed by any padding.
fn elements<'a>(view: &'a [u8], run: &Run) -> impl Iterator<Item = &'a [u8]> {
    view[run.bytes.clone()].chunks(run.stride)
}

fn to_unsigned(little_endian: &[u8]) -> u32 {
    little_endian.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

fn to_float(component: Component, bytes: &[u8]) -> f32 {
    let bits = to_unsigned(bytes);
    match component {
        Component::F32 => f32::from_bits(bits),
        Component::I8 => f32::from(bits as i8),
        Component::I16 => f32::from(bits as i16),
        Component::U8 | Component::U16 | Component::U32 => bits as f32,
    }
}
