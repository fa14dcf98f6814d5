//! Forward kinematics on arrays of poses.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::{Error, Notation, Place};

use super::api::{Joint, Quat, Skeleton, Transform, Vec3, batch};
use super::{Real, put_in_order};
use crate::arguments::only_root;
use crate::arrays::{Given, Object, Output, broadcast, leading};
use crate::errors::{self, of_core, refuse, wrong_shape};
use crate::threads;

/// Joints, over all poses, that are read at a time.
const TILE: usize = 2048;
/// The time of a joint, in those of a product.
const COST: usize = 6;

#[derive(Default)]
struct Spare {
    numbers: [Vec<Real>; 3],
    rotations: Vec<Quat>,
    placed: Vec<Vec3>,
}

pub fn forward_kinematics<'py>(
    rotations: &Given<'py>,
    offsets: &Given<'py>,
    parents: &[Option<usize>],
    root: Option<&Given<'py>>,
    order: Notation,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let py = rotations.py();
    let count = parents.len();
    let skeleton = skeleton(parents)?;
    let mut shapes = vec![
        ("rotations", poses_in(rotations, count, 4)?),
        ("offsets", poses_in(offsets, count, 3)?),
    ];
    if let Some(root) = root {
        shapes.push(("root", leading("root", root.shape(), &[3])?));
    }
    let top = if root.is_some() { only_root(parents.iter().copied())? } else { 0 };
    let poses = broadcast(shapes)?;
    let shape = [&poses[..], &[count]].concat();
    let rotations = rotations.typed::<Real>()?;
    let offsets = offsets.typed::<Real>()?;
    let root = root.map(Given::typed::<Real>).transpose()?;
    let rotations = rotations.view(&[4])?.broadcast_to(&shape);
    let offsets = offsets.view(&[3])?.broadcast_to(&shape);
    let root = root
        .as_ref()
        .map(|root| root.view(&[3]))
        .transpose()?
        .map(|root| root.broadcast_to(&poses));

    let mut positions = Output::<Real>::new(py, &[&shape[..], &[3]].concat())?;
    let mut world = Output::<Real>::new(py, &[&shape[..], &[4]].concat())?;
    let tile = (TILE / count).next_multiple_of(16).max(16) * count;
    let pieces = cast_slice_mut(positions.numbers())
        .chunks_mut(tile)
        .zip(world.numbers().chunks_mut(4 * tile));
    threads::run(py, rotations.len().saturating_mul(COST), || {
        threads::try_each(
            pieces,
            |spare: &mut Spare, index, (positions, world): (&mut [Vec3], _)| {
                let first = index * tile;
                let end = index * tile + positions.len();
                let [a, b, c] = &mut spare.numbers;
                let local = batch::read_rotations(
                    rotations.read(first..end, a)?,
                    order,
                    &mut spare.rotations,
                )
                .map_err(|error| rotations.blame(first, error))?;
                let mut translations: &[Vec3] = cast_slice(offsets.read(first..end, b)?);
                if let Some(root) = &root {
                    translations.clone_into(&mut spare.placed);
                    let places = cast_slice(root.read(first / count..end / count, c)?);
                    spare
                        .placed
                        .chunks_mut(count)
                        .zip(places)
                        .for_each(|(pose, &place)| pose[top] = place);
                    translations = &spare.placed;
                }
                skeleton
                    .forward_kinematics(local, translations, positions, cast_slice_mut(world))
                    .map_err(of_core)?;
                put_in_order(world, order);
                Ok(())
            },
        )
    })?;
    Ok((positions.into_object(), world.into_object()))
}

/// The axes before that of the joints.
fn poses_in<'a>(given: &'a Given, joints: usize, width: usize) -> PyResult<&'a [usize]> {
    given.shape().strip_suffix(&[joints, width]).ok_or_else(|| {
        let expected = format!("(..., {joints}, {width}), as `parents` has {joints} joints");
        wrong_shape(&given.name, given.shape(), expected)
    })
}

fn skeleton(parents: &[Option<usize>]) -> PyResult<Skeleton> {
    let joints = parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY));
    Skeleton::new(joints.collect()).map_err(|error| match error {
        Error::Invalid { place: Place::Joint(joint), fault, .. } => {
            errors::at("parents", &[joint], fault)
        }
        _ => refuse("`parents` is empty"),
    })
}
