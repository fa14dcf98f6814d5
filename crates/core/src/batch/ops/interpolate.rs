//! Defines the batch operations that interpolate between rotations or between vectors.
//!
//! Each interpolation method has two implementations. [`PerElementT`] accepts any `t` for each
//! element. [`SharedT`] is for one `t` in `0..=1` that all elements share. It is faster than
//! `PerElementT`, because the terms that depend on `t` are computed only once.
//!
//! The loops work on SIMD registers of type `L`, with one element in each lane. The two values
//! being interpolated are called keys. `F` is the [`ArrayForm`], the memory layout of the arrays.
//! An *operand* is an input array with its name for error messages. `kernel!` compiles the loops
//! of an operation, and `inlined!` forces a closure to be inlined.

use std::marker::PhantomData;

use super::Real;
use super::inputs::Inputs;
use super::kernels::form::ArrayForm;
use super::kernels::{self, KeyArc, KeyWeights, NlerpCorrection, Vector, inlined, is_endpoint};
use super::math::{Element, Quat, Vec3, component_count};
use super::operand::{Input, Operand, Output, operand};
use super::operation::{InputLanes, Kernel, Operation, OutputLanes, kernel};
use super::simd::Lanes;
use super::source::InputSource;
use crate::error::{Error, Fault, Result};

/// Interpolates between unit quaternions at constant angular speed, along the shortest path. See
/// [`Quat::slerp`].
///
/// `t` is 0 at `from` and 1 at `to`. It can be a single number, or one number per element.
///
/// # Errors
///
/// Fails if `t` is a single number that is not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn slerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels = InterpolationKernels {
        per_element: kernel!(PerElementT<Slerp>),
        shared: kernel!(SharedT<Slerp>),
    };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// Interpolates linearly between unit quaternions, and normalises the result. This follows the path
/// of [`slerp`], but at varying speed. See [`Quat::nlerp`].
///
/// `t` is 0 at `from` and 1 at `to`. It can be a single number, or one number per element.
///
/// # Errors
///
/// Fails if `t` is a single number that is not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "lerp")]
#[inline]
pub fn nlerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels = InterpolationKernels {
        per_element: kernel!(PerElementT<Nlerp>),
        shared: kernel!(SharedT<Nlerp>),
    };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// Approximates [`slerp`] to within 1e-4 radians. See [`Quat::corrected_nlerp`].
///
/// `t` is 0 at `from` and 1 at `to`. It can be a single number, or one number per element.
///
/// # Errors
///
/// Fails if `t` is a single number that is not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn corrected_nlerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels = InterpolationKernels {
        per_element: kernel!(PerElementT<CorrectedNlerp>),
        shared: kernel!(SharedT<CorrectedNlerp>),
    };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// Interpolates linearly between vectors.
