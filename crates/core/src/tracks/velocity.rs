//! Computes the angular velocity of rotation tracks, and integrates angular velocity back into
//! rotations. This file implements the methods `angular_velocity` and `integrate` of the public
//! track types.
//!
//! Velocities are computed in rows of sixteen, with one `Block` of sixteen floats for each
//! component. `dispatch!` defines `L` as the back end's SIMD register type. A block is processed as
//! `L::PARTS` such registers, and `part` is the index of one of them.
//!
//! A step is the interval from one key to the next.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::batch::{self, driver::generate, sink::OutputStorage};
use super::evenly_spaced::sample::key_velocity;
use super::evenly_spaced::store::TrackStore;
use super::kernels::{
    Interpolable, KeyIntervals, Quat, Record, Vec3, Vector, check, form::gather, inlined,
};
use super::key::KeyKind;
use super::math::{self, Lanewise};
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use super::uneven::keys::{TimedKeys, zeroed_key_floats, zeroed_keys};
use super::uneven::sample::{STEP_AFTER, STEP_BEFORE, TrackStep};
use crate::common::Space;
use crate::common::timeline::KeyStep;
use crate::error::{Error, Fault, Place, Result};

/// The number of components in a vector, and so the number of blocks in a row of vectors.
const VECTOR_WIDTH: usize = math::component_count::<math::Vec3>();
/// The number of components in a rotation, and so the number of blocks in a row of rotations.
const ROTATION_WIDTH: usize = math::component_count::<math::Quat>();

/// Returns the angular velocity, in radians per second, at each key of evenly spaced tracks.
pub fn angular_velocity(rotations: &TrackStore, space: Space) -> Result<TrackStore> {
    let engine = Engine::current();
    let mut out = rotations.new_with_same_shape(KeyKind::Vector)?;
    // `key_velocity` returns the change per frame as a quaternion logarithm, whose length is half
    // the angle. This factor converts it to the whole angle per second.
    let to_radians_per_second = (2.0 * rotations.rate.fps()) as Real;
    // One key takes about as long as three slerps (quaternion interpolations). This estimate
    // decides how the job is split among threads.
    let work_per_key = 3;
    out.for_each_frame_range(work_per_key, |group, first_frame, rows| {
        // A group is sixteen tracks. If all of them are constant, their velocity is zero.
        if !rotations.is_animated(group) {
            return rows.fill(Block::default());
        }
        let keys = &rotations.groups[group];
        dispatch!(engine, L => for (frame, row) in
            (first_frame..).zip(rows.chunks_exact_mut(VECTOR_WIDTH))
        {
            for part in 0..<L as Lanes>::PARTS {
                let velocity = key_velocity::<L, Quat<L>>(keys, rotations.wrap, frame, part);
                let local = velocity.scaled(<L as Lanes>::splat(to_radians_per_second));
                match space {
                    Space::Local => local.store(row, part),
                    Space::World => {
                        let rotation = Quat::load(&keys[frame * ROTATION_WIDTH..], part);
                        rotation.rotate(local).store(row, part)
                    }
                }
            }
        });
    });
    Ok(out)
}

/// Returns the angular velocity, in radians per second, at each key of unevenly timed tracks. The
/// velocity is NaN at an isolated key, which has no step on either side.
pub fn uneven_angular_velocity(rotations: &TimedKeys, space: Space) -> Result<TimedKeys<'static>> {
    let frame_count = rotations.frame_count();
    let track_count = rotations.track_count;
    let mut values = zeroed_key_floats(frame_count, track_count, VECTOR_WIDTH)?;
    let out = KeyKind::Vector.sink(OutputStorage::Packed(&mut values), frame_count * track_count);
    generate(out, &|engine, first_row, rows| {
        for (first_key, row) in
            (first_row * LANES..).step_by(LANES).zip(rows.chunks_exact_mut(VECTOR_WIDTH))
        {
            // Each lane computes one key. Lanes past the end repeat the last key.
            let key_indices: [usize; LANES] =
                std::array::from_fn(|lane| (first_key + lane).min(frame_count * track_count - 1));
            let steps = key_indices.map(|key_index| {
                let frame = key_index / track_count;
                let track = key_index % track_count;
                let steps = rotations.timeline.steps_around(frame, frame);
                let no_step = KeyStep { length: f64::NAN, ..KeyStep::default() };
                steps.map(|step| TrackStep { track, step: step.unwrap_or(no_step) })
            });
            dispatch!(engine, L => for part in 0..L::PARTS {
                let first_lane = part * <L as Lanes>::WIDTH;
                velocity_at::<L>(rotations, &key_indices[first_lane..], &steps[first_lane..], space)
                    .store(row, part);
            });
        }
    })?;
    TimedKeys::new_normalized(KeyKind::Vector, rotations.timeline.try_clone()?, track_count, values)
}

