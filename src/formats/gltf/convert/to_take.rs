//! A glTF animation as a BVH take.

use super::{
    super::{
        animation::Animation,
        document::Document,
        error::{Error, ErrorKind, Result, Warning},
        limits,
    },
    ConvertOptions, losses, names,
    rigid::{Folding, Placement},
};
use crate::batch;
use crate::common::{Axis, EulerAxes, EulerOrder, FrameRate, Interpolation};
use crate::formats::bvh::{self, Channel, Joint, Take};
use crate::math::{Quat, Vec3};

const AXES: EulerAxes = EulerAxes::ZXY;

/// Node transforms sampled at a time.
const WINDOW: usize = 1 << 16;

/// A joint that moves by less than this share of its offset needs no position channels.
const OFFSET_NOISE: f32 = 4e-6;

/// One joint in one frame: its position, and its angles in degrees.
type Cell = (Vec3, [f32; 3]);

impl Document {
    /// One of this model's animations as a BVH take, with warnings about what BVH cannot hold.
    ///
    /// The take's joints are the [`joint_nodes`](Self::joint_nodes), depth first, at the same
    /// world positions: other nodes above them, and any scale, are folded into their channels.
    pub fn to_take(
        &self,
        animation: &Animation,
        options: &ConvertOptions,
    ) -> Result<(Take, Vec<Warning>)> {
        if animation.node_count() != self.node_count() {
            return Err(Error::argument("the animation is not this model's"));
        }
        let rig = Rig::new(self, options)?;
        let rate = options.rate.unwrap_or(animation.frame_rate());
        let frame_count = animation.frame_count(rate)?;
        limits::check_poses(frame_count, self.node_count())?;
        let (cells, scaled_node) = rig.sample(animation, rate, frame_count)?;

        let old_names: Vec<String> = rig.nodes.iter().map(|&node| self.node_name(node)).collect();
        let new_names = names::plain_and_unique(&old_names);
        let mut warnings = losses::of_model(self);
        warnings.extend(losses::of_animation(animation, rate, frame_count));
        warnings.extend(scaled_node.map(losses::of_scale));
        warnings.extend(losses::of_names(&rig.nodes, &old_names, &new_names));

        let joints = rig.joints(self, new_names, &cells);
        let mut values = Vec::new();
        for ((position, angles), joint) in cells.into_iter().zip(joints.iter().cycle()) {
            if joint.channels().len() > angles.len() {
                values.extend(position.to_array());
            }
            values.extend(angles);
        }
        let take = Take::new(joints, rate, values).map_err(|error| match error {
            bvh::Error::Limit(_) => {
                Error::new(ErrorKind::Limit, "nodes", format!("as BVH, {error}"))
            }
            _ => Error::invalid("nodes", "a joint's position leaves the range of 32-bit numbers"),
        })?;
        Ok((take, warnings))
    }
}

/// The joints of the take, and how nodes map to them.
struct Rig<'a> {
    folding: Folding<'a>,
    /// Each joint's node, in file order.
    nodes: Vec<usize>,
    parents: Vec<Option<usize>>,
    /// By node.
    rest: Vec<Placement>,
    /// Turns each joint's node axes into its axes in the take.
    axes: Vec<Quat>,
}

impl<'a> Rig<'a> {
    fn new(document: &'a Document, options: &ConvertOptions) -> Result<Self> {
        let mut is_joint = vec![false; document.node_count()];
        document.joint_nodes().into_iter().for_each(|node| is_joint[node] = true);
        let (order, scale) = (document.parents_first(), options.checked_scale()?);
        let nodes: Vec<usize> = order.iter().copied().filter(|&node| is_joint[node]).collect();
        if nodes.is_empty() {
            return Err(document.at("nodes").invalid("the model has no joints"));
        }
        limits::check("nodes", nodes.len() as u64, bvh::Limit::Joints.max(), "joints in BVH")?;
        let folding = Folding { parents: &document.parents, order, is_joint, scale };

        let (above, mut joint_of) = (folding.joints_above(), vec![0; document.node_count()]);
        nodes.iter().enumerate().for_each(|(joint, &node)| joint_of[node] = joint);
        let parents: Vec<_> =
            nodes.iter().map(|&node| above[node].map(|above| joint_of[above])).collect();

        let mut rest = vec![Placement::default(); document.node_count()];
        folding.place(&document.rest_pose()?, &mut rest);
        let mut axes = vec![Quat::IDENTITY; nodes.len()];
        if options.align_to_rest {
            for (joint, &node) in nodes.iter().enumerate() {
                let above = parents[joint].map_or(Quat::IDENTITY, |parent| axes[parent]);
                axes[joint] = (above * rest[node].rotation).normalize()?;
            }
        }
        Ok(Self { folding, nodes, parents, rest, axes })
    }

