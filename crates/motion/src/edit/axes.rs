//! Another unit or another up axis.

use crate::motion::body::Body;
use crate::motion::{Direction, Error, Known, Motion, Remap, Result};
use crate::text::widen;
use quatrack_core::{Axis, Mat3, Quat, Vec3};

impl Motion {
    /// Multiplies every length: 0.01 turns centimetres into metres. Fails unless `factor` is above zero.
    ///
    /// Any factor, even 1, settles the unit: glTF and SMPL output then keeps these numbers, and does not convert
    /// them to metres. A glTF model is scaled at its root nodes, so its meshes stay as they are.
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
            let coordinates = &mut motion.coordinates;
            coordinates.metres_per_unit = coordinates.metres_per_unit.map(|metres| metres / widen(factor));
            coordinates.is_scale_chosen = true;
            motion.find_coordinates();
            Ok(())
        })
    }

    /// Converts the lengths to metres for a format that demands them, unless [`scaled`](Self::scaled) has chosen
    /// a scale. What is no body, and states no unit, keeps its numbers. Fails for a body of unknown unit.
    #[cfg(any(feature = "gltf", feature = "smpl"))]
    pub(crate) fn in_metres(self) -> Result<Self> {
        match self.metres_per_unit().value() {
            _ if self.coordinates.is_scale_chosen => Ok(self),
            Some(1.0) => Ok(self),
            Some(metres) => self.scaled(metres as f32),
            None => match Body::of(&self) {
                Some(body) => {
                    Err(self.named(crate::motion::coordinates::unknown_unit(body.height)))
                }
                None => Ok(self),
            },
        }
    }

    /// Turns the motion so that `up` points where [`up`](Self::up) did. From Y to Z, a point `(x, y, z)` becomes
    /// `(x, -z, y)`. Fails if a body leaves its up axis in doubt; what is no body has Y up, unless it states another.
    ///
    /// Every joint's axes turn too, so that the rest pose stands upright. A glTF model is turned at its root nodes
    /// instead, so its meshes stay as they are; so are a table's bodies, SMPL, and a body whose rest pose is
    /// upright already.
    pub fn to_up(self, up: Axis) -> Result<Self> {
        self.edit(|motion| {
            let from = motion.required_up()?;
            motion.coordinates.up = Known::Stated(up.into());
            motion.coordinates.is_up_chosen = true;
            if from == up.into() {
                return Ok(());
            }
            let linear = turn_between(from, up);
            let before = Quat::from_matrix(linear)?;
            let root = Remap { before, linear, ..Remap::identity(0) };
            let rests_upright =
                || Body::of(motion).is_some_and(|body| body.rest_up == Some(up.into()));
            if motion.rig.keeps_axes || (motion.rig.model.is_none() && rests_upright()) {
                return motion.turn_roots(root);
            }
            let mut stretch = Mat3::IDENTITY;
            stretch.columns.swap(from.axis as usize, up as usize);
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
        self.for_each_animation(|motion| motion.remap_keys(&rig, &maps))
    }

    /// Applies `each` to every node or, in a model, `root` to its roots; at rest and in every clip.
    fn remap_whole(&mut self, each: Remap, root: Remap) -> Result<()> {
        if each == Remap::identity(0) {
            return Ok(());
        }
        self.rig.check_rest()?;
        let old = self.rig.clone();
        let mut end_sites = self.rig.end_sites.clone();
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
        self.for_each_animation(|motion| motion.remap_keys(&old, &maps))
    }
}

/// Returns the quarter turn that takes one direction to an axis, or the half turn if they are opposite.
fn turn_between(from: Direction, to: Axis) -> Mat3 {
    let mut turn = Mat3::IDENTITY;
    if from.axis == to {
        let pivot = if to == Axis::X { Axis::Z } else { Axis::X };
        for axis in Axis::ALL.into_iter().filter(|&axis| axis != pivot) {
            turn.columns[axis as usize] = Vec3::ZERO - axis.to_vec3();
        }
    } else {
        turn.columns[from.axis as usize] = Direction { axis: to, ..from }.to_vec3();
        turn.columns[to as usize] = Vec3::ZERO - from.to_vec3();
    }
    turn
}
