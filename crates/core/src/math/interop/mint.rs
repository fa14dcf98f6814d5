//! Conversions with `mint`, and through it with glam, nalgebra, cgmath and others.

use super::super::Real;
use super::super::{Affine, Mat3, Mat4, Quat, Vec3};

/// `From` both ways.
macro_rules! convert {
    ($own:ty, $other:ident, |$value:ident| $to_mint:expr, |$foreign:ident| $from_mint:expr) => {
        impl From<$own> for mint::$other<Real> {
            #[inline]
            fn from($value: $own) -> Self {
                $to_mint
            }
        }

        impl From<mint::$other<Real>> for $own {
            #[inline]
            fn from($foreign: mint::$other<Real>) -> Self {
                $from_mint
            }
        }
    };
}

convert!(Vec3, Vector3, |v| v.to_array().into(), |v| Self::new(v.x, v.y, v.z));
convert!(Vec3, Point3, |p| p.to_array().into(), |p| Self::new(p.x, p.y, p.z));
convert!(Quat, Quaternion, |q| q.to_xyzw().into(), |q| Self::from_xyzw(q.into()));
convert!(Mat3, ColumnMatrix3, |m| m.to_columns().into(), |m| Self::from_columns(m.into()));
convert!(Mat3, RowMatrix3, |m| m.to_rows().into(), |m| Self::from_rows(m.into()));
convert!(Mat4, ColumnMatrix4, |m| m.columns.into(), |m| Self { columns: m.into() });
convert!(Mat4, RowMatrix4, |m| m.to_rows().into(), |m| mint::ColumnMatrix4::from(m).into());
convert!(Affine, RowMatrix3x4, |m| m.rows.into(), |m| Self { rows: m.into() });
convert!(Affine, ColumnMatrix3x4, |m| mint::RowMatrix3x4::from(m).into(), |m| {
    mint::RowMatrix3x4::from(m).into()
});

macro_rules! into_mint {
    ($($own:ty => $other:ident),+) => {$(
        impl mint::IntoMint for $own {
            type MintType = mint::$other<Real>;
        }
    )+};
}

into_mint!(Vec3 => Vector3, Quat => Quaternion, Mat3 => ColumnMatrix3, Mat4 => ColumnMatrix4, Affine => RowMatrix3x4);
