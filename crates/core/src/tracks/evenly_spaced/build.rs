//! Builds a [`TrackStore`] from the caller's keys. The keys are transposed into SIMD layout,
//! validated and normalised.
//!
//! Tracks are stored in groups of sixteen, one in each SIMD lane. A row is one frame of a group,
//! with one `Block` of sixteen floats for each component. A block is processed as `L::PARTS`
//! registers of type `L`, and `part` is the index of one of those registers. `K` stores one key in
//! each lane of `L`. The macro `dispatch_keys!` chooses `L` and `K`, and runs its body with them.
//!
//! A group is *animated* if any of its tracks changes. Any other group stores only one row. The
//! `work_per_*` numbers estimate time as a multiple of one slerp, to divide it among threads.

use super::Real;
use super::batch::order::LaneOrder;
use super::batch::sink::KeyStore;
use super::batch::source::{InputSource, copy_to_rows};
use super::kernels::layout::{ElementLayout, RowSpan};
use super::kernels::{Interpolable, Record};
use super::key::{KeyKind, dispatch_keys};
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::TrackStore;
use crate::common::FrameRate;
use crate::common::parallel;
use crate::error::{Error, Fault, Place, Result};

impl TrackStore {
    /// Creates a store in which every track has the value `key` in every frame.
    pub fn new_constant(
        kind: KeyKind,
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

        let mut store = Self::empty(kind, rate);
        let key_count = track_count as u128 * frame_count as u128;
        if key_count > isize::MAX as u128
            || store.groups.try_reserve_exact(track_count.div_ceil(LANES)).is_err()
        {
            return Err(Error::TooLarge { count: key_count, unit: "keys" });
        }
        let is_animated = |_group| false;
        store.reshape(track_count, frame_count, is_animated)?;
        for (block, &component) in store.groups.iter_mut().flatten().zip(key.iter().cycle()) {
            *block = Block([component; LANES]);
        }
        Ok(store)
    }

    /// Creates a store from keys that are listed frame by frame. `layout` describes the order of
    /// each key's components.
    pub fn from_frames(
        kind: KeyKind,
        rate: FrameRate,
        track_count: usize,
        floats: &[Real],
        layout: ElementLayout,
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

        let group_keys = |group: usize, frame: usize| {
            let count = (track_count - group * LANES).min(LANES);
            &floats[(frame * track_count + group * LANES) * width..][..count * width]
        };
        let frame_count = key_count / track_count;
        let mut store = Self::empty(kind, rate);
        let is_animated =
            |group| (1..frame_count).any(|frame| group_keys(group, frame) != group_keys(group, 0));
        store.reshape(track_count, frame_count, is_animated)?;

        let work_per_key = 2;
        store.try_for_each_group(work_per_key, |group, rows| {
            // Transpose this group's keys from `floats` into its rows.
            let first = group * LANES;
            let lanes = (track_count - group * LANES).min(LANES);
            let span = RowSpan {
                first,
                row_step: track_count,
                lane_step: 1,
                rows: rows.len() / width,
                lanes,
                end: key_count,
            };
            copy_to_rows(engine, floats, layout, span, rows);
            pad_lanes(rows, lanes);
            normalize_group(engine, kind, group, rows)
        })?;
        Ok(store)
    }

    /// Creates a store from separate slices of key components, one slice for each track.
    pub fn from_tracks(kind: KeyKind, rate: FrameRate, tracks: &[&[Real]]) -> Result<Self> {
        let width = kind.width();
        let engine = Engine::current();
        let frame_count = tracks.first().ok_or(Error::Empty { name: "tracks" })?.len() / width;
        for (track, floats) in tracks.iter().enumerate() {
            match floats.len() / width {
                0 => return Err(Error::invalid(Place::Track(track), Fault::NoKeys)),
                found if found == frame_count => {}
                found => {
                    return Err(Error::invalid(
                        Place::Track(track),
                        Fault::KeyCount { expected: frame_count, found },
                    ));
                }
            }
        }

        let group_tracks =
            |group: usize| &tracks[group * LANES..tracks.len().min((group + 1) * LANES)];
        let mut store = Self::empty(kind, rate);
        let is_animated = |group| {
            // A track is constant if each key equals the previous key.
            group_tracks(group)
                .iter()
                .any(|floats| floats[width..] != floats[..floats.len() - width])
        };
        store.reshape(tracks.len(), frame_count, is_animated)?;

        let work_per_key = 4;
        store.try_for_each_group(work_per_key, |group, rows| {
            // Unused lanes repeat the last track.
            let tracks = group_tracks(group);
            let lane_tracks: [&[Real]; LANES] =
                std::array::from_fn(|lane| tracks[lane.min(tracks.len() - 1)]);
            for (index, block) in rows.iter_mut().enumerate() {
                *block = Block(lane_tracks.map(|floats| floats[index]));
            }
            normalize_group(engine, kind, group, rows)
        })?;
        Ok(store)
    }
}

