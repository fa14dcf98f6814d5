//! Samples evenly spaced tracks at any time, by interpolating between their frames.
//!
//! Tracks are stored in groups of sixteen, and a row is one frame of a group. `L` is the SIMD
//! register type, and `K` has one key in each of its lanes. A row has `L::PARTS` such registers.

use super::Real;
use super::batch::driver::generate;
use super::batch::sink::OutputSink;
use super::kernels::{Interpolable, NlerpCorrection, Slerp, inlined};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::TrackStore;
use crate::common::timeline::TIME_TOLERANCE;
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

/// A position between two frames.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FramePosition {
    /// The frame at or before the position.
    pub frame: usize,
    /// The fraction of the way to the next frame. It is 0 at the last frame, and NaN for a time
    /// outside the keys under [`Wrap::Nan`].
    pub t: Real,
}

impl TrackStore {
    /// Converts a time to a position between two frames, after applying the wrap mode.
    ///
    /// Fails if `seconds` is not finite, or is outside the keys under [`Wrap::Error`].
    #[inline]
    pub fn position_of(&self, seconds: f64) -> Result<FramePosition, Fault> {
        let exact_frame = seconds * self.rate.fps();
        let frame = exact_frame as i64;
        let t = exact_frame - frame as f64;
        let tolerance = exact_frame * TIME_TOLERANCE;
        // The common case is a time strictly between two frames. It has a separate fast path.
        if (0..self.frame_count as i64 - 1).contains(&frame)
            && tolerance < t.min(1.0 - t)
            && 0.0 < t
        {
            return Ok(FramePosition { frame: frame as usize, t: t as Real });
        }
        self.position_of_slow(seconds)
    }

    /// Handles every case of [`position_of`](Self::position_of), including wrapping and times that
    /// are exactly on a frame.
    fn position_of_slow(&self, seconds: f64) -> Result<FramePosition, Fault> {
        if !seconds.is_finite() {
            return Err(Fault::NotFinite);
        }
        let last_frame = (self.frame_count - 1) as f64;
        let mut exact_frame = (seconds * self.rate.fps()).clamp(f64::MIN, f64::MAX);

        // The time of a frame is rounded when it is written in seconds. Snap it back to the frame,
        // so that it does not fall just short.
        let nearest = (exact_frame + 0.5_f64.copysign(exact_frame)) as i64 as f64;
        if (exact_frame - nearest).abs() <= exact_frame.abs() * TIME_TOLERANCE {
            exact_frame = nearest;
        }

        let is_outside = !(-last_frame * TIME_TOLERANCE..=last_frame + last_frame * TIME_TOLERANCE)
            .contains(&exact_frame);
        match self.wrap {
            Wrap::Loop if is_outside && last_frame > 0.0 => {
                exact_frame = exact_frame.rem_euclid(last_frame)
            }
            Wrap::Loop if exact_frame >= last_frame => exact_frame = 0.0,
            Wrap::Error if is_outside => return Err(Fault::OutsideKeys),
            Wrap::Nan if is_outside => return Ok(FramePosition { frame: 0, t: Real::NAN }),
            _ => {}
        }
        let exact_frame = exact_frame.clamp(0.0, last_frame);
        let frame = exact_frame as i64;
        Ok(FramePosition { frame: frame as usize, t: (exact_frame - frame as f64) as Real })
    }

    /// Samples every track at one time.
    pub fn sample(
        &self,
        seconds: f64,
        interpolation: Interpolation,
        out: OutputSink,
    ) -> Result<()> {
        Error::check_length("out", out.len, self.track_count)?;
        let position =
            self.position_of(seconds).map_err(|fault| Error::argument("seconds", fault))?;
        generate(out, &|engine, first_group, rows| {
            self.sample_groups(
                engine,
                position,
                interpolation,
                first_group,
                rows,
                self.kind.width(),
            );
        })
    }

