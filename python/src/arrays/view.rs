//! An array as a run of elements, whatever its strides, and as NumPy broadcasts it.

use std::{borrow::Cow, ops::Range};

use bytemuck::Pod;
use numpy::Element;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use quatrack::{Error, Place};
use smallvec::smallvec;

use super::{Few, Name, memory::Array};
use crate::errors::{self, refuse, tuple, wrong_shape};

/// Elements are numbered along the leading axes, with the last changing fastest.
#[derive(Clone)]
pub struct View<'a, T> {
    pub name: Name,
    memory: &'a [T],
    first: usize,
    axes: Few<Axis>,
    /// The leading axes that the array itself has.
    own_axes: usize,
    width: usize,
    /// The place of each of an element's numbers, from its first; none if they are adjacent.
    offsets: Few<isize>,
}

#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    step: isize,
    /// Which of the array's own it is, unless the array is repeated along it.
    own: Option<usize>,
}

impl<T: Element + Pod> Array<'_, T> {
    /// With elements of the shape `tail`. Fails unless those are the last axes.
    pub fn view(&self, tail: &[usize]) -> PyResult<View<'_, T>> {
        let own_axes = leading(&self.name, self.shape(), tail)?.len();
        let all = self.shape().iter().zip(self.steps()).enumerate();
        let mut axes =
            Few::from_iter(all.map(|(own, (&len, step))| Axis { len, step, own: Some(own) }));
        let mut offsets = Few::new();
        if !self.is_contiguous() {
            offsets.extend((0..tail.iter().product()).map(|index| place(&axes[own_axes..], index)));
        }
        if offsets.iter().copied().eq(0..offsets.len() as isize) {
            offsets.clear();
        }
        let width = tail.iter().product();
        axes.truncate(own_axes);
        let (memory, first) = self.memory();
        Ok(View { name: self.name.clone(), memory, first, axes, own_axes, width, offsets })
    }
}

/// The axes before `tail`. Fails unless those are the last.
pub fn leading<'a>(name: &str, shape: &'a [usize], tail: &[usize]) -> PyResult<&'a [usize]> {
    shape.strip_suffix(tail).ok_or_else(|| {
        let sizes = Vec::from_iter(tail.iter().map(usize::to_string)).join(", ");
        wrong_shape(name, shape, format_args!("(..., {sizes})"))
    })
}

/// The shape that several arguments' leading axes broadcast to.
pub fn broadcast<'a>(
    all: impl IntoIterator<Item = (&'a str, &'a [usize])> + Clone,
) -> PyResult<Few<usize>> {
    let mut shape: Few<_> =
        smallvec![1; all.clone().into_iter().map(|own| own.1.len()).max().unwrap_or(0)];
    for (_, own) in all.clone() {
        for (len, &own) in shape.iter_mut().rev().zip(own.iter().rev()) {
            if *len != own && *len != 1 && own != 1 {
                let list = all.into_iter().map(|(name, own)| format!("`{name}` {}", tuple(own)));
                let list = Vec::from_iter(list).join(", ");
                return Err(refuse(format!("the leading axes do not broadcast: {list}")));
            }
            *len = if own == 1 { *len } else { own };
        }
    }
    Ok(shape)
}

/// How far an element lies from the first.
fn place(axes: &[Axis], mut index: usize) -> isize {
    let along = |axis: &Axis| {
        let own = index % axis.len;
        index /= axis.len;
        own as isize * axis.step
    };
    axes.iter().rev().map(along).sum()
}

impl<'a, T: Pod> View<'a, T> {
    /// Repeated to a shape that its own [broadcasts](broadcast) to.
    pub fn broadcast_to(mut self, shape: &[usize]) -> Self {
        let added = Axis { len: 1, step: 0, own: None };
        (self.axes.len()..shape.len()).for_each(|_| self.axes.insert(0, added));
        for (axis, &len) in self.axes.iter_mut().zip(shape).filter(|(axis, len)| axis.len != **len)
        {
            *axis = Axis { len, ..added };
        }
        self
    }

    /// With its axes in another order.
    pub fn transposed(self, order: &[usize]) -> Self {
        Self { axes: order.iter().map(|&axis| self.axes[axis]).collect(), ..self }
    }

