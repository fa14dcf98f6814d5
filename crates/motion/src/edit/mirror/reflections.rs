//! Finds the reflections for mirroring a motion: the mirror plane in the world, and the mapping
//! between the local axes of each joint and those of its partner on the other side.
//!
//! No file format stores this information. Several guesses are therefore made, and the guess that
//! best maps each bone onto its partner is used.
//!
//! A quaternion cannot represent a reflection. But the negative of a reflection's matrix is a
//! rotation, so that rotation is stored instead. For a mirror plane, it is a rotation by 180
//! degrees about the plane's normal.

use super::pairing::{MirrorPairing, NodePair};
use crate::motion::body::directions::nearest_axis;
use crate::motion::{Error, Motion, Result, Rig};
use quatrack_core::{Affine, Mat3, Quat, Transform, Vec3};

/// The asymmetry that is normal in a measured skeleton, as a fraction of the bone lengths. A guess
/// with a larger error is not considered good.
const SYMMETRY_TOLERANCE: f32 = 0.05;

/// Mirroring fails if even the best guess has a larger error, as a fraction of the bone lengths.
const MAX_SYMMETRY_ERROR: f32 = 0.25;

/// If several reflections fit the bones equally well, this many frames are sampled to choose one.
const SAMPLED_FRAMES: usize = 16;

/// The reflections that map each coordinate axis onto itself or its negative. The first three have
/// the X, Y and Z axes as their normals, and the last is the reflection through the origin.
const AXIS_REFLECTIONS: [Quat; 4] = [
    plane_reflection(Vec3::X),
    plane_reflection(Vec3::Y),
    plane_reflection(Vec3::Z),
    Quat::IDENTITY,
];

/// The reflections that mirror a rig.
pub struct Reflections {
    /// The reflection in the world's mirror plane.
    pub world: Quat,
    /// For each node, the reflection between its local axes and those of its partner.
    pub nodes: Vec<Quat>,
    /// For each node, its offset from its parent, which this file calls its *bone*. Mirroring must
    /// preserve these offsets.
    pub bones: Vec<Vec3>,
}

/// A candidate for the reflections of a rig.
struct ReflectionGuess {
    /// The normal of the world's mirror plane.
    normal: Vec3,
    /// For each node, the reflection between its local axes and those of its partner.
    nodes: Vec<Quat>,
}

/// The rotation and position of a node in world space.
#[derive(Clone, Copy)]
struct WorldNode {
    rotation: Quat,
    position: Vec3,
}

/// The world transform of each node. In a bind pose, nodes that no skin uses are `None`.
type WorldPose = Vec<Option<WorldNode>>;

