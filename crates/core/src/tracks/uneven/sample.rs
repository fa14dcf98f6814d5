//! Samples tracks whose keys have arbitrary times.
//!
//! In general each SIMD lane gathers the two keys around its own time and track. If there are
//! enough tracks to fill a register, slerp takes a faster path that loads adjacent tracks directly.
//! Both paths compute the same results.
//!
//! `dispatch_keys!` defines two types: `L` is the SIMD register type, and `K` stores one key in
//! each lane of `L`. A row is sixteen results, with one `Block` of sixteen floats for each
//! component. A block is processed as `L::PARTS` registers, and `part` is the index of one of those
//! registers.

use super::Real;
use super::batch::{
    driver::generate,
    sink::{OutputSink, OutputStorage},
};
use super::kernels::form::{ArrayForm, Packed, gather};
use super::kernels::{
    Interpolable, KeyArc, KeyIntervals, NlerpCorrection, Record, Slerp, inlined, not_finite,
};
use super::key::{KeyKind, dispatch_keys};
use super::keys::{Tangents, TimedKeys};
use super::queries::{QueryRow, SampleQueries, SampleTimes};
use super::simd::{Block, Engine, LANES, Lanes};
use crate::common::timeline::KeyStep;
use crate::common::{Interpolation, parallel};
use crate::error::{Error, Result};

/// The number of tracks that fill the widest SIMD register, which has 64 bytes.
const MIN_TRACKS_FOR_DIRECT_LOAD: usize = 64 / size_of::<Real>();

/// The index of the earlier step in a pair of neighbouring steps.
pub const STEP_BEFORE: usize = 0;
/// The index of the later step in a pair of neighbouring steps.
pub const STEP_AFTER: usize = 1;

/// A step, which is the interval from one key to the next, in one track.
#[derive(Clone, Copy, Default)]
pub struct TrackStep {
    pub track: usize,
    pub step: KeyStep,
}

/// The change in a track's value over one step, for each lane.
#[derive(Clone, Copy)]
pub struct KeyChange<K, L> {
    /// The difference between the step's two keys. For rotations, it is the relative rotation.
    pub delta: K,
    /// The step's duration, in the same unit as the [`KeyStep::length`] that it is copied from.
    pub length: L,
}

impl<L: Lanes, K: Interpolable<L>> KeyChange<K, L> {
    /// Replaces the lanes that are not finite with `fallback`. In such a lane, a key is missing or
    /// the step does not exist.
    #[inline(always)]
    pub fn finite_or(self, fallback: Self) -> Self {
        let is_missing = not_finite(self.delta) | not_finite(self.length);
        Self {
            delta: K::choose(is_missing, fallback.delta, self.delta),
            length: L::select(is_missing, fallback.length, self.length),
        }
    }
}

/// The slerp coefficients for the most recent fractions `t`. They are reused while consecutive
/// registers sample different tracks at the same time.
struct CachedSlerp<L> {
    t: L,
    slerp: Slerp<L>,
}

