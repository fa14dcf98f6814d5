//! The angular velocity of rotation tracks.

use super::key::Kind;
use super::sample::key_velocity;
use super::store::Store;
use crate::error::Result;
use crate::kernels::{Quat, Record, Vector};
use crate::math::Space;
use crate::simd::{Block, Engine, Lanes, dispatch};

/// Radians per second at each key of a store of rotations.
pub fn angular_velocity(rotations: &Store, space: Space) -> Result<Store> {
    let (engine, mut out) = (Engine::current(), rotations.same_shape(Kind::Vector)?);
    // A key's velocity is half the angle per frame.
    let factor = (2.0 * rotations.rate.fps()) as f32;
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
