//! Fits a rotation spline with continuous angular velocity and acceleration, by solving for the
//! angular velocity at each key.
//!
//! A step is the interval between two consecutive keys. Each step has these quantities:
//!
//! - `r` is its rotation vector, and `h` is its duration.
//! - `J` is the matrix that converts the rate of change of `r` to angular velocity.
//! - `drift(v)` is the angular acceleration when `r` changes at the constant rate `v`.
//!
//! [`RotationJacobian`] computes `J` and `drift`. In the equation for one key, subscript 0 means
//! the step before the key, and subscript 1 the step after it. `ω` is the angular velocity at the
//! key, `ω₋` at the previous key and `ω₊` at the next key.
//!
//! With `λ = h₁ / (h₀ + h₁)` and `μ = 1 - λ`, the acceleration is continuous at the key if
//!
//! ```text
//! 2λ J₀ ω₋ + 4 ω + 2μ J₁⁻¹ ω₊ = 6 (λ r₀/h₀ + μ r₁/h₁) - λ h₀ drift₀(J₀⁻¹ ω)
//! ```
//!
//! The left side is a block-tridiagonal system, which is factored once. The drift term is
//! non-linear but small, so the system is solved repeatedly until the velocities converge.

use super::Real;
use super::kernels::{self, RotationJacobian, SplineSegment, Vector};
use crate::common::memory::{try_collect_vec, try_to_vec, try_with_capacity};
use crate::error::{Error, Result};

type Quat = kernels::Quat<Real>;
type Vec3 = kernels::Vec3<Real>;
type Mat3 = kernels::Mat3<Real>;

/// The fit fails if it has not converged after this many iterations.
const MAX_ITERATIONS: usize = 200;
/// The fit has converged if an iteration's [`LargestChange::size`] is at most this.
const NEGLIGIBLE_CHANGE: Real = 4.0 * Real::EPSILON;
/// A change below this size that has stopped shrinking is only rounding error.
const MAX_ROUNDING_CHANGE: Real = 1000.0 * Real::EPSILON;

/// The interval from one key to the next.
#[derive(Clone, Copy)]
struct SplineStep {
    /// The rotation from the first key to the second, in the first key's local axes.
    rotation_vector: Vec3,
    /// The duration `h`.
    seconds: Real,
    /// The matrix `J` and the drift at the end of the step.
    jacobian: RotationJacobian<Real>,
    /// The matrix `J⁻¹`, which converts the angular velocity at the end of the step to the rate of
    /// change of the rotation vector.
    inverse_jacobian: Mat3,
}

impl SplineStep {
    fn new(from: Quat, to: Quat, seconds: Real) -> Self {
        let rotation_vector = from.relative_rotation_to(to).to_rotation_vector();
        let jacobian = RotationJacobian::new(rotation_vector);
        Self {
            rotation_vector,
            seconds,
            jacobian,
            inverse_jacobian: invert_linear_map(|v| jacobian.velocity(v)),
        }
    }

    fn mean_velocity(&self) -> Vec3 {
        self.rotation_vector.scaled(1.0 / self.seconds)
    }
}

/// Returns the inverse matrix of the linear function `map`.
fn invert_linear_map(map: impl Fn(Vec3) -> Vec3) -> Mat3 {
    let Mat3 { x, y, z } = Quat::identity().to_matrix();
    let matrix = Mat3 { x: map(x), y: map(y), z: map(z) };
    matrix.cofactors().transpose().scaled(1.0 / matrix.determinant())
}

/// One key's equation, after the velocities of the earlier keys have been eliminated from it.
struct KeyEquation {
    /// The key's `λ`.
    lambda: Real,
    /// The inverse of the diagonal block, which converts the right side to the key's velocity.
    inverse_diagonal: Mat3,
    /// The matrix for back substitution: `coupling * ω₊` is subtracted from the key's velocity.
    coupling: Mat3,
}

/// Fits a spline through two or more keys, and returns one segment for each key.
///
/// `seconds` has the duration of each step. If the fit fails at some key, the error is created by
/// `too_abrupt_error(key_index)`.
pub fn fit_segments(
    keys: &[Quat],
    seconds: &[Real],
    too_abrupt_error: &dyn Fn(usize) -> Error,
) -> Result<Vec<SplineSegment<Real>>> {
    let pairs = keys.windows(2).zip(seconds);
    let steps = try_collect_vec(
        seconds.len(),
        pairs.map(|(pair, &seconds)| SplineStep::new(pair[0], pair[1], seconds)),
    )?;
    let velocities = solve_velocities(&steps, too_abrupt_error)?;

    let mut segments = try_with_capacity(keys.len())?;
    segments.extend(steps.iter().enumerate().map(|(index, step)| {
        // The slopes are the rates of change of the rotation vector at both ends of the step.
        let slopes = [velocities[index], step.inverse_jacobian.mul_vec3(velocities[index + 1])];
        let slopes = slopes.map(|slope| slope.scaled(step.seconds));
        SplineSegment::new(keys[index], step.rotation_vector, slopes, 1.0 / step.seconds)
    }));
    // The last key has no step after it, so its segment is valid only at the key itself.
    segments.push(segments[steps.len() - 1].terminal_segment(keys[steps.len()]));

    let is_finite = |segment: &SplineSegment<Real>| {
        kernels::check::finite([segment.a, segment.b, segment.c]).is_ok()
    };
    match segments.iter().position(|segment| !is_finite(segment)) {
        Some(key) => Err(too_abrupt_error(key)),
        None => Ok(segments),
    }
}

