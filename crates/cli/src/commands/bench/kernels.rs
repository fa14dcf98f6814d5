//! Lists the kernels that `quatrack bench` measures, with their random inputs and error checks.
//!
//! Errors are measured against the `f64` implementations in `quatrack_core::reference`. The *roof*
//! is a loop that moves the same bytes as a kernel with almost no arithmetic, and so shows the
//! highest speed that memory allows.

use std::array::from_fn;

use fastrand::Rng;
use quatrack_core::reference::{self, angle_between};
use quatrack_core::{
    Backend, Batch, Element, EulerAxes, EulerOrder, Mat3, Quat, Result, Vec3, batch,
};

/// The interpolation factor for slerp and nlerp.
const INTERPOLATION_FACTOR: f32 = 0.3;
const EULER_ORDER: EulerOrder = EulerOrder::Intrinsic(EulerAxes::ZXY);
/// The axes of [`EULER_ORDER`], in the form that the reference implementation expects: 0 is X, 1 is
/// Y and 2 is Z.
const EULER_AXIS_INDICES: [usize; 3] = [2, 0, 1];
/// The number of random elements on which each kernel's error is measured.
const CHECKED_ELEMENTS: usize = 20_000;

/// An arbitrary fixed seed, so that the inputs are the same every time.
pub const RANDOM_SEED: u64 = 1843;

/// The name and the error bound of a kernel.
#[derive(Clone, Copy)]
pub struct Kernel {
    pub name: &'static str,
    /// The largest error that the documentation allows.
    pub bound: f64,
    /// The unit of the error, as it is printed after the number.
    pub unit: &'static str,
}

/// Kernels that have the same input and output types. They share their arrays and their roof.
pub struct KernelFamily {
    pub kernels: Vec<Kernel>,
    pub bytes_per_element: usize,
    /// Creates random input arrays and an output array, with the given number of elements.
    pub new_arrays: Box<dyn Fn(usize) -> Box<dyn KernelArrays> + Sync>,
}

/// The computation that is timed.
#[derive(Clone, Copy, PartialEq)]
pub enum Workload {
    /// A loop that moves the same bytes as the kernels, with almost no arithmetic.
    Roof,
    /// The kernel with this index in its family.
    Kernel(usize),
}

/// A computation together with the back end that runs it. Each such pair gets one timing.
#[derive(Clone, Copy, PartialEq)]
pub struct TimingCase {
    pub workload: Workload,
    pub backend: Backend,
}

impl TimingCase {
    /// Returns the case for the roof. It runs on the fastest back end, because the roof is meant to
    /// measure the limit of the machine.
    pub fn roof() -> Self {
        Self { workload: Workload::Roof, backend: Backend::detect() }
    }
}

/// The inputs and the output of a family.
pub trait KernelArrays {
    fn run(&mut self, workload: Workload) -> Result<()>;
    fn clone_boxed(&self) -> Box<dyn KernelArrays>;
    /// Returns the largest error in the output, assuming that the kernel with this index wrote it.
    fn largest_error(&self, index: usize) -> f64;
}

impl KernelFamily {
    /// Runs the kernel with this index on the current back end, and returns its largest error.
    pub fn largest_error(&self, index: usize) -> Result<f64> {
        let mut arrays = (self.new_arrays)(CHECKED_ELEMENTS);
        arrays.run(Workload::Kernel(index))?;
        Ok(arrays.largest_error(index))
    }
}

type KernelFunction<A, B, O> = fn(&Batch<A>, &Batch<B>, &mut Batch<O>) -> Result<()>;

/// A kernel with the inputs `A` and `B` and the output `O`. `error` computes the numerical error of
/// one output element from that element's inputs.
#[derive(Clone, Copy)]
struct KernelCase<A, B, O> {
    kernel: Kernel,
    run: KernelFunction<A, B, O>,
    error: fn(A, B, O) -> f64,
}

/// The arrays of one family. `b` is empty if its kernels have only one input.
#[derive(Clone)]
struct Operands<A: 'static, B: 'static, O: 'static> {
    cases: &'static [KernelCase<A, B, O>],
    a: Batch<A>,
    b: Batch<B>,
    out: Batch<O>,
}

