//! Interpolation in bulk.
//!
//! Each method is two operations: one with any `t` for each element, and one where all share a `t`
//! in `0..=1`, so that what depends on it alone is computed once.

use std::marker::PhantomData;

use super::Real;
use super::inputs::Inputs;
use super::kernels::form::Form;
use super::kernels::{self, Arc, Vector, Warp, Weights, inlined, is_end};
use super::math::{Element, Quat, Vec3};
use super::operand::{Input, Operand, Output, operand};
use super::operation::{Arguments, Kernel, Operation, Outcome, kernel};
use super::simd::Lanes;
use super::source::Source;
use crate::error::{Error, Fault, Result};

/// Turns from one unit quaternion towards another at even speed, the short way. See
/// [`Quat::slerp`].
///
/// `t` is one number or one per element. A single `t` that is not finite is an error.
#[inline]
pub fn slerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels = Kernels { each: kernel!(Each<Slerp>), shared: kernel!(Shared<Slerp>) };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// Follows slerp's path at uneven speed. See [`Quat::nlerp`].
///
/// `t` is one number or one per element. A single `t` that is not finite is an error.
#[inline]
pub fn nlerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels = Kernels { each: kernel!(Each<Nlerp>), shared: kernel!(Shared<Nlerp>) };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// Follows slerp to within 1e-4 radians. See [`Quat::corrected_nlerp`].
///
/// `t` is one number or one per element. A single `t` that is not finite is an error.
#[inline]
pub fn corrected_nlerp(
    from: impl Input<Quat>,
    to: impl Input<Quat>,
    t: impl Input<Real>,
    out: impl Output<Quat>,
) -> Result<()> {
    let kernels =
        Kernels { each: kernel!(Each<CorrectedNlerp>), shared: kernel!(Shared<CorrectedNlerp>) };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

/// The point `t` of the way from one to another.
///
/// `t` is one number or one per element. A single `t` that is not finite is an error.
#[inline]
pub fn lerp(
    from: impl Input<Vec3>,
    to: impl Input<Vec3>,
    t: impl Input<Real>,
    out: impl Output<Vec3>,
) -> Result<()> {
    let kernels = Kernels { each: kernel!(Each<Lerp>), shared: kernel!(Shared<Lerp>) };
    kernels.run([operand("from", &from), operand("to", &to), operand("t", &t)], out)
}

struct Slerp;
struct Nlerp;
struct CorrectedNlerp;
struct Lerp;

/// A method with a `t` for each element.
struct Each<M>(PhantomData<M>);

/// A method with one `t` in `0..=1`.
struct Shared<M>(Real, PhantomData<M>);

struct Kernels<M> {
    each: Kernel<Each<M>>,
    shared: Kernel<Shared<M>>,
}

impl<T: Element, M> Kernels<M>
where
    Each<M>: Operation<Output = T>,
    Shared<M>: Operation<Output = T>,
{
    #[inline(always)]
    fn run(&self, inputs: [Operand; 3], mut out: impl Output<T>) -> Result<()> {
        let [from, to, t] = inputs;
        if let Source::One(&[t]) = t.source {
            Operand::check_all(&inputs, &out.sink())?;
            if (0.0..=1.0).contains(&t) {
                return self.shared.run(&Shared(t, PhantomData), [from, to], out);
            }
            if !t.is_finite() {
                return Err(Error::argument("t", Fault::NotFinite));
            }
        }
        self.each.run(&Each(PhantomData), inputs, out)
    }
}

#[inline(always)]
fn keys<L: Lanes, F: Form>(
    inputs: &[&[Real]],
    register: usize,
) -> (kernels::Quat<L>, kernels::Quat<L>) {
    <(Quat, Quat)>::load::<L, F>(inputs, register)
}

/// The loop of slerp, given the weights for a register's arcs.
#[inline(always)]
fn mix_all<L: Lanes, F: Form>(
    inputs: &[&[Real]],
    out: &mut [Real],
    weights: impl Fn(usize, Arc<L>) -> Weights<L>,
) {
    F::pipeline::<L, _, _>(
        out.len() / (4 * L::WIDTH),
        inlined!(|register| {
            let (from, to) = keys::<L, F>(inputs, register);
            Arc::new(from.dot(to))
        }),
        weights,
        inlined!(|register, weights| F::mix([inputs[0], inputs[1]], weights, out, register)),
    );
}

/// The loop of nlerp with one `t`, given the weights for dot products.
#[inline(always)]
fn normalized_mix_all<L: Lanes, F: Form>(
    inputs: &[&[Real]],
    out: &mut [Real],
    t: L,
    weights: impl Fn(L) -> Weights<L>,
) {
    if L::any(is_end(t)) {
        return mix_all::<L, F>(inputs, out, inlined!(|_, arc: Arc<L>| weights(arc.dot)));
    }
    let registers = out.len() / (4 * L::WIDTH);
    let unit_scale = inlined!(|square: L| L::splat(1.0) / square.sqrt());
    let weigh = inlined!(|(from, to): (kernels::Quat<L>, _)| weights(from.dot(to)));
    let mix = inlined!(|(from, to), weights: Weights<L>| {
        let mix: kernels::Quat<L> = weights.mix(from, to);
        (mix, mix.dot(mix))
    });
    if F::SHUFFLES {
        F::pipeline::<L, _, _>(
            registers,
            inlined!(|register| {
                let keys = keys::<L, F>(inputs, register);
                mix(keys, weigh(keys))
            }),
            inlined!(|_, (mix, square)| (mix, unit_scale(square))),
            inlined!(|register, (mix, scale): (kernels::Quat<L>, L)| F::store(
                mix.scaled(scale),
                out,
                register
            )),
        );
    } else {
        F::pipeline::<L, _, _>(
            registers,
            inlined!(|register| weigh(keys::<L, F>(inputs, register))),
            inlined!(|register, weights| mix(keys::<L, F>(inputs, register), weights)),
            inlined!(|register, (mix, square): (kernels::Quat<L>, L)| F::store(
                mix.scaled(unit_scale(square)),
                out,
                register
            )),
        );
    }
}

impl Operation for Each<Slerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): Arguments<Self, L>) -> Outcome<Self, L> {
        from.slerp(to, t)
    }

    /// Extrapolation is long and rare, so it has a second pass and stays out of the loop.
    #[inline(always)]
    fn apply_all<L: Lanes, F: Form>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let any_outside = std::cell::Cell::new(L::splat(0.0).is_negative());
        mix_all::<L, F>(
            inputs,
            out,
            inlined!(|register, arc| {
                let t: L = F::load(inputs[2], register);
                any_outside.set(any_outside.get() | kernels::is_outside(t));
                kernels::Slerp::new(t).weights(arc)
            }),
        );
        if L::any(any_outside.get()) {
            for register in 0..out.len() / (4 * L::WIDTH) {
                let (from, to, t) = Self::Inputs::load::<L, F>(inputs, register);
                F::store(from.or_extrapolated(to, t, F::load(out, register)), out, register);
            }
        }
    }
}

