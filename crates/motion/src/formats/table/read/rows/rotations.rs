//! Validates the rotations in a block of parsed table rows, and repairs those that can be repaired.

use super::problems::{BlockError, ProblemCount};
use crate::formats::table::layout::TableLayout;
use crate::formats::table::read::header::is_bare_axis;
use crate::motion::rows::ColumnPlan;
use crate::motion::{Error, Setting};
use quatrack_core::{AngleUnit, Error as CoreError, Notation, Place};

/// The longest valid rotation vector, in radians: a full revolution plus a margin for rounding.
const MAX_ANGLE: f64 = std::f64::consts::TAU + 1e-3;

/// A quaternion whose length is within about this distance of 1 is left unchanged.
const UNIT_LENGTH_TOLERANCE: f64 = 0.01;

/// If the length is further than this from 1, the four columns may not be a quaternion at all.
const MAX_LENGTH_ERROR: f64 = 10.0 * UNIT_LENGTH_TOLERANCE;

/// A quaternion or matrix whose squared length is below this counts as all zeros.
const MIN_LENGTH_SQUARED: f64 = 1e-100;

/// The rotations that had to be changed.
#[derive(Clone, Copy, Default)]
pub struct RotationRepairs {
    /// Rotations that were all zeros and became gaps. Trackers write zeros when they lose a body.
    pub all_zeros: ProblemCount,
    /// Quaternions that were scaled to unit length.
    pub normalised: ProblemCount,
}

/// Checks every rotation in `values`, replaces those of all zeros with NaN, and normalises
/// quaternions that are not of unit length.
///
/// `values` contains the rows one after another, and `plan` says which values of a row form each
/// rotation. `row_lines` has each row's line number within the block, for error messages.
pub fn check_and_repair_rotations(
    layout: &TableLayout,
    plan: &ColumnPlan,
    values: &mut [f64],
    row_lines: &[u32],
) -> Result<RotationRepairs, BlockError> {
    let mut repairs = RotationRepairs::default();
    for rotation in &plan.rotations {
        // A slot is an index into the values of one row.
        let slots = &rotation.columns;
        let first_column_name = || &layout.column_at_slot(slots[0]).name;
        let error_at = |line: u32, error: Error| BlockError {
            line: line as usize,
            column_name: Some(first_column_name().clone()),
            error,
        };

        for (row, &line) in values.chunks_exact_mut(plan.width).zip(row_lines) {
            let length_squared: f64 = slots.iter().map(|&slot| row[slot] * row[slot]).sum();
            match rotation.notation {
                Notation::RotationVector(AngleUnit::Radians)
                    if length_squared > MAX_ANGLE * MAX_ANGLE =>
                {
                    let cause = "the rotation vector's angle is more than a full revolution";
                    // The front end replaces `{}` in a remedy with its name for the option.
                    let advice = "if the columns are angles in degrees about the fixed x, y and z \
                                  axes, name them roll,pitch,yaw in {}";
                    let error = Error::invalid(cause).remedy(Setting::Columns, advice);
                    return Err(error_at(line, error));
                }
                Notation::RotationVector(_) | Notation::Euler(..) => {}
                _ if length_squared < MIN_LENGTH_SQUARED => {
                    repairs.all_zeros.add(1, line as usize);
                    slots.iter().for_each(|&slot| row[slot] = f64::NAN);
                }
                // Squaring a length near 1 doubles its error.
                Notation::Xyzw if (length_squared - 1.0).abs() > 2.0 * UNIT_LENGTH_TOLERANCE => {
                    let length = length_squared.sqrt();
                    // The columns may not be a quaternion: the user's names can be wrong, and a
                    // bare `x y z w` can be a position and a weight. For such columns, a length far
                    // from 1 is an error, because normalising would hide the mistake.
                    let is_uncertain =
                        layout.supplied_names.is_some() || is_bare_axis(first_column_name());
                    if is_uncertain && (length - 1.0).abs() > MAX_LENGTH_ERROR {
                        let cause = format!("the quaternion has length {length:.3} instead of 1");
                        let error = Error::invalid(cause);
                        let advice = "check the column names, which {} sets";
                        return Err(error_at(line, error.remedy(Setting::Columns, advice)));
                    }
                    repairs.normalised.add(1, line as usize);
                    slots.iter().for_each(|&slot| row[slot] /= length);
                }
                _ => {}
            }
        }

        // Only a matrix has more than four values: all nine entries, or six for two of its columns.
        let is_matrix = slots.len() > 4;
        if is_matrix
            && let Err(CoreError::Invalid { place: Place::Element { index, .. }, fault: defect }) =
                rotation.check(plan, values)
        {
            return Err(error_at(row_lines[index], Error::invalid(format!("the matrix {defect}"))));
        }
    }
    Ok(repairs)
}
