//! The three ways in which an animation holds its keys.

use std::{ops::Deref, sync::Arc};

use super::curves::channels::Channels;
use super::keys::AnimationKeys;
#[cfg(any(feature = "smpl", feature = "tables"))]
use super::rows::Rows;
#[cfg(feature = "bvh")]
use crate::formats::bvh::Take;

/// One animation. Edits see only its [`AnimationKeys`], and a clone shares them until one of the two is edited.
#[derive(Clone, Debug)]
pub enum AnimationStore {
    /// Curves with their own key times. A new format reads into these.
    Curves(Arc<Channels>),
    /// A BVH file's own rows of Euler angles.
    #[cfg(feature = "bvh")]
    Take(Arc<Take>),
    /// The timed rows of a table or an SMPL archive.
    #[cfg(any(feature = "smpl", feature = "tables"))]
    Rows(Arc<Rows>),
}

impl AnimationStore {
    /// Returns the keys for editing, after copying them if they are shared.
    pub fn make_mut(&mut self) -> &mut dyn AnimationKeys {
        match self {
            Self::Curves(curves) => Arc::<Channels>::make_mut(curves),
            #[cfg(feature = "bvh")]
            Self::Take(take) => Arc::<Take>::make_mut(take),
            #[cfg(any(feature = "smpl", feature = "tables"))]
            Self::Rows(rows) => Arc::<Rows>::make_mut(rows),
        }
    }
}

#[allow(irrefutable_let_patterns, reason = "without a format there is only one store")]
impl AnimationStore {
    pub fn curves(&self) -> Option<&Channels> {
        if let Self::Curves(curves) = self { Some(curves) } else { None }
    }

    pub fn curves_mut(&mut self) -> Option<&mut Channels> {
        if let Self::Curves(curves) = self { Some(Arc::make_mut(curves)) } else { None }
    }

    #[cfg(feature = "bvh")]
    pub fn take(&self) -> Option<&Take> {
        if let Self::Take(take) = self { Some(take) } else { None }
    }

    #[cfg(any(feature = "smpl", feature = "tables"))]
    pub fn rows(&self) -> Option<&Rows> {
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

impl From<Channels> for AnimationStore {
    fn from(curves: Channels) -> Self {
        Self::Curves(curves.into())
    }
}