// This lets a batch operation read from a store, or replace its keys.
impl KeyStore for TrackStore {
    fn source(&self) -> InputSource<'_> {
        InputSource::TrackGroups(&self.groups, LaneOrder::Tracks { tracks: self.track_count })
    }

    fn new_rows(&self) -> Result<Vec<Vec<Block>>> {
        let mut store = Self::empty(self.kind, self.rate);
        let is_animated = |_group| true;
        store.reshape(self.track_count, self.frame_count, is_animated)?;
        Ok(store.groups)
    }

    fn replace(&mut self, groups: Vec<Vec<Block>>) -> Result<()> {
        let engine = Engine::current();
        let width = self.kind.width();
        let mut store = Self { groups, ..*self };
        let groups_per_unit = 1;
        let work_per_group = LANES * self.frame_count;
        parallel::try_for_each_chunk(
            &mut store.groups,
            groups_per_unit,
            work_per_group,
            |first_group, groups| {
                groups.iter_mut().zip(first_group..).try_for_each(|(rows, group)| {
                    pad_lanes(rows, self.used_lanes(group));
                    // A group whose rows are all equal is constant, and needs only one row.
                    if rows[width..] == rows[..rows.len() - width] {
                        *rows = rows[..width].to_vec();
                    }
                    normalize_group(engine, self.kind, group, rows)
                })
            },
        )?;
        *self = store;
        Ok(())
    }
}

/// Copies the last used lane into the unused lanes. An unused lane then fails validation only if a
/// real track fails too.
fn pad_lanes(rows: &mut [Block], used_lanes: usize) {
    if used_lanes < LANES {
        let is_used: [bool; LANES] = std::array::from_fn(|lane| lane < used_lanes);
        for Block(floats) in rows {
            let last = floats[used_lanes - 1];
            *floats = std::array::from_fn(|lane| if is_used[lane] { floats[lane] } else { last });
        }
    }
}

/// Validates a group's keys. Rotations are normalised, and each is negated if that brings it nearer
/// to the previous key.
fn normalize_group(engine: Engine, kind: KeyKind, group: usize, rows: &mut [Block]) -> Result<()> {
    let Some(frame) = dispatch_keys!(engine, kind, L, K => normalize_until_error::<L, K>(rows))
    else {
        return Ok(());
    };

    // The SIMD pass found an invalid key in this frame. Check each lane to find its track.
    let row = &rows[frame * kind.width()..];
    (0..LANES).try_for_each(|lane| {
        // A scalar register has one lane, so the lane's index is also the index of its part.
        let validity = dispatch_keys!(scalar kind, K => check_key::<Real, K>(row, lane));
        validity.map_err(|fault| {
            Error::invalid(Place::Key { track: group * LANES + lane, frame }, fault)
        })
    })
}

/// Validates the keys in SIMD register `part` of a row.
#[inline(always)]
fn check_key<L: Lanes, K: Interpolable<L>>(row: &[Block], part: usize) -> Result<(), Fault> {
    <K as Record<L>>::load(row, part).check()
}

/// Normalises keys frame by frame, and returns the first frame that has an invalid key, if any.
#[inline(always)]
fn normalize_until_error<L: Lanes, K: Interpolable<L>>(rows: &mut [Block]) -> Option<usize> {
    let width = K::COMPONENTS;
    for frame in 0..rows.len() / width {
        for part in 0..L::PARTS {
            if check_key::<L, K>(&rows[frame * width..], part).is_err() {
                return Some(frame);
            }
            // `to_key` normalises rotations, and leaves other keys unchanged.
            let key = K::load(&rows[frame * width..], part).to_key();
            let previous = K::load(&rows[frame.saturating_sub(1) * width..], part);
            let aligned = if frame == 0 { key } else { key.nearest_equivalent(previous) };
            aligned.store(&mut rows[frame * width..], part);
        }
    }
    None
}
