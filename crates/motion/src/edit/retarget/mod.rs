//! Retargets an animation: plays the animation of one rig, the *source*, on another, the *target*.
//!
//! # The problem
//!
//! Copying local rotations from one rig to another does not work. Rigs differ in their joints'
//! names and number, in each joint's local axes, in their rest pose (T-pose, A-pose, or not
//! standing at all), in their proportions, and in their unit and up axis. The method is to compare
//! the rigs in a pose that means the same in both, and to copy each joint's change in *world*
//! rotation from there.
//!
//! # Terms
//!
//! - The *joint map* names, for each node of the target, the source node that it follows, if any.
//!   That source node is its *partner*.
//! - A rig's *neutral pose* stands upright and symmetric with its feet flat. Its arms may be at any
//!   angle. [`crate::motion::body`] finds that pose, and which joint is which body part.
//! - The *axis conversion* is the rotation that maps the source's up and front directions onto the
//!   target's.
//! - A joint's *alignment* is the world rotation that makes its bone in the target's neutral pose
//!   parallel to its partner's bone in the source's neutral pose. For example, it lowers a T-pose
//!   arm to match an A-pose arm.
//! - The *root* is the one joint of the target that travels through the world, usually the hips.
//! - A *leg length* is the distance from hip to knee to ankle. It is the unit of most tolerances,
//!   and the ratio of the two rigs' leg lengths scales the root's travel.
//!
//! # The formula for one joint
//!
//! ```text
//! world(t) = (W · source(t)) · (C · source_neutral)⁻¹ · A · target_neutral
//! local(t) = parent_world(t)⁻¹ · world(t)
//! ```
//!
//! `source(t)` is the partner's world rotation at time `t`. `source_neutral` and `target_neutral`
//! are the two joints' world rotations in the neutral poses. `C` is the axis conversion and `A` is
//! the alignment. `W` rotates the world axes of the source's animation onto the target's. It equals
//! `C`, unless the animation has a different up axis from the source's neutral pose.
//!
//! Read from the right, the formula starts with the target joint's neutral rotation and aligns it
//! with the source's. It then applies the partner's change in rotation from the neutral pose.
//! Everything after `(W · source(t))` is constant, so a joint's world rotation costs one quaternion
//! product a frame.
//!
//! # The steps
//!
//! [`Retargeter::new`] does the work that depends only on the two rigs. The module `setup` runs
//! these steps, each of which is named after its module:
//!
//! 1. `mapping` builds the joint map, and `pairing` summarises it for the user.
//! 2. `detached_joints` attaches joints of the target that lie outside their limb's hierarchy, such
//!    as IK controls, to that limb.
//! 3. `bodies` finds each rig's neutral pose and soles.
//! 4. `alignment` computes `C`, and `A` for each joint. `same_rig` replaces the alignments if both
//!    files have the same rig. If a rig is not a humanoid, such as an animal's, `non_humanoids`
//!    computes the alignments from the rest poses.
//! 5. `plan_inputs` collects these results, and `plan` multiplies them into one constant rotation
//!    for each joint. The result is the *plan*.
//!
//! [`Retargeter::apply`] then handles one animation:
//!
//! 6. `ground` finds `W`, the scale of the root's travel, and the height of the animation's floor.
//! 7. `keys` runs the plan on every frame, and computes the root's translation.
//! 8. `feet` *pins* the feet: it adjusts the legs so that the feet neither slide nor sink into the
//!    floor.
//! 9. `output` stores the keys as an animation of the target.

mod alignment;
mod bodies;
mod detached_joints;
mod feet;
mod ground;
mod keys;
mod mapping;
mod non_humanoids;
mod options;
mod output;
mod pairing;
mod per_rig;
mod plan;
mod plan_inputs;
mod same_rig;
mod setup;

pub use options::RetargetOptions;
pub use pairing::Pairing;

use crate::motion::Setting;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::world_transform::WorldTransform;
use crate::motion::{
    Direction, Error, Known, Motion, PoseSampler, ResampleOptions, Result, Warning,
};
use bodies::HumanoidPair;
use feet::PinningMode;
use keys::RetargetedKeys;
use per_rig::PerRig;
use quatrack_core::internal::kernels::{self, Record};
use quatrack_core::internal::simd::{self, Block, LANES};
use quatrack_core::internal::{Lanewise, Real, component_count};
use quatrack_core::{
    Error as CoreError, FrameRate, Pose, Quat, Result as CoreResult, Transform, Vec3,
};
use setup::RetargetSetup;

