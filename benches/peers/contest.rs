//! One piece of work, done by several contenders that must agree.

use std::hint::black_box;

use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, measurement::WallTime};
use quatrack::Backend;

/// The right answer, and how an answer is compared with it. A longer answer must repeat it.
pub enum Expected {
    /// Quaternions, each of either sign.
    Rotations(Vec<f32>),
    Numbers(Vec<f32>),
}

/// Loose enough for the least accurate peer, and far tighter than any other formula's answer.
const TOLERANCE: f32 = 3e-4;

impl Expected {
    fn check(&self, name: &str, answer: &[f32]) {
        let (expected, width, signs) = match self {
            Self::Rotations(expected) => (expected, 4, [1.0, -1.0]),
            Self::Numbers(expected) => (expected, 1, [1.0, 1.0]),
        };
        assert!(!answer.is_empty() && answer.len().is_multiple_of(expected.len()), "{name}");
        for (index, (found, expected)) in
            answer.chunks(width).zip(expected.chunks(width).cycle()).enumerate()
        {
            let agrees = |sign: f32| {
                found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (sign * a - b).abs() <= TOLERANCE * b.abs().max(1.0))
            };
            assert!(
                signs.into_iter().any(agrees),
                "{name}[{index}] is {found:?}, expected {expected:?}"
            );
        }
    }
}

pub struct Contest<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    expected: Expected,
}

impl<'a> Contest<'a> {
    pub fn new(
        criterion: &'a mut Criterion,
        name: &str,
        elements: usize,
        expected: Expected,
    ) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(elements as u64)).sampling_mode(SamplingMode::Flat);
        Self { group, expected }
    }

    /// Times `work` on a reused output, once `answer` has shown that it computes the right thing.
    pub fn enter<O>(
        &mut self,
        name: &str,
        mut out: O,
        mut work: impl FnMut(&mut O),
        answer: impl Fn(&O) -> Vec<f32>,
    ) {
        let mut is_checked = false;
        self.group.bench_function(name, |bencher| {
            if !std::mem::replace(&mut is_checked, true) {
                work(&mut out);
                self.expected.check(name, &answer(&out));
            }
            bencher.iter(|| work(black_box(&mut out)));
        });
    }

    /// Enters quatrack on its default back end, and on AVX2 where that is another one.
    pub fn quatrack<O: Clone>(
        &mut self,
        out: O,
        work: impl Fn(&mut O),
        answer: impl Fn(&O) -> Vec<f32>,
    ) {
        self.on_wide_backends("quatrack", out, work, answer);
    }

    /// [`quatrack`](Self::quatrack), for operands in another form than its own.
    pub fn form<O: Clone>(
        &mut self,
        form: &str,
        out: O,
        work: impl Fn(&mut O),
        answer: impl Fn(&O) -> Vec<f32>,
    ) {
        self.on_wide_backends(&format!("quatrack_{form}"), out, work, answer);
    }

    fn on_wide_backends<O: Clone>(
        &mut self,
        name: &str,
        out: O,
        work: impl Fn(&mut O),
        answer: impl Fn(&O) -> Vec<f32>,
    ) {
        self.enter(name, out.clone(), &work, &answer);
        if Backend::detect() == Backend::Avx512 {
            let name = format!("{name}_avx2");
            Backend::Avx2.install(|| self.enter(&name, out, work, answer)).unwrap();
        }
    }

    /// Times a loop that moves the same bytes, and so has no answer.
    pub fn roof<O>(&mut self, mut out: O, work: impl Fn(&mut O)) {
        self.group.bench_function("roof", |bencher| bencher.iter(|| work(black_box(&mut out))));
    }
}
