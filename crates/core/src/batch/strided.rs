//! Defines [`Strided`] and [`StridedMut`], which let batch operations read and write elements that
//! are interleaved with other data, without copying them first.

use std::marker::PhantomData;

use bytemuck::Pod;

use super::Real;
use super::kernels::MAX_COMPONENTS;
use super::kernels::layout::ElementLayout;
use super::math::{Element, component_count};
use super::operand::sealed;
use super::sink::{OutputSink, OutputStorage};
use super::source::InputSource;
use crate::error::{Error, Fault, Result};

/// An input whose elements are evenly spaced within other data, such as one field of an array of
/// structs, some columns of a table, or one repeated value.
///
/// The bounds are checked once, when the view is created, and nothing is copied. Indices and steps
/// count numbers, not bytes. A step may be zero or negative.
///
/// ```
/// use quatrack::batch::{self, Strided, StridedMut};
/// use quatrack::{Quat, Vec3};
///
/// // Two rows of `time, qw, qx, qy, qz`.
/// let table = [0.0, 1.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 1.0];
/// let rotations = Strided::<Quat>::columns(&table, &[2, 3, 4, 1], 5, 2)?;
///
/// // Rotate the positions of two vertices, each stored as `x, y, z, u, v`.
/// let mut vertices = [1.0, 0.0, 0.0, 0.5, 0.5, 1.0, 0.0, 0.0, 0.5, 0.5];
/// batch::rotate(rotations, batch::InPlace, StridedMut::<Vec3>::new(&mut vertices, 0, 5, 2)?)?;
/// assert_eq!(vertices[5..], [-1.0, 0.0, 0.0, 0.5, 0.5]);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Strided<'a, T> {
    data: &'a [Real],
    layout: CheckedLayout,
    element: PhantomData<T>,
}

/// An output whose elements are evenly spaced within other data. See [`Strided`].
///
/// An operation writes only the elements' components, and leaves the data between them unchanged.
/// Pass the view by value, or as `&mut` to use it again afterwards.
///
/// If the components of different elements are interleaved, as in a table that is stored by
/// columns, the output is written by a single thread.
#[derive(Debug)]
pub struct StridedMut<'a, T> {
    data: &'a mut [Real],
    layout: CheckedLayout,
    element: PhantomData<T>,
}

impl<'a, T: Element> Strided<'a, T> {
    /// Creates a view of `len` elements that start at `data[first]` and are `step` numbers apart.
    ///
    /// Each element's components must be adjacent and in their usual order.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if an element lies outside `data`.
    pub fn new(data: &'a [Real], first: usize, step: isize, len: usize) -> Result<Self> {
        Self::columns(data, &consecutive_indices(first)[..component_count::<T>()], step, len)
    }

    /// Creates a view of `len` elements that are `step` numbers apart. An element's components
    /// need not be adjacent.
    ///
    /// `columns` lists the index in `data` of each component of the first element. This supports
    /// any order of components, and tables that are stored by columns.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] unless `columns` has one index for each component, and
    /// [`Error::Invalid`] if an element lies outside `data`.
    pub fn columns(data: &'a [Real], columns: &[usize], step: isize, len: usize) -> Result<Self> {
        let layout = CheckedLayout::new::<T>(data.len(), columns, step, len)?;
        Ok(Self { data, layout, element: PhantomData })
    }

    /// Creates a view of the same field in each of `structs`.
    ///
    /// ```
    /// use quatrack::batch::{self, Strided};
    /// use quatrack::{Mat3, Transform};
    ///
    /// let joints = [Transform::IDENTITY; 20];
    /// let mut matrices = [Mat3::IDENTITY; 20];
    /// batch::to_matrix(Strided::field(&joints, |joint| &joint.rotation)?, &mut matrices)?;
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if `field` returns a reference to anything outside its argument,
    /// or if `S` has a smaller alignment than `T`.
    pub fn field<S: Pod>(structs: &'a [S], field: impl FnOnce(&S) -> &T) -> Result<Self> {
        let (first, step) = locate_field(structs, field)?;
        Self::new(bytemuck::try_cast_slice(structs).unwrap_or_default(), first, step, structs.len())
    }

    /// Returns the number of elements.
    pub fn len(&self) -> usize {
        self.layout.len
    }

    /// Returns whether the view has no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<'a, T: Element> StridedMut<'a, T> {
    /// Creates a view of `len` elements that start at `data[first]` and are `step` numbers apart.
    /// See [`Strided::new`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if an element lies outside `data`, or if elements overlap.
    pub fn new(data: &'a mut [Real], first: usize, step: isize, len: usize) -> Result<Self> {
        Self::columns(data, &consecutive_indices(first)[..component_count::<T>()], step, len)
    }

    /// Creates a view from the index of each component of the first element. See
    /// [`Strided::columns`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] unless `columns` has one index for each component. Returns
    /// [`Error::Invalid`] if an element lies outside `data`, or if any two components would be
    /// written to the same index.
    pub fn columns(
        data: &'a mut [Real],
        columns: &[usize],
        step: isize,
        len: usize,
    ) -> Result<Self> {
        let layout = CheckedLayout::new::<T>(data.len(), columns, step, len)?;
        check_no_overlap(columns, step.unsigned_abs(), len)?;
        Ok(Self { data, layout, element: PhantomData })
    }

    /// Creates a view of the same field in each of `structs`. See [`Strided::field`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if `field` returns a reference to anything outside its argument,
    /// or if `S` has a smaller alignment than `T`.
    pub fn field<S: Pod>(structs: &'a mut [S], field: impl FnOnce(&S) -> &T) -> Result<Self> {
        let (first, step) = locate_field(structs, field)?;
        let len = structs.len();
        Self::new(bytemuck::try_cast_slice_mut(structs).unwrap_or_default(), first, step, len)
    }

