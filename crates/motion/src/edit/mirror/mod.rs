//! Swapping left and right.
//!
//! With `M` the world's reflection and `N` the one between a joint's axes and its partner's, a
//! joint's new world rotation is `M W' N`, where `'` marks the partner. Relative to its parent that
//! is `N(parent)ᵀ R' N`.

mod morphs;
mod reflections;
mod sides;

use crate::motion::body::place::nearest_axis;
use crate::motion::{Error, Motion, Remap, Result, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{Mat3, Vec3};
use reflections::Reflections;
use sides::Sides;

impl Motion {
    /// Swaps left and right. The skeleton stays, so a limb that is longer on one side stays so.
    ///
    /// Joints pair by name: `LeftArm`, `LHip`, `lfemur`, `hand.L` and `hand_l` all find their
    /// partners. So do morph targets and VRM expressions, such as `eyeBlinkLeft`. The plane comes from the pairs'
    /// bones. Fails without pairs, if both sides have a limb that finds no partner, and if the bones are not
    /// mirror images.
    pub fn mirrored(self) -> Result<Self> {
        self.edit(|motion| {
            let rig = motion.rig.clone();
            let sides = Sides::of(&motion.rig);
            let warning = check_pairs(motion, &sides)?;
            motion.warnings.extend(warning);
            if rig.keeps_axes && rig.parents.iter().all(Option::is_none) {
                let cause = "cannot mirror: its bodies have no bones to show how their axes match";
                return Err(Error::argument(cause));
            }
            let mirror = Reflections::find(motion, &sides)?;
            motion.for_each_animation(|motion| {
                let mut maps = maps(motion, &sides, &mirror);
                morphs::swap_expressions(rig.expressions(), &mut maps);
                motion.remap_keys(&rig, &maps)?;
                motion.animations[motion.chosen]
                    .curves_mut()
                    .map_or(Ok(()), |clip| morphs::swap_weights(&rig, clip))
            })?;
            motion
                .rig
                .model
                .iter_mut()
                .for_each(|model| morphs::rename_lone_expressions(&mut model.expressions));
            Ok(())
        })
    }
}

/// Fails if no joints pair up, and warns of those that are left alone.
fn check_pairs(motion: &Motion, sides: &Sides) -> Result<Option<Warning>> {
    let alone = Vec::from_iter(sides.alone.iter().map(|&node| printable(motion.rig.name(node))));
    if !sides.pairs.is_empty() && !sides.has_unpaired_limbs {
        let count = counted(alone.len(), "joint");
        let names = listed(&alone);
        let message = format!("mirroring finds no partner for {count}: {names}");
        return Ok((!alone.is_empty()).then(|| Warning::caution(message)));
    }
    let (cause, names) = match alone.is_empty() {
        true => (
            "no two joints are named as left and right, like `LeftArm` and `RightArm` \
             or `arm.L` and `arm.R`; it has",
            motion.joint_names().into_iter().map(printable).collect(),
        ),
        false => (
            "left and right joints need like names at the same place in the hierarchy, \
             but these have no partner:",
            alone,
        ),
    };
    Err(Error::argument(format!("cannot mirror: {cause} {}", listed(&names))))
}

fn maps(motion: &Motion, sides: &Sides, mirror: &Reflections) -> Vec<Remap> {
    let map = |node: usize| {
        let Some(from) = sides.partners[node] else { return Remap::identity(node) };
        let before =
            motion.rig.parent(node).map_or(mirror.world, |parent| mirror.nodes[parent]).conjugate();
        let linear = Mat3 { columns: before.to_matrix().columns.map(|axis| Vec3::ZERO - axis) };
        let shift = match sides.carries_body[node] && motion.keys().has_translation(from) {
            true => Vec3::ZERO,
            false => mirror.bones[node] - linear * mirror.bones[from],
        };
        let after = mirror.nodes[node];
        let stretch = Mat3 { columns: after.to_matrix().columns.map(nearest_axis) }.transpose();
        Remap { from, before, after, linear, shift, stretch }
    };
    (0..sides.partners.len()).map(map).collect()
}