impl<A: Element, B: Element, O: Element> KernelArrays for Operands<A, B, O> {
    fn run(&mut self, workload: Workload) -> Result<()> {
        let Self { cases, a, b, out } = self;
        match workload {
            Workload::Roof => batch::roof(a, Some(&*b).filter(|b| !b.is_empty()), out),
            Workload::Kernel(index) => (cases[index].run)(a, b, out),
        }
    }

    fn clone_boxed(&self) -> Box<dyn KernelArrays> {
        Box::new(self.clone())
    }

    fn largest_error(&self, index: usize) -> f64 {
        let elements = self.a.iter().zip(self.out.iter()).enumerate();
        let error = self.cases[index].error;
        largest_magnitude(
            elements
                .map(|(element, (a, out))| error(a, self.b.get(element).unwrap_or_default(), out)),
        )
    }
}

/// Creates a family from its kernels and the functions that generate random inputs.
fn new_family<A: Element, B: Element, O: Element>(
    random_a: fn(&mut Rng) -> A,
    random_b: Option<fn(&mut Rng) -> B>,
    cases: &'static [KernelCase<A, B, O>],
) -> KernelFamily {
    fn random_batch<T: Element>(
        rng: &mut Rng,
        random: fn(&mut Rng) -> T,
        count: usize,
    ) -> Batch<T> {
        Batch::from_slice(&(0..count).map(|_| random(rng)).collect::<Vec<_>>())
    }
    KernelFamily {
        kernels: cases.iter().map(|case| case.kernel).collect(),
        bytes_per_element: size_of::<A>() + random_b.map_or(0, |_| size_of::<B>()) + size_of::<O>(),
        new_arrays: Box::new(move |count| {
            let rng = &mut Rng::with_seed(RANDOM_SEED);
            let b =
                random_b.map_or_else(|| Batch::new(0), |random| random_batch(rng, random, count));
            Box::new(Operands {
                cases,
                a: random_batch(rng, random_a, count),
                b,
                out: Batch::new(count),
            })
        }),
    }
}

/// Returns all kernels that the benchmark measures, grouped by their input and output types.
pub fn families() -> Vec<KernelFamily> {
    vec![
        new_family(random_rotation, Some(random_rotation), QUATERNION_PAIR_KERNELS),
        new_family(random_rotation, Some(|rng| random_vector(rng, 1.0).into()), &[ROTATE]),
        new_family(random_rotation, None, &[TO_MATRIX]),
        new_family(|rng| Quat::from_xyzw(random_vector(rng, 2.0)), None, &[NORMALIZE]),
        new_family(|rng| random_vector(rng, std::f32::consts::PI), None, &[FROM_EULER]),
        new_family(random_rotation, None, &[TO_EULER]),
    ]
}

const QUATERNION_PAIR_KERNELS: &[KernelCase<Quat, Quat, Quat>] = &[
    KernelCase {
        kernel: kernel_with_angle_error("slerp", 1e-6),
        run: |a, b, out| batch::slerp(a, b, INTERPOLATION_FACTOR, out),
        error: slerp_error,
    },
    KernelCase {
        kernel: kernel_with_angle_error("corrected_nlerp", 1e-4),
        run: |a, b, out| batch::corrected_nlerp(a, b, INTERPOLATION_FACTOR, out),
        error: slerp_error,
    },
    KernelCase {
        kernel: kernel_with_angle_error("nlerp", 1e-6),
        run: |a, b, out| batch::nlerp(a, b, INTERPOLATION_FACTOR, out),
        error: |a, b, out| {
            angle_between(
                to_unit_f64(out),
                reference::nlerp(to_unit_f64(a), to_unit_f64(b), INTERPOLATION_FACTOR.into()),
            )
        },
    },
    KernelCase {
        kernel: kernel_with_angle_error("multiply", 1e-6),
        run: |a, b, out| batch::multiply(a, b, out),
        error: |a, b, out| {
            angle_between(to_unit_f64(out), reference::multiply(to_unit_f64(a), to_unit_f64(b)))
        },
    },
];

