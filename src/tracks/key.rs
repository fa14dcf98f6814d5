//! The kinds of value that a track can hold.

use crate::math::{Element, Quat, Vec3};

/// What a track can hold: a rotation ([`Quat`]), a translation or scale ([`Vec3`]), or a number.
///
/// This trait is sealed.
pub trait Key: Element + HasKind {}

pub trait HasKind {
    #[doc(hidden)]
    const KIND: Kind;
}

/// A key's type as a value, so that each kernel is compiled once, inside this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number = 1,
    Vector = 3,
    Rotation = 4,
}

impl Kind {
    /// Floats in a key.
    #[inline(always)]
    pub fn width(self) -> usize {
        self as usize
    }
}

macro_rules! keys {
    ($($key:ty: $kind:ident),+) => {$(
        impl Key for $key {}
        impl HasKind for $key {
            const KIND: Kind = Kind::$kind;
        }
    )+};
}

keys!(f32: Number, Vec3: Vector, Quat: Rotation);

/// `dispatch!`, with `K` also naming the kind's record.
macro_rules! dispatch_keys {
    (scalar $kind:expr, $key:ident => $body:expr) => {{
        use $crate::{kernels, tracks::key::Kind};
        match $kind {
            Kind::Number => { type $key = f32; $body }
            Kind::Vector => { type $key = kernels::Vec3<f32>; $body }
            Kind::Rotation => { type $key = kernels::Quat<f32>; $body }
        }
    }};
    ($engine:expr, $kind:expr, $lanes:ident, $key:ident => $body:expr) => {{
        use $crate::{kernels, simd::dispatch, tracks::key::Kind};
        match $kind {
            Kind::Number => dispatch!($engine, $lanes => { type $key = $lanes; $body }),
            Kind::Vector => dispatch!($engine, $lanes => { type $key = kernels::Vec3<$lanes>; $body }),
            Kind::Rotation => dispatch!($engine, $lanes => { type $key = kernels::Quat<$lanes>; $body }),
        }
    }};
}

pub(super) use dispatch_keys;
