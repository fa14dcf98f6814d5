//! Defines [`Comparison`], a benchmark group in which several libraries do the same work.
//!
//! Each implementation's result is checked against a reference result before it is timed.

use std::hint::black_box;

use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, measurement::WallTime};
use quatrack::Backend;

/// The correct result of a benchmark, as a flat list of numbers.
///
/// An implementation's result may be longer, if it consists of whole repetitions of this list.
pub enum ExpectedResult {
    /// Quaternions as `x y z w`. A quaternion also matches its negation.
    Rotations(Vec<f32>),
    Numbers(Vec<f32>),
}

/// The largest allowed error, relative for numbers above 1 and absolute for smaller numbers.
///
/// The least accurate library stays within this bound, but a wrong formula would far exceed it.
const TOLERANCE: f32 = 3e-4;

impl ExpectedResult {
    /// Panics if `actual` differs from the expected result. `name` identifies the implementation.
    fn assert_matches(&self, name: &str, actual: &[f32]) {
        let (expected, element_size, allowed_signs): (_, _, &[f32]) = match self {
            Self::Rotations(expected) => (expected, 4, &[1.0, -1.0]),
            Self::Numbers(expected) => (expected, 1, &[1.0]),
        };
        assert!(
            !actual.is_empty() && actual.len().is_multiple_of(expected.len()),
            "the result of {name} has the wrong length"
        );

        let pairs = actual.chunks(element_size).zip(expected.chunks(element_size).cycle());
        for (index, (actual, expected)) in pairs.enumerate() {
            let matches_with_sign = |sign: f32| {
                actual
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (sign * a - b).abs() <= TOLERANCE * b.abs().max(1.0))
            };
            assert!(
                allowed_signs.iter().copied().any(matches_with_sign),
                "{name}[{index}] is {actual:?}, expected {expected:?}"
            );
        }
    }
}

/// A criterion benchmark group whose members must all compute the same result.
pub struct Comparison<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    expected: ExpectedResult,
}

impl<'a> Comparison<'a> {
    /// Starts the group `name`, in which one iteration processes `element_count` elements.
    pub fn new(
        criterion: &'a mut Criterion,
        name: &str,
        element_count: usize,
        expected: ExpectedResult,
    ) -> Self {
        let mut group = criterion.benchmark_group(name);
        group
            .throughput(Throughput::Elements(element_count as u64))
            .sampling_mode(SamplingMode::Flat);
        Self { group, expected }
    }

    /// Checks and then times one implementation.
    ///
    /// `work` writes its result to `out`, which is reused for every iteration. `to_comparable`
    /// converts that result to the layout of the expected result, and is not timed.
    pub fn bench<O>(
        &mut self,
        name: &str,
        mut out: O,
        mut work: impl FnMut(&mut O),
        to_comparable: impl Fn(&O) -> Vec<f32>,
    ) {
        let mut is_checked = false;
        self.group.bench_function(name, |bencher| {
            if !is_checked {
                is_checked = true;
                work(&mut out);
                self.expected.assert_matches(name, &to_comparable(&out));
            }
            bencher.iter(|| work(black_box(&mut out)));
        });
    }

    /// Checks and times quatrack, on its own containers such as `Batch`.
    pub fn bench_quatrack<O: Clone>(
        &mut self,
        out: O,
        work: impl Fn(&mut O),
        to_comparable: impl Fn(&O) -> Vec<f32>,
    ) {
        self.bench_backends("quatrack", out, work, to_comparable);
    }

    /// Checks and times quatrack with its data in another kind of container. `variant` names that
    /// kind, such as `slices`.
    pub fn bench_quatrack_variant<O: Clone>(
        &mut self,
        variant: &str,
        out: O,
        work: impl Fn(&mut O),
        to_comparable: impl Fn(&O) -> Vec<f32>,
    ) {
        self.bench_backends(&format!("quatrack_{variant}"), out, work, to_comparable);
    }

    /// Checks and times `work` on the default back end, and also on AVX2 if the default is AVX-512.
    fn bench_backends<O: Clone>(
        &mut self,
        name: &str,
        out: O,
        work: impl Fn(&mut O),
        to_comparable: impl Fn(&O) -> Vec<f32>,
    ) {
        self.bench(name, out.clone(), &work, &to_comparable);
        if Backend::detect() == Backend::Avx512 {
            let name = format!("{name}_avx2");
            Backend::Avx2.install(|| self.bench(&name, out, work, to_comparable)).unwrap();
        }
    }

    /// Times a loop that reads and writes the same bytes as the group's work, with almost no
    /// arithmetic. The loop has no result to check.
    ///
    /// This loop is called the roof, because it shows the speed limit that memory sets.
    pub fn bench_roof<O>(&mut self, mut out: O, work: impl Fn(&mut O)) {
        self.group.bench_function("roof", |bencher| bencher.iter(|| work(black_box(&mut out))));
    }
}
