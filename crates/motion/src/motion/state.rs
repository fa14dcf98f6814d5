//! The motion itself, and what it tells of itself.

use std::path::PathBuf;

use super::error::{Error, ErrorKind, Result, Warning};
use super::keys::AnimationKeys;
use super::remedy::Setting;
use super::rig::Rig;
use super::store::AnimationStore;
use super::{choice::only_moving_animation, coordinates::Coordinates, turns::ExtraKeys};
use quatrack_core::{FrameRate, Skeleton, Vec3};

/// A skeleton with one or more animations, from a file of any format or from a [`Builder`](super::Builder).
///
/// Edits take the motion and return it, and apply to every animation. What reads frames reads the
/// [chosen animation](Self::select_animation). A clone shares its keys until one of the two is edited.
///
/// A motion that is saved in the format that it came from keeps all that no edit touched: a BVH
/// file's own numbers and channels, a glTF model's meshes, materials and extensions.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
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
    pub(crate) animations: Vec<AnimationStore>,
    pub(crate) chosen: usize,
    /// Whether the caller chose that animation.
    pub(crate) is_animation_selected: bool,
    /// The file that it came from, for that format's writer.
    #[cfg(feature = "files")]
    pub(crate) origin: Option<crate::formats::file::Origin>,
    pub(crate) name: String,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) coordinates: Coordinates,
    /// What resampling a store of fixed frames set aside for a format that can hold it.
    pub(crate) extra_keys: Vec<ExtraKeys>,
    pub(crate) has_gaps: bool,
    pub(crate) warnings: Vec<Warning>,
}

impl Motion {
    pub(crate) fn new(rig: Rig, animations: Vec<AnimationStore>) -> Self {
        Self {
            rig,
            chosen: only_moving_animation(&animations).unwrap_or(0),
            animations,
            is_animation_selected: false,
            #[cfg(feature = "files")]
            origin: None,
            name: String::new(),
            files: Vec::new(),
            coordinates: Coordinates::default(),
            extra_keys: Vec::new(),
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

    /// Fails if a joint's name could not be decoded. Such a BVH name is shown with escapes, as in `\x8d`,
    /// and can be written only to BVH, where it keeps its bytes.
    pub fn check_names(&self) -> Result<()> {
        self.rig.name_flaw.clone().map_or(Ok(()), |error| Err(self.named(error)))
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

    /// The number of frames, which may be zero. Those of a table are its rows, at their [own times](Self::time_of).
    /// Fails past [`FrameRate::MAX_FRAMES`].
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

    /// Whether keys are missing. All that needs keys then fails, until `fill_gaps` has run. A table
    /// or an SMPL archive can still be cut, scaled, turned, resampled and saved as one.
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    /// What reading had to work around, and what edits had to leave out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Returns the [`warnings`](Self::warnings) so far, and forgets them.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    /// Every file that it was read from, with a model's buffers and images and a given skeleton.
    pub fn source_files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn keys(&self) -> &AnimationStore {
        &self.animations[self.chosen]
    }

    pub(crate) fn keys_mut(&mut self) -> &mut dyn AnimationKeys {
        self.animations[self.chosen].make_mut()
    }

    pub(crate) fn named(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }

    /// Fails if keys are missing, and names the first gap.
    pub fn check_no_gaps(&self) -> Result<()> {
        if !self.has_gaps {
            return Ok(());
        }
        let mut error = Error::new(ErrorKind::Gap, "numbers are missing, and must be filled first");
        for clip in &self.animations {
            if let Some(hole) = clip.clone().make_mut().fill_gaps(0.0)? {
                error = hole.error(&self.rig, "which must be filled first");
                break;
            }
        }
        Err(self.named(error.remedy(Setting::FillGaps, "see {}")))
    }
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
