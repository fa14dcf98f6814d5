//! Exports a motion's joint positions or rotations as an array, in memory or as `.npy` or CSV.
//!
//! The array is computed a *window* at a time, which is a short range of consecutive frames. The
//! whole array is thus never in memory while a file is written, and may be larger than the memory.

use std::{io::Write, path::Path};

use bytemuck::cast_vec;

use super::options::{Data, Options};
use crate::formats::stream::{destination::Destination, names::extension};
use crate::formats::{csv, npy};
use crate::motion::{Error, MAX_VALUES, Motion, Poses, Result};
use quatrack_core::{Quat, Vec3, batch, internal::try_with_capacity};

/// The most numbers that an exported file may contain.
const MAX_VALUES_IN_FILE: u128 = 1 << 34;

/// An array of a motion's joint positions or rotations, computed only when it is read or written.
///
/// If the motion has several animations, the array contains the one that is currently chosen.
///
/// It is created by [`Motion::export`].
pub struct Export<'a> {
    pub(super) motion: &'a Motion,
    pub(super) options: Options,
    frame_count: usize,
    /// The entries along the array's second axis.
    entries: Vec<JointAxisEntry>,
    /// The callback that is told how many frames have been exported.
    pub(super) progress: Box<dyn Fn(usize) + 'a>,
}

/// One entry along the array's joint axis: a joint, or the End Site at the tip of a joint.
struct JointAxisEntry {
    /// The index of the joint among the motion's joints.
    joint: usize,
    /// The End Site's offset from the joint, or `None` for the joint itself.
    end_site_offset: Option<Vec3>,
}

impl Motion {
    /// Prepares the export of every frame as an array. To export at another frame rate, call
    /// [`at_rate`](Self::at_rate) first.
    ///
    /// If the motion was read from a table, such as a CSV file, each row is a frame. Its numbers
    /// are then written to files as `f64`, and its gaps as NaN.
    ///
    /// # Errors
    ///
    /// Fails if:
    ///
    /// - an option for positions is combined with rotations;
    /// - the motion has no frames or no joints;
    /// - the array would have more than 2^34 numbers;
    /// - keys are missing, and the motion is not a table;
    /// - world-space values are requested from a table that has only parent-relative ones.
    pub fn export(&self, options: &Options) -> Result<Export<'_>> {
        options.check()?;

        let joints = 0..self.rig.joints.len();
        let mut entries =
            Vec::from_iter(joints.map(|joint| JointAxisEntry { joint, end_site_offset: None }));
        if options.end_sites {
            for &(joint, offset) in self.end_sites() {
                entries.push(JointAxisEntry { joint, end_site_offset: Some(offset) });
            }
        }
        // The sort is stable, so each End Site follows its joint.
        entries.sort_by_key(|entry| entry.joint);

        let export = Export {
            motion: self,
            options: *options,
            frame_count: self.checked_frame_count()?,
            entries,
            progress: Box::new(|_frames_exported| {}),
        };
        export
            .check_size(MAX_VALUES_IN_FILE)
            .and(export.check_keys())
            .map_err(|error| self.label_error(error))?;
        Ok(export)
    }
}

impl<'a> Export<'a> {
    /// Sets a callback that is called periodically with the number of frames exported so far.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(usize) + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Returns the array's shape: the frames, the joints, and then the axes of one joint's value.
    pub fn shape(&self) -> Vec<usize> {
        [&[self.frame_count, self.entries.len()], self.options.data.value_layout().shape].concat()
    }

    /// Returns the name of each entry along the joint axis. An End Site is named `JOINT_End`.
    pub fn names(&self) -> Vec<String> {
        let joint_names = self.motion.joint_names();
        let name_of = |entry: &JointAxisEntry| {
            let suffix = if entry.end_site_offset.is_some() { "_End" } else { "" };
            format!("{}{suffix}", joint_names[entry.joint])
        };
        self.entries.iter().map(name_of).collect()
    }

    /// Computes the whole array in memory, as `f32`.
    ///
    /// # Errors
    ///
    /// Fails if the array is larger than 2 GiB or than the available memory, or if the motion's
    /// [poses](Motion::poses) cannot be computed.
    pub fn to_array(&self) -> Result<npy::Array> {
        self.check_size(MAX_VALUES).map_err(|error| self.motion.label_error(error))?;
        let mut values = try_with_capacity(self.shape().iter().product())?;
        self.for_each_window(|window_values| {
            values.extend_from_slice(window_values);
            Ok(())
        })?;
        npy::Array::new(self.shape(), values)
    }