/// Returns the angular velocity at one key in each lane. `steps` has the steps before and after
/// each key.
#[inline(always)]
fn velocity_at<L: Lanes>(
    rotations: &TimedKeys,
    key_indices: &[usize],
    steps: &[[TrackStep; 2]],
    space: Space,
) -> Vec3<L> {
    let change_on_side =
        inlined!(|side: usize| rotations.key_change::<L, Quat<L>>(|lane| steps[lane][side]));
    let change_before = change_on_side(STEP_BEFORE);
    let change_after = change_on_side(STEP_AFTER);

    // If one side has no step or a missing key, use the other side for both.
    let incoming = change_before.finite_or(change_after);
    let outgoing = change_after.finite_or(change_before);
    let lengths = KeyIntervals { before: incoming.length, after: outgoing.length };
    // The kernel returns a quaternion logarithm, whose length is half the angle, so double it.
    let local = Quat::velocity_between_uneven_steps(incoming.delta, outgoing.delta, lengths)
        .scaled(L::splat(2.0));
    match space {
        Space::Local => local,
        Space::World => {
            gather::<L, Quat<L>>(&rotations.values, |lane| key_indices[lane]).rotate(local)
        }
    }
}

/// Integrates angular velocities into rotations, starting from one rotation for each track.
/// Velocities are assumed to change linearly between keys.
pub fn integrate(
    velocities: &TimedKeys,
    start: &[math::Quat],
    space: Space,
) -> Result<TimedKeys<'static>> {
    let timeline = &velocities.timeline;
    let track_count = velocities.track_count;
    Error::check_each("start", start, |rotation| check::normalizable(rotation.to_record()))?;

    // Compute the rotation vector from each key's predecessor to the key.
    let velocity_keys: &[math::Vec3] = cast_slice(&velocities.values);
    let mut deltas: Vec<math::Vec3> = zeroed_keys(velocities.frame_count(), track_count)?;
    for (frame, deltas) in deltas.chunks_mut(track_count).enumerate() {
        let previous_frame = frame.saturating_sub(1);
        let seconds = timeline.times[frame] - timeline.times[previous_frame];
        for (track, delta) in deltas.iter_mut().enumerate() {
            let [from, to] = [previous_frame, frame]
                .map(|frame| velocity_keys[frame * track_count + track].to_record());
            *delta = Lanewise::from_record(integrate_step(from, to, seconds as Real, space));
            let is_missing = timeline.is_after_gap(frame) || velocities.is_missing(track, frame);
            let validity =
                if is_missing { Err(Fault::Missing) } else { check::finite(delta.to_record()) };
            validity.map_err(|fault| Error::invalid(Place::Key { track, frame }, fault))?;
        }
    }

    // Convert the rotation vectors to quaternions, and accumulate them along each track.
    let mut values = zeroed_key_floats(velocities.frame_count(), track_count, ROTATION_WIDTH)?;
    let rotations: &mut [math::Quat] = cast_slice_mut(&mut values);
    batch::from_rotation_vector(&deltas, &mut *rotations)?;
    rotations[..track_count].copy_from_slice(start);
    for index in track_count..rotations.len() {
        let previous = rotations[index - track_count].to_record().to_key();
        let delta = rotations[index].to_record();
        let combined = if space == Space::Local { previous * delta } else { delta * previous };
        rotations[index] = Lanewise::from_record(combined);
    }
    TimedKeys::new_normalized(KeyKind::Rotation, timeline.try_clone()?, track_count, values)
}

/// Returns the rotation vector of a step that lasts `seconds`, during which the angular velocity
/// changes linearly from `from` to `to`.
///
/// The result is the first two terms of the Magnus series. The second term, with the cross product,
/// corrects for the movement of the rotation axis.
fn integrate_step(from: Vec3<Real>, to: Vec3<Real>, seconds: Real, space: Space) -> Vec3<Real> {
    let from = from.scaled(seconds);
    let to = to.scaled(seconds);
    let sign = if space == Space::Local { 1.0 } else { -1.0 };
    from.cross(to).scaled_add(sign / 12.0, (from + to).scaled(0.5))
}