impl Reflections {
    /// Finds the reflections of a motion's rig. Fails if no guess makes the bones symmetric.
    pub fn find(motion: &Motion, pairing: &MirrorPairing) -> Result<Self> {
        let rig = &motion.rig;
        let frame_count = motion.frame_count()?;
        if rig.lacks_bone_lengths {
            // Only an SMPL body lacks bone lengths. Its joints' X axes all point to the left.
            let world = plane_reflection(Vec3::X);
            let nodes = vec![world; rig.node_count()];
            return Ok(Self { world, nodes, bones: vec![Vec3::ZERO; rig.node_count()] });
        }

        let sample_count = frame_count.min(SAMPLED_FRAMES);
        let sampled_poses = (0..sample_count)
            .map(|sample| sample * frame_count / sample_count)
            .map(|frame| Ok(motion.poses(frame..frame + 1)?.transforms().to_vec()))
            .collect::<Result<Vec<_>>>()?;
        let first_pose = sampled_poses.first().unwrap_or(&rig.rest_pose);
        let search = ReflectionSearch::new(rig, pairing, first_pose);

        // First assume that the rest pose is symmetric. Two normals are tried for the mirror plane:
        // the pose's left-to-right direction, and the coordinate axis that is nearest to it.
        let world_rest_pose = search.to_world(&rig.rest_pose);
        let guess_from_rest_pose = |normal| ReflectionGuess {
            normal,
            nodes: search.reflections_from_pose(&world_rest_pose, normal, None),
        };
        let rest_sideways = search.sideways_direction(&world_rest_pose);
        let rest_axis = nearest_axis(rest_sideways);
        let mut best = search
            .better_guess(guess_from_rest_pose(rest_axis), guess_from_rest_pose(rest_sideways));

        // Next assume that a glTF model's bind pose is symmetric, and try its two normals likewise.
        // Nodes without a bind pose use the rest pose.
        if let Some(model) = &rig.model {
            let bind_pose_node = |node: usize| {
                let matrix = *model.bind_pose.get(&node)?;
                let rotation = Quat::nearest_rotation(matrix.linear()).ok()?;
                Some(WorldNode { rotation, position: matrix.translation() })
            };
            let bind_pose = Vec::from_iter((0..rig.node_count()).map(bind_pose_node));
            let bind_sideways = search.sideways_direction(&bind_pose);
            let fallback = guess_from_rest_pose(rest_axis).nodes;
            for bind_normal in [nearest_axis(bind_sideways), bind_sideways] {
                let nodes = search.reflections_from_pose(&bind_pose, bind_normal, Some(&fallback));
                best = search.better_guess(best, ReflectionGuess { normal: rest_axis, nodes });
            }
        }

        // If neither pose is symmetric, assume that the local axes of partners are parallel.
        if search.symmetry_error(&best) > SYMMETRY_TOLERANCE {
            best = search.better_guess(best, search.guess_from_parallel_axes(&sampled_poses));
        }

        // As a last resort, use the first frame if it is symmetric, as a T-pose is.
        let world_first_pose = search.to_world(first_pose);
        let first_sideways = search.sideways_direction(&world_first_pose);
        let first_frame_guess = ReflectionGuess {
            normal: nearest_axis(first_sideways),
            nodes: search.reflections_from_pose(&world_first_pose, first_sideways, None),
        };
        if search.symmetry_error(&best) > SYMMETRY_TOLERANCE
            && search.symmetry_error(&first_frame_guess) < SYMMETRY_TOLERANCE
        {
            best = search.better_guess(best, first_frame_guess);
        }
        if search.symmetry_error(&best) > MAX_SYMMETRY_ERROR {
            return Err(Error::argument(
                "cannot mirror: the left and right bones are not mirror images; add a T-pose \
                 as the first frame to show how the two sides correspond",
            ));
        }

        // If the body lies on its side in the rest pose, the normal is vertical, and mirroring
        // would turn the animation upside down. The normal is then taken from the first frame.
        let up_axis = motion.coordinates.up_or_default().axis;
        let is_vertical = best.normal.to_array()[up_axis as usize].abs() > 0.5;
        let normal = if is_vertical { nearest_axis(first_sideways) } else { best.normal };
        Ok(Self { world: plane_reflection(normal), nodes: best.nodes, bones: search.bones })
    }
}

/// The data for making and rating guesses about the reflections of one rig.
struct ReflectionSearch<'a> {
    rig: &'a Rig,
    pairing: &'a MirrorPairing,
    /// For each node, its offset from its parent.
    bones: Vec<Vec3>,
    /// For each node, the number of paired left and right nodes in its subtree.
    paired_counts: Vec<usize>,
}

impl<'a> ReflectionSearch<'a> {
    fn new(rig: &'a Rig, pairing: &'a MirrorPairing, first_pose: &[Transform]) -> Self {
        // Some files have zero offsets in the rest pose, and store the bones only in the frames.
        let bone = |(rest, first): (&Transform, &Transform)| {
            if rest.translation == Vec3::ZERO { first.translation } else { rest.translation }
        };
        let paired_nodes = pairing.pairs.iter().flat_map(|pair| [pair.left, pair.right]);
        Self {
            rig,
            pairing,
            bones: rig.rest_pose.iter().zip(first_pose).map(bone).collect(),
            paired_counts: rig.count_in_subtrees(paired_nodes),
        }
    }

