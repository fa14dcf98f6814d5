//! What a table does not say.

use super::{TimeUnit, layout::Layout};
use crate::common::FrameRate;
use crate::formats::rows::{Counts, Rows};
use crate::formats::stream::encoding::Encoding;
use crate::motion::Motion;

/// What a table does not say, or says wrongly.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) rate: Option<FrameRate>,
    pub(crate) encoding: Option<Encoding>,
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

    /// The rate of a table that has no times, or only numbers its packets.
    pub fn rate(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { rate: rate.into(), ..self }
    }

    /// The encoding of a table that is neither UTF-8 nor UTF-16. Default: Windows-1252.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
    }

    /// Those that were given and did nothing for a file. `motion` is `None` for BVH and glTF, which
    /// have their own rules for a rate.
    pub(crate) fn idle_for(&self, motion: Option<&Motion>) -> impl Iterator<Item = &'static str> {
        let is_table = motion.and_then(Rows::of::<Layout>).is_some();
        let rows = motion.and_then(|own| own.keys().downcast::<Rows>());
        let is_timed = rows.is_some_and(|rows| rows.clock.counts == Counts::Time);
        let idle = [
            ("--columns", self.columns.is_some() && !is_table),
            ("--time-unit", self.time_unit.is_some() && !is_timed),
            (
                "--input-fps",
                self.rate.is_some() && motion.is_some() && (is_timed || rows.is_none()),
            ),
        ];
        idle.into_iter().filter(|own| own.1).map(|own| own.0)
    }
}
