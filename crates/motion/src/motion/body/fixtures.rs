//! Provides small test rigs, and assertions, for the unit tests of humanoid detection and
//! retargeting. The rigs' dimensions are round numbers.

use super::neutral::NeutralBody;
use super::posed_rig::PosedRig;
use super::roles::Humanoid;
use crate::motion::Motion;
use quatrack_core::{FrameRate, Joint, Quat, Skeleton, Transform, Vec3};

/// The frame rate of [`TestRig::animated`].
pub const FPS: u32 = 30;

/// The largest difference that the assertions accept, in units of length or in radians.
const TOLERANCE: f32 = 1e-4;

/// A rig that a test builds joint by joint. The default has no joints.
#[derive(Clone, Default)]
pub struct TestRig {
    joints: Vec<Joint>,
}

impl TestRig {
    /// Returns a humanoid of 19 joints in a T-pose, with Y up, Z to its front and X to its left.
    ///
    /// Each thigh and shin is 0.5 long, so a leg length is 1. The ankles are at a height of 0.1,
    /// and the toes are on the floor. The hips are node 0.
    pub fn humanoid() -> Self {
        let mut rig = Self::default()
            .joint("Hips", None, [0.0, 1.1, 0.0])
            .child("Spine", [0.0, 0.2, 0.0])
            .child("Chest", [0.0, 0.2, 0.0])
            .child("Neck", [0.0, 0.2, 0.0])
            .child("Head", [0.0, 0.1, 0.0]);
        for (side, sign) in [("Left", 1.0), ("Right", -1.0)] {
            rig = rig
                .joint(&format!("{side}UpperArm"), Some("Chest"), [0.2 * sign, 0.1, 0.0])
                .child(&format!("{side}Forearm"), [0.3 * sign, 0.0, 0.0])
                .child(&format!("{side}Hand"), [0.25 * sign, 0.0, 0.0])
                .joint(&format!("{side}Thigh"), Some("Hips"), [0.1 * sign, 0.0, 0.0])
                .child(&format!("{side}Shin"), [0.0, -0.5, 0.0])
                .child(&format!("{side}Foot"), [0.0, -0.5, 0.0])
                .child(&format!("{side}Toe"), [0.0, -0.1, 0.15]);
        }
        rig
    }

    /// Adds a joint at an offset from the named parent.
    pub fn joint(mut self, name: &str, parent: Option<&str>, offset: [f32; 3]) -> Self {
        let rest = Transform { translation: offset.into(), ..Transform::IDENTITY };
        self.joints.push(Joint::new(name, parent.map(|parent| self.node(parent)), rest));
        self
    }

    /// Adds a joint as a child of the joint that was added last.
    pub fn child(self, name: &str, offset: [f32; 3]) -> Self {
        let parent = self.joints[self.joints.len() - 1].name.clone();
        self.joint(name, Some(&parent), offset)
    }

    /// Adds a joint half way between the joint `child` and its parent.
    pub fn split_bone(mut self, child: &str, name: &str) -> Self {
        let child = self.node(child);
        self.joints[child].rest.translation *= 0.5;
        self.joints.push(Joint::new(name, self.joints[child].parent, self.joints[child].rest));
        self.joints[child].parent = Some(self.joints.len() - 1);
        self
    }

    /// Sets a joint's local rest rotation.
    pub fn rotated(mut self, name: &str, rotation: Quat) -> Self {
        let node = self.node(name);
        self.joints[node].rest.rotation = rotation;
        self
    }

    /// Multiplies every offset by `factor`.
    pub fn scaled(mut self, factor: f32) -> Self {
        self.joints.iter_mut().for_each(|joint| joint.rest.translation *= factor);
        self
    }

    /// Replaces each joint's name by `new_name(name)`.
    pub fn renamed(mut self, new_name: impl Fn(&str) -> String) -> Self {
        self.joints.iter_mut().for_each(|joint| joint.name = new_name(&joint.name));
        self
    }

    /// Removes the joints that are named in `names`, which must be leaves.
    pub fn without(self, names: &[&str]) -> Self {
        let mut rig = Self::default();
        for joint in self.joints.iter().filter(|joint| !names.contains(&&*joint.name)) {
            let parent = joint.parent.map(|parent| rig.node(&self.joints[parent].name));
            rig.joints.push(Joint::new(&joint.name, parent, joint.rest));
        }
        rig
    }

    /// Returns the index of the named joint.
    pub fn node(&self, name: &str) -> usize {
        self.joints.iter().position(|joint| joint.name == name).expect(name)
    }

    /// Returns the rig as a motion without an animation.
    pub fn motion(&self) -> Motion {
        Motion::builder(Skeleton::new(self.joints.clone()).unwrap()).build().unwrap()
    }

    /// Returns the rig with an animation. For each frame, `edit` receives the frame's index and a
    /// copy of the rest pose, which it changes into that frame's local transforms.
    pub fn animated(&self, frame_count: usize, edit: impl Fn(usize, &mut [Transform])) -> Motion {
        let mut poses = Vec::new();
        for frame in 0..frame_count {
            let mut pose = Vec::from_iter(self.joints.iter().map(|joint| joint.rest));
            edit(frame, &mut pose);
            poses.extend(pose);
        }
        let builder = Motion::builder(Skeleton::new(self.joints.clone()).unwrap());
        builder.poses(FrameRate::whole(FPS).unwrap(), &poses).unwrap().build().unwrap()
    }

    pub fn rest_pose(&self) -> PosedRig {
        PosedRig::at_rest(&self.motion()).unwrap()
    }

    /// Returns which joints are the rig's hips, spine, limbs and fingers.
    pub fn roles(&self) -> Humanoid {
        Humanoid::find(&self.rest_pose()).unwrap()
    }

    /// Returns the rig in its neutral standing pose.
    pub fn neutral(&self) -> NeutralBody {
        NeutralBody::find(&self.motion(), &self.rest_pose(), &self.roles()).unwrap().unwrap()
    }
}

/// Returns the rotation by an angle in degrees about an axis.
pub fn rotation(axis: Vec3, degrees: f32) -> Quat {
    Quat::from_axis_angle(axis, degrees.to_radians()).unwrap()
}

#[track_caller]
pub fn assert_values_near(actual: &[f32], expected: &[f32]) {
    let are_near = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < TOLERANCE);
    assert!(are_near && actual.len() == expected.len(), "{actual:?} is not {expected:?}");
}

#[track_caller]
pub fn assert_vector_near(actual: Vec3, expected: [f32; 3]) {
    assert_values_near(&actual.to_array(), &expected);
}

#[track_caller]
pub fn assert_rotation_near(actual: Quat, expected: Quat) {
    assert!(actual.angle_between(expected) < TOLERANCE, "{actual:?} is not {expected:?}");
}
