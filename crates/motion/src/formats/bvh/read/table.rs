//! The table of values that rows are read into.

use crate::formats::bvh::{Joint, Limit, Result};
use quatrack_core::Error as CoreError;

/// What the header says of the rows.
#[derive(Clone, Copy)]
pub(super) struct Format<'a> {
    pub joints: &'a [Joint],
    pub width: usize,
    /// The count after `Frames:`.
    pub declared: Option<u64>,
    pub keeps_gaps: bool,
}

pub(super) fn append(values: &mut Vec<f32>, more: &[f32]) -> Result<()> {
    let count = values.len() + more.len();
    Limit::Values.check(count)?;
    let too_large = CoreError::TooLarge { count: count as u128, unit: "values" };
    values.try_reserve(more.len()).map_err(|_| too_large)?;
    values.extend_from_slice(more);
    Ok(())
}
