//! One catalogue of the batch operations, and the tests that hold for every entry.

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

use crate::support::{PAST_TWO_BLOCKS, Random, on_every_backend};

/// The floats of one element's inputs, one argument after the other, or those of its result.
pub type Floats = Vec<Real>;

/// How the arrays of a call are stored.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Batches,
    Slices,
    BatchesToSlice,
    SlicesToBatch,
    /// The inputs are columns of one table, and the output is stored from its last element back.
    Strided,
    /// The first case's values, each given once for all elements.
    Repeated,
}

type Run = dyn Fn(Form, &[Floats], &mut [Floats]) -> Result<()> + Sync;
type RunOne = dyn Fn(&[Real]) -> Result<Floats> + Sync;
type Judge = dyn Fn(&[Real], &[Real]) -> f64 + Sync;

/// An operation with its types erased.
pub struct Kernel {
    pub name: &'static str,
    pub bound: f64,
    pub output_floats: usize,
    /// Draws valid inputs.
    pub draw: Box<dyn Fn(&mut Random) -> Floats + Sync>,
    /// Runs the batch function over results that already hold something.
    pub batch: Box<Run>,
    /// Runs the method of single values.
    pub single: Box<RunOne>,
    /// The error of a result against the reference, given the inputs.
    pub error: Box<Judge>,
}

impl Kernel {
    pub fn cases(&self, seed: u64, count: usize) -> Vec<Floats> {
        Random::new(seed).many(count, &self.draw)
    }

    pub fn run(&self, form: Form, cases: &[Floats]) -> Result<Vec<Floats>> {
        let mut results = vec![vec![Real::NAN; self.output_floats]; cases.len()];
        (self.batch)(form, cases, &mut results)?;
        Ok(results)
    }

    pub fn named(name: &str) -> Self {
        catalogue().find(|kernel| kernel.name == name).unwrap()
    }

    /// Judges what one case gives as a single value, and in every lane among ordinary cases on
    /// every back end.
    pub fn try_in_every_lane<T: Pod>(&self, inputs: &[&[Real]], mut judge: impl FnMut(Result<T>)) {
        let case = inputs.concat();
        let ordinary = self.cases(0, PAST_TWO_BLOCKS);
        assert_eq!(case.len(), ordinary[0].len(), "the inputs of {}", self.name);
        judge((self.single)(&case).map(|result| take(&mut &result[..])));
        on_every_backend(|| {
            for lane in 0..PAST_TWO_BLOCKS {
                let mut cases = ordinary.clone();
                cases[lane].clone_from(&case);
                judge(self.run(Form::Batches, &cases).map(|results| take(&mut &results[lane][..])));
            }
        });
    }

    pub fn in_every_lane<T: Pod>(&self, inputs: &[&[Real]], mut judge: impl FnMut(T)) {
        self.try_in_every_lane(inputs, |result| judge(result.unwrap()));
    }
}

pub fn catalogue() -> impl Iterator<Item = Kernel> {
    let groups = [
        algebra::kernels,
        interpolation::kernels,
        conversions::kernels,
        rigid::kernels,
        ik::kernels,
    ];
    groups.into_iter().flat_map(|kernels| kernels())
}

/// Takes one value off the front of some floats.
pub fn take<T: Pod>(floats: &mut &[Real]) -> T {
    let value = floats.split_off(..size_of::<T>() / size_of::<Real>()).unwrap();
    bytemuck::cast_slice(value)[0]
}

/// The values that start at `column` in each row of a table. Moves `column` past them.
fn next_columns<'a, T: Element>(
    table: &'a [Real],
    rows: usize,
    column: &mut usize,
) -> Strided<'a, T> {
    let first = std::mem::replace(column, *column + size_of::<T>() / size_of::<Real>());
    Strided::new(table, first, (table.len() / rows.max(1)) as isize, rows).unwrap()
}

/// A [`Kernel`]. The expressions see the arguments, and the result, by the names in the signature.
macro_rules! kernel {
    (
        $name:expr, $bound:expr, ($($arg:ident: $type:ty),+) -> $out:ident: $out_type:ty,
        draw: |$random:ident| $draw:expr,
        batch: $batch:expr,
        single: $single:expr,
        error: $error:expr $(,)?
    ) => {{
        use crate::api::batch::{Batch, StridedMut};
        use $crate::kernels::{Form, Kernel, next_columns, take};
        use $crate::support::floats;
        Kernel {
            name: $name,
            bound: $bound,
            output_floats: size_of::<$out_type>() / size_of::<Real>(),
            draw: Box::new(move |$random| {
                let ($($arg,)+): ($($type,)+) = $draw;
                [$(floats(&[$arg])),+].concat()
            }),
            batch: Box::new(move |form, cases, results| {
                let table = cases.concat();
                let mut cases: Vec<&[Real]> = cases.iter().map(Vec::as_slice).collect();
                $(let $arg: Vec<$type> = cases.iter_mut().map(take).collect();)+
                let mut slice: Vec<$out_type> = bytemuck::cast_slice(&results.concat()).to_vec();
                let mut packed = Batch::from_slice(&slice);
                let outcome = match form {
                    Form::Batches => {
                        let ($($arg,)+ $out) = ($(&Batch::from_slice(&$arg),)+ &mut packed);
                        $batch
                    }
                    Form::Slices => {
                        let ($($arg,)+ $out) = ($(&$arg[..],)+ &mut slice[..]);
                        $batch
                    }
                    Form::BatchesToSlice => {
                        let ($($arg,)+ $out) = ($(&Batch::from_slice(&$arg),)+ &mut slice[..]);
                        $batch
                    }
                    Form::SlicesToBatch => {
                        let ($($arg,)+ $out) = ($(&$arg[..],)+ &mut packed);
                        $batch
                    }
                    Form::Strided => {
                        let mut column = 0;
                        let len = slice.len();
                        $(let $arg = next_columns::<$type>(&table, cases.len(), &mut column);)+
                        slice.reverse();
                        let width = size_of::<$out_type>() / size_of::<Real>();
                        let data = bytemuck::cast_slice_mut(&mut slice);
                        let last = len.saturating_sub(1);
                        let $out = StridedMut::<$out_type>::new(data, last * width, -(width as isize), len)?;
                        let outcome = $batch;
                        slice.reverse();
                        outcome
                    }
                    Form::Repeated => {
                        let ($($arg,)+ $out) = ($($arg[0],)+ &mut slice[..]);
                        $batch
                    }
                };
                if matches!(form, Form::Batches | Form::SlicesToBatch) {
                    slice = packed.to_vec();
                }
                for (result, value) in results.iter_mut().zip(slice) {
                    result.copy_from_slice(floats(&[value]));
                }
                outcome
            }),
            single: Box::new(move |mut case| {
                $(let $arg: $type = take(&mut case);)+
                let result: $out_type = $single;
                Ok(floats(&[result]).to_vec())
            }),
            error: Box::new(move |mut case, mut result| {
                $(let $arg: $type = take(&mut case);)+
                let $out: $out_type = take(&mut result);
                $error
            }),
        }
    }};
}

use kernel;
