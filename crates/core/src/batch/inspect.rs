//! Finding the first element of an input that an operation must refuse.

use bytemuck::cast_slice;

use super::Real;
use super::driver::{FormName, SCRATCH, SCRATCH_BLOCKS};
use super::kernels::check::holds_nan;
use super::kernels::form::{Form, Packed, Rows};
use super::kernels::layout::Span;
use super::math::{Lanewise, components};
use super::order::{Order, RowIndex};
use super::simd::{Engine, LANES, Lanes};
use super::source::Source;
use crate::common::parallel::{self, Units};
use crate::error::{Error, Fault, Result};

/// Some elements of an input, to be tested.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub engine: Engine,
    form: FormName,
    floats: &'a [Real],
    span: Span,
    may_be_missing: bool,
}

/// The number of an element, and what is wrong with it.
pub type Finding = Option<(usize, Fault)>;

/// Calls [`Sample::first_fault`] with a test from `kernels::check`, under `dispatch!`.
pub type Inspector = fn(Sample) -> Finding;

impl Sample<'_> {
    /// The registers say whether a row holds a fault; single lanes say where, and ignore padding.
    #[inline(always)]
    pub fn first_fault<L: Lanes, T: Lanewise>(
        self,
        test: impl Fn(T::In<L>) -> Result<(), Fault>,
        test_one: fn(T::In<Real>) -> Result<(), Fault>,
    ) -> Finding {
        let is_rows = self.form == FormName::Rows;
        for (row, floats) in
            self.floats.chunks(LANES * components::<T>()).take(self.span.rows).enumerate()
        {
            let mut is_sound = floats.len() == LANES * components::<T>();
            for part in 0..if is_sound { L::PARTS } else { 0 } {
                let value =
                    if is_rows { Rows::load(floats, part) } else { <Packed>::load(floats, part) };
                is_sound &= test(value).is_ok();
            }
            for lane in 0..if is_sound { 0 } else { self.span.lanes_in(row) } {
                let value: T::In<Real> =
                    if is_rows { Rows::load(floats, lane) } else { <Packed>::load(floats, lane) };
                if let Err(fault) = test_one(value)
                    && !(self.may_be_missing && holds_nan::<Real>(value))
                {
                    return Some((self.span.element(row, lane), fault));
                }
            }
        }
        None
    }
}

/// Fails on the first of `len` elements of an input, found at `source`, that `inspector` objects to.
pub fn inspect(
    name: &'static str,
    source: Source,
    width: usize,
    may_be_missing: bool,
    len: usize,
    inspector: Inspector,
) -> Result<()> {
    let engine = Engine::current();
    let test = |form, floats: &[Real], span| {
        inspector(Sample { engine, form, floats, span, may_be_missing })
    };
    if let Source::One(floats) = source {
        let finding = test(FormName::Packed, floats, Span::flat(0..1));
        return finding.map_or(Ok(()), |(_, fault)| Err(Error::argument(name, fault)));
    }
    if len == 0 {
        return Ok(());
    }
    let search = |order: Order, origin: usize, len: usize| {
        if let Source::Packed(floats) = source {
            let floats = &floats[origin * width..];
            let span = Span::flat(origin..origin + len);
            return test(FormName::Packed, floats, span);
        }
        let mut finding = None;
        SCRATCH.with_borrow_mut(|tile| {
            order.for_spans(len, SCRATCH_BLOCKS / width, |at, span| {
                if finding.is_some() {
                    return;
                }
                let span = Span { first: origin + span.first, end: origin + span.end, ..span };
                let stored = source.rows(
                    width,
                    order,
                    RowIndex { row: order.rows_in(origin) + at.row, ..at },
                );
                if stored.is_none() {
                    source.fill(engine, width, order, span, tile);
                }
                let floats = cast_slice(stored.unwrap_or(tile));
                finding = test(FormName::Rows, floats, span);
            });
        });
        finding
    };
    let order = source.order();
    let unit = source.order().unit();
    let units = Units { count: len.div_ceil(unit), work_each: unit };
    parallel::try_split(
        len,
        units,
        &|len, count| (count * unit, len - count * unit),
        &|first, len| {
            // Poses and tracks are searched in their own order, where a later element may come first.
            let finding = search(order, first * unit, len)
                .and_then(|_| search(Order::Flat, first * unit, len));
            finding.map_or(Ok(()), |(index, fault)| Err(Error::element(name, index, fault)))
        },
    )
}
