//! Turns a formula on SIMD registers into a batch operation on whole arrays.
//!
//! A batch operation is a public function with two steps:
//!
//! ```text
//! pub fn multiply(
//!     a: impl Input<Quat>,
//!     b: impl Input<Quat>,
//!     out: impl Output<Quat>,
//! ) -> Result<()> {
//!     // 1. Define the formula for one register of each input. Any settings are struct fields.
//!     struct Multiply;
//!     impl Operation for Multiply {
//!         type Inputs = (Quat, Quat);
//!         type Output = Quat;
//!         #[inline(always)]
//!         fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
//!             a * b
//!         }
//!     }
//!     // 2. Compile its loops for every back end, and run them. The names appear in errors.
//!     kernel!(Multiply).run(&Multiply, [operand("a", &a), operand("b", &b)], out)
//! }
//! ```
//!
//! An *operand* is one input of the operation, with its name. [`Kernel::run`] checks the operands'
//! lengths, converts their layout, handles a final partial register and splits the work over
//! threads. To reject invalid values, call [`checked`](Operand::checked) on an operand.
//!
//! Everything that `apply` calls must be `#[inline(always)]`, or it would be compiled without the
//! back end's instruction set. `inlined!` marks a closure in that way.
//!
//! The loops read arrays in one of two *forms*. [`Packed`] is an ordinary slice. [`Rows`] stores
//! the elements in rows of sixteen, component by component. A row takes `L::PARTS` registers of
//! type `L` per component, and `part` is the index of one of those registers.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::driver::{FormKind, KernelCall, run_kernel};
use super::inputs::Inputs;
use super::kernels::form::{ArrayForm, Packed, Rows};
use super::kernels::inlined;
use super::math::{Element, Lanewise, component_count};
use super::operand::{Operand, Output};
use super::order::LaneOrder;
use super::simd::{Engine, LANES, Lanes, dispatch};
use super::sink::OutputStorage;
use super::source::InputSource;
use crate::common::parallel;
use crate::error::Result;

/// A formula that computes each output element from the corresponding input elements alone.
pub trait Operation: Sync + Sized {
    /// A tuple of one to three element types.
    type Inputs: Inputs;
    type Output: Element;

    /// Whether to compile separate loops for the [`Packed`] form, that is, for ordinary slices.
    ///
    /// If not, slices are converted to rows in a scratch buffer. That adds little to the time of a
    /// long formula. It saves compiling the formula twice more: for a slice's full registers, and
    /// for its final partial register.
    const HAS_PACKED_LOOP: bool = true;

    /// Evaluates the formula for one element in each lane of the register type `L`.
    fn apply<L: Lanes>(&self, inputs: InputLanes<Self, L>) -> OutputLanes<Self, L>;

