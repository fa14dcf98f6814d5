//! Edits a motion along its time axis: fills gaps, cuts out a range, and unwraps Euler angles.

use std::ops::{Bound, RangeBounds};

use crate::motion::{Error, Motion, Result, Warning, WarningKind, key_rate::SAME_FRAME_TOLERANCE};
use crate::text::{counted, listed, printable};

impl Motion {
    /// Fills gaps of up to `max_gap` seconds by interpolation. A gap lasts from the known key
    /// before it to the known key after it. A gap at an end of the animation repeats the nearest
    /// key.
    ///
    /// A property that is missing in every frame gets its rest value, with a warning.
    ///
    /// # Errors
    ///
    /// Fails if `max_gap` is negative or NaN. Also fails if a gap is longer than `max_gap`, with a
    /// message that names the joint and the time. A table or an SMPL archive keeps such a gap
    /// instead, with a warning.
    pub fn fill_gaps(mut self, max_gap: f64) -> Result<Self> {
        // The flag is cleared first, because an edit refuses a motion that has gaps.
        let had_gaps = std::mem::take(&mut self.has_gaps);
        self.run_edit(|motion| {
            if max_gap.is_nan() || max_gap < 0.0 {
                return Err(Error::argument(format!(
                    "gaps of {max_gap} s cannot be filled; give zero or more"
                )));
            }
            if !had_gaps && !motion.animation().supports_gaps() {
                return Ok(());
            }
            motion.for_each_animation(|motion| {
                let rig = motion.rig.clone();
                let mut empty_nodes = motion.animation_mut().fill_empty_tracks_from_rest(&rig);
                empty_nodes.dedup();
                if !empty_nodes.is_empty() {
                    let names =
                        Vec::from_iter(empty_nodes.iter().map(|&node| printable(rig.name(node))));
                    let message = format!(
                        "values that are missing in every frame keep their rest pose, in {}: {}",
                        counted(names.len(), "joint"),
                        listed(&names)
                    );
                    motion.warnings.push(Warning::loss(message));
                }

                let Some(gap) = motion.animation_mut().fill_gaps(max_gap)? else { return Ok(()) };
                let error = gap.into_error(&rig, &format!("but only {max_gap} s may be filled"));
                if !motion.animation().supports_gaps() {
                    return Err(error);
                }
                let warning = error.into_warning(WarningKind::Caution, "longer gaps are kept");
                motion.warnings.push(warning);
                motion.has_gaps = true;
                Ok(())
            })?;
            motion.infer_coordinates();
            Ok(())
        })
    }

    /// Removes the first frame if it [looks like a reference pose](Self::has_reference_pose).
    ///
    /// # Errors
    ///
    /// Fails if the motion has [gaps](Self::has_gaps), unreadable keys or an invalid rest pose.
    pub fn drop_reference_pose(self) -> Result<Self> {
        self.run_edit(|motion| {
            motion.for_each_animation(|motion| match motion.has_reference_pose()? {
                true => motion.cut_frames((Bound::Included(1), Bound::Unbounded)),
                false => Ok(()),
            })
        })
    }

    /// Keeps a range of frames, and moves it to start at time 0.
    ///
    /// As in a Python slice, a negative number counts from the end, and a range that extends past
    /// either end is clamped.
    ///
    /// # Errors
    ///
    /// Fails if the range contains no frame. Also fails if the motion has [gaps](Self::has_gaps) or
    /// unreadable keys.
    pub fn frames(self, frames: impl RangeBounds<isize>) -> Result<Self> {
        let bounds = (frames.start_bound().cloned(), frames.end_bound().cloned());
        self.run_edit(|motion| motion.for_each_animation(|motion| motion.cut_frames(bounds)))
    }

