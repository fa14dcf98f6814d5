//! Keys over time, against the reference's curves.

mod array;
mod c2_spline;
mod gaps;
mod keyframes;
mod lowpass;
mod outside;
mod refusals;
mod resampling;
mod sampling;
mod spline;
mod timed;
mod velocity;

use crate::api::{FrameRate, Interpolation, Quat, TimedTracks, Tracks, Vec3, Wrap, reference};

use crate::support::*;

/// The largest turn between generated keys. At 180° there would be two right answers.
const LARGEST_STEP: f64 = 3.1;

/// A kind of key, with its reference.
pub trait Checked: crate::api::Key + Copy + std::fmt::Debug {
    const NAME: &str;
    fn draw(random: &mut Random, count: usize) -> Vec<Self>;
    /// The curve through the keys: how far a value is from it at a time.
    fn curve(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64;

    fn gauge(what: &str, method: Interpolation) -> Gauge {
        let bound = match (method, Self::NAME) {
            (Interpolation::Spline, _) => CONVERSION,
            (Interpolation::CorrectedNlerp, Quat::NAME) => CORRECTED,
            _ => TIGHT,
        };
        Gauge::new(format!("{what} of {} by {method}", Self::NAME), bound)
    }
}

fn wrapped<'a, const N: usize>(
    times: &'a [f64],
    keys: &'a [[f64; N]],
    wrap: Wrap,
) -> reference::Curve<'a, N> {
    let curve = reference::Curve::new(times, keys).unwrap();
    if wrap == Wrap::Loop { curve.looped() } else { curve }
}

fn flat<const N: usize>(curve: reference::Curve<N>, method: Interpolation, time: f64) -> [f64; N] {
    match method {
        Interpolation::Step => curve.step(time),
        Interpolation::Spline => curve.cubic(time),
        _ => curve.sample(time, reference::lerp),
    }
}

impl Checked for Quat {
    const NAME: &str = "rotations";

    fn draw(random: &mut Random, count: usize) -> Vec<Self> {
        let largest_step = random.pick(&[0.05, 1.0, LARGEST_STEP]);
        random.wandering(count, largest_step)
    }

    fn curve(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().copied().map(unit).collect();
        move |time, found| {
            let curve = wrapped(times, &keys, wrap);
            let expected = match method {
                Interpolation::Step => curve.step(time),
                Interpolation::Spline => curve.spline(time),
                Interpolation::Nlerp => curve.sample(time, reference::nlerp),
                _ => curve.sample(time, reference::slerp),
            };
            rotation_error(found, expected)
        }
    }
}

impl Checked for Vec3 {
    const NAME: &str = "vectors";

    fn draw(random: &mut Random, count: usize) -> Vec<Self> {
        random.many(count, Random::point)
    }

    fn curve(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().map(|key| key.wide()).collect();
        move |time, found| {
            let expected = flat(wrapped(times, &keys, wrap), method, time);
            relative_error(found.wide(), expected, reference::length(expected).max(1.0))
        }
    }
}

impl Checked for Real {
    const NAME: &str = "numbers";

    fn draw(random: &mut Random, count: usize) -> Vec<Self> {
        random.many(count, Random::fraction)
    }

    fn curve(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().map(|key| [key.wide()]).collect();
        move |time, found| {
            let [expected] = flat(wrapped(times, &keys, wrap), method, time);
            relative_error([found.wide()], [expected], expected.abs().max(1.0))
        }
    }
}

/// The keys of some tracks. Every seventh track is constant, and so is all of the second block.
pub fn draw_tracks<T: Checked>(
    random: &mut Random,
    track_count: usize,
    frames: usize,
) -> Vec<Vec<T>> {
    let is_constant = |track| track % 7 == 6 || track / BLOCK == 1;
    let draw = |track| match is_constant(track) {
        true => T::draw(random, 1).repeat(frames),
        false => T::draw(random, frames),
    };
    (0..track_count).map(draw).collect()
}

/// Each track's keys, rearranged frame after frame.
fn by_frames<T: Copy>(tracks: &[Vec<T>]) -> Vec<T> {
    (0..tracks[0].len()).flat_map(|frame| tracks.iter().map(move |keys| keys[frame])).collect()
}

fn timed<T: Checked>(times: &[f64], tracks: &[Vec<T>]) -> TimedTracks<T> {
    TimedTracks::from_frames(times, tracks.len(), &by_frames(tracks)).unwrap()
}

fn sampled<T: Checked>(tracks: &TimedTracks<T>, times: &[f64], method: Interpolation) -> Vec<T> {
    let mut out = vec![T::default(); times.len() * tracks.track_count()];
    tracks.sample_many(times, method, &mut out).unwrap();
    out
}

/// A key that is missing, with a NaN in only one component.
fn lost<T: Checked>() -> T {
    let mut key = [T::default()];
    *bytemuck::cast_slice_mut(&mut key).last_mut().unwrap() = Real::NAN;
    key[0]
}

fn is_nan<T: Checked>(value: &T) -> bool {
    floats(&[*value]).iter().all(|float| float.is_nan())
}

fn frame_times(rate: FrameRate, frames: usize) -> Vec<f64> {
    let time = |frame| frame as f64 * f64::from(rate.denominator()) / f64::from(rate.numerator());
    (0..frames).map(time).collect()
}

fn keys_of<T: Checked>(tracks: &Tracks<T>, track: usize) -> Vec<T> {
    (0..tracks.frame_count()).map(|frame| tracks.key(track, frame).unwrap()).collect()
}

fn methods() -> impl Iterator<Item = Interpolation> {
    Interpolation::ALL.iter().copied()
}

/// One `#[test]` for each kind of key from a generic function.
macro_rules! for_each_kind_of_key {
    ($test:ident) => {
        mod $test {
            #[test]
            fn rotations() {
                super::$test::<crate::api::Quat>();
            }
            #[test]
            fn vectors() {
                super::$test::<crate::api::Vec3>();
            }
            #[test]
            fn numbers() {
                super::$test::<crate::api::Real>();
            }
        }
    };
}

use for_each_kind_of_key;
