//! Tests the batch operations, which apply one formula to every element of some arrays.
//!
//! The function [`catalogue`] lists the operations. Each entry is a [`Kernel`], built by the
//! `kernel!` macro. An entry can generate a random case, which is one set of arguments. It can run
//! the batch function on many cases, or the equivalent unbatched method on one, and measure the
//! error of a result. The module `every_kernel` checks the rules that apply to all entries, in each
//! [`OperandForm`], which is a way to store the inputs and the output. The other modules define the
//! entries or test particular operations.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a third.

mod algebra;
mod containers;
pub mod conversions;
mod every_kernel;
mod ik;
mod interpolation;
mod known_answers;
mod notations;
mod operands;
mod properties;
mod rigid;
pub mod scipy;
mod statistics;
mod strided;

use crate::api::Real;
use crate::api::{Element, Result, batch::Strided};
use bytemuck::Pod;

use crate::support::{Random, TWO_BLOCKS_AND_A_TAIL, on_every_backend};

/// The components of one test case's arguments, concatenated in order, or those of its result.
pub type Floats = Vec<Real>;

/// The way that the inputs and the output of a batch operation are stored.
#[derive(Clone, Copy, Debug)]
pub enum OperandForm {
    /// The inputs and the output are `Batch` values, in SIMD layout.
    Batches,
    /// The inputs and the output are ordinary slices.
    Slices,
    /// The inputs are `Batch` values, and the output is a slice.
    BatchesToSlice,
    /// The inputs are slices, and the output is a `Batch`.
    SlicesToBatch,
    /// The inputs are columns of one table, and the output is stored in reverse order.
    Strided,
    /// Each input is one value instead of an array. The values come from the first case, and are
    /// used for every element of the output.
    Repeated,
}

/// A function that runs a batch operation on some cases, and writes one result for each case.
type BatchRunner = dyn Fn(OperandForm, &[Floats], &mut [Floats]) -> Result<()> + Sync;
/// A function that runs the unbatched method on one case, and returns its result.
type UnbatchedRunner = dyn Fn(&[Real]) -> Result<Floats> + Sync;
/// A function that takes a case and its result, and returns the error of the result.
type ErrorFunction = dyn Fn(&[Real], &[Real]) -> f64 + Sync;

/// One operation under test. Its arguments and results are flat lists of floats, so that the same
/// test can handle operations of any signature.
pub struct Kernel {
    pub name: &'static str,
    /// The largest error that a result may have.
    pub bound: f64,
    /// The number of floats in one result.
    pub output_floats: usize,
    /// Generates valid random arguments for one case.
    pub generate_case: Box<dyn Fn(&mut Random) -> Floats + Sync>,
    /// Runs the batch function. The last argument supplies the output's initial values and receives
    /// its final values, so a test can tell whether the function wrote to the output.
    pub run_batch: Box<BatchRunner>,
    /// Runs the equivalent unbatched method, such as `Quat::slerp` for `batch::slerp`.
    pub run_unbatched: Box<UnbatchedRunner>,
    /// Measures a result against the `f64` reference implementation.
    pub measure_error: Box<ErrorFunction>,
}

impl Kernel {
    /// Generates `count` valid random cases.
    pub fn random_cases(&self, seed: u64, count: usize) -> Vec<Floats> {
        Random::new(seed).vec_of(count, &self.generate_case)
    }

    /// Runs the batch function on `cases`, and returns one result for each.
    pub fn run(&self, form: OperandForm, cases: &[Floats]) -> Result<Vec<Floats>> {
        let mut results = vec![vec![Real::NAN; self.output_floats]; cases.len()];
        (self.run_batch)(form, cases, &mut results)?;
        Ok(results)
    }

    /// Returns the first entry of the catalogue that has this name.
    pub fn named(name: &str) -> Self {
        catalogue().find(|kernel| kernel.name == name).unwrap()
    }

    /// Runs the case `inputs` in every SIMD lane, and calls `check` with each result or error.
    ///
    /// The case runs first through the unbatched method. It then runs at each index of a batch of
    /// random cases, on every back end.
    pub fn check_outcome_in_every_lane<T: Pod>(
        &self,
        inputs: &[&[Real]],
        mut check: impl FnMut(Result<T>),
    ) {
        let case = inputs.concat();
        let ordinary_cases = self.random_cases(0, TWO_BLOCKS_AND_A_TAIL);
        assert_eq!(case.len(), ordinary_cases[0].len(), "the inputs of {}", self.name);
        check((self.run_unbatched)(&case).map(|result| read_next_value(&mut &result[..])));
        on_every_backend(|| {
            for index in 0..TWO_BLOCKS_AND_A_TAIL {
                let mut cases = ordinary_cases.clone();
                cases[index].clone_from(&case);
                check(
                    self.run(OperandForm::Batches, &cases)
                        .map(|results| read_next_value(&mut &results[index][..])),
                );
            }
        });
    }

    /// Calls [`Self::check_outcome_in_every_lane`] for a case that must succeed.
    pub fn check_in_every_lane<T: Pod>(&self, inputs: &[&[Real]], mut check: impl FnMut(T)) {
        self.check_outcome_in_every_lane(inputs, |result| check(result.unwrap()));
    }
}