impl TimedKeys<'_> {
    /// Samples the only track at one time. The result is in the first lane of the returned row,
    /// which has room for the four components of a rotation.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<[Block; 4]> {
        self.timeline.check(seconds).map_err(|fault| Error::argument("seconds", fault))?;
        let mut row = [Block::default(); 4];
        let first_row = 0;
        self.sample_rows(
            Engine::Scalar,
            SampleTimes::Seconds(&[seconds]),
            interpolation,
            first_row,
            &mut row[..self.kind.width()],
        );
        Ok(row)
    }

    /// Samples every track at the first of `times`, then at the second, and so on.
    pub fn sample_many(
        &self,
        times: SampleTimes,
        interpolation: Interpolation,
        out: OutputSink,
    ) -> Result<()> {
        self.queries(times).check(&out)?;
        let can_load_directly =
            self.track_count >= MIN_TRACKS_FOR_DIRECT_LOAD && self.is_normalized;
        match out.target {
            // The faster path needs the output to be an ordinary slice.
            OutputStorage::Packed(floats)
                if can_load_directly && interpolation == Interpolation::Slerp =>
            {
                let engine = Engine::current();
                let frame_len = self.track_count * self.kind.width();
                // The estimated cost of one key, as a multiple of the cost of a slerp.
                let work_per_key = 2;
                parallel::for_each_chunk(
                    floats,
                    frame_len,
                    work_per_key * self.track_count,
                    |first_time, floats| {
                        dispatch_keys!(engine, self.kind, L, K => {
                            self.slerp_frames::<L, K>(times, first_time, floats)
                        });
                    },
                );
                Ok(())
            }
            _ => generate(out, &|engine, first_row, rows| {
                self.sample_rows(engine, times, interpolation, first_row, rows)
            }),
        }
    }

    /// Slerps all tracks at `times[first_time]` and the following times, until `out` is full.
    /// Adjacent tracks are loaded directly into a register. The results are bit-identical to those
    /// of [`evaluate`](Self::evaluate).
    #[inline(always)]
    fn slerp_frames<L: Lanes, K: Interpolable<L>>(
        &self,
        times: SampleTimes,
        first_time: usize,
        out: &mut [Real],
    ) {
        let track_count = self.track_count;
        let width = K::COMPONENTS;
        let queries = self.queries(times);
        // The search for each time starts at the frame that was found for the previous time.
        let mut hint = 0;
        let frame_len = track_count * width;
        let register_count = track_count.div_ceil(L::WIDTH);
        // If the tracks do not fill the last register, it overlaps the previous one.
        let register_offset =
            inlined!(|register: usize| (register * L::WIDTH).min(track_count - L::WIDTH) * width);
        for (time_index, out) in (first_time..).zip(out.chunks_exact_mut(frame_len)) {
            let Some(position) = queries.locate(time_index, hint) else { return };
            let [from, to] = [position.from, position.to]
                .map(|frame| &self.values[frame * frame_len..][..frame_len]);
            let t = L::splat(position.t as Real);
            let slerp = Slerp::new(L::splat(position.t as Real));
            // `Packed` loads and stores keys that are consecutive in an ordinary array.
            let load_keys = inlined!(|offset: usize| -> (K, K) {
                (<Packed>::load(&from[offset..], 0), <Packed>::load(&to[offset..], 0))
            });
            if position.t as Real == 0.0 {
                out.copy_from_slice(from);
            } else if width == KeyKind::Rotation.width() {
                // Each register goes through three stages: measure the arc between the keys,
                // compute the slerp weights, and store the weighted sum.
                <Packed>::pipeline::<L, _, _>(
                    register_count,
                    inlined!(|register| {
                        let (from_keys, to_keys) = load_keys(register_offset(register));
                        KeyArc::new(from_keys.dot(to_keys))
                    }),
                    inlined!(|_, arc| slerp.weights(arc)),
                    inlined!(|register, weights| {
                        let offset = register_offset(register);
                        <Packed>::mix(
                            [&from[offset..], &to[offset..]],
                            weights,
                            &mut out[offset..],
                            0,
                        )
                    }),
                );
            } else {
                for offset in (0..register_count).map(register_offset) {
                    let (from_keys, to_keys) = load_keys(offset);
                    <Packed>::store(from_keys.lerp(to_keys, t), &mut out[offset..], 0);
                }
            }
            hint = position.from;
        }
    }

    /// Returns the request to sample all of these tracks at `times`.
    fn queries<'a>(&'a self, times: SampleTimes<'a>) -> SampleQueries<'a> {
        let track_count = self.track_count;
        SampleQueries {
            timeline: &self.timeline,
            track_count,
            times,
            frame_stride: track_count,
            track_stride: 1,
        }
    }

    /// Computes rows of sixteen results, starting at row `first_row`.
    fn sample_rows(
        &self,
        engine: Engine,
        times: SampleTimes,
        interpolation: Interpolation,
        first_row: usize,
        rows: &mut [Block],
    ) {
        dispatch_keys!(engine, self.kind, L, K => {
            let mut slerp_cache = None;
            let compute = inlined!(|query_row: &QueryRow, out: &mut [Block], part| {
                let value = self.evaluate::<L, K>(query_row, part, interpolation, &mut slerp_cache);
                Record::<L>::store(value, out, part);
            });
            self.queries(times).for_each_register::<L>(first_row, self.kind.width(), rows, compute);
        });
    }

    /// Interpolates the keys for register `part` of a row.
    #[inline(always)]
    fn evaluate<L: Lanes, K: Interpolable<L>>(
        &self,
        query_row: &QueryRow,
        part: usize,
        interpolation: Interpolation,
        slerp_cache: &mut Option<CachedSlerp<L>>,
    ) -> K {
        let t = L::read(&query_row.t.0[part * L::WIDTH..]);
        let one = L::splat(1.0);
        let track_count = self.track_count;
        let from_index = inlined!(|lane: usize| query_row.from[part * L::WIDTH + lane]);
        let to_index = inlined!(|lane: usize| query_row.to[part * L::WIDTH + lane]);
        let raw_from: K = gather(&self.values, from_index);
        let raw_to: K = gather(&self.values, to_index);
        // `to_key` normalises rotations, and leaves other keys unchanged.
        let (from, to) = if self.is_normalized {
            (raw_from, raw_to)
        } else {
            (raw_from.to_key(), raw_to.to_key())
        };

        let interpolated = match (interpolation, &self.tangents) {
            (Interpolation::Step, _) => from,
            (Interpolation::Slerp, _) => {
                let CachedSlerp { slerp, .. } = match slerp_cache {
                    Some(cached) if !L::any(!cached.t.equals(t)) => cached,
                    stale => stale.insert(CachedSlerp { t, slerp: Slerp::new(t) }),
                };
                from.interpolate_slerp(to, t, slerp)
            }
            (Interpolation::Nlerp, _) => from.interpolate_nlerp(to, t),
            (Interpolation::CorrectedNlerp, _) => {
                from.interpolate_corrected_nlerp(to, t, &NlerpCorrection::new(t))
            }
            (Interpolation::Spline, Some(Tangents { incoming, outgoing })) => {
                let times = &self.timeline.times;
                let seconds = L::from_fn(|lane| {
                    (times[to_index(lane) / track_count] - times[from_index(lane) / track_count])
                        as Real
                });
                let start_tangent = gather::<L, K>(outgoing, from_index).scaled(seconds);
                let end_tangent = gather::<L, K>(incoming, to_index).scaled(seconds);
                raw_from.hermite(start_tangent, end_tangent, raw_to, t).to_key_or(from)
            }
            (Interpolation::Spline, None) => {
                // Estimate the tangents from the steps before and after the current one. Their
                // durations are measured in units of the current step's duration.
                let mut neighbours = [[TrackStep::default(); 2]; LANES];
                for (lane, neighbours) in neighbours[..L::WIDTH].iter_mut().enumerate() {
                    let steps = self.timeline.relative_steps_around(
                        from_index(lane) / track_count,
                        to_index(lane) / track_count,
                    );
                    *neighbours =
                        steps.map(|step| TrackStep { track: from_index(lane) % track_count, step });
                }
                let current = KeyChange { delta: from.step_to_key(to), length: one };
                let neighbour = inlined!(|side: usize| {
                    self.key_change::<L, K>(|lane| neighbours[lane][side]).finite_or(current)
                });
                let previous = neighbour(STEP_BEFORE);
                let next = neighbour(STEP_AFTER);

                let start_tangent = K::spline_velocity(
                    previous.delta,
                    current.delta,
                    KeyIntervals { before: previous.length, after: one },
                );
                let end_tangent = K::spline_velocity(
                    current.delta,
                    next.delta,
                    KeyIntervals { before: one, after: next.length },
                );
                from.spline(start_tangent, end_tangent, to, t)
            }
        };

        // In lanes where `t` is NaN, the result must be NaN for every interpolation method.
        // Multiplying by `t` achieves that.
        let is_not_nan = t.equals(t);
        let result = K::choose(is_not_nan, interpolated, from.scaled(t));
        // In lanes where `t` is zero, return the key itself. The next key may be missing, and its
        // NaN would have spread to the interpolated value.
        K::choose(t.is_zero(), from, result)
    }

    /// Returns the change over the step that `step_of_lane` selects for each lane.
    #[inline(always)]
    pub fn key_change<L: Lanes, K: Interpolable<L>>(
        &self,
        step_of_lane: impl Fn(usize) -> TrackStep,
    ) -> KeyChange<K, L> {
        const STEP_START: bool = false;
        const STEP_END: bool = true;

        let load_keys = inlined!(|is_end: bool| {
            let key_index = inlined!(|lane: usize| {
                let TrackStep { track, step } = step_of_lane(lane);
                (if is_end { step.to } else { step.from }) * self.track_count + track
            });
            gather::<L, K>(&self.values, key_index).to_key()
        });
        let from = load_keys(STEP_START);
        let to = load_keys(STEP_END);
        KeyChange {
            delta: from.step_to_key(to),
            length: L::from_fn(|lane| step_of_lane(lane).step.length as Real),
        }
    }
}