    /// For naming its elements while its memory is written to.
    pub fn without_memory(self) -> View<'static, T> {
        let Self { name, first, axes, own_axes, width, offsets, .. } = self;
        View { name, memory: &[], first, axes, own_axes, width, offsets }
    }

    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// The numbers in an element.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether all its elements are the same one.
    pub fn is_repeated(&self) -> bool {
        self.axes.iter().all(|axis| axis.len == 1 || axis.step == 0)
    }

    fn are_parts_adjacent(&self) -> bool {
        self.offsets.is_empty()
    }

    /// The last axes as far as they go on at an even step: their elements, and that step.
    fn run(&self) -> (usize, isize) {
        let mut axes = self.axes.iter().rev().filter(|axis| axis.len != 1);
        let Some(&Axis { mut len, step, .. }) = axes.next() else {
            return (1, self.width() as isize);
        };
        while let Some(axis) = axes.next().filter(|axis| axis.step == len as isize * step) {
            len *= axis.len;
        }
        (len, step)
    }

    fn start_of(&self, element: usize) -> usize {
        self.first.wrapping_add_signed(place(&self.axes, element))
    }

    /// The numbers of some elements: where they lie if they are adjacent, or else copied to `spare`.
    pub fn read<'b>(&'b self, elements: Range<usize>, spare: &'b mut Vec<T>) -> PyResult<&'b [T]> {
        match self.in_place(elements.clone()) {
            Some(numbers) => Ok(numbers),
            None => self.gather(elements, spare).map(|()| &spare[..]),
        }
    }

    /// The numbers of all elements.
    pub fn all(&self) -> PyResult<Cow<'a, [T]>> {
        let mut copy = Vec::new();
        match self.in_place(0..self.len()) {
            Some(numbers) => Ok(numbers.into()),
            None => self.gather(0..self.len(), &mut copy).map(|()| copy.into()),
        }
    }

    fn in_place(&self, elements: Range<usize>) -> Option<&'a [T]> {
        if elements.is_empty() || self.width() == 0 {
            return Some(&[]);
        }
        let (run, step) = self.run();
        let is_adjacent = elements.len() == 1
            || (step == self.width() as isize && elements.start % run + elements.len() <= run);
        (is_adjacent && self.are_parts_adjacent())
            .then(|| &self.memory[self.start_of(elements.start)..][..elements.len() * self.width()])
    }

    fn gather(&self, elements: Range<usize>, out: &mut Vec<T>) -> PyResult<()> {
        let width = self.width();
        let (run, step) = self.run();
        let len = elements.len().saturating_mul(width);
        out.try_reserve_exact(len.saturating_sub(out.len()))
            .map_err(|_| PyMemoryError::new_err(format!("`{}` is too large to copy", self.name)))?;
        out.resize(len, T::zeroed());
        let mut element = elements.start;
        let mut rest = &mut out[..];
        let plain_width = if self.are_parts_adjacent() { width } else { 0 };
        while element < elements.end {
            let count = (run - element % run).min(elements.end - element);
            let (own, start);
            ((own, rest), start) = (rest.split_at_mut(count * width), self.start_of(element));
            match plain_width {
                1 => self.copy_run::<1>(start, step, own),
                3 => self.copy_run::<3>(start, step, own),
                4 => self.copy_run::<4>(start, step, own),
                _ => self.copy_parts(start, step, own),
            }
            element += count;
        }
        Ok(())
    }

    fn copy_run<const WIDTH: usize>(&self, mut start: usize, step: isize, out: &mut [T]) {
        for element in out.as_chunks_mut::<WIDTH>().0 {
            element.copy_from_slice(&self.memory[start..start + WIDTH]);
            start = start.wrapping_add_signed(step);
        }
    }

    fn copy_parts(&self, start: usize, step: isize, out: &mut [T]) {
        for part in 0..self.width {
            let offset = self.offsets.get(part).copied().unwrap_or(part as isize);
            let mut place = start.wrapping_add_signed(offset);
            for number in out[part..].iter_mut().step_by(self.width()) {
                (*number, place) = (self.memory[place], place.wrapping_add_signed(step));
            }
        }
    }

    /// An element's index in the array as it was given.
    pub fn index_of(&self, mut element: usize) -> Vec<usize> {
        let mut index = vec![0; self.own_axes];
        for axis in self.axes.iter().rev() {
            axis.own.into_iter().for_each(|own| index[own] = element % axis.len);
            element /= axis.len;
        }
        index
    }

    /// For an error about elements that start at `first`, whatever the core calls them.
    pub fn blame(&self, first: usize, error: Error) -> PyErr {
        match error {
            Error::Invalid { place: Place::Element { index, .. }, fault, .. } => {
                errors::at(&self.name, &self.index_of(first + index), fault)
            }
            Error::Invalid { fault, .. } => errors::at(&self.name, &self.index_of(first), fault),
            _ => errors::of_core(error),
        }
    }
}
