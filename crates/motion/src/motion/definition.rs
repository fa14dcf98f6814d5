//! Defines the [`Motion`] struct and the methods that report its basic properties.
//!
//! Other files add the methods that pose, edit, open and save a motion.

use std::path::PathBuf;

use super::error::{Error, ErrorKind, Result, Warning};
use super::keys::AnimationKeys;
use super::remedy::Setting;
use super::rig::Rig;
use super::store::AnimationStore;
use super::{
    coordinates::Coordinates, fast_rotations::ExtraKeys, selection::only_moving_animation,
};
use quatrack_core::{FrameRate, Skeleton, Vec3};

/// A skeleton with one or more animations, read from a file of any format or created by a
/// [`Builder`](super::Builder).
///
/// An edit consumes the motion, applies to every animation, and returns the result. A clone shares
/// its keys with the original until either is edited.
///
/// Methods that read frames use just one of the animations, which is called the *chosen animation*.
/// [`select_animation`](Self::select_animation) sets it. By default it is the only animation that
/// moves, or else the first.
///
/// Saving a motion in its original format preserves everything that no edit has changed. That
/// includes a BVH file's exact numbers and channels, and a glTF model's meshes, materials and
/// extensions.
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
    /// The animations. There is always at least one, which may be an empty placeholder.
    pub(crate) animations: Vec<AnimationStore>,
    /// The index of the chosen animation, which frames are read from.
    pub(crate) chosen_index: usize,
    /// Whether the caller set the chosen animation with `select_animation`. Otherwise it is the
    /// default.
    pub(crate) is_animation_selected: bool,
    /// The data kept from the source file, so that saving in the same format loses nothing.
    #[cfg(feature = "files")]
    pub(crate) origin: Option<crate::formats::file::FileOrigin>,
    /// The name that messages use for the motion. It may be empty.
    pub(crate) name: String,
    /// The paths of all files that were read to create the motion.
    pub(crate) source_files: Vec<PathBuf>,
    /// The length unit and the up axis.
    pub(crate) coordinates: Coordinates,
    /// Rotation keys that lie between frames. Interpolation takes the shortest path, so without
    /// these keys a rotation of over 180° a frame would play backwards. Resampling puts them here
    /// if the animation can store only whole frames. The glTF writer, which can put a key at any
    /// time, inserts them again.
    pub(crate) extra_keys: Vec<ExtraKeys>,
    /// Whether any animation has missing keys.
    pub(crate) has_gaps: bool,
    pub(crate) warnings: Vec<Warning>,
}

impl Motion {
    /// Creates an unnamed motion with an unknown unit and up axis. The chosen animation is the only
    /// one that moves, or else the first.
    pub(crate) fn new(rig: Rig, animations: Vec<AnimationStore>) -> Self {
        Self {
            rig,
            chosen_index: only_moving_animation(&animations).unwrap_or(0),
            animations,
            is_animation_selected: false,
            #[cfg(feature = "files")]
            origin: None,
            name: String::new(),
            source_files: Vec::new(),
            coordinates: Coordinates::default(),
            extra_keys: Vec::new(),
            has_gaps: false,
            warnings: Vec::new(),
        }
    }

    /// Returns the name that messages use for the motion. By default it is the path that the motion
    /// was opened from, or empty if there is no path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sets the name that messages and plot legends use for the motion.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Returns the whole node hierarchy. For a glTF model, this includes cameras and meshes.
    pub fn skeleton(&self) -> &Skeleton {
        &self.rig.skeleton
    }

    /// Returns the nodes that are joints of the character, as indices into the
    /// [`skeleton`](Self::skeleton), in file order.
    pub fn joints(&self) -> &[usize] {
        &self.rig.joints
    }

    /// Returns the name of each of the [`joints`](Self::joints).
    pub fn joint_names(&self) -> Vec<&str> {
        self.rig.joints.iter().map(|&node| self.rig.name(node)).collect()
    }

