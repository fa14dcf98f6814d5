//! The largest error of a clip as it was read back from its bytes.

use std::collections::HashMap;

use super::field::Field;
use super::samples::with_halves;
use super::tree::Tree;
use super::weights::Weights;
use crate::motion::{Channels, Curve, Mode, Property, Result, Sampler};
use quatrack_core::internal::Kind;

/// About how many numbers are posed at a time.
const WINDOW_SIZE: usize = 1 << 18;

/// An error that no point exceeds, and where the largest part of it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worst {
    pub error: f32,
    pub node: usize,
    pub time: f32,
}

impl Worst {
    pub fn max(self, other: Self) -> Self {
        if other.error > self.error { other } else { self }
    }
}

/// At `key_times` and half way between them.
pub fn measure(
    tree: &Tree,
    weights: &[Weights],
    key_times: &[f32],
    new: &Channels,
) -> Result<Worst> {
    let targets = new.channels().iter().filter_map(|channel| Some((channel.target?, channel)));
    let channels = HashMap::<_, _>::from_iter(targets);
    let times = with_halves(key_times);
    let find =
        |node: usize, property| channels.get(&(node, property)).map(|own| own.curve()).transpose();

    let mut of_joints = Worst::default();
    let mut of_morphs = Worst::default();
    let mut tracks = Vec::new();
    for track in &tree.tracks {
        let new = find(tree.nodes[track.node].id, track.property)?
            .map(|new| Played::new(new, &track.curve));
        tracks.push((track.curve.sampler()?, new.transpose()?));
    }
    let size = (WINDOW_SIZE / Field::numbers_per_sample(tree).max(1)).max(64);
    for times in times.chunks(size).filter(|_| !tracks.is_empty()) {
        let source = tracks.iter().map(|track| track.0(times)).collect::<Result<Vec<_>>>()?;
        let mut field = Field::new(tree, times, &source);
        let mut unscaled = Vec::new();
        for (index, (_, new)) in tracks.iter().enumerate() {
            let numbers =
                new.as_ref().map_or_else(|| Ok(tree.rest_of(index)), |new| (new.values)(times))?;
            field.set(index, &numbers);
            if let Some(lengths) = new.as_ref().and_then(|new| new.lengths.as_ref()) {
                let scaled = numbers.chunks(4).zip(lengths(times)?);
                let scaled =
                    scaled.flat_map(|(own, length)| own.iter().map(move |part| part * length));
                unscaled.push((index, Vec::from_iter(scaled)));
            }
        }
        let as_specified = field.errors();
        unscaled.iter().for_each(|(track, numbers)| field.set(*track, numbers));
        for errors in [as_specified, field.errors()] {
            for (&(error, node), &time) in errors.iter().zip(times) {
                of_joints = of_joints.max(Worst { error, node: tree.nodes[node].id, time });
            }
        }
    }
    for own in weights {
        let Some(new) = find(own.node, Property::Weights)? else { continue };
        let old = own.curve.sampler()?;
        let new = new.sampler()?;
        let width = own.curve.width;
        for times in times.chunks((WINDOW_SIZE / width).max(1)) {
            for ((old, new), &time) in
                old(times)?.chunks(width).zip(new(times)?.chunks(width)).zip(times)
            {
                let error = own.distance(old.iter().copied(), new);
                of_morphs = of_morphs.max(Worst { error, node: own.node, time });
            }
        }
    }
    Ok(Worst { error: of_joints.error + of_morphs.error, ..of_joints.max(of_morphs) })
}

/// A new curve, ready to be sampled.
struct Played {
    values: Sampler,
    /// Of rotations as they are stored. Some players, such as three.js, do not normalise them.
    lengths: Option<Sampler>,
}

impl Played {
    fn new(new: &Curve, old: &Curve) -> Result<Self> {
        let is_rounded =
            new.kind == Kind::Rotation && new.mode != Mode::Cubic && new.values != old.values;
        let lengths = is_rounded.then(|| {
            let length = |key: &[f32]| key.iter().map(|part| part * part).sum::<f32>().sqrt();
            let values = new.values.chunks(4).map(length).collect();
            Curve { times: new.times.clone(), values, width: 1, kind: Kind::Number, mode: new.mode }
                .sampler()
        });
        Ok(Self { values: new.sampler()?, lengths: lengths.transpose()? })
    }
}
