//! Guesses which way is up.

use crate::motion::Setting;
use crate::motion::{Motion, ResampleOptions, Result, Warning};
use quatrack_core::{Axis, FrameRate, Interpolation, Vec3};

impl Motion {
    /// The axis that points up: the one that is known, or else a guess from how the figure stands.
    pub fn likely_up(&self) -> Result<Axis> {
        const FRAMES: usize = 256;
        if let Some(up) = self.up() {
            return Ok(up);
        }
        let (own, step) = (self.rate(), self.posable_frames()?.div_ceil(FRAMES));
        let rate = FrameRate::nearest(
            own.numerator().into(),
            u128::from(own.denominator()) * step as u128,
        )
        .unwrap_or(own);
        let options = ResampleOptions::default().interpolation(Interpolation::Step);
        let sparse = self.clone().keep_chosen_animation().reframed(rate, &options)?;
        // People are taller than they are deep.
        let [x, y, z] =
            if self.rig.lacks_lengths { sparse.summed_spine() } else { sparse.summed_extent() }?;
        Ok(if z > 1.5 * y && z > 0.9 * x { Axis::Z } else { Axis::Y })
    }

    /// For an edit that takes Y to be up.
    pub(super) fn doubt_up(&mut self) {
        self.warnings.extend(self.up_warning());
        self.is_up_doubted = true;
    }

    /// If the motion does not say which way is up, and seems to stand along Z.
    pub(crate) fn up_warning(&self) -> Option<Warning> {
        let seems_to_lie =
            self.up.is_none() && !self.is_up_doubted && self.likely_up() == Ok(Axis::Z);
        seems_to_lie.then(|| {
            Warning::assumption("y is taken to be up, but the figure seems to stand along z")
                .remedy(Setting::Up.word("z"), "see {}")
        })
    }

    /// For SMPL, whose spine lies along its root's Y.
    fn summed_spine(&self) -> Result<[f64; 3]> {
        let poses = self.poses(0..self.frame_count()?)?;
        let roots = poses.transforms().iter().step_by(self.rig.rest.len());
        let sum = roots.fold(Vec3::ZERO, |sum, root| sum + root.rotation * Vec3::Y);
        Ok(sum.to_array().map(|part| part.abs().into()))
    }

    /// The size of a pose with its End Sites along each axis, summed over the frames.
    fn summed_extent(&self) -> Result<[f64; 3]> {
        let mut sum = [0.0; 3];
        for frames in self.windows(self.frame_count()?) {
            for pose in self.poses(frames)?.world_matrices()?.chunks(self.joints().len()) {
                let tips = self
                    .end_sites()
                    .iter()
                    .map(|&(joint, offset)| pose[joint].transform_point(offset));
                let points = pose
                    .iter()
                    .map(|matrix| matrix.translation())
                    .chain(tips)
                    .filter(|point| point.is_finite());
                for (axis, sum) in sum.iter_mut().enumerate() {
                    let along = points.clone().map(|point: Vec3| f64::from(point.to_array()[axis]));
                    *sum += along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min);
                }
            }
        }
        Ok(sum)
    }
}
