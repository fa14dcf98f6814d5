//! Warnings about a change of rate that will not do what is hoped.

use std::f64::consts::PI;

use crate::motion::Setting;
use crate::motion::{Lowpass, Motion, ResampleOptions, Result, Warning, may_turn_by};
use crate::text::counted;
use quatrack_core::{FrameRate, Interpolation, Quat, Vec3};

/// Half a turn has no short way either, and rounding must not hide it.
const HALF_TURN: f64 = PI * (1.0 - 1e-4);

/// A key this near to a frame, in frames, is not between two.
const ON_FRAME: f64 = 1e-3;

impl Motion {
    /// What showing the chosen animation at this rate will spoil, as [`resample`](Self::resample) warns.
    pub fn rate_warnings(&self, rate: FrameRate) -> Result<Vec<Warning>> {
        Ok(Vec::from_iter(self.reversal(rate)?))
    }

    pub(crate) fn with_cautions(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.edit(|motion| {
            motion.for_each_clip(|motion| {
                let cautions = [motion.filter_caution(rate, options), motion.reversal(rate)?];
                let place = motion.clip_place();
                motion
                    .warnings
                    .extend(cautions.into_iter().flatten().map(|caution| caution.at(&place)));
                Ok(())
            })
        })
    }

    fn filter_caution(&self, rate: FrameRate, options: &ResampleOptions) -> Option<Warning> {
        // Each curve of a model has a rate of its own.
        let (own, has_one_rate) = (self.rate(), self.keys().curves().is_none());
        let is_filtered = match options.lowpass {
            Lowpass::Hz(hz) if 2.0 * hz >= own.fps() && has_one_rate => {
                let caution = Warning::caution(format!("{own} fps holds nothing above {hz} Hz"));
                return Some(caution.remedy(Setting::Lowpass, "{} removes nothing"));
            }
            Lowpass::Hz(hz) => 2.0 * hz < own.fps(),
            Lowpass::Auto => rate < own,
            Lowpass::Off => false,
        };
        let effect = match options.interpolation {
            _ if is_filtered => "the filter smears into the frames after it",
            Interpolation::Spline => "makes the spline overshoot",
            _ => return None,
        };
        // Keys that cannot be read are refused by what follows.
        let leap = self.first_leap().ok()??;
        let joint = self.rig.place(leap.node);
        let cause = format!(
            "the first frame looks like a reference pose ({joint} {leap} from it), which {effect}"
        );
        Some(Warning::caution(cause).remedy(Setting::DropReferencePose, "see {}"))
    }

    fn reversal(&self, rate: FrameRate) -> Result<Option<Warning>> {
        let mut found = Vec::new();
        self.keys().visit_fast_turns(HALF_TURN * rate.fps(), &mut |node, times, keys| {
            found.extend(Turns { times, keys, fps: rate.fps() }.reversal().map(|own| (node, own)));
        })?;
        let Some(&(node, Reversal { time, angle, .. })) = found.first() else { return Ok(None) };
        let speed = found.iter().map(|own| own.1.speed).fold(0.0, f64::max);
        let others = match found.len() - 1 {
            0 => String::new(),
            count => format!(", as will {}", counted(count, "other joint")),
        };
        let cause = format!(
            "{} turns {:.0} degrees between two frames at {rate} fps, from {time:.3} \
             s, so it will seem to turn backwards{others}",
            self.rig.place(node),
            angle.to_degrees(),
        );
        let enough = Setting::Fps.number((speed / HALF_TURN).floor() + 1.0);
        Ok(Some(Warning::loss(cause).remedy(enough, "use {} or more")))
    }
}

/// The first frame from which a joint turns too far, and the joint's highest speed. In radians.
#[derive(Clone, Copy)]
struct Reversal {
    time: f64,
    angle: f64,
    speed: f64,
}

/// One joint's keys, and the rate that is to replace them.
struct Turns<'a> {
    times: &'a [f64],
    keys: &'a [Quat],
    fps: f64,
}

impl Turns<'_> {
    fn reversal(&self) -> Option<Reversal> {
        let (mut first, mut speed, mut looked_at) = (None, 0.0_f64, f64::MIN);
        // Only a frame that holds a step faster than half a turn a frame can hold that much.
        for step in (1..self.keys.len()).filter(|&step| self.may_be_fast(step)) {
            let (start, end) = (self.times[step - 1], self.times[step]);
            speed = speed.max(f64::from(self.turn(step).length()) / (end - start));
            for frame in [start, end].map(|time| (time * self.fps).floor()) {
                if first.is_none() && frame > std::mem::replace(&mut looked_at, frame) {
                    first =
                        Some((frame, self.angle_within(frame))).filter(|own| own.1 >= HALF_TURN);
                }
            }
        }
        first.map(|(frame, angle)| Reversal { time: frame / self.fps, angle, speed })
    }

    fn may_be_fast(&self, step: usize) -> bool {
        let (a, b, seconds) = (
            self.keys[step - 1].to_xyzw(),
            self.keys[step].to_xyzw(),
            self.times[step] - self.times[step - 1],
        );
        seconds > 0.0
            && may_turn_by(a.map(f64::from), b.map(f64::from), HALF_TURN * self.fps * seconds)
    }

    /// The rotation vector of the step that ends at this key.
    fn turn(&self, step: usize) -> Vec3 {
        let turn = (self.keys[step - 1].conjugate() * self.keys[step]).normalize();
        turn.map_or(Vec3::ZERO, Quat::to_rotation_vector)
    }

    /// How far the keys turn from one frame to the next, or zero if none lies between them.
    fn angle_within(&self, frame: f64) -> f64 {
        let place = |frame: f64| self.times.partition_point(|time| time * self.fps <= frame);
        let (first, after) = (place(frame + ON_FRAME), place(frame + 1.0 - ON_FRAME));
        let mut sum = Vec3::ZERO;
        for step in (first.max(1)..=after.min(self.keys.len() - 1)).filter(|_| first < after) {
            let (start, end) = (self.times[step - 1] * self.fps, self.times[step] * self.fps);
            if end > start {
                sum += self.turn(step)
                    * ((end.min(frame + 1.0) - start.max(frame)) / (end - start)) as f32;
            }
        }
        sum.length().into()
    }
}
