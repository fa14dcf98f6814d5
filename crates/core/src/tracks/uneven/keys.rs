//! Stores and validates the keys of tracks that have arbitrary key times.
//!
//! Here a *frame* is one of the key times. `dispatch_keys!(scalar kind, K => body)` runs `body`
//! with `K` as the type of one key of that kind: a number, a vector or a rotation.

use std::borrow::Cow;

use super::Real;
use super::kernels::{Interpolable, Record, check};
use super::key::{KeyKind, dispatch_keys};
use crate::common::memory::{try_collect_vec, try_to_vec};
use crate::common::timeline::Timeline;
use crate::error::{Error, Fault, Place, Result};

/// The keys of tracks that share their key times, in an ordinary array.
///
/// The array is not padded to whole SIMD registers. Sampling loads the keys of each lane
/// separately, so lanes can be different times of one track, and even one track fills a register.
#[derive(Clone, Debug, PartialEq)]
pub struct TimedKeys<'a> {
    /// The type of the keys: numbers, vectors or rotations.
    pub kind: KeyKind,
    pub timeline: Timeline,
    pub track_count: usize,
    /// The components of all keys, frame by frame. Every component of a missing key is NaN.
    pub values: Cow<'a, [Real]>,
    /// Whether rotations are already normalised.
    pub is_normalized: bool,
    /// The spline tangents, laid out like `values`, if the caller supplied them.
    pub tangents: Option<Tangents<Vec<Real>>>,
}

/// The tangents on both sides of each key, in units per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tangents<T> {
    pub incoming: T,
    pub outgoing: T,
}

impl TimedKeys<'_> {
    /// Validates and copies one track that has no missing keys.
    ///
    /// Rotations are not normalised or negated, because their tangents depend on their length and
    /// sign.
    pub fn from_one_track(
        kind: KeyKind,
        times: &[f64],
        values: &[Real],
        tangents: Option<Tangents<&[Real]>>,
    ) -> Result<Self> {
        let timeline = Timeline::new(times)?;
        let check_each =
            |name, floats: &[Real], validate: &dyn Fn(&[Real]) -> Result<(), Fault>| {
                Error::check_length(name, floats.len() / kind.width(), times.len())?;
                let mut keys = floats.chunks(kind.width()).enumerate();
                keys.try_for_each(|(index, key)| {
                    validate(key).map_err(|fault| Error::element(name, index, fault))
                })
            };
        check_each(
            "values",
            values,
            &|key| dispatch_keys!(scalar kind, K => K::broadcast(key).check()),
        )?;
        if let Some(Tangents { incoming, outgoing }) = tangents {
            let check_finite =
                |tangent: &[Real]| tangent.iter().try_for_each(|&float| check::finite(float));
            check_each("in_tangents", incoming, &check_finite)?;
            check_each("out_tangents", outgoing, &check_finite)?;
        }

        let tangents = tangents.map(|Tangents { incoming, outgoing }| Tangents {
            incoming: incoming.to_vec(),
            outgoing: outgoing.to_vec(),
        });
        Ok(Self {
            kind,
            timeline,
            track_count: 1,
            values: try_to_vec(values)?.into(),
            is_normalized: false,
            tangents,
        })
    }

    /// Creates tracks from `values`, and validates them. A key that contains a NaN is missing.
    ///
    /// Rotations are normalised. Since `q` and `-q` are the same rotation, each quaternion is given
    /// the sign that brings it nearer to the previous known key of its track.
    pub fn new_normalized(
        kind: KeyKind,
        timeline: Timeline,
        track_count: usize,
        values: Vec<Real>,
    ) -> Result<Self> {
        let mut keys = Self {
            kind,
            timeline,
            track_count,
            values: values.into(),
            is_normalized: true,
            tangents: None,
        };
        dispatch_keys!(scalar kind, K => keys.normalize_keys::<K>())?;
        Ok(keys)
    }

    /// Validates and normalises the keys in place, for the key type `K`.
    fn normalize_keys<K: Interpolable<Real>>(&mut self) -> Result<()> {
        let mut previous_keys: Vec<Option<K>> =
            try_collect_vec(self.track_count, (0..self.track_count).map(|_| None))?;
        for (frame, keys) in
            self.values.to_mut().chunks_mut(self.track_count * K::COMPONENTS).enumerate()
        {
            let pairs = keys.chunks_exact_mut(K::COMPONENTS).zip(&mut previous_keys);
            for (track, (floats, previous)) in pairs.enumerate() {
                // `K` has one lane, so `broadcast` reads one key and `scatter` writes it back.
                let key = K::broadcast(floats);
                match key.check() {
                    Ok(()) => {
                        let normalized = key.to_key();
                        let key = previous
                            .map_or(normalized, |previous| normalized.nearest_equivalent(previous));
                        key.scatter(0, &mut |index, float| floats[index] = float);
                        *previous = Some(key);
                    }
                    Err(_) if floats.iter().any(|float| float.is_nan()) => floats.fill(Real::NAN),
                    Err(fault) => return Err(Error::invalid(Place::Key { track, frame }, fault)),
                }
            }
        }
        Ok(())
    }

    pub fn frame_count(&self) -> usize {
        self.timeline.times.len()
    }

    /// Returns the range of one key's components in `values`.
    pub fn key_range(&self, track: usize, frame: usize) -> std::ops::Range<usize> {
        let start = (frame * self.track_count + track) * self.kind.width();
        start..start + self.kind.width()
    }

    pub fn is_missing(&self, track: usize, frame: usize) -> bool {
        self.values[self.key_range(track, frame).start].is_nan()
    }
}

/// Allocates a zeroed key for each frame of each track. Fails if the keys would not fit in memory.
pub fn zeroed_keys<T: bytemuck::Zeroable>(
    frame_count: usize,
    track_count: usize,
) -> Result<Vec<T>> {
    let items_per_key = 1;
    zeroed_items(frame_count, track_count, items_per_key)
}

/// Allocates a zero time for each frame. Fails if the times would not fit in memory.
pub fn zeroed_times(frame_count: usize) -> Result<Vec<f64>> {
    let track_count = 1;
    zeroed_keys(frame_count, track_count)
}

/// Allocates `floats_per_key` zeros for each frame of each track. Fails if they would not fit in
/// memory.
pub fn zeroed_key_floats(
    frame_count: usize,
    track_count: usize,
    floats_per_key: usize,
) -> Result<Vec<Real>> {
    zeroed_items(frame_count, track_count, floats_per_key)
}

/// Allocates `items_per_key` zeroed items for each key. If they do not fit in memory, the error
/// states the number of keys, and not of items.
fn zeroed_items<T: bytemuck::Zeroable>(
    frame_count: usize,
    track_count: usize,
    items_per_key: usize,
) -> Result<Vec<T>> {
    let too_large =
        Error::TooLarge { count: frame_count as u128 * track_count as u128, unit: "keys" };
    bytemuck::try_zeroed_vec(frame_count.saturating_mul(track_count).saturating_mul(items_per_key))
        .map_err(|()| too_large)
}