impl Operation for Shared<Slerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): Arguments<Self, L>) -> Outcome<Self, L> {
        kernels::Slerp::new(L::splat(self.0)).between(from, to)
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: Form>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let slerp = kernels::Slerp::new(L::splat(self.0));
        mix_all::<L, F>(inputs, out, inlined!(|_, arc| slerp.weights(arc)));
    }
}

impl Operation for Each<Nlerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): Arguments<Self, L>) -> Outcome<Self, L> {
        from.nlerp(to, t)
    }
}

impl Operation for Shared<Nlerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): Arguments<Self, L>) -> Outcome<Self, L> {
        from.nlerp_between(to, L::splat(self.0))
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: Form>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let t = L::splat(self.0);
        normalized_mix_all::<L, F>(inputs, out, t, inlined!(|dot| Weights::linear(t, dot)));
    }
}

impl Operation for Each<CorrectedNlerp> {
    type Inputs = (Quat, Quat, Real);
    type Output = Quat;
    const TAKES_PACKED: bool = false;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): Arguments<Self, L>) -> Outcome<Self, L> {
        from.corrected_nlerp(to, t)
    }
}

impl Operation for Shared<CorrectedNlerp> {
    type Inputs = (Quat, Quat);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): Arguments<Self, L>) -> Outcome<Self, L> {
        Warp::new(L::splat(self.0)).between(from, to)
    }
    #[inline(always)]
    fn apply_all<L: Lanes, F: Form>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        let t = L::splat(self.0);
        let warp = Warp::new(L::splat(self.0));
        normalized_mix_all::<L, F>(inputs, out, t, inlined!(|dot| warp.weights(dot)));
    }
}

impl Operation for Each<Lerp> {
    type Inputs = (Vec3, Vec3, Real);
    type Output = Vec3;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to, t): Arguments<Self, L>) -> Outcome<Self, L> {
        from.lerp(to, t)
    }
}

impl Operation for Shared<Lerp> {
    type Inputs = (Vec3, Vec3);
    type Output = Vec3;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (from, to): Arguments<Self, L>) -> Outcome<Self, L> {
        from.lerp(to, L::splat(self.0))
    }
}
