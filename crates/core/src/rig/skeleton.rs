//! Defines [`Skeleton`], a hierarchy of named joints with a rest pose.
//!
//! Forward kinematics for a skeleton is in `kinematics.rs`.

use super::Real;
use super::batch::Batch;
use super::kernels::{Interpolable, check};
use super::math::{Lanewise, Transform};
use crate::common::hierarchy;
use crate::error::{Error, Fault, Place, Result};

/// The local transform of each joint of a skeleton.
pub type Pose = Batch<Transform>;

/// One joint of a [`Skeleton`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// The joint's name. Names need not be unique.
    pub name: String,
    /// The index of the parent, or `None` for a root.
    pub parent: Option<usize>,
    /// The joint's transform relative to its parent when no animation is applied.
    pub rest: Transform,
}

impl Joint {
    /// Creates a joint.
    pub fn new(name: impl Into<String>, parent: Option<usize>, rest: Transform) -> Self {
        Self { name: name.into(), parent, rest }
    }
}

/// A hierarchy of joints. It may have several roots, and a parent may be listed after its children.
///
/// ```
/// use quatrack::{Affine, Joint, Quat, Skeleton, Transform, Vec3};
///
/// let quarter_turn = Quat::from_rotation_z(90_f32.to_radians());
/// let shoulder = Transform::from_rotation_translation(quarter_turn, Vec3::ZERO);
/// let elbow = Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X);
/// let joints = vec![Joint::new("shoulder", None, shoulder), Joint::new("elbow", Some(0), elbow)];
/// let arm = Skeleton::new(joints)?;
///
/// let mut model = [Affine::IDENTITY; 2];
/// arm.model_matrices(&arm.rest_pose(), &mut model)?;
/// assert!((model[1].translation() - Vec3::Y).length() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Skeleton {
    joints: Vec<Joint>,
    /// The `(joint, parent)` indices of every joint, in depth-first order.
    pub(crate) order: Vec<(usize, Option<usize>)>,
    /// A link for each joint that has a parent, sorted by depth. Consecutive links then rarely
    /// depend on each other, so the CPU can overlap their work in forward kinematics.
    pub(super) links: Vec<ParentLink>,
}

/// The indices of a joint and of its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ParentLink {
    pub joint: usize,
    pub parent: usize,
}

impl Skeleton {
    /// Creates a skeleton, and normalises the joints' rest rotations.
    ///
    /// # Errors
    ///
    /// Fails if `joints` is empty. Also fails if a joint's parent does not exist, if a joint is its
    /// own ancestor, or if a rest transform is not finite or has a quaternion of length zero. The
    /// error then identifies the joint.
    pub fn new(mut joints: Vec<Joint>) -> Result<Self> {
        let joint_count = joints.len();
        if joint_count == 0 {
            return Err(Error::Empty { name: "joints" });
        }
        for (index, joint) in joints.iter_mut().enumerate() {
            let invalid = |fault| Error::invalid(Place::Joint(index), fault);
            if let Some(parent) = joint.parent.filter(|&parent| parent >= joint_count) {
                return Err(invalid(Fault::OutOfRange { index: parent, count: joint_count }));
            }
            // `to_record` converts a value to the type that the kernels work on.
            check::finite(joint.rest.to_record())
                .and(check::normalizable(joint.rest.rotation.to_record()))
                .map_err(invalid)?;
            // `to_key` normalises the rotation.
            joint.rest.rotation = Lanewise::from_record(joint.rest.rotation.to_record().to_key());
        }

        let parents = Vec::from_iter(joints.iter().map(|joint| joint.parent));
        let order = hierarchy::depth_first_order(&parents)
            .map_err(|joint| Error::invalid(Place::Joint(joint), Fault::Cycle))?;
        let order = Vec::from_iter(order.into_iter().map(|joint| (joint, parents[joint])));
        Ok(Self { links: links_by_depth(&order), order, joints })
    }

    /// Returns the joints, in the order in which they were passed to [`new`](Self::new).
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// Returns the `(joint, parent)` indices of every joint, in depth-first order.
    #[doc(hidden)]
    pub fn order(&self) -> &[(usize, Option<usize>)] {
        &self.order
    }

    /// Returns the number of joints.
    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// Returns the index of the first joint with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.joints.iter().position(|joint| joint.name == name)
    }

    /// Returns the pose in which every joint has its rest transform.
    pub fn rest_pose(&self) -> Pose {
        self.joints.iter().map(|joint| joint.rest).collect()
    }

    /// Returns a [blend mask](crate::Layer::masked) that is 1 for `root` and its descendants, and 0
    /// for all other joints.
    ///
    /// # Errors
    ///
    /// Fails if `root` is out of range.
    pub fn mask_from(&self, root: usize) -> Result<Vec<Real>> {
        let mut mask = vec![0.0; self.joint_count()];
        Error::check_index("root", root, mask.len())?;
        for &(joint, parent) in &self.order {
            mask[joint] =
                if joint == root { 1.0 } else { parent.map_or(0.0, |parent| mask[parent]) };
        }
        Ok(mask)
    }
}

/// Returns the links of a skeleton sorted by depth, given its joints in depth-first order.
fn links_by_depth(order: &[(usize, Option<usize>)]) -> Vec<ParentLink> {
    let mut links = Vec::from_iter(
        order.iter().filter_map(|&(joint, parent)| Some(ParentLink { joint, parent: parent? })),
    );
    let mut depths = vec![0_usize; order.len()];
    for link in &links {
        depths[link.joint] = depths[link.parent] + 1;
    }
    links.sort_by_key(|link| depths[link.joint]);
    links
}