    /// Converts a pose of local transforms to world space. Each node's translation is replaced by
    /// its entry of `bones`, unless that translation is the whole body's position, as for the hips.
    fn to_world(&self, pose: &[Transform]) -> WorldPose {
        let mut rotations = vec![Quat::IDENTITY; pose.len()];
        let mut matrices = vec![Affine::IDENTITY; pose.len()];
        for &(node, parent) in self.rig.depth_first_order() {
            let parent_rotation = parent.map_or(Quat::IDENTITY, |parent| rotations[parent]);
            let parent_matrix = parent.map_or(Affine::IDENTITY, |parent| matrices[parent]);
            let translation = match self.pairing.translates_whole_body[node] {
                true => pose[node].translation,
                false => self.bones[node],
            };
            rotations[node] = parent_rotation * pose[node].rotation;
            matrices[node] = parent_matrix * Transform { translation, ..pose[node] }.to_affine();
        }
        let nodes = rotations.into_iter().zip(matrices);
        nodes
            .map(|(rotation, matrix)| Some(WorldNode { rotation, position: matrix.translation() }))
            .collect()
    }

    /// Returns the average direction of the lines that connect partners in a pose, as a unit
    /// vector.
    fn sideways_direction(&self, pose: &WorldPose) -> Vec3 {
        let mut sum = Vec3::ZERO;
        for &NodePair { left, right } in &self.pairing.pairs {
            let (Some(left), Some(right)) = (pose[left], pose[right]) else { continue };
            let offset = left.position - right.position;
            // If limbs are crossed, their offset points the other way. It is then negated, so that
            // it does not cancel the others.
            sum = if sum.dot(offset) < 0.0 { sum - offset } else { sum + offset };
        }
        sum.normalize().unwrap_or(Vec3::X)
    }

    /// Returns each node's reflection, assuming that `pose` is symmetric about the plane with this
    /// normal. If a node has no partner, or if the pose lacks the node or its partner, the node
    /// gets its entry of `fallback`. Without a fallback it gets the identity.
    fn reflections_from_pose(
        &self,
        pose: &WorldPose,
        normal: Vec3,
        fallback: Option<&[Quat]>,
    ) -> Vec<Quat> {
        let reflection = |node: usize| {
            let partner = self.pairing.partners[node]?;
            Some(
                pose[partner]?.rotation.conjugate()
                    * plane_reflection(normal)
                    * pose[node]?.rotation,
            )
        };
        (0..pose.len())
            .map(|node| reflection(node).or(fallback.map(|nodes| nodes[node])).unwrap_or_default())
            .collect()
    }

