//! Samples evenly spaced tracks at any time, by interpolating between their frames.
//!
//! Tracks are stored in groups of sixteen. A row is one frame of a group, with one `Block` of
//! sixteen floats for each component. `L` is the SIMD register type, and `K` is a type with one key
//! in each lane. A block fills `L::PARTS` registers, and `part` is the index of one of them.

use super::Real;
use super::batch::driver::generate;
use super::batch::sink::OutputSink;
use super::kernels::{Interpolable, NlerpCorrection, Slerp, inlined};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::TrackStore;
use super::timing::{FramePosition, FrameTiming};
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

impl TrackStore {
    /// Converts a time to a position between two frames, after applying the wrap mode.
    ///
    /// Fails if `seconds` is not finite, or is outside the keys under [`Wrap::Error`].
    #[inline]
    pub fn position_of(&self, seconds: f64) -> Result<FramePosition, Fault> {
        FrameTiming::new(self.rate, self.frame_count, self.wrap).position_of(seconds)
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

    // Evaluates `$value` for each register of each animated group. `$from` and `$to` are the keys
    // before and after the position. A constant group has a single row, which is copied.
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
            let correction = NlerpCorrection::new(t);
            interpolate_groups!(|keys, from, to, part| from.interpolate_corrected_nlerp(
                to,
                t,
                &correction
            ));
        }
        Interpolation::Spline => interpolate_groups!(|keys, from, to, part| {
            let start_velocity = key_velocity::<L, K>(keys, wrap, frame, part);
            from.spline(start_velocity, key_velocity::<L, K>(keys, wrap, frame + 1, part), to, t)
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
