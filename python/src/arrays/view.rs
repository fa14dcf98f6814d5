//! Reads a NumPy array as a flat sequence of elements, such as quaternions or vectors, whatever
//! its strides. Also implements NumPy's broadcasting rules.
//!
//! An element occupies the last axes of the array. The axes before those are the leading axes.

use std::{borrow::Cow, ops::Range};

use bytemuck::Pod;
use numpy::Element;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use quatrack::{Error, Place};
use smallvec::smallvec;

use super::memory::{ArrayMemory, TypedArray};
use super::{ArgumentName, ShortVec};
use crate::errors::{self, format_shape, shape_error, value_error};

/// A view of an array's elements, numbered in row-major order along the leading axes.
///
/// The view may be broadcast or transposed. "Source array" means the array as the user passed it,
/// before any broadcasting or transposing.
#[derive(Clone)]
pub struct ElementView<'a, T> {
    pub name: ArgumentName,
    /// All numbers from the source array's lowest address to its highest.
    memory: &'a [T],
    /// The index in `memory` at which the first element starts.
    origin: usize,
    /// The leading axes, after any broadcasting and transposing.
    axes: ShortVec<ViewAxis>,
    /// The number of leading axes of the source array.
    source_axis_count: usize,
    /// The number of components in one element, such as 4 for a quaternion.
    width: usize,
    /// The offset of each component from the start of its element. This is empty if the
    /// components are adjacent and in order.
    component_offsets: ShortVec<isize>,
}

/// One axis of an [`ElementView`].
#[derive(Clone, Copy)]
struct ViewAxis {
    len: usize,
    /// The distance between neighbours on this axis, in numbers.
    stride: isize,
    /// The matching axis of the source array, or `None` if the array is broadcast along this axis.
    source_axis: Option<usize>,
}

/// A run, which is a sequence of consecutive elements that are evenly spaced in memory.
struct ElementRun {
    /// The number of elements.
    len: usize,
    /// The distance from one element to the next, in numbers.
    stride: isize,
}

impl<T: Element + Pod> TypedArray<'_, T> {
    /// Returns a view of the elements. Fails unless the array's shape ends with `element_shape`.
    pub fn view(&self, element_shape: &[usize]) -> PyResult<ElementView<'_, T>> {
        let source_axis_count = leading_shape(&self.name, self.shape(), element_shape)?.len();
        let width = element_shape.iter().product();
        let mut axes = ShortVec::new();
        for (index, (&len, stride)) in self.shape().iter().zip(self.strides()).enumerate() {
            axes.push(ViewAxis { len, stride, source_axis: Some(index) });
        }

        let mut component_offsets = ShortVec::new();
        if !self.is_contiguous() {
            let element_axes = &axes[source_axis_count..];
            component_offsets.extend((0..width).map(|index| memory_offset(element_axes, index)));
        }
        let are_adjacent =
            component_offsets.iter().copied().eq(0..component_offsets.len() as isize);
        if are_adjacent {
            component_offsets.clear();
        }

        axes.truncate(source_axis_count);
        let ArrayMemory { numbers: memory, origin } = self.memory();
        let name = self.name.clone();
        Ok(ElementView { name, memory, origin, axes, source_axis_count, width, component_offsets })
    }
}

/// Returns `shape` without its last axes. Fails unless those axes are `element_shape`.
pub fn leading_shape<'a>(
    name: &str,
    shape: &'a [usize],
    element_shape: &[usize],
) -> PyResult<&'a [usize]> {
    shape.strip_suffix(element_shape).ok_or_else(|| {
        let lengths = Vec::from_iter(element_shape.iter().map(usize::to_string)).join(", ");
        shape_error(name, shape, format_args!("(..., {lengths})"))
    })
}

