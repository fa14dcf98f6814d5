//! A motion as a model: the one that it came from with the edits, or a new one.

use super::build::{self, set_transform};
use crate::common::{Axis, Skinning};
use crate::formats::gltf::{
    clips::encode::with_clips,
    document::Document,
    json::remove,
    meshes::scene::Scene,
    nodes::{local_matrix, local_transform},
};
use crate::math::{Affine, Transform, Vec3};
use crate::motion::{Error, Motion, Result, Warning};

impl Motion {
    /// The motion as a glTF model, with warnings about what glTF cannot hold. It is turned so that
    /// Y is up, unless [`to_up`](Self::to_up) chose an axis.
    ///
    /// A motion that came from a model gives that model, with only the edited keys and nodes changed.
    /// Any other gives one without meshes: its nodes keep their indices, End Sites follow as nodes named
    /// `JOINT_End`, and each root has a skin, so that importers make an armature of it.
    pub fn to_document(&self) -> Result<(Document, Vec<Warning>)> {
        if !self.is_up_chosen && self.up.is_some_and(|up| up != Axis::Y) {
            return self.clone().to_up(Axis::Y)?.to_document();
        }
        let written = self.check_no_gaps().and_then(|()| match self.document() {
            Some(origin) => Ok((update(origin, self)?, Vec::new())),
            None => build::model_of(self).map(|(model, warnings)| {
                (model, self.up_warning().into_iter().chain(warnings).collect())
            }),
        });
        written.map_err(|error| self.named(error))
    }

    /// The meshes of the model that it came from, under the chosen animation and all edits. Fails if it
    /// came from no model, or that has no mesh.
    pub fn to_scene(&self, method: Skinning) -> Result<Scene> {
        if self.document().is_none() {
            return Err(self.named(Error::argument("it has no mesh; a glTF model is needed")));
        }
        // Its vertices stay where its joints are, whichever axis is up.
        let (model, _) =
            Self { is_up_chosen: true, ..self.clone() }.keep_chosen_clip().to_document()?;
        let animation =
            if model.animation_count() == 0 { model.still() } else { model.animation(0) };
        let scene = animation.map_err(Error::from).and_then(|own| Scene::new(&model, own, method));
        scene.map_err(|error| self.named(error))
    }

    /// The model that it came from, before any edit.
    pub(crate) fn document(&self) -> Option<&Document> {
        self.origin.as_deref()?.downcast_ref()
    }
}

fn update(origin: &Document, motion: &Motion) -> Result<Document> {
    let clips = motion.clips.iter().filter_map(|keys| keys.as_channels());
    let clips = Vec::from_iter(clips.filter(|clip| !clip.is_placeholder()));
    let mut document = with_clips(origin, &clips)?;

    let mut gains_keys = vec![false; origin.node_count()];
    for channel in
        clips.iter().flat_map(|clip| clip.channels()).filter(|channel| channel.source.is_none())
    {
        channel.target.iter().for_each(|target| gains_keys[target.0] = true);
    }
    for (index, (old, new)) in origin.rest_pose()?.into_iter().zip(&motion.rig.rest).enumerate() {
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
            Err(flaw) if gains_keys[index] => return Err(flaw.into()),
            // The rest pose has only the translation of a matrix that shears.
            Err(_) => {
                let matrix =
                    new.to_affine() * Affine::new(local_matrix(&json)?.linear(), Vec3::ZERO);
                let numbers: [f32; 16] = bytemuck::cast(matrix.to_mat4());
                document.json.update("nodes", index, |node| node["matrix"] = numbers.into());
            }
        }
    }
    Ok(document)
}
