//! The kernels under test, their inputs, and their errors against the reference.

use std::array::from_fn;

use fastrand::Rng;
use quatrack_core::reference::{self, angle_between};
use quatrack_core::{Batch, Element, EulerAxes, EulerOrder, Mat3, Quat, Result, Vec3, batch};

const T: f32 = 0.3;
const ORDER: EulerOrder = EulerOrder::Intrinsic(EulerAxes::ZXY);
const AXES: [usize; 3] = [2, 0, 1];
/// The number of elements that each error is the largest of.
const CHECKED_ELEMENTS: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Kernel {
    pub name: &'static str,
    /// The largest error that the library allows itself.
    pub bound: f64,
    pub unit: &'static str,
}

/// Kernels with the same types of input and output, which therefore share arrays and a roof.
pub struct Family {
    pub kernels: Vec<Kernel>,
    pub bytes_per_element: usize,
    /// Makes arrays of this many elements.
    pub arrays: Box<dyn Fn(usize) -> Box<dyn Arrays> + Sync>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Roof,
    /// The kernel with this index in its family.
    Kernel(usize),
}

/// The inputs and the output of a family.
pub trait Arrays {
    fn run(&mut self, work: Work) -> Result<()>;
    fn duplicate(&self) -> Box<dyn Arrays>;
    /// The largest error in the output, if the kernel with this index wrote it.
    fn largest_error(&self, index: usize) -> f64;
}

impl Family {
    /// On the current back end.
    pub fn largest_error(&self, index: usize) -> Result<f64> {
        let mut arrays = (self.arrays)(CHECKED_ELEMENTS);
        arrays.run(Work::Kernel(index))?;
        Ok(arrays.largest_error(index))
    }
}

type Operation<A, B, O> = fn(&Batch<A>, &Batch<B>, &mut Batch<O>) -> Result<()>;

#[derive(Clone, Copy)]
struct Entry<A, B, O> {
    kernel: Kernel,
    run: Operation<A, B, O>,
    error: fn(A, B, O) -> f64,
}

/// `b` is empty for a kernel with one input.
#[derive(Clone)]
struct Operands<A: 'static, B: 'static, O: 'static> {
    entries: &'static [Entry<A, B, O>],
    a: Batch<A>,
    b: Batch<B>,
    out: Batch<O>,
}

impl<A: Element, B: Element, O: Element> Arrays for Operands<A, B, O> {
    fn run(&mut self, work: Work) -> Result<()> {
        let Self { entries, a, b, out } = self;
        match work {
            Work::Roof => batch::roof(a, Some(&*b).filter(|b| !b.is_empty()), out),
            Work::Kernel(index) => (entries[index].run)(a, b, out),
        }
    }

    fn duplicate(&self) -> Box<dyn Arrays> {
        Box::new(self.clone())
    }

    fn largest_error(&self, index: usize) -> f64 {
        let elements = self.a.iter().zip(self.out.iter()).enumerate();
        let error = self.entries[index].error;
        largest(elements.map(|(at, (a, out))| error(a, self.b.get(at).unwrap_or_default(), out)))
    }
}

fn family<A: Element, B: Element, O: Element>(
    draw_a: fn(&mut Rng) -> A,
    draw_b: Option<fn(&mut Rng) -> B>,
    entries: &'static [Entry<A, B, O>],
) -> Family {
    fn drawn<T: Element>(rng: &mut Rng, draw: fn(&mut Rng) -> T, count: usize) -> Batch<T> {
        Batch::from_slice(&(0..count).map(|_| draw(rng)).collect::<Vec<_>>())
    }
    Family {
        kernels: entries.iter().map(|entry| entry.kernel).collect(),
        bytes_per_element: size_of::<A>() + draw_b.map_or(0, |_| size_of::<B>()) + size_of::<O>(),
        arrays: Box::new(move |count| {
            let rng = &mut Rng::with_seed(1843);
            let b = draw_b.map_or_else(|| Batch::new(0), |draw| drawn(rng, draw, count));
            Box::new(Operands { entries, a: drawn(rng, draw_a, count), b, out: Batch::new(count) })
        }),
    }
}

pub fn families() -> Vec<Family> {
    vec![
        family(rotation, Some(rotation), PAIRS),
        family(rotation, Some(|rng| vector(rng, 1.0).into()), &[ROTATE]),
        family(rotation, None, &[TO_MATRIX]),
        family(|rng| Quat::from_xyzw(vector(rng, 2.0)), None, &[NORMALIZE]),
        family(|rng| vector(rng, std::f32::consts::PI), None, &[FROM_EULER]),
        family(rotation, None, &[TO_EULER]),
    ]
}

