//! What a table does not say.

use super::TimeUnit;
use crate::formats::stream::encoding::Encoding;

use quatrack_core::FrameRate;

/// What a table does not say, or says wrongly.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) rate: Option<FrameRate>,
    pub(crate) encoding: Option<Encoding>,
    /// The bodies of a table that a snapshot holds. Its rows were accepted once, so none is refused again.
    pub(crate) stored_bodies: Option<Vec<String>>,
}

impl ReadOptions {
    /// Names the first columns, in place of any header: `["time", "x", "y", "z", "qx", "qy", "qz",
    /// "qw"]`. Further columns, and those named `_`, are carried. Default, and if empty: the header.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names = Vec::from_iter(names.into_iter().map(Into::into));
        Self { columns: Some(names).filter(|names| !names.is_empty()), ..self }
    }

    /// The unit of its times. Default: what the header or the dialect says, or else seconds.
    pub fn time_unit(self, unit: impl Into<Option<TimeUnit>>) -> Self {
        Self { time_unit: unit.into(), ..self }
    }

    /// The rate of a table that has no times, only numbers its packets, or has times too coarse for its rows.
    pub fn rate(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { rate: rate.into(), ..self }
    }

    /// The encoding of a table without a byte-order mark. Default: UTF-8.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
    }
}
