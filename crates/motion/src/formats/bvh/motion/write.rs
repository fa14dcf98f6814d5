//! Any motion as a take.

use std::borrow::Cow;

use super::layout::{WriteOptions, is_fixed, noise};
use super::{losses, names, readers, rebuild::USUAL_ORDER};
use crate::formats::bvh;
use crate::formats::bvh::{Channel, Joint, Take};
use crate::motion::{Error, ErrorKind, Folding, Motion, Placement, Player, Result, Warning};
use quatrack_core::{Axis, Quat, Vec3};

/// Every joint in every frame.
struct Samples {
    positions: Vec<Vec3>,
    rotations: Vec<Quat>,
    /// The first joint or ancestor of one that scales.
    scaled_node: Option<usize>,
}

impl Motion {
    /// The chosen animation as a BVH take, with warnings about what BVH cannot hold.
    ///
    /// The take has the [`joints`](Self::joints), depth first, at the same world positions: other
    /// nodes above them, and any scale, are folded into their channels. Several top joints get a
    /// still root above them, since most readers take only one. A joint that slides away from its
    /// offset gets a still parent that holds the offset, since readers disagree on how the two combine.
    pub fn to_take(&self, options: &WriteOptions) -> Result<(Take, Vec<Warning>)> {
        self.as_take(options).map(|(take, warnings)| (take.into_owned(), warnings))
    }

    /// As [`to_take`](Self::to_take), without a copy of what is a take already.
    pub(super) fn as_take(&self, layout: &WriteOptions) -> Result<(Cow<'_, Take>, Vec<Warning>)> {
        let convert = || {
            self.check_no_gaps().and(self.rig.check_lengths())?;
            let (mut take, mut warnings) = match self.keys().take() {
                Some(take) => (Cow::Borrowed(take), Vec::new()),
                None => Writer::new(&*self.with_even_frames()?, layout)?
                    .write()
                    .map(|(take, warnings)| (Cow::Owned(take), warnings))?,
            };
            if layout.changes(&take) {
                warnings.extend(layout.apply(take.to_mut())?);
            }
            // A take that keeps its layout is read by each program as its source was.
            if self.keys().take().is_none() || layout.translations.is_some() {
                warnings.extend(readers::suit_all(
                    take.to_mut(),
                    layout,
                    self.coordinates.usual_up().axis,
                )?);
            } else {
                warnings.extend(readers::several_roots(&take));
            }
            Ok((take, warnings))
        };
        convert().map_err(|error| self.named(error))
    }
}

/// The joints of the take, and how nodes map to them.
struct Writer<'a> {
    motion: &'a Motion,
    folding: Folding<'a>,
    /// Each joint's node, in file order.
    nodes: Vec<usize>,
    parents: Vec<Option<usize>>,
    /// Each joint's End Sites, in its node's axes.
    tips: Vec<Vec<Vec3>>,
    /// By node.
    rest: Vec<Placement>,
    /// Turns each joint's node axes into its axes in the take.
    axes: Vec<Quat>,
}

impl<'a> Writer<'a> {
    fn new(motion: &'a Motion, layout: &WriteOptions) -> Result<Self> {
        let rig = &motion.rig;
        motion.posable_frames()?;
        motion.check_names()?;
        Error::check_limit(
            rig.joints.len() as u128,
            bvh::Limit::Joints.max().into(),
            "joints in BVH",
        )
        .map_err(|error| error.at("nodes"))?;
        let mut is_joint = vec![false; rig.rest.len()];
        let mut joint_of = vec![0; rig.rest.len()];
        rig.joints.iter().for_each(|&node| is_joint[node] = true);
        let nodes =
            Vec::from_iter(rig.order().iter().map(|link| link.0).filter(|&node| is_joint[node]));
        nodes.iter().enumerate().for_each(|(joint, &node)| joint_of[node] = joint);
        let mut parents = vec![None; nodes.len()];
        let mut tips = vec![Vec::new(); nodes.len()];
        for (&node, parent) in rig.joints.iter().zip(&rig.parents) {
            parents[joint_of[node]] = parent.map(|parent| joint_of[rig.joints[parent]]);
        }
        rig.end_sites
            .iter()
            .for_each(|&(joint, offset)| tips[joint_of[rig.joints[joint]]].push(offset));

        let folding = Folding { order: rig.order(), is_joint };
        let mut rest = vec![Placement::default(); rig.rest.len()];
        folding.place(&rig.rest, &mut rest);
        let mut axes = vec![Quat::IDENTITY; nodes.len()];
        if layout.align_to_rest.unwrap_or(true) {
            for (joint, &node) in nodes.iter().enumerate() {
                let above = parents[joint].map_or(Quat::IDENTITY, |parent| axes[parent]);
                axes[joint] = (above * rest[node].rotation).normalize()?;
            }
        }
        Ok(Self { motion, folding, nodes, parents, tips, rest, axes })
    }

