//! Converts the public value types to and from the records that the SIMD kernels work on.
//!
//! A kernel is a formula that is generic over a register type `L`, and a record is a value with one
//! register for each component, such as `kernels::Quat<L>`. `Real` (`f32` or `f64`) can also act as
//! a register with one lane. Methods such as `Quat::slerp` use that to run a kernel on one value.

use std::fmt::Debug;

use bytemuck::Pod;

use super::Real;
use super::kernels::blend::{Blendable, blend};
use super::kernels::{self, Record, Vector, check, inlined};
use super::simd::Lanes;
use crate::error::{Error, Fault, Result};

/// A type that a [`Batch`](crate::Batch) can store: a number, an array of three Euler angles, an
/// array of six numbers (the 6D form of a rotation), or one of this crate's vectors, rotations,
/// matrices and transforms.
///
/// This trait is sealed.
pub trait Element: Lanewise + Debug + Default + PartialEq + Send + Sync {}

/// A value that can be stored in one lane of a kernel's record. The value's floats, in memory
/// order, are the record's components.
pub trait Lanewise: Pod {
    /// The record that stores one such value in each lane of the register type `L`.
    #[doc(hidden)]
    type In<L: Lanes>: Record<L>;

    /// Converts the value to a record with a single lane.
    #[doc(hidden)]
    #[inline(always)]
    fn to_record(self) -> Self::In<Real> {
        Record::broadcast(as_floats(&[self]))
    }

    /// Converts a record with a single lane back to a value.
    #[doc(hidden)]
    #[inline(always)]
    fn from_record(record: Self::In<Real>) -> Self {
        let mut value = [Self::zeroed()];
        let floats = as_floats_mut(&mut value);
        // `scatter` calls the closure with each component and its index, counting from 0.
        record.scatter(0, &mut inlined!(|index: usize, component: Real| floats[index] = component));
        value[0]
    }
}

/// Returns the number of floats in a `T`.
pub const fn component_count<T: Pod>() -> usize {
    size_of::<T>() / size_of::<Real>()
}

/// Reinterprets a slice of values as a slice of their components.
#[inline(always)]
#[doc(hidden)]
pub fn as_floats<T: Pod>(values: &[T]) -> &[Real] {
    bytemuck::cast_slice(values)
}

/// Reinterprets a mutable slice of values as a slice of their components.
#[inline(always)]
pub fn as_floats_mut<T: Pod>(values: &mut [T]) -> &mut [Real] {
    bytemuck::cast_slice_mut(values)
}

/// Implements [`Element`] for a value type, given the kernel record that corresponds to it.
macro_rules! impl_element {
    ($value:ty, $record:ty) => {
        impl super::element::Element for $value {}
        impl super::element::Lanewise for $value {
            type In<L: super::simd::Lanes> = $record;
        }
    };
}

pub(super) use impl_element;

impl_element!(Real, L);
impl_element!([Real; 3], [L; 3]);
impl_element!([Real; 6], [kernels::Vec3<L>; 2]);

/// Validates the argument called `name` with a function from [`check`], and converts it to a record
/// with a single lane.
#[inline]
pub fn checked_argument<T: Lanewise>(
    name: &'static str,
    value: T,
    validate: impl Fn(T::In<Real>) -> Result<(), Fault>,
) -> Result<T::In<Real>> {
    validate(value.to_record()).map_err(|fault| Error::argument(name, fault))?;
    Ok(value.to_record())
}

/// Validates `(value, weight)` pairs and returns their weighted blend.
pub fn blend_values<T: Lanewise<In<Real>: Blendable<Real>>>(values: &[(T, Real)]) -> Result<T> {
    for (index, &(value, weight)) in values.iter().enumerate() {
        check::finite(value.to_record())
            .and(check::normalizable(value.to_record().rotation()))
            .and(check::weight(weight))
            .map_err(|fault| Error::element("values", index, fault))?;
    }
    if values.is_empty() {
        return Err(Error::Empty { name: "values" });
    }
    if values.iter().all(|&(_, weight)| weight == 0.0) {
        return Err(Error::argument("weights", Fault::NotPositive));
    }

    // Rotations of any length are accepted. Normalise them, or their lengths would act as weights.
    let normalize = |value: T::In<Real>| {
        // Rescale the rotation first, so that its squared length cannot overflow or underflow.
        // `weighted` negates the rotation if its last argument is negative.
        let keep_sign = 0.0;
        let rescaled = value.weighted(value.rotation().safe_scale(), keep_sign);
        // Treated as a sum of one term, the value only has its rotation normalised.
        let total_weight = 1.0;
        rescaled.normalize_sum(total_weight)
    };
    let weighted_value = |index: usize| {
        let (value, weight) = values[index];
        (normalize(value.to_record()), weight)
    };
    Ok(T::from_record(blend(values.len(), weighted_value)))
}
