//! Finds the neutral poses and the soles of retargeting's source and target, following the options.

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
    /// Finds both neutral poses. `rests` are the rigs in their rest poses.
    ///
    /// A rig that never stands upright is an error, unless the options contain a map. The result is
    /// then `None`, and the rigs are retargeted as other creatures.
    pub fn find(
        motions: PerRig<&Motion>,
        rests: PerRig<&PosedRig>,
        roles: PerRig<&Humanoid>,
        options: &RetargetOptions,
    ) -> Result<Option<Self>> {
        // An error here is only reported if no option replaces that pose.
        let mut source = NeutralBody::find(motions.source, rests.source, roles.source);
        let mut target = NeutralBody::find(motions.target, rests.target, roles.target);
        if let Some(frame) = options.reference_frame {
            // The frame applies to the source, unless only the target lacks a stored neutral pose.
            let target_needs_frame = !is_bind_or_rest_pose(&target);
            if !is_bind_or_rest_pose(&source) || !target_needs_frame {
                source = NeutralBody::from_frame(motions.source, rests.source, roles.source, frame)
                    .map(Some);
            }
            if target_needs_frame {
                target = NeutralBody::from_frame(motions.target, rests.target, roles.target, frame)
                    .map(Some);
            }
        }
        if let Some(donor) = &options.rest {
            source = neutral_pose_from(donor, motions.source, rests.source, roles.source).map(Some);
        }

        let mut neutral = match (source?, target?) {
            (Some(source), Some(target)) => PerRig { source, target },
            _ if !options.map.is_empty() => return Ok(None),
            (None, _) => return Err(never_upright_error(motions.source, "source")),
            (_, None) => return Err(never_upright_error(motions.target, "target")),
        };
        let soles = PerRig {
            source: neutral.source.refine_and_find_soles(motions.source, rests.source)?,
            target: neutral.target.refine_and_find_soles(motions.target, rests.target)?,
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
    motion.label_error(Error::argument(cause).remedy(Setting::Map, "for another creature, give {}"))
}

/// Returns the source in the neutral pose of `donor`, which is another motion of the same rig.
fn neutral_pose_from(
    donor: &Motion,
    source: &Motion,
    source_rest: &PosedRig,
    source_roles: &Humanoid,
) -> Result<NeutralBody> {
    let donor_rest = PosedRig::at_rest(donor)?;
    let donor_body = match Humanoid::find(&donor_rest) {
        Ok(donor_roles) => NeutralBody::find(donor, &donor_rest, &donor_roles)?,
        Err(_) => None,
    };
    let no_humanoid = || {
        Error::argument("it contains no humanoid that stands upright")
            .remedy(Setting::Rest, "check {}")
    };
    donor_body
        .ok_or_else(no_humanoid)
        .and_then(|body| body.transfer_to(source, source_rest, source_roles))
        .map_err(|error| donor.label_error(error))
}
