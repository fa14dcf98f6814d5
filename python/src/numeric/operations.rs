//! Lists the element-wise operations of the Python package. For each one, it defines the kinds of
//! the inputs and the library function that computes the result. The module `elementwise` runs the
//! operations.
//!
//! An operation computes one tile at a time. A tile is a range of consecutive array elements that
//! is small enough to stay in the cache. `tiles.get(i)` returns the tile of input `i`.

use bytemuck::cast_slice_mut;
use pyo3::prelude::*;
use quatrack::{Notation, Result};

use super::api::batch::{self, OrMissing};
use super::api::{Quat, Vec3};
use super::elementwise::{ElementKind, ElementwiseOperation, InputTiles};
use super::{Real, reorder_components};
use crate::arguments::rotation_shape;
use crate::arrays::{ArrayArgument, Object};
use crate::errors::value_error;

/// A function that computes one tile of results. The variant names the type of each result.
enum TileFunction {
    Quaternion(fn(&InputTiles, &mut [Quat]) -> Result<()>),
    QuaternionPair(fn(&InputTiles, &mut [[Quat; 2]]) -> Result<()>),
    Vector(fn(&InputTiles, &mut [Vec3]) -> Result<()>),
    Number(fn(&InputTiles, &mut [Real]) -> Result<()>),
}

/// Applies the operation called `name` to its broadcast `arguments`.
///
/// `order` is the component order of all quaternions, in the arguments and in the result.
pub fn apply<'py>(
    name: &str,
    arguments: &[ArrayArgument<'py>],
    order: Notation,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    use TileFunction::{Number, Quaternion, QuaternionPair, Vector};
    // An input of the kind `rotation` is normalised before the operation. A `quaternion` is not.
    let rotation = ElementKind::Rotation(order);
    let quaternion = ElementKind::Quaternion { order, must_be_invertible: false };
    let invertible = ElementKind::Quaternion { order, must_be_invertible: true };
    let vector = ElementKind::Vector;
    let number = ElementKind::Number;
    let interpolation_inputs = &[rotation, rotation, number];

    // Each arm has the kinds of the inputs, the cost and the function. The cost is the time to
    // compute one element, as a multiple of the time of one quaternion product.
    let (input_kinds, cost, function): (&[ElementKind], _, _) = match name {
        "multiply" => (
            &[quaternion, quaternion],
            1,
            Quaternion(|tiles, out| batch::multiply(tiles.get(0)?, tiles.get(1)?, out)),
        ),
        "conjugate" => {
            (&[quaternion], 1, Quaternion(|tiles, out| batch::conjugate(tiles.get(0)?, out)))
        }
        "canonical" => {
            (&[quaternion], 1, Quaternion(|tiles, out| batch::canonical(tiles.get(0)?, out)))
        }
        "inverse" => (
            &[invertible],
            1,
            Quaternion(|tiles, out| batch::inverse(OrMissing(tiles.get(0)?), out)),
        ),
        "power" => (
            &[rotation, number],
            4,
            Quaternion(|tiles, out| batch::pow(tiles.get(0)?, tiles.get(1)?, out)),
        ),
        "rotate" => (
            &[rotation, vector],
            1,
            Vector(|tiles, out| batch::rotate(tiles.get(0)?, tiles.get(1)?, out)),
        ),
        "angle" => (&[rotation], 2, Number(|tiles, out| batch::angle(tiles.get(0)?, out))),
        "angle_between" => (
            &[rotation, rotation],
            2,
            Number(|tiles, out| batch::angle_between(tiles.get(0)?, tiles.get(1)?, out)),
        ),
        "slerp" => (
            interpolation_inputs,
            2,
            Quaternion(|tiles, out| batch::slerp(tiles.get(0)?, tiles.get(1)?, tiles.get(2)?, out)),
        ),
        "nlerp" => (
            interpolation_inputs,
            2,
            Quaternion(|tiles, out| batch::nlerp(tiles.get(0)?, tiles.get(1)?, tiles.get(2)?, out)),
        ),
        "corrected_nlerp" => (
            interpolation_inputs,
            2,
            Quaternion(|tiles, out| {
                batch::corrected_nlerp(tiles.get(0)?, tiles.get(1)?, tiles.get(2)?, out)
            }),
        ),
        "aim_ik" => (
            &[ElementKind::Vectors(&[2, 3]), vector, vector],
            8,
            Quaternion(|tiles, out| {
                batch::aim_ik(tiles.get(0)?, tiles.get(1)?, tiles.get(2)?, out)
            }),
        ),
        "two_bone_ik" => (
            &[ElementKind::Vectors(&[3, 3]), vector, vector],
            16,
            QuaternionPair(|tiles, out| {
                batch::two_bone_ik(tiles.get(0)?, tiles.get(1)?, tiles.get(2)?, out)
            }),
        ),
        _ => return Err(value_error(format!("unknown operation {name:?}"))),
    };
    if arguments.len() != input_kinds.len() {
        return Err(value_error(format!("{name} takes {} arrays", input_kinds.len())));
    }

    let result_shape: &[usize] = match function {
        Quaternion(_) => &[4],
        QuaternionPair(_) => &[2, 4],
        Vector(_) => &[3],
        Number(_) => &[],
    };
    let compute = |tiles: &InputTiles, out: &mut [Real]| match function {
        Quaternion(function) => {
            function(tiles, cast_slice_mut(out)).map(|()| reorder_components(out, order))
        }
        QuaternionPair(function) => {
            function(tiles, cast_slice_mut(out)).map(|()| reorder_components(out, order))
        }
        Vector(function) => function(tiles, cast_slice_mut(out)),
        Number(function) => function(tiles, out),
    };
    ElementwiseOperation { input_kinds, result_shape, cost, compute: &compute }.run(arguments, out)
}

/// Converts rotations from the notation `source` to the notation `target`. A notation is a way to
/// store a rotation as numbers, such as a matrix or Euler angles.
pub fn convert<'py>(
    rotations: &ArrayArgument<'py>,
    source: Notation,
    target: Notation,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    let operation = ElementwiseOperation {
        input_kinds: &[ElementKind::Rotation(source)],
        result_shape: rotation_shape(target),
        cost: 3, // One conversion takes about as long as three quaternion products.
        compute: &|tiles, out| batch::write_rotations(tiles.rotations(), target, out),
    };
    operation.run(std::slice::from_ref(rotations), out)
}
