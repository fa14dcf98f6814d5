//! Edits along time: gaps and cuts.

use std::ops::{Bound, RangeBounds};

use crate::motion::{Channels, Error, Motion, Result, Warning, WarningKind, key_rate::SAME_FRAME};
use crate::text::{counted, listed, printable};

impl Motion {
    /// Interpolates missing keys, or holds the nearest at an end of the animation.
    ///
    /// A gap lasts from the key before it to the key after. Fails, naming joint and time, on one
    /// that is longer than `max_gap` seconds; in a table or an SMPL archive that one stays, with a warning.
    /// What has no value at all keeps its rest pose, with a warning.
    pub fn fill_gaps(mut self, max_gap: f64) -> Result<Self> {
        let had_gaps = std::mem::take(&mut self.has_gaps);
        self.edit(|motion| {
            if max_gap.is_nan() || max_gap < 0.0 {
                return Err(Error::argument(format!(
                    "gaps of {max_gap} s cannot be filled; give zero or more"
                )));
            }
            if !had_gaps && !motion.keys().holds_gaps() {
                return Ok(());
            }
            motion.for_each_animation(|motion| {
                let rig = motion.rig.clone();
                let mut empty = motion.keys_mut().rest_where_empty(&rig);
                empty.dedup();
                if !empty.is_empty() {
                    let names = Vec::from_iter(empty.iter().map(|&node| printable(rig.name(node))));
                    let message = format!(
                        "what has no value in any frame keeps its rest pose, in {}: {}",
                        counted(names.len(), "joint"),
                        listed(&names)
                    );
                    motion.warnings.push(Warning::loss(message));
                }
                let Some(hole) = motion.keys_mut().fill_gaps(max_gap)? else { return Ok(()) };
                let error = hole.error(&rig, &format!("but only {max_gap} s may be filled"));
                if !motion.keys().holds_gaps() {
                    return Err(error);
                }
                motion.warnings.push(error.into_warning(WarningKind::Caution, "longer gaps stay"));
                motion.has_gaps = true;
                Ok(())
            })?;
            motion.find_coordinates();
            Ok(())
        })
    }

    /// Drops the first frame if it [looks like a reference pose](Self::has_reference_pose).
    pub fn drop_reference_pose(self) -> Result<Self> {
        self.edit(|motion| {
            motion.for_each_animation(|motion| match motion.has_reference_pose()? {
                true => motion.cut_frames((Bound::Included(1), Bound::Unbounded)),
                false => Ok(()),
            })
        })
    }

    /// Keeps these frames, from time 0. As in a Python slice, a negative number counts from the
    /// end, and one past an end stops there. Fails if that leaves no frame.
    pub fn frames(self, frames: impl RangeBounds<isize>) -> Result<Self> {
        let bounds = (frames.start_bound().cloned(), frames.end_bound().cloned());
        self.edit(|motion| motion.for_each_animation(|motion| motion.cut_frames(bounds)))
    }

    fn cut_frames(&mut self, (start, end): (Bound<isize>, Bound<isize>)) -> Result<()> {
        let count = self.frame_count()?;
        let place = |frame: isize, after: usize| match frame {
            0.. => (frame as usize + after).min(count),
            _ => (count + after).saturating_sub(frame.unsigned_abs()),
        };
        let (first, start_text) = match start {
            Bound::Included(frame) => (place(frame, 0), frame.to_string()),
            Bound::Excluded(frame) => (place(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Unbounded => (0, String::new()),
        };
        let (after, end_text) = match end {
            Bound::Included(frame) => (place(frame, 1), frame.saturating_add(1).to_string()),
            Bound::Excluded(frame) => (place(frame, 0), frame.to_string()),
            Bound::Unbounded => (count, String::new()),
        };
        if first >= after {
            let own = counted(count, "frame");
            return Err(Error::argument(format!(
                "frames {start_text}:{end_text} keep none of its {own}; give a start before the end, within 0:{count}"
            )));
        }
        // An open end keeps the keys that lie after the last frame.
        let last = if end == Bound::Unbounded { self.duration() } else { self.time_of(after - 1) };
        let start = self.time_of(first);
        self.cut_keys(start, last.max(start))
    }

    /// Keeps these seconds, both ends included, from time 0. An end past the animation's stops there.
    ///
    /// Keys with their own times gain a key at each cut; a BVH take keeps its frames between the
    /// two. Fails on a negative time, and if nothing is left.
    pub fn seconds(self, seconds: impl RangeBounds<f64>) -> Result<Self> {
        let [start, end] = ends_of(seconds);
        self.edit(|motion| {
            motion.for_each_animation(|motion| motion.cut_seconds(start.unwrap_or(0.0), end))
        })
    }

    fn cut_seconds(&mut self, start: f64, end: Option<f64>) -> Result<()> {
        let duration = self.duration();
        let slack = SAME_FRAME / self.rate().fps() + duration * f64::from(f32::EPSILON);
        let is_ordered = 0.0 <= start && end.is_none_or(|end| start <= end);
        if !is_ordered || start > duration + slack || self.frame_count()? == 0 {
            let end = end.map(|end| end.to_string()).unwrap_or_default();
            return Err(Error::argument(format!(
                "seconds {start}:{end} are no part of it; give a start before the end, within 0:{}",
                duration as f32
            )));
        }
        self.cut_keys(start.min(duration), end.unwrap_or(duration).min(duration))
    }

    /// Keeps the time from the first key to the last, so that an animation which starts late starts at 0.
    /// Its rate is then found again, as keys that started between two frames may now lie on frames.
    pub fn keyed(self) -> Result<Self> {
        self.edit(|motion| {
            motion.for_each_animation(|motion| {
                match motion.keys().curves().map(Channels::key_span) {
                    Some([start, end]) if start > 0.0 => {
                        motion.cut_keys(start, end)?;
                        motion.animations[motion.chosen]
                            .curves_mut()
                            .into_iter()
                            .for_each(Channels::find_rate_again);
                        Ok(())
                    }
                    _ => Ok(()),
                }
            })
        })
    }

    /// Removes the jumps from a BVH take's Euler angles, so that `170, -170` becomes `170, 190`.
    /// No rotation changes, and other motions have no such jumps.
    pub fn unwrap_angles(self) -> Result<Self> {
        self.edit(|motion| {
            motion.keys_mut().unwrap_angles();
            Ok(())
        })
    }
}

fn ends_of(seconds: impl RangeBounds<f64>) -> [Option<f64>; 2] {
    [seconds.start_bound(), seconds.end_bound()].map(|bound| match bound {
        Bound::Included(&time) | Bound::Excluded(&time) => Some(time),
        Bound::Unbounded => None,
    })
}
