//! A baked take as a clip.

use std::{collections::HashMap, sync::Arc};

use bytemuck::Pod;
use ufbx::Scene;

use super::skeleton::{Nodes, quaternion, vector};
use super::takes::{Take, place, rate_of};
use crate::motion::{Channel, Channels, Curve, Error, ErrorKind, Property, Result};
use quatrack_core::{FrameRate, Key};

/// The two keys of a step are a millisecond apart, which is no rate.
const MAX_FPS: f64 = 900.0;

impl Take {
    pub fn to_clip(&self, scene: &Scene, nodes: &Nodes) -> Result<Channels> {
        let rate = rate_of(scene)?;
        let start = self.start;
        let end = self.duration;
        let mut curves = Curves { start, end, rate, times: HashMap::new(), channels: Vec::new() };
        for (&node, keys) in &self.nodes {
            let Some(own) = nodes.places[node] else { continue };
            let at = format!("{}, {}", place(&self.name), nodes.rig.place(own.node));
            let translations =
                keys.translations.iter().map(|&(time, value)| (time, vector(value, own.stretch)));
            curves.add((own.node, Property::Translation), &at, translations)?;
            let rotations = keys.rotations.iter().map(|&(time, value)| (time, quaternion(value)));
            curves.add((own.node, Property::Rotation), &at, rotations)?;
            let scales = keys.scales.iter().filter(|_| own.folded.is_none());
            curves.add(
                (own.node, Property::Scale),
                &at,
                scales.map(|&(time, value)| (time, vector(value, 1.0))),
            )?;
        }
        for node in scene.nodes.iter().filter(|node| self.node(node).is_none()) {
            if let Some(own) =
                nodes.places[node.element.typed_id as usize].filter(|own| own.is_posed)
            {
                let held = [(start, quaternion(node.local_transform.rotation))];
                curves.add((own.node, Property::Rotation), &place(&self.name), held.into_iter())?;
            }
        }
        if curves.channels.is_empty() {
            let rest = [(start, nodes.rig.rest[0].translation)];
            curves.add((0, Property::Translation), &place(&self.name), rest.into_iter())?;
        }
        // Only what needs this take's poses is refused, so the file can still serve as a skeleton.
        for (node, constraint) in &self.constrained {
            let Some(joint) = nodes.places[*node] else { continue };
            let cause = format!(
                "it has no keys, and constraint `{constraint}` moves it; bake the animation when you export it"
            );
            let at = format!("{}, {}", place(&self.name), nodes.rig.place(joint.node));
            let error = Error::new(ErrorKind::Unsupported, cause).at(at);
            let placeholder = Curve::linear([0.0].into(), &[nodes.rig.rest[joint.node].rotation]);
            curves.channels.push(Channel {
                curve: Err(error),
                ..Channel::new(joint.node, Property::Rotation, placeholder)
            });
        }
        let mut clip = Channels::new(curves.channels);
        (clip.name, clip.noted_rate) = (Some(self.name.clone()), Some(rate));
        // Captured keys may be denser than the scene's frames.
        let (of_keys, of_playback) = clip.rates();
        let is_captured = of_keys.is_some() && of_playback > rate && of_playback.fps() <= MAX_FPS;
        let of_frames = if is_captured { of_playback } else { rate };
        Ok(clip.with_rates(of_keys, of_frames))
    }
}

/// The channels of one take, which share their times where they can.
struct Curves {
    /// In the file's seconds, and in those since then.
    start: f64,
    end: f64,
    rate: FrameRate,
    times: HashMap<Vec<u32>, Arc<[f32]>>,
    channels: Vec<Channel>,
}

impl Curves {
    fn add<T: Key + Pod>(
        &mut self,
        target: (usize, Property),
        place: &str,
        keys: impl Iterator<Item = (f64, T)>,
    ) -> Result<()> {
        let mut keys =
            Vec::from_iter(keys.map(|(time, value)| ((time - self.start) as f32, value)));
        keys.dedup_by_key(|key| key.0);
        let (times, values): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
        if times.is_empty() {
            return Ok(());
        }
        let whole = Curve::linear(times.into(), &values);
        let are_finite = whole.times.iter().chain(&whole.values).all(|own| own.is_finite());
        if !(are_finite && whole.times.is_sorted() && (self.end as f32).is_finite()) {
            return Err(Error::invalid("a key is not finite, or out of order").at(place));
        }
        let mut curve = whole.cut(0.0, self.end, self.rate).map_err(|error| error.at(place))?;
        if target.1 == Property::Rotation {
            quatrack_core::batch::unflip(1, bytemuck::cast_slice_mut(&mut curve.values))?;
        }
        let bits = bytemuck::cast_slice(&curve.times).to_vec();
        curve.times = self.times.entry(bits).or_insert(curve.times).clone();
        self.channels
            .push(Channel { place: place.to_owned(), ..Channel::new(target.0, target.1, curve) });
        Ok(())
    }
}