    /// Samples each group from `first_group` on, and writes its row of results every `stride`
    /// blocks of `out`.
    pub fn sample_groups(
        &self,
        engine: Engine,
        position: FramePosition,
        interpolation: Interpolation,
        first_group: usize,
        out: &mut [Block],
        stride: usize,
    ) {
        if position.t.is_nan() {
            let nan = Block([Real::NAN; LANES]);
            return out.chunks_mut(stride).for_each(|row| row[..self.kind.width()].fill(nan));
        }
        dispatch_keys!(engine, self.kind, L, K => {
            let group_keys = self.groups[first_group..].iter().map(Vec::as_slice);
            let groups = group_keys.zip(out.chunks_mut(stride));
            interpolate::<L, K>(groups, self.wrap, position, interpolation);
        });
    }
}

/// Interpolates each group at one position. `groups` yields a group's keys and its output row.
#[inline(always)]
pub fn interpolate<'a, L: Lanes, K: Interpolable<L>>(
    groups: impl IntoIterator<Item = (&'a [Block], &'a mut [Block])>,
    wrap: Wrap,
    FramePosition { frame, t }: FramePosition,
    interpolation: Interpolation,
) {
    let width = K::COMPONENTS;
    let interpolation = if t == 0.0 { Interpolation::Step } else { interpolation };
    let t = L::splat(t);
    let copy_row = inlined!(|row: &[Block], out: &mut [Block]| for part in 0..L::PARTS {
        K::load(row, part).store(out, part);
    });

    // Evaluates `$value` for each register of each animated group. A constant group has a single
    // row, which is copied.
    macro_rules! interpolate_groups {
        (|$keys:ident, $from:ident, $to:ident, $part:ident| $value:expr) => {
            for ($keys, out) in groups {
                if $keys.len() == width {
                    copy_row($keys, out);
                    continue;
                }
                let pair = &$keys[frame * width..][..2 * width];
                for $part in 0..L::PARTS {
                    let $from = K::load(pair, $part);
                    let $to = K::load(&pair[width..], $part);
                    $value.store(out, $part);
                }
            }
        };
    }

    match interpolation {
        Interpolation::Step => {
            for (keys, out) in groups {
                copy_row(if keys.len() == width { keys } else { &keys[frame * width..] }, out);
            }
        }
        Interpolation::Slerp => {
            let slerp = Slerp::new(t);
            interpolate_groups!(|keys, from, to, part| from.interpolate_slerp(to, t, &slerp));
        }
        Interpolation::Nlerp => {
            interpolate_groups!(|keys, from, to, part| from.interpolate_nlerp(to, t))
        }
        Interpolation::CorrectedNlerp => {
            let warp = NlerpCorrection::new(t);
            interpolate_groups!(
                |keys, from, to, part| from.interpolate_corrected_nlerp(to, t, &warp)
            );
        }
        Interpolation::Spline => interpolate_groups!(|keys, from, to, part| {
            let leaving = key_velocity::<L, K>(keys, wrap, frame, part);
            from.spline(leaving, key_velocity::<L, K>(keys, wrap, frame + 1, part), to, t)
        }),
    }
}

/// Returns the velocity per frame at a key of an animated group, from the intervals before and
/// after the key. At an end that does not loop, the one adjacent interval is used for both.
#[inline(always)]
pub fn key_velocity<L: Lanes, K: Interpolable<L>>(
    keys: &[Block],
    wrap: Wrap,
    frame: usize,
    part: usize,
) -> K::Velocity {
    let width = K::COMPONENTS;
    let last_step = keys.len() / width - 2;
    let (before_first, after_last) =
        if wrap == Wrap::Loop { (last_step, 0) } else { (0, last_step) };
    let incoming = &keys[frame.checked_sub(1).unwrap_or(before_first) * width..];
    let outgoing = &keys[if frame > last_step { after_last } else { frame } * width..];
    K::velocity_between_even_steps(
        K::load(incoming, part).step_to_key(K::load(&incoming[width..], part)),
        K::load(outgoing, part).step_to_key(K::load(&outgoing[width..], part)),
    )
}
