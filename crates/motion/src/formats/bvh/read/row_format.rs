//! Defines the expected format of a BVH row, which is the values of one frame, and a function that
//! appends values within the size limit. The modules `rows` and `irregular_rows` share both.

use crate::formats::bvh::{Joint, Limit, Result};
use quatrack_core::Error as CoreError;

/// The format that the rows must have, according to the file's header and the read options.
#[derive(Clone, Copy)]
pub(super) struct RowFormat<'a> {
    pub joints: &'a [Joint],
    /// The number of values in a row.
    pub width: usize,
    /// The number after `Frames:`, if the file has a usable one.
    pub declared_frame_count: Option<u64>,
    /// Whether a missing value is read as NaN rather than refused.
    pub keeps_gaps: bool,
}

/// Appends `new_values` to `values`. Fails if the total exceeds [`Limit::Values`] or does not fit
/// in memory.
pub(super) fn append_values(values: &mut Vec<f32>, new_values: &[f32]) -> Result<()> {
    let count = values.len() + new_values.len();
    Limit::Values.check(count)?;
    let too_large = CoreError::TooLarge { count: count as u128, unit: "values" };
    values.try_reserve(new_values.len()).map_err(|_| too_large)?;
    values.extend_from_slice(new_values);
    Ok(())
}
