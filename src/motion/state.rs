//! The motion itself, and what it tells of itself.

use std::{any::Any, path::PathBuf, sync::Arc};

use super::error::{Error, ErrorKind, Result, Warning};
use super::keys::Keys;
use super::rig::Rig;
use crate::common::{Axis, FrameRate};
use crate::math::Vec3;
use crate::rig::Skeleton;
use crate::text::printable;

/// A skeleton with one or more animations, from a file of any format or from a [`Builder`](super::Builder).
///
/// Edits take the motion and return it, and apply to every animation. What reads frames reads the
/// [chosen animation](Self::select_animation). A clone shares its keys until one of the two is edited.
///
/// A motion that is saved in the format that it came from keeps all that no edit touched: a BVH
/// file's own numbers and channels, a glTF model's meshes, materials and extensions.
///
/// ```
/// # #[cfg(feature = "bvh")] {
/// use quatrack::{Axis, Motion};
///
/// let motion = Motion::open("data/walk.bvh")?.frames(1..)?.scaled(0.01)?.to_up(Axis::Z)?;
/// assert_eq!(motion.frame_count()?, 480);
/// let hips = motion.poses(0..1)?.world_positions()?[0];
/// assert!(0.8 < hips.z && hips.z < 1.1);
/// # }
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone)]
pub struct Motion {
    pub(crate) rig: Rig,
    /// At least one.
    pub(crate) clips: Vec<Arc<dyn Keys>>,
    pub(crate) chosen: usize,
    /// The file that it came from, for that format's writer.
    pub(crate) origin: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) name: String,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) up: Option<Axis>,
    /// Whether an edit chose `up`, so that a format's own does not replace it.
    pub(crate) is_up_chosen: bool,
    /// Whether an edit has looked for a reason to doubt that Y is up.
    pub(crate) is_up_doubted: bool,
    pub(crate) metres_per_unit: Option<f64>,
    pub(crate) has_gaps: bool,
    pub(crate) warnings: Vec<Warning>,
}

impl Motion {
    pub(crate) fn new(rig: Rig, clips: Vec<Arc<dyn Keys>>) -> Self {
        Self {
            rig,
            clips,
            chosen: 0,
            origin: None,
            name: String::new(),
            files: Vec::new(),
            up: None,
            is_up_chosen: false,
            is_up_doubted: false,
            metres_per_unit: None,
            has_gaps: false,
            warnings: Vec::new(),
        }
    }

    /// What messages call it: the path that it was opened by, or nothing.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// With this name in messages and legends.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The whole hierarchy. In a glTF model that is every node, cameras and meshes too.
    pub fn skeleton(&self) -> &Skeleton {
        &self.rig.skeleton
    }

    /// The joints in the everyday sense, in file order, as indices into the [`skeleton`](Self::skeleton).
    pub fn joints(&self) -> &[usize] {
        &self.rig.joints
    }

    /// The name of each of the [`joints`](Self::joints).
    pub fn joint_names(&self) -> Vec<&str> {
        self.rig.joints.iter().map(|&node| self.rig.name(node)).collect()
    }

    /// For each of the [`joints`](Self::joints), the place among them of the joint above it.
    pub fn joint_parents(&self) -> &[Option<usize>] {
        &self.rig.parents
    }

    /// Each End Site, as a place among the [`joints`](Self::joints) and an offset from that joint.
    /// In glTF it is the first empty child of a joint that has no joint below it.
    pub fn end_sites(&self) -> &[(usize, Vec3)] {
        &self.rig.end_sites
    }

    /// The frame rate. Keys with their own times have theirs or, if they are uneven or sparse, a
    /// common one that suits them.
    pub fn rate(&self) -> FrameRate {
        self.keys().rate()
    }

    /// The number of frames, which may be zero. Fails past [`FrameRate::MAX_FRAMES`].
    pub fn frame_count(&self) -> Result<usize> {
        self.keys().frame_count().map_err(|error| self.named(error))
    }