    /// Applies the formula to every full register of `out`.
    ///
    /// An override must give results that are bit-identical to those of `apply`.
    #[inline(always)]
    fn apply_all<L: Lanes, F: ArrayForm>(&self, inputs: &[&[Real]], out: &mut [Real]) {
        // Loading from a slice needs shuffles. The pipeline lets the CPU overlap them with the
        // arithmetic on earlier registers.
        if F::NEEDS_SHUFFLES {
            return F::pipeline::<L, _, _>(
                full_register_count::<Self, L>(out),
                inlined!(|register| Self::Inputs::load::<L, F>(inputs, register)),
                inlined!(|_, arguments| self.apply::<L>(arguments)),
                inlined!(|register, result| F::store::<L, _>(result, out, register)),
            );
        }
        for (index, row) in
            out.chunks_exact_mut(LANES * component_count::<Self::Output>()).enumerate()
        {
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

/// The tuple of an operation's inputs, with one element in each lane of the register type `L`.
pub type InputLanes<O, L> = <<O as Operation>::Inputs as Inputs>::In<L>;
/// An operation's result, with one element in each lane of the register type `L`.
pub type OutputLanes<O, L> = <<O as Operation>::Output as Lanewise>::In<L>;

/// Returns the number of registers that the elements of `out` fill completely.
#[inline(always)]
pub fn full_register_count<O: Operation, L: Lanes>(out: &[Real]) -> usize {
    out.len() / (L::WIDTH * component_count::<O::Output>())
}

/// An operation's compiled loops, for every back end and both forms.
#[derive(Debug)]
pub struct Kernel<O> {
    pub call: fn(&O, KernelCall),
}

/// Compiles the loops of an operation, and returns them as a [`Kernel`].
///
/// The loops are in a non-generic function, so they are compiled in this crate and not in each
/// caller's. If the `Kernel` were a static, the loops would be in every build. As a function, they
/// are left out if nothing can call them.
macro_rules! kernel {
    ($operation:ty) => {{
        #[inline(never)]
        fn call(operation: &$operation, call: super::driver::KernelCall) {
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
        Operand::check_compatible(&inputs, &out)?;
        for input in &inputs {
            let is_in_place = matches!(input.source, InputSource::InPlace);
            input.validate(if is_in_place { out.source() } else { input.source }, out.len)?;
        }

        // A small job whose operands all have the same form needs no conversion and no threads, so
        // it skips `run_kernel`. The forms are known wherever this function is inlined, so the
        // compiler keeps only one path. `LaneOrder::Flat` means that a row contains sixteen
        // consecutive elements.
        let mut floats = [&[][..]; N];
        let mut row_input_count = 0;
        let mut packed_input_count = 0;
        for (floats, input) in floats.iter_mut().zip(&inputs) {
            match input.source {
                InputSource::Rows(blocks, LaneOrder::Flat) => {
                    *floats = cast_slice(blocks);
                    row_input_count += 1;
                }
                InputSource::Packed(slice) => {
                    *floats = slice;
                    packed_input_count += 1;
                }
                _ => {}
            }
        }
        let is_small = parallel::is_small_job(out.len);
        let (form, out) = match out.target {
            OutputStorage::Rows(blocks, LaneOrder::Flat) if is_small && row_input_count == N => {
                (FormKind::Rows, cast_slice_mut(blocks))
            }
            OutputStorage::Packed(slice)
                if is_small && packed_input_count == N && O::HAS_PACKED_LOOP =>
            {
                (FormKind::Packed, slice)
            }
            _ => {
                let driver_inputs = inputs.map(|input| (input.source, input.width));
                return run_kernel(&driver_inputs, out, O::HAS_PACKED_LOOP, &|call| {
                    (self.call)(operation, call)
                });
            }
        };
        (self.call)(
            operation,
            KernelCall { engine: Engine::current(), form, first: 0, inputs: &floats, out },
        );
        Ok(())
    }
}

/// Runs an operation's loop for the given back end and form. [`kernel!`] instantiates this
/// function.
#[inline(always)]
pub fn call<O: Operation>(operation: &O, KernelCall { engine, form, inputs, out, .. }: KernelCall) {
    if O::HAS_PACKED_LOOP && form == FormKind::Packed {
        dispatch!(engine, L => {
            let inputs = O::Inputs::copy_slices(inputs);
            let full_registers = full_register_count::<O, L>(out);
            operation.apply_all::<L, Packed>(&inputs, out);
            // Use masked loads and stores for the elements that do not fill a register.
            // `Packed<true>` is the form that does this.
            if out.len() > full_registers * <L as Lanes>::WIDTH * component_count::<O::Output>() {
                let result = operation.apply::<L>(O::Inputs::load::<L, Packed<true>>(&inputs, full_registers));
                Packed::<true>::store::<L, _>(result, out, full_registers);
            }
        });
    } else {
        dispatch!(engine, L => operation.apply_all::<L, Rows>(&O::Inputs::copy_slices(inputs), out));
    }
}
