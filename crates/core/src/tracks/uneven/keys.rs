//! The memory behind tracks with their own times.

use std::borrow::Cow;

use super::Real;
use super::kernels::{Curve, Record, check};
use super::key::{Kind, dispatch_keys};
use crate::common::memory::{collected, copy_of};
use crate::common::timeline::Timeline;
use crate::error::{Error, Fault, Place, Result};

/// Keys as an ordinary array, frame after frame. Lanes gather from it, so one track wastes none.
#[derive(Clone, Debug, PartialEq)]
pub struct Keys<'a> {
    pub kind: Kind,
    pub timeline: Timeline,
    pub track_count: usize,
    /// A missing key is NaN throughout.
    pub values: Cow<'a, [Real]>,
    /// Whether rotations have length 1 already.
    pub are_unit: bool,
    /// Per second, into and out of each key.
    pub tangents: Option<[Vec<Real>; 2]>,
}

impl Keys<'_> {
    /// One whole track. Values stay as they are, because a tangent belongs to its key's length and sign.
    pub fn as_given(
        kind: Kind,
        times: &[f64],
        values: &[Real],
        tangents: Option<[&[Real]; 2]>,
    ) -> Result<Self> {
        let timeline = Timeline::new(times)?;
        let check_each = |name, floats: &[Real], test: &dyn Fn(&[Real]) -> Result<(), Fault>| {
            Error::check_length(name, floats.len() / kind.width(), times.len())?;
            let mut keys = floats.chunks(kind.width()).enumerate();
            keys.try_for_each(|(index, key)| {
                test(key).map_err(|fault| Error::element(name, index, fault))
            })
        };
        check_each(
            "values",
            values,
            &|key| dispatch_keys!(scalar kind, K => K::broadcast(key).check()),
        )?;
        for (name, floats) in
            ["in_tangents", "out_tangents"].into_iter().zip(tangents.into_iter().flatten())
        {
            check_each(name, floats, &|tangent| {
                tangent.iter().try_for_each(|&float| check::finite(float))
            })?;
        }
        let tangents = tangents.map(|pair| pair.map(<[Real]>::to_vec));
        Ok(Self {
            kind,
            timeline,
            track_count: 1,
            values: copy_of(values)?.into(),
            are_unit: false,
            tangents,
        })
    }

    /// Checks the keys that are not missing; rotations are normalised and given continuous signs.
    pub fn admitted(
        kind: Kind,
        timeline: Timeline,
        track_count: usize,
        values: Vec<Real>,
    ) -> Result<Self> {
        let mut keys = Self {
            kind,
            timeline,
            track_count,
            values: values.into(),
            are_unit: true,
            tangents: None,
        };
        dispatch_keys!(scalar kind, K => keys.admit::<K>())?;
        Ok(keys)
    }

    fn admit<K: Curve<Real>>(&mut self) -> Result<()> {
        let mut previous: Vec<Option<K>> =
            collected(self.track_count, (0..self.track_count).map(|_| None))?;
        for (frame, keys) in
            self.values.to_mut().chunks_mut(self.track_count * K::COMPONENTS).enumerate()
        {
            let pairs = keys.chunks_exact_mut(K::COMPONENTS).zip(&mut previous);
            for (track, (floats, previous)) in pairs.enumerate() {
                let key = K::broadcast(floats);
                match key.check() {
                    Ok(()) => {
                        let key = key.to_key();
                        let key = previous.map_or(key, |other| key.beside(other));
                        previous.insert(key).scatter(0, &mut |index, float| floats[index] = float);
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

    /// Where a key's floats are.
    pub fn range_of(&self, track: usize, frame: usize) -> std::ops::Range<usize> {
        let start = (frame * self.track_count + track) * self.kind.width();
        start..start + self.kind.width()
    }

    pub fn is_missing(&self, track: usize, frame: usize) -> bool {
        self.values[self.range_of(track, frame).start].is_nan()
    }
}

/// `each` zeros for `frames` of `tracks`, or an error where they would not fit in memory.
pub fn zeroed<T: bytemuck::Zeroable>(frames: usize, tracks: usize, each: usize) -> Result<Vec<T>> {
    let too_large = Error::TooLarge { count: frames as u128 * tracks as u128, unit: "keys" };
    bytemuck::try_zeroed_vec(frames.saturating_mul(tracks).saturating_mul(each))
        .map_err(|()| too_large)
}