    fn parent_axes(&self, joint: usize) -> Quat {
        self.parents[joint].map_or(Quat::IDENTITY, |parent| self.axes[parent])
    }

    /// Every joint in every frame, and the first joint or ancestor of one that scales.
    fn sample(
        &self,
        animation: &Animation,
        rate: FrameRate,
        frame_count: usize,
    ) -> Result<(Vec<Cell>, Option<usize>)> {
        let (node_count, joint_count) = (self.rest.len(), self.nodes.len());
        let mut is_scaled = vec![false; node_count];
        let mut placements = self.rest.clone();
        let mut rotations = vec![Quat::IDENTITY; joint_count];
        let (mut angles, mut earlier) = (vec![[0.0; 3]; joint_count], vec![[0.0; 3]; joint_count]);
        let mut cells = Vec::with_capacity(frame_count * joint_count);

        let step = WINDOW.div_ceil(node_count);
        for start in (0..frame_count).step_by(step) {
            let times: Vec<f64> =
                (start..frame_count).take(step).map(|frame| rate.time_of(frame)).collect();
            for pose in animation.poses(&times, Interpolation::Slerp)?.chunks(node_count) {
                is_scaled
                    .iter_mut()
                    .zip(pose)
                    .for_each(|(flag, node)| *flag |= losses::is_scaled(node.scale));
                self.folding.place(pose, &mut placements);
                for (joint, &node) in self.nodes.iter().enumerate() {
                    rotations[joint] = self.parent_axes(joint)
                        * placements[node].rotation
                        * self.axes[joint].conjugate();
                }
                // Staying near the frame before leaves no jump for a player to blend through.
                std::mem::swap(&mut angles, &mut earlier);
                batch::to_euler_near(
                    &rotations,
                    &earlier,
                    EulerOrder::Intrinsic(AXES),
                    &mut angles,
                )?;
                cells.extend(self.nodes.iter().enumerate().map(|(joint, &node)| {
                    (
                        self.parent_axes(joint) * placements[node].translation,
                        angles[joint].map(f32::to_degrees),
                    )
                }));
            }
        }
        let mut matters = self.folding.is_joint.clone();
        for &node in self.folding.order.iter().rev() {
            if let Some(parent) = self.folding.parents[node] {
                matters[parent] |= matters[node];
            }
        }
        Ok((cells, (0..node_count).find(|&node| is_scaled[node] && matters[node])))
    }

    fn joints(&self, document: &Document, names: Vec<String>, cells: &[Cell]) -> Vec<Joint> {
        let count = self.nodes.len();
        let joint = |(index, name): (usize, String)| {
            let (node, parent, first) = (self.nodes[index], self.parents[index], cells[index].0);
            let is_near = |cell: &Cell| (cell.0 - first).length() <= OFFSET_NOISE * first.length();
            let is_fixed = parent.is_some() && cells[index..].iter().step_by(count).all(is_near);
            let offset = match parent {
                // Readers disagree on whether position channels add to it, so zero is safest.
                None => Vec3::ZERO,
                Some(_) if is_fixed => first,
                Some(_) => self.parent_axes(index) * self.rest[node].translation,
            };
            let positions = Axis::ALL.map(Channel::Position).into_iter().filter(|_| !is_fixed);
            let joint = Joint::new(name, parent, offset)
                .with_channels(positions.chain(AXES.to_axes().map(Channel::Rotation)));
            if self.parents.get(index + 1) == Some(&Some(index)) {
                return joint;
            }
            let tip = tip_of(document, node).map_or(Vec3::ZERO, |tip| self.rest[tip].translation);
            joint.with_end_site(self.axes[index] * tip)
        };
        names.into_iter().enumerate().map(joint).collect()
    }
}

/// The first child of a leaf joint that holds nothing, as exporters mark the end of a bone.
fn tip_of(document: &Document, node: usize) -> Option<usize> {
    let nodes = document.at("nodes");
    let children = nodes.item(node).get("children").items().ok()?;
    let is_empty =
        |&child: &usize| ["mesh", "camera"].iter().all(|key| !nodes.item(child).get(key).exists());
    children.iter().flat_map(|child| child.whole()).find(is_empty)
}
