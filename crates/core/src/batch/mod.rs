//! Operations on many values at once, in SIMD and, when there are enough, on rayon's threads.
//!
//! Each function takes its [inputs](Input), then its [output](Output), whose length says how many
//! elements there are. Any input may be an array or one value for all elements, and forms mix
//! freely. Ordinary slices are transposed in registers; a [`Batch`] needs no transposing and is
//! faster still. Nothing here allocates, except to write [`Tracks`](crate::Tracks).
//!
//! A function fails, leaving the output as it was, if an input's length is not the output's, and
//! wherever the method of the same name on a single value does. Otherwise, and with
//! [`OrMissing`], a NaN stays in its own element.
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

mod array;
mod blend;
pub(crate) mod driver;
mod inputs;
mod inspect;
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

use super::{Real, kernels, math, simd};

pub use array::Batch;
pub(crate) use array::read_lane;
pub use blend::{Blend, Layer, add_layer, blend};
pub use operand::{Input, Output, copy};
pub use ops::*;
pub(crate) use poses::OUT_SHAPE;
pub use poses::PoseBatch;
pub use roof::roof;
pub use strided::{Strided, StridedMut};
pub use unflip::unflip;

pub use crate::common::{InPlace, OrMissing, Wxyz, Xyzw};