/// Plays the animations of one rig, the source, on another rig, the target.
///
/// The retargeter finds the parts of a human body in both rigs from their names and hierarchies. It
/// then finds a neutral standing pose of each, and aligns those poses, the up axes, the facing
/// directions and the units.
///
/// The target keeps its bone lengths, stands with its soles on the floor, and travels in proportion
/// to the length of its legs.
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// # #[cfg(all(feature = "bvh", feature = "gltf"))] {
/// use quatrack::Motion;
/// use quatrack::edit::{RetargetOptions, Retargeter};
///
/// let walk = Motion::open("data/walk.bvh")?;
/// let character = Motion::open("data/character.glb")?;
/// let retargeter = Retargeter::new(&walk, &character, &RetargetOptions::default())?;
/// let walking = retargeter.apply(&walk)?;
/// assert_eq!(walking.animation_names().last(), Some(&Some("walk")));
/// # }
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Retargeter {
    target: Motion,
    setup: RetargetSetup,
    pinning: PinningMode,
    /// The warnings about the two rigs, which are added to every result.
    warnings: Vec<Warning>,
    /// The height of the source's ankles when it stands, measured in the animation that was passed
    /// to `new`. It is the fallback for animations in which the feet are never stationary.
    standing_ankle_height: f32,

    // The remaining fields are only used by `pose`.
    /// The transform from the world of the animation that was passed to `new` to the target's
    /// world.
    source_to_target: WorldTransform,
    /// The target's neutral pose, which supplies the transforms that retargeting does not set.
    neutral_pose: Pose,
    /// Working memory for `RetargetPlan::run`.
    scratch: Vec<Block>,
    /// Working memory with one transform for each *reparented* node of the target. That is a node
    /// outside its limb's hierarchy, such as an IK control, which retargeting attaches to the limb.
    reparented_locals: Vec<Transform>,
}

impl Retargeter {
    /// Matches the rigs of two motions, and prepares to retarget any animation of the source's rig.
    ///
    /// # Errors
    ///
    /// An error about one of the motions names its file. The kind is:
    ///
    /// - [`Argument`](crate::motion::ErrorKind::Argument) if `options` has no joint map, and a rig
    ///   is not a humanoid or never stands upright. For a rig that is not a humanoid, the message
    ///   lists the missing body parts. An option that does not fit the rigs, such as a map with an
    ///   unknown joint, also has this kind.
    /// - [`Invalid`](crate::motion::ErrorKind::Invalid) if the target's skeleton has a zero,
    ///   mirroring or strongly non-uniform scale, or the source's legs have no length.
    /// - [`Ambiguous`](crate::motion::ErrorKind::Ambiguous) if an up axis is needed and is unclear.
    pub fn new(source: &Motion, target: &Motion, options: &RetargetOptions) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = &*source.with_translations_as_rotations()?;
        let setup = RetargetSetup::new(PerRig { source, target }, options, &mut warnings)?;

        let are_legs_mapped = |bodies: &HumanoidPair| {
            let mut leg_joints = bodies.neutral.target.roles.legs.iter().flat_map(|leg| leg.joints);
            leg_joints.all(|node| setup.plan.target_nodes.contains(&node))
        };
        let can_pin_feet = setup.bodies.as_ref().is_some_and(are_legs_mapped);
        let pinning = match (options.pins_feet, can_pin_feet) {
            (Some(true), false) => {
                // The front end replaces `{}` in a remedy with its name for the option.
                let advice = "{} needs two upright humanoids, with both legs in the map";
                return Err(
                    Error::argument("the feet cannot be pinned").remedy(Setting::PinFeet, advice)
                );
            }
            (Some(false), _) | (None, false) => PinningMode::Never,
            (None, true) if setup.is_same_rig => PinningMode::IfSliding,
            _ => PinningMode::Always,
        };