    /// Guesses the reflections without a symmetric pose, by assuming that each joint's local axes
    /// are parallel to its partner's.
    ///
    /// Each node's reflection is then one of the [`AXIS_REFLECTIONS`], and a *choice* is an index
    /// into that list. Dynamic programming over the tree finds the choices that fit the bones. If
    /// several fit, the choice wins that makes partners' rotations in `poses` most similar.
    fn guess_from_parallel_axes(&self, poses: &[Vec<Transform>]) -> ReflectionGuess {
        /// This weight makes a bone that points the wrong way outweigh any difference in rotation.
        const BONE_WEIGHT: f32 = 100.0;

        let partners = &self.pairing.partners;
        let node_count = self.bones.len();
        let cheapest_choice = |node: usize, cost: &dyn Fn(usize) -> f32| {
            // A node in the middle of the body must be reflected in a plane, so it cannot use the
            // fourth choice, the reflection through the origin.
            let choice_count = if partners[node] == Some(node) { 3 } else { 4 };
            (0..choice_count).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
        };

        // Work from the leaves up. `subtree_costs[node][choice]` is the lowest cost of the node's
        // descendants. `best_choices[node][parent_choice]` is the best choice for the node itself.
        let mut subtree_costs = vec![[0.0_f32; 4]; node_count];
        let mut best_choices = vec![[0; 4]; node_count];
        let total_bone_length: f32 = self.bones.iter().map(|bone| bone.length()).sum();
        let mean_bone_length = (total_bone_length / node_count as f32).max(f32::MIN_POSITIVE);
        for &(node, parent) in self.rig.depth_first_order().iter().rev() {
            let (Some(partner), Some(parent)) = (partners[node], parent) else { continue };
            for (parent_choice, parent_reflection) in AXIS_REFLECTIONS.into_iter().enumerate() {
                let cost = |choice: usize| {
                    let angle_to_mirrored_partner = |pose: &Vec<Transform>| {
                        (parent_reflection * pose[partner].rotation * AXIS_REFLECTIONS[choice])
                            .angle_between(pose[node].rotation)
                    };
                    let total_angle: f32 = poses.iter().map(angle_to_mirrored_partner).sum();
                    subtree_costs[node][choice] + total_angle / poses.len().max(1) as f32
                };
                let choice = cheapest_choice(node, &cost);
                best_choices[node][parent_choice] = choice;

                // A measured skeleton is slightly asymmetric under any choice, so small errors are
                // squared to make them cheap.
                let bone_error =
                    self.bone_error(node, parent_reflection).unwrap_or(0.0) / mean_bone_length;
                subtree_costs[parent][parent_choice] +=
                    cost(choice) + BONE_WEIGHT * bone_error * bone_error.min(1.0);
            }
        }

        // Work from the roots down. Both nodes of a pair must make the same choice.
        let mut choices: Vec<Option<usize>> = vec![None; node_count];
        for &(node, parent) in self.rig.depth_first_order() {
            let partner_choice = partners[node].and_then(|partner| choices[partner]);
            let parent_choice = parent.and_then(|parent| choices[parent]);
            choices[node] = Some(match (partner_choice, parent_choice) {
                (Some(partner_choice), _) => partner_choice,
                (None, Some(parent_choice)) => best_choices[node][parent_choice],
                (None, None) => cheapest_choice(node, &|choice| subtree_costs[node][choice]),
            });
        }

        // The reflection of the body's root determines the mirror plane in the world. The fourth
        // choice has no plane, so `% 3` maps it to the X axis.
        let root = self.rig.tree_roots()[self.pairing.pairs[0].left];
        let local_normal = Mat3::IDENTITY.columns[choices[root].unwrap_or(0) % 3];
        ReflectionGuess {
            normal: nearest_axis(self.rig.rest_pose[root].rotation * local_normal),
            nodes: choices
                .into_iter()
                .map(|choice| AXIS_REFLECTIONS[choice.unwrap_or(0)])
                .collect(),
        }
    }

    /// Returns the distance between a node's bone and the mirror image of its partner's bone.
    /// Returns `None` if the node has no partner, or if its translation is not a bone.
    fn bone_error(&self, node: usize, parent_reflection: Quat) -> Option<f32> {
        let partner =
            self.pairing.partners[node].filter(|_| !self.pairing.translates_whole_body[node])?;
        // The stored rotation gives the negative of the mirror image, so adding its result
        // subtracts the mirror image.
        Some((self.bones[node] + parent_reflection.conjugate() * self.bones[partner]).length())
    }

    /// Returns the total error of the bones under a guess, as a fraction of their total length.
    fn symmetry_error(&self, guess: &ReflectionGuess) -> f32 {
        let mut total_error = 0.0;
        let mut total_length = 0.0;
        for &(node, parent) in self.rig.depth_first_order() {
            // Unpaired chains in the middle of the body, such as hair, need not be symmetric.
            if self.pairing.partners[node] == Some(node) && self.paired_counts[node] == 0 {
                continue;
            }
            if let Some(parent) = parent
                && let Some(error) = self.bone_error(node, guess.nodes[parent])
            {
                total_error += error;
                total_length += self.bones[node].length();
            }
        }
        total_error / f32::max(total_length, f32::MIN_POSITIVE)
    }

    /// Returns `candidate` if its error is less than half that of `current`, and otherwise returns
    /// `current`.
    fn better_guess(
        &self,
        current: ReflectionGuess,
        candidate: ReflectionGuess,
    ) -> ReflectionGuess {
        /// This margin keeps rounding from deciding between two nearly exact guesses.
        const MARGIN: f32 = 1e-4;
        let is_better =
            2.0 * self.symmetry_error(&candidate) + MARGIN < self.symmetry_error(&current);
        if is_better { candidate } else { current }
    }
}

/// Returns the reflection in the plane with this unit normal, stored as the rotation by 180 degrees
/// about that normal.
const fn plane_reflection(normal: Vec3) -> Quat {
    Quat::from_xyzw([normal.x, normal.y, normal.z, 0.0])
}
