//! Generates random crowds, and computes their matrices with the `f64` reference implementation.
//!
//! An attachment is a joint whose world matrix the crowd returns in addition to the palette.
//! `widen()` converts a value to `f64`, for the textbook formulas in `reference`.

use bytemuck::Zeroable;

use crate::api::{
    Affine, Clip, Crowd, CrowdLayer, Interpolation, PaletteEntry, Quat, Real, Skin, Transform,
    Vec3, Wrap, reference,
};
use crate::rig::skeleton_with_parents;
use crate::support::*;

/// The frame rate, frame count and wrap mode of each clip of a random crowd.
const CLIP_SHAPES: [(u32, usize, Wrap); 3] =
    [(30, 7, Wrap::Loop), (24, 4, Wrap::Clamp), (10, 1, Wrap::Loop)];

/// The probability that a joint's rotation, translation or scale is animated and not constant.
#[derive(Clone, Copy)]
pub struct TrackMix {
    pub rotations: f64,
    pub translations: f64,
    pub scales: f64,
    /// If this is false, all scales are 1 and the inverse bind matrices are rigid.
    pub has_scale: bool,
}

/// A crowd, together with the data that it was made from.
pub struct RandomCrowd {
    pub crowd: Crowd,
    parents: Vec<Option<usize>>,
    clips: Vec<Clip>,
    masks: Vec<Vec<Real>>,
    attachments: Vec<usize>,
    interpolation: Interpolation,
}

/// The crowd's input for one frame: the layers and the world matrix of every character.
pub struct Characters {
    pub layers: Vec<CrowdLayer>,
    pub world: Vec<Affine>,
}

impl Characters {
    pub fn layers_of(&self, character: usize) -> &[CrowdLayer] {
        let count = self.layers.len() / self.world.len();
        &self.layers[character * count..][..count]
    }
}

/// The reference result for one matrix, with the quantities that its error bound depends on.
pub struct ReferenceMatrix {
    pub matrix: reference::Affine,
    /// The largest entry of any world matrix from the root down to the joint, and of the result.
    pub size: f64,
    /// The number of matrices that are multiplied: one for each joint from the root down, the world
    /// matrix, and the inverse bind matrix.
    pub link_count: f64,
}

fn random_transform(random: &mut Random, has_scale: bool) -> Transform {
    let scale = if has_scale { Vec3::ONE + random.point_in_unit_ball() * 0.2 } else { Vec3::ONE };
    // This avoids `Random::rotation`, which often returns rotations that are exactly 180° apart.
    // Both arcs between them are equally short, so the crowd and the reference could choose
    // different arcs.
    let angle = random.between(0.0, std::f64::consts::TAU);
    let rotation = random.rotated_by(Quat::IDENTITY, angle);
    Transform { rotation, translation: random.point_in_unit_ball(), scale }
}

fn random_matrix(random: &mut Random, has_scale: bool) -> Affine {
    affine(random_transform(random, has_scale).widen().to_affine())
}

impl RandomCrowd {
    /// Generates random clips, masks and attachments. The skin has the joints in a random order,
    /// with repeats.
    pub fn random(
        random: &mut Random,
        parents: Vec<Option<usize>>,
        mix: TrackMix,
        interpolation: Interpolation,
    ) -> Self {
        let joint_count = parents.len();
        let constants =
            random.vec_of(joint_count, |random| random_transform(random, mix.has_scale));
        let moving = random.vec_of(joint_count, |random| {
            [mix.rotations, mix.translations, mix.scales]
                .map(|probability| random.between(0.0, 1.0) < probability)
        });
        let clips = Vec::from(CLIP_SHAPES.map(|(rate, frame_count, wrap)| {
            let keys = Vec::from_iter((0..frame_count * joint_count).map(|index| {
                let key = random_transform(random, mix.has_scale);
                let constant = constants[index % joint_count];
                let [rotates, translates, scales] = moving[index % joint_count];
                Transform {
                    rotation: if rotates { key.rotation } else { constant.rotation },
                    translation: if translates { key.translation } else { constant.translation },
                    scale: if scales { key.scale } else { constant.scale },
                }
            }));
            Clip::from_frames(fps(rate), joint_count, &keys).unwrap().with_wrap(wrap)
        }));

        let skin_joints = random.vec_of(joint_count + 2, |random| random.below(joint_count));
        let inverse_binds =
            random.vec_of(skin_joints.len(), |random| random_matrix(random, mix.has_scale));
        let skin = Skin::new(skin_joints, inverse_binds).unwrap();
        let mut crowd =
            Crowd::new(&skeleton_with_parents(&parents).unwrap(), &skin, &clips).unwrap();
        crowd.set_interpolation(interpolation).unwrap();

        let attachments = random.vec_of(3, |random| random.below(joint_count));
        crowd.set_attachments(&attachments).unwrap();
        let masks = random.vec_of(2, |random| {
            random.vec_of(joint_count, |random| random.pick(&[0.0, 0.0, 0.3, 1.0]))
        });
        for (index, mask) in masks.iter().enumerate() {
            assert_eq!(crowd.add_mask(mask), Ok(index));
        }
        Self { crowd, parents, clips, masks, attachments, interpolation }
    }

