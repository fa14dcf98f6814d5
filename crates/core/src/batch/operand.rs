//! Defines the [`Input`] and [`Output`] traits, which let a batch operation accept many kinds of
//! array, and checks that an operation's arguments are compatible. An *operand* is one input or
//! output of an operation.

use std::any::TypeId;

use super::Real;
use super::driver::{self, run_kernel};
use super::kernels::layout::ElementLayout;
use super::math::{Element, Quat, as_floats, as_floats_mut, component_count};
use super::sink::{OutputSink, OutputStorage};
use super::source::InputSource;
use super::validate::{Validator, validate};
use crate::common::{InPlace, OrMissing, Wxyz, Xyzw};
use crate::error::{Error, Fault, Result};

/// An argument from which a batch operation can read values of type `T`.
///
/// | Form | Meaning |
/// | --- | --- |
/// | `&[T]`, `&Vec<T>`, `&[T; N]` | One value per element |
/// | [`&Batch<T>`](super::Batch) | One value per element, in the fastest layout |
/// | [`Xyzw`], [`Wxyz`] | One quaternion per element, from plain arrays |
/// | [`Strided`](super::Strided) | A field of structs, or columns of a table |
/// | [`&PoseBatch<T>`](super::PoseBatch), [`&Tracks<T>`](crate::Tracks) | Pose after pose, or frame after frame |
/// | `T` | The same value for every element |
/// | [`InPlace`] | The values that the output contains before the call |
/// | [`OrMissing`] | Any of the above, where an element that contains a NaN is not an error |
///
/// This trait is sealed.
pub trait Input<T>: sealed::Input<T> {}

impl<T, I: sealed::Input<T>> Input<T> for I {}

/// An argument to which a batch operation can write values of type `T`.
///
/// It can be a mutable reference to a slice, `Vec`, array, [`Batch`](super::Batch),
/// [`PoseBatch`](super::PoseBatch) or [`Tracks`](crate::Tracks). It can also be an [`Xyzw`],
/// [`Wxyz`] or [`StridedMut`](super::StridedMut) view. An operation never changes its length.
///
/// This trait is sealed.
pub trait Output<T>: sealed::Output<T> {}

impl<T, O: sealed::Output<T>> Output<T> for O {}

/// The methods behind [`Input`] and [`Output`], which other crates cannot implement.
pub(crate) mod sealed {
    pub trait Input<T> {
        /// Returns whether an element that contains a NaN counts as missing instead of invalid.
        #[inline(always)]
        fn may_be_missing(&self) -> bool {
            false
        }

        /// Returns the input's data and its length. The length is `None` if any length fits.
        fn source(&self) -> (super::InputSource<'_>, Option<usize>);
    }

    pub trait Output<T> {
        /// Returns the output's storage, without its element type.
        fn sink(&mut self) -> super::OutputSink<'_>;
    }
}

/// A type-erased input of an operation, with the information needed to validate it.
#[derive(Clone, Copy, Debug)]
pub struct Operand<'a> {
    /// The parameter's name, for error messages.
    pub name: &'static str,
    pub source: InputSource<'a>,
    /// The number of floats in an element.
    pub width: usize,
    /// The check that every element must pass, if any.
    pub validator: Option<Validator>,
    /// Whether an element that contains a NaN is exempt from the check.
    pub may_be_missing: bool,
    /// The number of elements, or `None` for a repeated value or an in-place input.
    len: Option<usize>,
    element_type: TypeId,
}

/// Erases the type of an input. `name` identifies the input in error messages.
#[inline(always)]
pub fn operand<'a, T: Element>(name: &'static str, input: &'a impl Input<T>) -> Operand<'a> {
    let (source, len) = input.source();
    Operand {
        name,
        source,
        width: component_count::<T>(),
        validator: None,
        may_be_missing: input.may_be_missing(),
        len,
        element_type: TypeId::of::<T>(),
    }
}

