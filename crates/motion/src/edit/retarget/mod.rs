//! One rig's motion on another rig.
//!
//! A [`Retargeter`] is built once for two rigs. `mapping` pairs their joints, `bodies` puts each in its neutral pose,
//! and `alignment` finds the turns between the two poses. `fitting` makes a `plan` of these: for each joint of the
//! target, a joint of the source and a constant rotation.
//!
//! For each take, `keys` runs the plan on all frames, `ground` finds the floor, `feet` pins the feet, and `output`
//! stores the result as an animation of the target.

mod alignment;
mod bodies;
mod creatures;
mod feet;
mod fitting;
mod followers;
mod ground;
mod keys;
mod mapping;
mod options;
mod output;
mod pairing;
mod plan;
mod same_rig;

pub use options::RetargetOptions;
pub use pairing::Pairing;

use crate::motion::Setting;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::Place;
use crate::motion::{Direction, Error, Known, Motion, Player, ResampleOptions, Result, Warning};
use bodies::Bodies;
use feet::Pinning;
use fitting::Fitting;
use keys::Keys;
use quatrack_core::internal::kernels::{self, Record};
use quatrack_core::internal::simd::{self, Block, LANES};
use quatrack_core::internal::{Lanewise, Real, components};
use quatrack_core::{
    Error as CoreError, FrameRate, Pose, Quat, Result as CoreResult, Transform, Vec3,
};

/// Puts the takes of one rig on another. It finds the parts of a human body in both from names and
/// hierarchy, finds a neutral pose of each, and aligns those poses, the up axes, the facing and the units.
///
/// The target keeps its bone lengths, stands with its soles on the floor, and travels in proportion
/// to its legs.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// # #[cfg(all(feature = "bvh", feature = "gltf"))] {
/// use quatrack::Motion;
/// use quatrack::edit::{RetargetOptions, Retargeter};
///
/// let (walk, character) = (Motion::open("data/walk.bvh")?, Motion::open("data/character.glb")?);
/// let retargeter = Retargeter::new(&walk, &character, &RetargetOptions::default())?;
/// let walking = retargeter.apply(&walk)?;
/// assert_eq!(walking.animation_names().last(), Some(&Some("walk")));
/// # }
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Retargeter {
    target: Motion,
    fitting: Fitting,
    pinning: Pinning,
    warnings: Vec<Warning>,
    /// The height at which the ankles stand in the source's own take, for takes that do not show it.
    standing: f32,
    /// For single poses: the world of the take that it was built from, and room to work in.
    stage: Place,
    base: Pose,
    scratch: Vec<Block>,
    graft_locals: Vec<Transform>,
}

