//! Defines how transforms, affine matrices and dual quaternions are tested. The translations and
//! points are of about unit size, so the error bounds are absolute.
//!
//! Each `kernel!` entry describes one operation, starting with its name, error bound and signature.
//! `generate` returns random arguments. `batch` runs the operation on arrays, and `unbatched` runs
//! it on one set of arguments. `error` computes how far the result `out` is from the correct value.
//! `every_kernel.rs` runs the entries.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.
//!
//! `TIGHT_BOUND` is the error bound for simple operations, which is 1e-6 in `f32`.

use crate::api::{Affine, DualQuat, Mat4, Transform, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// Generates a random matrix with entries in `-1..1`, which in general has non-uniform scale and
/// shear.
fn random_matrix(random: &mut Random) -> Affine {
    affine([(); 3].map(|()| [(); 4].map(|()| random.between(-1.0, 1.0))))
}

/// Returns the larger of the errors in the real part and in the dual part.
fn dual_quat_error(actual: DualQuat, expected: reference::DualQuat) -> f64 {
    let [real, dual] = actual.widen();
    let [expected_real, expected_dual] = expected;
    max_abs([reference::distance(real, expected_real), reference::distance(dual, expected_dual)])
}

/// Returns the test entries for transforms, affine matrices and dual quaternions.
pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("transform_to_affine", TIGHT_BOUND, (transform: Transform) -> out: Affine,
            generate: |random| (random.transform(),),
            batch: batch::transform_to_affine(transform, out),
            unbatched: transform.to_affine(),
            error: max_entry_error(out.widen(), transform.widen().to_affine()),
        ),
        kernel!("affine_multiply", TIGHT_BOUND, (a: Affine, b: Affine) -> out: Affine,
            generate: |random| (random_matrix(random), random_matrix(random)),
            batch: batch::affine_multiply(a, b, out),
            unbatched: a * b,
            error: max_entry_error(out.widen(), reference::affine_multiply(a.widen(), b.widen())),
        ),
        kernel!("affine_to_mat4", 0.0, (matrix: Affine) -> out: Mat4,
            generate: |random| (random_matrix(random),),
            batch: batch::affine_to_mat4(matrix, out),
            unbatched: matrix.to_mat4(),
            error: {
                let [x, y, z, bottom_row] =
                    [0, 1, 2, 3].map(|row| out.columns.map(|column| column[row]));
                let error = max_entry_error([x, y, z].widen(), matrix.widen());
                infinite_unless(bottom_row == [0.0, 0.0, 0.0, 1.0], error)
            },
        ),
        kernel!("affine_transform_point", TIGHT_BOUND, (matrix: Affine, point: Vec3) -> out: Vec3,
            generate: |random| (random_matrix(random), random.point_in_unit_ball()),
            batch: batch::affine_transform_point(matrix, point, out),
            unbatched: matrix.transform_point(point),
            error: {
                let expected = reference::transform_point(matrix.widen(), point.widen());
                reference::distance(out.widen(), expected)
            },
        ),
        kernel!("dual_from_transform", TIGHT_BOUND, (transform: Transform) -> out: DualQuat,
            generate: |random| (random.rigid_transform(),),
            batch: batch::dual_from_transform(transform, out),
            unbatched: DualQuat::from_transform(transform)?,
            error: {
                let reference::Transform { rotation, translation, .. } = transform.widen();
                dual_quat_error(out, reference::dual_from_rigid(rotation, translation))
            },
        ),
        kernel!("dual_to_transform", TIGHT_BOUND, (q: DualQuat) -> out: Transform,
            generate: |random| (random.dual_quat(),),
            batch: batch::dual_to_transform(q, out),
            unbatched: q.to_transform(),
            error: {
                let (rotation, translation) = reference::dual_to_rigid(q.widen());
                let expected = reference::Transform { rotation, translation, scale: [1.0; 3] };
                transform_error(out, expected, 1.0)
            },
        ),
        kernel!("dual_multiply", TIGHT_BOUND, (a: DualQuat, b: DualQuat) -> out: DualQuat,
            generate: |random| (random.dual_quat(), random.dual_quat()),
            batch: batch::dual_multiply(a, b, out),
            unbatched: a * b,
            error: dual_quat_error(out, reference::dual_multiply(a.widen(), b.widen())),
        ),
        kernel!("dual_transform_point", TIGHT_BOUND, (q: DualQuat, point: Vec3) -> out: Vec3,
            generate: |random| (random.dual_quat(), random.point_in_unit_ball()),
            batch: batch::dual_transform_point(q, point, out),
            unbatched: q.transform_point(point),
            error: {
                let expected = reference::dual_transform_point(q.widen(), point.widen());
                reference::distance(out.widen(), expected)
            },
        ),
    ]
}
