//! Finds each joint's rotation at every frame.

use super::bones::{Bones, End};
use super::{Points, twist};
use crate::motion::body::place::{arc, unit};
use quatrack_core::{Mat3, Quat, Vec3, batch};

/// Returns the world rotation of each joint, frame after frame.
pub fn world_rotations(bones: &Bones, points: Points, fps: f64) -> Vec<Quat> {
    let mut world = World {
        rotations: vec![Quat::IDENTITY; points.frame_count() * bones.joints.len()],
        joint_count: bones.joints.len(),
    };
    let mut parents = vec![Quat::IDENTITY; points.frame_count()];
    let mut track = parents.clone();
    for &joint in &bones.order {
        let bone = &bones.joints[joint];
        world.read(bone.parent, &mut parents);
        track
            .iter_mut()
            .zip(&parents)
            .for_each(|(rotation, &parent)| *rotation = parent * bone.neutral);
        if let Some(neck) = bone.parent.filter(|_| bone.is_head).map(|neck| &bones.joints[neck]) {
            // It takes half of the neck's bend.
            world.read(neck.parent, &mut track);
            for (rotation, &parent) in track.iter_mut().zip(&parents) {
                *rotation = (*rotation * neck.neutral).nlerp(parent, 0.5) * bone.neutral;
            }
        }
        if !bone.fitted.is_empty() {
            fit(&mut track, &bone.fitted, |frame, end| points.step(frame, joint, end));
        }
        if let Some(end) = bone.aimed {
            let axis = unit(end.offset);
            for (frame, rotation) in track.iter_mut().enumerate() {
                *rotation = aimed(*rotation, axis, points.step(frame, joint, end.joint));
            }
            if let Some(guide) = &bone.guide {
                guide.twist(&mut track, axis, points, fps);
            }
            twist::limit_speed(&mut track, &parents, axis, twist::largest_step(fps));
        }
        world.write(joint, &track);

        if let Some(parent) = bones.untwisted_parent(joint) {
            let axis = unit(bone.offset);
            twist::share(&mut parents, &track, bone.neutral, axis);
            world.read(bones.joints[parent].parent, &mut track);
            twist::limit_speed(&mut parents, &track, axis, twist::LARGEST_SHARED_STEP);
            world.write(parent, &parents);
        }
    }
    world.rotations
}

/// The rotations in the world, frame after frame.
struct World {
    rotations: Vec<Quat>,
    joint_count: usize,
}

impl World {
    /// Copies a joint's rotations out. Without a joint they are the world's own.
    fn read(&self, joint: Option<usize>, track: &mut [Quat]) {
        for (rotation, pose) in track.iter_mut().zip(self.rotations.chunks_exact(self.joint_count))
        {
            *rotation = joint.map_or(Quat::IDENTITY, |joint| pose[joint]);
        }
    }

    fn write(&mut self, joint: usize, track: &[Quat]) {
        for (&rotation, pose) in track.iter().zip(self.rotations.chunks_exact_mut(self.joint_count))
        {
            pose[joint] = rotation;
        }
    }
}

/// Returns a rotation after the smallest turn that lays its unit vector `axis` along a step.
fn aimed(rotation: Quat, axis: Vec3, step: Vec3) -> Quat {
    let goal = rotation.conjugate() * step;
    let length = goal.dot(goal).sqrt();
    let w = length + axis.dot(goal);
    // This form is much faster than `arc`, but loses its digits near the opposite direction.
    if w <= 0.1 * length {
        return rotation * arc(axis, goal);
    }
    let Vec3 { x, y, z } = axis.cross(goal);
    let turned = rotation * Quat::from_xyzw([x, y, z, w]);
    let scale = 1.0 / turned.dot(turned).sqrt();
    Quat::from_xyzw(turned.to_xyzw().map(|part| part * scale))
}

/// Sets each rotation to the one that takes the offsets nearest to their steps in the world, by Kabsch's method. It stays
/// as it is in a frame whose steps lie on one line.
fn fit(track: &mut [Quat], ends: &[End], step_to: impl Fn(usize, usize) -> Vec3) {
    let matrix_at = |frame: usize| {
        let mut columns = [Vec3::ZERO; 3];
        for end in ends {
            let step = step_to(frame, end.joint);
            columns
                .iter_mut()
                .zip(end.offset.to_array())
                .for_each(|(column, part)| *column += step * part);
        }
        let scale = 1.0 / columns.iter().map(|column| column.dot(*column)).sum::<f32>().sqrt();
        let [x, y, z] = columns.map(|column| column * scale);
        // The cofactors have the same nearest rotation, and give joints in one plane their third dimension.
        Mat3 { columns: [x + y.cross(z), y + z.cross(x), z + x.cross(y)] }
    };
    let matrices = Vec::from_iter((0..track.len()).map(matrix_at));
    let mut fitted = track.to_vec();
    let is_whole = batch::nearest_rotation(&matrices, &mut fitted).is_ok();
    for ((rotation, fitted), matrix) in track.iter_mut().zip(fitted).zip(matrices) {
        let fitted = if is_whole { Some(fitted) } else { Quat::nearest_rotation(matrix).ok() };
        *rotation = fitted.filter(|fitted| fitted.is_finite()).unwrap_or(*rotation);
    }
}
