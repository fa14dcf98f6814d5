//! The values between keys that have their own times.

use super::Real;
use super::batch::{
    driver::generate,
    sink::{Sink, Target},
};
use super::kernels::form::{Form, Packed, gather};
use super::kernels::{Arc, Curve, Gaps, Record, Slerp, Warp, inlined, not_finite};
use super::key::{Kind, dispatch_keys};
use super::keys::Keys;
use super::queries::{Queries, Row, Times};
use super::simd::{Block, Engine, LANES, Lanes};
use crate::common::timeline::Step;
use crate::common::{Interpolation, parallel};
use crate::error::{Error, Result};

/// From the widest register's worth of tracks on, keys are loaded side by side, and not gathered.
const WIDE: usize = 64 / size_of::<Real>();

impl Keys<'_> {
    /// The only track at one time, in the first lane.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<[Block; 4]> {
        self.timeline.check(seconds).map_err(|fault| Error::argument("seconds", fault))?;
        let mut row = [Block::default(); 4];
        self.fill(
            Engine::Scalar,
            Times::Seconds(&[seconds]),
            interpolation,
            0,
            &mut row[..self.kind.width()],
        );
        Ok(row)
    }

    pub fn sample_many(&self, times: Times, interpolation: Interpolation, out: Sink) -> Result<()> {
        self.queries(times).check(&out)?;
        let is_wide = self.track_count >= WIDE && self.are_unit;
        match out.target {
            Target::Packed(floats) if is_wide && interpolation == Interpolation::Slerp => {
                let engine = Engine::current();
                let len = self.track_count * self.kind.width();
                parallel::chunks(floats, len, 2 * self.track_count, |first, floats| {
                    dispatch_keys!(engine, self.kind, L, K => self.slerp_frames::<L, K>(times, first, floats));
                });
                Ok(())
            }
            _ => generate(out, &|engine, first, rows| {
                self.fill(engine, times, interpolation, first, rows)
            }),
        }
    }

    /// Whole frames of results, from the time numbered `first` on. It gives the bits of `evaluate`.
    #[inline(always)]
    fn slerp_frames<L: Lanes, K: Curve<L>>(&self, times: Times, first: usize, out: &mut [Real]) {
        let count = self.track_count;
        let width = K::COMPONENTS;
        let queries = self.queries(times);
        let mut hint = 0;
        let len = count * width;
        let registers = count.div_ceil(L::WIDTH);
        // The last register overlaps the one before.
        let start = inlined!(|register: usize| (register * L::WIDTH).min(count - L::WIDTH) * width);
        for (index, out) in (first..).zip(out.chunks_exact_mut(len)) {
            let Some(spot) = queries.spot(index, hint) else { return };
            let [from, to] = [spot.from, spot.to].map(|frame| &self.values[frame * len..][..len]);
            let t = L::splat(spot.t as Real);
            let slerp = Slerp::new(L::splat(spot.t as Real));
            let keys = inlined!(|at: usize| -> (K, K) {
                (<Packed>::load(&from[at..], 0), <Packed>::load(&to[at..], 0))
            });
            if spot.t as Real == 0.0 {
                out.copy_from_slice(from);
            } else if width == Kind::Rotation.width() {
                <Packed>::pipeline::<L, _, _>(
                    registers,
                    inlined!(|register| Arc::new(
                        keys(start(register)).0.dot(keys(start(register)).1)
                    )),
                    inlined!(|_, arc| slerp.weights(arc)),
                    inlined!(|register, weights| {
                        let at = start(register);
                        <Packed>::mix([&from[at..], &to[at..]], weights, &mut out[at..], 0)
                    }),
                );
            } else {
                for at in (0..registers).map(start) {
                    <Packed>::store(keys(at).0.lerp(keys(at).1, t), &mut out[at..], 0);
                }
            }
            hint = spot.from;
        }
    }

    fn queries<'a>(&'a self, times: Times<'a>) -> Queries<'a> {
        let track_count = self.track_count;
        Queries { timeline: &self.timeline, track_count, times, strides: [track_count, 1] }
    }

    fn fill(
        &self,
        engine: Engine,
        times: Times,
        interpolation: Interpolation,
        first: usize,
        rows: &mut [Block],
    ) {
        dispatch_keys!(engine, self.kind, L, K => {
            let mut slerp = None;
            let compute = inlined!(|lanes: &Row, out: &mut [Block], part| {
                Record::<L>::store(self.evaluate::<L, K>((lanes, part), interpolation, &mut slerp), out, part);
            });
            self.queries(times).for_registers::<L>((first, self.kind.width()), rows, compute);
        });
    }

    /// `slerp` keeps what depends on the fractions alone, which many tracks share.
    #[inline(always)]
    fn evaluate<L: Lanes, K: Curve<L>>(
        &self,
        (lanes, part): (&Row, usize),
        interpolation: Interpolation,
        slerp: &mut Option<(L, Slerp<L>)>,
    ) -> K {
        let t = L::read(&lanes.t.0[part * L::WIDTH..]);
        let one = L::splat(1.0);
        let count = self.track_count;
        let start = inlined!(|lane: usize| lanes.from[part * L::WIDTH + lane]);
        let end = inlined!(|lane: usize| lanes.to[part * L::WIDTH + lane]);
        let (raw_from, raw_to): (K, K) = (gather(&self.values, start), gather(&self.values, end));
        let (from, to) =
            if self.are_unit { (raw_from, raw_to) } else { (raw_from.to_key(), raw_to.to_key()) };
        let between = match (interpolation, &self.tangents) {
            (Interpolation::Step, _) => from,
            (Interpolation::Slerp, _) => {
                let (_, slerp) = match slerp {
                    Some(known) if !L::any(!known.0.equals(t)) => known,
                    stale => stale.insert((t, Slerp::new(t))),
                };
                from.by_slerp(to, t, slerp)
            }
            (Interpolation::Nlerp, _) => from.by_nlerp(to, t),
            (Interpolation::CorrectedNlerp, _) => from.by_warp(to, t, &Warp::new(t)),
            (Interpolation::Spline, Some([incoming, outgoing])) => {
                let times = &self.timeline.times;
                let seconds = L::from_fn(|lane| {
                    (times[end(lane) / count] - times[start(lane) / count]) as Real
                });
                let leaving = gather::<L, K>(outgoing, start).scaled(seconds);
                let arriving = gather::<L, K>(incoming, end).scaled(seconds);
                raw_from.hermite(leaving, arriving, raw_to, t).projected(from)
            }
            (Interpolation::Spline, None) => {
                let mut neighbours = [[(0, Step::default()); 2]; LANES];
                for (lane, neighbours) in neighbours[..L::WIDTH].iter_mut().enumerate() {
                    let steps = self.timeline.neighbours(start(lane) / count, end(lane) / count);
                    *neighbours = steps.map(|step| (start(lane) % count, step));
                }
                let own = from.step(to);
                let neighbour = inlined!(|side: usize| {
                    known_or(self.step::<L, K>(|lane| neighbours[lane][side]), (own, one))
                });
                let (incoming, before) = neighbour(0);
                let (outgoing, after) = neighbour(1);
                let leaving = K::passing_velocity(incoming, own, Gaps { before, after: one });
                let arriving = K::passing_velocity(own, outgoing, Gaps { before: one, after });
                from.spline(leaving, arriving, to, t)
            }
        };
        // On a key its neighbour may be missing. Where `t` is NaN, so is the result of any method.
        K::choose(t.is_zero(), from, K::choose(t.equals(t), between, from.scaled(t)))
    }

    /// The change over each lane's step of its track, and the step's length.
    #[inline(always)]
    pub fn step<L: Lanes, K: Curve<L>>(&self, of_lane: impl Fn(usize) -> (usize, Step)) -> (K, L) {
        let key = inlined!(|is_end: bool| {
            let place = inlined!(|lane: usize| {
                let (track, step) = of_lane(lane);
                (if is_end { step.to } else { step.from }) * self.track_count + track
            });
            gather::<L, K>(&self.values, place).to_key()
        });
        (key(false).step(key(true)), L::from_fn(|lane| of_lane(lane).1.length as Real))
    }
}

/// A step and its length; or `other`, as at an open end, where one of them is not known.
#[inline(always)]
pub fn known_or<L: Lanes, K: Curve<L>>(own: (K, L), other: (K, L)) -> (K, L) {
    let is_missing = not_finite(own.0) | not_finite(own.1);
    (K::choose(is_missing, other.0, own.0), L::select(is_missing, other.1, own.1))
}
