//! The angular velocities at which a C2 spline passes its keys.
//!
//! With `J` the [`Chart`]'s matrix, `r` and `h` the turn and the seconds of the steps around a key,
//! and `λ = h₁ / (h₀ + h₁) = 1 - μ`, equal accelerations on both sides of the key mean
//!
//! ```text
//! 2λ J₀ ω₋ + 4 ω + 2μ J₁⁻¹ ω₊ = 6 (λ r₀/h₀ + μ r₁/h₁) - λ h₀ drift₀(J₀⁻¹ ω)
//! ```
//!
//! The left side is block-tridiagonal and is factored once. The drift is small, and is iterated.

use super::Real;
use super::kernels::{self, Chart, Segment, Vector};
use crate::common::memory::{collected, copy_of, reserved};
use crate::error::{Error, Result};

type Quat = kernels::Quat<Real>;
type Vec3 = kernels::Vec3<Real>;
type Mat3 = kernels::Mat3<Real>;

const MOST_ROUNDS: usize = 200;

/// From one key to the next.
#[derive(Clone, Copy)]
struct Step {
    turn: Vec3,
    seconds: Real,
    chart: Chart<Real>,
    /// From angular velocity at its end to the change of its rotation vector.
    to_slope: Mat3,
}

impl Step {
    fn new(from: Quat, to: Quat, seconds: Real) -> Self {
        let turn = from.step_to(to).to_rotation_vector();
        let chart = Chart::new(turn);
        Self { turn, seconds, chart, to_slope: inverse_of(|v| chart.velocity(v)) }
    }

    fn mean_velocity(&self) -> Vec3 {
        self.turn.scaled(1.0 / self.seconds)
    }
}

/// The matrix that undoes a linear map.
fn inverse_of(map: impl Fn(Vec3) -> Vec3) -> Mat3 {
    let Mat3 { x, y, z } = Quat::identity().to_matrix();
    let matrix = Mat3 { x: map(x), y: map(y), z: map(z) };
    matrix.cofactors().transpose().scaled(1.0 / matrix.determinant())
}

/// One key's equation, once the keys before it are eliminated.
struct Equation {
    lambda: Real,
    to_velocity: Mat3,
    /// What the next key's velocity takes from this one's.
    coupling: Mat3,
}

/// A segment for each of two or more keys. `too_abrupt` makes the error for a key where no curve was found.
pub fn fit(
    keys: &[Quat],
    seconds: &[Real],
    too_abrupt: &dyn Fn(usize) -> Error,
) -> Result<Vec<Segment<Real>>> {
    let pairs = keys.windows(2).zip(seconds);
    let steps = collected(
        seconds.len(),
        pairs.map(|(pair, &seconds)| Step::new(pair[0], pair[1], seconds)),
    )?;
    let velocities = solve(&steps, too_abrupt)?;
    let mut segments = reserved(keys.len())?;
    segments.extend(steps.iter().enumerate().map(|(index, step)| {
        let slopes = [velocities[index], step.to_slope.apply(velocities[index + 1])];
        let slopes = slopes.map(|slope| slope.scaled(step.seconds));
        Segment::new(keys[index], step.turn, slopes, 1.0 / step.seconds)
    }));
    segments.push(segments[steps.len() - 1].ending_at(keys[steps.len()]));
    let is_sound = |own: &Segment<Real>| kernels::check::finite([own.a, own.b, own.c]).is_ok();
    segments.iter().position(|own| !is_sound(own)).map_or(Ok(segments), |key| Err(too_abrupt(key)))
}

fn factor(steps: &[Step]) -> Result<Vec<Equation>> {
    let mut equations: Vec<Equation> = reserved(steps.len())?;
    for pair in steps.windows(2) {
        let total = pair[0].seconds + pair[1].seconds;
        let lambda = pair[1].seconds / total;
        let mu = pair[0].seconds / total;
        let to_velocity = inverse_of(|v| {
            let taken = equations.last().map_or(v.scaled(0.0), |before| before.coupling.apply(v));
            pair[0].chart.velocity(taken).scaled_add(-2.0 * lambda, v.scaled(4.0))
        });
        let coupling = (to_velocity * pair[1].to_slope).scaled(2.0 * mu);
        equations.push(Equation { lambda, to_velocity, coupling });
    }
    Ok(equations)
}

/// The first and the last key move as their steps do.
fn solve(steps: &[Step], too_abrupt: &dyn Fn(usize) -> Error) -> Result<Vec<Vec3>> {
    let equations = factor(steps)?;
    let mut velocities =
        collected(steps.len() + 1, [&steps[0]].into_iter().chain(steps).map(Step::mean_velocity))?;
    let mut next = copy_of(&velocities)?;
    let mut worst = (0, Real::INFINITY);
    for _ in 0..MOST_ROUNDS {
        for (index, (pair, equation)) in steps.windows(2).zip(&equations).enumerate() {
            let before = &pair[0];
            let lambda = equation.lambda;
            let mean = pair[1].mean_velocity().lerp(before.mean_velocity(), lambda);
            let drift = before.chart.drift(before.to_slope.apply(velocities[index + 1]));
            let known =
                before.chart.velocity(next[index]).scaled_add(2.0, drift.scaled(before.seconds));
            next[index + 1] =
                equation.to_velocity.apply(known.scaled_add(-lambda, mean.scaled(6.0)));
        }
        let earlier = std::mem::replace(&mut worst, (0, 0.0)).1;
        for (index, equation) in equations.iter().enumerate().rev() {
            let key = index + 1;
            next[key] = next[key] - equation.coupling.apply(next[key + 1]);
            // In radians over the longer step, or as a share of those.
            let seconds = steps[index].seconds.max(steps[key].seconds);
            let change = (next[key] - velocities[key]).length() * seconds;
            let change = change / (1.0 + next[key].length() * seconds);
            worst = if change > worst.1 { (key, change) } else { worst };
            // An overflow spreads to every key, so the round before says where it began.
            if !change.is_finite() {
                return Err(too_abrupt(steepest(steps, &velocities)));
            }
        }
        velocities.copy_from_slice(&next);
        let is_only_rounding = worst.1 >= earlier && worst.1 < 1000.0 * Real::EPSILON;
        if worst.1 <= 4.0 * Real::EPSILON || is_only_rounding {
            return Ok(velocities);
        }
    }
    Err(too_abrupt(worst.0))
}

/// The key whose velocity would turn furthest over the step before it.
fn steepest(steps: &[Step], velocities: &[Vec3]) -> usize {
    let reach = |key: usize| velocities[key].length() * steps[key - 1].seconds;
    (1..steps.len()).max_by(|&a, &b| reach(a).total_cmp(&reach(b))).unwrap_or(0)
}