    /// Writes a `.npy` or `.csv` file, which has a temporary name until it is complete.
    ///
    /// # Errors
    ///
    /// Fails if the path has another extension, or if it is not
    /// [clear which animation](Motion::check_one_animation) is meant. Also fails in the same cases
    /// as [`write_npy`](Self::write_npy) or [`write_csv`](Self::write_csv).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.motion.check_one_animation()?;
        match extension(path.as_ref()).as_str() {
            "npy" => Destination::file(path.as_ref()).write(|out| self.write_npy(out)),
            "csv" => Destination::file(path.as_ref()).write(|out| self.write_csv(out)),
            _ => Err(Error::argument("the name of an exported file must end in .npy or .csv")
                .in_file(path.as_ref().display())),
        }
    }

    /// Writes a NumPy array of little-endian `f32`, or of `f64` if the motion is a table.
    ///
    /// # Errors
    ///
    /// Fails if the motion's [poses](Motion::poses) cannot be computed, or if writing fails.
    pub fn write_npy(&self, out: impl Write) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.write_table_npy(rows, out);
        }
        let mut writer = npy::Writer::new(&self.shape(), out)?;
        self.for_each_window(|values| writer.write_values(values))?;
        Ok(writer.finish().map(drop)?)
    }

    /// Writes a CSV table with the columns `time`, `Hips.x`, `Hips.y` and so on.
    ///
    /// A joint whose name is already in use has its index appended, as in `Hips#7.x`. `out` should
    /// be buffered.
    ///
    /// # Errors
    ///
    /// Fails if a joint's name [could not be decoded](Motion::check_names), if the motion's
    /// [poses](Motion::poses) cannot be computed, or if writing fails.
    pub fn write_csv(&self, out: impl Write) -> Result<()> {
        self.motion.check_names()?;
        let suffixes = self.options.data.value_layout().column_suffixes;
        let mut columns = Vec::new();
        for name in crate::formats::spreadsheet::unique_column_names(
            self.names().iter().map(String::as_str),
        ) {
            columns.extend(suffixes.split(' ').map(|suffix| format!("{name}.{suffix}")));
        }

        let mut writer = csv::Writer::new(&columns, out)?;
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.write_table_csv_rows(rows, columns.len(), writer.finish());
        }
        let mut times = (0..).map(|frame| self.motion.time_of(frame));
        self.for_each_window(|values| {
            let mut rows = values.chunks(columns.len()).zip(&mut times);
            rows.try_for_each(|(row, time)| writer.write_row(time, row))
        })
    }

    /// Fails if the array has more than `limit` numbers.
    pub(super) fn check_size(&self, limit: u128) -> Result<()> {
        Error::check_limit(
            self.shape().iter().map(|&size| size as u128).product(),
            limit,
            "values in an export",
        )
    }

    /// Fails if the motion's keys cannot provide the requested data. Only a table may have gaps.
    fn check_keys(&self) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return if self.options.world || self.options.data == Data::Positions {
                rows.check_world_space()
            } else {
                Ok(())
            };
        }
        self.motion.check_no_gaps()
    }

    /// Computes the array one window of frames at a time, and passes each window to `write`.
    fn for_each_window(&self, mut write: impl FnMut(&[f32]) -> std::io::Result<()>) -> Result<()> {
        #[cfg(feature = "tables")]
        if let Some((rows, _)) = self.motion.table() {
            return self.for_each_table_window(rows, |values| {
                write(&Vec::from_iter(values.iter().map(|&value| value as f32)))
            });
        }
        let mut previous_rotations = vec![Quat::IDENTITY; self.entries.len()];
        for frames in self.motion.frame_windows(self.frame_count) {
            (self.progress)(frames.start);
            let poses = self.motion.poses(frames)?;
            write(&self.compute_values(&poses, &mut previous_rotations)?)?;
        }
        Ok(())
    }

    /// Computes the numbers of one window of frames.
    ///
    /// `previous_rotations` contains each joint's quaternion in the frame before the window. When
    /// quaternions are exported, it is updated to the window's last frame.
    fn compute_values(
        &self,
        poses: &Poses,
        previous_rotations: &mut Vec<Quat>,
    ) -> Result<Vec<f32>> {
        // Positions are the only data that has no rotation notation.
        let Some(notation) = self.options.data.notation() else {
            return self.compute_positions(poses).map(cast_vec);
        };
        let mut rotations =
            if self.options.world { poses.world_rotations() } else { poses.local_rotations() }?;

        // `unflip` negates each quaternion that is far from the one in the previous frame. The
        // previous window's last frame is put in front, so that this also works across windows.
        if let Data::Quaternions(_) = self.options.data {
            let joint_count = previous_rotations.len();
            previous_rotations.append(&mut rotations);
            batch::unflip(joint_count, previous_rotations)?;
            rotations.extend_from_slice(&previous_rotations[joint_count..]);
            previous_rotations.drain(..rotations.len());
        }

        let mut values = vec![0.0; rotations.len() * notation.width()];
        batch::write_rotations(&rotations, notation, &mut values)?;
        Ok(values)
    }

    /// Computes the world position of every exported joint and End Site in each of `poses`.
    fn compute_positions(&self, poses: &Poses) -> Result<Vec<Vec3>> {
        if !self.options.end_sites {
            return poses.world_positions();
        }
        let mut positions = Vec::new();
        for matrices in poses.world_matrices()?.chunks(self.motion.joints().len()) {
            positions.extend(self.entries.iter().map(|entry| match entry.end_site_offset {
                Some(offset) => matrices[entry.joint].transform_point(offset),
                None => matrices[entry.joint].translation(),
            }));
        }

        if let Some(index) = positions.iter().position(|position| !position.is_finite()) {
            let joint = self.entries[index % self.entries.len()].joint;
            let joint_label = self.motion.rig.node_label(self.motion.joints()[joint]);
            let error = Error::invalid(
                "the position of the joint's End Site is too large for 32-bit numbers",
            );
            return Err(self.motion.label_error(error.at(joint_label)));
        }
        Ok(positions)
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