impl Retargeter {
    /// Fails, and lists the missing roles, if a rig is no humanoid and there is no map; and if a rig never
    /// stands upright. The error says which of the two is at fault.
    pub fn new(source: &Motion, target: &Motion, options: &RetargetOptions) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = &*source.with_turning_limbs()?;
        let fitting = Fitting::new([source, target], options, &mut warnings)?;
        let moves = |node: &usize| fitting.plan.nodes.contains(node);
        let has_legs = |bodies: &Bodies| {
            bodies.neutral[1].roles.legs.iter().all(|leg| leg.joints.iter().all(moves))
        };
        let can_pin_feet = fitting.bodies.as_ref().is_some_and(has_legs);
        let pinning = match (options.pins_feet, can_pin_feet) {
            (Some(true), false) => {
                let advice = "{} needs two upright humanoids, with both legs in the map";
                return Err(
                    Error::argument("the feet cannot be pinned").remedy(Setting::PinFeet, advice)
                );
            }
            (Some(false), _) | (None, false) => Pinning::Never,
            (None, true) if fitting.is_same_rig => Pinning::IfSliding,
            _ => Pinning::Always,
        };
        let keys = Keys::of(source, &fitting, None, &mut Vec::new())
            .map_err(|error| source.named(error))?;
        Ok(Self {
            target: target.clone(),
            pinning,
            warnings,
            stage: keys.stage,
            standing: keys.standing,
            base: Pose::from_slice(&fitting.figures[1].local),
            scratch: fitting.plan.scratch(),
            graft_locals: vec![Transform::IDENTITY; fitting.figures[1].grafts.len()],
            fitting,
        })
    }

    /// How many joints were paired, and which parts were not.
    pub fn pairing(&self) -> &Pairing {
        &self.fitting.pairing
    }

    /// Each joint of the target with the source's joint that it would follow, if any. Unlike
    /// [`new`](Self::new), this needs no neutral pose.
    pub fn find_map(
        source: &Motion,
        target: &Motion,
        options: &RetargetOptions,
    ) -> Result<Vec<(String, Option<String>)>> {
        let figures = [Figure::at_rest(source)?, Figure::at_rest(target)?];
        let (map, _) = mapping::match_up([source, target], figures.each_ref(), options)?;
        let is_listed = |node: &usize| map[*node].is_some() || target.rig.joint_of(*node).is_some();
        let pair = |node: usize| {
            (target.rig.name(node).into(), map[node].map(|own| source.rig.name(own).into()))
        };
        // Of joints with one name, a map can name only the first.
        let mut names = std::collections::HashSet::new();
        let nodes = target.rig.order().iter().map(|link| link.0).filter(is_listed);
        Ok(nodes.filter(|&node| names.insert(target.rig.name(node))).map(pair).collect())
    }

    /// The target with a take's chosen animation, at that take's frames. The new animation is last, chosen, and named
    /// after the take's file. A glTF target keeps its other animations, and any other has only the new one.
    ///
    /// Fails unless the take has the hierarchy and the names of the source. Its bones may be longer or shorter.
    pub fn apply(&self, take: &Motion) -> Result<Motion> {
        let take = take.with_even_frames()?;
        let take = &*take.with_turning_limbs()?;
        let Fitting { figures, bodies, .. } = &self.fitting;
        let mut warnings = self.warnings.clone();
        let mut run = || {
            self.check_rig(take)?;
            take.posable_frames()?;
            if take.animation_names().is_empty() {
                warnings.push(Warning::oddity(
                    "it has no animation, so only its rest pose is put on the target",
                ));
            }
            let mut keys = Keys::of(take, &self.fitting, Some(self.standing), &mut warnings)?;
            if self.fitting.is_same_rig {
                keys.slides = same_rig::slides(take, &self.fitting, keys.stage.scale)?;
            }
            if let Some(bodies) = bodies.as_ref().filter(|_| self.pinning != Pinning::Never) {
                feet::pin(&mut keys, &self.fitting, bodies, self.pinning, take.rate().fps())?;
            }
            output::with_clip(
                self.target.clone(),
                &figures[1],
                keys,
                take.rate(),
                self.clip_name(take),
            )
        };
        let mut result = run().map_err(|error| take.named(error))?;
        // The result stands as the target rests, whatever the target's own take did.
        if let Some(bodies) = bodies.as_ref().filter(|_| !result.up().is_stated()) {
            result.coordinates.up = Known::Found(Direction::nearest(bodies.neutral[1].up));
        }
        result.files.extend_from_slice(&take.files);
        result.warnings.extend(warnings);
        Ok(result)
    }

    /// As [`apply`](Self::apply), with the new keys at the frames of `rate`. A result that is too large is refused
    /// before the take is resampled.
    pub fn apply_at(&self, take: &Motion, rate: FrameRate) -> Result<Motion> {
        let node_count = self.fitting.plan.nodes.len().max(take.rig.rest.len());
        let frame_count = rate.frames_between(0.0, take.duration()).map_err(Error::from);
        frame_count
            .and_then(|count| Player::check_size(count, node_count))
            .map_err(|error| take.named(error))?;
        let mut take = take.clone().keep_chosen_animation();
        take.warnings.clear();
        let take = take.at_rate(rate, &ResampleOptions::default())?;
        let mut result = self.apply(&take)?;
        result.warnings.extend(take.warnings);
        Ok(result)
    }

    /// One pose of the source's [`skeleton`](Motion::skeleton) as one of the target's. Its up axis and floor
    /// are taken to be those of the source's own take, and feet are not pinned.
    ///
    /// Allocates nothing; clone the retargeter for each thread. Fails unless both have one transform for each node.
    pub fn pose(&mut self, source: &Pose, out: &mut Pose) -> CoreResult<()> {
        let Self { fitting, stage, base, scratch, graft_locals, .. } = self;
        CoreError::check_length("source", source.len(), fitting.figures[0].local.len())?;
        CoreError::check_length("out", out.len(), base.len())?;
        let rows = out.rows_mut();
        let mut root_rotation = Quat::IDENTITY;
        rows.copy_from_slice(base.rows());
        let row_of = |node: usize| (node / LANES * components::<Transform>(), node % LANES);
        let local_of =
            |node: usize| Record::<Real>::load(&source.rows()[row_of(node).0..], row_of(node).1);
        let [position, ..] = fitting.plan.run(*stage, scratch, local_of, |link, rotation| {
            let node = fitting.plan.nodes[link];
            rotation.store(&mut rows[row_of(node).0..], row_of(node).1);
            if node == fitting.root {
                root_rotation = Quat::from_lane(rotation);
            }
        });
        let root = fitting.root;
        let translation = fitting.travel(Vec3::from_lane(position), root_rotation);
        let target = &fitting.figures[1];
        out.set(
            root,
            Transform { rotation: root_rotation, translation, scale: target.local[root].scale },
        )?;
        for (graft, local) in target.grafts.iter().zip(&mut *graft_locals) {
            *local = graft
                .local(|node| target.place_in(node, |above| out.get(above).unwrap_or_default()));
        }
        for (graft, &local) in target.grafts.iter().zip(&*graft_locals) {
            out.set(graft.node, local)?;
        }
        Ok(())
    }

    fn check_rig(&self, take: &Motion) -> Result<()> {
        let own = &self.fitting.figures[0].real;
        let other = &take.rig;
        let is_same = |node: usize| {
            (own.name(node), own.parent(node)) == (other.name(node), other.parent(node))
        };
        match (0..own.rest.len()).find(|&node| node >= other.rest.len() || !is_same(node)) {
            Some(node) => Err(Error::argument(format!(
                "it is not of the rig that the retargeter was built for: it differs at {}",
                own.place(node)
            ))),
            None => other.check_rest(),
        }
    }

    /// The file's name without its extensions, numbered if the target has a clip of that name.
    fn clip_name(&self, take: &Motion) -> String {
        let file = std::path::Path::new(take.name().trim_end_matches(".gz")).file_stem();
        let name = file.map_or("take".into(), |own| own.to_string_lossy());
        let taken = self.target.animation_names();
        let mut names = (1..)
            .map(|number| if number == 1 { name.to_string() } else { format!("{name} {number}") });
        names
            .find(|own| self.target.rig.model.is_none() || !taken.contains(&Some(own)))
            .unwrap_or_default()
    }
}
