//! Operands that lie among other data.

use std::marker::PhantomData;

use bytemuck::Pod;

use super::Real;
use super::kernels::MAX_COMPONENTS;
use super::kernels::layout::Layout;
use super::math::{Element, components};
use super::operand::sealed;
use super::sink::{Sink, Target};
use super::source::Source;
use crate::error::{Error, Fault, Result};

/// An input whose elements are evenly spaced in other data: a field of structs, columns of a table,
/// or one value over and over.
///
/// It is checked once, when it is made, and nothing is copied. Places and steps count numbers, not
/// bytes, and a step may be zero or negative.
///
/// ```
/// use quatrack::batch::{self, Strided, StridedMut};
/// use quatrack::{Quat, Vec3};
///
/// // Two rows of `time, qw, qx, qy, qz`.
/// let table = [0.0, 1.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 1.0];
/// let rotations = Strided::<Quat>::columns(&table, &[2, 3, 4, 1], 5, 2)?;
///
/// // Two vertices of `x, y, z, u, v`, of which the positions are turned.
/// let mut vertices = [1.0, 0.0, 0.0, 0.5, 0.5, 1.0, 0.0, 0.0, 0.5, 0.5];
/// batch::rotate(rotations, batch::InPlace, StridedMut::<Vec3>::new(&mut vertices, 0, 5, 2)?)?;
/// assert_eq!(vertices[5..], [-1.0, 0.0, 0.0, 0.5, 0.5]);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Strided<'a, T> {
    data: &'a [Real],
    places: Places,
    element: PhantomData<T>,
}

/// A [`Strided`] output. It writes its own components and nothing between them.
///
/// Pass it by value, or as `&mut` to use it again. One whose elements lie among each other's
/// components, as in a table stored by columns, is written by a single thread.
#[derive(Debug)]
pub struct StridedMut<'a, T> {
    data: &'a mut [Real],
    places: Places,
    element: PhantomData<T>,
}

impl<'a, T: Element> Strided<'a, T> {
    /// `len` elements, the first at `data[first]` and each `step` after the one before. An element's
    /// components are adjacent and in their usual order. Fails if one is outside `data`.
    pub fn new(data: &'a [Real], first: usize, step: isize, len: usize) -> Result<Self> {
        Self::columns(data, &adjacent(first)[..components::<T>()], step, len)
    }

    /// As [`new`](Self::new), with the place of each of the first element's components. That serves
    /// any order of components, and tables stored by columns. Fails unless there is one for each.
    pub fn columns(data: &'a [Real], columns: &[usize], step: isize, len: usize) -> Result<Self> {
        let places = Places::new::<T>(data.len(), columns, step, len)?;
        Ok(Self { data, places, element: PhantomData })
    }