    /// Returns the number of elements.
    pub fn len(&self) -> usize {
        self.layout.len
    }

    /// Returns whether the view has no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// The location of each element's components in a view's slice, which are known to lie within that
/// slice. It is an [`ElementLayout`] that stores its offsets instead of borrowing them.
#[derive(Clone, Copy, Debug)]
struct CheckedLayout {
    /// The index of the first float of element 0.
    start: usize,
    /// The distance in floats from one element to the next.
    step: isize,
    /// The offset of each component from its element's first float. Only the first `width`
    /// entries are used.
    offsets: [usize; MAX_COMPONENTS],
    /// The number of components in an element.
    width: usize,
    /// The number of elements.
    len: usize,
    /// Whether the view is not empty, and its components are adjacent and in their usual order.
    is_in_order: bool,
}

impl CheckedLayout {
    /// Builds the layout, after checking that the first and last elements fit in `data_len` floats.
    fn new<T: Element>(
        data_len: usize,
        columns: &[usize],
        step: isize,
        len: usize,
    ) -> Result<Self> {
        Error::check_length("columns", columns.len(), component_count::<T>())?;
        let last_element_offset = step as i128 * len.saturating_sub(1) as i128;
        let is_inside = |index: i128| (0..data_len as i128).contains(&index);
        for &column in columns.iter().filter(|_| len > 0) {
            if !is_inside(column as i128) {
                return Err(Error::argument(
                    "data",
                    Fault::OutOfRange { index: column, count: data_len },
                ));
            }
            if !is_inside(column as i128 + last_element_offset) {
                return Err(Error::element("elements", len - 1, Fault::OutsideData));
            }
        }

        let start = columns.iter().copied().min().unwrap_or(0);
        let width = columns.len();
        let offsets =
            std::array::from_fn(|index| columns.get(index).map_or(0, |column| column - start));
        let is_in_order = len > 0 && offsets[..width] == *ElementLayout::packed(width).offsets;
        Ok(Self { start, step, offsets, width, len, is_in_order })
    }

    #[inline(always)]
    fn as_layout(&self) -> ElementLayout<'_> {
        ElementLayout { start: self.start, step: self.step, offsets: &self.offsets[..self.width] }
    }

    /// Returns the range of the elements' floats, if they form an ordinary slice with no gaps.
    #[inline(always)]
    fn packed_range(&self) -> Option<std::ops::Range<usize>> {
        let is_packed = self.is_in_order && self.step == self.width as isize;
        is_packed.then(|| self.start..self.start + self.len * self.width)
    }
}

/// Returns the indices that count up from `first`.
fn consecutive_indices(first: usize) -> [usize; MAX_COMPONENTS] {
    std::array::from_fn(|index| first.saturating_add(index))
}

/// Returns the field's offset within a struct and the size of a struct, both in floats.
fn locate_field<S: Pod, T>(structs: &[S], field: impl FnOnce(&S) -> &T) -> Result<(usize, isize)> {
    let Some(first) = structs.first() else { return Ok((0, 0)) };
    let offset =
        std::ptr::from_ref(field(first)).addr().wrapping_sub(std::ptr::from_ref(first).addr());
    let is_inside = size_of::<S>().checked_sub(size_of::<T>()).is_some_and(|last| offset <= last);
    if !is_inside || align_of::<S>() < align_of::<T>() {
        return Err(Error::argument("field", Fault::OutsideData));
    }
    Ok((offset / size_of::<Real>(), (size_of::<S>() / size_of::<Real>()) as isize))
}

/// Checks that no two components of `len` elements, `step` floats apart, have the same index.
fn check_no_overlap(columns: &[usize], step: usize, len: usize) -> Result<()> {
    // Two columns overlap if one reaches the other after a whole number of steps, fewer than `len`.
    let columns_overlap = |a: usize, b: usize| {
        let distance = a.abs_diff(b);
        distance.is_multiple_of(step) && distance.checked_div(step).unwrap_or(0) < len
    };
    let overlaps_earlier_column =
        |index: usize| columns[..index].iter().any(|&other| columns_overlap(columns[index], other));
    if (step == 0 && len > 1) || (0..columns.len()).any(overlaps_earlier_column) {
        return Err(Error::argument("step", Fault::Overlapping));
    }
    Ok(())
}

// These traits let the views be the inputs and outputs of batch operations.
impl<T: Element> sealed::Input<T> for Strided<'_, T> {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        let data = self.data;
        let layout = &self.layout;
        let source = match layout.packed_range() {
            Some(range) => InputSource::Packed(&data[range]),
            None if layout.is_in_order && layout.step == 0 => {
                InputSource::Repeated(&data[layout.start..][..layout.width])
            }
            None => InputSource::Strided(data, layout.as_layout()),
        };
        (source, Some(layout.len))
    }
}

impl<T: Element> sealed::Output<T> for StridedMut<'_, T> {
    #[inline(always)]
    fn sink(&mut self) -> OutputSink<'_> {
        let target = match self.layout.packed_range() {
            Some(range) => OutputStorage::Packed(&mut self.data[range]),
            None => OutputStorage::Strided(self.data, self.layout.as_layout()),
        };
        OutputSink::new::<T>(target, self.layout.len)
    }
}

impl<T: Element> sealed::Output<T> for &mut StridedMut<'_, T> {
    #[inline(always)]
    fn sink(&mut self) -> OutputSink<'_> {
        (**self).sink()
    }
}
