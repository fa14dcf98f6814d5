//! A motion as an array, made a window of frames at a time.

use std::{io::Write, path::Path};

use bytemuck::cast_vec;

use super::options::{Data, Options};
use crate::formats::stream::{destination::Destination, names::extension};
use crate::formats::{csv, npy};
use crate::motion::{Error, MAX_VALUES, Motion, Poses, Result};
use quatrack_core::{Quat, Vec3, batch, internal::reserved};

/// The most numbers in a file.
const MAX_WRITTEN: u128 = 1 << 34;

/// The array of a motion's chosen animation, not yet computed. See [`Motion::export`].
pub struct Export<'a> {
    pub(super) motion: &'a Motion,
    pub(super) options: Options,
    frame_count: usize,
    /// Each joint, or an offset from it for an End Site.
    points: Vec<(usize, Option<Vec3>)>,
    pub(super) progress: Box<dyn Fn(usize) + 'a>,
}

impl Motion {
    /// Every frame as an array. For other frames, use [`at_rate`](Self::at_rate) first.
    ///
    /// The frames of a table are its rows. Its numbers stay `f64` in a file, and its gaps are NaN.
    ///
    /// Fails if there are no frames, and past 2^34 numbers.
    pub fn export(&self, options: &Options) -> Result<Export<'_>> {
        options.check()?;
        let mut points = Vec::from_iter((0..self.rig.joints.len()).map(|joint| (joint, None)));
        points.extend(
            self.end_sites()
                .iter()
                .filter(|_| options.end_sites)
                .map(|&(joint, offset)| (joint, Some(offset))),
        );
        points.sort_by_key(|point| point.0);
        let export = Export {
            motion: self,
            options: *options,
            frame_count: self.posable_frames()?,
            points,
            progress: Box::new(drop),
        };
        export
            .check_size(MAX_WRITTEN)
            .and(export.check_keys())
            .map_err(|error| self.named(error))?;
        Ok(export)
    }
}

impl<'a> Export<'a> {
    /// Tells `progress` now and then how many frames are done.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(usize) + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Frames, joints, and what each joint has.
    pub fn shape(&self) -> Vec<usize> {
        [&[self.frame_count, self.points.len()], self.options.data.layout().shape].concat()
    }

    /// The name of each joint, and `JOINT_End` for an End Site.
    pub fn names(&self) -> Vec<String> {
        let joints = self.motion.joint_names();
        let name = |&(joint, site): &(usize, Option<Vec3>)| {
            format!("{}{}", joints[joint], if site.is_some() { "_End" } else { "" })
        };
        self.points.iter().map(name).collect()
    }

    /// The whole array in memory as `f32`, up to 2 GiB.
    pub fn to_array(&self) -> Result<npy::Array> {
        self.check_size(MAX_VALUES).map_err(|error| self.motion.named(error))?;
        let mut all = reserved(self.shape().iter().product())?;
        self.for_each_window(|values| {
            all.extend_from_slice(values);
            Ok(())
        })?;
        npy::Array::new(self.shape(), all)
    }

    /// Writes a `.npy` or `.csv` file, under a temporary name until it is whole. Fails unless it is
    /// [clear which animation](Motion::check_one_animation) is meant.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.motion.check_one_animation()?;
        match extension(path.as_ref()).as_str() {
            "npy" => Destination::file(path.as_ref()).write(|out| self.write_npy(out)),
            "csv" => Destination::file(path.as_ref()).write(|out| self.write_csv(out)),
            _ => Err(Error::argument("the name must end in .npy or .csv")
                .in_file(path.as_ref().display())),
        }
    }

    /// Writes a NumPy array of little-endian `f32`, or for a table `f64`.
    pub fn write_npy(&self, out: impl Write) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.write_npy_of(rows, out);
        }
        let mut writer = npy::Writer::new(&self.shape(), out)?;
        self.for_each_window(|values| writer.write_values(values))?;
        Ok(writer.finish().map(drop)?)
    }

    /// Writes a table with a `time` column, then `Hips.x`, `Hips.y` and so on. A name that is
    /// taken gains its joint's index: `Hips#7.x`. `out` should be buffered.
    pub fn write_csv(&self, out: impl Write) -> Result<()> {
        self.motion.check_names()?;
        let mut columns = Vec::new();
        for name in crate::formats::spreadsheet::distinct(self.names().iter().map(String::as_str)) {
            columns.extend(
                self.options.data.layout().parts.split(' ').map(|part| format!("{name}.{part}")),
            );
        }
        let mut writer = csv::Writer::new(&columns, out)?;
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.write_csv_rows_of(rows, columns.len(), writer.finish());
        }
        let mut times = (0..).map(|frame| self.motion.time_of(frame));
        self.for_each_window(|values| {
            let mut rows = values.chunks(columns.len()).zip(&mut times);
            rows.try_for_each(|(row, time)| writer.write_row(time, row))
        })
    }

    pub(super) fn check_size(&self, limit: u128) -> Result<()> {
        Error::check_limit(
            self.shape().iter().map(|&size| size as u128).product(),
            limit,
            "values in an export",
        )
    }

    fn check_keys(&self) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return if self.options.world || self.options.data == Data::Positions {
                rows.check_in_world()
            } else {
                Ok(())
            };
        }
        self.motion.check_no_gaps()
    }

    fn for_each_window(&self, mut write: impl FnMut(&[f32]) -> std::io::Result<()>) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.for_each_window_of(rows, |values| {
                write(&Vec::from_iter(values.iter().map(|&value| value as f32)))
            });
        }
        let mut previous = vec![Quat::IDENTITY; self.points.len()];
        for frames in self.motion.windows(self.frame_count) {
            (self.progress)(frames.start);
            write(&self.values(&self.motion.poses(frames)?, &mut previous)?)?;
        }
        Ok(())
    }

    /// `previous` holds each joint's quaternion in the frame before.
    fn values(&self, poses: &Poses, previous: &mut Vec<Quat>) -> Result<Vec<f32>> {
        let Some(notation) = self.options.data.notation() else {
            return self.positions(poses).map(cast_vec);
        };
        let mut rotations =
            if self.options.world { poses.world_rotations() } else { poses.local_rotations() }?;
        if let Data::Quaternions(_) = self.options.data {
            let count = previous.len();
            previous.append(&mut rotations);
            batch::unflip(count, previous)?;
            rotations.extend_from_slice(&previous[count..]);
            previous.drain(..rotations.len());
        }
        let mut values = vec![0.0; rotations.len() * notation.width()];
        batch::write_rotations(&rotations, notation, &mut values)?;
        Ok(values)
    }

    fn positions(&self, poses: &Poses) -> Result<Vec<Vec3>> {
        if !self.options.end_sites {
            return poses.world_positions();
        }
        let mut positions = Vec::new();
        for pose in poses.world_matrices()?.chunks(self.motion.joints().len()) {
            let place = |&(joint, site): &(usize, Option<Vec3>)| {
                site.map_or(pose[joint].translation(), |site| pose[joint].transform_point(site))
            };
            positions.extend(self.points.iter().map(place));
        }
        match positions.iter().position(|position| !position.is_finite()) {
            None => Ok(positions),
            Some(index) => {
                let place = self
                    .motion
                    .rig
                    .place(self.motion.joints()[self.points[index % self.points.len()].0]);
                Err(self.motion.named(
                    Error::invalid("its End Site leaves the range of 32-bit numbers").at(place),
                ))
            }
        }
    }
}

impl std::fmt::Debug for Export<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Export")
            .field("options", &self.options)
            .field("shape", &self.shape())
            .finish_non_exhaustive()
    }
}
