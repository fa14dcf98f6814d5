//! Passes glam and nalgebra values in and out.
//!
//!     cargo run --example interop --features mint

use quatrack::batch::{self, InPlace, Xyzw};
use quatrack::{Mat4, Quat, Result, Transform, Vec3};

/// Slices need no conversion. glam stores `x y z w` too, so bytemuck can view its values as ours.
fn slerp_glam(from: &[glam::Quat], to: &[glam::Quat], t: f32) -> Result<Vec<glam::Quat>> {
    let mut out = vec![glam::Quat::IDENTITY; from.len()];
    let view = bytemuck::cast_slice::<glam::Quat, Quat>;
    batch::slerp(view(from), view(to), t, bytemuck::cast_slice_mut::<_, Quat>(&mut out))?;
    Ok(out)
}

/// Single values go through mint, which knows each library's order of components.
fn rotate_glam(rotation: glam::Quat, points: &mut [glam::Vec3]) -> Result<()> {
    let rotation = Quat::from(mint::Quaternion::from(rotation));
    batch::rotate(rotation, InPlace, bytemuck::cast_slice_mut::<_, Vec3>(points))
}

/// Plain arrays need no feature at all.
fn matrices_of_nalgebra(
    rotations: &[nalgebra::UnitQuaternion<f32>],
) -> Result<Vec<nalgebra::Matrix4<f32>>> {
    let arrays: Vec<[f32; 4]> = rotations.iter().map(|q| q.coords.into()).collect();
    let mut matrices = vec![Mat4::IDENTITY; rotations.len()];
    batch::to_mat4(Xyzw(&arrays), &mut matrices)?;
    Ok(matrices.iter().map(|matrix| matrix.columns.into()).collect())
}

/// mint also carries a value from one library through this one to another.
fn nalgebra_to_glam(motion: nalgebra::Isometry3<f32>) -> glam::Mat4 {
    let rotation: mint::Quaternion<f32> = motion.rotation.into();
    let translation: mint::Vector3<f32> = motion.translation.vector.into();
    let transform = Transform::from_rotation_translation(rotation.into(), translation.into());
    mint::ColumnMatrix4::from(transform.to_affine().to_mat4()).into()
}

fn main() -> Result<()> {
    let quarter_turn = glam::Quat::from_rotation_z(90_f32.to_radians());
    let halfway = slerp_glam(&[glam::Quat::IDENTITY], &[quarter_turn], 0.5)?[0];
    println!("halfway to a quarter turn: {halfway:.3}");

    let mut points = [glam::Vec3::X];
    rotate_glam(halfway, &mut points)?;
    println!("X turned by it: {:.3}", points[0]);

    let motion = nalgebra::Isometry3::new([1.0, 2.0, 3.0].into(), [0.0, 0.0, 0.5].into());
    println!("a nalgebra motion as a glam matrix: {:.3}", nalgebra_to_glam(motion));
    print!("its rotation as a nalgebra matrix:{:.3}", matrices_of_nalgebra(&[motion.rotation])?[0]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_answers_are_glams() {
        let turn =
            |step: u8| glam::Quat::from_scaled_axis(glam::vec3(0.1, -0.05, 0.02) * f32::from(step));
        let from: Vec<_> = (0..20).map(turn).collect();
        let to = vec![glam::Quat::from_rotation_y(1.0); from.len()];
        for (index, found) in slerp_glam(&from, &to, 0.3).unwrap().into_iter().enumerate() {
            assert!(found.abs_diff_eq(from[index].slerp(to[index], 0.3), 1e-5));
        }
        let before = [glam::vec3(1.0, 2.0, 3.0), glam::Vec3::Y];
        let mut points = before;
        rotate_glam(turn(9), &mut points).unwrap();
        assert!((0..2).all(|index| points[index].abs_diff_eq(turn(9) * before[index], 1e-5)));
    }

    #[test]
    fn the_answers_are_nalgebras() {
        let motion = nalgebra::Isometry3::new([1.0, 2.0, 3.0].into(), [0.3, -0.9, 0.5].into());
        let matrix = matrices_of_nalgebra(&[motion.rotation]).unwrap()[0];
        assert!((matrix - motion.rotation.to_homogeneous()).amax() < 1e-6);
        let expected = glam::Mat4::from_cols_slice(motion.to_homogeneous().as_slice());
        assert!(nalgebra_to_glam(motion).abs_diff_eq(expected, 1e-6));
    }
}