impl Operand<'_> {
    /// Adds a check that every element must pass before any result is written.
    #[inline(always)]
    pub fn checked(self, validator: Validator) -> Self {
        Self { validator: Some(validator), ..self }
    }

    /// Runs the operand's check on `len` elements of `source`, and reports the first invalid one.
    ///
    /// `source` is a parameter because an in-place input is read from the output.
    #[inline(always)]
    pub fn validate(&self, source: InputSource, len: usize) -> Result<()> {
        let Self { name, width, may_be_missing, validator, .. } = *self;
        validator.map_or(Ok(()), |validator| {
            validate(name, source, width, may_be_missing, len, validator)
        })
    }

    /// Checks that the inputs match the output and each other in length and in the number of joints
    /// or tracks, and that an in-place input has the output's type.
    #[inline(always)]
    pub fn check_compatible<const N: usize>(inputs: &[Self; N], out: &OutputSink) -> Result<()> {
        // This is the number of joints per pose or tracks per frame. A plain array has no such
        // number, so it comes from the first operand that is a `PoseBatch` or `Tracks`.
        let mut values_per_frame = out.source().order().values_per_frame();
        for &Self { name, source, len, element_type, .. } in inputs {
            if matches!(source, InputSource::InPlace) && element_type != out.element_type {
                return Err(Error::argument(name, Fault::NotInPlace));
            }
            Error::check_length(name, len.unwrap_or(out.len), out.len)?;
            match (source.order().values_per_frame(), values_per_frame) {
                (Some(found), Some(expected)) if found != expected => {
                    return Err(Error::argument(name, Fault::JointCount { expected, found }));
                }
                (input_count, _) => values_per_frame = values_per_frame.or(input_count),
            }
        }
        Ok(())
    }
}

impl<T: Element> sealed::Input<T> for T {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        (InputSource::Repeated(as_floats(std::slice::from_ref(self))), None)
    }
}

impl<T: Element> sealed::Input<T> for InPlace {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        (InputSource::InPlace, None)
    }
}

impl<T: Element, I: sealed::Input<T>> sealed::Input<T> for OrMissing<I> {
    #[inline(always)]
    fn may_be_missing(&self) -> bool {
        true
    }

    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        self.0.source()
    }
}

/// Implements the input and output traits for a pair of slice-like types.
///
/// `$form` names the variant of `InputSource` and `OutputStorage` to use: `Packed` for an ordinary
/// slice, or `Strided` with a `$layout`. `$slice` extracts the slice from `$this`.
macro_rules! impl_slice_operand {
    ([$($generics:tt)*] $element_type:ty, $input:ty, $output:ty, $form:ident($($layout:expr)?), |$this:ident| $slice:expr) => {
        impl<$($generics)*> sealed::Input<$element_type> for $input {
            #[inline(always)]
            fn source(&self) -> (InputSource<'_>, Option<usize>) {
                let $this = self;
                (InputSource::$form(as_floats(&$slice), $($layout)?), Some($slice.len()))
            }
        }

        impl<$($generics)*> sealed::Output<$element_type> for $output {
            #[inline(always)]
            fn sink(&mut self) -> OutputSink<'_> {
                let $this = self;
                let len = $slice.len();
                OutputSink::new::<$element_type>(OutputStorage::$form(as_floats_mut(&mut $slice), $($layout)?), len)
            }
        }
    };
}

/// Implements the input and output traits for each kind of array: directly, and wrapped in [`Xyzw`]
/// or [`Wxyz`].
macro_rules! impl_slice_operands {
    ($([$($length:tt)*] $values:ty, $arrays:ty;)+) => {$(
        impl_slice_operand!([T: Element, $($length)*] T, &$values, &mut $values, Packed(), |operand| operand[..]);
        impl_slice_operand!([$($length)*] Quat, Xyzw<&$arrays>, Xyzw<&mut $arrays>, Packed(), |operand| operand.0[..]);
        impl_slice_operand!([$($length)*] Quat, Wxyz<&$arrays>, Wxyz<&mut $arrays>, Strided(ElementLayout::WXYZ), |operand| operand.0[..]);
    )+};
}

impl_slice_operands! {
    // Each line has any extra generic parameter, an array of values, and an array of quaternions
    // as plain numbers.
    [] [T], [[Real; 4]];
    [] Vec<T>, Vec<[Real; 4]>;
    [const N: usize] [T; N], [[Real; 4]; N];
}

/// Copies values from any kind of input to any kind of output.
///
/// Use it to move values between a slice and a [`Batch`](super::Batch), to reorder the components
/// of quaternions, or to fill an array with a single value.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
pub fn copy<T: Element>(values: impl Input<T>, mut out: impl Output<T>) -> Result<()> {
    let values = operand("values", &values);
    let out = out.sink();
    Operand::check_compatible(&[values], &out)?;
    // The copy kernel can work directly on ordinary (packed) slices, as well as on SIMD layout.
    let has_packed_loop = true;
    run_kernel(&[(values.source, values.width)], out, has_packed_loop, &driver::copy)
}
