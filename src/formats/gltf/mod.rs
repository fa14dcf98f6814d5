//! glTF 2.0 models, as `.gltf` or `.glb`: read by the specification, written without loss.
//!
//! A [`Document`] is a file as it is. From it come a [`Skeleton`](crate::Skeleton) of all nodes,
//! an [`Animation`] to pose them, and the [`Part`]s that they deform.
//!
//! ```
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

mod accessor;
mod animation;
mod channel;
mod container;
#[cfg(feature = "bvh")]
mod convert;
mod curve;
mod cuts;
mod document;
mod error;
mod json;
mod key_rate;
mod layout;
mod limits;
mod nodes;
mod part;
mod primitive;
mod read;
mod repack;
mod resample;
mod side_files;
mod smooth;
mod uri;
mod validate;
mod write;

pub use animation::Animation;
pub use container::is_gltf;
#[cfg(feature = "bvh")]
pub use convert::ConvertOptions;
pub use document::Document;
pub use error::{Error, ErrorKind, Result, Warning};
pub use part::Part;
pub use primitive::Elements;
pub use read::ReadOptions;
pub use side_files::OutputFile;
