//! Converts a motion to another length unit or another up axis.
//!
//! Both edits are expressed as a [`NodeRemap`], a linear rule that computes a node's new transform
//! from an old transform.

use crate::motion::body::BodyMeasurements;
use crate::motion::{Direction, Error, Known, Motion, NodeRemap, Result};
use crate::text::widen;
use quatrack_core::{Axis, Mat3, Quat, Vec3};

impl Motion {
    /// Multiplies every length by `factor`. For example, 0.01 converts centimetres to metres.
    ///
    /// After this call, the glTF and SMPL writers no longer convert the lengths to metres, even if
    /// the factor is 1. A glTF model is scaled at its root nodes, so its meshes are unchanged.
    ///
    /// # Errors
    ///
    /// Fails unless `factor` is finite and above zero, and if a length overflows an `f32`. Also
    /// fails if the motion has [gaps](Self::has_gaps), unreadable keys or an invalid rest pose.
    pub fn scaled(self, factor: f32) -> Result<Self> {
        self.run_edit(|motion| {
            if !(factor.is_finite() && factor > 0.0) {
                return Err(Error::argument(format!(
                    "cannot scale by {factor}; give a factor above zero, \
                     such as 0.01 for centimetres to metres"
                )));
            }
            let scaling = Mat3 { columns: Mat3::IDENTITY.columns.map(|axis| axis * factor) };
            // The node index 0 is a placeholder, which `remap_rig_and_animations` replaces.
            let node_remap = NodeRemap { translation_matrix: scaling, ..NodeRemap::identity(0) };
            let root_remap = NodeRemap { scale_matrix: scaling, ..node_remap };
            motion.remap_rig_and_animations(node_remap, root_remap)?;

            motion.rig.model.iter_mut().for_each(|model| model.scale *= factor);
            let coordinates = &mut motion.coordinates;
            // `widen` converts to the `f64` with the same decimal digits, so 0.01 stays 0.01.
            coordinates.metres_per_unit =
                coordinates.metres_per_unit.map(|metres| metres / widen(factor));
            coordinates.is_scale_set_by_edit = true;
            motion.infer_coordinates();
            Ok(())
        })
    }

    /// Converts the lengths to metres for a format that requires them, unless the caller has
    /// already [`scaled`](Self::scaled) the motion.
    ///
    /// If the unit is unknown, this fails for a human body, and leaves any other motion unchanged.
    #[cfg(any(feature = "gltf", feature = "smpl"))]
    pub(crate) fn convert_to_metres(self) -> Result<Self> {
        match self.metres_per_unit().value() {
            _ if self.coordinates.is_scale_set_by_edit => Ok(self),
            Some(1.0) => Ok(self),
            Some(metres) => self.scaled(metres as f32),
            None => {
                match BodyMeasurements::measure(&self) {
                    Some(body) => Err(self
                        .label_error(crate::motion::coordinates::unknown_unit_error(body.height))),
                    None => Ok(self),
                }
            }
        }
    }

