//! Defines [`WriteOptions`], which chooses the channels of a BVH file that is written, and applies
//! those options to a [`Take`], a BVH file in memory.

use super::rebuild::PositionAxes;
use crate::formats::bvh::{PositionChannels, Take};
use crate::motion::Setting;
use crate::motion::{AnimationKeys, Result, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{EulerAxes, Vec3};

/// A joint that moves by less than this fraction of the skeleton's size needs no position channels.
pub(super) const RELATIVE_POSITION_TOLERANCE: f32 = 1e-5;

/// Options for writing a motion as BVH.
///
/// By default, a motion that was read from BVH keeps its channels. Any other motion gets the
/// rotation order ZXY, and position channels on the roots and on the joints that move.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct WriteOptions {
    rotation_order: Option<EulerAxes>,
    pub(super) translations: Option<Translations>,
    position_channels: Option<PositionChannels>,
    pub(super) align_to_rest: Option<bool>,
}

/// The choice of joints that get position channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Translations {
    /// Only the roots. Any other joint that moves keeps its position from the first frame, with a
    /// warning.
    Root,
    /// The roots, and the joints that move.
    Moving,
    /// Every joint.
    All,
}

impl WriteOptions {
    /// Gives every joint three rotation channels in this order.
    pub fn rotation_order(self, order: impl Into<Option<EulerAxes>>) -> Self {
        Self { rotation_order: order.into(), ..self }
    }

    /// Chooses the joints that get position channels. If this is set, a take with several roots
    /// also gets a single new root above them.
    pub fn translations(self, translations: impl Into<Option<Translations>>) -> Self {
        Self { translations: translations.into(), ..self }
    }

    /// Sets the convention for position channels: whether their values replace a joint's `OFFSET`
    /// or are added to it. Programs differ in which convention they expect.
    ///
    /// By default, a take that keeps its channels also keeps the convention that it was read with.
    /// Any other take is written so that both conventions produce the same poses.
    pub fn position_channels(self, convention: impl Into<Option<PositionChannels>>) -> Self {
        Self { position_channels: convention.into(), ..self }
    }

    /// Sets whether the joints' local axes are rotated so that zero angles produce the rest pose.
    ///
    /// Programs that retarget a BVH file expect such axes, and a motion that was read from BVH
    /// already has them. The option is on by default. If it is off, each joint keeps its local
    /// axes.
    pub fn align_to_rest(self, align_to_rest: impl Into<Option<bool>>) -> Self {
        Self { align_to_rest: align_to_rest.into(), ..self }
    }

    /// Returns the [`Setting`] of each option that the caller has set.
    pub(crate) fn explicit_settings(&self) -> impl Iterator<Item = Setting> {
        [
            self.rotation_order.map(|_| Setting::RotationOrder),
            self.translations.map(|_| Setting::Translations),
            self.position_channels.map(|_| Setting::PositionChannels),
            (self.align_to_rest == Some(true)).then_some(Setting::AlignToRest),
        ]
        .into_iter()
        .flatten()
    }

    /// Returns whether [`apply`](Self::apply) has any work to do on `take`.
    pub(super) fn would_change(&self, take: &Take) -> bool {
        self.rotation_order.is_some()
            || self.translations.is_some()
            || self
                .position_channels
                .is_some_and(|convention| convention != take.position_channels())
    }

    /// Rewrites `take` with the channels that these options select.
    ///
    /// Returns a warning if a joint that moves loses its position channels.
    pub(super) fn apply(&self, take: &mut Take) -> Result<Option<Warning>> {
        // A plan describes one joint of the rewritten take. Each starts as a copy of the old joint.
        let mut plans = take.unchanged_joint_plans();
        let mut frozen_joints = Vec::new();
        let tolerance = take.position_tolerance();
        for (index, plan) in plans.iter_mut().enumerate() {
            plan.rotation_order = self.rotation_order;
            let Some(translations) = self.translations else { continue };
            plan.position_axes = PositionAxes::AtLeast([true; 3]);
            if translations == Translations::All || plan.joint.parent.is_none() {
                continue;
            }

            let is_moving =
                take.has_translation(index) && !is_constant(take.translations(index), tolerance);
            if is_moving && translations == Translations::Root {
                frozen_joints.push(printable(&plan.joint.name()));
            }
            if !is_moving || translations == Translations::Root {
                // The joint's position in the first frame becomes its offset.
                plan.position_axes = PositionAxes::None;
                if take.has_translation(index) {
                    plan.joint.offset =
                        take.translations(index).next().unwrap_or(plan.joint.offset);
                }
            }
        }

        let default_convention = if self.translations.is_some() {
            PositionChannels::default()
        } else {
            take.position_channels
        };
        take.rebuild(plans, self.position_channels.unwrap_or(default_convention))?;

        let count = counted(frozen_joints.len(), "joint");
        let names = listed(&frozen_joints);
        let message = format!(
            "only roots get position channels, so the translation of {count} is lost: {names}"
        );
        Ok((!frozen_joints.is_empty()).then(|| Warning::loss(message)))
    }
}

impl Take {
    /// Returns the distance below which a movement in this take is treated as rounding error.
    pub(super) fn position_tolerance(&self) -> f32 {
        position_tolerance(self.joints.iter().map(|joint| (joint.parent, joint.offset)))
    }
}

/// Returns the distance below which a movement is treated as rounding error.
///
/// `joints` yields each joint's parent and offset, in file order. The distance is proportional to
/// the skeleton's size, which is the length of its longest chain of bones.
pub(super) fn position_tolerance(joints: impl Iterator<Item = (Option<usize>, Vec3)>) -> f32 {
    let mut chain_lengths: Vec<f32> = Vec::new();
    for (parent, offset) in joints {
        chain_lengths.push(parent.map_or(0.0, |parent| chain_lengths[parent] + offset.length()));
    }
    let skeleton_size = chain_lengths.into_iter().fold(0.0, f32::max).min(f32::MAX);
    RELATIVE_POSITION_TOLERANCE * skeleton_size
}

/// Returns whether all `positions` are within `tolerance` of the first.
///
/// The tolerance is widened for a position far from the origin, whose rounding error is larger.
pub(super) fn is_constant(mut positions: impl Iterator<Item = Vec3>, tolerance: f32) -> bool {
    let Some(first) = positions.next() else { return true };
    let tolerance = tolerance.max(RELATIVE_POSITION_TOLERANCE * first.length());
    positions.all(|position| (position - first).length() <= tolerance)
}
