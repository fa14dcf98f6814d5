//! An array of rotations as a clip for a known skeleton.

use bytemuck::{cast_slice, pod_read_unaligned};

use super::options::{Data, Options, Order};
use crate::common::{FrameRate, Space};
use crate::error::{Error as CoreError, Fault};
use crate::formats::npy::Array;
use crate::math::{Mat3, Quat, Vec3};
use crate::motion::{Error, Motion, Result};
use crate::text::counted;

impl Motion {
    /// The way back from [`export`](Self::export): this skeleton with `rotations` as its one clip.
    /// See [`with_rotations`](Self::with_rotations).
    ///
    /// Predictions need not be exact: each becomes the nearest rotation. The array may have its last
    /// axes flattened, or a first axis of length one. `root` holds world positions: `(frames, 3)`
    /// for the top joint, or what `export` writes for all.
    pub fn import(
        self,
        rotations: &Array,
        options: &Options,
        rate: FrameRate,
        root: Option<&Array>,
    ) -> Result<Self> {
        options.check()?;
        let (layout, count) = (options.data.layout(), self.rig.joints.len());
        let width: usize = layout.shape.iter().product();
        if options.data == Data::Positions {
            return Err(Error::argument(
                "positions cannot be turned back into a motion; give rotations",
            ));
        }
        let own = [&[count], layout.shape].concat();
        let frame_count = frames_in(rotations, &[&own, &[count, width], &[count * width]])
            .or((rotations.shape() == own).then_some(1));
        let Some(frame_count @ 1..) = frame_count else {
            let (found, joints, own) =
                (shape_text(rotations.shape()), counted(count, "joint"), shape_text(&own));
            let kind = layout.description;
            return Err(Error::argument(format!(
                "its shape is ({found}), but {kind} for a skeleton of {joints} need (frames, {own})"
            )));
        };
        if let Some(root) =
            root.filter(|root| frames_in(root, &[&[3], &[1, 3], &[count, 3]]) != Some(frame_count))
        {
            let found = shape_text(root.shape());
            return Err(Error::argument(format!(
                "the root positions have the shape ({found}), but must be ({frame_count}, 3) or ({frame_count}, {count}, 3)"
            )));
        }

        let read = |(index, numbers): (usize, &[f32])| {
            to_rotation(options.data, numbers).map_err(|error| {
                let cause = if let CoreError::Invalid { fault, .. } = error {
                    fault.to_string()
                } else {
                    error.to_string()
                };
                let joint = self.rig.place(self.rig.joints[index % count]);
                Error::invalid(format!(
                    "at frame {}, the rotation of {joint} {cause}",
                    index / count
                ))
            })
        };
        let keys =
            rotations.values().chunks(width).enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let positions: &[Vec3] = cast_slice(root.map_or(&[], Array::values));
        self.with_rotations(
            rate,
            &keys,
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

fn to_rotation(data: Data, numbers: &[f32]) -> Result<Quat, CoreError> {
    let bytes = cast_slice(numbers);
    match data {
        _ if numbers.iter().any(|number| number.is_nan()) => Ok(Quat::from_xyzw([f32::NAN; 4])),
        _ if numbers.iter().any(|number| number.is_infinite()) => {
            Err(CoreError::argument("", Fault::NotFinite))
        }
        Data::Quaternions(Order::Xyzw) => Quat::from_xyzw(pod_read_unaligned(bytes)).normalize(),
        Data::Quaternions(Order::Wxyz) => Quat::from_wxyz(pod_read_unaligned(bytes)).normalize(),
        Data::Matrices => Quat::nearest_rotation(Mat3::from_rows(pod_read_unaligned(bytes))),
        Data::SixD => Quat::from_6d(pod_read_unaligned(bytes)),
        Data::RotationVectors | Data::Positions => {
            Quat::from_rotation_vector(pod_read_unaligned(bytes)).normalize()
        }
    }
}
