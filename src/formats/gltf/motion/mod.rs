//! A model as a motion, and any motion as a model.

mod build;
pub(super) mod read;
#[cfg(feature = "bvh")]
mod takes;
mod write;

#[cfg(feature = "bvh")]
pub use takes::ConvertOptions;
