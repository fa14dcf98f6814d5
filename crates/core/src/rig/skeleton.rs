//! A hierarchy of joints.

use super::Real;
use super::batch::Batch;
use super::kernels::{Curve, check};
use super::math::{Lanewise, Transform};
use crate::common::hierarchy;
use crate::error::{Error, Fault, Place, Result};

/// The local transform of each joint of a skeleton.
pub type Pose = Batch<Transform>;

/// One joint of a [`Skeleton`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// Any text. Names need not be unique.
    pub name: String,
    /// The index of the parent, or `None` for a root.
    pub parent: Option<usize>,
    /// Where the joint is, relative to its parent, when nothing moves it.
    pub rest: Transform,
}

impl Joint {
    /// A joint from its fields.
    pub fn new(name: impl Into<String>, parent: Option<usize>, rest: Transform) -> Self {
        Self { name: name.into(), parent, rest }
    }
}

/// Joints and their parents. There may be several roots, and a parent may follow its children.
///
/// ```
/// use quatrack::{Affine, Joint, Quat, Skeleton, Transform, Vec3};
///
/// let raised = Transform::from_rotation_translation(Quat::from_rotation_z(90_f32.to_radians()), Vec3::ZERO);
/// let along = Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X);
/// let arm = Skeleton::new(vec![Joint::new("shoulder", None, raised), Joint::new("elbow", Some(0), along)])?;
///
/// let mut model = [Affine::IDENTITY; 2];
/// arm.model_matrices(&arm.rest_pose(), &mut model)?;
/// assert!((model[1].translation() - Vec3::Y).length() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Skeleton {
    joints: Vec<Joint>,
    /// Every joint with its parent, depth first.
    pub(crate) order: Vec<(usize, Option<usize>)>,
    /// The joints that have a parent, with it, by depth. Neighbours seldom wait for each other.
    pub(super) links: Vec<(usize, usize)>,
}

impl Skeleton {
    /// Checks the joints and normalises their rest rotations.
    ///
    /// Fails if there are none, and, naming the joint, on a parent that does not exist, on a cycle
    /// and on a rest transform that is not finite or has a zero rotation.
    pub fn new(mut joints: Vec<Joint>) -> Result<Self> {
        let count = joints.len();
        if count == 0 {
            return Err(Error::Empty { name: "joints" });
        }
        for (index, joint) in joints.iter_mut().enumerate() {
            let invalid = |fault| Error::invalid(Place::Joint(index), fault);
            if let Some(parent) = joint.parent.filter(|&parent| parent >= count) {
                return Err(invalid(Fault::OutOfRange { index: parent, count }));
            }
            check::finite(joint.rest.lane())
                .and(check::direction(joint.rest.rotation.lane()))
                .map_err(invalid)?;
            joint.rest.rotation = Lanewise::from_lane(joint.rest.rotation.lane().to_key());
        }
        let parents = Vec::from_iter(joints.iter().map(|joint| joint.parent));
        let order = hierarchy::depth_first(&parents)
            .map_err(|joint| Error::invalid(Place::Joint(joint), Fault::Cycle))?;
        let order = Vec::from_iter(order.into_iter().map(|joint| (joint, parents[joint])));
        Ok(Self { links: links_by_depth(&order), order, joints })
    }

    /// The joints, in the order they were given.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// Every joint with its parent, depth first.
    #[doc(hidden)]
    pub fn order(&self) -> &[(usize, Option<usize>)] {
        &self.order
    }

    /// The number of joints.
    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// The index of the first joint with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.joints.iter().position(|joint| joint.name == name)
    }

    /// Every joint at rest.
    pub fn rest_pose(&self) -> Pose {
        self.joints.iter().map(|joint| joint.rest).collect()
    }

    /// A [mask](crate::Layer::masked) with 1 for `root` and all joints below it, and 0 for the rest.
    /// Fails if there is no such joint.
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

fn links_by_depth(order: &[(usize, Option<usize>)]) -> Vec<(usize, usize)> {
    let mut links =
        Vec::from_iter(order.iter().filter_map(|&(joint, parent)| Some((joint, parent?))));
    let mut depths = vec![0_usize; order.len()];
    for &(joint, parent) in &links {
        depths[joint] = depths[parent] + 1;
    }
    links.sort_by_key(|&(joint, _)| depths[joint]);
    links
}
