//! The element-wise operations: what each takes, and the core's function for it.

use bytemuck::cast_slice_mut;
use pyo3::prelude::*;
use quatrack::{Notation, Result};

use super::api::batch::{self, OrMissing};
use super::api::{Quat, Vec3};
use super::elementwise::{Operation, Role, Tiles};
use super::{Real, put_in_order};
use crate::arguments::tail;
use crate::arrays::{Given, Object};
use crate::errors::refuse;

enum Compute {
    Quaternion(fn(&Tiles, &mut [Quat]) -> Result<()>),
    Pair(fn(&Tiles, &mut [[Quat; 2]]) -> Result<()>),
    Vector(fn(&Tiles, &mut [Vec3]) -> Result<()>),
    Number(fn(&Tiles, &mut [Real]) -> Result<()>),
}

/// `order` is that of every quaternion, given or made.
pub fn apply<'py>(
    name: &str,
    given: &[Given<'py>],
    order: Notation,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    use Compute::{Number, Pair, Quaternion, Vector};
    let rotation = Role::Rotation(order);
    let number = Role::Number;
    let [any, nonzero] =
        [false, true].map(|is_invertible| Role::Quaternion { order, is_invertible });
    let between = &[rotation, rotation, number];
    let (roles, cost, compute): (&[Role], _, _) = match name {
        "multiply" => {
            (&[any, any], 1, Quaternion(|x, out| batch::multiply(x.get(0)?, x.get(1)?, out)))
        }
        "conjugate" => (&[any], 1, Quaternion(|x, out| batch::conjugate(x.get(0)?, out))),
        "canonical" => (&[any], 1, Quaternion(|x, out| batch::canonical(x.get(0)?, out))),
        "inverse" => {
            (&[nonzero], 1, Quaternion(|x, out| batch::inverse(OrMissing(x.get(0)?), out)))
        }
        "power" => {
            (&[rotation, number], 4, Quaternion(|x, out| batch::pow(x.get(0)?, x.get(1)?, out)))
        }
        "rotate" => (
            &[rotation, Role::Vector],
            1,
            Vector(|x, out| batch::rotate(x.get(0)?, x.get(1)?, out)),
        ),
        "angle" => (&[rotation], 2, Number(|x, out| batch::angle(x.get(0)?, out))),
        "angle_between" => (
            &[rotation, rotation],
            2,
            Number(|x, out| batch::angle_between(x.get(0)?, x.get(1)?, out)),
        ),
        "slerp" => {
            (between, 2, Quaternion(|x, out| batch::slerp(x.get(0)?, x.get(1)?, x.get(2)?, out)))
        }
        "nlerp" => {
            (between, 2, Quaternion(|x, out| batch::nlerp(x.get(0)?, x.get(1)?, x.get(2)?, out)))
        }
        "corrected_nlerp" => (
            between,
            2,
            Quaternion(|x, out| batch::corrected_nlerp(x.get(0)?, x.get(1)?, x.get(2)?, out)),
        ),
        "aim_ik" => (
            &[Role::Vectors(&[2, 3]), Role::Vector, Role::Vector],
            8,
            Quaternion(|x, out| batch::aim_ik(x.get(0)?, x.get(1)?, x.get(2)?, out)),
        ),
        "two_bone_ik" => (
            &[Role::Vectors(&[3, 3]), Role::Vector, Role::Vector],
            16,
            Pair(|x, out| batch::two_bone_ik(x.get(0)?, x.get(1)?, x.get(2)?, out)),
        ),
        _ => return Err(refuse(format!("unknown operation {name:?}"))),
    };
    if given.len() != roles.len() {
        return Err(refuse(format!("{name} takes {} arrays", roles.len())));
    }
    let tail: &[usize] = match compute {
        Quaternion(_) => &[4],
        Pair(_) => &[2, 4],
        Vector(_) => &[3],
        Number(_) => &[],
    };
    let compute = |tiles: &Tiles, out: &mut [Real]| match compute {
        Quaternion(compute) => {
            compute(tiles, cast_slice_mut(out)).map(|()| put_in_order(out, order))
        }
        Pair(compute) => compute(tiles, cast_slice_mut(out)).map(|()| put_in_order(out, order)),
        Vector(compute) => compute(tiles, cast_slice_mut(out)),
        Number(compute) => compute(tiles, out),
    };
    Operation { roles, tail, cost, compute: &compute }.run(given, out)
}

pub fn convert<'py>(
    x: &Given<'py>,
    source: Notation,
    target: Notation,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    let compute =
        |tiles: &Tiles, out: &mut [Real]| batch::write_rotations(tiles.rotations(), target, out);
    let roles = &[Role::Rotation(source)];
    let tail = tail(target);
    Operation { roles, tail, cost: 3, compute: &compute }.run(std::slice::from_ref(x), out)
}
