//! [`Motion`]: a skeleton and its keys, whatever file they came from.

mod build;
mod channel_keys;
mod curves;
mod error;
mod folding;
mod gaps;
mod keys;
mod options;
mod poses;
mod rig;
mod state;
mod timing;

pub use build::Builder;
pub(crate) use curves::channel::{Channel, Property};
pub(crate) use curves::channels::Channels;
pub(crate) use curves::curve::{Curve, MAX_VALUES, Mode, Sampler, widened};
pub(crate) use curves::player::Player;
pub(crate) use curves::resample::Resampled;
pub(crate) use error::write_located;
pub use error::{Error, ErrorKind, Result, Warning};
pub(crate) use folding::{Folding, Placement};
pub(crate) use gaps::{Hole, fill_every, fill_track};
pub(crate) use keys::{Keys, Remap, TurnVisitor};
pub use options::{Lowpass, ResampleOptions};
pub use poses::Poses;
pub(crate) use rig::{Model, Rig};
pub use state::Motion;
pub(crate) use state::{find_clip, no_such_clip};
pub(crate) use timing::{key_rate, period, rounded_times};
