//! What a caller can tell a retargeter.

use crate::motion::Motion;

/// How a [`Retargeter`](super::Retargeter) matches two rigs, and what it does to a take.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RetargetOptions {
    pub(super) map: Vec<(String, Option<String>)>,
    pub(super) reference_frame: Option<usize>,
    pub(super) rest: Option<Motion>,
    pub(super) pins_feet: Option<bool>,
}

impl RetargetOptions {
    /// Joints of the target, each with the source's joint that it follows, or `None` to stay at rest.
    /// They correct what is found. For rigs that are no humanoids they are the whole map.
    pub fn map<T: Into<String>, S: Into<String>>(
        self,
        pairs: impl IntoIterator<Item = (T, Option<S>)>,
    ) -> Self {
        let map = pairs.into_iter().map(|(target, source)| (target.into(), source.map(Into::into)));
        Self { map: map.collect(), ..self }
    }

    /// Overrides the source's neutral pose with a frame in which it stands straight. If the target's rest pose is
    /// not neutral, this is a frame of the target: instead, or as well if the source's is not neutral either.
    pub fn reference_frame(self, frame: impl Into<Option<usize>>) -> Self {
        Self { reference_frame: frame.into(), ..self }
    }

    /// Overrides the source's neutral pose with that of another motion of the same rig, such as its character.
    pub fn rest(self, motion: impl Into<Option<Motion>>) -> Self {
        Self { rest: motion.into(), ..self }
    }

    /// Holds the feet wherever the source's are in contact, and keeps the soles above the floor. With `false` the
    /// legs point exactly as the source's do. With `true` it is an error if the feet cannot be pinned.
    /// Default: they are pinned on every humanoid but the source's own rig, which gets the take's rotations.
    pub fn pin_feet(self, pins_feet: impl Into<Option<bool>>) -> Self {
        Self { pins_feet: pins_feet.into(), ..self }
    }
}
