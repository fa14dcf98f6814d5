//! An array of rotations or positions as a clip for a known skeleton.

use bytemuck::cast_slice;

#[cfg(feature = "smpl")]
use super::options::Joints;
use super::options::{Data, Options};
use crate::formats::npy::Array;
use crate::motion::{Error, Motion, Result, Setting};
use crate::text::counted;
use quatrack_core::{Error as CoreError, FrameRate, Place, Space, Vec3, batch};

impl Motion {
    /// The way back from [`export`](Self::export): this skeleton with `array` as its one animation.
    /// See [`with_rotations`](Self::with_rotations) and [`with_positions`](Self::with_positions).
    ///
    /// Predictions need not be exact: each becomes the nearest rotation. The array may have its last
    /// axes flattened, or a first axis of length one. `root` holds world positions: `(frames, 3)`
    /// for the top joint, or what `export` writes for all.
    pub fn import(
        self,
        array: &Array,
        options: &Options,
        rate: FrameRate,
        root: Option<&Array>,
    ) -> Result<Self> {
        options.check()?;
        let layout = options.data.layout();
        let count = self.rig.joints.len();
        let width: usize = layout.shape.iter().product();
        if options.data == Data::Positions && root.is_some() {
            return Err(Error::argument(
                "positions have the root's among them, so it needs no array of its own",
            ));
        }
        #[cfg(feature = "smpl")]
        if let Joints::Smpl { up } = options.joints {
            let has_joints = |&count: &usize| {
                frames_in(array, &[&[count, 3], &[count * 3]]).is_some()
                    || array.shape() == [count, 3]
            };
            let Some(count) = [22, 24].into_iter().find(has_joints) else {
                let found = shape_text(array.shape());
                return Err(Error::argument(format!(
                    "its shape is ({found}), but the positions of SMPL's joints need (frames, 22, 3) or (frames, 24, 3)"
                )));
            };
            return self.with_smpl_positions(rate, cast_slice(array.values()), count, up);
        }
        let own = [&[count], layout.shape].concat();
        let frame_count = frames_in(array, &[&own, &[count, width], &[count * width]])
            .or((array.shape() == own).then_some(1));
        let Some(frame_count @ 1..) = frame_count else {
            let found = shape_text(array.shape());
            let joints = counted(count, "joint");
            let own = shape_text(&own);
            let kind = layout.description;
            let error = Error::argument(format!(
                "its shape is ({found}), but {kind} for a skeleton of {joints} need (frames, {own})"
            ));
            return Err(match array.shape() {
                [.., 22 | 24, 3] if options.data == Data::Positions => {
                    error.remedy(Setting::Joints.word("smpl"), "for SMPL's joints, use {}")
                }
                _ => error,
            });
        };
        let Some(notation) = options.data.notation() else {
            return self.with_positions(rate, cast_slice(array.values()));
        };
        if let Some(root) =
            root.filter(|root| frames_in(root, &[&[3], &[1, 3], &[count, 3]]) != Some(frame_count))
        {
            let found = shape_text(root.shape());
            return Err(Error::argument(format!(
                "the root positions have the shape ({found}), but must be ({frame_count}, 3) or ({frame_count}, {count}, 3)"
            )));
        }

        let mut spare = Vec::new();
        let keys =
            batch::read_rotations(array.values(), notation, &mut spare).map_err(|error| {
                let CoreError::Invalid { place: Place::Element { index, .. }, fault } = error
                else {
                    return error.into();
                };
                let joint = self.rig.place(self.rig.joints[index % count]);
                Error::invalid(format!(
                    "at frame {}, the rotation of {joint} {fault}",
                    index / count
                ))
            })?;
        let positions: &[Vec3] = cast_slice(root.map_or(&[], Array::values));
        self.with_rotations(
            rate,
            keys,
            if options.world { Space::World } else { Space::Local },
            positions,
        )
    }
}

/// The number of frames, if each has one of these shapes.
fn frames_in(array: &Array, shapes: &[&[usize]]) -> Option<usize> {
    match array.shape() {
        [frames, each @ ..] if shapes.contains(&each) => Some(*frames),
        [1, frames, each @ ..] if shapes.contains(&each) => Some(*frames),
        _ => None,
    }
}

fn shape_text(shape: &[usize]) -> String {
    Vec::from_iter(shape.iter().map(usize::to_string)).join(", ")
}