///
/// `t` is 0 at `from` and 1 at `to`. It can be a single number, or one number per element.
///
/// # Errors
///
/// Fails if `t` is a single number that is not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn lerp(
    from: impl Input<Vec3>,
    to: impl Input<Vec3>,
    t: impl Input<Real>,
    out: impl Output<Vec3>,
) -> Result<()> {
    let kernels = InterpolationKernels {
        per_element: kernel!(PerElementT<Lerp>),
        shared: kernel!(SharedT<Lerp>),
    };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

// These marker types select the interpolation method.
struct Slerp;
struct Nlerp;
struct CorrectedNlerp;
struct Lerp;

/// The operation for method `M` with a separate `t` for each element.
struct PerElementT<M>(PhantomData<M>);

/// The operation for method `M` with one shared `t` in `0..=1`.
struct SharedT<M> {
    t: Real,
    method: PhantomData<M>,
}

/// The compiled loops of both operations for method `M`.
struct InterpolationKernels<M> {
    per_element: Kernel<PerElementT<M>>,
    shared: Kernel<SharedT<M>>,
}

impl<T: Element, M> InterpolationKernels<M>
where
    PerElementT<M>: Operation<Output = T>,
    SharedT<M>: Operation<Output = T>,
{
    /// Runs the faster shared operation if `t` allows it, and the per-element operation otherwise.
    #[inline(always)]
    fn run(&self, inputs: [Operand; 3], mut out: impl Output<T>) -> Result<()> {
        let [from, to, t] = inputs;
        if let InputSource::Repeated(&[t]) = t.source {
            Operand::check_compatible(&inputs, &out.sink())?;
            if (0.0..=1.0).contains(&t) {
                return self.shared.run(&SharedT { t, method: PhantomData }, [from, to], out);
            }
            if !t.is_finite() {
                return Err(Error::argument("t", Fault::NotFinite));
            }
        }
        self.per_element.run(&PerElementT(PhantomData), inputs, out)
    }
}

/// Returns the number of registers that the quaternions in `floats` fill completely.
#[inline(always)]
fn quat_register_count<L: Lanes>(floats: &[Real]) -> usize {
    floats.len() / (component_count::<Quat>() * L::WIDTH)
}

/// Loads one register of the `from` keys and one of the `to` keys.
#[inline(always)]
fn load_keys<L: Lanes, F: ArrayForm>(
    inputs: &[&[Real]],
    register: usize,
) -> (kernels::Quat<L>, kernels::Quat<L>) {
    <(Quat, Quat)>::load::<L, F>(inputs, register)
}

/// Stores the weighted sum of each pair of keys. This is the loop of slerp.
///
/// `weights(register, arc)` returns the weights for the keys in one register, given the arc
/// between them.
#[inline(always)]
fn store_weighted_sums<L: Lanes, F: ArrayForm>(
    inputs: &[&[Real]],
    out: &mut [Real],
    weights: impl Fn(usize, KeyArc<L>) -> KeyWeights<L>,
) {
    F::pipeline::<L, _, _>(
        quat_register_count::<L>(out),
        inlined!(|register| {
            let (from, to) = load_keys::<L, F>(inputs, register);
            KeyArc::new(from.dot(to))
        }),
        weights,
        inlined!(|register, weights| F::mix([inputs[0], inputs[1]], weights, out, register)),
    );
}

/// Stores the normalised weighted sum of each pair of keys. This is the loop of nlerp and corrected
/// nlerp with a shared `t`.
///
/// `weights(dot)` returns the weights for keys with the given dot products.
#[inline(always)]
fn store_normalized_sums<L: Lanes, F: ArrayForm>(
    inputs: &[&[Real]],
    out: &mut [Real],
    t: L,
    weights: impl Fn(L) -> KeyWeights<L>,
) {
    // At `t = 0` or `t = 1` the result must be exactly a key, so it is not normalised.
    if L::any(is_endpoint(t)) {
        return store_weighted_sums::<L, F>(
            inputs,
            out,
            inlined!(|_, arc: KeyArc<L>| weights(arc.dot)),
        );
    }

    let register_count = quat_register_count::<L>(out);
    let inverse_length = inlined!(|length_squared: L| L::splat(1.0) / length_squared.sqrt());
    let weights_for_keys = inlined!(|(from, to): (kernels::Quat<L>, _)| weights(from.dot(to)));
    let mix = inlined!(|(from, to), weights: KeyWeights<L>| {
        let mix: kernels::Quat<L> = weights.mix(from, to);
        (mix, mix.dot(mix))
    });

    // `pipeline` runs three stages on each register. If loading the keys needs shuffles, it is
    // expensive, so they are loaded only in the first stage. Otherwise loading is cheap, and the
    // second stage loads them again.
    if F::NEEDS_SHUFFLES {
        F::pipeline::<L, _, _>(
            register_count,
            inlined!(|register| {
                let keys = load_keys::<L, F>(inputs, register);
                mix(keys, weights_for_keys(keys))
            }),
            inlined!(|_, (mix, length_squared)| (mix, inverse_length(length_squared))),
            inlined!(|register, (mix, scale): (kernels::Quat<L>, L)| F::store(
                mix.scaled(scale),
                out,
                register
            )),
        );
    } else {
        F::pipeline::<L, _, _>(
            register_count,
            inlined!(|register| weights_for_keys(load_keys::<L, F>(inputs, register))),
            inlined!(|register, weights| mix(load_keys::<L, F>(inputs, register), weights)),
            inlined!(|register, (mix, length_squared): (kernels::Quat<L>, L)| F::store(
                mix.scaled(inverse_length(length_squared)),
                out,
                register
            )),
        );
    }
}

impl Operation for PerElementT<Slerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.slerp(to, t)
    }

    /// Extrapolation is rare and takes a lot of code, so it runs in a second pass when needed.
    #[inline(always)]
    fn apply_all<L: Lanes, F: ArrayForm>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        // This mask collects the lanes in which a `t` was outside `0..=1`. It starts empty, because
        // zero is not negative.
        let any_outside = std::cell::Cell::new(L::splat(0.0).is_negative());
        store_weighted_sums::<L, F>(
            inputs,
            out,
            inlined!(|register, arc| {
                let t: L = F::load(inputs[2], register);
                any_outside.set(any_outside.get() | kernels::is_outside_unit_interval(t));
                kernels::Slerp::new(t).weights(arc)
            }),
        );
        if L::any(any_outside.get()) {
            for register in 0..quat_register_count::<L>(out) {
                let (from, to, t) = Self::Inputs::load::<L, F>(inputs, register);
                F::store(from.extrapolate_if_outside(to, t, F::load(out, register)), out, register);
            }
        }
    }
}

impl Operation for SharedT<Slerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        kernels::Slerp::new(L::splat(self.t)).between(from, to)
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: ArrayForm>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let slerp = kernels::Slerp::new(L::splat(self.t));
        store_weighted_sums::<L, F>(inputs, out, inlined!(|_, arc| slerp.weights(arc)));
    }
}

impl Operation for PerElementT<Nlerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.nlerp(to, t)
    }
}

impl Operation for SharedT<Nlerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.nlerp_between(to, L::splat(self.t))
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: ArrayForm>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let t = L::splat(self.t);
        store_normalized_sums::<L, F>(inputs, out, t, inlined!(|dot| KeyWeights::linear(t, dot)));
    }
}

impl Operation for PerElementT<CorrectedNlerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    // This formula is long, so it is not compiled again for ordinary (packed) slices. They are
    // first copied into the SIMD layout, which adds little time.
    const HAS_PACKED_LOOP: bool = false;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.corrected_nlerp(to, t)
    }
}

impl Operation for SharedT<CorrectedNlerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        NlerpCorrection::new(L::splat(self.t)).between(from, to)
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: ArrayForm>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let t = L::splat(self.t);
        let correction = NlerpCorrection::new(L::splat(self.t));
        store_normalized_sums::<L, F>(inputs, out, t, inlined!(|dot| correction.weights(dot)));
    }
}

impl Operation for PerElementT<Lerp> {
    type Inputs = (Vec3, Vec3, Real);
    type Output = Vec3;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.lerp(to, t)
    }
}

impl Operation for SharedT<Lerp> {
    type Inputs = (Vec3, Vec3);
    type Output = Vec3;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        from.lerp(to, L::splat(self.t))
    }
}