/// Factors the block-tridiagonal system, and returns an equation for each key but the first and
/// the last.
fn factor_system(steps: &[SplineStep]) -> Result<Vec<KeyEquation>> {
    let mut equations: Vec<KeyEquation> = try_with_capacity(steps.len())?;
    for pair in steps.windows(2) {
        let step_before = &pair[0];
        let step_after = &pair[1];
        let total_seconds = step_before.seconds + step_after.seconds;
        let lambda = step_after.seconds / total_seconds;
        let mu = step_before.seconds / total_seconds;

        // Eliminating `ω₋` changes the diagonal block from `4` to `4 - 2λ J₀ coupling`, where
        // `coupling` belongs to the previous key.
        let inverse_diagonal = invert_linear_map(|v| {
            let eliminated =
                equations.last().map_or(v.scaled(0.0), |previous| previous.coupling.mul_vec3(v));
            step_before.jacobian.velocity(eliminated).scaled_add(-2.0 * lambda, v.scaled(4.0))
        });
        let coupling = (inverse_diagonal * step_after.inverse_jacobian).scaled(2.0 * mu);
        equations.push(KeyEquation { lambda, inverse_diagonal, coupling });
    }
    Ok(equations)
}

/// The largest change that one iteration made to any velocity.
struct LargestChange {
    /// The index of the key whose velocity changed most.
    key: usize,
    /// The size of the change. It is an angle in radians if the key rotates slowly, and a fraction
    /// of the key's velocity if it rotates fast.
    size: Real,
}

/// Returns the angular velocity at each key. The first key gets the mean velocity of the first
/// step, and the last key that of the last step.
fn solve_velocities(
    steps: &[SplineStep],
    too_abrupt_error: &dyn Fn(usize) -> Error,
) -> Result<Vec<Vec3>> {
    let equations = factor_system(steps)?;

    // The initial guess for each key is the mean velocity of the step before it.
    let mut velocities = try_collect_vec(
        steps.len() + 1,
        [&steps[0]].into_iter().chain(steps).map(SplineStep::mean_velocity),
    )?;
    let mut new_velocities = try_to_vec(&velocities)?;
    let mut largest = LargestChange { key: 0, size: Real::INFINITY };
    for _ in 0..MAX_ITERATIONS {
        // Substitute forwards, with the drift computed from the previous iteration's velocities.
        for (index, (pair, equation)) in steps.windows(2).zip(&equations).enumerate() {
            let step_before = &pair[0];
            let step_after = &pair[1];
            let lambda = equation.lambda;
            let mean_velocity =
                step_after.mean_velocity().lerp(step_before.mean_velocity(), lambda);
            let drift = step_before.jacobian.acceleration_at_constant_rate(
                step_before.inverse_jacobian.mul_vec3(velocities[index + 1]),
            );
            let known_terms = step_before
                .jacobian
                .velocity(new_velocities[index])
                .scaled_add(2.0, drift.scaled(step_before.seconds));
            let right_side = known_terms.scaled_add(-lambda, mean_velocity.scaled(6.0));
            new_velocities[index + 1] = equation.inverse_diagonal.mul_vec3(right_side);
        }

        // Substitute backwards, and measure how much the velocities changed.
        let previous_size = largest.size;
        largest = LargestChange { key: 0, size: 0.0 };
        for (index, equation) in equations.iter().enumerate().rev() {
            let key = index + 1;
            new_velocities[key] =
                new_velocities[key] - equation.coupling.mul_vec3(new_velocities[key + 1]);

            // Measure the change as an angle over the longer of the key's two steps. The divisor
            // makes it an absolute error for slow rotations, and a relative error for fast ones.
            let seconds = steps[index].seconds.max(steps[key].seconds);
            let angle_change = (new_velocities[key] - velocities[key]).length() * seconds;
            let size = angle_change / (1.0 + new_velocities[key].length() * seconds);
            if size > largest.size {
                largest = LargestChange { key, size };
            }
            // An overflow spreads to every key, so blame the fastest key of the previous iteration.
            if !size.is_finite() {
                return Err(too_abrupt_error(fastest_key(steps, &velocities)));
            }
        }
        velocities.copy_from_slice(&new_velocities);

        // Stop when the change is negligible, or is small and has stopped shrinking.
        let is_only_rounding = largest.size >= previous_size && largest.size < MAX_ROUNDING_CHANGE;
        if largest.size <= NEGLIGIBLE_CHANGE || is_only_rounding {
            return Ok(velocities);
        }
    }
    Err(too_abrupt_error(largest.key))
}

/// Returns the key whose velocity would rotate by the largest angle over the step before it.
fn fastest_key(steps: &[SplineStep], velocities: &[Vec3]) -> usize {
    let angle = |key: usize| velocities[key].length() * steps[key - 1].seconds;
    (1..steps.len()).max_by(|&a, &b| angle(a).total_cmp(&angle(b))).unwrap_or(0)
}
