//! The kinds of value that a track can hold.

use super::Real;
use super::batch::sink::{Sink, Target};
use super::math::{Element, Quat, Vec3};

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
#[doc(hidden)]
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

    /// An output of `len` such keys.
    pub(super) fn sink(self, target: Target, len: usize) -> Sink {
        match self {
            Self::Number => Sink::new::<Real>(target, len),
            Self::Vector => Sink::new::<Vec3>(target, len),
            Self::Rotation => Sink::new::<Quat>(target, len),
        }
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

keys!(Real: Number, Vec3: Vector, Quat: Rotation);

/// `dispatch!`, with `K` also naming the kind's record.
macro_rules! dispatch_keys {
    (scalar $kind:expr, $key:ident => $body:expr) => {{
        use super::{Real, kernels, key::Kind};
        match $kind {
            Kind::Number => { type $key = Real; $body }
            Kind::Vector => { type $key = kernels::Vec3<Real>; $body }
            Kind::Rotation => { type $key = kernels::Quat<Real>; $body }
        }
    }};
    ($engine:expr, $kind:expr, $lanes:ident, $key:ident => $body:expr) => {{
        use super::{kernels, key::Kind, simd::dispatch};
        match $kind {
            Kind::Number => dispatch!($engine, $lanes => { type $key = $lanes; $body }),
            Kind::Vector => dispatch!($engine, $lanes => { type $key = kernels::Vec3<$lanes>; $body }),
            Kind::Rotation => dispatch!($engine, $lanes => { type $key = kernels::Quat<$lanes>; $body }),
        }
    }};
}

pub(super) use dispatch_keys;