const ROTATE: KernelCase<Quat, Vec3, Vec3> = KernelCase {
    kernel: Kernel { name: "rotate", bound: 1e-6, unit: "of the length" },
    run: |q, v, out| batch::rotate(q, v, out),
    error: |q, v, out| {
        let [v, out] = [v, out].map(|v| v.to_array().map(f64::from));
        reference::distance(out, reference::rotate(to_unit_f64(q), v)) / reference::length(v)
    },
};

// The remaining kernels have one input, so their second input type, `f32`, is a placeholder.
const TO_MATRIX: KernelCase<Quat, f32, Mat3> = KernelCase {
    kernel: Kernel { name: "to_matrix", bound: 1e-6, unit: "in an entry" },
    run: |q, _, out| batch::to_matrix(q, out),
    error: |q, _, out| {
        let actual = out.to_rows();
        let expected = reference::to_matrix(to_unit_f64(q));
        let entries = actual.as_flattened().iter().zip(expected.as_flattened());
        largest_magnitude(entries.map(|(&actual, expected)| f64::from(actual) - expected))
    },
};

const NORMALIZE: KernelCase<Quat, f32, Quat> = KernelCase {
    kernel: Kernel { name: "normalize", bound: 1e-6, unit: "of the length" },
    run: |q, _, out| batch::normalize(q, out),
    // The conversion of `q` to `f64` also normalises it, and so gives the expected result.
    error: |q, _, out| reference::distance(out.to_xyzw().map(f64::from), to_unit_f64(q)),
};

const FROM_EULER: KernelCase<[f32; 3], f32, Quat> = KernelCase {
    kernel: kernel_with_angle_error("from_euler", 4e-6),
    run: |angles, _, out| batch::from_euler(angles, EULER_ORDER, out),
    error: |angles, _, out| euler_error(angles, out),
};

const TO_EULER: KernelCase<Quat, f32, [f32; 3]> = KernelCase {
    kernel: kernel_with_angle_error("to_euler", 4e-6),
    run: |q, _, out| batch::to_euler(q, EULER_ORDER, out),
    error: |q, _, out| euler_error(out, q),
};

/// Describes a kernel whose error is an angle in radians.
const fn kernel_with_angle_error(name: &'static str, bound: f64) -> Kernel {
    Kernel { name, bound, unit: "rad" }
}

fn slerp_error(a: Quat, b: Quat, out: Quat) -> f64 {
    angle_between(
        to_unit_f64(out),
        reference::slerp(to_unit_f64(a), to_unit_f64(b), INTERPOLATION_FACTOR.into()),
    )
}

fn euler_error(angles: [f32; 3], q: Quat) -> f64 {
    let composed = reference::from_euler(EULER_AXIS_INDICES, angles.map(f64::from));
    composed.map_or(f64::NAN, |composed| angle_between(composed, to_unit_f64(q)))
}

/// Returns the largest absolute error. Unlike `f64::max`, this returns NaN if any error is NaN.
pub fn largest_magnitude(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// Converts a quaternion to `f64`, and normalises it.
pub fn to_unit_f64(q: Quat) -> reference::Quat {
    reference::widen_rotation(q.to_xyzw())
}

pub fn random_vector<const N: usize>(rng: &mut Rng, max_magnitude: f32) -> [f32; N] {
    from_fn(|_| (rng.f32() * 2.0 - 1.0) * max_magnitude)
}

pub fn random_rotation(rng: &mut Rng) -> Quat {
    Quat::from_xyzw(
        reference::widen_rotation(random_vector(rng, 1.0)).map(|component| component as f32),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_pass_the_error_check_and_the_roof_fails_it() {
        for family in families() {
            for (index, kernel) in family.kernels.iter().enumerate() {
                assert!(family.largest_error(index).unwrap() <= kernel.bound, "{}", kernel.name);
                let mut arrays = (family.new_arrays)(48);
                arrays.run(Workload::Roof).unwrap();
                assert!(arrays.largest_error(index) > 0.1, "{}", kernel.name);
            }
        }
    }

    #[test]
    fn only_the_arrays_in_use_count_as_bytes() {
        let bytes: Vec<_> = families().iter().map(|family| family.bytes_per_element).collect();
        assert_eq!(bytes, [48, 40, 52, 32, 28, 28]);
    }
}