        // Retarget the source's own animation once, to measure the height of the source's floor.
        let mut ignored_warnings = Vec::new();
        let keys = RetargetedKeys::compute(source, &setup, None, &mut ignored_warnings)
            .map_err(|error| source.label_error(error))?;
        Ok(Self {
            target: target.clone(),
            pinning,
            warnings,
            standing_ankle_height: keys.standing_ankle_height,
            source_to_target: keys.source_to_target,
            neutral_pose: Pose::from_slice(&setup.poses.target.local),
            scratch: setup.plan.new_scratch(),
            reparented_locals: vec![Transform::IDENTITY; setup.poses.target.reparented_nodes.len()],
            setup,
        })
    }

    /// Returns how many joints were paired, and which body parts were not.
    pub fn pairing(&self) -> &Pairing {
        &self.setup.pairing
    }

    /// Returns the name of each target joint, with the name of the source joint that it would
    /// follow.
    ///
    /// Unlike [`new`](Self::new), this does not need a neutral pose.
    ///
    /// # Errors
    ///
    /// Fails with [`Argument`](crate::motion::ErrorKind::Argument) if no joint can be paired, or if
    /// the map in `options` names an unknown joint. The same error results if that map makes a
    /// limb follow joints that do not form one limb. Also fails if a rig's rest pose is invalid.
    pub fn find_map(
        source: &Motion,
        target: &Motion,
        options: &RetargetOptions,
    ) -> Result<Vec<(String, Option<String>)>> {
        let motions = PerRig { source, target };
        let rest_poses = motions.try_map(PosedRig::at_rest)?;
        let map = mapping::match_rigs(motions, rest_poses.as_ref(), options)?.map;

        let mut listed_names = std::collections::HashSet::new();
        let mut pairs = Vec::new();
        for &(node, _) in target.rig.depth_first_order() {
            let name = target.rig.name(node);
            let is_relevant = map[node].is_some() || target.rig.joint_index(node).is_some();
            // If several joints have the same name, a map can refer only to the first.
            if is_relevant && listed_names.insert(name) {
                pairs.push((name.into(), map[node].map(|partner| source.rig.name(partner).into())));
            }
        }
        Ok(pairs)
    }

    /// Retargets the currently selected animation of `motion`, and returns the target with that
    /// animation.
    ///
    /// The new animation has the same frame times as `motion`, and is named after the file of
    /// `motion`. It becomes the target's last animation, and is selected. A glTF target keeps its
    /// other animations, and any other target has only the new one.
    ///
    /// # Errors
    ///
    /// - [`Argument`](crate::motion::ErrorKind::Argument) if `motion` does not have the source's
    ///   hierarchy and joint names. Its bones may be longer or shorter.
    /// - [`Invalid`](crate::motion::ErrorKind::Invalid) if `motion` has no frames, its legs have no
    ///   length, or the root's translation overflows.
    /// - [`Ambiguous`](crate::motion::ErrorKind::Ambiguous) if the up axis of `motion` is unclear.
    /// - [`Gap`](crate::motion::ErrorKind::Gap) if keys are missing.
    /// - [`Limit`](crate::motion::ErrorKind::Limit) if the result would be too large.
    pub fn apply(&self, motion: &Motion) -> Result<Motion> {
        let motion = motion.with_even_frames()?;
        let motion = &*motion.with_translations_as_rotations()?;
        let mut warnings = self.warnings.clone();
        let mut result = self
            .retarget_animation(motion, &mut warnings)
            .map_err(|error| motion.label_error(error))?;

        // The result stands along the up axis of the target's neutral pose, even if the target's
        // previous animation suggested another axis. That axis is recorded as inferred, unless the
        // target's format or the caller has stated one.
        if let Some(bodies) = self.setup.bodies.as_ref().filter(|_| !result.up().is_stated()) {
            result.coordinates.up = Known::Found(Direction::nearest(bodies.neutral.target.up));
        }
        result.source_files.extend_from_slice(&motion.source_files);
        result.warnings.extend(warnings);
        Ok(result)
    }

    /// Resamples `motion` to `rate`, and then retargets it as [`apply`](Self::apply) does.
    ///
    /// # Errors
    ///
    /// Fails where [`apply`](Self::apply) or [`Motion::at_rate`] does. A result that would be too
    /// large is refused before anything is resampled.
    pub fn apply_at(&self, motion: &Motion, rate: FrameRate) -> Result<Motion> {
        let node_count = self.setup.plan.target_nodes.len().max(motion.rig.node_count());
        let frame_count = rate.frames_between(0.0, motion.duration()).map_err(Error::from);
        frame_count
            .and_then(|frame_count| PoseSampler::check_size(frame_count, node_count))
            .map_err(|error| motion.label_error(error))?;

        let mut single_animation = motion.clone().keep_chosen_animation();
        single_animation.warnings.clear();
        let resampled = single_animation.at_rate(rate, &ResampleOptions::default())?;
        let mut result = self.apply(&resampled)?;
        result.warnings.extend(resampled.warnings);
        Ok(result)
    }

    /// Retargets one pose of the source's [`skeleton`](Motion::skeleton), and writes it to `out`.
    ///
    /// The pose is assumed to have the up axis and the floor of the animation that the retargeter
    /// was built from. The feet are not pinned. This allocates nothing, because it works in the
    /// retargeter's memory, so clone the retargeter for each thread.
    ///
    /// # Errors
    ///
    /// Fails unless `source` and `out` have one transform for each node of their skeletons.
    pub fn pose(&mut self, source: &Pose, out: &mut Pose) -> CoreResult<()> {
        let Self { setup, source_to_target, neutral_pose, scratch, reparented_locals, .. } = self;
        CoreError::check_length("source", source.len(), setup.poses.source.local.len())?;
        CoreError::check_length("out", out.len(), neutral_pose.len())?;
        let root = setup.root;
        let target = &setup.poses.target;

        // A `Pose` stores its nodes in groups of `LANES`. Each group has one row for each of the
        // numbers in a transform, and each node of the group has one lane in those rows.
        // `Record::load` and `store` access one lane.
        let first_row = |node: usize| node / LANES * component_count::<Transform>();
        let lane = |node: usize| node % LANES;
        let out_rows = out.rows_mut();
        out_rows.copy_from_slice(neutral_pose.rows());
        let source_local =
            |node: usize| Record::<Real>::load(&source.rows()[first_row(node)..], lane(node));
        let mut root_rotation = Quat::IDENTITY;
        let positions =
            setup.plan.run(*source_to_target, scratch, source_local, |joint, rotation| {
                let node = setup.plan.target_nodes[joint];
                rotation.store(&mut out_rows[first_row(node)..], lane(node));
                if node == root {
                    root_rotation = Quat::from_record(rotation);
                }
            });

        let translation = setup.root_translation(Vec3::from_record(positions.root), root_rotation);
        let scale = target.local[root].scale;
        out.set(root, Transform { rotation: root_rotation, translation, scale })?;

        // The reparented nodes were retargeted under a different parent from the one in the file.
        // Make their transforms relative to the parent in the file again. All the new transforms
        // are computed before any is written, because one node may be the ancestor of another.
        let local_transform_of_node = |node| out.get(node).unwrap_or_default();
        for (reparented, local) in target.reparented_nodes.iter().zip(&mut *reparented_locals) {
            *local = reparented.local_under_original_parent(|node| {
                target.world_transform_in(node, local_transform_of_node)
            });
        }
        for (reparented, &local) in target.reparented_nodes.iter().zip(&*reparented_locals) {
            out.set(reparented.node, local)?;
        }
        Ok(())
    }

    /// Returns the target with the retargeted animation of `motion`. The frames of `motion` must be
    /// evenly spaced.
    fn retarget_animation(&self, motion: &Motion, warnings: &mut Vec<Warning>) -> Result<Motion> {
        let setup = &self.setup;
        self.check_has_source_rig(motion)?;
        motion.checked_frame_count()?;
        if motion.animation_names().is_empty() {
            warnings.push(Warning::oddity(
                "the source has no animation, so only its rest pose is retargeted",
            ));
        }

        let mut keys =
            RetargetedKeys::compute(motion, setup, Some(self.standing_ankle_height), warnings)?;
        if setup.is_same_rig {
            keys.joint_translations =
                same_rig::copy_translations(motion, setup, keys.source_to_target.scale)?;
        }
        if let Some(bodies) = setup.bodies.as_ref().filter(|_| self.pinning != PinningMode::Never) {
            feet::pin_feet(&mut keys, setup, bodies, self.pinning, motion.rate().fps())?;
        }

        let name = self.new_animation_name(motion);
        output::add_animation(self.target.clone(), &setup.poses.target, keys, motion.rate(), name)
    }

    /// Fails unless `motion` has every node of the source, with the same name and parent.
    fn check_has_source_rig(&self, motion: &Motion) -> Result<()> {
        let expected = &self.setup.poses.source.original_rig;
        let actual = &motion.rig;
        let differs = |&node: &usize| {
            node >= actual.rest_pose.len()
                || expected.name(node) != actual.name(node)
                || expected.parent(node) != actual.parent(node)
        };
        match (0..expected.rest_pose.len()).find(differs) {
            Some(node) => Err(Error::argument(format!(
                "the motion's rig is not the one that the retargeter was built for: they differ at {}",
                expected.node_label(node)
            ))),
            None => actual.check_rest_pose(),
        }
    }

    /// Returns the motion's file name without its extensions. A number is added if the target keeps
    /// an animation that has that name already.
    fn new_animation_name(&self, motion: &Motion) -> String {
        let file_stem = std::path::Path::new(motion.name().trim_end_matches(".gz")).file_stem();
        let stem = file_stem.map_or("take".into(), |stem| stem.to_string_lossy());
        let keeps_animations = self.target.rig.model.is_some();
        let existing_names = self.target.animation_names();
        (1..)
            .map(|number| if number == 1 { stem.to_string() } else { format!("{stem} {number}") })
            .find(|name| !keeps_animations || !existing_names.contains(&Some(name)))
            .unwrap_or_default()
    }
}