/// Returns the shape that several arguments broadcast to. Each item of `arguments` has an
/// argument's name and the shape of its leading axes.
pub fn broadcast_shapes<'a>(
    arguments: impl IntoIterator<Item = (&'a str, &'a [usize])> + Clone,
) -> PyResult<ShortVec<usize>> {
    let axis_count = arguments.clone().into_iter().map(|(_, shape)| shape.len()).max().unwrap_or(0);
    let mut common_shape: ShortVec<_> = smallvec![1; axis_count];
    for (_, shape) in arguments.clone() {
        for (common_len, &len) in common_shape.iter_mut().rev().zip(shape.iter().rev()) {
            if *common_len != len && *common_len != 1 && len != 1 {
                let describe = |(name, shape)| format!("`{name}` {}", format_shape(shape));
                let list = Vec::from_iter(arguments.into_iter().map(describe)).join(", ");
                return Err(value_error(format!("the leading axes do not broadcast: {list}")));
            }
            if len != 1 {
                *common_len = len;
            }
        }
    }
    Ok(common_shape)
}

/// Returns whether an array of `shape` can be broadcast to exactly `target`.
pub fn can_broadcast_to(shape: &[usize], target: &[usize]) -> bool {
    broadcast_shapes([("", shape), ("", target)]).is_ok_and(|common| common[..] == *target)
}

/// Converts a flat row-major `index` over `axes` to an offset in memory, counted in numbers.
fn memory_offset(axes: &[ViewAxis], mut index: usize) -> isize {
    let mut offset = 0;
    for axis in axes.iter().rev() {
        offset += (index % axis.len) as isize * axis.stride;
        index /= axis.len;
    }
    offset
}

impl<'a, T: Pod> ElementView<'a, T> {
    /// Repeats the elements to fill `shape`. The caller must have checked `can_broadcast_to`.
    pub fn broadcast_to(mut self, shape: &[usize]) -> Self {
        let repeating_axis = ViewAxis { len: 1, stride: 0, source_axis: None };
        while self.axes.len() < shape.len() {
            self.axes.insert(0, repeating_axis);
        }
        for (axis, &len) in self.axes.iter_mut().zip(shape) {
            if axis.len != len {
                *axis = ViewAxis { len, ..repeating_axis };
            }
        }
        self
    }

    /// Reorders the leading axes, as `numpy.transpose` does.
    pub fn transposed(self, order: &[usize]) -> Self {
        Self { axes: order.iter().map(|&axis| self.axes[axis]).collect(), ..self }
    }

