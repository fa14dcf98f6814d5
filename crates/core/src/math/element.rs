//! The link between a public value and its form in registers.

use std::fmt::Debug;

use bytemuck::Pod;

use super::Real;
use super::kernels::blend::{Mix, blend};
use super::kernels::{self, Record, Vector, check, inlined};
use super::simd::Lanes;
use crate::error::{Error, Fault, Result};

/// A value that a [`Batch`](crate::Batch) can hold: a number, three Euler angles or the six of the
/// 6D form as an array, and this crate's vectors, rotations, matrices and transforms.
///
/// This trait is sealed.
pub trait Element: Lanewise + Debug + Default + PartialEq + Send + Sync {}

/// A value whose floats, in memory order, are the components of a kernel record.
pub trait Lanewise: Pod {
    #[doc(hidden)]
    type In<L: Lanes>: Record<L>;

    #[doc(hidden)]
    #[inline(always)]
    fn lane(self) -> Self::In<Real> {
        Record::broadcast(floats(&[self]))
    }

    #[doc(hidden)]
    #[inline(always)]
    fn from_lane(record: Self::In<Real>) -> Self {
        let mut value = [Self::zeroed()];
        let floats = floats_mut(&mut value);
        record.scatter(0, &mut inlined!(|index: usize, component: Real| floats[index] = component));
        value[0]
    }
}

/// The number of floats in a `T`.
pub const fn components<T: Pod>() -> usize {
    size_of::<T>() / size_of::<Real>()
}

#[inline(always)]
#[doc(hidden)]
pub fn floats<T: Pod>(values: &[T]) -> &[Real] {
    bytemuck::cast_slice(values)
}

#[inline(always)]
pub fn floats_mut<T: Pod>(values: &mut [T]) -> &mut [Real] {
    bytemuck::cast_slice_mut(values)
}

macro_rules! element {
    ($value:ty, $record:ty) => {
        impl super::element::Element for $value {}
        impl super::element::Lanewise for $value {
            type In<L: super::simd::Lanes> = $record;
        }
    };
}

pub(super) use element;

element!(Real, L);
element!([Real; 3], [L; 3]);
element!([Real; 6], [kernels::Vec3<L>; 2]);

/// The argument in one lane, if it passes a test from [`check`].
#[inline]
pub fn checked<T: Lanewise>(
    name: &'static str,
    value: T,
    test: impl Fn(T::In<Real>) -> Result<(), Fault>,
) -> Result<T::In<Real>> {
    test(value.lane()).map_err(|fault| Error::argument(name, fault))?;
    Ok(value.lane())
}

/// The weighted blend of single values.
pub fn blend_values<T: Lanewise<In<Real>: Mix<Real>>>(values: &[(T, Real)]) -> Result<T> {
    for (index, &(value, weight)) in values.iter().enumerate() {
        let verdict = check::finite(value.lane()).and(check::direction(value.lane().rotation()));
        verdict
            .and(check::weight(weight))
            .map_err(|fault| Error::element("values", index, fault))?;
    }
    if values.is_empty() {
        return Err(Error::Empty { name: "values" });
    }
    if values.iter().all(|&(_, weight)| weight == 0.0) {
        return Err(Error::argument("weights", Fault::NotPositive));
    }
    // A rotation of any length has passed the check, and its length must not count as weight.
    let unit =
        |value: T::In<Real>| value.weighted(value.rotation().safe_scale(), 0.0).finished(1.0);
    Ok(T::from_lane(blend(values.len(), |index| (unit(values[index].0.lane()), values[index].1))))
}