    /// Rotates the motion so that the axis `up` points up. For example, going from Y to Z moves a
    /// point `(x, y, z)` to `(x, -z, y)`.
    ///
    /// The motion is rotated from its current [up axis](Self::up). If that axis is unknown and the
    /// motion is not a human body, Y is assumed.
    ///
    /// Normally every joint's local axes are rotated too, so that the rest pose stands upright.
    /// Only the root nodes are rotated in a glTF model, so its meshes are unchanged. The same is
    /// done in a table, in an SMPL motion, and in a body whose rest pose already stands along `up`.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Ambiguous`](crate::motion::ErrorKind::Ambiguous) for a human body
    /// whose up axis is unknown. Also fails if the motion has [gaps](Self::has_gaps), unreadable
    /// keys or an invalid rest pose.
    pub fn to_up(self, up: Axis) -> Result<Self> {
        self.run_edit(|motion| {
            let old_up = motion.required_up()?;
            motion.coordinates.up = Known::Stated(up.into());
            motion.coordinates.is_up_set_by_edit = true;
            if old_up == up.into() {
                return Ok(());
            }

            let matrix = rotation_between(old_up, up);
            let rotation = Quat::from_matrix(matrix)?;
            let root_remap = NodeRemap {
                pre_rotation: rotation,
                translation_matrix: matrix,
                ..NodeRemap::identity(0)
            };
            let rest_pose_is_upright = || {
                BodyMeasurements::measure(motion)
                    .is_some_and(|body| body.rest_up == Some(up.into()))
            };
            if motion.rig.has_fixed_axes || (motion.rig.model.is_none() && rest_pose_is_upright()) {
                return motion.remap_root_keys(root_remap);
            }

            // Rotating a joint's local axes also swaps two components of its scale.
            let mut axis_swap = Mat3::IDENTITY;
            axis_swap.columns.swap(old_up.axis as usize, up as usize);
            let node_remap = NodeRemap {
                post_rotation: rotation.conjugate(),
                scale_matrix: axis_swap,
                ..root_remap
            };
            motion.remap_rig_and_animations(node_remap, root_remap)
        })
    }

    /// Applies `root_remap` to the keys of the root nodes in every animation. The rest pose is left
    /// unchanged, because it defines what the joints' rotations are relative to.
    fn remap_root_keys(&mut self, root_remap: NodeRemap) -> Result<()> {
        let rig = self.rig.clone();
        let remaps = Vec::from_iter((0..rig.node_count()).map(|node| match rig.parent(node) {
            None => NodeRemap { source_node: node, ..root_remap },
            Some(_) => NodeRemap::identity(node),
        }));
        self.for_each_animation(|motion| motion.remap_animation(&rig, &remaps))
    }

    /// Changes the rest pose and every animation. In a model with meshes, `root_remap` is applied
    /// to the root nodes. In any other rig, `node_remap` is applied to every node. The
    /// `source_node` of both rules is ignored: each node is computed from its own old transform.
    fn remap_rig_and_animations(
        &mut self,
        node_remap: NodeRemap,
        root_remap: NodeRemap,
    ) -> Result<()> {
        if node_remap == NodeRemap::identity(0) {
            return Ok(());
        }
        self.rig.check_rest_pose()?;

        let old_rig = self.rig.clone();
        let mut end_sites = self.rig.end_sites.clone();
        let mut remaps = Vec::from_iter((0..old_rig.node_count()).map(NodeRemap::identity));
        if let Some(model) = &old_rig.model {
            for &root in &model.roots {
                remaps[root] = NodeRemap { source_node: root, ..root_remap };
            }
        } else {
            for (node, remap) in remaps.iter_mut().enumerate() {
                *remap = NodeRemap { source_node: node, ..node_remap };
            }
            for (_, offset) in &mut end_sites {
                *offset = node_remap.map_translation(*offset);
            }
        }

        let rest_pose =
            remaps.iter().map(|remap| remap.map_transform(old_rig.rest_pose[remap.source_node]));
        self.rig = old_rig.with_rest_pose(rest_pose.collect(), end_sites)?;
        self.for_each_animation(|motion| motion.remap_animation(&old_rig, &remaps))
    }
}

/// Returns the rotation by 90 degrees that maps the direction `from` onto the axis `to`, or a
/// rotation by 180 degrees if the two are opposite. They must not be equal.
fn rotation_between(from: Direction, to: Axis) -> Mat3 {
    let mut rotation = Mat3::IDENTITY;
    if from.axis == to {
        let pivot = if to == Axis::X { Axis::Z } else { Axis::X };
        for axis in Axis::ALL.into_iter().filter(|&axis| axis != pivot) {
            rotation.columns[axis as usize] = Vec3::ZERO - axis.to_vec3();
        }
    } else {
        rotation.columns[from.axis as usize] = Direction { axis: to, ..from }.to_vec3();
        rotation.columns[to as usize] = Vec3::ZERO - from.to_vec3();
    }
    rotation
}
