//! The mean of rotations: the leading eigenvector of `Σ w q qᵀ` (Markley, 2007).

use super::Real;
use super::element::Lanewise;
use super::kernels::{Vector, check};
use super::quat::Quat;
use crate::error::{Error, Fault, Result};

/// Sums are in `f64` at either precision, because there may be millions of terms.
type Symmetric = [[f64; 4]; 4];

impl Quat {
    /// The rotation whose matrix has the least sum of squared distances from those of `rotations`,
    /// with the [canonical](Self::canonical) sign. Their signs and lengths do not count.
    ///
    /// Where several are equally near, as between two rotations 180° apart, it is one of those.
    /// Fails if there are none, and on one that is zero or not finite.
    ///
    /// ```
    /// use quatrack::Quat;
    ///
    /// let mean = Quat::mean(&[Quat::from_rotation_z(0.2), -Quat::from_rotation_z(0.4)])?;
    /// assert!(mean.angle_between(Quat::from_rotation_z(0.3)) < 1e-6);
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn mean(rotations: &[Self]) -> Result<Self> {
        mean(rotations, |_| 1.0)
    }

    /// [`mean`](Self::mean) with a weight for each rotation. Weights need not add up to 1.
    ///
    /// A rotation of weight zero is ignored, even if it is NaN. Also fails if the lengths differ, if
    /// a weight is negative or not finite, and if all are zero.
    pub fn weighted_mean(rotations: &[Self], weights: &[Real]) -> Result<Self> {
        Error::check_length("weights", weights.len(), rotations.len())?;
        Error::check_each("weights", weights, |&weight| check::weight(weight))?;
        let heaviest = weights.iter().copied().fold(0.0, Real::max);
        if heaviest == 0.0 && !weights.is_empty() {
            return Err(Error::argument("weights", Fault::NotPositive));
        }
        mean(rotations, |index| f64::from(weights[index]) / f64::from(heaviest))
    }
}

fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn mean(rotations: &[Quat], weight_of: impl Fn(usize) -> f64) -> Result<Quat> {
    /// Summing by runs keeps rounding from growing with the number of rotations.
    const RUN: usize = 1024;
    if rotations.is_empty() {
        return Err(Error::Empty { name: "rotations" });
    }
    let mut total = Symmetric::default();
    for (first, run) in (0..).step_by(RUN).zip(rotations.chunks(RUN)) {
        let mut sum = Symmetric::default();
        for (index, q) in (first..).zip(run).filter(|&(index, _)| weight_of(index) > 0.0) {
            let q = q.lane();
            check::direction(q).map_err(|fault| Error::element("rotations", index, fault))?;
            let q = Quat::from_lane(q.scaled(q.safe_scale())).to_xyzw().map(f64::from);
            let weight = weight_of(index) / dot(q, q);
            for (row, own) in sum.iter_mut().zip(q) {
                row.iter_mut().zip(q).for_each(|(entry, other)| *entry += weight * (own * other));
            }
        }
        let entries = total.as_flattened_mut().iter_mut().zip(sum.as_flattened());
        entries.for_each(|(total, sum)| *total += sum);
    }
    Ok(Quat::from_xyzw(leading_eigenvector(total).map(|part| part as Real)).canonical())
}

/// Squaring a matrix again and again leaves only its largest eigenvalue, however near the next is.
fn leading_eigenvector(mut matrix: Symmetric) -> [f64; 4] {
    let trace = |matrix: Symmetric| (0..4).map(|index| matrix[index][index]).sum::<f64>();
    for _ in 0..f64::MANTISSA_DIGITS + 7 {
        let unit = matrix.map(|row| row.map(|entry| entry / trace(matrix)));
        matrix = unit.map(|row| unit.map(|column| dot(row, column)));
        // The squares of eigenvalues that add up to 1 do so too only if one is all of it.
        if trace(matrix) > 1.0 - 1e-9 {
            break;
        }
    }
    let longest = matrix.into_iter().max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b)));
    let row = longest.unwrap_or_default();
    row.map(|part| part / dot(row, row).sqrt())
}
