//! Defines the [`Key`] trait for the values that a track can store, and selects the SIMD code for
//! a key type at run time.

use super::Real;
use super::batch::sink::{OutputSink, OutputStorage};
use super::math::{Element, Quat, Vec3};

/// A value that a track can store: a rotation ([`Quat`]), a translation or scale ([`Vec3`]), or a
/// number.
///
/// This trait is sealed.
pub trait Key: Element + HasKind {}

/// Gives each key type its [`KeyKind`]. Users cannot name this trait, which seals [`Key`].
pub trait HasKind {
    #[doc(hidden)]
    const KIND: KeyKind;
}

/// A key type as a run-time value. Each variant's discriminant is its number of components.
///
/// Functions take a `KeyKind` instead of a type parameter. Their kernels are therefore compiled
/// once, in this crate, and not in every crate that uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum KeyKind {
    Number = 1,
    Vector = 3,
    Rotation = 4,
}

impl KeyKind {
    /// Returns the number of floats in one key.
    #[inline(always)]
    pub fn width(self) -> usize {
        self as usize
    }

    /// Describes the memory `target` as the output of a batch operation that writes `len` keys of
    /// this kind.
    pub(super) fn sink(self, target: OutputStorage, len: usize) -> OutputSink {
        match self {
            Self::Number => OutputSink::new::<Real>(target, len),
            Self::Vector => OutputSink::new::<Vec3>(target, len),
            Self::Rotation => OutputSink::new::<Quat>(target, len),
        }
    }
}

macro_rules! impl_key {
    ($($key:ty: $kind:ident),+) => {$(
        impl Key for $key {}
        impl HasKind for $key {
            const KIND: KeyKind = KeyKind::$kind;
        }
    )+};
}

impl_key!(Real: Number, Vec3: Vector, Quat: Rotation);

/// Runs code that is generic over the key type, for a [`KeyKind`] that is known only at run time.
///
/// `dispatch_keys!(engine, kind, L, K => body)` defines two types for `body`. `L` is the SIMD
/// register type of the back end `engine`. `K` is the type that stores one key in each lane of `L`,
/// such as `kernels::Quat<L>`.
///
/// `dispatch_keys!(scalar kind, K => body)` uses no SIMD, and `K` stores just one key.
macro_rules! dispatch_keys {
    (scalar $kind:expr, $key:ident => $body:expr) => {{
        use super::{Real, kernels, key::KeyKind};
        match $kind {
            KeyKind::Number => { type $key = Real; $body }
            KeyKind::Vector => { type $key = kernels::Vec3<Real>; $body }
            KeyKind::Rotation => { type $key = kernels::Quat<Real>; $body }
        }
    }};
    ($engine:expr, $kind:expr, $lanes:ident, $key:ident => $body:expr) => {{
        use super::{kernels, key::KeyKind, simd::dispatch};
        match $kind {
            KeyKind::Number => dispatch!($engine, $lanes => { type $key = $lanes; $body }),
            KeyKind::Vector => dispatch!($engine, $lanes => { type $key = kernels::Vec3<$lanes>; $body }),
            KeyKind::Rotation => dispatch!($engine, $lanes => { type $key = kernels::Quat<$lanes>; $body }),
        }
    }};
}

pub(super) use dispatch_keys;
