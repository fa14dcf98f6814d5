//! A motion as a model: the one that it came from with the edits, or a new one.

use super::build::{self, set_transform};
use crate::formats::file::{Format, Origin};
use crate::formats::gltf::Animation;
use crate::formats::gltf::{
    clips::encode::with_clips,
    document::Document,
    json::remove,
    meshes::scene::Scene,
    nodes::{local_matrix, local_transform},
};
use crate::motion::AnimationKeys;
use crate::motion::Channels;
use crate::motion::{Error, Motion, Result, Warning};
use quatrack_core::{Affine, Axis, Skinning, Transform, Vec3};

impl Motion {
    /// The motion as a glTF model, with warnings about what glTF cannot hold. It is turned so that
    /// Y is up, unless [`to_up`](Self::to_up) chose an axis, and converted to metres, unless [`scaled`](Self::scaled)
    /// chose a scale. Fails for a body whose [`up`](Self::up) axis or [unit](Self::metres_per_unit) is unknown.
    ///
    /// A motion that came from a model gives that model, with only the edited keys and nodes changed.
    /// Any other gives one without meshes: its nodes keep their indices, End Sites follow as nodes named
    /// `JOINT_End`, and each root has a skin, so that importers make an armature of it.
    pub fn to_document(&self) -> Result<(Document, Vec<Warning>)> {
        self.check_no_gaps()?;
        let mut motion = self.clone().in_metres()?;
        if !motion.coordinates.is_up_chosen {
            motion = motion.to_up(Axis::Y)?;
        }
        let written = match motion.document() {
            Some(origin) => update(origin, &motion).map(|model| (model, Vec::new())),
            None => build::model_of(&motion),
        };
        written.map_err(|error| self.named(error))
    }

    /// The meshes of the model that it came from, under the chosen animation and all edits. Fails if it
    /// came from no model, or that has no mesh.
    pub fn to_scene(&self, method: Skinning) -> Result<Scene> {
        let (Some(model), Some(clip)) = (self.document(), self.keys().curves()) else {
            let cause = match self.format() {
                Some(Format::Fbx) => "this is FBX, whose meshes are not read".to_owned(),
                Some(format) => format!("this is {format}, which has no mesh"),
                None => "it has no mesh".to_owned(),
            };
            return Err(self.named(Error::argument(cause + "; glTF is needed")));
        };
        let scene = || {
            self.check_no_gaps().and(self.rig.check_rest())?;

            // The meshes need the edited nodes, but not the keys.
            let mut model = model.clone();
            update_nodes(&mut model, &self.rig.rest, &[])?;
            Scene::new(&model, Animation::new(clip.clone(), model.rest_pose()?)?, method)
        };
        scene().map_err(|error| self.named(error))
    }

    /// The model that it came from, before any edit.
    pub(crate) fn document(&self) -> Option<&Document> {
        if let Some(Origin::Gltf(document)) = &self.origin { Some(document) } else { None }
    }
}

fn update(origin: &Document, motion: &Motion) -> Result<Document> {
    let clips = motion.animations.iter().filter_map(|keys| keys.curves());
    let clips = Vec::from_iter(clips.filter(|clip| !clip.is_placeholder()));
    let mut document = with_clips(origin, &clips)?;
    update_nodes(&mut document, &motion.rig.rest, &clips)?;
    document.rename_expressions(motion.rig.expressions());
    Ok(document)
}

/// Gives the nodes a new rest pose, and a form that these clips may animate.
fn update_nodes(document: &mut Document, rest: &[Transform], clips: &[&Channels]) -> Result<()> {
    let origin = document.clone();
    let mut gains_keys = vec![false; rest.len()];
    for channel in
        clips.iter().flat_map(|clip| clip.channels()).filter(|channel| channel.source.is_none())
    {
        channel.target.iter().for_each(|target| gains_keys[target.0] = true);
    }
    for (index, (old, new)) in origin.rest_pose_and_flaw()?.0.into_iter().zip(rest).enumerate() {
        let json = origin.at("nodes").item(index);
        let has_matrix = json.value.has("matrix");
        // An animated node may not have a matrix.
        if old == *new && !(has_matrix && gains_keys[index]) {
            continue;
        }
        match local_transform(&json) {
            Ok(_) => document.json.update("nodes", index, |node| {
                remove(node, &["matrix"]);
                set_transform(node, if has_matrix { Transform::IDENTITY } else { old }, *new);
            }),
            Err(flaw) if gains_keys[index] => return Err(flaw),
            // The rest pose has only the translation of a matrix that shears.
            Err(_) => {
                let matrix =
                    new.to_affine() * Affine::new(local_matrix(&json)?.linear(), Vec3::ZERO);
                let numbers: [f32; 16] = bytemuck::cast(matrix.to_mat4());
                document.json.update("nodes", index, |node| node["matrix"] = numbers.into());
            }
        }
    }
    Ok(())
}
