//! glTF 2.0 models, as `.gltf` or `.glb`: read by the specification, written without loss.
//!
//! A [`Document`] is a file as it is. From it come a [`Skeleton`](quatrack_core::Skeleton) of all nodes,
//! an [`Animation`] to pose them, and the [`Part`]s that they deform. A [`Scene`] runs all three.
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

mod check;
mod clips;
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

pub use clips::animation::Animation;
pub use document::Document;

pub use file::read::ReadOptions;
pub use meshes::{part::Part, primitive::Elements, scene::Scene};
pub(crate) use motion::CODEC;
pub use reduce::{AnimationSize, ReduceOptions, Reduction};
