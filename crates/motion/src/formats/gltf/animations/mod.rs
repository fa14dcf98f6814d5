//! Converts between glTF animations and the curves that quatrack uses for all formats.
//!
//! `channel` parses the JSON of channels and samplers. `decode` reads their accessors into curves,
//! and `encode` writes edited curves back into the model. `animation` wraps the decoded curves in
//! the public `Animation` type, which samples them.

pub(super) mod animation;
pub(super) mod channel;
pub(super) mod decode;
pub(super) mod encode;
