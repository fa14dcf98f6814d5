//! Converts a motion to the stick figure that a preview draws: points in world space for each
//! frame, and the lines that join them.

use std::{array, path::Path};

use crate::motion::{Direction, Motion, Result};
use quatrack_core::{Axis, Vec3};

/// Two figures are assumed to have different units if their sizes differ by more than this factor.
/// The closest common units, inches and centimetres, differ by a factor of 2.54.
const MAX_SIZE_RATIO_IN_SAME_UNIT: f64 = 2.0;

/// The joint positions of one motion, and the lines between them.
pub struct StickFigure {
    /// The figure's text in the legend.
    pub label: String,
    /// The polylines that draw the bones. Each lists indices into the points of one frame.
    pub strokes: Vec<Vec<usize>>,
    /// The world positions of the joints and then of the End Sites, for each frame in turn.
    points: Vec<[f64; 3]>,
    points_per_frame: usize,
}

impl StickFigure {
    /// Computes the points of every frame of the motion's currently chosen animation.
    pub fn new(motion: &Motion) -> Result<Self> {
        let end_sites = drawn_end_sites(motion);
        let mut points = Vec::new();
        for frames in motion.frame_windows(motion.checked_frame_count()?) {
            for pose in motion.poses(frames)?.world_matrices()?.chunks(motion.joints().len()) {
                let joint_positions = pose.iter().map(|matrix| matrix.translation());
                let end_site_positions = end_sites.iter().map(|&(joint, offset)| {
                    let position = pose[joint].transform_point(offset);
                    if position.is_finite() { position } else { pose[joint].translation() }
                });
                let positions = joint_positions.chain(end_site_positions);
                points.extend(positions.map(|position| position.to_array().map(f64::from)));
            }
        }

        let mut parents = motion.joint_parents().to_vec();
        parents.extend(end_sites.iter().map(|&(joint, _)| Some(joint)));
        let label = Path::new(&motion.name).file_name().unwrap_or_default().to_string_lossy();
        Ok(Self {
            label: label.into(),
            strokes: build_strokes(&parents),
            points,
            points_per_frame: parents.len(),
        })
    }

    pub fn frame_count(&self) -> usize {
        self.points.len() / self.points_per_frame
    }

    /// Returns the points of a frame. After its last frame, a figure stays in its last pose.
    pub fn pose(&self, frame: usize) -> &[[f64; 3]] {
        &self.points[frame.min(self.frame_count() - 1) * self.points_per_frame..]
            [..self.points_per_frame]
    }

    /// Returns the size of a pose along each axis, averaged over all frames.
    fn mean_extent(&self) -> [f64; 3] {
        let sizes = self
            .points
            .chunks(self.points_per_frame)
            .map(|pose| BoundingBox::around(pose.iter().copied()).size());
        let sum = sizes
            .fold([0.0; 3], |sum: [f64; 3], size| array::from_fn(|axis| sum[axis] + size[axis]));
        sum.map(|size| size / self.frame_count() as f64)
    }

    /// Returns the longest side of the figure's average bounding box.
    pub fn size(&self) -> f64 {
        self.mean_extent().into_iter().fold(0.0, f64::max)
    }

    /// Rotates the figure so that `up` becomes +Y, and notes any such rotation in the label.
    pub fn rotate_to_y_up(&mut self, up: Direction) {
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

    /// Scales the figure to the size of `other` if the two seem to have different units, and notes
    /// the factor in the label.
    pub fn match_unit(&mut self, other: &Self) {
        let factor = other.size() / self.size();
        if factor.is_normal() && factor.max(factor.recip()) > MAX_SIZE_RATIO_IN_SAME_UNIT {
            self.points.as_flattened_mut().iter_mut().for_each(|value| *value *= factor);
            // Print the factor with at least three significant digits.
            let decimals = (2.0 - factor.log10().floor()).max(0.0) as usize;
            self.label += &format!(", scaled by {factor:.decimals$}");
        }
    }
}

/// Returns the End Sites to draw, each as a joint index and an offset from that joint.
///
/// None are drawn for a glTF model, where a node that looks like an End Site may really be an
/// attachment point or an animation target.
pub fn drawn_end_sites(motion: &Motion) -> &[(usize, Vec3)] {
    if motion.rig.model.is_some() { &[] } else { motion.end_sites() }
}

/// Returns polylines that join each point to its parent, and uses few of them. A root without
/// children is drawn as a dot.
fn build_strokes(parents: &[Option<usize>]) -> Vec<Vec<usize>> {
    let mut strokes: Vec<Vec<usize>> = Vec::new();
    let mut stroke_ending_at: Vec<Option<usize>> = vec![None; parents.len()];
    for (point, parent) in parents.iter().enumerate() {
        // Continue the stroke that ends at the parent, or else start a new one there.
        let stroke =
            parent.and_then(|parent| stroke_ending_at[parent].take()).unwrap_or_else(|| {
                strokes.push(vec![parent.unwrap_or(point)]);
                strokes.len() - 1
            });
        strokes[stroke].push(point);
        stroke_ending_at[point] = Some(stroke);
    }
    strokes
}

/// The smallest axis-aligned box that contains a set of `N`-dimensional points.
pub struct BoundingBox<const N: usize> {
    pub min: [f64; N],
    pub max: [f64; N],
}

impl<const N: usize> BoundingBox<N> {
    pub fn around(points: impl Iterator<Item = [f64; N]>) -> Self {
        let empty = Self { min: [f64::INFINITY; N], max: [f64::NEG_INFINITY; N] };
        points.fold(empty, |bounds, point| Self {
            min: array::from_fn(|axis| bounds.min[axis].min(point[axis])),
            max: array::from_fn(|axis| bounds.max[axis].max(point[axis])),
        })
    }

    pub fn size(&self) -> [f64; N] {
        array::from_fn(|axis| self.max[axis] - self.min[axis])
    }

    pub fn centre(&self) -> [f64; N] {
        array::from_fn(|axis| (self.max[axis] + self.min[axis]) / 2.0)
    }
}