    fn write(&self) -> Result<(Take, Vec<Warning>)> {
        let Self { motion, .. } = self;
        let rig = &motion.rig;
        let rate = motion.rate();
        let frame_count = motion.frame_count()?;
        Player::check_size(frame_count, rig.rest.len())?;
        let Samples { positions, rotations, scaled_node } = self.sample(frame_count)?;

        let old_names = Vec::from_iter(self.nodes.iter().map(|&node| rig.name(node).to_owned()));
        let new_names = names::plain_and_unique(&old_names);
        let mut warnings = rig.model.as_ref().map(losses::of_model).unwrap_or_default();
        warnings.extend(
            motion
                .keys()
                .curves()
                .into_iter()
                .flat_map(|clip| losses::of_clip(clip, rate, frame_count)),
        );
        warnings.extend(scaled_node.map(losses::of_scale));
        warnings.extend(losses::of_names(&self.nodes, &old_names, &new_names));

        let joints = self.joints(new_names, &positions);
        let mut values = Vec::new();
        for (position, joint) in positions.into_iter().zip(joints.iter().cycle()) {
            if joint.channels().len() > 3 {
                values.extend(position.to_array());
            }
            values.extend([0.0; 3]);
        }
        let mut take = Take::new(joints, rate, values).map_err(|error| match error.kind() {
            ErrorKind::Limit => error.during("as BVH").at("nodes"),
            _ => {
                Error::invalid("a joint's position leaves the range of 32-bit numbers").at("nodes")
            }
        })?;
        take.write_rotations(&rotations, Some([0.0; 3]))?;
        Ok((take, warnings))
    }

    fn parent_axes(&self, joint: usize) -> Quat {
        self.parents[joint].map_or(Quat::IDENTITY, |parent| self.axes[parent])
    }

    fn sample(&self, frame_count: usize) -> Result<Samples> {
        let rig = &self.motion.rig;
        let node_count = self.rest.len();
        let joint_count = self.nodes.len();
        // A scale that the caller asked for is no loss.
        let mut is_scaled = vec![false; node_count];
        let mut asked = vec![1.0_f32; node_count];
        rig.model
            .iter()
            .for_each(|model| model.roots.iter().for_each(|&node| asked[node] = model.scale));
        let mut placements = self.rest.clone();
        let mut rotations = Vec::with_capacity(frame_count * joint_count);
        let mut positions = Vec::with_capacity(frame_count * joint_count);

        for frames in self.motion.windows(frame_count) {
            for pose in self.motion.poses(frames)?.transforms().chunks(node_count) {
                for (node, transform) in pose.iter().enumerate() {
                    is_scaled[node] |= losses::is_scaled(transform.scale * asked[node].recip());
                }
                self.folding.place(pose, &mut placements);
                for (joint, &node) in self.nodes.iter().enumerate() {
                    let above = self.parent_axes(joint);
                    let placed = &placements[node];
                    rotations.push(above * placed.rotation * self.axes[joint].conjugate());
                    positions.push(above * placed.translation);
                }
            }
        }
        let joints_below = rig.count_below(self.nodes.iter().copied());
        let scaled_node = (0..node_count).find(|&node| is_scaled[node] && joints_below[node] > 0);
        Ok(Samples { positions, rotations, scaled_node })
    }

    fn joints(&self, names: Vec<String>, places: &[Vec3]) -> Vec<Joint> {
        let noise = noise(self.parents.iter().copied().zip(places.iter().copied()));
        let joint = |(index, name): (usize, String)| {
            let node = self.nodes[index];
            let parent = self.parents[index];
            let is_fixed = parent.is_some()
                && is_fixed(places[index..].iter().step_by(self.nodes.len()).copied(), noise);
            let offset = match parent {
                // Readers disagree on whether position channels add to it, so zero is safest.
                None => Vec3::ZERO,
                Some(_) if is_fixed => places[index],
                Some(_) => self.parent_axes(index) * self.rest[node].translation,
            };
            let positions = Axis::ALL.map(Channel::Position).into_iter().filter(|_| !is_fixed);
            let joint = Joint::new(name, parent, offset)
                .with_channels(positions.chain(USUAL_ORDER.to_axes().map(Channel::Rotation)));
            // Most readers want an End Site on every leaf.
            let is_leaf = self.parents.get(index + 1) != Some(&Some(index));
            let tips = if is_leaf && self.tips[index].is_empty() {
                &[Vec3::ZERO][..]
            } else {
                &self.tips[index]
            };
            tips.iter().fold(joint, |joint, &tip| {
                joint.with_end_site(self.axes[index] * self.rest[node].tip(tip))
            })
        };
        names.into_iter().enumerate().map(joint).collect()
    }
}
