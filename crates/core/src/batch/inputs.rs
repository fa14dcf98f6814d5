//! The element types of an operation's inputs, as a tuple.

use super::Real;
use super::driver::MAX_INPUTS;
use super::kernels::form::Form;
use super::math::{Element, components};
use super::simd::{LANES, Lanes};

pub trait Inputs {
    /// One register of each.
    type In<L: Lanes>: Copy;
    /// The floats in an element of each; zero past the last.
    const WIDTHS: [usize; MAX_INPUTS];

    fn load<L: Lanes, F: Form>(inputs: &[&[Real]], register: usize) -> Self::In<L>;

    /// A local copy, which the compiler knows that no store changes.
    #[inline(always)]
    fn copied<'a>(inputs: &[&'a [Real]]) -> [&'a [Real]; MAX_INPUTS] {
        let own = |input: usize| if Self::WIDTHS[input] > 0 { inputs[input] } else { &[] };
        [own(0), own(1), own(2)]
    }

    /// Sixteen elements of each.
    #[inline(always)]
    fn row<'a>(inputs: &[&'a [Real]], row: usize) -> [&'a [Real]; MAX_INPUTS] {
        let own = |input: usize| {
            let len = LANES * Self::WIDTHS[input];
            &inputs[input][row * len..(row + 1) * len]
        };
        [own(0), own(1), own(2)]
    }
}

impl<A: Element> Inputs for (A,) {
    type In<L: Lanes> = (A::In<L>,);
    const WIDTHS: [usize; MAX_INPUTS] = [components::<A>(), 0, 0];

    #[inline(always)]
    fn load<L: Lanes, F: Form>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register),)
    }
}

impl<A: Element, B: Element> Inputs for (A, B) {
    type In<L: Lanes> = (A::In<L>, B::In<L>);
    const WIDTHS: [usize; MAX_INPUTS] = [components::<A>(), components::<B>(), 0];

    #[inline(always)]
    fn load<L: Lanes, F: Form>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register), F::load(inputs[1], register))
    }
}

impl<A: Element, B: Element, C: Element> Inputs for (A, B, C) {
    type In<L: Lanes> = (A::In<L>, B::In<L>, C::In<L>);
    const WIDTHS: [usize; MAX_INPUTS] = [components::<A>(), components::<B>(), components::<C>()];

    #[inline(always)]
    fn load<L: Lanes, F: Form>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register), F::load(inputs[1], register), F::load(inputs[2], register))
    }
}
