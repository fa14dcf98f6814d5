//! Resampling every animation of a document.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::{
    accessor::Reader,
    channel::{Channel, Mode, Property, Sampler},
    curve::Curve,
    document::Document,
    error::{Error, Result},
    json::push,
    layout::Shape,
    limits,
    repack::{KeyData, replace_accessors},
    smooth::Smoothing,
};
use crate::common::FrameRate;
use crate::formats::ResampleOptions;
use crate::math::{Quat, Vec3};
use crate::tracks::Key;

/// A frame closer than this to a sampler's first or last key, in frames, is that key.
const SAME_FRAME: f64 = 1e-4;

/// Fewer resampled numbers than this are not worth waking other threads for.
const PARALLEL_VALUES: u64 = 1 << 16;

/// One sampler's data to resample, and the samplers that will refer to the result.
struct Job<'a> {
    sampler: Sampler<'a>,
    times: Vec<f32>,
    output: Vec<f32>,
    users: Vec<User>,
}

struct User {
    animation: usize,
    sampler: usize,
    channels: Vec<usize>,
    /// Another channel needs the old keys, so these channels get a copy of the sampler.
    is_shared: bool,
}

impl Document {
    /// A copy in which every LINEAR and CUBICSPLINE sampler has LINEAR keys at `k / rate`, plus
    /// its exact first and last key times.
    ///
    /// STEP samplers, constant samplers and `KHR_animation_pointer` channels stay as they are, as
    /// does everything else. No index is renumbered, and the old keys are dropped.
    pub fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        let reader = Reader::new(self);
        let jobs = self.plan_jobs(&reader)?;
        let mut planned = 0_u64;
        for job in &jobs {
            let span = f64::from(job.times[job.times.len() - 1]) - f64::from(job.times[0]);
            let values = (span * rate.fps() + 2.0) * (job.sampler.width + 1) as f64;
            planned = planned.saturating_add(values as u64);
            limits::check(
                &job.sampler.input.path(),
                planned,
                limits::MAX_KEY_VALUES,
                "numbers in resampled keys",
            )?;
        }

        // Samplers that shared their key times go on sharing them.
        let mut grids = BTreeMap::new();
        for job in &jobs {
            grids.entry(job.sampler.input.index).or_insert_with(|| grid(&job.times, rate));
        }
        let outputs = {
            let run = |job: &Job| job.run(&grids[&job.sampler.input.index], rate, options);
            match planned > PARALLEL_VALUES {
                true => jobs.par_iter().map(run).collect(),
                false => Vec::from_iter(jobs.iter().map(run)),
            }
        };
        let input_slots: HashMap<usize, usize> = grids.keys().copied().zip(0..).collect();
        let mut data: Vec<_> = grids
            .into_iter()
            .map(|(old, values)| (old, KeyData { values, shape: Shape::SCALAR, is_time: true }))
            .collect();
        for (job, values) in jobs.iter().zip(outputs) {
            let keys =
                KeyData { values: values?, shape: job.sampler.property.shape(), is_time: false };
            data.push((job.sampler.output.index, keys));
        }

        let mut result = self.clone();
        let indices = replace_accessors(&mut result, self.accessors_kept(&jobs)?, data)?;
        for (job, &output) in jobs.iter().zip(&indices[input_slots.len()..]) {
            let input = indices[input_slots[&job.sampler.input.index]];
            job.users.iter().for_each(|user| result.point_at_keys(user, input, output));
        }
        Ok(result)
    }

    fn plan_jobs<'a>(&self, reader: &'a Reader<'a>) -> Result<Vec<Job<'a>>> {
        let (mut jobs, mut known) = (Vec::<Job>::new(), HashMap::new());
        for (animation, json) in self.at("animations").items()?.iter().enumerate() {
            let (mut wanted, mut needed_as_is) = (BTreeMap::new(), BTreeSet::new());
            for (index, channel) in Channel::parse_all(self, json)?.into_iter().enumerate() {
                match channel.property.filter(|_| !channel.is_pointer) {
                    Some(property) => wanted
                        .entry(channel.sampler)
                        .or_insert((property, Vec::new()))
                        .1
                        .push(index),
                    None => drop(needed_as_is.insert(channel.sampler)),
                }
            }
            for (index, (property, channels)) in wanted {
                let sampler = Sampler::parse(reader, &json.get("samplers").item(index), property)?;
                let identity = (sampler.input.index, sampler.output.index, sampler.mode);
                if let std::collections::hash_map::Entry::Vacant(slot) = known.entry(identity) {
                    slot.insert(Job::new(sampler)?.map(|job| {
                        jobs.push(job);
                        jobs.len() - 1
                    }));
                }
                if let Some(job) = known[&identity] {
                    let is_shared = needed_as_is.contains(&index);
                    jobs[job].users.push(User { animation, sampler: index, channels, is_shared });
                }
            }
        }
        Ok(jobs)
    }

    /// The accessors of the samplers that stay as they are.
    fn accessors_kept(&self, jobs: &[Job]) -> Result<BTreeSet<usize>> {
        let users = jobs.iter().flat_map(|job| &job.users).filter(|user| !user.is_shared);
        let replaced: BTreeSet<_> = users.map(|user| (user.animation, user.sampler)).collect();
        let mut kept = BTreeSet::new();
        for (animation, json) in self.at("animations").items()?.iter().enumerate() {
            for (index, sampler) in json.get("samplers").items()?.iter().enumerate() {
                if !replaced.contains(&(animation, index)) {
                    kept.extend([sampler.get("input").whole()?, sampler.get("output").whole()?]);
                }
            }
        }
        Ok(kept)
    }

    fn point_at_keys(&mut self, user: &User, input: usize, output: usize) {
        let (animation, mut index) = (&mut self.json["animations"][user.animation], user.sampler);
        if user.is_shared {
            let copy = animation["samplers"][index].clone();
            index = push(&mut animation["samplers"], copy);
            for &channel in &user.channels {
                animation["channels"][channel]["sampler"] = index.into();
            }
        }
        let sampler = &mut animation["samplers"][index];
        (sampler["input"], sampler["output"]) = (input.into(), output.into());
        if let Some(interpolation) = sampler.get_mut("interpolation") {
            *interpolation = "LINEAR".into();
        }
    }
}

