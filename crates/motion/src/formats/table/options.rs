//! Defines [`ReadOptions`], the options for reading a table.

use super::TimeUnit;
use crate::formats::stream::encoding::Encoding;

use quatrack_core::FrameRate;

/// Options that supply information which a table lacks, or override what it states.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) rate: Option<FrameRate>,
    pub(crate) encoding: Option<Encoding>,
    /// The names of the bodies, if `Motion::from_snapshot` is restoring the table from saved state.
    /// The rows passed the checks when the file was first read, so they are not checked again.
    pub(crate) snapshot_body_names: Option<Vec<String>>,
}

impl ReadOptions {
    /// Sets the names of the first columns, which replace any header. An example is
    /// `["time", "x", "y", "z", "qx", "qy", "qz", "qw"]`.
    ///
    /// Further columns, and columns named `_`, are kept without being interpreted. By default, or
    /// if `names` is empty, the names come from the header.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names = Vec::from_iter(names.into_iter().map(Into::into));
        Self { columns: Some(names).filter(|names| !names.is_empty()), ..self }
    }

    /// Sets the unit of the time column. The default is the unit that the header states or that the
    /// program which wrote the table is known to use, or else seconds.
    pub fn time_unit(self, unit: impl Into<Option<TimeUnit>>) -> Self {
        Self { time_unit: unit.into(), ..self }
    }

    /// Sets the rate of the rows. This is for a table that has no times, that only numbers its
    /// packets, or whose timestamps are too coarse to tell its rows apart.
    pub fn rate(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { rate: rate.into(), ..self }
    }

    /// Sets the text encoding of a table that has no byte-order mark. The default is UTF-8.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
    }
}
