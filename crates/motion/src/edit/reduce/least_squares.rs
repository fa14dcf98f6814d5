//! Finds by least squares the best values for a few new keys that replace a few old keys.
//!
//! Key reduction gives every change to a track a *cost*: the amount that it adds to a weighted sum
//! of the model's squared errors in world space. A negative cost is an improvement. At each sample
//! (a time at which errors are checked) the cost is a quadratic function of the change, so the best
//! values solve a small linear system.
//!
//! The keys are fitted in a [`KeyWindow`] of a few consecutive keys. Its first and last key are
//! fixed, and the *inner keys* between them are the unknowns.

use wide::f32x4;

use super::key_window::{KeyWindow, MAX_WINDOW_KEYS, SearchKey};
use super::quantisation::QuantisationGrid;

/// The largest size of the linear system: three components for each inner key of a window.
const MAX_UNKNOWNS: usize = 3 * (MAX_WINDOW_KEYS - 2);

/// The factor by which the solver enlarges each pivot. The cost may barely depend on some direction
/// of change. Without this damping, rounding errors would decide how far the keys move that way.
const PIVOT_DAMPING: f32 = 1.0001;

/// The cost function at one sample, as the three rows of `[H | g]`, where `H` is a symmetric 3x3
/// matrix and `g` is a vector. Changing the track's value there by `d` costs `d·Hd - 2 g·d`.
pub type QuadraticCost = [f32x4; 3];

/// Fits the keys of one track.
pub struct KeyFitter<'a> {
    pub sample_times: &'a [f32],
    /// The cost function at each sample, for changes from the track's current curve.
    pub sample_costs: &'a mut [QuadraticCost],
    /// The precision that the track's values are rounded to.
    pub grid: QuantisationGrid,
}

/// New keys that are not yet rounded or checked, and the cost of switching to them.
pub struct ProposedKeys {
    window: KeyWindow,
    pub cost: f32,
}

/// The sums over a window's samples that make up its linear system, indexed by key.
///
/// A sample at fraction `t` between two keys has a weight of `1 - t` for the first key and `t` for
/// the second. The window's end keys have entries too, although they are not solved for.
#[derive(Default)]
struct NormalEquations {
    /// For each key, the sum of the samples' cost functions `[H | g]` (see [`QuadraticCost`]), each
    /// times the square of the key's weight.
    diagonal: [QuadraticCost; MAX_WINDOW_KEYS],
    /// The sum of `[H | g]` times the weights of the key and of the next key.
    coupling: [QuadraticCost; MAX_WINDOW_KEYS],
    /// The sum of `Hd` times the key's weight. `d` is the difference between the old curve and the
    /// curve through the new keys, before those are fitted.
    gradients: [f32x4; MAX_WINDOW_KEYS],
    /// Four terms that add up to the cost before fitting.
    initial_cost: f32x4,
}

