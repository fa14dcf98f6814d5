//! Whether a humanoid stands upright in one pose, and along which axis.

use super::figure::Figure;
use super::place::unit;
use super::roles::{Humanoid, middle, trunk, width};
use crate::motion::Direction;
use quatrack_core::Vec3;

/// The cosine of 35°.
const UPRIGHT: f32 = 0.82;

/// Why a pose is none to align by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// As when every bone lies along one axis.
    Folded,
    Leaning,
}

/// Returns the direction in which the legs and the trunk both rise.
pub fn upright_direction(figure: &Figure, roles: &Humanoid) -> Result<Direction, Flaw> {
    let Humanoid { arms, legs, .. } = roles;
    let spine = trunk(figure, arms, legs);
    let rise = unit(middle(figure, legs, 0) - middle(figure, legs, 2));
    let [hips, shoulders] = [legs, arms].map(|limbs| unit(width(figure, limbs)));
    if !(spine.dot(rise) > -0.5 && hips.dot(shoulders) > 0.5 && hips.dot(spine).abs() < 0.7) {
        return Err(Flaw::Folded);
    }
    let up = Direction::nearest(spine + rise);
    if spine.dot(up.to_vec3()).min(rise.dot(up.to_vec3())) < UPRIGHT {
        return Err(Flaw::Leaning);
    }
    Ok(up)
}

/// Returns the mean length of the two legs, from hip to knee to ankle. `at` gives a node's position.
pub fn leg_length(roles: &Humanoid, at: impl Fn(usize) -> Vec3) -> f32 {
    let bones = roles.legs.iter().flat_map(|leg| leg.joints.windows(2));
    bones.map(|pair| (at(pair[1]) - at(pair[0])).length()).sum::<f32>() / 2.0
}