    /// Seconds from the start to the last frame or key.
    pub fn duration(&self) -> f64 {
        self.keys().duration()
    }

    /// For a table with a clock, the seconds on it at the first frame. All other times count from there.
    pub fn start_time(&self) -> Option<f64> {
        self.keys().start_time()
    }

    /// The axis that points up, if the file or the caller has said.
    pub fn up(&self) -> Option<Axis> {
        self.up
    }

    /// Says which axis points up, and turns nothing. Edits take an unknown one to be Y.
    #[must_use]
    pub fn with_up(self, up: Axis) -> Self {
        Self { up: Some(up), ..self }
    }

    /// The length of one unit, if the file has said.
    pub fn metres_per_unit(&self) -> Option<f64> {
        self.metres_per_unit
    }

    /// Whether keys are missing. All that needs keys then fails, until `fill_gaps` has run. A table
    /// or an SMPL archive can still be cut, scaled, turned, resampled and saved as one.
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    /// What reading had to work around, and what edits had to leave out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Each animation's name, if it has one. A model without any gives none, and has one frame at rest.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        let is_at_rest =
            |keys: &dyn Keys| keys.as_channels().is_some_and(|clip| clip.is_placeholder());
        let clips = self.clips.iter().filter(|keys| !is_at_rest(&***keys));
        clips.map(|keys| keys.as_channels()?.name.as_deref()).collect()
    }

    /// Chooses the first animation with this name or, failing that, the one with this number. The
    /// error lists the animations that exist.
    pub fn select_animation(self, name_or_index: &str) -> Result<Self> {
        let chosen =
            find_clip(&self.animation_names(), name_or_index).map_err(|error| self.named(error))?;
        Ok(Self { chosen, ..self })
    }

    pub(crate) fn keys(&self) -> &dyn Keys {
        &*self.clips[self.chosen]
    }

    pub(crate) fn keys_mut(&mut self) -> &mut dyn Keys {
        <dyn Keys>::make_mut(&mut self.clips[self.chosen])
    }

    pub(crate) fn named(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }

    pub(crate) fn check_no_gaps(&self) -> Result<()> {
        if !self.has_gaps {
            return Ok(());
        }
        for keys in &self.clips {
            if let Some(hole) = <dyn Keys>::make_mut(&mut keys.clone()).fill_gaps(0.0)? {
                return Err(hole.error(&self.rig, "which must be filled first"));
            }
        }
        Err(Error::new(ErrorKind::Gap, "numbers are missing, and must be filled first"))
    }
}

pub fn find_clip(names: &[Option<&str>], wanted: &str) -> Result<usize> {
    let by_name = names.iter().position(|name| *name == Some(wanted));
    let by_index = wanted.parse().ok().filter(|index| *index < names.len());
    by_name.or(by_index).ok_or_else(|| no_such_clip(names, wanted))
}

pub fn no_such_clip(names: &[Option<&str>], wanted: &str) -> Error {
    const MAX_LISTED: usize = 50;
    let describe = |(index, name): (usize, &Option<&str>)| match name {
        Some(name) => format!("{index} `{}`", printable(name)),
        None => format!("{index} (unnamed)"),
    };
    let listed: Vec<_> = names.iter().enumerate().take(MAX_LISTED).map(describe).collect();
    let known = match names.len() {
        0 => "none".to_owned(),
        1..=MAX_LISTED => listed.join(", "),
        count => format!("{} and {} more", listed.join(", "), count - MAX_LISTED),
    };
    Error::argument(format!("no animation `{}`; the model has {known}", printable(wanted)))
}

impl std::fmt::Debug for Motion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Motion")
            .field("name", &self.name)
            .field("joints", &self.rig.joints.len())
            .field("animations", &self.animation_names())
            .field("duration", &self.duration())
            .finish_non_exhaustive()
    }
}
