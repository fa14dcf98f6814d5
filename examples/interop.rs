//! Shows three ways to use quatrack with the values of the maths libraries glam and nalgebra:
//! casting with the crate bytemuck, converting with the crate mint, and passing plain arrays.
//!
//! ```text
//! cargo run --example interop --features mint
//! ```

use quatrack::batch::{self, InPlace, Xyzw};
use quatrack::{Mat4, Quat, Result, Transform, Vec3};

/// Interpolates slices of glam quaternions without converting them.
///
/// Both libraries store `x y z w`, so bytemuck can cast a slice of one type to the other.
fn slerp_glam(from: &[glam::Quat], to: &[glam::Quat], t: f32) -> Result<Vec<glam::Quat>> {
    let mut out = vec![glam::Quat::IDENTITY; from.len()];
    let cast_to_quatrack = bytemuck::cast_slice::<glam::Quat, Quat>;
    batch::slerp(
        cast_to_quatrack(from),
        cast_to_quatrack(to),
        t,
        bytemuck::cast_slice_mut::<_, Quat>(&mut out),
    )?;
    Ok(out)
}

/// Rotates glam points in place.
///
/// `rotation` is converted through mint, which knows each library's component order.
fn rotate_glam(rotation: glam::Quat, points: &mut [glam::Vec3]) -> Result<()> {
    let rotation = Quat::from(mint::Quaternion::from(rotation));
    batch::rotate(rotation, InPlace, bytemuck::cast_slice_mut::<_, Vec3>(points))
}

/// Converts nalgebra quaternions to matrices through plain arrays, which needs no Cargo feature.
fn nalgebra_matrices(
    rotations: &[nalgebra::UnitQuaternion<f32>],
) -> Result<Vec<nalgebra::Matrix4<f32>>> {
    let arrays: Vec<[f32; 4]> = rotations.iter().map(|q| q.coords.into()).collect();
    let mut matrices = vec![Mat4::IDENTITY; rotations.len()];
    batch::to_mat4(Xyzw(&arrays), &mut matrices)?;
    Ok(matrices.iter().map(|matrix| matrix.columns.into()).collect())
}

/// Converts a nalgebra isometry to a quatrack `Transform` and then to a glam matrix, through mint.
fn nalgebra_to_glam(isometry: nalgebra::Isometry3<f32>) -> glam::Mat4 {
    let rotation: mint::Quaternion<f32> = isometry.rotation.into();
    let translation: mint::Vector3<f32> = isometry.translation.vector.into();
    let transform = Transform::from_rotation_translation(rotation.into(), translation.into());
    mint::ColumnMatrix4::from(transform.to_affine().to_mat4()).into()
}

fn main() -> Result<()> {
    let quarter_turn = glam::Quat::from_rotation_z(90_f32.to_radians());
    let halfway = slerp_glam(&[glam::Quat::IDENTITY], &[quarter_turn], 0.5)?[0];
    println!("halfway to a quarter turn: {halfway:.3}");

    let mut points = [glam::Vec3::X];
    rotate_glam(halfway, &mut points)?;
    println!("the X axis after that rotation: {:.3}", points[0]);

    let isometry = nalgebra::Isometry3::new([1.0, 2.0, 3.0].into(), [0.0, 0.0, 0.5].into());
    println!("a nalgebra isometry as a glam matrix: {:.3}", nalgebra_to_glam(isometry));
    print!(
        "the isometry's rotation as a nalgebra matrix:{:.3}",
        nalgebra_matrices(&[isometry.rotation])?[0]
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_match_glam() {
        let rotation_at =
            |step: u8| glam::Quat::from_scaled_axis(glam::vec3(0.1, -0.05, 0.02) * f32::from(step));
        let from: Vec<_> = (0..20).map(rotation_at).collect();
        let to = vec![glam::Quat::from_rotation_y(1.0); from.len()];
        for (index, actual) in slerp_glam(&from, &to, 0.3).unwrap().into_iter().enumerate() {
            assert!(actual.abs_diff_eq(from[index].slerp(to[index], 0.3), 1e-5));
        }
        let before = [glam::vec3(1.0, 2.0, 3.0), glam::Vec3::Y];
        let mut points = before;
        rotate_glam(rotation_at(9), &mut points).unwrap();
        assert!(
            (0..2).all(|index| points[index].abs_diff_eq(rotation_at(9) * before[index], 1e-5))
        );
    }

    #[test]
    fn results_match_nalgebra() {
        let isometry = nalgebra::Isometry3::new([1.0, 2.0, 3.0].into(), [0.3, -0.9, 0.5].into());
        let matrix = nalgebra_matrices(&[isometry.rotation]).unwrap()[0];
        assert!((matrix - isometry.rotation.to_homogeneous()).amax() < 1e-6);
        let expected = glam::Mat4::from_cols_slice(isometry.to_homogeneous().as_slice());
        assert!(nalgebra_to_glam(isometry).abs_diff_eq(expected, 1e-6));
    }
}
