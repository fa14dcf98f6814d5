//! Keys on their way into a store.

use super::Real;
use super::batch::order::Order;
use super::batch::sink::KeyStore;
use super::batch::source::{Source, pack};
use super::kernels::layout::{Layout, Span};
use super::kernels::{Curve, Record};
use super::key::{Kind, dispatch_keys};
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::Store;
use crate::common::FrameRate;
use crate::common::parallel;
use crate::error::{Error, Fault, Place, Result};

impl Store {
    /// Every track at `key` in every frame.
    pub fn still(
        kind: Kind,
        rate: FrameRate,
        track_count: usize,
        frame_count: usize,
        key: &[Real],
    ) -> Result<Self> {
        if track_count == 0 {
            return Err(Error::Empty { name: "tracks" });
        }
        if frame_count == 0 {
            return Err(Error::invalid(Place::Track(0), Fault::NoKeys));
        }
        FrameRate::checked_frame_count(frame_count as u128)?;
        let mut store = Self::unshaped(kind, rate);
        let count = track_count as u128 * frame_count as u128;
        if count > isize::MAX as u128
            || store.groups.try_reserve_exact(track_count.div_ceil(LANES)).is_err()
        {
            return Err(Error::TooLarge { count, unit: "keys" });
        }
        store.reshape(track_count, frame_count, |_| false)?;
        for (block, &float) in store.groups.iter_mut().flatten().zip(key.iter().cycle()) {
            block.0 = [float; LANES];
        }
        Ok(store)
    }

    /// From `floats` that hold one frame after another.
    pub fn from_frames(
        kind: Kind,
        rate: FrameRate,
        track_count: usize,
        floats: &[Real],
        layout: Layout,
    ) -> Result<Self> {
        let width = kind.width();
        let engine = Engine::current();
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
            let first = group * LANES;
            let lanes = (track_count - group * LANES).min(LANES);
            let span = Span {
                first,
                row_step: track_count,
                lane_step: 1,
                rows: rows.len() / width,
                lanes,
                end: key_count,
            };
            pack(engine, floats, layout, span, rows);
            pad(rows, lanes);
            admit(engine, kind, group, rows)
        })?;
        Ok(store)
    }

    /// From the floats of each track.
    pub fn from_tracks(kind: Kind, rate: FrameRate, tracks: &[&[Real]]) -> Result<Self> {
        let width = kind.width();
        let engine = Engine::current();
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
            let lanes: [&[Real]; LANES] =
                std::array::from_fn(|lane| members[lane.min(members.len() - 1)]);
            for (index, block) in rows.iter_mut().enumerate() {
                block.0 = lanes.map(|floats| floats[index]);
            }
            admit(engine, kind, group, rows)
        })?;
        Ok(store)
    }
}

impl KeyStore for Store {
    fn source(&self) -> Source<'_> {
        Source::Groups(&self.groups, Order::Tracks { tracks: self.track_count })
    }

    fn new_rows(&self) -> Result<Vec<Vec<Block>>> {
        let mut store = Self::unshaped(self.kind, self.rate);
        store.reshape(self.track_count, self.frame_count, |_| true)?;
        Ok(store.groups)
    }

    fn replace(&mut self, groups: Vec<Vec<Block>>) -> Result<()> {
        let engine = Engine::current();
        let width = self.kind.width();
        let mut store = Self { groups, ..*self };
        parallel::try_chunks(&mut store.groups, 1, LANES * self.frame_count, |first, groups| {
            groups.iter_mut().zip(first..).try_for_each(|(rows, group)| {
                pad(rows, self.lanes_of(group));
                if rows[width..] == rows[..rows.len() - width] {
                    *rows = rows[..width].to_vec();
                }
                admit(engine, self.kind, group, rows)
            })
        })?;
        *self = store;
        Ok(())
    }
}

/// Repeats the last track in the lanes past it, so that they pass whatever check it does.
fn pad(rows: &mut [Block], lanes: usize) {
    if lanes < LANES {
        let is_used: [bool; LANES] = std::array::from_fn(|lane| lane < lanes);
        for Block(floats) in rows {
            let last = floats[lanes - 1];
            *floats = std::array::from_fn(|lane| if is_used[lane] { floats[lane] } else { last });
        }
    }
}

/// Checks a group's keys; rotations are normalised and moved to their predecessor's hemisphere.
fn admit(engine: Engine, kind: Kind, group: usize, rows: &mut [Block]) -> Result<()> {
    let Some(frame) = dispatch_keys!(engine, kind, L, K => admit_until_fault::<L, K>(rows)) else {
        return Ok(());
    };
    let row = &rows[frame * kind.width()..];
    (0..LANES).try_for_each(|lane| {
        let verdict = dispatch_keys!(scalar kind, K => check_key::<Real, K>(row, lane));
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
