//! Keys on their way into a store, and out again.

use super::frame_rate::FrameRate;
use super::key::{Kind, dispatch_keys};
use super::store::Store;
use crate::batch::parallel;
use crate::error::{Error, Fault, Place, Result};
use crate::kernels::transpose::{self, Layout};
use crate::kernels::{Curve, Record};
use crate::simd::{Block, Engine, LANES, Lanes, dispatch};

impl Store {
    /// From `floats` that hold one frame after another.
    pub fn from_frames(
        kind: Kind,
        rate: FrameRate,
        track_count: usize,
        floats: &[f32],
        layout: Layout,
    ) -> Result<Self> {
        let (width, engine) = (kind.width(), Engine::current());
        let key_count = floats.len() / width;
        if track_count == 0 {
            return Err(Error::Empty { name: "tracks" });
        }
        if key_count == 0 {
            return Err(Error::invalid(Place::Track(0), Fault::NoKeys));
        }
        Error::check_length("keys", key_count, key_count.next_multiple_of(track_count))?;
        let keys_of = |group: usize, frame: usize| {
            let count = (track_count - group * LANES).min(LANES);
            &floats[(frame * track_count + group * LANES) * width..][..count * width]
        };
        let frame_count = key_count / track_count;
        let mut store = Self::unshaped(kind, rate);
        store.reshape(track_count, frame_count, |group| {
            (1..frame_count).any(|frame| keys_of(group, frame) != keys_of(group, 0))
        })?;
        store.try_for_groups(2, |group, rows| {
            dispatch!(engine, L => for (frame, row) in rows.chunks_exact_mut(width).enumerate() {
                let keys = keys_of(group, frame);
                transpose::pack::<L>(keys, layout, keys.len() / width, row);
            });
            admit(engine, kind, group, rows)
        })?;
        Ok(store)
    }

    /// From the floats of each track.
    pub fn from_tracks(kind: Kind, rate: FrameRate, tracks: &[&[f32]]) -> Result<Self> {
        let (width, engine) = (kind.width(), Engine::current());
        let expected = tracks.first().ok_or(Error::Empty { name: "tracks" })?.len() / width;
        for (track, floats) in tracks.iter().enumerate() {
            match floats.len() / width {
                0 => return Err(Error::invalid(Place::Track(track), Fault::NoKeys)),
                found if found == expected => {}
                found => {
                    return Err(Error::invalid(
                        Place::Track(track),
                        Fault::KeyCount { expected, found },
                    ));
                }
            }
        }
        let members = |group: usize| &tracks[group * LANES..tracks.len().min((group + 1) * LANES)];
        let mut store = Self::unshaped(kind, rate);
        store.reshape(tracks.len(), expected, |group| {
            members(group).iter().any(|floats| floats[width..] != floats[..floats.len() - width])
        })?;
        store.try_for_groups(4, |group, rows| {
            let members = members(group);
            let lanes: [&[f32]; LANES] =
                std::array::from_fn(|lane| members[lane.min(members.len() - 1)]);
            for (index, block) in rows.iter_mut().enumerate() {
                block.0 = lanes.map(|floats| floats[index]);
            }
            admit(engine, kind, group, rows)
        })?;
        Ok(store)
    }

    /// Writes one frame after another.
    pub fn write_frames(&self, floats: &mut [f32]) {
        let (width, engine) = (self.kind.width(), Engine::current());
        parallel::chunks(floats, self.track_count * width, self.track_count, |first, floats| {
            dispatch!(engine, L => for (frame, floats) in (first..).zip(floats.chunks_exact_mut(self.track_count * width)) {
                for (group, floats) in floats.chunks_mut(LANES * width).enumerate() {
                    transpose::unpack::<L>(self.row(group, frame), Layout::packed(width), self.lanes_of(group), floats);
                }
            });
        });
    }
}

/// Checks a group's keys; rotations are normalised and moved to their predecessor's hemisphere.
fn admit(engine: Engine, kind: Kind, group: usize, rows: &mut [Block]) -> Result<()> {
    let Some(frame) = dispatch_keys!(engine, kind, L, K => admit_until_fault::<L, K>(rows)) else {
        return Ok(());
    };
    let row = &rows[frame * kind.width()..];
    (0..LANES).try_for_each(|lane| {
        let verdict = dispatch_keys!(scalar kind, K => check_key::<f32, K>(row, lane));
        verdict.map_err(|fault| {
            Error::invalid(Place::Key { track: group * LANES + lane, frame }, fault)
        })
    })
}

#[inline(always)]
fn check_key<L: Lanes, K: Curve<L>>(row: &[Block], part: usize) -> Result<(), Fault> {
    <K as Record<L>>::load(row, part).check()
}

#[inline(always)]
fn admit_until_fault<L: Lanes, K: Curve<L>>(rows: &mut [Block]) -> Option<usize> {
    let width = K::COMPONENTS;
    for frame in 0..rows.len() / width {
        for part in 0..L::PARTS {
            if check_key::<L, K>(&rows[frame * width..], part).is_err() {
                return Some(frame);
            }
            let key = K::load(&rows[frame * width..], part).to_key();
            let previous = K::load(&rows[frame.saturating_sub(1) * width..], part);
            (if frame == 0 { key } else { key.beside(previous) })
                .store(&mut rows[frame * width..], part);
        }
    }
    None
}