    /// Generates `count` random characters with plain, masked and additive layers. A character's
    /// last layer is never additive, because each character needs at least one layer that is not.
    pub fn random_characters(
        &self,
        random: &mut Random,
        count: usize,
        layer_count: usize,
        has_world_scale: bool,
    ) -> Characters {
        let generate_layer = |index: usize| {
            let weight = if random.below(4) == 0 { 0.0 } else { random.between(0.01, 1.0) as Real };
            let mut layer =
                CrowdLayer::new(random.below(self.clips.len()), random.between(-0.3, 0.9), weight);
            if random.below(3) == 0 {
                layer = layer.masked(random.below(self.masks.len()));
            }
            if !(index + 1).is_multiple_of(layer_count) && random.below(4) == 0 {
                layer = layer.additive_from(random.below(self.clips.len()));
            }
            layer
        };
        let layers = (0..count * layer_count).map(generate_layer).collect();
        Characters {
            layers,
            world: random.vec_of(count, |random| random_matrix(random, has_world_scale)),
        }
    }

    /// Returns the palettes and the attachments that the crowd computes.
    pub fn animate<T: PaletteEntry + Zeroable + Copy>(
        &self,
        characters: &Characters,
    ) -> (Vec<T>, Vec<Affine>) {
        let Characters { layers, world } = characters;
        let mut palettes = vec![T::zeroed(); world.len() * self.crowd.palette_len()];
        let mut attachments = vec![Affine::zeroed(); world.len() * self.attachments.len()];
        self.crowd
            .animate_with_attachments(layers, world, &mut palettes, &mut attachments)
            .unwrap();
        (palettes, attachments)
    }

    /// Computes one character's palette, followed by its attachments.
    pub fn reference_matrices(
        &self,
        characters: &Characters,
        character: usize,
    ) -> Vec<ReferenceMatrix> {
        let layers = characters.layers_of(character);
        let pose = Vec::from_iter(
            (0..self.parents.len()).map(|joint| self.reference_transform(layers, joint)),
        );
        let world = characters.world[character].widen();
        let models = reference::model_matrices(&self.parents, &pose).unwrap();
        let matrices = Vec::from_iter(
            models.into_iter().map(|model| reference::affine_multiply(world, model)),
        );

        let skin = self.crowd.skin();
        let entries = skin.joints().iter().zip(skin.inverse_binds());
        let attachments = self.attachments.iter().map(|joint| (joint, &Affine::IDENTITY));
        let to_result = |(&joint, factor): (&usize, &Affine)| {
            let matrix = reference::affine_multiply(matrices[joint], factor.widen());
            let chain =
                Vec::from_iter(std::iter::successors(Some(joint), |&joint| self.parents[joint]));
            let entries =
                chain.iter().map(|&joint| matrices[joint]).chain([matrix]).flatten().flatten();
            ReferenceMatrix { matrix, size: max_abs(entries), link_count: chain.len() as f64 + 2.0 }
        };
        entries.chain(attachments).map(to_result).collect()
    }

    /// Blends the layers for one joint, and then adds the additive ones.
    fn reference_transform(&self, layers: &[CrowdLayer], joint: usize) -> reference::Transform {
        let sample = |layer: &CrowdLayer| {
            let factor = layer.mask.map_or(1.0, |mask| self.masks[mask][joint]);
            (self.reference_sample(layer.clip, layer.time, joint), f64::from(layer.weight * factor))
        };
        let blended = Vec::from_iter(
            layers.iter().filter(|layer| layer.additive_reference.is_none()).map(sample),
        );
        let (first_layer, _) = blended[0];
        let mut transform = reference::blend_transforms(&blended).unwrap_or(first_layer);
        for layer in layers {
            if let Some(clip) = layer.additive_reference {
                let (value, weight) = sample(layer);
                let delta =
                    reference::delta_between(self.reference_sample(clip, 0.0, joint), value);
                transform = reference::add_layer(transform, delta, weight);
            }
        }
        transform
    }

    fn reference_sample(&self, clip: usize, time: f64, joint: usize) -> reference::Transform {
        let clip = &self.clips[clip];
        let last_frame = clip.frame_count() - 1;
        let exact_frame = time * clip.rate().fps();
        let exact_frame = match clip.wrap() {
            Wrap::Loop if last_frame > 0 => exact_frame.rem_euclid(last_frame as f64),
            _ => exact_frame.clamp(0.0, last_frame as f64),
        };
        let frame = exact_frame as usize;
        let [from, to] = [frame, last_frame.min(frame + 1)].map(|frame| {
            let key = Transform {
                rotation: clip.rotations().key(joint, frame).unwrap(),
                translation: clip.translations().key(joint, frame).unwrap(),
                scale: clip.scales().key(joint, frame).unwrap(),
            };
            key.widen()
        });
        let t = if self.interpolation == Interpolation::Step { 0.0 } else { exact_frame.fract() };
        let interpolate = if self.interpolation == Interpolation::Nlerp {
            reference::nlerp
        } else {
            reference::slerp
        };
        reference::Transform {
            rotation: interpolate(from.rotation, to.rotation, t),
            translation: reference::lerp(from.translation, to.translation, t),
            scale: reference::lerp(from.scale, to.scale, t),
        }
    }
}
