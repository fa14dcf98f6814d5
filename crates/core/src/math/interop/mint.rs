//! Implements conversions to and from the `mint` types, through which values can be exchanged with
//! glam, nalgebra, cgmath and other maths libraries.
//!
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use super::super::Real;
use super::super::{Affine, Mat3, Mat4, Quat, Vec3};

/// Implements `From` in both directions, given an expression for each.
macro_rules! impl_conversions {
    (
        $local_type:ty,
        $mint_type:ident,
        |$value:ident| $to_mint:expr,
        |$mint_value:ident| $from_mint:expr
    ) => {
        impl From<$local_type> for mint::$mint_type<Real> {
            #[inline]
            fn from($value: $local_type) -> Self {
                $to_mint
            }
        }

        impl From<mint::$mint_type<Real>> for $local_type {
            #[inline]
            fn from($mint_value: mint::$mint_type<Real>) -> Self {
                $from_mint
            }
        }
    };
}

impl_conversions!(Vec3, Vector3, |v| v.to_array().into(), |v| Self::new(v.x, v.y, v.z));
impl_conversions!(Vec3, Point3, |p| p.to_array().into(), |p| Self::new(p.x, p.y, p.z));
impl_conversions!(Quat, Quaternion, |q| q.to_xyzw().into(), |q| Self::from_xyzw(q.into()));
impl_conversions!(Mat3, ColumnMatrix3, |m| m.to_columns().into(), |m| Self::from_columns(m.into()));
impl_conversions!(Mat3, RowMatrix3, |m| m.to_rows().into(), |m| Self::from_rows(m.into()));
impl_conversions!(Mat4, ColumnMatrix4, |m| m.columns.into(), |m| Self { columns: m.into() });
impl_conversions!(Mat4, RowMatrix4, |m| m.to_rows().into(), |m| mint::ColumnMatrix4::from(m)
    .into());
impl_conversions!(Affine, RowMatrix3x4, |m| m.rows.into(), |m| Self { rows: m.into() });
impl_conversions!(Affine, ColumnMatrix3x4, |m| mint::RowMatrix3x4::from(m).into(), |m| {
    mint::RowMatrix3x4::from(m).into()
});

/// Implements `IntoMint`, which names the default `mint` type for each of this crate's types.
macro_rules! impl_into_mint {
    ($($local_type:ty => $mint_type:ident),+) => {$(
        impl mint::IntoMint for $local_type {
            type MintType = mint::$mint_type<Real>;
        }
    )+};
}

impl_into_mint! {
    Vec3 => Vector3,
    Quat => Quaternion,
    Mat3 => ColumnMatrix3,
    Mat4 => ColumnMatrix4,
    Affine => RowMatrix3x4
}
