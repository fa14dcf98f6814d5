//! The forms in which an operation takes its inputs and output.

use super::array::Batch;
use super::driver::{Form, Operand, Sink, Source, drive};
use crate::error::Result;
use crate::kernels::transpose::Layout;
use crate::math::{Element, Quat, components, floats, floats_mut};

/// What an operation can read values of type `T` from.
///
/// | Form | Meaning |
/// | --- | --- |
/// | `&Batch<T>` | One value per element; the fastest |
/// | `&[T]`, `&Vec<T>`, `&[T; N]` | One value per element |
/// | [`Xyzw`], [`Wxyz`] | One quaternion per element, from plain arrays |
/// | `T` | The same value for every element |
/// | [`InPlace`] | What the output holds before the call |
///
/// This trait is sealed.
pub trait Input<T>: sealed::Input<T> {}

impl<T, I: sealed::Input<T>> Input<T> for I {}

/// What an operation can write values of type `T` to: `&mut Batch<T>`, `&mut [T]`, `&mut Vec<T>`,
/// `&mut [T; N]`, [`Xyzw`] or [`Wxyz`]. Its length never changes.
///
/// This trait is sealed.
pub trait Output<T>: sealed::Output<T> {}

impl<T, O: sealed::Output<T>> Output<T> for O {}

mod sealed {
    pub trait Input<T> {
        /// The values, and their number if there is one per element.
        fn source(&self) -> (super::Source<'_>, Option<usize>);
    }

    pub trait Output<T> {
        fn sink(&mut self) -> super::Sink<'_>;
    }
}

/// Stands for the output's own values, as an input of the output's type.
#[derive(Clone, Copy, Debug)]
pub struct InPlace;

/// Marks a borrowed slice, array or `Vec` of `[f32; 4]` as quaternions with the real part last.
#[derive(Clone, Copy, Debug)]
pub struct Xyzw<S>(pub S);

/// Marks a borrowed slice, array or `Vec` of `[f32; 4]` as quaternions with the real part first.
///
/// ```
/// use quatrack::batch::{self, Wxyz};
///
/// let (from, to) = (vec![[1.0, 0.0, 0.0, 0.0]; 100], vec![[0.0, 0.0, 0.0, 1.0]; 100]);
/// let mut out = vec![[0.0; 4]; 100];
/// batch::slerp(Wxyz(&from), Wxyz(&to), 0.5, Wxyz(&mut out))?;
/// assert!((out[0][0] - 0.5_f32.sqrt()).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Wxyz<S>(pub S);

impl<T: Element> sealed::Input<T> for T {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        (Source::One(floats(std::slice::from_ref(self))), None)
    }
}

impl<T: Element> sealed::Input<T> for InPlace {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        (Source::Output, None)
    }
}

impl<T: Element> sealed::Input<T> for &Batch<T> {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        (Source::Rows(self.rows()), Some(self.len()))
    }
}

impl<T: Element> sealed::Output<T> for &mut Batch<T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        Sink {
            len: self.len(),
            layout: Layout::packed(components::<T>()),
            form: Form::Rows(self.rows_mut()),
        }
    }
}

macro_rules! interleaved {
    ([$($generics:tt)*] $element:ty, $input:ty, $output:ty, $layout:expr, |$this:ident| $slice:expr) => {
        impl<$($generics)*> sealed::Input<$element> for $input {
            #[inline(always)]
            fn source(&self) -> (Source<'_>, Option<usize>) {
                let $this = self;
                (Source::Interleaved(floats(&$slice), $layout), Some($slice.len()))
            }
        }

        impl<$($generics)*> sealed::Output<$element> for $output {
            #[inline(always)]
            fn sink(&mut self) -> Sink<'_> {
                let $this = self;
                Sink { len: $slice.len(), layout: $layout, form: Form::Interleaved(floats_mut(&mut $slice)) }
            }
        }
    };
}

macro_rules! slices_of {
    ($([$($length:tt)*] $values:ty, $arrays:ty;)+) => {$(
        interleaved!([T: Element, $($length)*] T, &$values, &mut $values, Layout::packed(components::<T>()), |it| it[..]);
        interleaved!([$($length)*] Quat, Xyzw<&$arrays>, Xyzw<&mut $arrays>, Layout::packed(4), |it| it.0[..]);
        interleaved!([$($length)*] Quat, Wxyz<&$arrays>, Wxyz<&mut $arrays>, Layout::WXYZ, |it| it.0[..]);
    )+};
}

slices_of! {
    [] [T], [[f32; 4]];
    [] Vec<T>, Vec<[f32; 4]>;
    [const N: usize] [T; N], [[f32; 4]; N];
}

/// Copies values from any form to any other: packs, unpacks, reorders components or fills.
pub fn copy<T: Element>(values: impl Input<T>, mut out: impl Output<T>) -> Result<()> {
    fn erased(values: Operand, out: Sink) {
        drive([&values], out, &|_, _, [values], rows| rows.copy_from_slice(&values[..rows.len()]));
    }
    let out = out.sink();
    erased(Operand::new::<T, T>("values", values.source(), &out)?, out);
    Ok(())
}
