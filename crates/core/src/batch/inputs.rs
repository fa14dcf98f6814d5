//! Lets a batch operation load its one, two or three inputs into SIMD registers as a tuple.

use super::Real;
use super::driver::MAX_INPUTS;
use super::kernels::form::ArrayForm;
use super::math::{Element, component_count};
use super::simd::{LANES, Lanes};

/// A tuple of the element types of an operation's inputs, such as `(Quat, Vec3)`.
pub trait Inputs {
    /// The same tuple in SIMD form, with one element in each lane of the register type `L`.
    type In<L: Lanes>: Copy;
    /// The number of floats in an element of each input, or zero for an input that does not exist.
    const WIDTHS: [usize; MAX_INPUTS];

    /// Loads `L::WIDTH` elements of each input, starting at element `register * L::WIDTH`. `F` says
    /// how the elements are arranged in the slices of floats.
    fn load<L: Lanes, F: ArrayForm>(inputs: &[&[Real]], register: usize) -> Self::In<L>;

    /// Copies the slice references into a local array.
    ///
    /// The compiler then knows that writing the output cannot change those references, so it need
    /// not reload them inside a loop.
    #[inline(always)]
    fn copy_slices<'a>(inputs: &[&'a [Real]]) -> [&'a [Real]; MAX_INPUTS] {
        let slice_of = |input: usize| if Self::WIDTHS[input] > 0 { inputs[input] } else { &[] };
        [slice_of(0), slice_of(1), slice_of(2)]
    }

    /// Returns row number `row` of each input. A row is the floats of sixteen elements.
    #[inline(always)]
    fn row<'a>(inputs: &[&'a [Real]], row: usize) -> [&'a [Real]; MAX_INPUTS] {
        let row_of = |input: usize| {
            let len = LANES * Self::WIDTHS[input];
            &inputs[input][row * len..(row + 1) * len]
        };
        [row_of(0), row_of(1), row_of(2)]
    }
}

impl<A: Element> Inputs for (A,) {
    type In<L: Lanes> = (A::In<L>,);
    const WIDTHS: [usize; MAX_INPUTS] = [component_count::<A>(), 0, 0];

    #[inline(always)]
    fn load<L: Lanes, F: ArrayForm>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register),)
    }
}

impl<A: Element, B: Element> Inputs for (A, B) {
    type In<L: Lanes> = (A::In<L>, B::In<L>);
    const WIDTHS: [usize; MAX_INPUTS] = [component_count::<A>(), component_count::<B>(), 0];

    #[inline(always)]
    fn load<L: Lanes, F: ArrayForm>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register), F::load(inputs[1], register))
    }
}

impl<A: Element, B: Element, C: Element> Inputs for (A, B, C) {
    type In<L: Lanes> = (A::In<L>, B::In<L>, C::In<L>);
    const WIDTHS: [usize; MAX_INPUTS] =
        [component_count::<A>(), component_count::<B>(), component_count::<C>()];

    #[inline(always)]
    fn load<L: Lanes, F: ArrayForm>(inputs: &[&[Real]], register: usize) -> Self::In<L> {
        (F::load(inputs[0], register), F::load(inputs[1], register), F::load(inputs[2], register))
    }
}
