//! A store's values between its frames.

use super::Real;
use super::batch::driver::generate;
use super::batch::sink::Sink;
use super::kernels::{Curve, Slerp, Warp, inlined};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::Store;
use crate::common::timeline::ROUNDING;
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

/// A place `t` of the way from `frame` to the next. Only `t = 0` may be at the last frame,
/// and a NaN is no place at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    pub frame: usize,
    pub t: Real,
}

impl Store {
    /// Fails unless `seconds` is finite, and where the rule for times outside says so.
    #[inline]
    pub fn position_of(&self, seconds: f64) -> Result<Position, Fault> {
        let frames = seconds * self.rate.fps();
        let frame = frames as i64;
        let t = frames - frame as f64;
        let margin = frames * ROUNDING;
        // Apart, so that the common time, between two frames, does not wait for the other cases.
        if (0..self.frame_count as i64 - 1).contains(&frame) && margin < t.min(1.0 - t) && 0.0 < t {
            return Ok(Position { frame: frame as usize, t: t as Real });
        }
        self.position_of_any(seconds)
    }

    fn position_of_any(&self, seconds: f64) -> Result<Position, Fault> {
        if !seconds.is_finite() {
            return Err(Fault::NotFinite);
        }
        let last = (self.frame_count - 1) as f64;
        let mut frames = (seconds * self.rate.fps()).clamp(f64::MIN, f64::MAX);
        // `k / rate` in seconds is rounded, and must not fall short of frame `k`.
        let nearest = (frames + 0.5_f64.copysign(frames)) as i64 as f64;
        if (frames - nearest).abs() <= frames.abs() * ROUNDING {
            frames = nearest;
        }
        let is_outside = !(-last * ROUNDING..=last + last * ROUNDING).contains(&frames);
        match self.wrap {
            Wrap::Loop if is_outside && last > 0.0 => frames = frames.rem_euclid(last),
            Wrap::Loop if frames >= last => frames = 0.0,
            Wrap::Error if is_outside => return Err(Fault::OutsideKeys),
            Wrap::Nan if is_outside => return Ok(Position { frame: 0, t: Real::NAN }),
            _ => {}
        }
        let frames = frames.clamp(0.0, last);
        let frame = frames as i64;
        Ok(Position { frame: frame as usize, t: (frames - frame as f64) as Real })
    }

    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: Sink) -> Result<()> {
        Error::check_length("out", out.len, self.track_count)?;
        let position =
            self.position_of(seconds).map_err(|fault| Error::argument("seconds", fault))?;
        generate(out, &|engine, first, rows| {
            self.sample_groups(engine, position, interpolation, first, rows, self.kind.width());
        })
    }

    /// Writes a row for each group from `first` on, one every `stride` blocks of `out`.
    pub fn sample_groups(
        &self,
        engine: Engine,
        position: Position,
        interpolation: Interpolation,
        first: usize,
        out: &mut [Block],
        stride: usize,
    ) {
        if position.t.is_nan() {
            let nan = Block([Real::NAN; LANES]);
            return out.chunks_mut(stride).for_each(|row| row[..self.kind.width()].fill(nan));
        }
        dispatch_keys!(engine, self.kind, L, K => {
            let groups = self.groups[first..].iter().map(Vec::as_slice).zip(out.chunks_mut(stride));
            interpolate::<L, K>(groups, self.wrap, position, interpolation);
        });
    }
}

/// From each group's keys, its row at one position.
#[inline(always)]
pub fn interpolate<'a, L: Lanes, K: Curve<L>>(
    groups: impl IntoIterator<Item = (&'a [Block], &'a mut [Block])>,
    wrap: Wrap,
    Position { frame, t }: Position,
    interpolation: Interpolation,
) {
    let width = K::COMPONENTS;
    let interpolation = if t == 0.0 { Interpolation::Step } else { interpolation };
    let t = L::splat(t);
    let hold = inlined!(|row: &[Block], out: &mut [Block]| for part in 0..L::PARTS {
        K::load(row, part).store(out, part);
    });
    macro_rules! between {
        (|$keys:ident, $from:ident, $to:ident, $part:ident| $value:expr) => {
            for ($keys, out) in groups {
                if $keys.len() == width {
                    hold($keys, out);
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
                hold(if keys.len() == width { keys } else { &keys[frame * width..] }, out);
            }
        }
        Interpolation::Slerp => {
            let slerp = Slerp::new(t);
            between!(|keys, from, to, part| from.by_slerp(to, t, &slerp));
        }
        Interpolation::Nlerp => between!(|keys, from, to, part| from.by_nlerp(to, t)),
        Interpolation::CorrectedNlerp => {
            let warp = Warp::new(t);
            between!(|keys, from, to, part| from.by_warp(to, t, &warp));
        }
        Interpolation::Spline => between!(|keys, from, to, part| {
            let leaving = key_velocity::<L, K>(keys, wrap, frame, part);
            from.spline(leaving, key_velocity::<L, K>(keys, wrap, frame + 1, part), to, t)
        }),
    }
}

/// The velocity per frame at a key of a group that moves. At an open end one step counts twice.
#[inline(always)]
pub fn key_velocity<L: Lanes, K: Curve<L>>(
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
    K::even_velocity(
        K::load(incoming, part).step(K::load(&incoming[width..], part)),
        K::load(outgoing, part).step(K::load(&outgoing[width..], part)),
    )
}
