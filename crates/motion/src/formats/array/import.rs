//! An array of rotations as a clip for a known skeleton.

use bytemuck::cast_slice;

use super::options::Options;
use crate::formats::npy::Array;
use crate::motion::{Error, Motion, Result};
use crate::text::counted;
use quatrack_core::{Error as CoreError, FrameRate, Place, Space, Vec3, batch};

impl Motion {
    /// The way back from [`export`](Self::export): this skeleton with `rotations` as its one animation.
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
        let Some(notation) = options.data.notation() else {
            return Err(Error::argument(
                "positions cannot be turned back into a motion; give rotations",
            ));
        };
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

        let mut spare = Vec::new();
        let keys =
            batch::read_rotations(rotations.values(), notation, &mut spare).map_err(|error| {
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
