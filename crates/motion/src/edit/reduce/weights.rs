//! Morph weights, whose errors move vertices and no joint.

use super::grid::Grid;
use super::samples::{straightened, with_halves};
use super::tree::{Body, Tree};
use super::{Job, Stored, without_repeats};
use crate::motion::{Channels, Curve, Mode, Property, Result};

/// A channel of all of a mesh's weights.
pub struct Weights<'a> {
    pub channel: usize,
    pub node: usize,
    pub curve: &'a Curve,
    /// For each target, the most that a weight of 1 moves a vertex in the world.
    levers: Vec<f32>,
    /// What any weight counts for at least, as a target may change only normals or colours.
    shell: f32,
}

impl<'a> Weights<'a> {
    pub fn all(body: &Body, tree: &Tree, clip: &'a Channels) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for (channel, own) in clip.channels().iter().enumerate() {
            let Some((node, Property::Weights)) = own.target else { continue };
            let curve = own.curve()?;
            let morphs = body.morphs.get(&node);
            let carriers = morphs.iter().flat_map(|morphs| &morphs.carriers);
            let stretch =
                carriers.map(|&(node, gain)| tree.stretches[node] * gain).fold(0.0, f32::max);
            let reach = |target: usize| {
                morphs.and_then(|own| own.reaches.get(target)).map_or(0.0, |own| own * stretch)
            };
            let levers = (0..curve.width).map(reach).collect();
            let shell = body.outlines[node].shell;
            all.push(Self { channel, node, curve, levers, shell });
        }
        Ok(all)
    }

    /// No vertex differs by more between two sets of weights.
    pub fn distance(&self, a: impl Iterator<Item = f32>, b: &[f32]) -> f32 {
        let mut sum = 0.0;
        let mut most = 0.0_f32;
        for ((a, b), lever) in a.zip(b).zip(&self.levers) {
            (sum, most) = (sum + (a - b).abs() * lever, most.max((a - b).abs()));
        }
        (most * self.shell).max(sum)
    }

    pub fn reduced(&self, job: &Job, limit: f32) -> Result<Stored> {
        let curve = self.curve;
        let total = self.levers.iter().sum::<f32>().max(self.shell);
        let keep = |curve: Curve| Ok(Stored { curve, grid: Grid::Float });
        let curve = match curve.mode {
            _ if !curve.times.is_sorted_by(|a, b| a < b) => return keep(curve.clone()),
            Mode::Cubic => {
                let checked = with_halves(job.key_times);
                match straightened(curve, &checked, limit / total, 4 + 4 * curve.width)? {
                    Some(linear) => linear,
                    None => return keep(curve.clone()),
                }
            }
            _ => without_repeats(curve),
        };
        // What rounding to shorts adds.
        let noise = total * Grid::SHORT_TURN / 4.0;
        let is_short = job.storage.quantizes
            && noise < limit / 4.0
            && curve.values.iter().all(|own| own.abs() <= 1.0);
        let (grid, limit) =
            if is_short { (Grid::Short, limit - noise) } else { (Grid::Float, limit) };
        let curve = if curve.mode == Mode::Linear { self.thinned(&curve, limit) } else { curve };
        Ok(Stored { curve, grid })
    }

    /// Each line is about as long as it can be. Between two lines the largest error is at a key.
    fn thinned(&self, curve: &Curve, limit: f32) -> Curve {
        let times = &curve.times;
        let last = curve.times.len() - 1;
        let mut kept = vec![0];
        let holds = |from: usize, to: usize| {
            (from + 1..to).all(|key| {
                let t = (times[key] - times[from]) / (times[to] - times[from]);
                let line =
                    curve.value(from).iter().zip(curve.value(to)).map(|(a, b)| a + (b - a) * t);
                self.distance(line, curve.value(key)) <= limit
            })
        };
        while let Some(&from) = kept.last().filter(|&&from| from < last) {
            let mut to = from + 1;
            let mut step = 1;
            while step > 0 {
                match to + step <= last && holds(from, to + step) {
                    true => (to, step) = (to + step, step * 2),
                    false => step /= 2,
                }
            }
            kept.push(to);
        }
        curve.with_only(&kept)
    }
}
