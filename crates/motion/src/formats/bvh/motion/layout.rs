//! The channels of a take that is written.

use super::rebuild::Positions;
use crate::formats::bvh::{PositionChannels, Take};
use crate::motion::Setting;
use crate::motion::{AnimationKeys, Result, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{EulerAxes, Vec3};

/// A joint that moves by less than this share of the skeleton's size needs no position channels.
pub(super) const NOISE: f32 = 1e-5;

/// How a motion is written as BVH. By default one that came from BVH keeps its channels; any other
/// gets the order ZXY, and position channels on the roots and the joints that move.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct WriteOptions {
    rotation_order: Option<EulerAxes>,
    pub(super) translations: Option<Translations>,
    position_channels: Option<PositionChannels>,
    pub(super) align_to_rest: Option<bool>,
}

/// The joints that have position channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Translations {
    /// Only the roots. Another joint that moves stays as in the first frame, with a warning.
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

    /// Chooses the joints that have position channels. A take with several roots then gets one above them.
    pub fn translations(self, translations: impl Into<Option<Translations>>) -> Self {
        Self { translations: translations.into(), ..self }
    }

    /// Writes for readers that treat position channels so. Default: a take that keeps its channels
    /// stays as it was read, and any other suits both kinds of reader.
    pub fn position_channels(self, rule: impl Into<Option<PositionChannels>>) -> Self {
        Self { position_channels: rule.into(), ..self }
    }

    /// Turns the joints' axes so that zero angles give the rest pose, as retargeting expects and
    /// as they do in a take. Default: on. Without it, each joint keeps its own axes.
    pub fn align_to_rest(self, align_to_rest: impl Into<Option<bool>>) -> Self {
        Self { align_to_rest: align_to_rest.into(), ..self }
    }

    /// Each option, and whether it is set.
    pub(crate) fn given(&self) -> [(Setting, bool); 4] {
        [
            (Setting::RotationOrder, self.rotation_order.is_some()),
            (Setting::Translations, self.translations.is_some()),
            (Setting::PositionChannels, self.position_channels.is_some()),
            (Setting::AlignToRest, self.align_to_rest == Some(true)),
        ]
    }

    pub(super) fn changes(&self, take: &Take) -> bool {
        self.rotation_order.is_some()
            || self.translations.is_some()
            || self.position_channels.is_some_and(|rule| rule != take.position_channels())
    }

    pub(super) fn apply(&self, take: &mut Take) -> Result<Option<Warning>> {
        let mut plans = take.plans();
        let mut frozen = Vec::new();
        let noise = take.noise();
        for (index, plan) in plans.iter_mut().enumerate() {
            plan.order = self.rotation_order;
            let Some(choice) = self.translations else { continue };
            plan.positions = Positions::AtLeast([true; 3]);
            if choice == Translations::All || plan.joint.parent.is_none() {
                continue;
            }
            let moves = take.has_translation(index) && !is_fixed(take.translations(index), noise);
            if moves && choice == Translations::Root {
                frozen.push(printable(&plan.joint.name()));
            }
            if !moves || choice == Translations::Root {
                plan.positions = Positions::None;
                if take.has_translation(index) {
                    plan.joint.offset =
                        take.translations(index).next().unwrap_or(plan.joint.offset);
                }
            }
        }
        let usual = if self.translations.is_some() { Default::default() } else { take.rule };
        take.rebuild(plans, self.position_channels.unwrap_or(usual))?;
        let count = counted(frozen.len(), "joint");
        let names = listed(&frozen);
        let message =
            format!("only roots get position channels, so the travel of {count} is lost: {names}");
        Ok((!frozen.is_empty()).then(|| Warning::loss(message)))
    }
}

impl Take {
    pub(super) fn noise(&self) -> f32 {
        noise(self.joints.iter().map(|joint| (joint.parent, joint.offset)))
    }
}

/// The distance that is only rounding, from each joint's parent and offset in file order.
pub(super) fn noise(joints: impl Iterator<Item = (Option<usize>, Vec3)>) -> f32 {
    let mut reaches: Vec<f32> = Vec::new();
    for (parent, offset) in joints {
        reaches.push(parent.map_or(0.0, |parent| reaches[parent] + offset.length()));
    }
    NOISE * reaches.into_iter().fold(0.0, f32::max).min(f32::MAX)
}

pub(super) fn is_fixed(mut positions: impl Iterator<Item = Vec3>, noise: f32) -> bool {
    let Some(first) = positions.next() else { return true };
    let noise = noise.max(NOISE * first.length());
    positions.all(|position| (position - first).length() <= noise)
}
