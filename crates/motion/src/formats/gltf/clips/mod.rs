//! Animations, to and from the curves that all formats share.

pub(super) mod animation;
pub(super) mod channel;
pub(super) mod decode;
pub(super) mod encode;
