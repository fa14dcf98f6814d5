//! `f64` beside glam's `DQuat`: arrays, and tracks with their own times.

use criterion::Criterion;
use quatrack::double::{Batch, Element, Quat, TimedTracks, Vec3, batch};
use quatrack::{Interpolation, reference};

use super::contest::{Contest, Expected};
use super::data::{Random, narrow, wide};
use super::kernels::{CHECKED, repeating, zip};

fn rotation(random: &mut Random) -> Quat {
    Quat::from_xyzw(wide(random.rotation()))
}

fn answer<T: bytemuck::Pod>(values: &[T]) -> Vec<f32> {
    bytemuck::cast_slice::<T, f64>(values).iter().map(|&number| number as f32).collect()
}

/// A contest from rotations and values of another kind to values of that kind.
macro_rules! pairwise {
    ($criterion:ident, $name:expr, $a:ident, $b:ident, $function:ident($($t:expr)?), $expected:expr, $glam:expr) => {{
        let mut contest = Contest::new($criterion, $name, $a.len(), $expected);
        let (a, b) = (Batch::from_slice(&$a), Batch::from_slice(&$b));
        contest.quatrack(b.clone(), |out| batch::$function(&a, &b, $($t,)? out).unwrap(), from_batch);
        contest.roof(b.clone(), |out| batch::roof(&a, Some(&b), out).unwrap());
        contest.form("slices", $b.clone(), |out| batch::$function(&$a, &$b, $($t,)? out).unwrap(), |out| answer(out));
        let (a, b) = (bytemuck::cast_slice(&$a).to_vec(), bytemuck::cast_slice(&$b).to_vec());
        contest.enter("glam", b.clone(), |out| zip(&a, &b, out, $glam), |out| answer(out));
    }};
}

fn from_batch<T: Element>(batch: &Batch<T>) -> Vec<f32> {
    answer(&batch.to_vec())
}

pub fn run(criterion: &mut Criterion) {
    for (count, suffix) in [(4096, ""), (16, "_16"), (256, "_256"), (4_000_000, "_4000000")] {
        let mut random = Random(8);
        let [a, b] = [(); 2].map(|()| repeating(&mut random, count, rotation));
        let pairs = || a.iter().zip(&b).take(CHECKED).map(|(a, b)| (a.to_xyzw(), b.to_xyzw()));
        let t = std::hint::black_box(0.3);
        let expected = Expected::Rotations(narrow(pairs().map(|(a, b)| reference::slerp(a, b, t))));
        let slerp = |a: glam::DQuat, b| a.slerp(b, t);
        pairwise!(criterion, &format!("slerp_f64{suffix}"), a, b, slerp(t), expected, slerp);

        let expected = Expected::Rotations(narrow(pairs().map(|(a, b)| reference::multiply(a, b))));
        let multiply = |a: glam::DQuat, b: glam::DQuat| a * b;
        pairwise!(
            criterion,
            &format!("multiply_f64{suffix}"),
            a,
            b,
            multiply(),
            expected,
            multiply
        );

        let v: Vec<Vec3> = repeating(&mut random, count, |random| random.vector().to_f64());
        let rotated = a
            .iter()
            .zip(&v)
            .take(CHECKED)
            .map(|(q, v)| reference::rotate(q.to_xyzw(), v.to_array()));
        let (expected, rotate) =
            (Expected::Numbers(narrow(rotated)), |q: glam::DQuat, v: glam::DVec3| q * v);
        pairwise!(criterion, &format!("rotate_f64{suffix}"), a, v, rotate(), expected, rotate);
        if suffix.is_empty() {
            slerp_each(criterion, &a, &b, &random.many(count, |random| random.unit().into()));
        }
    }
    timed(criterion, "timed_f64_one", 1, 4096);
    timed(criterion, "timed_f64", 25, 256);
}

fn slerp_each(criterion: &mut Criterion, a: &[Quat], b: &[Quat], t: &[f64]) {
    let exact = |index: usize| reference::slerp(a[index].to_xyzw(), b[index].to_xyzw(), t[index]);
    let expected = Expected::Rotations(narrow((0..t.len()).map(exact)));
    let mut contest = Contest::new(criterion, "slerp_each_f64", t.len(), expected);
    let from = Batch::from_slice(a);
    let to = Batch::from_slice(b);
    let times = Batch::from_slice(t);
    contest.quatrack(
        from.clone(),
        |out| batch::slerp(&from, &to, &times, out).unwrap(),
        from_batch,
    );
    contest.form(
        "slices",
        a.to_vec(),
        |out| batch::slerp(a, b, t, out).unwrap(),
        |out| answer(out),
    );
    let [a, b]: [&[glam::DQuat]; 2] = [a, b].map(bytemuck::cast_slice);
    let work = |out: &mut Vec<glam::DQuat>| {
        for (((out, a), &b), &t) in out.iter_mut().zip(a).zip(b).zip(t) {
            *out = a.slerp(b, t);
        }
    };
    contest.enter("glam", a.to_vec(), work, |out| answer(out));
}

/// Tracks at uneven times since 1970, by slerp at as many sorted times as they have frames.
fn timed(criterion: &mut Criterion, name: &str, count: usize, frames: usize) {
    let mut random = Random(9);
    let mut now = 1.3e9;
    let times = random.many(frames, |random| {
        now += 0.005 + 0.01 * f64::from(random.unit());
        now
    });
    let keys = random.many(count * frames, rotation);
    let queries = Vec::from_iter(
        (0..frames).map(|at| times[0] + (now - times[0]) * at as f64 / frames as f64),
    );
    let place = |before: &mut usize, time: f64| {
        *before += times[*before + 1..].iter().take_while(|&&next| next <= time).count();
        (*before * count, (time - times[*before]) / (times[*before + 1] - times[*before]))
    };
    let keys_of = |first: usize| keys[first..].iter().map(|key| key.to_xyzw());
    let mut before = 0;
    let expected = narrow(queries.iter().flat_map(|&time| {
        let (first, t) = place(&mut before, time);
        keys_of(first)
            .zip(keys_of(first + count))
            .take(count)
            .map(move |(a, b)| reference::slerp(a, b, t))
    }));
    let mut contest = Contest::new(criterion, name, keys.len(), Expected::Rotations(expected));

    let tracks = TimedTracks::from_frames(&times, count, &keys).unwrap();
    let work =
        |out: &mut Vec<Quat>| tracks.sample_many(&queries, Interpolation::Slerp, out).unwrap();
    contest.quatrack(keys.clone(), work, |out| answer(out));
    let keys: &[glam::DQuat] = bytemuck::cast_slice(&keys);
    let work = |out: &mut Vec<glam::DQuat>| {
        let mut before = 0;
        for (out, &time) in out.chunks_mut(count).zip(&queries) {
            let (first, t) = place(&mut before, time);
            zip(&keys[first..], &keys[first + count..], out, |a, b| a.slerp(b, t));
        }
    };
    contest.enter("glam", keys.to_vec(), work, |out| answer(out));
}
