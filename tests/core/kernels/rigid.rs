//! Transforms, affine matrices and dual quaternions, on translations and points in the unit ball.

use crate::api::{Affine, DualQuat, Mat4, Transform, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// Scaled unevenly and sheared.
fn any_matrix(random: &mut Random) -> Affine {
    affine([(); 3].map(|()| [(); 4].map(|()| random.between(-1.0, 1.0))))
}

fn dual_error(found: DualQuat, expected: reference::DualQuat) -> f64 {
    let [real, dual] = found.wide();
    largest([reference::distance(real, expected[0]), reference::distance(dual, expected[1])])
}

pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("transform_to_affine", TIGHT, (transform: Transform) -> out: Affine,
            draw: |random| (random.transform(),),
            batch: batch::transform_to_affine(transform, out),
            single: transform.to_affine(),
            error: entry_error(out.wide(), transform.wide().to_affine()),
        ),
        kernel!("affine_multiply", TIGHT, (a: Affine, b: Affine) -> out: Affine,
            draw: |random| (any_matrix(random), any_matrix(random)),
            batch: batch::affine_multiply(a, b, out),
            single: a * b,
            error: entry_error(out.wide(), reference::affine_multiply(a.wide(), b.wide())),
        ),
        kernel!("affine_to_mat4", 0.0, (matrix: Affine) -> out: Mat4,
            draw: |random| (any_matrix(random),),
            batch: batch::affine_to_mat4(matrix, out),
            single: matrix.to_mat4(),
            error: {
                let [x, y, z, last] = [0, 1, 2, 3].map(|row| out.columns.map(|column| column[row]));
                provided(last == [0.0, 0.0, 0.0, 1.0], entry_error([x, y, z].wide(), matrix.wide()))
            },
        ),
        kernel!("affine_transform_point", TIGHT, (matrix: Affine, point: Vec3) -> out: Vec3,
            draw: |random| (any_matrix(random), random.point()),
            batch: batch::affine_transform_point(matrix, point, out),
            single: matrix.transform_point(point),
            error: reference::distance(out.wide(), reference::transform_point(matrix.wide(), point.wide())),
        ),
        kernel!("dual_from_transform", TIGHT, (transform: Transform) -> out: DualQuat,
            draw: |random| (random.rigid(),),
            batch: batch::dual_from_transform(transform, out),
            single: DualQuat::from_transform(transform)?,
            error: {
                let motion = transform.wide();
                dual_error(out, reference::dual_from_rigid(motion.rotation, motion.translation))
            },
        ),
        kernel!("dual_to_transform", TIGHT, (q: DualQuat) -> out: Transform,
            draw: |random| (random.dual(),),
            batch: batch::dual_to_transform(q, out),
            single: q.to_transform(),
            error: {
                let (rotation, translation) = reference::dual_to_rigid(q.wide());
                transform_error(out, reference::Transform { rotation, translation, scale: [1.0; 3] }, 1.0)
            },
        ),
        kernel!("dual_multiply", TIGHT, (a: DualQuat, b: DualQuat) -> out: DualQuat,
            draw: |random| (random.dual(), random.dual()),
            batch: batch::dual_multiply(a, b, out),
            single: a * b,
            error: dual_error(out, reference::dual_multiply(a.wide(), b.wide())),
        ),
        kernel!("dual_transform_point", TIGHT, (q: DualQuat, point: Vec3) -> out: Vec3,
            draw: |random| (random.dual(), random.point()),
            batch: batch::dual_transform_point(q, point, out),
            single: q.transform_point(point),
            error: reference::distance(out.wide(), reference::dual_transform_point(q.wide(), point.wide())),
        ),
    ]
}
