//! The everyday edits as one value, in the order in which they belong.

use std::ops::{Bound, RangeBounds};

use crate::common::Axis;
use crate::motion::{Motion, Result};

/// Edits for [`Motion::edited`], which applies them in the order of this page. Each is the method
/// of [`Motion`] that it links to. The default is none.
///
/// ```
/// # #[cfg(feature = "bvh")] {
/// use quatrack::{Motion, edit::Edits};
///
/// let edits = Edits::default().drop_reference_pose(true).seconds(1.0..=3.0).scale(0.01);
/// assert_eq!(Motion::open("data/walk.bvh")?.edited(&edits)?.duration(), 2.0);
/// # }
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Edits {
    up: Option<Axis>,
    fill_gaps: Option<f64>,
    drop_reference_pose: bool,
    cut: Option<Cut>,
    mirror: bool,
    in_place: bool,
    scale: Option<f32>,
    to_up: Option<Axis>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cut {
    Frames((Bound<isize>, Bound<isize>)),
    Seconds((Bound<f64>, Bound<f64>)),
    Keyed,
}

impl Edits {
    /// [`Motion::with_up`].
    pub fn up(self, axis: impl Into<Option<Axis>>) -> Self {
        Self { up: axis.into(), ..self }
    }

    /// [`Motion::fill_gaps`].
    pub fn fill_gaps(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { fill_gaps: seconds.into(), ..self }
    }

    /// [`Motion::drop_reference_pose`].
    pub fn drop_reference_pose(self, drop_reference_pose: bool) -> Self {
        Self { drop_reference_pose, ..self }
    }

    /// [`Motion::frames`], in place of any other cut.
    pub fn frames(self, frames: impl RangeBounds<isize>) -> Self {
        Self {
            cut: Some(Cut::Frames((frames.start_bound().cloned(), frames.end_bound().cloned()))),
            ..self
        }
    }

    /// [`Motion::seconds`], in place of any other cut.
    pub fn seconds(self, seconds: impl RangeBounds<f64>) -> Self {
        Self {
            cut: Some(Cut::Seconds((seconds.start_bound().cloned(), seconds.end_bound().cloned()))),
            ..self
        }
    }

    /// [`Motion::keyed`], in place of any other cut.
    pub fn keyed(self) -> Self {
        Self { cut: Some(Cut::Keyed), ..self }
    }

    /// [`Motion::mirrored`].
    pub fn mirror(self, mirror: bool) -> Self {
        Self { mirror, ..self }
    }

    /// [`Motion::in_place`].
    pub fn in_place(self, in_place: bool) -> Self {
        Self { in_place, ..self }
    }

    /// [`Motion::scaled`].
    pub fn scale(self, factor: impl Into<Option<f32>>) -> Self {
        Self { scale: factor.into(), ..self }
    }

    /// [`Motion::to_up`].
    pub fn to_up(self, axis: impl Into<Option<Axis>>) -> Self {
        Self { to_up: axis.into(), ..self }
    }
}

impl Motion {
    /// Applies several edits, each to the result of the one before.
    pub fn edited(mut self, edits: &Edits) -> Result<Self> {
        self.up = edits.up.or(self.up);
        if let Some(seconds) = edits.fill_gaps {
            self = self.fill_gaps(seconds)?;
        }
        if edits.drop_reference_pose {
            self = self.drop_reference_pose()?;
        }
        self = match edits.cut {
            Some(Cut::Frames(frames)) => self.frames(frames)?,
            Some(Cut::Seconds(seconds)) => self.seconds(seconds)?,
            Some(Cut::Keyed) => self.keyed()?,
            None => self,
        };
        if edits.mirror {
            self = self.mirrored()?;
        }
        if edits.in_place {
            self = self.in_place()?;
        }
        if let Some(factor) = edits.scale {
            self = self.scaled(factor)?;
        }
        match edits.to_up {
            Some(axis) => self.to_up(axis),
            None => Ok(self),
        }
    }
}
