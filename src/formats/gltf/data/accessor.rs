//! The one reader of accessor data: strided, sparse, normalised or absent.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::formats::gltf::{
    data::layout::{Component, Layout, Run, Shape, View},
    document::Document,
    error::{Error, ErrorKind, Result, printable},
    json::At,
    limits,
};

/// Decodes accessors until the model's allowance of numbers is spent.
pub(crate) struct Reader<'a> {
    document: &'a Document,
    spent: AtomicU64,
}

/// An accessor of a known shape, not yet decoded.
pub(crate) struct Accessor<'a> {
    reader: &'a Reader<'a>,
    pub index: usize,
    pub layout: Layout,
}

impl<'a> Reader<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, spent: AtomicU64::new(0) }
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
        Ok(Accessor { reader: self, index, layout: Layout::parse(self.document, index)? })
    }

    pub fn spend(&self, path: &str, values: u64) -> Result<()> {
        let spent = self.spent.fetch_add(values, Ordering::Relaxed) + values;
        let allowed =
            limits::DECODED_VALUES_BASE + limits::DECODED_VALUES_PER_BYTE * self.document.size;
        limits::check(path, spent, allowed, "numbers decoded from a model of this size")
    }

    /// The bytes of each element of a run, followed by any padding.
    fn elements(&self, run: &Run) -> Result<impl Iterator<Item = &'a [u8]> + use<'a>> {
        let view = View::parse(self.document, run.view)?;
        let Some(buffer) = &self.document.buffers[view.buffer] else {
            let view_json = self.document.at("bufferViews").item(run.view);
            return Err(match view_json.get("extensions").members()?.first() {
                Some((name, _)) => compressed(&view_json.path, name),
                None => view_json.invalid(format!("buffers[{}] has no data", view.buffer)),
            });
        };
        Ok(buffer[view.bytes][run.bytes.clone()].chunks(run.stride))
    }
}

pub(crate) fn compressed(path: &str, extension: &str) -> Error {
    let cause =
        format!("its data is compressed with {}; decompress the model first", printable(extension));
    Error::new(ErrorKind::Unsupported, path, cause)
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
        let Layout { component, normalized, .. } = self.layout;
        let values = self.decode(|bytes| to_float(component, normalized, bytes))?;
        if let Some(position) =
            values.iter().position(|value| value.is_infinite() || (value.is_nan() && !keeps_gaps))
        {
            let element = position / self.layout.shape.width();
            let cause = format!("element {element} holds a NaN or an infinity");
            return Err(Error::invalid(self.path(), cause));
        }
        Ok(values)
    }

    /// Every number of an accessor that holds indices.
    pub fn indices(&self) -> Result<Vec<u32>> {
        if self.layout.component.is_unsigned() {
            return self.decode(to_unsigned);
        }
        // Old exporters store joint indices as floats. Whole ones are not ambiguous.
        let to_index = |(position, value): (usize, f32)| {
            if value >= 0.0 && value.fract() == 0.0 {
                return Ok(value as u32);
            }
            let element = position / self.layout.shape.width();
            Err(Error::invalid(
                self.path(),
                format!("element {element} holds {value}, not an index"),
            ))
        };
        self.floats()?.into_iter().enumerate().map(to_index).collect()
    }

    fn decode<T: Copy + Default>(&self, convert: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        let Layout { count, shape, component, dense, sparse, .. } = &self.layout;
        let width = shape.width();
        let dense = dense.as_ref().map(|run| self.reader.elements(run)).transpose()?;
        self.reader.spend(&self.path(), *count as u64 * width as u64)?;

        let fill = |element: &mut [T], bytes: &[u8]| {
            for (value, bytes) in element.iter_mut().zip(bytes.chunks_exact(component.size())) {
                *value = convert(bytes);
            }
        };
        let mut values = vec![T::default(); count * width];
        for (element, bytes) in values.chunks_exact_mut(width).zip(dense.into_iter().flatten()) {
            fill(element, bytes);
        }
        if let Some([indices, replacements]) = sparse {
            for (index, bytes) in
                self.reader.elements(indices)?.zip(self.reader.elements(replacements)?)
            {
                let index = to_unsigned(&index[..indices.component.size()]) as usize;
                if index >= *count {
                    let cause = format!("holds {index}, but the accessor has {count} elements");
                    return Err(Error::invalid(self.path() + ".sparse.indices", cause));
                }
                fill(&mut values[index * width..][..width], bytes);
            }
        }
        Ok(values)
    }
}

fn to_unsigned(little_endian: &[u8]) -> u32 {
    little_endian.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

fn to_float(component: Component, normalized: bool, bytes: &[u8]) -> f32 {
    let bits = to_unsigned(bytes);
    let (value, largest) = match component {
        Component::F32 => return f32::from_bits(bits),
        Component::I8 => (f32::from(bits as i8), f32::from(i8::MAX)),
        Component::U8 => (bits as f32, f32::from(u8::MAX)),
        Component::I16 => (f32::from(bits as i16), f32::from(i16::MAX)),
        Component::U16 => (bits as f32, f32::from(u16::MAX)),
        Component::U32 => (bits as f32, u32::MAX as f32),
    };
    if normalized { (value / largest).max(-1.0) } else { value }
}
