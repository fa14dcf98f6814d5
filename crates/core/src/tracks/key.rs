//! Defines the [`Key`] trait for the values that a track can store, and selects the SIMD code for
//! a key type at run time.

use super::Real;
use super::batch::sink::{Sink, Target};
use super::math::{Element, Quat, Vec3};

/// A value that a track can store: a rotation ([`Quat`]), a translation or scale ([`Vec3`]), or a
/// number.
///
/// This trait is sealed.
pub trait Key: Element + HasKind {}

/// Gives each key type its [`Kind`]. Users cannot name this trait, which seals [`Key`].
pub trait HasKind {
    #[doc(hidden)]
    const KIND: Kind;
}

/// A key type as a run-time value. Each variant's discriminant is its number of components.
///
/// Passing this instead of a type parameter means that the kernels are compiled once, in this
/// crate, and not in every crate that uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Kind {
    Number = 1,
    Vector = 3,
    Rotation = 4,
}

impl Kind {
    /// Returns the number of floats in one key.
    #[inline(always)]
    pub fn width(self) -> usize {
        self as usize
    }

    /// Wraps `target` as a batch output of `len` keys of this kind.
    pub(super) fn sink(self, target: Target, len: usize) -> Sink {
        match self {
            Self::Number => Sink::new::<Real>(target, len),
            Self::Vector => Sink::new::<Vec3>(target, len),
            Self::Rotation => Sink::new::<Quat>(target, len),
        }
    }
}

macro_rules! impl_key {
    ($($key:ty: $kind:ident),+) => {$(
        impl Key for $key {}
        impl HasKind for $key {
            const KIND: Kind = Kind::$kind;
        }
    )+};
}

impl_key!(Real: Number, Vec3: Vector, Quat: Rotation);

/// Runs code that is generic over the key type, for a [`Kind`] that is known only at run time.
///
/// `dispatch_keys!(engine, kind, L, K => body)` runs `body` with `L` as the engine's SIMD register
/// type, as `dispatch!` does, and with `K` as the type that has one key in each lane of `L`.
/// `dispatch_keys!(scalar kind, K => body)` runs `body` with `K` as a single key.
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
