//! The mean of rotations over some axes.

use pyo3::prelude::*;
use quatrack::{Error, Fault, Notation, Place};

use super::Real;
use super::api::{Quat, batch};
use crate::arguments::leading_axis;
use crate::arrays::{Given, Object, Output, View, broadcast, leading};
use crate::errors::{of_core, refuse, tuple, wrong_shape};
use crate::threads;

/// The time of a rotation, in those of a product.
const COST: usize = 8;

pub fn mean<'py>(
    q: &Given<'py>,
    weights: Option<&Given<'py>>,
    axes: &[isize],
    order: Notation,
) -> PyResult<Object<'py>> {
    let shape = leading("q", q.shape(), &[4])?;
    let axes = axes.iter().map(|&axis| leading_axis(q, axis, shape.len()));
    let axes = axes.collect::<PyResult<Vec<_>>>()?;
    let kept = Vec::from_iter((0..shape.len()).filter(|axis| !axes.contains(axis)));
    if kept.len() + axes.len() != shape.len() {
        return Err(refuse("`axis` names an axis twice"));
    }
    let count: usize = axes.iter().map(|&axis| shape[axis]).product();
    if count == 0 {
        return Err(refuse("`q` has no rotations to take the mean of"));
    }
    let array = q.typed::<Real>()?;
    let weights = weights.map(Given::typed::<Real>).transpose()?;
    let all_axes = [&kept[..], &axes].concat();
    let rotations = array.view(&[4])?.transposed(&all_axes);
    let kept = Vec::from_iter(kept.iter().map(|&axis| shape[axis]));
    let weights = match &weights {
        Some(own) if axes.len() == 1 && own.shape() == [count] => {
            Some(own.view(&[])?.broadcast_to(&[&kept[..], &[count]].concat()))
        }
        Some(own)
            if broadcast([("", own.shape()), ("", shape)]).is_ok_and(|both| both[..] == *shape) =>
        {
            Some(own.view(&[])?.broadcast_to(shape).transposed(&all_axes))
        }
        Some(own) => {
            let expected = format!("one for each of {count} rotations, or {}", tuple(shape));
            return Err(wrong_shape("weights", own.shape(), expected));
        }
        None => None,
    };
    let mut out = Output::new(q.py(), &[&kept[..], &[4]].concat())?;
    let numbers = out.numbers();
    threads::run(q.py(), rotations.len().saturating_mul(COST), || {
        threads::try_each(numbers.chunks_mut(4), |spare: &mut Spare, index, out| {
            let mean = spare.mean(
                &rotations,
                weights.as_ref(),
                index * count..(index + 1) * count,
                order,
            )?;
            batch::write_rotations(&[mean], order, out).map_err(of_core)
        })
    })?;
    Ok(out.into_object())
}

#[derive(Default)]
struct Spare {
    numbers: Vec<Real>,
    rotations: Vec<Quat>,
    weights: Vec<Real>,
}

impl Spare {
    fn mean(
        &mut self,
        q: &View<Real>,
        weights: Option<&View<Real>>,
        elements: std::ops::Range<usize>,
        order: Notation,
    ) -> PyResult<Quat> {
        let first = elements.start;
        let numbers = q.read(elements.clone(), &mut self.numbers)?;
        let rotations = batch::read_rotations(numbers, order, &mut self.rotations)
            .map_err(|error| q.blame(first, error))?;
        let mean = match weights {
            Some(weights) => {
                Quat::weighted_mean(rotations, weights.read(elements, &mut self.weights)?)
            }
            None => Quat::mean(rotations),
        };
        mean.or_else(|error| match (&error, weights) {
            // Only a missing rotation is still not finite.
            (Error::Invalid { place: Place::Element { name: "rotations", .. }, .. }, _) => {
                Ok(Quat::from_xyzw([Real::NAN; 4]))
            }
            (Error::Invalid { fault: Fault::NotPositive, .. }, _) => {
                Err(refuse("the `weights` of one mean are all zero"))
            }
            (_, weights) => Err(weights.unwrap_or(q).blame(first, error)),
        })
    }
}
