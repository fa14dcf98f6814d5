//! Checks that the numbers in a block's rotations are rotations.

use super::tally::{Fault, Tally};
use crate::formats::table::layout::Layout;
use crate::motion::rows::Plan;
use crate::motion::{Error, Setting};
use quatrack_core::{AngleUnit, Error as CoreError, Notation, Place};

const MAX_TURN: f64 = std::f64::consts::TAU + 1e-3;

/// A quaternion's length may be this far from 1 by rounding. Ten times as far, it may be none.
const ROUNDED: f64 = 0.01;

/// Returns how many were all zeros, which trackers write for a body that they have lost, and how
/// many quaternions had to be normalised.
pub fn admit(
    layout: &Layout,
    plan: &Plan,
    values: &mut [f64],
    lines: &[u32],
) -> Result<[Tally; 2], Fault> {
    let [mut zeros, mut stretched] = [Tally::default(); 2];
    for rotation in &plan.rotations {
        let slots = &rotation.columns;
        let fault = |line: u32, error: Error| Fault {
            line: line as usize,
            column: Some(layout.column_of(slots[0]).name.clone()),
            error,
        };
        for (row, &line) in values.chunks_exact_mut(plan.width).zip(lines) {
            let squared: f64 = slots.iter().map(|&slot| row[slot] * row[slot]).sum();
            match rotation.notation {
                Notation::RotationVector(AngleUnit::Radians) if squared > MAX_TURN * MAX_TURN => {
                    let advice = "if these are degrees about the fixed x, y and z, name them roll,pitch,yaw in {}";
                    let error = Error::invalid("the rotation vector is past a whole turn");
                    return Err(fault(line, error.remedy(Setting::Columns, advice)));
                }
                Notation::RotationVector(_) | Notation::Euler(..) => {}
                _ if squared < 1e-100 => {
                    zeros.add(1, line as usize);
                    slots.iter().for_each(|&slot| row[slot] = f64::NAN);
                }
                Notation::Xyzw if (squared - 1.0).abs() > 2.0 * ROUNDED => {
                    let length = squared.sqrt();
                    // Columns `x y z w` may as well be a position and a weight.
                    let is_guessed = layout.given_names.is_some()
                        || super::bodies::is_bare(&layout.column_of(slots[0]).name);
                    if is_guessed && (length - 1.0).abs() > 10.0 * ROUNDED {
                        let error =
                            Error::invalid(format!("the quaternion has length {length:.3}"));
                        return Err(fault(line, error.remedy(Setting::Columns, "see {}")));
                    }
                    stretched.add(1, line as usize);
                    slots.iter().for_each(|&slot| row[slot] /= length);
                }
                _ => {}
            }
        }
        if slots.len() > 4
            && let Err(CoreError::Invalid { place: Place::Element { index, .. }, fault: own }) =
                rotation.check(plan, values)
        {
            return Err(fault(lines[index], Error::invalid(format!("the matrix {own}"))));
        }
    }
    Ok([zeros, stretched])
}
