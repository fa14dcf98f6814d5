//! Lerp, nlerp, corrected nlerp and slerp.

use std::f64::consts::PI;

use crate::api::{Quat, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// A path from one quaternion to another as they are given, so not always the short way.
type Path = fn(reference::Quat, reference::Quat, f64) -> reference::Quat;

const ARC: Path = |a, b, t| {
    reference::multiply(a, reference::pow(reference::multiply(reference::conjugate(a), b), t))
};
const CHORD: Path = |a, b, t| reference::normalize(reference::lerp(a, b, t));

/// The error from the short way. Keys 180° apart, as far as `f32` can tell, have two short ways.
fn path_error(path: Path, from: Quat, to: Quat, t: Real, found: Quat) -> f64 {
    let is_short = |to: &Quat| reference::dot(unit(from), unit(*to)) > -Real::EPSILON.wide();
    let error = |to| rotation_error(found, path(unit(from), unit(to), t.wide()));
    [to, -to].into_iter().filter(is_short).map(error).min_by(f64::total_cmp).unwrap()
}

fn inside(random: &mut Random) -> (Quat, Quat, Real) {
    let (from, to) = random.pair();
    (from, to, random.fraction())
}

/// From -2 to 3, so that lanes inside and outside the keys share a register.
fn beyond(random: &mut Random) -> (Quat, Quat, Real) {
    let (from, to, t) = inside(random);
    (from, to, random.pick(&[-2.0 * t, t, 1.0 + 2.0 * t]))
}

macro_rules! interpolation {
    ($name:literal, $method:ident, $bound:expr, $draw:ident, $path:ident) => {
        kernel!($name, $bound, (from: Quat, to: Quat, t: Real) -> out: Quat,
            draw: |random| $draw(random),
            batch: batch::$method(from, to, t, out),
            single: from.$method(to, t),
            error: path_error($path, from, to, t, out),
        )
    };
}

pub fn kernels() -> Vec<Kernel> {
    vec![
        interpolation!("slerp", slerp, TIGHT, inside, ARC),
        interpolation!("nlerp", nlerp, TIGHT, inside, CHORD),
        interpolation!("corrected_nlerp", corrected_nlerp, CORRECTED, inside, ARC),
        interpolation!("slerp, extrapolating", slerp, CONVERSION, beyond, ARC),
        interpolation!("nlerp, extrapolating", nlerp, CONVERSION, beyond, CHORD),
        interpolation!("corrected_nlerp, extrapolating", corrected_nlerp, CORRECTED, beyond, ARC),
        kernel!("lerp", TIGHT, (from: Vec3, to: Vec3, t: Real) -> out: Vec3,
            draw: |random| (random.point(), random.point(), random.fraction() * 1.5),
            batch: batch::lerp(from, to, t, out),
            single: from.lerp(to, t),
            error: reference::distance(out.wide(), reference::lerp(from.wide(), to.wide(), t.wide())),
        ),
    ]
}

type Method = fn(&[Quat], &[Quat], Real, &mut [Quat]) -> crate::api::Result<()>;

const METHODS: [Method; 3] = [
    |from, to, t, out| batch::slerp(from, to, t, out),
    |from, to, t, out| batch::nlerp(from, to, t, out),
    |from, to, t, out| batch::corrected_nlerp(from, to, t, out),
];

fn by_each_method(from: &[Quat], to: &[Quat], t: Real) -> [Vec<Quat>; 3] {
    METHODS.map(|method| {
        let mut out = from.to_vec();
        method(from, to, t, &mut out).unwrap();
        out
    })
}

#[test]
fn a_grid_of_angles_and_times_stays_within_the_bounds() {
    /// What rounding alone may put between two results.
    const ROUNDING: f64 = TIGHT / 2.0;
    let mut random = Random::new(1);
    let steps = effort(360);
    let from = random.many(steps + 1, Random::rotation);
    let angles = (0..=steps).map(|step| PI * step as f64 / steps as f64);
    let to: Vec<_> = from.iter().zip(angles).map(|(&q, angle)| random.turned(q, angle)).collect();
    let mut slerp = Gauge::new("slerp, on a grid", TIGHT);
    let mut nlerp = Gauge::new("nlerp, on a grid", TIGHT);
    let mut corrected = Gauge::new("corrected_nlerp, on a grid", CORRECTED);
    let mut regress = Gauge::new("corrected_nlerp, beyond the error of nlerp", ROUNDING);
    on_every_backend(|| {
        for t in (0..=50_u8).map(|step| Real::from(step) / 50.0) {
            let [by_slerp, by_nlerp, by_correction] = by_each_method(&from, &to, t);
            for (index, (&from, &to)) in from.iter().zip(&to).enumerate() {
                let error = |path, results: &[Quat]| path_error(path, from, to, t, results[index]);
                let case = (from, to, t);
                let corrected_error = error(ARC, &by_correction);
                slerp.check(error(ARC, &by_slerp), case);
                nlerp.check(error(CHORD, &by_nlerp), case);
                corrected.check(corrected_error, case);
                regress.check(corrected_error - error(ARC, &by_nlerp), case);
            }
        }
    });
}

#[test]
fn the_ends_are_the_keys_exactly() {
    let mut random = Random::new(2);
    let (from, to): (Vec<_>, Vec<_>) = random.many(1000, Random::pair).into_iter().unzip();
    let start = random.many(100, Random::vector);
    let end = random.many(100, Random::vector);
    on_every_backend(|| {
        for t in [0.0, -0.0] {
            assert!(by_each_method(&from, &to, t).iter().all(|results| *results == from));
        }
        for results in by_each_method(&from, &to, 1.0) {
            assert!(results.iter().zip(&to).all(|(&found, &to)| found == to || found == -to));
        }
        let mut out = vec![Vec3::ZERO; start.len()];
        for (t, expected) in [(0.0, &start), (1.0, &end)] {
            batch::lerp(&start, &end, t, &mut out).unwrap();
            assert_eq!(out, *expected);
        }
    });
}