    /// Releases the borrow of the array's memory, so that the array can be written to. The returned
    /// view cannot be read, but can still locate elements for error messages.
    pub fn without_memory(self) -> ElementView<'static, T> {
        let Self { name, origin, axes, source_axis_count, width, component_offsets, .. } = self;
        ElementView { name, memory: &[], origin, axes, source_axis_count, width, component_offsets }
    }

    /// Returns the number of elements.
    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// Returns the number of components in one element.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Returns whether the view consists of a single element, repeated any number of times.
    pub fn is_repeated(&self) -> bool {
        self.axes.iter().all(|axis| axis.len == 1 || axis.stride == 0)
    }

    fn are_components_adjacent(&self) -> bool {
        self.component_offsets.is_empty()
    }

    /// Returns the length and stride of the longest runs that the view divides into evenly.
    ///
    /// A run covers the innermost leading axis. It also covers each further axis that continues the
    /// same spacing in memory.
    fn longest_run(&self) -> ElementRun {
        let mut axes = self.axes.iter().rev().filter(|axis| axis.len != 1);
        let Some(&ViewAxis { mut len, stride, .. }) = axes.next() else {
            return ElementRun { len: 1, stride: self.width() as isize };
        };
        while let Some(axis) = axes.next().filter(|axis| axis.stride == len as isize * stride) {
            len *= axis.len;
        }
        ElementRun { len, stride }
    }

    /// Returns the index in `memory` at which an element starts.
    fn start_of(&self, element: usize) -> usize {
        self.origin.wrapping_add_signed(memory_offset(&self.axes, element))
    }

    /// Returns the numbers of a range of elements. They are borrowed from the array if they are
    /// contiguous, and are otherwise copied to `scratch`.
    pub fn read<'b>(
        &'b self,
        elements: Range<usize>,
        scratch: &'b mut Vec<T>,
    ) -> PyResult<&'b [T]> {
        match self.borrow_contiguous(elements.clone()) {
            Some(numbers) => Ok(numbers),
            None => self.gather(elements, scratch).map(|()| &scratch[..]),
        }
    }

    /// Returns the numbers of all elements. They are copied only if they are not contiguous.
    pub fn read_all(&self) -> PyResult<Cow<'a, [T]>> {
        let mut copy = Vec::new();
        match self.borrow_contiguous(0..self.len()) {
            Some(numbers) => Ok(numbers.into()),
            None => self.gather(0..self.len(), &mut copy).map(|()| copy.into()),
        }
    }

    /// Borrows the numbers of a range of elements, if they are contiguous in memory.
    fn borrow_contiguous(&self, elements: Range<usize>) -> Option<&'a [T]> {
        if elements.is_empty() || self.width() == 0 {
            return Some(&[]);
        }
        let run = self.longest_run();
        let is_in_one_run = || elements.start % run.len + elements.len() <= run.len;
        let are_elements_adjacent =
            elements.len() == 1 || (run.stride == self.width() as isize && is_in_one_run());
        (are_elements_adjacent && self.are_components_adjacent())
            .then(|| &self.memory[self.start_of(elements.start)..][..elements.len() * self.width()])
    }

    /// Copies the numbers of a range of elements to `out`, one run at a time.
    fn gather(&self, elements: Range<usize>, out: &mut Vec<T>) -> PyResult<()> {
        let width = self.width();
        let run = self.longest_run();
        let number_count = elements.len().saturating_mul(width);
        out.try_reserve_exact(number_count.saturating_sub(out.len()))
            .map_err(|_| PyMemoryError::new_err(format!("`{}` is too large to copy", self.name)))?;
        out.resize(number_count, T::zeroed());

        let mut element = elements.start;
        let mut unfilled = &mut out[..];
        let adjacent_width = self.are_components_adjacent().then_some(width);
        while element < elements.end {
            let count = (run.len - element % run.len).min(elements.end - element);
            let (target, rest) = unfilled.split_at_mut(count * width);
            let start = self.start_of(element);
            // Numbers, vectors and quaternions are common enough to get their own loops.
            match adjacent_width {
                Some(1) => self.copy_run_by_element::<1>(start, run.stride, target),
                Some(3) => self.copy_run_by_element::<3>(start, run.stride, target),
                Some(4) => self.copy_run_by_element::<4>(start, run.stride, target),
                _ => self.copy_run_by_component(start, run.stride, target),
            }
            unfilled = rest;
            element += count;
        }
        Ok(())
    }

    /// Copies a run that begins at `memory[start]` to `out`. Each element must have `WIDTH`
    /// adjacent components.
    fn copy_run_by_element<const WIDTH: usize>(
        &self,
        mut start: usize,
        stride: isize,
        out: &mut [T],
    ) {
        for element in out.as_chunks_mut::<WIDTH>().0 {
            element.copy_from_slice(&self.memory[start..start + WIDTH]);
            start = start.wrapping_add_signed(stride);
        }
    }

    /// Copies a run that begins at `memory[start]` to `out`. The components may have any offsets.
    fn copy_run_by_component(&self, start: usize, stride: isize, out: &mut [T]) {
        for component in 0..self.width {
            let offset =
                self.component_offsets.get(component).copied().unwrap_or(component as isize);
            let mut index = start.wrapping_add_signed(offset);
            for number in out[component..].iter_mut().step_by(self.width()) {
                *number = self.memory[index];
                index = index.wrapping_add_signed(stride);
            }
        }
    }

    /// Returns an element's index along each leading axis of the source array.
    pub fn source_index(&self, mut element: usize) -> Vec<usize> {
        let mut index = vec![0; self.source_axis_count];
        for axis in self.axes.iter().rev() {
            if let Some(source_axis) = axis.source_axis {
                index[source_axis] = element % axis.len;
            }
            element /= axis.len;
        }
        index
    }

    /// Converts a library error to an exception that names the Python argument and the index in the
    /// source array. The library was given a slice of this view that starts at `first_element`.
    pub fn locate_error(&self, first_element: usize, error: Error) -> PyErr {
        match error {
            Error::Invalid { place: Place::Element { index, .. }, fault, .. } => {
                errors::element_error(&self.name, &self.source_index(first_element + index), fault)
            }
            Error::Invalid { fault, .. } => {
                errors::element_error(&self.name, &self.source_index(first_element), fault)
            }
            _ => errors::core_error(error),
        }
    }
}
