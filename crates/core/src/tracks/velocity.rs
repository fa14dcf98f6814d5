//! The angular velocity of rotation tracks, and its integral.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::batch::{self, driver::generate, sink::Target};
use super::even::sample::key_velocity;
use super::even::store::Store;
use super::kernels::{Curve, Gaps, Quat, Record, Vec3, Vector, check, form::gather, inlined};
use super::key::Kind;
use super::math::{self, Lanewise};
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use super::uneven::between::known_or;
use super::uneven::keys::{Keys, zeroed};
use crate::common::Space;
use crate::common::timeline::Step;
use crate::error::{Error, Fault, Place, Result};

/// Radians per second at each key of a store of rotations.
pub fn angular_velocity(rotations: &Store, space: Space) -> Result<Store> {
    let engine = Engine::current();
    let mut out = rotations.same_shape(Kind::Vector)?;
    // A key's velocity is half the angle per frame.
    let factor = (2.0 * rotations.rate.fps()) as Real;
    out.for_rows(3, |group, first, rows| {
        if !rotations.moves(group) {
            return rows.fill(Block::default());
        }
        let keys = &rotations.groups[group];
        dispatch!(engine, L => for (frame, row) in (first..).zip(rows.chunks_exact_mut(3)) {
            for part in 0..<L as Lanes>::PARTS {
                let local = key_velocity::<L, Quat<L>>(keys, rotations.wrap, frame, part).scaled(<L as Lanes>::splat(factor));
                match space {
                    Space::Local => local.store(row, part),
                    Space::World => Quat::load(&keys[frame * 4..], part).rotate(local).store(row, part),
                }
            }
        });
    });
    Ok(out)
}

/// The same for keys with their own times. It is NaN at a key that has no known neighbour.
pub fn uneven_angular_velocity(rotations: &Keys, space: Space) -> Result<Keys<'static>> {
    let frames = rotations.frame_count();
    let tracks = rotations.track_count;
    let mut values = zeroed(frames, tracks, 3)?;
    let out = Kind::Vector.sink(Target::Packed(&mut values), frames * tracks);
    generate(out, &|engine, first, rows| {
        for (first, row) in (first * LANES..).step_by(LANES).zip(rows.chunks_exact_mut(3)) {
            let keys: [usize; LANES] =
                std::array::from_fn(|lane| (first + lane).min(frames * tracks - 1));
            let steps = keys.map(|key| {
                let steps = rotations.timeline.steps_around(key / tracks, key / tracks);
                let unknown = Step { length: f64::NAN, ..Step::default() };
                steps.map(|step| (key % tracks, step.unwrap_or(unknown)))
            });
            dispatch!(engine, L => for part in 0..L::PARTS {
                let lanes = part * <L as Lanes>::WIDTH;
                velocity_at::<L>(rotations, &keys[lanes..], &steps[lanes..], space).store(row, part);
            });
        }
    })?;
    Keys::admitted(Kind::Vector, rotations.timeline.try_clone()?, tracks, values)
}

/// `steps` holds the track and the step before each lane's key, and those after it.
#[inline(always)]
fn velocity_at<L: Lanes>(
    rotations: &Keys,
    keys: &[usize],
    steps: &[[(usize, Step); 2]],
    space: Space,
) -> Vec3<L> {
    let step = inlined!(|side: usize| rotations.step::<L, Quat<L>>(|lane| steps[lane][side]));
    let first = step(0);
    let second = step(1);
    let (incoming, before) = known_or(first, second);
    let (outgoing, after) = known_or(second, first);
    let local =
        Quat::uneven_velocity(incoming, outgoing, Gaps { before, after }).scaled(L::splat(2.0));
    match space {
        Space::Local => local,
        Space::World => gather::<L, Quat<L>>(&rotations.values, |lane| keys[lane]).rotate(local),
    }
}

/// The rotations that begin at `start` and turn at `velocities`, which change evenly between keys.
pub fn integrate(velocities: &Keys, start: &[math::Quat], space: Space) -> Result<Keys<'static>> {
    let timeline = &velocities.timeline;
    let tracks = velocities.track_count;
    Error::check_each("start", start, |rotation| check::direction(rotation.lane()))?;
    let rates: &[math::Vec3] = cast_slice(&velocities.values);
    let mut turns: Vec<math::Vec3> = zeroed(velocities.frame_count(), tracks, 1)?;
    for (frame, turns) in turns.chunks_mut(tracks).enumerate() {
        let before = frame.saturating_sub(1);
        let seconds = timeline.times[frame] - timeline.times[before];
        for (track, turn) in turns.iter_mut().enumerate() {
            let [from, to] = [before, frame].map(|frame| rates[frame * tracks + track].lane());
            *turn = Lanewise::from_lane(turn_over(from, to, seconds as Real, space));
            let is_missing = timeline.is_after_gap(frame) || velocities.is_missing(track, frame);
            let verdict = if is_missing { Err(Fault::Missing) } else { check::finite(turn.lane()) };
            verdict.map_err(|fault| Error::invalid(Place::Key { track, frame }, fault))?;
        }
    }
    let mut values = zeroed(velocities.frame_count(), tracks, 4)?;
    let rotations: &mut [math::Quat] = cast_slice_mut(&mut values);
    batch::from_rotation_vector(&turns, &mut *rotations)?;
    rotations[..tracks].copy_from_slice(start);
    for index in tracks..rotations.len() {
        let earlier = rotations[index - tracks].lane().to_key();
        let turn = rotations[index].lane();
        let turned = if space == Space::Local { earlier * turn } else { turn * earlier };
        rotations[index] = Lanewise::from_lane(turned);
    }
    Keys::admitted(Kind::Rotation, timeline.try_clone()?, tracks, values)
}

/// The first two terms of the Magnus series. The second is for an axis that moves.
fn turn_over(from: Vec3<Real>, to: Vec3<Real>, seconds: Real, space: Space) -> Vec3<Real> {
    let from = from.scaled(seconds);
    let to = to.scaled(seconds);
    let sign = if space == Space::Local { 1.0 } else { -1.0 };
    from.cross(to).scaled_add(sign / 12.0, (from + to).scaled(0.5))
}
