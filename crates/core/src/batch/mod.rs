//! Applies rotation and transform operations to whole arrays, using SIMD. Large arrays are also
//! split over rayon's threads.
//!
//! Each function takes its [inputs](Input) first and its [output](Output) last. The output's length
//! sets the number of elements. An input is either an array of that length, or one value that is
//! used for every element. One call can mix any of these kinds of array:
//!
//! - Ordinary slices, which are transposed in SIMD registers as they are processed.
//! - A [`Batch`], which is already laid out for SIMD and is therefore faster than a slice.
//! - A [`PoseBatch`] or [`Tracks`](crate::Tracks), which store many poses or frames.
//! - A [`Strided`] or [`StridedMut`] view of struct fields or table columns.
//!
//! The element-wise operations do not allocate, except when the output is `Tracks`.
//!
//! ```
//! use quatrack::{Batch, Quat, Vec3, batch};
//!
//! let from = Batch::<Quat>::new(1000);
//! let to = Batch::from_slice(&[Quat::from_rotation_z(1.0); 1000]);
//! let mut between = Batch::new(1000);
//! batch::slerp(&from, &to, 0.25, &mut between)?;
//!
//! let mut points = vec![Vec3::X; 1000];
//! batch::rotate(&between, batch::InPlace, &mut points)?;
//! assert!((points[999].y - 0.25_f32.sin()).abs() < 1e-6);
//! # Ok::<(), quatrack::Error>(())
//! ```
//!
//! # Errors
//!
//! An operation that fails leaves its output unchanged. Every element-wise operation fails if its
//! *operands*, which are its inputs and its output, are incompatible:
//!
//! - An input array's length differs from the output's.
//! - Two operands that store poses or tracks have different numbers of joints or tracks.
//! - An input is [`InPlace`], which stands for the output's current values, but that input needs a
//!   different element type from the output's.
//! - The output is `Tracks`, and a result is not a valid key or there is no memory for the results.
//!
//! Some operations also reject invalid values, as their documentation describes. For example,
//! [`normalize`] rejects a quaternion that is zero or not finite. Wrap an input in [`OrMissing`] to
//! accept elements that contain a NaN. A NaN that is accepted affects only the result for that
//! element.

mod array;
mod blend;
pub(crate) mod driver;
mod inputs;
pub(crate) mod operand;
mod operation;
mod ops;
pub(crate) mod order;
mod poses;
mod roof;
pub(crate) mod sink;
pub(crate) mod source;
mod strided;
mod unflip;
mod validate;

use super::{Real, kernels, math, simd};

pub use array::Batch;
pub(crate) use array::read_lane;
pub use blend::{Blend, Layer, add_layer, blend};
pub use operand::{Input, Output, copy};
pub use ops::*;
pub(crate) use poses::OUT_DIMENSION_NAMES;
pub use poses::PoseBatch;
pub use roof::roof;
pub use strided::{Strided, StridedMut};
pub use unflip::unflip;

pub use crate::common::{InPlace, OrMissing, Wxyz, Xyzw};
