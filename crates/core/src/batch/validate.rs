//! Finds the first invalid element in an input of a batch operation, before any result is written.
//!
//! Elements are checked in *rows* of sixteen, with one element in each SIMD lane. A row takes
//! `L::PARTS` registers of type `L` per component. A [`LaneOrder`] is the rule for which elements
//! share a row, and a *span* is a range of rows.
//!
//! Ordinary (packed) slices, and containers that already store rows, are checked without a copy.
//! Other input, such as a strided view, is first copied to a scratch buffer, called a *tile*.

use bytemuck::cast_slice;

use super::Real;
use super::driver::{FormKind, SCRATCH, SCRATCH_BLOCKS};
use super::kernels::check::contains_nan;
use super::kernels::form::{ArrayForm, Packed, Rows};
use super::kernels::layout::RowSpan;
use super::math::{Lanewise, component_count};
use super::order::{LaneOrder, RowIndex};
use super::simd::{Engine, LANES, Lanes};
use super::source::InputSource;
use crate::common::parallel::{self, WorkUnits};
use crate::error::{Error, Fault, Result};

/// A piece of an input, which one call of a [`Validator`] checks.
#[derive(Clone, Copy, Debug)]
pub struct InputChunk<'a> {
    pub engine: Engine,
    /// Whether `floats` is an ordinary slice or consists of rows.
    form: FormKind,
    floats: &'a [Real],
    /// The index in the whole input of each element in `floats`.
    span: RowSpan,
    /// Whether an element that contains a NaN is exempt from the check.
    may_be_missing: bool,
}

/// An element that failed a check.
#[derive(Clone, Copy, Debug)]
pub struct InvalidElement {
    /// The element's index in the whole input.
    index: usize,
    fault: Fault,
}

/// A function that calls [`InputChunk::find_first_invalid`] with one of the checks in
/// `kernels::check`, using the register type of the chunk's SIMD back end.
pub type Validator = fn(InputChunk) -> Option<InvalidElement>;

impl InputChunk<'_> {
    /// Returns the first element that fails a check, given as a SIMD and a scalar function.
    ///
    /// `check_register` quickly accepts a full row of valid elements. Any other row goes through
    /// `check_one` element by element, which finds the index and ignores unused lanes.
    #[inline(always)]
    pub fn find_first_invalid<L: Lanes, T: Lanewise>(
        self,
        check_register: impl Fn(T::In<L>) -> Result<(), Fault>,
        check_one: fn(T::In<Real>) -> Result<(), Fault>,
    ) -> Option<InvalidElement> {
        let is_rows = self.form == FormKind::Rows;
        for (row, floats) in
            self.floats.chunks(LANES * component_count::<T>()).take(self.span.rows).enumerate()
        {
            let mut is_valid = floats.len() == LANES * component_count::<T>();
            let registers_to_check = if is_valid { L::PARTS } else { 0 };
            for register in 0..registers_to_check {
                let value = if is_rows {
                    Rows::load(floats, register)
                } else {
                    <Packed>::load(floats, register)
                };
                is_valid &= check_register(value).is_ok();
            }

            let lanes_to_check = if is_valid { 0 } else { self.span.lanes_in(row) };
            for lane in 0..lanes_to_check {
                let value: T::In<Real> =
                    if is_rows { Rows::load(floats, lane) } else { <Packed>::load(floats, lane) };
                if let Err(fault) = check_one(value)
                    && !(self.may_be_missing && contains_nan::<Real>(value))
                {
                    return Some(InvalidElement { index: self.span.element(row, lane), fault });
                }
            }
        }
        None
    }
}

/// Checks `len` elements of `source`, each of `width` floats, and reports the first invalid one.
///
/// `name` identifies the input in the error.
pub fn validate(
    name: &'static str,
    source: InputSource,
    width: usize,
    may_be_missing: bool,
    len: usize,
    validator: Validator,
) -> Result<()> {
    let engine = Engine::current();
    let check_floats = |form, floats: &[Real], span| {
        validator(InputChunk { engine, form, floats, span, may_be_missing })
    };
    if let InputSource::Repeated(floats) = source {
        let invalid = check_floats(FormKind::Packed, floats, RowSpan::flat(0..1));
        return invalid.map_or(Ok(()), |element| Err(Error::argument(name, element.fault)));
    }
    if len == 0 {
        return Ok(());
    }

    // Searches the `len` elements from `chunk_start` onwards, visiting them in rows of `order`.
    let search = |order: LaneOrder, chunk_start: usize, len: usize| {
        if let InputSource::Packed(floats) = source {
            let floats = &floats[chunk_start * width..];
            let span = RowSpan::flat(chunk_start..chunk_start + len);
            return check_floats(FormKind::Packed, floats, span);
        }
        let mut invalid = None;
        SCRATCH.with_borrow_mut(|tile| {
            order.for_each_span(len, SCRATCH_BLOCKS / width, |row_index, span| {
                if invalid.is_some() {
                    return;
                }
                let span = RowSpan {
                    first: chunk_start + span.first,
                    end: chunk_start + span.end,
                    ..span
                };
                let stored_rows = source.stored_rows(
                    width,
                    order,
                    RowIndex { row: order.rows_before(chunk_start) + row_index.row, ..row_index },
                );
                if stored_rows.is_none() {
                    source.copy_to_tile(engine, width, order, span, tile);
                }
                let floats = cast_slice(stored_rows.unwrap_or(tile));
                invalid = check_floats(FormKind::Rows, floats, span);
            });
        });
        invalid
    };

    // The threads share the input in work units, which are equal ranges of elements.
    let order = source.order();
    let elements_per_unit = source.order().elements_per_work_unit();
    let units =
        WorkUnits { count: len.div_ceil(elements_per_unit), work_per_unit: elements_per_unit };
    parallel::try_split(
        len,
        units,
        &|len, unit_count| {
            let left_len = unit_count * elements_per_unit;
            (left_len, len - left_len)
        },
        &|first_unit, len| {
            let chunk_start = first_unit * elements_per_unit;
            // Poses and tracks are fastest to search in their storage order. That order may not
            // find the invalid element with the lowest index, so then search again in index order.
            let invalid = search(order, chunk_start, len)
                .and_then(|_| search(LaneOrder::Flat, chunk_start, len));
            invalid.map_or(Ok(()), |InvalidElement { index, fault }| {
                Err(Error::element(name, index, fault))
            })
        },
    )
}