impl KeyFitter<'_> {
    /// Finds the best values for keys at the times of `inner_keys`, to replace the inner keys of
    /// `old`. The times must be sorted and lie between the ends of `old`.
    ///
    /// Returns `None` if the cost is not finite, or if neighbouring rotations end up too far apart.
    pub fn fit(&self, old: &KeyWindow, inner_keys: &[SearchKey]) -> Option<ProposedKeys> {
        // The new keys start on the old curve, and the unknowns are their offsets from there.
        let mut window = old.with_inner_keys(inner_keys);
        let equations = self.normal_equations(old, &window);

        let size = 3 * inner_keys.len();
        let mut matrix = [[0.0; MAX_UNKNOWNS]; MAX_UNKNOWNS];
        let mut right_side = [0.0; MAX_UNKNOWNS];
        for row in 0..size {
            let key = row / 3 + 1;
            let axis = row % 3;
            let diagonal = equations.diagonal[key][axis].to_array();
            let with_previous = equations.coupling[key - 1][axis].to_array();
            let with_next = equations.coupling[key][axis].to_array();
            let first_column = row - axis;
            matrix[row][first_column..][..3].copy_from_slice(&diagonal[..3]);
            if key > 1 {
                matrix[row][first_column - 3..][..3].copy_from_slice(&with_previous[..3]);
            }
            // Column 3 contains sums of `g`. For a sample at which the key has weight w, `diagonal`
            // has the factor w², and a coupling has w (1 - w). These add up to w, so the total is
            // the sum of `g` times the key's weight.
            let weighted_g = diagonal[3] + with_previous[3] + with_next[3];
            right_side[row] = weighted_g - equations.gradients[key].to_array()[axis];
        }

        let saving = solve_in_place(&mut matrix[..size], &mut right_side[..size]);
        let (offsets, _) = right_side[..size].as_chunks();
        for (key, &offset) in (1..).zip(offsets) {
            window.offset_key(key, offset);
        }
        let cost = equations.initial_cost.to_array().iter().sum::<f32>() - saving;
        (cost.is_finite() && window.has_safe_angles()).then_some(ProposedKeys { window, cost })
    }

    #[inline(always)]
    fn normal_equations(&self, old: &KeyWindow, new: &KeyWindow) -> NormalEquations {
        let mut equations = NormalEquations::default();
        for key in 0..new.segment_count() {
            let mut start_sum = QuadraticCost::default();
            let mut coupling_sum = QuadraticCost::default();
            let mut end_sum = QuadraticCost::default();
            let mut start_gradient = f32x4::ZERO;
            let mut end_gradient = f32x4::ZERO;
            new.for_each_difference(key, old, self.sample_times, |sample, end_weight, change| {
                let cost = &self.sample_costs[sample];
                let start_weight = 1.0 - end_weight;
                add_scaled(&mut start_sum, cost, start_weight * start_weight);
                add_scaled(&mut coupling_sum, cost, start_weight * end_weight);
                add_scaled(&mut end_sum, cost, end_weight * end_weight);

                let product = multiply_by_change(cost, change);
                start_gradient += product * start_weight;
                end_gradient += product * end_weight;
                equations.initial_cost += cost_terms(product, change);
            });

            equations.coupling[key] = coupling_sum;
            for row in 0..3 {
                equations.diagonal[key][row] += start_sum[row];
                equations.diagonal[key + 1][row] += end_sum[row];
            }
            equations.gradients[key] += start_gradient;
            equations.gradients[key + 1] += end_gradient;
        }
        equations
    }

    /// Proposes 25 ways to insert `key` between the two keys of `pair`. Their costs are left at 0.
    ///
    /// The first proposal lies on the line between the two keys. Rounding its value may cause too
    /// large an error, so 24 alternatives follow. They are offset in the eight diagonal directions,
    /// by 0.35, 0.7 and 1.05 times the grid's step along each axis.
    pub fn insertion_proposals<'b>(
        &self,
        pair: &'b KeyWindow,
        key: SearchKey,
    ) -> impl Iterator<Item = ProposedKeys> + use<'b> {
        let step = self.grid.step();
        (0..25).map(move |proposal: usize| {
            let mut window = pair.with_inner_keys(&[key]);
            let distance = step * proposal.div_ceil(8) as f32 * 0.35;
            let offset = [1, 2, 4]
                .map(|axis_bit| if proposal & axis_bit == 0 { distance } else { -distance });
            window.offset_key(1, offset);
            ProposedKeys { window, cost: 0.0 }
        })
    }

    /// Returns the proposed keys with their values rounded to the grid.
    pub fn round(&self, ProposedKeys { mut window, .. }: ProposedKeys) -> KeyWindow {
        window.round_to(self.grid);
        window
    }

    /// Returns the cost of replacing the keys of `old` with the keys of `new`.
    pub fn cost(&self, old: &KeyWindow, new: &KeyWindow) -> f32 {
        let mut terms = f32x4::ZERO;
        for key in 0..new.segment_count() {
            new.for_each_difference(key, old, self.sample_times, |sample, _, change| {
                terms += cost_terms(multiply_by_change(&self.sample_costs[sample], change), change);
            });
        }
        terms.to_array().iter().sum()
    }

    /// Updates the cost functions after `new` has replaced `old`, so that later changes are
    /// measured from the new curve.
    pub fn accept(&mut self, old: &KeyWindow, new: &KeyWindow) {
        for key in 0..new.segment_count() {
            new.for_each_difference(key, old, self.sample_times, |sample, _, change| {
                // After a change `d`, `g` becomes `g - Hd` and `H` stays the same.
                let cost = &mut self.sample_costs[sample];
                let product = multiply_by_change(cost, change).to_array();
                (0..3).for_each(|row| cost[row] -= f32x4::from([0.0, 0.0, 0.0, product[row]]));
            });
        }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut QuadraticCost, cost: &QuadraticCost, factor: f32) {
    (0..3).for_each(|row| sum[row] += cost[row] * factor);
}

