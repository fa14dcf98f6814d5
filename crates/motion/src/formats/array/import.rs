//! Imports an array of joint rotations or positions as an animation of a known skeleton.

use bytemuck::cast_slice;

#[cfg(feature = "smpl")]
use super::options::Joints;
use super::options::{Data, Options};
use crate::formats::npy::Array;
use crate::motion::{Error, Motion, Result, Setting};
use crate::text::counted;
use quatrack_core::{Error as CoreError, FrameRate, Place, Space, Vec3, batch};

impl Motion {
    /// Returns a motion with this motion's skeleton, and with `array` as its only animation. This
    /// is the inverse of [`export`](Self::export).
    ///
    /// See [`with_rotations`](Self::with_rotations) and [`with_positions`](Self::with_positions)
    /// for how the values are applied. Inexact rotations, such as a neural network's predictions,
    /// are accepted: each becomes the nearest valid rotation. The array's last axes may be
    /// flattened, and it may have an extra first axis of length one.
    ///
    /// `root_positions` optionally adds world positions to an array of rotations. Its shape is
    /// `(frames, 3)` for the root joint, or `(frames, joints, 3)` for all joints, as `export`
    /// writes them.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`](crate::motion::ErrorKind::Argument) if a shape does not
    /// match the skeleton and the options, if the options contradict each other, or if
    /// `root_positions` is passed with an array of positions. Also fails if a value cannot be
    /// converted to a rotation, or if the positions do not fit the skeleton.
    pub fn import(
        self,
        array: &Array,
        options: &Options,
        rate: FrameRate,
        root_positions: Option<&Array>,
    ) -> Result<Self> {
        options.check()?;
        let value_layout = options.data.value_layout();
        let joint_count = self.rig.joints.len();
        let width: usize = value_layout.shape.iter().product();
        if options.data == Data::Positions && root_positions.is_some() {
            return Err(Error::argument(
                "separate root positions apply only to an array of rotations; \
                 an array of positions already includes the root",
            ));
        }

        #[cfg(feature = "smpl")]
        if let Joints::Smpl { up } = options.joints {
            let matches_joint_count = |&joint_count: &usize| {
                count_frames(array, &[&[joint_count, 3], &[joint_count * 3]]).is_some()
                    || array.shape() == [joint_count, 3]
            };
            // SMPL has 22 joints without its hands, and 24 with them.
            let Some(joint_count) = [22, 24].into_iter().find(matches_joint_count) else {
                let actual_shape = format_shape(array.shape());
                return Err(Error::argument(format!(
                    "the array's shape is ({actual_shape}), but the positions of SMPL's joints \
                     need (frames, 22, 3) or (frames, 24, 3)"
                )));
            };
            return self.with_smpl_positions(rate, cast_slice(array.values()), joint_count, up);
        }

        // An array with the shape of a single frame is also accepted.
        let frame_shape = [&[joint_count], value_layout.shape].concat();
        let accepted_shapes = [&frame_shape[..], &[joint_count, width], &[joint_count * width]];
        let frame_count =
            count_frames(array, &accepted_shapes).or((array.shape() == frame_shape).then_some(1));
        let Some(frame_count @ 1..) = frame_count else {
            let actual_shape = format_shape(array.shape());
            let joints = counted(joint_count, "joint");
            let frame_shape = format_shape(&frame_shape);
            let data_name = value_layout.description;
            let error = Error::argument(format!(
                "the array's shape is ({actual_shape}), but {data_name} for a skeleton of {joints} \
                 need (frames, {frame_shape})"
            ));
            return Err(match array.shape() {
                [.., 22 | 24, 3] if options.data == Data::Positions => {
                    // The front end replaces `{}` in a remedy with its name for the option.
                    error.remedy(Setting::Joints.with_text("smpl"), "for SMPL's joints, use {}")
                }
                _ => error,
            });
        };

        // Positions are the only data that has no rotation notation.
        let Some(notation) = options.data.notation() else {
            return self.with_positions(rate, cast_slice(array.values()));
        };
        if let Some(root_positions) = root_positions
            && count_frames(root_positions, &[&[3], &[1, 3], &[joint_count, 3]])
                != Some(frame_count)
        {
            let actual_shape = format_shape(root_positions.shape());
            return Err(Error::argument(format!(
                "the root positions have the shape ({actual_shape}), but must be \
                 ({frame_count}, 3) or ({frame_count}, {joint_count}, 3)"
            )));
        }

        let mut scratch = Vec::new();
        let rotations =
            batch::read_rotations(array.values(), notation, &mut scratch).map_err(|error| {
                let CoreError::Invalid { place: Place::Element { index, .. }, fault } = error
                else {
                    return error.into();
                };
                let frame = index / joint_count;
                let joint_label = self.rig.node_label(self.rig.joints[index % joint_count]);
                Error::invalid(format!("at frame {frame}, the rotation of {joint_label} {fault}"))
            })?;
        let positions: &[Vec3] = cast_slice(root_positions.map_or(&[], Array::values));
        let space = if options.world { Space::World } else { Space::Local };
        self.with_rotations(rate, rotations, space, positions)
    }
}

/// Returns the number of frames in `array`, if the axes after the frames match one of
/// `frame_shapes`. An extra first axis of length one is ignored.
fn count_frames(array: &Array, frame_shapes: &[&[usize]]) -> Option<usize> {
    match array.shape() {
        [frames, frame_shape @ ..] if frame_shapes.contains(&frame_shape) => Some(*frames),
        [1, frames, frame_shape @ ..] if frame_shapes.contains(&frame_shape) => Some(*frames),
        _ => None,
    }
}

fn format_shape(shape: &[usize]) -> String {
    Vec::from_iter(shape.iter().map(usize::to_string)).join(", ")
}
