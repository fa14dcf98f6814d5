//! How a formula becomes a batch operation.
//!
//! An operation is a public function that holds two things:
//!
//! ```text
//! pub fn multiply(a: impl Input<Quat>, b: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
//!     // 1. The formula, on one register of each input. Fields of the struct are its settings.
//!     struct Multiply;
//!     impl Operation for Multiply {
//!         type Inputs = (Quat, Quat);
//!         type Output = Quat;
//!         #[inline(always)]
//!         fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
//!             a * b
//!         }
//!     }
//!     // 2. Its loops for every back end, run on operands with the names that errors use.
//!     kernel!(Multiply).run(&Multiply, [operand("a", &a), operand("b", &b)], out)
//! }
//! ```
//!
//! Lengths, operand forms, tails and threads are taken care of. To refuse some values, add
//! [`checked`](Operand::checked) to an operand. All that `apply` calls must be `#[inline(always)]`.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::driver::{Call, FormName, drive};
use super::inputs::Inputs;
use super::kernels::form::{Form, Packed, Rows};
use super::kernels::inlined;
use super::math::{Element, Lanewise, components};
use super::operand::{Operand, Output};
use super::order::Order;
use super::simd::{Engine, LANES, Lanes, dispatch};
use super::sink::Target;
use super::source::Source;
use crate::common::parallel;
use crate::error::Result;

/// A formula that treats every element on its own.
pub trait Operation: Sync + Sized {
    /// A tuple of one to three element types.
    type Inputs: Inputs;
    type Output: Element;

    /// Whether ordinary slices get loops of their own. Without, they pass through a tile, which
    /// costs a long formula little and saves compiling it twice more.
    const TAKES_PACKED: bool = true;

    fn apply<L: Lanes>(&self, inputs: Arguments<Self, L>) -> Outcome<Self, L>;

    /// The loop over whole registers. One that replaces it must give the bits of `apply`.
    #[inline(always)]
    fn apply_all<L: Lanes, F: Form>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        if F::SHUFFLES {
            return F::pipeline::<L, _, _>(
                registers::<Self, L>(out),
                inlined!(|register| Self::Inputs::load::<L, F>(inputs, register)),
                inlined!(|_, arguments| self.apply::<L>(arguments)),
                inlined!(|register, outcome| F::store::<L, _>(outcome, out, register)),
            );
        }
        for (index, row) in out.chunks_exact_mut(LANES * components::<Self::Output>()).enumerate() {
            let inputs = Self::Inputs::row(inputs, index);
            for part in 0..L::PARTS {
                F::store::<L, _>(
                    self.apply::<L>(Self::Inputs::load::<L, F>(&inputs, part)),
                    row,
                    part,
                );
            }
        }
    }
}

/// One register of each input of an operation.
pub type Arguments<O, L> = <<O as Operation>::Inputs as Inputs>::In<L>;
/// One register of the output of an operation.
pub type Outcome<O, L> = <<O as Operation>::Output as Lanewise>::In<L>;

/// The whole registers in an output.
#[inline(always)]
pub fn registers<O: Operation, L: Lanes>(out: &[Real]) -> usize {
    out.len() / (L::WIDTH * components::<O::Output>())
}

/// An operation's loops, for each back end and form.
#[derive(Debug)]
pub struct Kernel<O> {
    pub call: fn(&O, Call),
}

/// The [`Kernel`] of an operation.
///
/// A plain function is compiled here, not in each caller's crate, and unlike a static it is left
/// out where nothing can reach it.
macro_rules! kernel {
    ($operation:ty) => {{
        #[inline(never)]
        fn call(operation: &$operation, call: super::driver::Call) {
            super::operation::call(operation, call)
        }
        super::operation::Kernel { call }
    }};
}
pub(super) use kernel;

impl<O: Operation> Kernel<O> {
    /// Checks the operands, then computes every element of `out`.
    #[inline(always)]
    pub fn run<const N: usize>(
        &self,
        operation: &O,
        inputs: [Operand; N],
        mut out: impl Output<O::Output>,
    ) -> Result<()> {
        let out = out.sink();
        Operand::check_all(&inputs, &out)?;
        for input in &inputs {
            let is_in_place = matches!(input.source, Source::Output);
            input.inspect(if is_in_place { out.source() } else { input.source }, out.len)?;
        }
        // The forms are known where this is inlined, so only one way remains.
        let mut floats = [&[][..]; N];
        let mut rows = 0;
        let mut packed = 0;
        for (floats, input) in floats.iter_mut().zip(&inputs) {
            match input.source {
                Source::Rows(blocks, Order::Flat) => {
                    (*floats, rows) = (cast_slice(blocks), rows + 1)
                }
                Source::Packed(all) => (*floats, packed) = (all, packed + 1),
                _ => {}
            }
        }
        let is_small = parallel::is_small(out.len);
        let (form, out) = match out.target {
            Target::Rows(blocks, Order::Flat) if is_small && rows == N => {
                (FormName::Rows, cast_slice_mut(blocks))
            }
            Target::Packed(all) if is_small && packed == N && O::TAKES_PACKED => {
                (FormName::Packed, all)
            }
            _ => {
                let feeds = inputs.map(|input| (input.source, input.width));
                return drive(&feeds, out, O::TAKES_PACKED, &|call| (self.call)(operation, call));
            }
        };
        (self.call)(
            operation,
            Call { engine: Engine::current(), form, first: 0, inputs: &floats, out },
        );
        Ok(())
    }
}

/// The body of each function that [`kernel!`] makes.
#[inline(always)]
pub fn call<O: Operation>(operation: &O, Call { engine, form, inputs, out, .. }: Call) {
    if O::TAKES_PACKED && form == FormName::Packed {
        dispatch!(engine, L => {
            let inputs = O::Inputs::copied(inputs);
            let whole = registers::<O, L>(out);
            operation.apply_all::<L, Packed>(&inputs, out);
            if out.len() > whole * <L as Lanes>::WIDTH * components::<O::Output>() {
                let outcome = operation.apply::<L>(O::Inputs::load::<L, Packed<true>>(&inputs, whole));
                Packed::<true>::store::<L, _>(outcome, out, whole);
            }
        });
    } else {
        dispatch!(engine, L => operation.apply_all::<L, Rows>(&O::Inputs::copied(inputs), out));
    }
}
