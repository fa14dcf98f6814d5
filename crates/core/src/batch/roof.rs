//! Provides the baseline against which the benchmarks measure the batch operations.
//!
//! The "roof", as in the roofline model, is the speed limit that memory access imposes. No
//! operation can be faster than a loop that only reads its inputs and writes its output.

use super::array::Batch;
use super::kernels::Record;
use super::math::{Element, component_count};
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use crate::common::parallel;
use crate::error::{Error, Result};

/// Reads `a` and `b` and writes `out` as a batch operation would, but only adds up the components.
///
/// # Errors
///
/// Returns [`Error::LengthMismatch`] if an input's length differs from the output's.
#[doc(hidden)]
pub fn roof<A: Element, B: Element, O: Element>(
    a: &Batch<A>,
    b: Option<&Batch<B>>,
    out: &mut Batch<O>,
) -> Result<()> {
    Error::check_length("a", a.len(), out.len())?;
    Error::check_length("b", b.map_or(out.len(), Batch::len), out.len())?;

    let engine = Engine::current();
    parallel::for_each_chunk(out.rows_mut(), component_count::<O>(), LANES, |first_row, rows| {
        let a = &a.rows()[first_row * component_count::<A>()..];
        let b = b.map(|b| &b.rows()[first_row * component_count::<B>()..]);
        // `dispatch!` defines `L` as the SIMD register type of the back end `engine`.
        dispatch!(engine, L => sum_components::<L, A, B, O>(a, b, rows));
    });
    Ok(())
}

/// Writes the sum of each element's input components to every component of the output.
///
/// A row stores sixteen elements as one block of sixteen floats per component. A block fills
/// `L::PARTS` SIMD registers, and `part` is the index of one of them.
#[inline(always)]
fn sum_components<L: Lanes, A: Element, B: Element, O: Element>(
    a: &[Block],
    b: Option<&[Block]>,
    rows: &mut [Block],
) {
    for (index, row) in rows.chunks_exact_mut(component_count::<O>()).enumerate() {
        let a = &a[index * component_count::<A>()..][..component_count::<A>()];
        for part in 0..L::PARTS {
            let mut sum = L::load(a, part);
            for component in 1..component_count::<A>() {
                sum = sum + L::load(&a[component..], part);
            }
            if let Some(b) = b {
                let b = &b[index * component_count::<B>()..][..component_count::<B>()];
                for component in 0..component_count::<B>() {
                    sum = sum + L::load(&b[component..], part);
                }
            }
            for component in 0..component_count::<O>() {
                sum.store(&mut row[component..], part);
            }
        }
    }
}
