//! Defines [`AnimationStore`], the enum of the three ways in which an animation stores its keys.

use std::{ops::Deref, sync::Arc};

use super::curves::animation::CurveAnimation;
use super::keys::AnimationKeys;
#[cfg(any(feature = "smpl", feature = "tables"))]
use super::rows::TimedRows;
#[cfg(feature = "bvh")]
use crate::formats::bvh::Take;

/// The keys of one animation, in a form that suits the format they were read from.
///
/// Edits use the store through the trait [`AnimationKeys`]. A clone shares the keys with the
/// original until either is edited.
#[derive(Clone, Debug)]
pub enum AnimationStore {
    /// Curves with individual key times. Every format not named below is read into this variant.
    Curves(Arc<CurveAnimation>),
    /// A BVH file in memory. Its rows of Euler angles keep their original numbers.
    #[cfg(feature = "bvh")]
    Take(Arc<Take>),
    /// The timestamped rows of a table or an SMPL archive.
    #[cfg(any(feature = "smpl", feature = "tables"))]
    Rows(Arc<TimedRows>),
}

impl AnimationStore {
    /// Returns the keys for editing, after copying them if they are shared.
    pub fn make_mut(&mut self) -> &mut dyn AnimationKeys {
        match self {
            Self::Curves(curves) => Arc::<CurveAnimation>::make_mut(curves),
            #[cfg(feature = "bvh")]
            Self::Take(take) => Arc::<Take>::make_mut(take),
            #[cfg(any(feature = "smpl", feature = "tables"))]
            Self::Rows(rows) => Arc::<TimedRows>::make_mut(rows),
        }
    }
}

#[allow(irrefutable_let_patterns, reason = "without format features, the enum has one variant")]
impl AnimationStore {
    /// Returns the curves, or `None` if the animation is stored in another form.
    pub fn as_curves(&self) -> Option<&CurveAnimation> {
        if let Self::Curves(curves) = self { Some(curves) } else { None }
    }

    /// Returns the curves for editing, after copying them if they are shared.
    pub fn as_curves_mut(&mut self) -> Option<&mut CurveAnimation> {
        if let Self::Curves(curves) = self { Some(Arc::make_mut(curves)) } else { None }
    }

    /// Returns the BVH data, or `None` if the animation is stored in another form.
    #[cfg(feature = "bvh")]
    pub fn as_take(&self) -> Option<&Take> {
        if let Self::Take(take) = self { Some(take) } else { None }
    }

    /// Returns the timestamped rows, or `None` if the animation is stored in another form.
    #[cfg(any(feature = "smpl", feature = "tables"))]
    pub fn as_rows(&self) -> Option<&TimedRows> {
        if let Self::Rows(rows) = self { Some(rows) } else { None }
    }
}

impl Deref for AnimationStore {
    type Target = dyn AnimationKeys;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Curves(curves) => &**curves,
            #[cfg(feature = "bvh")]
            Self::Take(take) => &**take,
            #[cfg(any(feature = "smpl", feature = "tables"))]
            Self::Rows(rows) => &**rows,
        }
    }
}

impl From<CurveAnimation> for AnimationStore {
    fn from(curves: CurveAnimation) -> Self {
        Self::Curves(curves.into())
    }
}
