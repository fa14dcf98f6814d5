//! Finds the neutral pose and the soles of the feet for both rigs of a retargeting.
//!
//! A neutral pose is the upright pose with flat feet in which the rigs are compared. It is normally
//! found automatically. The option `reference_frame` takes it from a frame of the animation
//! instead, and the option `rest` takes the source's neutral pose from another file.

use super::RetargetOptions;
use super::per_rig::PerRig;
use crate::motion::body::neutral::{NeutralBody, NeutralPoseKind};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::Humanoid;
use crate::motion::body::sole::Soles;
use crate::motion::{Error, Motion, Result, Setting};

/// The source and the target as humanoids: each in its neutral standing pose, and with its soles.
#[derive(Clone, Debug)]
pub struct HumanoidPair {
    pub neutral: PerRig<NeutralBody>,
    pub soles: PerRig<Soles>,
}

impl HumanoidPair {
    /// Finds both neutral poses. `roles` says which joints of each rig are its hips, limbs and so
    /// on.
    ///
    /// A rig that never stands upright is an error, unless the options contain a map from source
    /// joints to target joints. With a map the result is `None`, and the caller retargets the rigs
    /// as non-humanoids.
    pub fn find(
        motions: PerRig<&Motion>,
        rest_poses: PerRig<&PosedRig>,
        roles: PerRig<&Humanoid>,
        options: &RetargetOptions,
    ) -> Result<Option<Self>> {
        // An error from these two searches is not returned yet, because an option below may replace
        // the failed result.
        let mut source = NeutralBody::find(motions.source, rest_poses.source, roles.source);
        let mut target = NeutralBody::find(motions.target, rest_poses.target, roles.target);
        if let Some(frame) = options.reference_frame {
            // The frame applies to each rig for which the search found neither the bind pose nor
            // the rest pose. If it found one of those for both rigs, the frame applies to the
            // source.
            let target_needs_frame = !is_bind_or_rest_pose(&target);
            if !is_bind_or_rest_pose(&source) || !target_needs_frame {
                source =
                    NeutralBody::from_frame(motions.source, rest_poses.source, roles.source, frame)
                        .map(Some);
            }
            if target_needs_frame {
                target =
                    NeutralBody::from_frame(motions.target, rest_poses.target, roles.target, frame)
                        .map(Some);
            }
        }
        if let Some(pose_provider) = &options.rest {
            source =
                copy_neutral_pose(pose_provider, motions.source, rest_poses.source, roles.source)
                    .map(Some);
        }

        let mut neutral = match (source?, target?) {
            (Some(source), Some(target)) => PerRig { source, target },
            _ if !options.map.is_empty() => return Ok(None),
            (None, _) => return Err(never_upright_error(motions.source, "source")),
            (_, None) => return Err(never_upright_error(motions.target, "target")),
        };
        let soles = PerRig {
            source: neutral.source.refine_and_find_soles(motions.source, rest_poses.source)?,
            target: neutral.target.refine_and_find_soles(motions.target, rest_poses.target)?,
        };
        Ok(Some(Self { neutral, soles }))
    }
}

/// Returns whether a search for a neutral pose found the rig's bind pose or rest pose.
fn is_bind_or_rest_pose(search: &Result<Option<NeutralBody>>) -> bool {
    let Ok(Some(body)) = search else { return false };
    matches!(body.kind, NeutralPoseKind::BindPose | NeutralPoseKind::RestPose)
}

fn never_upright_error(motion: &Motion, rig_name: &str) -> Error {
    let cause = format!("the {rig_name} never stands upright on two legs");
    // The front end replaces `{}` in a remedy with its name for the option.
    motion.label_error(Error::argument(cause).remedy(Setting::Map, "for another creature, give {}"))
}

/// Returns the source in the neutral pose of `pose_provider`, which is another motion with the
/// source's rig.
fn copy_neutral_pose(
    pose_provider: &Motion,
    source: &Motion,
    source_rest: &PosedRig,
    source_roles: &Humanoid,
) -> Result<NeutralBody> {
    let provider_rest = PosedRig::at_rest(pose_provider)?;
    let provider_body = match Humanoid::find(&provider_rest) {
        Ok(provider_roles) => NeutralBody::find(pose_provider, &provider_rest, &provider_roles)?,
        Err(_) => None,
    };
    let no_humanoid_error = || {
        Error::argument("the file contains no humanoid that stands upright")
            .remedy(Setting::Rest, "check {}")
    };
    provider_body
        .ok_or_else(no_humanoid_error)
        .and_then(|body| body.transfer_to(source, source_rest, source_roles))
        .map_err(|error| pose_provider.label_error(error))
}
