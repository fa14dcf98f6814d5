//! Defines [`Record`], which lets generic code load and store any value that a kernel works on.
//!
//! A kernel processes one element in each lane of a SIMD register, with one register for each
//! component. In memory, a block contains one component of sixteen elements, and a row is one block
//! for each component.

// `inlined!` marks a closure as `#[inline(always)]`.
pub use crate::simd::inlined;

use super::Real;
use super::simd::{Block, Lanes};

/// The most components that a record has: the sixteen of a 4x4 matrix.
pub const MAX_COMPONENTS: usize = 16;

/// A value, such as a vector or a matrix, that has a fixed number of components. Each component is
/// one SIMD register of type `L`.
pub trait Record<L: Lanes>: Copy {
    /// The number of components.
    const COMPONENTS: usize;

    /// Builds the record by calling `component` with each index from `first` upwards.
    fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self;
    /// Passes each component to `write_component`, with indices that count up from `first`.
    fn scatter(self, first: usize, write_component: &mut impl FnMut(usize, L));

    /// Loads the record from the row at the start of `blocks`.
    ///
    /// A block of sixteen floats may fill several registers. `part` says which one to load.
    #[inline(always)]
    fn load(blocks: &[Block], part: usize) -> Self {
        let row = &blocks[..Self::COMPONENTS];
        let component = inlined!(|index: usize| L::read(&row[index].0[part * L::WIDTH..]));
        Self::gather(0, &component)
    }

    /// Stores the record in the row at the start of `blocks`. `part` is as in [`Self::load`].
    #[inline(always)]
    fn store(self, blocks: &mut [Block], part: usize) {
        let row = &mut blocks[..Self::COMPONENTS];
        self.scatter(
            0,
            &mut inlined!(
                |index: usize, value: L| value.write(&mut row[index].0[part * L::WIDTH..])
            ),
        );
    }

    /// Builds a record with the same element in every lane. `floats` lists its components.
    #[inline(always)]
    fn broadcast(floats: &[Real]) -> Self {
        let floats = &floats[..Self::COMPONENTS];
        Self::gather(0, &inlined!(|index: usize| L::splat(floats[index])))
    }
}

/// Defines a struct whose fields are records, and implements [`Record`] for it. The components are
/// numbered in the order of the fields.
macro_rules! record {
    ($(#[$doc:meta])* pub struct $name:ident<L> { $(pub $field:ident: $field_type:ty),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<L> { $(pub $field: $field_type),+ }

        impl<L: Lanes> super::record::Record<L> for $name<L> {
            const COMPONENTS: usize = 0 $(+ <$field_type as super::record::Record<L>>::COMPONENTS)+;

            #[inline(always)]
            fn gather(mut first: usize, component: &impl Fn(usize) -> L) -> Self {
                Self { $($field: super::record::gather_next(&mut first, component)),+ }
            }

            #[inline(always)]
            fn scatter(self, mut first: usize, write_component: &mut impl FnMut(usize, L)) {
                $(super::record::scatter_next(self.$field, &mut first, write_component);)+
            }
        }
    };
}

pub(crate) use record;

/// Gathers one field of a struct, and advances `next_index` past the field's components.
#[inline(always)]
pub fn gather_next<L: Lanes, R: Record<L>>(
    next_index: &mut usize,
    component: &impl Fn(usize) -> L,
) -> R {
    *next_index += R::COMPONENTS;
    R::gather(*next_index - R::COMPONENTS, component)
}

/// Scatters one field of a struct, and advances `next_index` past the field's components.
#[inline(always)]
pub fn scatter_next<L: Lanes, R: Record<L>>(
    record: R,
    next_index: &mut usize,
    write_component: &mut impl FnMut(usize, L),
) {
    record.scatter(*next_index, write_component);
    *next_index += R::COMPONENTS;
}

impl<L: Lanes> Record<L> for L {
    const COMPONENTS: usize = 1;

    #[inline(always)]
    fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self {
        component(first)
    }

    #[inline(always)]
    fn scatter(self, first: usize, write_component: &mut impl FnMut(usize, L)) {
        write_component(first, self);
    }
}

/// Implements [`Record`] for an array of records.
///
/// The indices are listed explicitly, because the compiler does not always unroll a loop or
/// `array::from_fn` and keep the values in registers.
macro_rules! array_record {
    ($length:literal: $($index:literal)+) => {
        impl<L: Lanes, R: Record<L>> Record<L> for [R; $length] {
            const COMPONENTS: usize = $length * R::COMPONENTS;

            #[inline(always)]
            fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self {
                [$(R::gather(first + $index * R::COMPONENTS, component)),+]
            }

            #[inline(always)]
            fn scatter(self, first: usize, write_component: &mut impl FnMut(usize, L)) {
                $(self[$index].scatter(first + $index * R::COMPONENTS, write_component);)+
            }
        }
    };
}

array_record!(2: 0 1);
array_record!(3: 0 1 2);
array_record!(4: 0 1 2 3);

/// Returns a mask of the lanes in which any component is infinite or NaN.
#[inline(always)]
pub fn not_finite<L: Lanes>(value: impl Record<L>) -> L::Mask {
    // Zero times a finite number is zero, but zero times an infinity or a NaN is NaN.
    let zero = L::splat(0.0);
    let mut sum = L::splat(0.0);
    value.scatter(0, &mut inlined!(|_, component: L| sum = component.fma(zero, sum)));
    !sum.is_zero()
}
