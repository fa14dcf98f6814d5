//! The yardstick of the benchmarks.

use super::array::Batch;
use super::kernels::Record;
use super::math::{Element, components};
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use crate::common::parallel;
use crate::error::{Error, Result};

/// Moves the bytes that an operation from `a` and `b` to `out` would, and only adds them up.
#[doc(hidden)]
pub fn roof<A: Element, B: Element, O: Element>(
    a: &Batch<A>,
    b: Option<&Batch<B>>,
    out: &mut Batch<O>,
) -> Result<()> {
    Error::check_length("a", a.len(), out.len())?;
    Error::check_length("b", b.map_or(out.len(), Batch::len), out.len())?;
    let engine = Engine::current();
    parallel::chunks(out.rows_mut(), components::<O>(), LANES, |first, rows| {
        let (a, b) = (
            &a.rows()[first * components::<A>()..],
            b.map(|b| &b.rows()[first * components::<B>()..]),
        );
        dispatch!(engine, L => add_up::<L, A, B, O>(a, b, rows));
    });
    Ok(())
}

#[inline(always)]
fn add_up<L: Lanes, A: Element, B: Element, O: Element>(
    a: &[Block],
    b: Option<&[Block]>,
    rows: &mut [Block],
) {
    for (index, row) in rows.chunks_exact_mut(components::<O>()).enumerate() {
        let a = &a[index * components::<A>()..][..components::<A>()];
        for part in 0..L::PARTS {
            let mut sum = L::load(a, part);
            for component in 1..components::<A>() {
                sum = sum + L::load(&a[component..], part);
            }
            if let Some(b) = b {
                let b = &b[index * components::<B>()..][..components::<B>()];
                for component in 0..components::<B>() {
                    sum = sum + L::load(&b[component..], part);
                }
            }
            for component in 0..components::<O>() {
                sum.store(&mut row[component..], part);
            }
        }
    }
}
