//! Finds the soles of a body's feet and the floor that they stand on. Retargeting uses them to keep
//! the feet on the floor.
//!
//! The submodule `skin` builds the soles from a mesh's vertices, and `skeleton` builds them from
//! the joints of a rig that has no mesh. Either way a [`Sole`] is two small sets of points, called
//! outlines: one for the foot and one for the toes.

mod outline;
mod skeleton;
mod skin;

#[cfg(feature = "gltf")]
pub use skin::SkinnedVertex;

use outline::SoleOutline;

/// The shape of one foot.
#[derive(Clone, Debug)]
pub struct Sole {
    pub foot: SoleOutline,
    /// The outline of the toes. It is empty if the rig has no toe joint.
    pub toes: SoleOutline,
}

/// The shapes of both feet, and the floor under them. Lengths are in the rig's world units.
#[derive(Clone, Debug)]
pub struct Soles {
    /// The left sole and the right sole.
    pub feet: [Sole; 2],
    /// The height of the floor in world space.
    pub floor_height: f32,
    /// The height of the ankles above the floor when the feet are flat on it.
    pub ankle_height: f32,
    /// Whether the body stands on the floor in its rest pose.
    pub is_rest_pose_on_floor: bool,
    /// Whether the soles come from a mesh, and not from the joints.
    pub has_skin: bool,
}
