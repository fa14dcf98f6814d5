//! [`Motion`]: a skeleton and its keys, whatever file they came from.
//!
//! A [`Builder`] makes one from keys in memory, and [`Poses`] are some of its frames. Every call above the
//! core fails with an [`Error`] or reports a [`Warning`], and a [`Remedy`] says what would avoid either.

mod build;
mod channel_keys;
mod curves;
mod error;
mod folding;
mod gaps;
mod keys;
mod options;
mod poses;
mod remedy;
mod rig;
#[cfg(any(feature = "smpl", feature = "tables"))]
pub(crate) mod rows;
mod state;
mod store;
mod timing;

pub use build::Builder;
pub(crate) use curves::channel::{Channel, Property};
pub(crate) use curves::channels::Channels;
pub(crate) use curves::curve::{Curve, MAX_VALUES, Mode, Sampler, widened};
pub(crate) use curves::player::Player;
pub(crate) use curves::resample::Resampled;

pub use error::{Error, ErrorKind, Result, Warning, WarningKind};
pub(crate) use folding::{Folding, Placement};
pub(crate) use gaps::{Hole, fill_every, fill_track};
pub(crate) use keys::{Keys, Remap, TurnVisitor, may_turn_by};
pub use options::{Lowpass, ResampleOptions};
pub use poses::Poses;
pub use remedy::{Remedy, Setting, Spelling, Value};
pub(crate) use rig::{Model, Rig};
pub use state::Motion;
pub(crate) use state::{clip_label, find_clip, no_such_clip};
pub(crate) use store::Store;
pub(crate) use timing::{key_rate, period, rounded_times};