const PAIRS: &[Entry<Quat, Quat, Quat>] = &[
    Entry {
        kernel: in_radians("slerp", 1e-6),
        run: |a, b, out| batch::slerp(a, b, T, out),
        error: slerp_error,
    },
    Entry {
        kernel: in_radians("corrected_nlerp", 1e-4),
        run: |a, b, out| batch::corrected_nlerp(a, b, T, out),
        error: slerp_error,
    },
    Entry {
        kernel: in_radians("nlerp", 1e-6),
        run: |a, b, out| batch::nlerp(a, b, T, out),
        error: |a, b, out| angle_between(wide(out), reference::nlerp(wide(a), wide(b), T.into())),
    },
    Entry {
        kernel: in_radians("multiply", 1e-6),
        run: |a, b, out| batch::multiply(a, b, out),
        error: |a, b, out| angle_between(wide(out), reference::multiply(wide(a), wide(b))),
    },
];

const ROTATE: Entry<Quat, Vec3, Vec3> = Entry {
    kernel: Kernel { name: "rotate", bound: 1e-6, unit: "of the length" },
    run: |q, v, out| batch::rotate(q, v, out),
    error: |q, v, out| {
        let [v, out] = [v, out].map(|v| v.to_array().map(f64::from));
        reference::distance(out, reference::rotate(wide(q), v)) / reference::length(v)
    },
};

const TO_MATRIX: Entry<Quat, f32, Mat3> = Entry {
    kernel: Kernel { name: "to_matrix", bound: 1e-6, unit: "in an entry" },
    run: |q, _, out| batch::to_matrix(q, out),
    error: |q, _, out| {
        let found = out.to_rows();
        let expected = reference::to_matrix(wide(q));
        let entries = found.as_flattened().iter().zip(expected.as_flattened());
        largest(entries.map(|(&found, expected)| f64::from(found) - expected))
    },
};

const NORMALIZE: Entry<Quat, f32, Quat> = Entry {
    kernel: Kernel { name: "normalize", bound: 1e-6, unit: "of the length" },
    run: |q, _, out| batch::normalize(q, out),
    error: |q, _, out| reference::distance(out.to_xyzw().map(f64::from), wide(q)),
};

const FROM_EULER: Entry<[f32; 3], f32, Quat> = Entry {
    kernel: in_radians("from_euler", 4e-6),
    run: |angles, _, out| batch::from_euler(angles, ORDER, out),
    error: |angles, _, out| euler_error(angles, out),
};

const TO_EULER: Entry<Quat, f32, [f32; 3]> = Entry {
    kernel: in_radians("to_euler", 4e-6),
    run: |q, _, out| batch::to_euler(q, ORDER, out),
    error: |q, _, out| euler_error(out, q),
};

const fn in_radians(name: &'static str, bound: f64) -> Kernel {
    Kernel { name, bound, unit: "rad" }
}

fn slerp_error(a: Quat, b: Quat, out: Quat) -> f64 {
    angle_between(wide(out), reference::slerp(wide(a), wide(b), T.into()))
}

fn euler_error(angles: [f32; 3], q: Quat) -> f64 {
    let composed = reference::from_euler(AXES, angles.map(f64::from));
    composed.map_or(f64::NAN, |composed| angle_between(composed, wide(q)))
}

/// Unlike `f64::max`, this keeps a NaN.
fn largest(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

fn wide(q: Quat) -> reference::Quat {
    reference::widen_rotation(q.to_xyzw())
}

fn vector<const N: usize>(rng: &mut Rng, reach: f32) -> [f32; N] {
    from_fn(|_| (rng.f32() * 2.0 - 1.0) * reach)
}

fn rotation(rng: &mut Rng) -> Quat {
    Quat::from_xyzw(reference::widen_rotation(vector(rng, 1.0)).map(|component| component as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_tells_a_kernel_from_the_roof() {
        for family in families() {
            for (index, kernel) in family.kernels.iter().enumerate() {
                assert!(family.largest_error(index).unwrap() <= kernel.bound, "{}", kernel.name);
                let mut arrays = (family.arrays)(48);
                arrays.run(Work::Roof).unwrap();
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
