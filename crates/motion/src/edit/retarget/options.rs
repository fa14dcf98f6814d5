//! What a caller can tell a retargeter.

/// How a [`Retargeter`](super::Retargeter) matches two rigs, and what it does to a take.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct RetargetOptions {
    pub(super) map: Vec<(String, Option<String>)>,
    pub(super) reference_frame: Option<usize>,
    pub(super) pins_feet: bool,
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

    /// A frame in which the source stands straight, to take the place of its rest pose. If the target's
    /// rest pose is no pose, this is a frame of the target: instead, or as well if the source's is none either.
    pub fn reference_frame(self, frame: impl Into<Option<usize>>) -> Self {
        Self { reference_frame: frame.into(), ..self }
    }

    /// Holds a humanoid's feet wherever the source's are in contact. Default: off.
    pub fn pin_feet(self, pins_feet: bool) -> Self {
        Self { pins_feet, ..self }
    }
}
