//! The soles of a body's feet, and the floor that they stand on.
//!
//! They come from the `skin` if there is one, and else from the `skeleton`. Either way a sole is the `outline` of a foot
//! and that of its toes.

mod outline;
mod skeleton;
mod skin;

#[cfg(feature = "gltf")]
pub use skin::BoundVertex;

use outline::Outline;

#[derive(Clone, Debug)]
pub struct Sole {
    pub foot: Outline,
    /// Empty without a joint for the toes.
    pub toes: Outline,
}

#[derive(Clone, Debug)]
pub struct Soles {
    /// The left one and the right one.
    pub feet: [Sole; 2],
    /// The height of the floor in the rig's world.
    pub floor: f32,
    /// How far the ankles are above the floor when the feet are flat on it.
    pub ankle_height: f32,
    /// Whether the rest pose shows the body on that floor.
    pub rests_on_floor: bool,
    pub has_skin: bool,
}
