//! Defines the options for retargeting.

use crate::motion::Motion;

/// Options for how a [`Retargeter`](super::Retargeter) matches two rigs and treats the feet.
///
/// Two humanoids need no options.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RetargetOptions {
    /// Pairs of a target joint's name and the name of the source joint that it follows, if any.
    pub(super) map: Vec<(String, Option<String>)>,
    pub(super) reference_frame: Option<usize>,
    /// Another motion of the source's rig, in which the source's neutral pose is found.
    pub(super) rest: Option<Motion>,
    pub(super) pins_feet: Option<bool>,
}

impl RetargetOptions {
    /// Sets which source joint each of the named target joints follows. `None` leaves a joint at
    /// rest.
    ///
    /// Each pair has the target's joint first. For humanoids, the pairs correct the map that is
    /// found automatically. For other rigs they are the whole map.
    pub fn map<T: Into<String>, S: Into<String>>(
        self,
        pairs: impl IntoIterator<Item = (T, Option<S>)>,
    ) -> Self {
        let map = pairs.into_iter().map(|(target, source)| (target.into(), source.map(Into::into)));
        Self { map: map.collect(), ..self }
    }

    /// Takes the source's neutral pose from a frame in which it stands straight.
    ///
    /// The neutral pose is the upright pose with flat feet in which the rigs are compared. If only
    /// the source already rests in a neutral pose, `frame` refers to the target's animation
    /// instead. If neither rig does, it refers to the animations of both.
    pub fn reference_frame(self, frame: impl Into<Option<usize>>) -> Self {
        Self { reference_frame: frame.into(), ..self }
    }

    /// Takes the source's neutral pose from another motion of the same rig, such as the character
    /// that the animation was made for.
    pub fn rest(self, motion: impl Into<Option<Motion>>) -> Self {
        Self { rest: motion.into(), ..self }
    }

    /// Sets whether the target's feet are pinned: held in place while the source's feet touch the
    /// ground, and kept above the floor.
    ///
    /// If this is `false`, the legs point exactly as the source's do. If it is `true`, feet that
    /// cannot be pinned are an error. By default the feet of every humanoid are pinned, unless the
    /// target is the source's rig with the same proportions.
    pub fn pin_feet(self, pins_feet: impl Into<Option<bool>>) -> Self {
        Self { pins_feet: pins_feet.into(), ..self }
    }
}
