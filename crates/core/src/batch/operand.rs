//! The forms in which an operation takes its inputs and output.

use std::any::TypeId;

use super::Real;
use super::driver::{self, drive};
use super::inspect::{Inspector, inspect};
use super::kernels::layout::Layout;
use super::math::{Element, Quat, components, floats, floats_mut};
use super::sink::{Sink, Target};
use super::source::Source;
use crate::common::{InPlace, OrMissing, Wxyz, Xyzw};
use crate::error::{Error, Fault, Result};

/// What an operation can read values of type `T` from.
///
/// | Form | Meaning |
/// | --- | --- |
/// | `&[T]`, `&Vec<T>`, `&[T; N]` | One value per element |
/// | [`&Batch<T>`](super::Batch) | One value per element; the fastest |
/// | [`Xyzw`], [`Wxyz`] | One quaternion per element, from plain arrays |
/// | [`Strided`](super::Strided) | A field of structs, or columns of a table |
/// | [`&PoseBatch<T>`](super::PoseBatch), [`&Tracks<T>`](crate::Tracks) | Every value, pose after pose or frame after frame |
/// | `T` | The same value for every element |
/// | [`InPlace`] | What the output holds before the call |
/// | [`OrMissing`] | Any of these, in which a NaN is no error |
///
/// This trait is sealed.
pub trait Input<T>: sealed::Input<T> {}

impl<T, I: sealed::Input<T>> Input<T> for I {}

/// What an operation can write values of type `T` to: a mutable reference to a slice, `Vec`, array,
/// [`Batch`](super::Batch), [`PoseBatch`](super::PoseBatch) or [`Tracks`](crate::Tracks); [`Xyzw`] or
/// [`Wxyz`]; or [`StridedMut`](super::StridedMut). Its length never changes.
///
/// This trait is sealed.
pub trait Output<T>: sealed::Output<T> {}

impl<T, O: sealed::Output<T>> Output<T> for O {}

pub(crate) mod sealed {
    pub trait Input<T> {
        #[inline(always)]
        fn may_be_missing(&self) -> bool {
            false
        }

        /// The values, and their number if there is one per element.
        fn source(&self) -> (super::Source<'_>, Option<usize>);
    }

    pub trait Output<T> {
        fn sink(&mut self) -> super::Sink<'_>;
    }
}

/// An argument of an operation.
#[derive(Clone, Copy, Debug)]
pub struct Operand<'a> {
    pub name: &'static str,
    pub source: Source<'a>,
    pub width: usize,
    pub inspector: Option<Inspector>,
    pub may_be_missing: bool,
    len: Option<usize>,
    element: TypeId,
}

#[inline(always)]
pub fn operand<'a, T: Element>(name: &'static str, input: &'a impl Input<T>) -> Operand<'a> {
    let (source, len) = input.source();
    Operand {
        name,
        source,
        width: components::<T>(),
        inspector: None,
        may_be_missing: input.may_be_missing(),
        len,
        element: TypeId::of::<T>(),
    }
}

impl Operand<'_> {
    /// With a test that every element must pass before any result is written.
    #[inline(always)]
    pub fn checked(self, inspector: Inspector) -> Self {
        Self { inspector: Some(inspector), ..self }
    }

    /// Fails on the first of `len` elements, found at `source`, that its test objects to.
    #[inline(always)]
    pub fn inspect(&self, source: Source, len: usize) -> Result<()> {
        let Self { name, width, may_be_missing, inspector, .. } = *self;
        inspector.map_or(Ok(()), |test| inspect(name, source, width, may_be_missing, len, test))
    }

    /// Fails unless the inputs fit the output and each other.
    #[inline(always)]
    pub fn check_all<const N: usize>(inputs: &[Self; N], out: &Sink) -> Result<()> {
        let mut columns = out.source().order().columns();
        for &Self { name, source, len, element, .. } in inputs {
            if matches!(source, Source::Output) && element != out.element {
                return Err(Error::argument(name, Fault::NotInPlace));
            }
            Error::check_length(name, len.unwrap_or(out.len), out.len)?;
            match (source.order().columns(), columns) {
                (Some(found), Some(expected)) if found != expected => {
                    return Err(Error::argument(name, Fault::JointCount { expected, found }));
                }
                (own, _) => columns = columns.or(own),
            }
        }
        Ok(())
    }
}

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

impl<T: Element, I: sealed::Input<T>> sealed::Input<T> for OrMissing<I> {
    #[inline(always)]
    fn may_be_missing(&self) -> bool {
        true
    }

    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        self.0.source()
    }
}

macro_rules! slice_operand {
    ([$($generics:tt)*] $element:ty, $input:ty, $output:ty, $form:ident($($layout:expr)?), |$this:ident| $slice:expr) => {
        impl<$($generics)*> sealed::Input<$element> for $input {
            #[inline(always)]
            fn source(&self) -> (Source<'_>, Option<usize>) {
                let $this = self;
                (Source::$form(floats(&$slice), $($layout)?), Some($slice.len()))
            }
        }

        impl<$($generics)*> sealed::Output<$element> for $output {
            #[inline(always)]
            fn sink(&mut self) -> Sink<'_> {
                let $this = self;
                let len = $slice.len();
                Sink::new::<$element>(Target::$form(floats_mut(&mut $slice), $($layout)?), len)
            }
        }
    };
}

macro_rules! slices_of {
    ($([$($length:tt)*] $values:ty, $arrays:ty;)+) => {$(
        slice_operand!([T: Element, $($length)*] T, &$values, &mut $values, Packed(), |it| it[..]);
        slice_operand!([$($length)*] Quat, Xyzw<&$arrays>, Xyzw<&mut $arrays>, Packed(), |it| it.0[..]);
        slice_operand!([$($length)*] Quat, Wxyz<&$arrays>, Wxyz<&mut $arrays>, Strided(Layout::WXYZ), |it| it.0[..]);
    )+};
}

slices_of! {
    [] [T], [[Real; 4]];
    [] Vec<T>, Vec<[Real; 4]>;
    [const N: usize] [T; N], [[Real; 4]; N];
}

/// Copies values from any form to any other: packs, unpacks, reorders components or fills.
pub fn copy<T: Element>(values: impl Input<T>, mut out: impl Output<T>) -> Result<()> {
    let values = operand("values", &values);
    let out = out.sink();
    Operand::check_all(&[values], &out)?;
    drive(&[(values.source, values.width)], out, true, &driver::copy)
}