/// Returns `[Hd, g·d]` for the change `d`. Rows can serve as columns because `H` is symmetric.
#[inline(always)]
fn multiply_by_change(cost: &QuadraticCost, change: f32x4) -> f32x4 {
    let [x, y, z, _] = change.to_array();
    cost[0] * x + cost[1] * y + cost[2] * z
}

/// Returns four terms that add up to `d·Hd - 2 g·d`, given the `product` from
/// [`multiply_by_change`].
#[inline(always)]
fn cost_terms(product: f32x4, change: f32x4) -> f32x4 {
    product * (change + f32x4::from([0.0, 0.0, 0.0, -2.0]))
}

/// Solves `M x = b` by an `L D Lᵀ` factorisation, and replaces `b` in `right_side` with `x`.
/// Returns `b·x`, which is the amount by which the solution lowers the cost.
///
/// `M` must be symmetric and block tridiagonal, with 3x3 blocks. Only its lower half is read.
fn solve_in_place(matrix: &mut [[f32; MAX_UNKNOWNS]], right_side: &mut [f32]) -> f32 {
    let size = right_side.len();
    // Below a pivot, only the rows of its own block and of the next block can be nonzero.
    let rows_below = |pivot: usize| pivot + 1..size.min(pivot / 3 * 3 + 6);

    // Eliminate forwards.
    let mut saving = 0.0;
    for pivot in 0..size {
        let inverse = 1.0 / (matrix[pivot][pivot] * PIVOT_DAMPING);
        for row in rows_below(pivot).rev() {
            let factor = matrix[row][pivot] * inverse;
            (pivot + 1..=row)
                .for_each(|column| matrix[row][column] -= factor * matrix[column][pivot]);
            matrix[row][pivot] = factor;
            right_side[row] -= factor * right_side[pivot];
        }
        saving += right_side[pivot] * right_side[pivot] * inverse;
        right_side[pivot] *= inverse;
    }

    // Substitute backwards.
    for pivot in (0..size).rev() {
        right_side[pivot] -=
            rows_below(pivot).map(|row| matrix[row][pivot] * right_side[row]).sum::<f32>();
    }
    saving
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{assert_near, key_at, random_vector, whole_seconds};
    use quatrack_core::Vec3;

    /// Returns the cost function of a single point of weight 1 that is `error` away from its
    /// target.
    fn point_cost(error: Vec3) -> QuadraticCost {
        [[1.0, 0.0, 0.0, -error.x], [0.0, 1.0, 0.0, -error.y], [0.0, 0.0, 1.0, -error.z]]
            .map(f32x4::from)
    }

    /// Returns a cost function whose `H` is positive definite and couples the axes.
    fn random_cost(random: &mut fastrand::Rng) -> QuadraticCost {
        let mut cost = point_cost(random_vector(random));
        let [x, y, z] = random_vector(random).to_array();
        for (row, factor) in cost.iter_mut().zip([x, y, z]) {
            *row += f32x4::from([x, y, z, 0.0]) * factor;
        }
        cost
    }

    fn vector_key(second: u32, Vec3 { x, y, z }: Vec3) -> SearchKey {
        key_at(second, [x, y, z, 0.0])
    }

    fn window(keys: &[SearchKey]) -> KeyWindow {
        KeyWindow::new(keys, false).unwrap()
    }

    fn interpolate(keys: &[SearchKey], time: f32) -> Vec3 {
        let pair = keys.windows(2).find(|pair| time <= pair[1].time).unwrap();
        let [from, to] = [pair[0].value, pair[1].value].map(|[x, y, z, _]| Vec3::new(x, y, z));
        from.lerp(to, (time - pair[0].time) / (pair[1].time - pair[0].time))
    }

    /// Sums `d·Hd - 2 g·d` over all samples, where `d` is the difference between two curves.
    fn brute_force_cost(costs: &[QuadraticCost], old: &[SearchKey], new: &[SearchKey]) -> f32 {
        let mut total = 0.0;
        for (cost, time) in costs.iter().zip(whole_seconds(costs.len())) {
            let change = interpolate(new, time) - interpolate(old, time);
            for (row, component) in cost.iter().zip(change.to_array()) {
                let [x, y, z, g] = row.to_array();
                total += component * (Vec3::new(x, y, z).dot(change) - 2.0 * g);
            }
        }
        total
    }

    fn float_fitter<'a>(
        sample_times: &'a [f32],
        sample_costs: &'a mut [QuadraticCost],
    ) -> KeyFitter<'a> {
        KeyFitter { sample_times, sample_costs, grid: QuantisationGrid::Float }
    }

    #[test]
    fn removing_a_peak_costs_the_sum_of_its_squared_heights() {
        let times = whole_seconds(5);
        let mut costs = [point_cost(Vec3::ZERO); 5];
        let peak =
            [vector_key(0, Vec3::ZERO), vector_key(2, Vec3::Y * 2.0), vector_key(4, Vec3::ZERO)];
        let proposal = float_fitter(&times, &mut costs).fit(&window(&peak), &[]).unwrap();
        // The heights at the samples are 0, 1, 2, 1 and 0.
        assert_eq!(proposal.cost, 6.0);
    }

    #[test]
    fn a_new_key_makes_up_for_an_existing_error() {
        let times = whole_seconds(5);
        let mut costs = [point_cost(-Vec3::X); 5];
        let fitter = float_fitter(&times, &mut costs);
        let flat = window(&[vector_key(0, Vec3::ZERO), vector_key(4, Vec3::ZERO)]);
        let proposal = fitter.fit(&flat, &[vector_key(2, Vec3::ZERO)]).unwrap();
        // A key of height h leaves errors of h/2 - 1, h - 1 and h/2 - 1. Their squares add up to
        // 3 - 4h + 1.5h², which is smallest at h = 4/3, where it is lower by 8/3.
        assert_near(proposal.cost, -8.0 / 3.0, 1e-3);
        assert_near(fitter.round(proposal).keys()[1].value[0], 4.0 / 3.0, 1e-3);
    }

    #[test]
    fn no_change_to_a_fitted_key_lowers_the_cost() {
        let mut random = fastrand::Rng::with_seed(3);
        let times = whole_seconds(21);
        let mut costs = Vec::from_iter(times.iter().map(|_| random_cost(&mut random)));
        let old =
            [0, 3, 7, 12, 16, 20].map(|second| vector_key(second, random_vector(&mut random)));
        let inner_keys = [2, 7, 10, 17].map(|second| vector_key(second, Vec3::ZERO));

        let fitter = float_fitter(&times, &mut costs);
        let proposal = fitter.fit(&window(&old), &inner_keys).unwrap();
        let reported_cost = proposal.cost;
        let fitted = fitter.round(proposal).keys().to_vec();
        let best_cost = brute_force_cost(&costs, &old, &fitted);
        assert_near(reported_cost, best_cost, 1e-3);

        for unknown in 0..MAX_UNKNOWNS {
            for nudge in [-0.01, 0.01] {
                let mut nudged = fitted.clone();
                nudged[1 + unknown / 3].value[unknown % 3] += nudge;
                assert!(brute_force_cost(&costs, &old, &nudged) > best_cost);
            }
        }
    }

    #[test]
    fn the_costs_of_successive_changes_add_up() {
        let mut random = fastrand::Rng::with_seed(4);
        let times = whole_seconds(9);
        let initial_costs = Vec::from_iter(times.iter().map(|_| random_cost(&mut random)));
        let [first, second, third] = [2, 4, 7].map(|peak_time| {
            let peak = vector_key(peak_time, random_vector(&mut random));
            window(&[vector_key(0, Vec3::ZERO), peak, vector_key(8, Vec3::ONE)])
        });

        let mut costs = initial_costs.clone();
        let mut fitter = float_fitter(&times, &mut costs);
        let first_cost = fitter.cost(&first, &second);
        fitter.accept(&first, &second);
        let second_cost = fitter.cost(&second, &third);
        let expected = brute_force_cost(&initial_costs, first.keys(), third.keys());
        assert_near(first_cost + second_cost, expected, 1e-4);
    }
}
