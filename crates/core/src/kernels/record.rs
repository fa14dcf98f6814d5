//! Moving a kernel's values between registers and memory.

pub use crate::simd::inlined;

use super::Real;
use super::simd::{Block, Lanes};

/// No record has more components than a 4x4 matrix.
pub const MAX_COMPONENTS: usize = 16;

/// A fixed number of components, each a register. In memory it is a row: one block a component.
pub trait Record<L: Lanes>: Copy {
    const COMPONENTS: usize;

    /// Builds the record from the components numbered `first..`.
    fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self;
    /// Hands over the components, numbered from `first`.
    fn scatter(self, first: usize, put: &mut impl FnMut(usize, L));

    /// Reads register `part` of the row that `blocks` starts with.
    #[inline(always)]
    fn load(blocks: &[Block], part: usize) -> Self {
        let row = &blocks[..Self::COMPONENTS];
        let component = inlined!(|index: usize| L::read(&row[index].0[part * L::WIDTH..]));
        Self::gather(0, &component)
    }

    /// Writes register `part` of the row that `blocks` starts with.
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

    /// One element in every lane.
    #[inline(always)]
    fn broadcast(floats: &[Real]) -> Self {
        let floats = &floats[..Self::COMPONENTS];
        Self::gather(0, &inlined!(|index: usize| L::splat(floats[index])))
    }
}

/// Defines a struct of records that is itself a record, with its fields in order.
macro_rules! record {
    ($(#[$doc:meta])* pub struct $name:ident<L> { $(pub $field:ident: $kind:ty),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<L> { $(pub $field: $kind),+ }

        impl<L: Lanes> super::record::Record<L> for $name<L> {
            const COMPONENTS: usize = 0 $(+ <$kind as super::record::Record<L>>::COMPONENTS)+;

            #[inline(always)]
            fn gather(mut first: usize, component: &impl Fn(usize) -> L) -> Self {
                Self { $($field: super::record::gather_next(&mut first, component)),+ }
            }

            #[inline(always)]
            fn scatter(self, mut first: usize, put: &mut impl FnMut(usize, L)) {
                $(super::record::scatter_next(self.$field, &mut first, put);)+
            }
        }
    };
}

pub(crate) use record;

#[inline(always)]
pub fn gather_next<L: Lanes, R: Record<L>>(next: &mut usize, component: &impl Fn(usize) -> L) -> R {
    *next += R::COMPONENTS;
    R::gather(*next - R::COMPONENTS, component)
}

#[inline(always)]
pub fn scatter_next<L: Lanes, R: Record<L>>(
    record: R,
    next: &mut usize,
    put: &mut impl FnMut(usize, L),
) {
    record.scatter(*next, put);
    *next += R::COMPONENTS;
}

impl<L: Lanes> Record<L> for L {
    const COMPONENTS: usize = 1;

    #[inline(always)]
    fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self {
        component(first)
    }

    #[inline(always)]
    fn scatter(self, first: usize, put: &mut impl FnMut(usize, L)) {
        put(first, self);
    }
}

/// Spelt out, because a loop or `array::from_fn` is not always unrolled into registers.
macro_rules! array_record {
    ($length:literal: $($index:literal)+) => {
        impl<L: Lanes, R: Record<L>> Record<L> for [R; $length] {
            const COMPONENTS: usize = $length * R::COMPONENTS;

            #[inline(always)]
            fn gather(first: usize, component: &impl Fn(usize) -> L) -> Self {
                [$(R::gather(first + $index * R::COMPONENTS, component)),+]
            }

            #[inline(always)]
            fn scatter(self, first: usize, put: &mut impl FnMut(usize, L)) {
                $(self[$index].scatter(first + $index * R::COMPONENTS, put);)+
            }
        }
    };
}

array_record!(2: 0 1);
array_record!(3: 0 1 2);
array_record!(4: 0 1 2 3);

#[inline(always)]
pub fn not_finite<L: Lanes>(value: impl Record<L>) -> L::Mask {
    // Zero times anything finite is zero; times an infinity or a NaN it is NaN.
    let (zero, mut sum) = (L::splat(0.0), L::splat(0.0));
    value.scatter(0, &mut inlined!(|_, component: L| sum = component.fma(zero, sum)));
    !sum.is_zero()
}
