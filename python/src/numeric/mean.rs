//! Implements the Python function `mean`, which averages quaternions over some axes of an array.

use pyo3::prelude::*;
use quatrack::{Error, Fault, Notation, Place};

use super::Real;
use super::api::{Quat, batch};
use crate::arguments::resolve_leading_axis;
use crate::arrays::{
    ArrayArgument, ElementView, Object, OutputArray, can_broadcast_to, leading_shape,
};
use crate::errors::{core_error, format_shape, shape_error, value_error};
use crate::threads;

/// The time to add one rotation to a mean, as a multiple of the time of one quaternion product.
/// The total cost decides whether it is worth releasing the GIL and using threads.
const COST_PER_ROTATION: usize = 8;

/// Returns the mean of the quaternions `q` over `axes`.
///
/// `weights` broadcasts to the shape of `q` without its last axis. If only one axis is averaged, it
/// may instead be a 1D array as long as that axis. `order` is the quaternions' component order.
pub fn mean<'py>(
    q: &ArrayArgument<'py>,
    weights: Option<&ArrayArgument<'py>>,
    axes: &[isize],
    order: Notation,
) -> PyResult<Object<'py>> {
    let shape = leading_shape("q", q.shape(), &[4])?;
    let axes = axes.iter().map(|&axis| resolve_leading_axis(q, axis, shape.len()));
    let mean_axes = axes.collect::<PyResult<Vec<_>>>()?;
    let result_axes = Vec::from_iter((0..shape.len()).filter(|axis| !mean_axes.contains(axis)));
    if result_axes.len() + mean_axes.len() != shape.len() {
        return Err(value_error("`axis` contains the same axis twice"));
    }
    let rotations_per_mean: usize = mean_axes.iter().map(|&axis| shape[axis]).product();
    if rotations_per_mean == 0 {
        return Err(value_error("`q` has no rotations to average"));
    }

    // Move the averaged axes to the end, so that the rotations of each mean are consecutive.
    let array = q.to_typed::<Real>()?;
    let weights = weights.map(ArrayArgument::to_typed::<Real>).transpose()?;
    let axis_order = [&result_axes[..], &mean_axes].concat();
    let rotations = array.view(&[4])?.transposed(&axis_order);
    let result_shape = Vec::from_iter(result_axes.iter().map(|&axis| shape[axis]));
    let weights = match &weights {
        Some(weights) if mean_axes.len() == 1 && weights.shape() == [rotations_per_mean] => Some(
            weights.view(&[])?.broadcast_to(&[&result_shape[..], &[rotations_per_mean]].concat()),
        ),
        Some(weights) if can_broadcast_to(weights.shape(), shape) => {
            Some(weights.view(&[])?.broadcast_to(shape).transposed(&axis_order))
        }
        Some(weights) => {
            let expected = format!(
                "one weight for each of {rotations_per_mean} rotations, or the shape {}",
                format_shape(shape)
            );
            return Err(shape_error("weights", weights.shape(), expected));
        }
        None => None,
    };

    let mut out = OutputArray::new(q.py(), &[&result_shape[..], &[4]].concat())?;
    let means = out.numbers().chunks_mut(4);
    threads::run_by_cost(q.py(), rotations.len().saturating_mul(COST_PER_ROTATION), || {
        threads::try_for_each_chunk(means, |scratch: &mut MeanScratch, index, out| {
            let elements = index * rotations_per_mean..(index + 1) * rotations_per_mean;
            let mean = scratch.mean(&rotations, weights.as_ref(), elements, order)?;
            batch::write_rotations(&[mean], order, out).map_err(core_error)
        })
    })?;
    Ok(out.into_object())
}

/// Buffers that are reused from one mean to the next.
#[derive(Default)]
struct MeanScratch {
    numbers: Vec<Real>,
    rotations: Vec<Quat>,
    weights: Vec<Real>,
}

impl MeanScratch {
    /// Returns the mean of the quaternions of `q` at the indices `elements`. The mean is NaN if any
    /// quaternion contains a NaN, unless that quaternion has a weight of zero.
    fn mean(
        &mut self,
        q: &ElementView<Real>,
        weights: Option<&ElementView<Real>>,
        elements: std::ops::Range<usize>,
        order: Notation,
    ) -> PyResult<Quat> {
        let first_element = elements.start;
        let numbers = q.read(elements.clone(), &mut self.numbers)?;
        let rotations = batch::read_rotations(numbers, order, &mut self.rotations)
            .map_err(|error| q.locate_error(first_element, error))?;
        let mean = match weights {
            Some(weights) => {
                Quat::weighted_mean(rotations, weights.read(elements, &mut self.weights)?)
            }
            None => Quat::mean(rotations),
        };
        mean.or_else(|error| match (&error, weights) {
            // `read_rotations` rejects infinities, so an invalid rotation here contains a NaN. The
            // Python function returns a NaN mean for it, instead of raising an error.
            (Error::Invalid { place: Place::Element { name: "rotations", .. }, .. }, _) => {
                Ok(Quat::from_xyzw([Real::NAN; 4]))
            }
            (Error::Invalid { fault: Fault::NotPositive, .. }, _) => Err(value_error(
                "`weights` is zero for all the rotations that are averaged together",
            )),
            (_, weights) => Err(weights.unwrap_or(q).locate_error(first_element, error)),
        })
    }
}
