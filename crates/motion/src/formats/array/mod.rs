//! A motion as an array of positions or rotations, and the way back.
//!
//! ```
//! # std::env::set_current_dir("../..").unwrap();
//! # #[cfg(feature = "bvh")] {
//! use quatrack::Motion;
//! use quatrack::array::{Data, Options};
//!
//! let (walk, options) = (Motion::open("data/walk.bvh")?, Options::new(Data::SixD));
//! let rotations = walk.export(&options)?.to_array()?;
//! assert_eq!(rotations.shape(), [481, 21, 6]);
//!
//! let on_the_spot = walk.clone().import(&rotations, &options, walk.rate(), None)?;
//! assert!(walk.compare(&on_the_spot, None)?.rotation_degrees.max < 1e-3);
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