/// Returns every operation under test.
pub fn catalogue() -> impl Iterator<Item = Kernel> {
    let module_kernels = [
        algebra::kernels,
        interpolation::kernels,
        conversions::kernels,
        rigid::kernels,
        ik::kernels,
    ];
    module_kernels.into_iter().flat_map(|kernels| kernels())
}

/// Reads one value from the front of `floats`, and advances the slice past it.
pub fn read_next_value<T: Pod>(floats: &mut &[Real]) -> T {
    let value = floats.split_off(..size_of::<T>() / size_of::<Real>()).unwrap();
    bytemuck::cast_slice(value)[0]
}

/// Returns a strided view of the values that start at `column` in each row of `table`. Advances
/// `column` to the next argument.
fn next_strided_argument<'a, T: Element>(
    table: &'a [Real],
    row_count: usize,
    column: &mut usize,
) -> Strided<'a, T> {
    let first_column = *column;
    *column += size_of::<T>() / size_of::<Real>();
    let row_width = table.len() / row_count.max(1);
    Strided::new(table, first_column, row_width as isize, row_count).unwrap()
}

/// Builds a [`Kernel`] from a name, an error bound, a signature and four expressions.
///
/// - `generate` returns a tuple of random arguments.
/// - `batch` calls the batch function. It is compiled once for each [`OperandForm`].
/// - `unbatched` computes the same result for one case, without the `batch` module.
/// - `error` measures the result against the reference implementation.
///
/// The expressions refer to the arguments and the result by their names in the signature.
macro_rules! kernel {
    (
        $name:expr, $bound:expr, ($($arg:ident: $type:ty),+) -> $out:ident: $out_type:ty,
        generate: |$random:ident| $generate:expr,
        batch: $batch:expr,
        unbatched: $unbatched:expr,
        error: $error:expr $(,)?
    ) => {{
        use crate::api::batch::{Batch, StridedMut};
        use $crate::kernels::{OperandForm, Kernel, next_strided_argument, read_next_value};
        use $crate::support::as_floats;
        Kernel {
            name: $name,
            bound: $bound,
            output_floats: size_of::<$out_type>() / size_of::<Real>(),
            generate_case: Box::new(move |$random| {
                let ($($arg,)+): ($($type,)+) = $generate;
                [$(as_floats(&[$arg])),+].concat()
            }),
            run_batch: Box::new(move |form, cases, results| {
                let table = cases.concat();
                let mut cases: Vec<&[Real]> = cases.iter().map(Vec::as_slice).collect();
                $(let $arg: Vec<$type> = cases.iter_mut().map(read_next_value).collect();)+

                // The form decides whether the operation writes to a slice or to a `Batch`.
                let mut slice_output: Vec<$out_type> =
                    bytemuck::cast_slice(&results.concat()).to_vec();
                let mut batch_output = Batch::from_slice(&slice_output);
                let outcome = match form {
                    OperandForm::Batches => {
                        let ($($arg,)+ $out) = ($(&Batch::from_slice(&$arg),)+ &mut batch_output);
                        $batch
                    }
                    OperandForm::Slices => {
                        let ($($arg,)+ $out) = ($(&$arg[..],)+ &mut slice_output[..]);
                        $batch
                    }
                    OperandForm::BatchesToSlice => {
                        let ($($arg,)+ $out) =
                            ($(&Batch::from_slice(&$arg),)+ &mut slice_output[..]);
                        $batch
                    }
                    OperandForm::SlicesToBatch => {
                        let ($($arg,)+ $out) = ($(&$arg[..],)+ &mut batch_output);
                        $batch
                    }
                    OperandForm::Strided => {
                        let mut column = 0;
                        let len = slice_output.len();
                        $(
                            let $arg =
                                next_strided_argument::<$type>(&table, cases.len(), &mut column);
                        )+
                        slice_output.reverse();
                        let floats_per_result = size_of::<$out_type>() / size_of::<Real>();
                        let output_floats = bytemuck::cast_slice_mut(&mut slice_output);
                        let last_index = len.saturating_sub(1);
                        let $out = StridedMut::<$out_type>::new(
                            output_floats,
                            last_index * floats_per_result,
                            -(floats_per_result as isize),
                            len,
                        )?;
                        let outcome = $batch;
                        slice_output.reverse();
                        outcome
                    }
                    OperandForm::Repeated => {
                        let ($($arg,)+ $out) = ($($arg[0],)+ &mut slice_output[..]);
                        $batch
                    }
                };

                if matches!(form, OperandForm::Batches | OperandForm::SlicesToBatch) {
                    slice_output = batch_output.to_vec();
                }
                for (result, value) in results.iter_mut().zip(slice_output) {
                    result.copy_from_slice(as_floats(&[value]));
                }
                outcome
            }),
            run_unbatched: Box::new(move |mut case| {
                $(let $arg: $type = read_next_value(&mut case);)+
                let result: $out_type = $unbatched;
                Ok(as_floats(&[result]).to_vec())
            }),
            measure_error: Box::new(move |mut case, mut result| {
                $(let $arg: $type = read_next_value(&mut case);)+
                let $out: $out_type = read_next_value(&mut result);
                $error
            }),
        }
    }};
}

use kernel;