    /// Cuts the chosen animation to a range of frames, whose bounds may be negative.
    fn cut_frames(&mut self, (start, end): (Bound<isize>, Bound<isize>)) -> Result<()> {
        let frame_count = self.frame_count()?;
        // Converts a frame number into an index, adds `offset`, and clamps the result.
        let resolve = |frame: isize, offset: usize| match frame {
            0.. => (frame as usize + offset).min(frame_count),
            _ => (frame_count + offset).saturating_sub(frame.unsigned_abs()),
        };
        // The texts show the range as a Python slice, for the error message.
        let (first_frame, start_text) = match start {
            Bound::Included(frame) => (resolve(frame, 0), frame.to_string()),
            Bound::Excluded(frame) => (resolve(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Unbounded => (0, String::new()),
        };
        let (end_frame, end_text) = match end {
            Bound::Included(frame) => (resolve(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Excluded(frame) => (resolve(frame, 0), frame.to_string()),
            Bound::Unbounded => (frame_count, String::new()),
        };
        if first_frame >= end_frame {
            let frames = counted(frame_count, "frame");
            return Err(Error::argument(format!(
                "frames {start_text}:{end_text} keep none of its {frames}; \
                 give a start before the end, within 0:{frame_count}"
            )));
        }

        let start_time = self.time_of(first_frame);
        // An open end also keeps any keys that lie after the last frame.
        let end_time =
            if end == Bound::Unbounded { self.duration() } else { self.time_of(end_frame - 1) };
        self.cut_animation(start_time, end_time.max(start_time))
    }

    /// Keeps a range of seconds, and moves it to start at time 0. Both ends are always included,
    /// and an end past the duration is clamped.
    ///
    /// Curves with individual key times, as in glTF, get a new key at each cut. A BVH motion keeps
    /// the frames that lie within the range.
    ///
    /// # Errors
    ///
    /// Fails if a time is negative or the range contains nothing. Also fails if the motion has
    /// [gaps](Self::has_gaps) or unreadable keys.
    pub fn seconds(self, seconds: impl RangeBounds<f64>) -> Result<Self> {
        let start = bound_time(seconds.start_bound());
        let end = bound_time(seconds.end_bound());
        self.run_edit(|motion| {
            motion.for_each_animation(|motion| motion.cut_seconds(start.unwrap_or(0.0), end))
        })
    }

    /// Cuts the chosen animation to a range of seconds. An `end` of `None` keeps the remainder.
    fn cut_seconds(&mut self, start: f64, end: Option<f64>) -> Result<()> {
        let duration = self.duration();
        let tolerance =
            SAME_FRAME_TOLERANCE / self.rate().fps() + duration * f64::from(f32::EPSILON);
        let is_ordered = 0.0 <= start && end.is_none_or(|end| start <= end);
        if !is_ordered || start > duration + tolerance || self.frame_count()? == 0 {
            let end = end.map(|end| end.to_string()).unwrap_or_default();
            return Err(Error::argument(format!(
                "seconds {start}:{end} are not a part of the animation; \
                 give a start before the end, within 0:{}",
                duration as f32
            )));
        }
        self.cut_animation(start.min(duration), end.unwrap_or(duration).min(duration))
    }

    /// Keeps the time from the first key to the last, so that an animation whose keys start late
    /// starts at 0.
    ///
    /// The frame rate is then detected again, because keys that were between frames before the cut
    /// may lie on frames after it.
    ///
    /// # Errors
    ///
    /// Fails if the motion has [gaps](Self::has_gaps) or unreadable keys.
    pub fn keyed(self) -> Result<Self> {
        self.run_edit(|motion| motion.for_each_animation(Self::cut_to_keys))
    }

    /// Cuts off the time before the first key of the chosen animation.
    fn cut_to_keys(&mut self) -> Result<()> {
        // Only curves can have their first key later than time 0.
        let Some(animation) = self.animation().as_curves() else { return Ok(()) };
        let start = animation.first_key_time();
        let end = animation.last_key_time();
        if start > 0.0 {
            self.cut_animation(start, end)?;
            if let Some(animation) = self.animations[self.chosen_index].as_curves_mut() {
                animation.redetect_rates();
            }
        }
        Ok(())
    }

    /// Removes the jumps from the Euler angles of a BVH motion, so that `170, -170` becomes
    /// `170, 190`. The rotations stay the same. Other motions have no such jumps.
    ///
    /// # Errors
    ///
    /// Fails if the motion has [gaps](Self::has_gaps).
    pub fn unwrap_angles(self) -> Result<Self> {
        self.run_edit(|motion| {
            motion.animation_mut().unwrap_angles();
            Ok(())
        })
    }
}

/// Returns the time at one end of a range, or `None` if that end is open.
fn bound_time(bound: Bound<&f64>) -> Option<f64> {
    match bound {
        Bound::Included(&time) | Bound::Excluded(&time) => Some(time),
        Bound::Unbounded => None,
    }
}
