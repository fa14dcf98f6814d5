//! One track with its own key times.

use std::marker::PhantomData;

use super::interpolation::{Interpolation, Wrap};
use super::key::{Key, Kind, dispatch_keys};
use super::timeline::{Neighbour, Spot, Timeline, check_times};
use crate::batch::{Output, driver::generate, read_lane, sink::Sink};
use crate::error::{Error, Fault, Result};
use crate::kernels::{Curve, Gaps, Record, Slerp, Vector, Warp, check, inlined};
use crate::math::floats;
use crate::simd::{Block, Engine, LANES, Lanes};

/// One track with its own, possibly uneven, key times: sparse keyframes or sensor readings.
///
/// Times are in seconds. Two keys at one time make a jump, and that time takes the later key.
/// [`Tracks::bake`](super::Tracks::bake) turns many of these into a store that samples faster.
///
/// ```
/// use quatrack::{Interpolation, Keyframes};
///
/// let height = Keyframes::new(&[0.0, 0.1, 2.1], &[0.0_f32, 1.0, 3.0])?;
/// assert_eq!(height.sample(1.1, Interpolation::Slerp)?, 2.0);
/// assert_eq!(height.sample(9.0, Interpolation::Slerp)?, 3.0);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Keyframes<T> {
    keys: Keys,
    key: PhantomData<T>,
}

/// Values stay as they were given, because a tangent belongs to its key's length and sign.
#[derive(Clone, Debug, PartialEq)]
struct Keys {
    kind: Kind,
    timeline: Timeline,
    values: Vec<f32>,
    /// Per second, into and out of each key.
    tangents: Option<[Vec<f32>; 2]>,
}

impl<T: Key> Keyframes<T> {
    /// One value for each time. Rotations may have any length and sign.
    ///
    /// Fails, naming the key, on a time earlier than the one before it, on a NaN or an infinity and
    /// on a zero rotation; and if there are no keys or the lengths differ.
    pub fn new(times: &[f64], values: &[T]) -> Result<Self> {
        Keys::new(T::KIND, times, floats(values), None).map(|keys| Self { keys, key: PhantomData })
    }

    /// Keys with their own tangents, in units per second, as in glTF's `CUBICSPLINE`.
    ///
    /// [`Interpolation::Spline`] is then the cubic Hermite curve of each component, and rotations
    /// are normalised afterwards. Other methods ignore the tangents. Fails as [`new`](Self::new) does.
    pub fn with_tangents(
        times: &[f64],
        values: &[T],
        in_tangents: &[T],
        out_tangents: &[T],
    ) -> Result<Self> {
        let tangents = Some([floats(in_tangents), floats(out_tangents)]);
        Keys::new(T::KIND, times, floats(values), tangents)
            .map(|keys| Self { keys, key: PhantomData })
    }

    /// With this rule for times outside the keys. The default is to clamp.
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.keys.timeline.wrap = wrap;
        self
    }

    /// The rule for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.keys.timeline.wrap
    }

    /// The time of each key in seconds.
    pub fn times(&self) -> &[f64] {
        &self.keys.timeline.times
    }

    /// The value of each key, as it was given.
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.keys.values)
    }

    /// The value at one time. Fails if `seconds` is not finite.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<T> {
        Ok(read_lane(&self.keys.sample(seconds, interpolation)?, 0))
    }

    /// The value at each of `times`, in any order, sixteen at once. Allocates nothing.
    ///
    /// Fails if a time is not finite, or unless `out` has one element per time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.keys.sample_many(times, interpolation, out.sink())
    }
}

impl Keys {
    fn new(
        kind: Kind,
        times: &[f64],
        values: &[f32],
        tangents: Option<[&[f32]; 2]>,
    ) -> Result<Self> {
        let timeline = Timeline::new(times)?;
        let check_each = |name, floats: &[f32], test: &dyn Fn(&[f32]) -> Result<(), Fault>| {
            Error::check_length(name, floats.len() / kind.width(), times.len())?;
            let mut keys = floats.chunks(kind.width()).enumerate();
            keys.try_for_each(|(index, key)| {
                test(key).map_err(|fault| Error::element(name, index, fault))
            })
        };
        check_each(
            "values",
            values,
            &|key| dispatch_keys!(scalar kind, K => K::broadcast(key).check()),
        )?;
        for (name, floats) in
            ["in_tangents", "out_tangents"].into_iter().zip(tangents.into_iter().flatten())
        {
            check_each(name, floats, &|tangent| {
                tangent.iter().try_for_each(|&float| check::finite(float))
            })?;
        }
        Ok(Self {
            kind,
            timeline,
            values: values.to_vec(),
            tangents: tangents.map(|pair| pair.map(<[f32]>::to_vec)),
        })
    }

    fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<[Block; 4]> {
        if !seconds.is_finite() {
            return Err(Error::argument("seconds", Fault::NotFinite));
        }
        let mut row = [Block::default(); 4];
        self.fill(Engine::Scalar, &[seconds], interpolation, &mut row[..self.kind.width()]);
        Ok(row)
    }

    fn sample_many(&self, times: &[f64], interpolation: Interpolation, out: Sink) -> Result<()> {
        Error::check_length("out", out.len, times.len())?;
        check_times(times)?;
        generate(out, &|engine, first, rows| {
            self.fill(engine, &times[first * LANES..], interpolation, rows)
        })
    }

    fn fill(
        &self,
        engine: Engine,
        times: &[f64],
        interpolation: Interpolation,
        rows: &mut [Block],
    ) {
        let (mut spots, mut hint) = ([Spot::default(); LANES], 0);
        for (times, row) in times.chunks(LANES).zip(rows.chunks_exact_mut(self.kind.width())) {
            for (spot, &time) in spots.iter_mut().zip(times) {
                *spot = self.timeline.locate(time, hint);
                hint = spot.from;
            }
            dispatch_keys!(engine, self.kind, L, K => {
                let width = <L as Lanes>::WIDTH;
                for part in 0..times.len().div_ceil(width) {
                    Record::<L>::store(self.evaluate::<L, K>(&spots[part * width..][..width], interpolation), row, part);
                }
            });
        }
    }

    #[inline(always)]
    fn evaluate<L: Lanes, K: Curve<L>>(&self, spots: &[Spot], interpolation: Interpolation) -> K {
        let t = L::from_fn(|lane| spots[lane].t);
        let raw_from: K = gather(&self.values, |lane| spots[lane].from);
        let raw_to: K = gather(&self.values, |lane| spots[lane].to);
        let (from, to) = (raw_from.to_key(), raw_to.to_key());
        let between = match (interpolation, &self.tangents) {
            (Interpolation::Step, _) => from,
            (Interpolation::Slerp, _) => from.by_slerp(to, t, &Slerp::new(t)),
            (Interpolation::Nlerp, _) => from.by_nlerp(to, t),
            (Interpolation::CorrectedNlerp, _) => from.by_warp(to, t, &Warp::new(t)),
            (Interpolation::Spline, Some([incoming, outgoing])) => {
                let seconds = L::from_fn(|lane| self.timeline.seconds_of(spots[lane]) as f32);
                let leaving = gather::<L, K>(outgoing, |lane| spots[lane].from).scaled(seconds);
                let arriving = gather::<L, K>(incoming, |lane| spots[lane].to).scaled(seconds);
                raw_from.hermite(leaving, arriving, raw_to, t).projected(from)
            }
            (Interpolation::Spline, None) => {
                let mut neighbours = [[Neighbour::default(); 2]; LANES];
                for (neighbours, &spot) in neighbours.iter_mut().zip(spots) {
                    *neighbours = self.timeline.neighbours(spot);
                }
                let (own, one) = (from.step(to), L::splat(1.0));
                let (incoming, before) = self.step::<L, K>(|lane| neighbours[lane][0]);
                let (outgoing, after) = self.step::<L, K>(|lane| neighbours[lane][1]);
                let leaving = K::uneven_velocity(incoming, own, Gaps { before, after: one });
                from.spline(
                    leaving,
                    K::uneven_velocity(own, outgoing, Gaps { before: one, after }),
                    to,
                    t,
                )
            }
        };
        K::choose(t.is_zero(), from, between)
    }

    #[inline(always)]
    fn step<L: Lanes, K: Curve<L>>(&self, of_lane: impl Fn(usize) -> Neighbour) -> (K, L) {
        let from = gather::<L, K>(&self.values, |lane| of_lane(lane).from).to_key();
        let to = gather::<L, K>(&self.values, |lane| of_lane(lane).to).to_key();
        (from.step(to), L::from_fn(|lane| of_lane(lane).gap))
    }
}

#[inline(always)]
fn gather<L: Lanes, K: Vector<L>>(floats: &[f32], key_of_lane: impl Fn(usize) -> usize) -> K {
    K::gather(
        0,
        &inlined!(|component: usize| L::from_fn(
            |lane| floats[key_of_lane(lane) * K::COMPONENTS + component]
        )),
    )
}
