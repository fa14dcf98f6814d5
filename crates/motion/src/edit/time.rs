//! Edits a motion along its time axis: fills gaps, keeps a range of time, and unwraps Euler angles.
//!
//! The private methods work on the *chosen animation*, which is the one that a motion currently
//! reads frames from. `for_each_animation` makes each animation the chosen one in turn. Each public
//! method calls `run_edit`, which checks that the motion can be edited before it runs the edit.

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
        // `has_gaps` is cleared first, because `run_edit` refuses a motion that has gaps.
        let had_gaps = std::mem::take(&mut self.has_gaps);
        self.run_edit(|motion| {
            if max_gap.is_nan() || max_gap < 0.0 {
                return Err(Error::argument(format!(
                    "the longest gap to fill is {max_gap} s, but it must be zero or more"
                )));
            }
            // Tables and SMPL archives can be edited while they have gaps, and are always searched
            // for gaps. Any other animation is searched only if keys are known to be missing.
            let can_keep_gaps = motion.animation().can_be_edited_with_gaps();
            if !had_gaps && !can_keep_gaps {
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
                        "some values are missing in every frame, so the rest pose supplies them for {}: {}",
                        counted(names.len(), "joint"),
                        listed(&names)
                    );
                    motion.warnings.push(Warning::loss(message));
                }

                let Some(gap) = motion.animation_mut().fill_gaps(max_gap)? else { return Ok(()) };
                let limit_clause = format!("but only gaps of up to {max_gap} s may be filled");
                let error = gap.into_error(&rig, &limit_clause);
                // A gap that is too long is an error, except in a table or an SMPL archive.
                if !motion.animation().can_be_edited_with_gaps() {
                    return Err(error);
                }
                let warning = error.into_warning(WarningKind::Caution, "longer gaps stay unfilled");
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

    /// Shortens the chosen animation to a range of frames, whose bounds may be negative.
    fn cut_frames(&mut self, (start, end): (Bound<isize>, Bound<isize>)) -> Result<()> {
        let frame_count = self.frame_count()?;
        // Converts a frame number, which counts from the end if it is negative, into an index. It
        // then adds `offset` frames, and clamps the result to the animation.
        let to_index = |frame: isize, offset: usize| match frame {
            0.. => (frame as usize + offset).min(frame_count),
            _ => (frame_count + offset).saturating_sub(frame.unsigned_abs()),
        };
        // The range becomes `first_frame..end_frame`. An excluded start or an included end is
        // therefore moved by one frame. `start_text` and `end_text` are the bounds of the
        // equivalent Python slice, for the error message.
        let (first_frame, start_text) = match start {
            Bound::Included(frame) => (to_index(frame, 0), frame.to_string()),
            Bound::Excluded(frame) => (to_index(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Unbounded => (0, String::new()),
        };
        let (end_frame, end_text) = match end {
            Bound::Included(frame) => (to_index(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Excluded(frame) => (to_index(frame, 0), frame.to_string()),
            Bound::Unbounded => (frame_count, String::new()),
        };
        if first_frame >= end_frame {
            let frames = counted(frame_count, "frame");
            return Err(Error::argument(format!(
                "the frame range `{start_text}:{end_text}` is empty for an animation of {frames}; \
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
    /// Curves with individual key times, as in glTF, get a new key at each end of the range. A BVH
    /// motion keeps the frames that lie within the range.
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

    /// Shortens the chosen animation to a range of seconds. If `end` is `None`, everything after
    /// `start` is kept.
    fn cut_seconds(&mut self, start: f64, end: Option<f64>) -> Result<()> {
        let duration = self.duration();
        let tolerance =
            SAME_FRAME_TOLERANCE / self.rate().fps() + duration * f64::from(f32::EPSILON);
        let is_ordered = 0.0 <= start && end.is_none_or(|end| start <= end);
        if !is_ordered || start > duration + tolerance || self.frame_count()? == 0 {
            let end = end.map(|end| end.to_string()).unwrap_or_default();
            return Err(Error::argument(format!(
                "the time range `{start}:{end}` is reversed or outside the animation; \
                 give a start before the end, within 0:{} seconds",
                duration as f32
            )));
        }
        self.cut_animation(start.min(duration), end.unwrap_or(duration).min(duration))
    }

    /// Trims each animation to the time from its first key to its last. An animation whose first
    /// key is later than time 0 therefore starts at 0 afterwards.
    ///
    /// The frame rate is then detected again, because keys that lay between frames may lie exactly
    /// on frames after the shift in time.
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
