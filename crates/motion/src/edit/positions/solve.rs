//! Finds each joint's rotation at every frame.

use super::bones::{Bones, End};
use super::{Points, twist};
use crate::motion::body::place::{arc, unit};
use quatrack_core::{Mat3, Quat, Vec3};

/// Returns the world rotation of each joint, frame after frame.
pub fn world_rotations(bones: &Bones, points: Points, fps: f64) -> Vec<Quat> {
    let unturned = vec![Quat::IDENTITY; points.frame_count()];
    let mut tracks = vec![Vec::new(); bones.joints.len()];
    for &joint in &bones.order {
        let bone = &bones.joints[joint];
        let parents = bone.parent.map_or(&unturned, |parent| &tracks[parent]);
        let rotation_at = |(frame, &parent): (usize, &Quat)| {
            let fitted = fit(&bone.fitted, |end| points.step(frame, joint, end));
            let rotation = fitted.unwrap_or(parent * bone.neutral);
            let aim = |end: End| {
                arc(rotation * end.offset, points.step(frame, joint, end.joint)) * rotation
            };
            bone.aimed.map_or(rotation, aim)
        };
        let mut track = Vec::from_iter(parents.iter().enumerate().map(rotation_at));
        if let Some(axis) = bone.aimed.map(|end| unit(end.offset)) {
            if let Some(guide) = &bone.guide {
                guide.twist(&mut track, axis, points, fps);
            }
            twist::limit_speed(&mut track, parents, axis, fps);
        } else if let Some(parent) = bones.untwisted_parent(joint) {
            let (axis, mut shared) = (unit(bone.offset), tracks[parent].clone());
            twist::share(&mut shared, &track, bone.neutral, axis);
            let above = bones.joints[parent].parent.map_or(&unturned, |above| &tracks[above]);
            twist::limit_speed(&mut shared, above, axis, fps);
            tracks[parent] = shared;
        }
        tracks[joint] = track;
    }
    (0..points.frame_count())
        .flat_map(|frame| tracks.iter().map(move |track| track[frame]))
        .collect()
}

/// Returns the rotation that takes the offsets nearest to their steps in the world, by Kabsch's method. It is `None`
/// if there are none, or if the steps lie on one line.
fn fit(ends: &[End], step_to: impl Fn(usize) -> Vec3) -> Option<Quat> {
    ends.first()?;
    let mut columns = [Vec3::ZERO; 3];
    for end in ends {
        let step = step_to(end.joint);
        columns
            .iter_mut()
            .zip(end.offset.to_array())
            .for_each(|(column, part)| *column += step * part);
    }
    let size = columns.iter().map(|column| column.length()).sum::<f32>();
    let [x, y, z] = columns.map(|column| column * (1.0 / size));
    // The cofactors have the same nearest rotation, and give joints in one plane their third dimension.
    Quat::nearest_rotation(Mat3 { columns: [x + y.cross(z), y + z.cross(x), z + x.cross(y)] }).ok()
}