    /// One field of each struct. Fails if `field` gives a reference to anything else.
    ///
    /// ```
    /// use quatrack::batch::{self, Strided};
    /// use quatrack::{Mat3, Transform};
    ///
    /// let (joints, mut matrices) = ([Transform::IDENTITY; 20], [Mat3::IDENTITY; 20]);
    /// batch::to_matrix(Strided::field(&joints, |joint| &joint.rotation)?, &mut matrices)?;
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn field<S: Pod>(structs: &'a [S], field: impl FnOnce(&S) -> &T) -> Result<Self> {
        let (first, step) = place_of_field(structs, field)?;
        Self::new(bytemuck::try_cast_slice(structs).unwrap_or_default(), first, step, structs.len())
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.places.len
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<'a, T: Element> StridedMut<'a, T> {
    /// See [`Strided::new`]. Also fails if elements overlap.
    pub fn new(data: &'a mut [Real], first: usize, step: isize, len: usize) -> Result<Self> {
        Self::columns(data, &adjacent(first)[..components::<T>()], step, len)
    }

    /// See [`Strided::columns`]. Also fails if any two components share a place.
    pub fn columns(
        data: &'a mut [Real],
        columns: &[usize],
        step: isize,
        len: usize,
    ) -> Result<Self> {
        let places = Places::new::<T>(data.len(), columns, step, len)?;
        check_distinct(columns, step.unsigned_abs(), len)?;
        Ok(Self { data, places, element: PhantomData })
    }

    /// See [`Strided::field`].
    pub fn field<S: Pod>(structs: &'a mut [S], field: impl FnOnce(&S) -> &T) -> Result<Self> {
        let (first, step) = place_of_field(structs, field)?;
        let len = structs.len();
        Self::new(bytemuck::try_cast_slice_mut(structs).unwrap_or_default(), first, step, len)
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.places.len
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A [`Layout`] that owns its offsets, and whose `len` elements are known to lie in the data.
#[derive(Clone, Copy, Debug)]
struct Places {
    start: usize,
    step: isize,
    offsets: [usize; MAX_COMPONENTS],
    width: usize,
    len: usize,
    /// Whether the components are adjacent and in order.
    is_plain: bool,
}

impl Places {
    fn new<T: Element>(
        available: usize,
        columns: &[usize],
        step: isize,
        len: usize,
    ) -> Result<Self> {
        Error::check_length("columns", columns.len(), components::<T>())?;
        let reach = step as i128 * len.saturating_sub(1) as i128;
        let is_inside = |place: i128| (0..available as i128).contains(&place);
        for &column in columns.iter().filter(|_| len > 0) {
            if !is_inside(column as i128) {
                return Err(Error::argument(
                    "data",
                    Fault::OutOfRange { index: column, count: available },
                ));
            }
            if !is_inside(column as i128 + reach) {
                return Err(Error::element("elements", len - 1, Fault::OutsideData));
            }
        }
        let start = columns.iter().copied().min().unwrap_or(0);
        let width = columns.len();
        let offsets =
            std::array::from_fn(|index| columns.get(index).map_or(0, |column| column - start));
        let is_plain = len > 0 && offsets[..width] == *Layout::packed(width).offsets;
        Ok(Self { start, step, offsets, width, len, is_plain })
    }

    #[inline(always)]
    fn layout(&self) -> Layout<'_> {
        Layout { start: self.start, step: self.step, offsets: &self.offsets[..self.width] }
    }

    /// The floats, if they are an ordinary slice after all.
    #[inline(always)]
    fn packed(&self) -> Option<std::ops::Range<usize>> {
        let is_packed = self.is_plain && self.step == self.width as isize;
        is_packed.then(|| self.start..self.start + self.len * self.width)
    }
}

fn adjacent(first: usize) -> [usize; MAX_COMPONENTS] {
    std::array::from_fn(|index| first.saturating_add(index))
}

/// The field's first float, and the floats in a struct.
fn place_of_field<S: Pod, T>(
    structs: &[S],
    field: impl FnOnce(&S) -> &T,
) -> Result<(usize, isize)> {
    let Some(first) = structs.first() else { return Ok((0, 0)) };
    let offset =
        std::ptr::from_ref(field(first)).addr().wrapping_sub(std::ptr::from_ref(first).addr());
    let is_inside = size_of::<S>().checked_sub(size_of::<T>()).is_some_and(|last| offset <= last);
    if !is_inside || align_of::<S>() < align_of::<T>() {
        return Err(Error::argument("field", Fault::OutsideData));
    }
    Ok((offset / size_of::<Real>(), (size_of::<S>() / size_of::<Real>()) as isize))
}

fn check_distinct(columns: &[usize], step: usize, len: usize) -> Result<()> {
    let meet = |a: usize, b: usize| {
        let gap = a.abs_diff(b);
        gap.is_multiple_of(step) && gap.checked_div(step).unwrap_or(0) < len
    };
    let is_shared =
        |index: usize| columns[..index].iter().any(|&other| meet(columns[index], other));
    if (step == 0 && len > 1) || (0..columns.len()).any(is_shared) {
        return Err(Error::argument("step", Fault::Overlapping));
    }
    Ok(())
}

impl<T: Element> sealed::Input<T> for Strided<'_, T> {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        let data = self.data;
        let places = &self.places;
        let source = match places.packed() {
            Some(range) => Source::Packed(&data[range]),
            None if places.is_plain && places.step == 0 => {
                Source::One(&data[places.start..][..places.width])
            }
            None => Source::Strided(data, places.layout()),
        };
        (source, Some(places.len))
    }
}

impl<T: Element> sealed::Output<T> for StridedMut<'_, T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        let target = match self.places.packed() {
            Some(range) => Target::Packed(&mut self.data[range]),
            None => Target::Strided(self.data, self.places.layout()),
        };
        Sink::new::<T>(target, self.places.len)
    }
}

impl<T: Element> sealed::Output<T> for &mut StridedMut<'_, T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        (**self).sink()
    }
}
