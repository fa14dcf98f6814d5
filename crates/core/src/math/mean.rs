//! Computes the mean of rotations as the dominant eigenvector of `Σ w q qᵀ`, where each quaternion
//! `q` has the weight `w` (Markley, 2007).

use super::Real;
use super::element::Lanewise;
use super::kernels::{Vector, check};
use super::quat::Quat;
use crate::error::{Error, Fault, Result};

/// A symmetric 4x4 matrix. It uses `f64` even when `Real` is `f32`, because it may sum millions of
/// terms.
type SymmetricMatrix = [[f64; 4]; 4];

impl Quat {
    /// Returns the mean of `rotations`, with the [canonical](Self::canonical) sign.
    ///
    /// The mean is the rotation whose matrix has the smallest sum of squared distances from the
    /// matrices of `rotations`. The signs and lengths of the quaternions do not affect it. If the
    /// mean is not unique, as for two rotations 180° apart, one of the solutions is returned.
    ///
    /// # Errors
    ///
    /// Fails if `rotations` is empty, or if a rotation is zero or not finite.
    ///
    /// # Examples
    ///
    /// ```
    /// use quatrack::Quat;
    ///
    /// let mean = Quat::mean(&[Quat::from_rotation_z(0.2), -Quat::from_rotation_z(0.4)])?;
    /// assert!(mean.angle_between(Quat::from_rotation_z(0.3)) < 1e-6);
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn mean(rotations: &[Self]) -> Result<Self> {
        let equal_weight = |_| 1.0;
        mean_rotation(rotations, equal_weight)
    }

    /// Returns the [`mean`](Self::mean) with a weight for each rotation.
    ///
    /// The weights need not add up to 1. A rotation with weight zero is ignored, even if it is NaN.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`mean`](Self::mean). Also fails if the two slices differ in
    /// length, if a weight is negative or not finite, or if all weights are zero.
    pub fn weighted_mean(rotations: &[Self], weights: &[Real]) -> Result<Self> {
        Error::check_length("weights", weights.len(), rotations.len())?;
        Error::check_each("weights", weights, |&weight| check::weight(weight))?;
        let max_weight = weights.iter().copied().fold(0.0, Real::max);
        if max_weight == 0.0 && !weights.is_empty() {
            return Err(Error::argument("weights", Fault::NotPositive));
        }
        // Divide by the largest weight, so that the sum cannot overflow.
        mean_rotation(rotations, |index| f64::from(weights[index]) / f64::from(max_weight))
    }
}

fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns the weighted mean of `rotations`. `weight_of(index)` is the weight of each rotation.
fn mean_rotation(rotations: &[Quat], weight_of: impl Fn(usize) -> f64) -> Result<Quat> {
    /// The number of rotations in each partial sum. Summing in chunks keeps the rounding error
    /// small when there are many rotations.
    const CHUNK_LEN: usize = 1024;
    if rotations.is_empty() {
        return Err(Error::Empty { name: "rotations" });
    }

    let mut total = SymmetricMatrix::default();
    for (first_index, chunk) in (0..).step_by(CHUNK_LEN).zip(rotations.chunks(CHUNK_LEN)) {
        let mut chunk_sum = SymmetricMatrix::default();
        let indexed_rotations = (first_index..).zip(chunk);
        for (index, rotation) in indexed_rotations.filter(|&(index, _)| weight_of(index) > 0.0) {
            let rotation = rotation.to_record();
            check::normalizable(rotation)
                .map_err(|fault| Error::element("rotations", index, fault))?;

            // Rescale the quaternion so that its squared length cannot overflow or underflow.
            // Dividing the weight by that squared length then normalises the term.
            let rescaled = Quat::from_record(rotation.scaled(rotation.safe_scale()));
            let q = rescaled.to_xyzw().map(f64::from);
            let weight = weight_of(index) / dot(q, q);
            for (row, q_i) in chunk_sum.iter_mut().zip(q) {
                for (entry, q_j) in row.iter_mut().zip(q) {
                    *entry += weight * (q_i * q_j);
                }
            }
        }
        for (entry, term) in total.as_flattened_mut().iter_mut().zip(chunk_sum.as_flattened()) {
            *entry += term;
        }
    }
    Ok(Quat::from_xyzw(dominant_eigenvector(total).map(|component| component as Real)).canonical())
}

/// Returns the unit eigenvector that has the largest eigenvalue.
///
/// Repeated squaring makes all other eigenvalues negligible, even if the second is very close to
/// the first. Every row of the matrix is then a multiple of the eigenvector.
fn dominant_eigenvector(mut matrix: SymmetricMatrix) -> [f64; 4] {
    /// Enough squarings to separate two eigenvalues that differ only in their last bit. Each
    /// squaring doubles their relative difference, so one squaring for each bit of the mantissa
    /// makes that difference large. Seven more then make the smaller eigenvalue negligible.
    const MAX_SQUARINGS: u32 = f64::MANTISSA_DIGITS + 7;
    const TRACE_TOLERANCE: f64 = 1e-9;

    let trace = |matrix: SymmetricMatrix| (0..4).map(|index| matrix[index][index]).sum::<f64>();
    for _ in 0..MAX_SQUARINGS {
        let normalized = matrix.map(|row| row.map(|entry| entry / trace(matrix)));
        matrix = normalized.map(|row| normalized.map(|column| dot(row, column)));
        // Stop when only one eigenvalue is left. The trace is the sum of the eigenvalues, and was 1
        // before squaring. It is still 1 only if one eigenvalue is 1 and the others are 0.
        if trace(matrix) > 1.0 - TRACE_TOLERANCE {
            break;
        }
    }

    let longest_row = matrix.into_iter().max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b)));
    let row = longest_row.unwrap_or_default();
    row.map(|component| component / dot(row, row).sqrt())
}
