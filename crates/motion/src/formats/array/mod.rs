//! Exports a motion as an array of joint positions or rotations, and imports such an array.
//!
//! [`Options`] says which [`Data`] the array contains. [`Motion::export`](crate::Motion::export)
//! returns an [`Export`], which computes the array in memory or writes it as `.npy` or CSV.
//! [`Motion::import`](crate::Motion::import) animates a known skeleton with an array.
//!
//! ```
//! # std::env::set_current_dir("../..").unwrap();
//! # #[cfg(feature = "bvh")] {
//! use quatrack::Motion;
//! use quatrack::array::{Data, Options};
//!
//! let walk = Motion::open("data/walk.bvh")?;
//! let options = Options::new(Data::SixD);
//! let rotations = walk.export(&options)?.to_array()?;
//! assert_eq!(rotations.shape(), [481, 21, 6]);
//!
//! let imported = walk.clone().import(&rotations, &options, walk.rate(), None)?;
//! assert!(walk.compare(&imported, None)?.rotation_degrees.max < 1e-3);
//! # }
//! # Ok::<(), quatrack::motion::Error>(())
//! ```

mod export;
mod import;
mod options;
#[cfg(feature = "tables")]
mod table;

pub use export::Export;
pub use options::{Data, Joints, Options, Order};
