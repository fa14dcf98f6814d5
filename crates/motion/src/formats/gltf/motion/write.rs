//! Converts a `Motion` to a glTF model, or to a `Scene` of posed meshes.
//!
//! A motion that was read from glTF is written by applying its edits to the original model. For any
//! other motion, the module `build` creates a new model.

use super::build::{self, set_transform};
use crate::formats::file::{FileOrigin, Format};
use crate::formats::gltf::Animation;
use crate::formats::gltf::{
    animations::encode::with_animations,
    document::Document,
    json::remove_members,
    meshes::scene::Scene,
    nodes::{local_matrix, local_transform},
};
use crate::motion::AnimationKeys;
use crate::motion::CurveAnimation;
use crate::motion::{ChannelTarget, Error, Motion, Result, Warning};
use quatrack_core::{Affine, Axis, Skinning, Transform, Vec3};

impl Motion {
    /// Returns the motion as a glTF model, with warnings about anything that glTF cannot store.
    ///
    /// The motion is rotated so that Y is up, unless [`to_up`](Self::to_up) chose an axis. It is
    /// converted to metres, unless [`scaled`](Self::scaled) chose a scale.
    ///
    /// If the motion was read from glTF, the result is the original model with only the edited keys
    /// and nodes changed. Otherwise it is a new model without meshes. The nodes then keep their
    /// indices. The End Sites come after them, each named after its joint with the suffix `_End`.
    /// Each root gets a skin, so that programs such as Blender import it as a skeleton.
    ///
    /// # Errors
    ///
    /// Fails if the motion has gaps, or if it is a human body whose [`up`](Self::up) axis or
    /// [unit](Self::metres_per_unit) is unknown. A new model also needs bone lengths, readable
    /// joint names and a rest pose without zero scales. A model larger than [`Document::MAX_BYTES`]
    /// is a `Limit` error.
    pub fn to_document(&self) -> Result<(Document, Vec<Warning>)> {
        self.check_no_gaps()?;
        let mut motion = self.clone().convert_to_metres()?;
        if !motion.coordinates.is_up_set_by_edit {
            motion = motion.to_up(Axis::Y)?;
        }
        let result = match motion.document() {
            Some(original) => apply_edits(original, &motion).map(|model| (model, Vec::new())),
            None => build::build_document(&motion),
        };
        result.map_err(|error| self.label_error(error))
    }

    /// Returns the meshes of the glTF model that the motion was read from. They are posed by the
    /// [selected](Self::select_animation) or default animation, with all edits applied.
    ///
    /// # Errors
    ///
    /// Returns an `Argument` error if the motion was not read from glTF, and a `Gap` error if keys
    /// are missing. Also fails if the animation or the rest pose is invalid, and in the same cases
    /// as [`Scene::new`], such as for a model without a mesh.
    pub fn to_scene(&self, method: Skinning) -> Result<Scene> {
        let (Some(model), Some(curves)) = (self.document(), self.animation().as_curves()) else {
            let cause = match self.format() {
                Some(Format::Fbx) => "the file is FBX, whose meshes are not read".to_owned(),
                Some(format) => format!("the file is {format}, which has no mesh"),
                None => "the motion has no mesh".to_owned(),
            };
            let cause = cause + "; posing a mesh needs a glTF model";
            return Err(self.label_error(Error::argument(cause)));
        };
        let build_scene = || {
            self.check_no_gaps().and(self.rig.check_rest_pose())?;

            // The scene samples the edited curves directly, so only the nodes need updating.
            let mut model = model.clone();
            update_nodes(&mut model, &self.rig.rest_pose, &[])?;
            Scene::new(&model, Animation::new(curves.clone(), model.rest_pose()?)?, method)
        };
        build_scene().map_err(|error| self.label_error(error))
    }

    /// Returns the unedited glTF model that the motion was read from, if any.
    pub(crate) fn document(&self) -> Option<&Document> {
        if let Some(FileOrigin::Gltf(document)) = &self.origin { Some(document) } else { None }
    }
}

/// Returns a copy of `original` with the motion's animations, rest pose and VRM expression names.
fn apply_edits(original: &Document, motion: &Motion) -> Result<Document> {
    let animations = motion.animations.iter().filter_map(|animation| animation.as_curves());
    let animations = Vec::from_iter(animations.filter(|curves| !curves.is_placeholder()));
    let mut document = with_animations(original, &animations)?;
    update_nodes(&mut document, &motion.rig.rest_pose, &animations)?;
    document.rename_expressions(motion.rig.expressions());
    Ok(document)
}

/// Writes `rest_pose` to the nodes whose transform has changed.
///
/// glTF does not allow an animated node to have a `matrix`. So the matrix of a node that gets a new
/// channel in `animations` is replaced with a translation, a rotation and a scale.
fn update_nodes(
    document: &mut Document,
    rest_pose: &[Transform],
    animations: &[&CurveAnimation],
) -> Result<()> {
    let mut has_new_channel = vec![false; rest_pose.len()];
    for channel in animations.iter().flat_map(|animation| animation.channels()) {
        // A channel without a `source_index` was not in the original file.
        if let (None, Some(ChannelTarget { node, .. })) = (channel.source_index, channel.target) {
            has_new_channel[node] = true;
        }
    }

    let original = document.clone();
    let old_rest_pose = original.lenient_rest_pose()?.transforms;
    for (index, (old, &new)) in old_rest_pose.into_iter().zip(rest_pose).enumerate() {
        let old_json = original.top_level("nodes").item(index);
        let has_matrix = old_json.value.has_member("matrix");
        if old == new && !(has_matrix && has_new_channel[index]) {
            continue;
        }
        match local_transform(&old_json) {
            Ok(_) => document.json.edit_array_item("nodes", index, |node| {
                remove_members(node, &["matrix"]);
                // Only values that differ from the second argument are written. A node that had a
                // matrix has no such values yet, which means the identity.
                set_transform(node, if has_matrix { Transform::IDENTITY } else { old }, new);
            }),
            Err(error) if has_new_channel[index] => return Err(error),
            // The matrix has shear, so the rest pose contains only its translation. The new matrix
            // combines the edited transform with the old matrix's rotation, scale and shear.
            Err(_) => {
                let old_linear_part = Affine::new(local_matrix(&old_json)?.linear(), Vec3::ZERO);
                let matrix = new.to_affine() * old_linear_part;
                let numbers: [f32; 16] = bytemuck::cast(matrix.to_mat4());
                document
                    .json
                    .edit_array_item("nodes", index, |node| node["matrix"] = numbers.into());
            }
        }
    }
    Ok(())
}
