//! The keys that a search starts from, which have all but no error.

use super::field::Field;
use super::samples::{Samples, has_half_turn, straightened, with_halves};
use super::tree::{Track, Tree};
use super::{Job, MARGIN, without_repeats};
use crate::motion::{Curve, Error, MAX_VALUES, Mode, Property, Result};
use quatrack_core::Quat;

/// With no more keys of nodes than this, no sample is left out to save time.
const SMALL: usize = 1 << 16;

/// The share of the limit that moving keys to shorter times may take.
const FOR_TIMES: f32 = 0.2;

/// A key that is moved off its sample raises the error half way to the next, by up to about this share of the
/// limit for each frame that it is moved. Without room for that, a long clip would nearly always need a second try.
const FOR_SHIFT: f32 = 0.4;

pub struct Start<'a> {
    /// It has the values of `curves`.
    pub field: Field<'a>,
    pub samples: Samples,
    /// For each track: its keys, and whether they are linear ones that may be changed.
    pub curves: Vec<(Curve, bool)>,
    /// What the errors at the samples must stay within.
    pub limit: f32,
}

impl<'a> Start<'a> {
    pub fn new(job: &Job, tree: &'a Tree, limit: f32) -> Result<Self> {
        let check_size = |samples: usize| {
            let count = samples as u128 * Field::numbers_per_sample(tree) as u128;
            Error::check_limit(count, MAX_VALUES, "numbers in sampled poses")
        };
        check_size(job.key_times.len())?;
        let checked = with_halves(job.key_times);
        let curves = tree.tracks.iter().map(|track| first_keys(job, track, &checked, limit));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let is_thorough = job.is_thorough || job.key_times.len() * tree.nodes.len() <= SMALL;
        let samples =
            Samples::new(tree, job.key_times, curves.iter().map(|own| &own.0), is_thorough);
        check_size(samples.times.len())?;

        let source = tree.tracks.iter().map(|track| track.curve.sample(&samples.times));
        let field = Field::new(tree, &samples.times, &source.collect::<Result<Vec<_>>>()?);
        let mut start = Self { field, samples, curves, limit };
        if job.storage.packs && job.storage.quantizes {
            let shift = start.shorten_times(limit)?;
            if !is_thorough {
                start.limit *= 1.0 - (FOR_SHIFT * shift - MARGIN).max(0.0);
            }
        } else if tree.tracks.iter().any(|track| track.curve.mode == Mode::Cubic) {
            start.curves = start.moved_to(&start.samples.spots.clone())?;
        }
        Ok(start)
    }

    /// Moves keys to times whose last byte is zero, which meshopt stores in no bits. That is a small
    /// part of a frame, and is not done where it would show. Returns the largest such part.
    fn shorten_times(&mut self, limit: f32) -> Result<f32> {
        let exact = self.samples.spots.clone();
        let mut short = Vec::from_iter((0..exact.len()).map(|spot| short_time(&exact, spot)));
        let keep = |short: &mut [f32], time: f32| {
            let next = exact.partition_point(|&own| own < time);
            let near = if exact[next] == time { next } else { next - 1 }..next + 1;
            short[near.clone()].copy_from_slice(&exact[near]);
        };
        for (curve, _) in &self.curves {
            let ends = [curve.times[0], curve.times[curve.times.len() - 1]];
            let pinned = if has_half_turn(curve) { &curve.times[..] } else { &ends };
            pinned.iter().for_each(|&time| keep(&mut short, time));
        }
        self.moved_to(&short)?;
        let errors = self.field.errors().into_iter().zip(&self.samples.times);
        errors.filter(|own| own.0.0 > FOR_TIMES * limit).for_each(|own| keep(&mut short, *own.1));
        let shifts = exact
            .windows(2)
            .zip(&short)
            .map(|(pair, time)| (time - pair[0]).abs() / (pair[1] - pair[0]));
        let shift = shifts.fold(0.0, f32::max);
        (self.curves, self.samples.spots) = (self.moved_to(&short)?, short);
        Ok(shift)
    }

    /// The curves with their keys at these spots in place of today's. The field gets their values.
    fn moved_to(&mut self, spots: &[f32]) -> Result<Vec<(Curve, bool)>> {
        let mut curves = self.curves.clone();
        for (track, (curve, _)) in curves.iter_mut().enumerate().filter(|own| own.1.1) {
            let mut pairs = self.samples.spots.iter().zip(spots);
            let times =
                curve.times.iter().filter_map(|time| Some(*pairs.find(|own| own.0 == time)?.1));
            let times = Vec::from_iter(times);
            if times != *curve.times {
                *curve = Curve { values: curve.sample(&times)?, times: times.into(), ..*curve };
            }
            self.field.set(track, &curve.sample(&self.samples.times)?);
        }
        Ok(curves)
    }
}

/// `checked` are the times at which the result will be measured.
fn first_keys(job: &Job, track: &Track, checked: &[f32], limit: f32) -> Result<(Curve, bool)> {
    let mut curve = Curve::clone(&track.curve);
    let is_rotation = track.property == Property::Rotation;
    if is_rotation && curve.mode != Mode::Cubic {
        for key in bytemuck::cast_slice_mut::<_, Quat>(&mut curve.values) {
            if (key.dot(*key) - 1.0).abs() > 4.0 * f32::EPSILON {
                *key = key.normalize()?;
            }
        }
    }
    if job.is_fixed(track.channel) || !curve.times.is_sorted_by(|a, b| a < b) {
        return Ok((curve, false));
    }
    if curve.mode == Mode::Cubic {
        let value = if is_rotation && job.storage.quantizes { 8 } else { 4 * curve.width };
        match straightened(&curve, checked, 0.5 * limit / track.lever, 4 + value)? {
            Some(linear) => curve = linear,
            None => return Ok((curve, false)),
        }
    }
    Ok((without_repeats(&curve), curve.mode == Mode::Linear))
}

fn short_time(times: &[f32], index: usize) -> f32 {
    let time = times[index];
    let short = f32::from_bits(time.to_bits().saturating_add(0x80) & !0xff);
    let is_near = |other: usize| {
        times.get(other).is_some_and(|own| (short - time).abs() < 0.1 * (own - time).abs())
    };
    if is_near(index.wrapping_sub(1)) && is_near(index + 1) { short } else { time }
}
