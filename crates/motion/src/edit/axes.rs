//! Another unit or another up axis.

use crate::motion::{Error, Motion, Remap, Result};
use quatrack_core::{Axis, Mat3, Quat, Vec3};

impl Motion {
    /// Multiplies every length: 0.01 turns centimetres into metres. Fails unless `factor` is above zero.
    ///
    /// A glTF model is scaled at its root nodes, so its meshes stay as they are.
    pub fn scaled(self, factor: f32) -> Result<Self> {
        self.edit(|motion| {
            if !(factor.is_finite() && factor > 0.0) {
                return Err(Error::argument(format!(
                    "cannot scale by {factor}; give a factor above zero, such as 0.01 for centimetres to metres"
                )));
            }
            let linear = Mat3 { columns: Mat3::IDENTITY.columns.map(|axis| axis * factor) };
            let each = Remap { linear, ..Remap::identity(0) };
            motion.remap_whole(each, Remap { stretch: linear, ..each })?;
            motion.rig.model.iter_mut().for_each(|model| model.scale *= factor);
            motion.metres_per_unit = motion.metres_per_unit.map(|metres| metres / f64::from(factor));
            Ok(())
        })
    }

    /// Turns the motion by a quarter so that `up` points where [`up`](Self::up) did. From Y to Z,
    /// a point `(x, y, z)` becomes `(x, -z, y)`.
    ///
    /// Every joint's axes turn too, so that the rest pose stands upright. A glTF model is turned at
    /// its root nodes instead, so its meshes stay as they are; so are a table's bodies and SMPL.
    pub fn to_up(self, up: Axis) -> Result<Self> {
        self.edit(|motion| {
            motion.doubt_up();
            let (from, to) = (motion.up.unwrap_or(Axis::Y) as usize, up as usize);
            (motion.up, motion.is_up_chosen) = (Some(up), true);
            if from == to {
                return Ok(());
            }
            let (axes, mut linear) = (Mat3::IDENTITY.columns, Mat3::IDENTITY);
            (linear.columns[from], linear.columns[to]) = (axes[to], Vec3::ZERO - axes[from]);
            let mut stretch = Mat3::IDENTITY;
            stretch.columns.swap(from, to);
            let before = Quat::from_matrix(linear)?;
            let root = Remap { before, linear, ..Remap::identity(0) };
            if motion.rig.keeps_axes {
                return motion.turn_roots(root);
            }
            motion.remap_whole(Remap { after: before.conjugate(), stretch, ..root }, root)
        })
    }

    /// The rest pose stays, as rotations are counted from it.
    fn turn_roots(&mut self, turn: Remap) -> Result<()> {
        let rig = self.rig.clone();
        let map = |from| {
            if rig.parent(from).is_none() { Remap { from, ..turn } } else { Remap::identity(from) }
        };
        let maps = Vec::from_iter((0..rig.rest.len()).map(map));
        self.for_each_clip(|motion| motion.keys_mut().remap(&rig, &rig, &maps))
    }

    /// Applies `each` to every node or, in a model, `root` to its roots; at rest and in every clip.
    fn remap_whole(&mut self, each: Remap, root: Remap) -> Result<()> {
        if each == Remap::identity(0) {
            return Ok(());
        }
        self.rig.check_rest()?;
        let (old, mut end_sites) = (self.rig.clone(), self.rig.end_sites.clone());
        let mut maps = Vec::from_iter((0..old.rest.len()).map(Remap::identity));
        match &old.model {
            Some(model) => model.roots.iter().for_each(|&from| maps[from] = Remap { from, ..root }),
            None => {
                maps.iter_mut().for_each(|map| *map = Remap { from: map.from, ..each });
                end_sites.iter_mut().for_each(|site| site.1 = each.vector(site.1));
            }
        }
        self.rig = old.with_rest(
            maps.iter().map(|map| map.transform(old.rest[map.from])).collect(),
            end_sites,
        )?;
        let new = self.rig.clone();
        self.for_each_clip(|motion| motion.keys_mut().remap(&old, &new, &maps))
    }
}

/// X, Y or Z.
pub(super) fn nearest_axis(direction: Vec3) -> Vec3 {
    let by_nearness =
        |a: &Vec3, b: &Vec3| a.dot(direction).abs().total_cmp(&b.dot(direction).abs());
    Mat3::IDENTITY.columns.into_iter().rev().max_by(by_nearness).unwrap_or(Vec3::X)
}