impl<'a> Job<'a> {
    /// `None` for a sampler that stays as it is.
    fn new(sampler: Sampler<'a>) -> Result<Option<Self>> {
        if sampler.mode == Mode::Step {
            return Ok(None);
        }
        let (times, output) = (sampler.times()?, sampler.output.floats()?);
        let moves = !sampler.is_constant(&output) && times[0] < times[times.len() - 1];
        Ok(moves.then_some(Self { sampler, times, output, users: Vec::new() }))
    }

    fn run(&self, grid: &[f32], rate: FrameRate, options: &ResampleOptions) -> Result<Vec<f32>> {
        let values = match self.sampler.property {
            Property::Translation | Property::Scale => self.sample::<Vec3>(grid, rate, options)?,
            Property::Weights => self.sample::<f32>(grid, rate, options)?,
            Property::Rotation => {
                let mut values = self.sample::<Quat>(grid, rate, options)?;
                keep_hemisphere(cast_slice_mut(&mut values));
                values
            }
        };
        if !values.iter().all(|value| value.is_finite()) {
            let cause = "its curve leaves the range of 32-bit numbers";
            return Err(Error::invalid(self.sampler.output.path(), cause));
        }
        Ok(values)
    }

    fn sample<T: Key + Pod>(
        &self,
        grid: &[f32],
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Vec<f32>> {
        let times: Vec<f64> = grid.iter().copied().map(f64::from).collect();
        let is_linear = self.sampler.mode == Mode::Linear;
        let smoothing = Smoothing::plan(&self.times, is_linear, rate, options.lowpass)?;
        let curves = Curve::<T>::from_sampler(&self.sampler, &self.times, &self.output)?;
        let mut keys = vec![T::zeroed(); times.len() * curves.len()];
        let count = curves.len();
        for (index, mut curve) in curves.into_iter().enumerate() {
            if let Some(smoothing) = &smoothing {
                let smooth = smoothing.apply(&curve, options.interpolation);
                curve = smooth.map_err(|error| error.at(self.sampler.output.path()))?;
            }
            let values = curve.sample_many(&times, options.interpolation)?;
            keys[index..]
                .iter_mut()
                .step_by(count)
                .zip(values)
                .for_each(|(key, value)| *key = value);
        }
        Ok(cast_slice(&keys).to_vec())
    }
}

/// Some players blend neighbouring keys without checking their signs.
pub(super) fn keep_hemisphere(keys: &mut [Quat]) {
    for index in 1..keys.len() {
        if keys[index].dot(keys[index - 1]) < 0.0 {
            keys[index] = -keys[index];
        }
    }
}

/// The first and last of `times`, and every frame between them that an `f32` can tell apart.
fn grid(times: &[f32], rate: FrameRate) -> Vec<f32> {
    let (first, last) = (times[0], times[times.len() - 1]);
    let from = (f64::from(first) * rate.fps() + SAME_FRAME).ceil() as i64;
    let to = (f64::from(last) * rate.fps() - SAME_FRAME).floor() as i64;
    let time_of =
        |frame: i64| rate.time_of(frame.unsigned_abs() as usize).copysign(frame as f64) as f32;
    let inner = (from..=to).map(time_of).filter(|time| first < *time && *time < last);
    let mut grid: Vec<f32> = [first].into_iter().chain(inner).chain([last]).collect();
    grid.dedup();
    grid
}
