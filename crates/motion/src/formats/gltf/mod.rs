//! Reads and writes glTF 2.0 models, as `.gltf` or `.glb`. Reading follows the specification, and
//! writing preserves everything that was not edited.
//!
//! A [`Document`] is a model in memory, exactly as its file describes it. It provides a
//! [`Skeleton`](quatrack_core::Skeleton) of all nodes, an [`Animation`] that poses the skeleton,
//! and the [`Part`]s (mesh primitives) that the skeleton deforms. A [`Scene`] combines the three
//! and computes the vertices at any time. This example does the same work step by step:
//!
//! ```
//! # std::env::set_current_dir("../..").unwrap();
//! use quatrack::{Affine, Deformed, Interpolation, Skinning, gltf::Document};
//!
//! let model = Document::open("data/character.glb")?;
//! let skeleton = model.skeleton()?;
//! let wave = model.animation(model.find_animation("Wave")?)?;
//!
//! let mut pose = skeleton.rest_pose();
//! let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
//! wave.sample(1.0, Interpolation::Slerp, &mut pose)?;
//! skeleton.model_matrices(&pose, &mut matrices)?;
//!
//! for part in model.parts()? {
//!     let mut palette = vec![Affine::IDENTITY; part.skin().joint_count()];
//!     let mut vertices = Deformed::new(part.mesh());
//!     part.skin().palette(&matrices, &mut palette)?;
//!     part.mesh().skin(&palette, part.morph_weights(), Skinning::Linear, &mut vertices)?;
//!     assert!(vertices.positions().iter().any(|vertex| vertex.y > 1.8), "a hand is raised");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod animations;
mod check;
mod data;
mod describe;
mod document;
mod file;
mod json;
mod limits;
pub(crate) mod meshes;
mod motion;
mod nodes;
mod reduce;
mod vrm;
mod vrm_animation;

pub use animations::animation::Animation;
pub use document::Document;
pub use file::read::ReadOptions;
pub use meshes::{attributes::Elements, part::Part, scene::Scene};
pub(crate) use motion::CODEC;
pub use reduce::{AnimationSize, ReduceOptions, Reduction};
