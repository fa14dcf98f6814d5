//! Mirrors a motion, so that left and right are swapped.
//!
//! [`MirrorPairing`] finds each node's partner, which is its counterpart on the other side of the
//! body. [`Reflections`] determines the mirror plane, and how the local axes of partners
//! correspond. Each node then gets the reflected keys of its partner. The module `morphs` swaps the
//! left and right morph targets of a face.
//!
//! Let `M` be the reflection of the world, and `N` the reflection between the local axes of a joint
//! and those of its partner. If the partner's world rotation is `W`, the joint's new world rotation
//! is `M W N`. If the partner's local rotation is `R`, the joint's new local rotation is `Pᵀ R N`,
//! where `P` is the `N` of the joint's parent.

mod morphs;
mod pairing;
mod reflections;

use crate::motion::body::directions::nearest_axis;
use crate::motion::{Error, Motion, NodeRemap, Result, Warning};
use crate::text::{counted, listed, printable};
use pairing::MirrorPairing;
use quatrack_core::{Mat3, Vec3};
use reflections::Reflections;

impl Motion {
    /// Swaps left and right. The skeleton is not changed, so a limb that is longer on one side
    /// stays longer on that side.
    ///
    /// Joints are paired by name, in conventions such as `LeftArm`, `LHip`, `lfemur`, `hand.L` and
    /// `hand_l`. Morph targets and VRM expressions, such as `eyeBlinkLeft`, are paired by name too.
    /// The mirror plane is derived from the bones of the paired joints.
    ///
    /// # Errors
    ///
    /// Fails if no joints can be paired, or if each side has a limb that has no partner. Fails if
    /// there are no bones, or if the left and right bones are not mirror images. Fails if a morph
    /// target has a separate animation channel, but its partner has none. Also fails in the same
    /// cases as [`poses`](Self::poses).
    pub fn mirrored(self) -> Result<Self> {
        self.run_edit(|motion| {
            let rig = motion.rig.clone();
            let pairing = MirrorPairing::new(&motion.rig);
            let warning = check_pairing(motion, &pairing)?;
            motion.warnings.extend(warning);
            if rig.has_fixed_axes && rig.joint_parents.iter().all(Option::is_none) {
                let cause = "cannot mirror: the motion has only separate rigid bodies, and bones \
                             are needed to match their left and right axes";
                return Err(Error::argument(cause));
            }

            let reflections = Reflections::find(motion, &pairing)?;
            motion.for_each_animation(|motion| {
                let mut remaps = mirror_remaps(motion, &pairing, &reflections);
                morphs::swap_expressions(rig.expressions(), &mut remaps);
                motion.remap_animation(&rig, &remaps)?;
                match motion.animations[motion.chosen_index].as_curves_mut() {
                    Some(animation) => morphs::swap_weights(&rig, animation),
                    None => Ok(()),
                }
            })?;
            if let Some(model) = &mut motion.rig.model {
                morphs::rename_unpaired_expressions(&mut model.expressions);
            }
            Ok(())
        })
    }
}

/// Fails if no joints are paired, or if both sides have an unpaired limb. Otherwise returns a
/// warning if any joints have no partner.
fn check_pairing(motion: &Motion, pairing: &MirrorPairing) -> Result<Option<Warning>> {
    let unpaired_names =
        Vec::from_iter(pairing.unpaired.iter().map(|&node| printable(motion.rig.name(node))));
    if !pairing.pairs.is_empty() && !pairing.has_unpaired_limbs {
        let joints = counted(unpaired_names.len(), "joint");
        let message =
            format!("mirroring finds no partner for {joints}: {}", listed(&unpaired_names));
        return Ok((!unpaired_names.is_empty()).then(|| Warning::caution(message)));
    }

    let cause = if unpaired_names.is_empty() {
        let joint_names = Vec::from_iter(motion.joint_names().into_iter().map(printable));
        format!(
            "no two joints are named as left and right, like `LeftArm` and `RightArm` \
             or `arm.L` and `arm.R`; the joints are {}",
            listed(&joint_names)
        )
    } else {
        format!(
            "left and right joints need matching names at the same position in the hierarchy, \
             but these have no partner: {}",
            listed(&unpaired_names)
        )
    };
    Err(Error::argument(format!("cannot mirror: {cause}")))
}

/// Returns, for each node, the rule that gives it the reflected transform of its partner. The rules
/// are for the animation that `motion` currently reads frames from. A node without a partner keeps
/// its transform.
fn mirror_remaps(
    motion: &Motion,
    pairing: &MirrorPairing,
    reflections: &Reflections,
) -> Vec<NodeRemap> {
    let remap_node = |node: usize| {
        let Some(partner) = pairing.partners[node] else { return NodeRemap::identity(node) };
        let node_reflection = reflections.nodes[node];
        let parent_reflection =
            motion.rig.parent(node).map_or(reflections.world, |parent| reflections.nodes[parent]);

        // Each reflection is stored as a rotation. Negating that rotation's matrix gives the matrix
        // of the reflection.
        let pre_rotation = parent_reflection.conjugate();
        let translation_matrix =
            Mat3 { columns: pre_rotation.to_matrix().columns.map(|axis| Vec3::ZERO - axis) };
        // A translation that is the whole body's position, as for the hips, is only reflected. Any
        // other translation is a bone, and also gets an offset. That offset keeps the bone's rest
        // length if the partner's bone has a different length.
        let is_body_position =
            pairing.translates_whole_body[node] && motion.animation().has_translation(partner);
        let translation_offset = match is_body_position {
            true => Vec3::ZERO,
            false => reflections.bones[node] - translation_matrix * reflections.bones[partner],
        };
        // The components of a scale are only reordered, to follow the corresponding axes.
        let scale_matrix =
            Mat3 { columns: node_reflection.to_matrix().columns.map(nearest_axis) }.transpose();
        NodeRemap {
            source_node: partner,
            pre_rotation,
            post_rotation: node_reflection,
            translation_matrix,
            translation_offset,
            scale_matrix,
        }
    };
    (0..pairing.partners.len()).map(remap_node).collect()
}
