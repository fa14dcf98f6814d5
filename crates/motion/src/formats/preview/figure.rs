//! A take as points in the world and the lines that join them.

use std::{array, path::Path};

use crate::motion::{Direction, Motion, Result};
use quatrack_core::{Axis, Vec3};

/// Figures that differ more in size are taken to be in different units. An inch is 2.54 cm.
const SAME_UNIT: f64 = 2.0;

pub struct Figure {
    /// The text of its legend.
    pub label: String,
    /// Runs of points, each drawn as one line.
    pub strokes: Vec<Vec<usize>>,
    /// The joints and then the End Sites, frame after frame.
    points: Vec<[f64; 3]>,
    point_count: usize,
}

impl Figure {
    pub fn new(motion: &Motion) -> Result<Self> {
        let sites = tips(motion);
        let mut points = Vec::new();
        for frames in motion.windows(motion.posable_frames()?) {
            for pose in motion.poses(frames)?.world_matrices()?.chunks(motion.joints().len()) {
                let tips = sites.iter().map(|&(joint, offset)| {
                    let tip = pose[joint].transform_point(offset);
                    if tip.is_finite() { tip } else { pose[joint].translation() }
                });
                let all = pose.iter().map(|matrix| matrix.translation()).chain(tips);
                points.extend(all.map(|point| point.to_array().map(f64::from)));
            }
        }
        let mut parents = motion.joint_parents().to_vec();
        parents.extend(sites.iter().map(|site| Some(site.0)));
        let label = Path::new(&motion.name).file_name().unwrap_or_default().to_string_lossy();
        Ok(Self {
            label: label.into(),
            strokes: strokes(&parents),
            points,
            point_count: parents.len(),
        })
    }

    pub fn frame_count(&self) -> usize {
        self.points.len() / self.point_count
    }

    /// The points at a frame. Past its end a figure holds its last pose.
    pub fn pose(&self, frame: usize) -> &[[f64; 3]] {
        &self.points[frame.min(self.frame_count() - 1) * self.point_count..][..self.point_count]
    }

    /// The mean size of a pose along each axis.
    fn extent(&self) -> [f64; 3] {
        let poses = self
            .points
            .chunks(self.point_count)
            .map(|pose| Bounds::of(pose.iter().copied()).size());
        let sum = poses
            .fold([0.0; 3], |sum: [f64; 3], size| array::from_fn(|axis| sum[axis] + size[axis]));
        sum.map(|size| size / self.frame_count() as f64)
    }

    /// The figure's longest side, on average.
    pub fn size(&self) -> f64 {
        self.extent().into_iter().fold(0.0, f64::max)
    }

    /// Turns the figure so that `up` becomes Y.
    pub fn stand_up(&mut self, up: Direction) {
        let sign = if up.is_negative { -1.0 } else { 1.0 };
        for point in &mut self.points {
            let [x, y, z] = *point;
            *point = match up.axis {
                Axis::X => [-sign * y, sign * x, z],
                Axis::Y => [x, sign * y, sign * z],
                Axis::Z => [x, sign * z, -sign * y],
            };
        }
        if up != Direction::Y {
            self.label += &format!(", {} up", up.to_string().to_uppercase());
        }
    }

    /// Scales the figure to the size of `other`, if the two seem to be in different units.
    pub fn match_unit(&mut self, other: &Self) {
        let factor = other.size() / self.size();
        if factor.is_normal() && factor.max(factor.recip()) > SAME_UNIT {
            self.points.as_flattened_mut().iter_mut().for_each(|value| *value *= factor);
            let decimals = (2.0 - factor.log10().floor()).max(0.0) as usize;
            self.label += &format!(", scaled by {factor:.decimals$}");
        }
    }
}

/// The End Sites to draw. What looks like one in a model may be a socket or a target.
pub fn tips(motion: &Motion) -> &[(usize, Vec3)] {
    if motion.rig.model.is_some() { &[] } else { motion.end_sites() }
}

/// Joins each point to its parent with few runs. A point that stands alone becomes a dot.
fn strokes(parents: &[Option<usize>]) -> Vec<Vec<usize>> {
    let mut strokes: Vec<Vec<usize>> = Vec::new();
    let mut ending_at: Vec<Option<usize>> = vec![None; parents.len()];
    for (point, parent) in parents.iter().enumerate() {
        let stroke = parent.and_then(|parent| ending_at[parent].take()).unwrap_or_else(|| {
            strokes.push(vec![parent.unwrap_or(point)]);
            strokes.len() - 1
        });
        strokes[stroke].push(point);
        ending_at[point] = Some(stroke);
    }
    strokes
}

/// The box around some points.
pub struct Bounds<const N: usize> {
    pub low: [f64; N],
    pub high: [f64; N],
}

impl<const N: usize> Bounds<N> {
    pub fn of(points: impl Iterator<Item = [f64; N]>) -> Self {
        let empty = Self { low: [f64::INFINITY; N], high: [f64::NEG_INFINITY; N] };
        points.fold(empty, |Self { low, high }, point| Self {
            low: array::from_fn(|axis| low[axis].min(point[axis])),
            high: array::from_fn(|axis| high[axis].max(point[axis])),
        })
    }

    pub fn size(&self) -> [f64; N] {
        array::from_fn(|axis| self.high[axis] - self.low[axis])
    }

    pub fn centre(&self) -> [f64; N] {
        array::from_fn(|axis| (self.high[axis] + self.low[axis]) / 2.0)
    }
}