    /// Checks that every joint name was decoded as text.
    ///
    /// # Errors
    ///
    /// Fails if a name in a BVH file could not be decoded. Such a name is shown with escapes, as in
    /// `\x8d`. It can be written only to BVH, where it keeps its original bytes.
    pub fn check_names(&self) -> Result<()> {
        self.rig.name_error.clone().map_or(Ok(()), |error| Err(self.label_error(error)))
    }

    /// Returns the parent joint of each of the [`joints`](Self::joints), as an index into that
    /// list.
    pub fn joint_parents(&self) -> &[Option<usize>] {
        &self.rig.joint_parents
    }

    /// Returns each End Site, which marks the tip of a last bone, as an index into the
    /// [`joints`](Self::joints) and an offset from that joint.
    ///
    /// In glTF, a joint has an End Site only if there is no joint below it. The End Site is then
    /// the joint's first empty child node.
    pub fn end_sites(&self) -> &[(usize, Vec3)] {
        &self.rig.end_sites
    }

    /// Returns the frame rate of the chosen animation.
    ///
    /// If the keys have individual times, as in glTF, the rate is detected from those times. For
    /// sparse or unevenly spaced keys, a usual rate such as 30 or 60 fps is returned.
    pub fn rate(&self) -> FrameRate {
        self.animation().rate()
    }

    /// Returns the number of frames, which may be zero. The frames of a table are its rows, and
    /// [`time_of`](Self::time_of) returns their times.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Limit`] if the number exceeds [`FrameRate::MAX_FRAMES`].
    pub fn frame_count(&self) -> Result<usize> {
        self.animation().frame_count().map_err(|error| self.label_error(error))
    }

    /// Returns the time from the start to the last frame or key, in seconds.
    pub fn duration(&self) -> f64 {
        self.animation().duration()
    }

    /// Returns the timestamp of the first frame in seconds, if the motion is from a table with
    /// timestamps. All other times of the motion are relative to that frame.
    pub fn start_time(&self) -> Option<f64> {
        self.animation().start_time()
    }

    /// Returns whether keys are missing.
    ///
    /// If so, operations that need the keys fail until [`fill_gaps`](Self::fill_gaps) has filled
    /// them. A table or an SMPL archive with gaps can still be cut, scaled, rotated, resampled and
    /// saved in the same format.
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    /// Returns the warnings about what the reader worked around and what the edits left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Removes the [`warnings`](Self::warnings) from the motion and returns them.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    /// Returns the path of every file that the motion was read from. This includes a model's
    /// buffers and images, and a skeleton file that the caller supplied.
    pub fn source_files(&self) -> &[PathBuf] {
        &self.source_files
    }

    /// Returns the chosen animation.
    pub(crate) fn animation(&self) -> &AnimationStore {
        &self.animations[self.chosen_index]
    }

    /// Returns the chosen animation for editing, after copying it if a clone shares it.
    pub(crate) fn animation_mut(&mut self) -> &mut dyn AnimationKeys {
        self.animations[self.chosen_index].make_mut()
    }

    /// Adds the motion's name to an error as its file name, unless the error already names a file.
    pub(crate) fn label_error(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }

    /// Checks that no keys are missing.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Gap`] if a key is missing. The message describes the first gap.
    pub fn check_no_gaps(&self) -> Result<()> {
        if !self.has_gaps {
            return Ok(());
        }
        let mut error = Error::new(ErrorKind::Gap, "values are missing, and must be filled first");
        for animation in &self.animations {
            // With a limit of zero seconds, `fill_gaps` fills nothing and returns the first gap.
            if let Some(gap) = animation.clone().make_mut().fill_gaps(0.0)? {
                error = gap.into_error(&self.rig, "which must be filled first");
                break;
            }
        }
        // The front end replaces `{}` in a remedy with its name for the option.
        Err(self.label_error(error.remedy(Setting::FillGaps, "see {}")))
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
