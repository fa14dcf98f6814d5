//! Builds the joint map for retargeting, which says which source joint each target joint follows.
//!
//! Joints with the same *role* (body part, such as the left knee) in two humanoids are paired
//! automatically. The caller's map then corrects those pairs, or supplies all of them if a rig was
//! not recognised as a humanoid.

use super::per_rig::PerRig;
use super::{RetargetOptions, same_rig};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::{Humanoid, pick_evenly};
use crate::motion::{Error, Motion, Result, Setting};
use crate::text::{listed, printable};

/// For each target node, the source node that it follows. That node is called its *partner*.
pub type JointMap = Vec<Option<usize>>;

/// The result of matching two rigs.
pub struct RigMatch {
    pub map: JointMap,
    /// The roles in both rigs, if both are humanoids.
    pub roles: Option<PerRig<Humanoid>>,
}

/// One entry of the caller's map, with its names resolved to nodes.
struct MapOverride {
    target_node: usize,
    /// The source node to follow, or `None` to leave the target node at rest.
    partner: Option<usize>,
}

/// Builds the joint map between two rigs, and finds their roles.
pub fn match_rigs(
    motions: PerRig<&Motion>,
    rest_poses: PerRig<&PosedRig>,
    options: &RetargetOptions,
) -> Result<RigMatch> {
    let roles_or_missing = rest_poses.map(Humanoid::find);
    let detected_roles = roles_or_missing.as_ref().map(|search| search.as_ref().ok());
    let both_detected = detected_roles
        .source
        .zip(detected_roles.target)
        .map(|(source, target)| PerRig { source, target });
    let overrides = resolve_names(rest_poses, &options.map)?;

    let mut map = match both_detected {
        Some(roles) => map_by_roles(rest_poses, roles),
        None => vec![None; rest_poses.target.local.len()],
    };
    apply_overrides(&mut map, &overrides);
    if map.iter().all(Option::is_none) {
        return Err(match (&roles_or_missing.source, &roles_or_missing.target) {
            (Err(missing), _) => missing_roles_error(motions.source, "source", missing),
            (_, Err(missing)) => missing_roles_error(motions.target, "target", missing),
            _ => Error::argument(
                "the map leaves every joint at rest, so there is nothing to retarget",
            ),
        });
    }

    let roles = roles_implied_by_map(rest_poses, detected_roles, &map);
    match (both_detected, &roles) {
        (Some(detected_roles), None) => {
            // The map does not pair all joints of the four limbs. That is allowed if the remaining
            // limb joints follow nothing, but not if they follow the wrong joints.
            check_limbs_are_intact(rest_poses.target, detected_roles, &map)?;
            return Ok(RigMatch { map, roles: Some(detected_roles.map(Humanoid::clone)) });
        }
        (None, Some(roles)) => {
            // The caller's map has identified the limbs, so the other joints can be paired by role.
            map = map_by_roles(rest_poses, roles.as_ref());
            apply_overrides(&mut map, &overrides);
        }
        _ => {}
    }
    Ok(RigMatch { map, roles })
}

/// Pairs the joints that have the same role in two humanoids.
fn map_by_roles(rest_poses: PerRig<&PosedRig>, roles: PerRig<&Humanoid>) -> JointMap {
    let PerRig { source, target } = roles;
    let mut map = vec![None; rest_poses.target.local.len()];
    // The hips are the deepest joint that has the whole body below it, and the pelvis is the joint
    // at which the legs branch. If one target joint is both, it follows the source's pelvis.
    map[target.hips] = Some(if target.pelvis == target.hips { source.pelvis } else { source.hips });
    map[target.pelvis] = Some(source.pelvis);

    let mut pair_in_order = |source_nodes: &[usize], target_nodes: &[usize]| {
        for (&partner, &node) in source_nodes.iter().zip(target_nodes) {
            map[node] = Some(partner);
        }
    };
    let source_limbs = source.arms.iter().chain(&source.legs);
    let target_limbs = target.arms.iter().chain(&target.legs);
    for (source_limb, target_limb) in source_limbs.zip(target_limbs) {
        pair_in_order(&source_limb.joints, &target_limb.joints);
        pair_in_order(source_limb.collarbone.as_slice(), target_limb.collarbone.as_slice());
        pair_in_order(source_limb.toes.as_slice(), target_limb.toes.as_slice());
    }
    let source_fingers = source.fingers.iter().flatten();
    for (source_finger, target_finger) in source_fingers.zip(target.fingers.iter().flatten()) {
        pair_in_order(source_finger, target_finger);
    }
    // If two spines or necks have different numbers of joints, only evenly spaced joints of the
    // longer one are paired.
    for (source_chain, target_chain) in
        [(&source.spine, &target.spine), (&source.neck, &target.neck)]
    {
        pair_in_order(
            &pick_evenly(source_chain, target_chain.len()),
            &pick_evenly(target_chain, source_chain.len()),
        );
    }

    map_connecting_joints(rest_poses, target, &mut map);
    // If the two rigs are the same, even the joints without a role can be paired.
    if same_rig::has_same_bones(rest_poses, target.hips, &map) {
        same_rig::extend_map(rest_poses, &mut map);
    }
    map
}

/// Pairs the joints between the start of each limb or finger and its nearest mapped ancestor. This
/// is only done where both rigs have the same number of such joints.
fn map_connecting_joints(
    rest_poses: PerRig<&PosedRig>,
    target_roles: &Humanoid,
    map: &mut JointMap,
) {
    let PerRig { source, target } = rest_poses;
    let limb_starts = target_roles.limbs().map(|[upper, ..]| upper);
    let fingers = target_roles.fingers.iter().flatten();
    let finger_starts = fingers.filter_map(|finger| finger.first().copied());
    for node in limb_starts.into_iter().chain(finger_starts) {
        let Some(partner) = map[node] else { continue };
        let mapped_ancestor =
            target.path_to_root(node).skip(1).find_map(|ancestor| Some((ancestor, map[ancestor]?)));
        let Some((ancestor, ancestor_partner)) = mapped_ancestor else { continue };

        let source_path = source.nodes_between(ancestor_partner, partner);
        let target_path = target.nodes_between(ancestor, node);
        if source_path.len() == target_path.len() {
            for (source_node, target_node) in source_path.into_iter().zip(target_path) {
                map[target_node] = Some(source_node);
            }
        }
    }
}

/// Resolves the names in the caller's map, whose entries have the target's name first.
fn resolve_names(
    rest_poses: PerRig<&PosedRig>,
    entries: &[(String, Option<String>)],
) -> Result<Vec<MapOverride>> {
    let resolve = |(target_name, source_name): &(String, Option<String>)| {
        let target_node = find_node(rest_poses.target, "target", target_name)?;
        let partner = source_name.as_ref().map(|name| find_node(rest_poses.source, "source", name));
        Ok(MapOverride { target_node, partner: partner.transpose()? })
    };
    entries.iter().map(resolve).collect()
}

/// Finds the node with a name, preferring a joint. `rig_name` is what an error calls the rig.
fn find_node(pose: &PosedRig, rig_name: &str, name: &str) -> Result<usize> {
    let rig = &pose.reparented_rig;
    let mut joints_then_nodes = rig.joints.iter().copied().chain(0..rig.node_count());
    joints_then_nodes.find(|&node| rig.name(node) == name).ok_or_else(|| {
        let joint_names =
            listed(&Vec::from_iter(rig.joints.iter().map(|&node| pose.printable_name(node))));
        let name = printable(name);
        Error::argument(format!(
            "the map names `{name}`, which the {rig_name} lacks; it has {joint_names}. \
             Each entry of a map names a target joint and then a source joint"
        ))
    })
}

/// Applies the caller's pairs. A source joint that they use loses its automatic pairing.
fn apply_overrides(map: &mut JointMap, overrides: &[MapOverride]) {
    for partner in map.iter_mut() {
        if overrides.iter().any(|entry| entry.partner == *partner) {
            *partner = None;
        }
    }
    for entry in overrides {
        map[entry.target_node] = entry.partner;
    }
}

/// Returns roles for both rigs that agree with the map, or `None` if the map does not pair four
/// limbs.
///
/// One rig keeps the roles that were detected in it. The target is tried first, and then the
/// source. The second rig's limbs are the joints that the map pairs with the first rig's limbs.
fn roles_implied_by_map(
    rest_poses: PerRig<&PosedRig>,
    detected_roles: PerRig<Option<&Humanoid>>,
    map: &JointMap,
) -> Option<PerRig<Humanoid>> {
    let starting_from_target = || {
        let target = detected_roles.target?;
        let source =
            counterpart_roles(target, |node| map[node], rest_poses.source, detected_roles.source)?;
        Some(PerRig { source, target: target.clone() })
    };
    let starting_from_source = || {
        let source = detected_roles.source?;
        let first_node_following = |partner: usize| {
            let mut nodes =
                rest_poses.target.reparented_rig.depth_first_order().iter().map(|&(node, _)| node);
            nodes.find(|&node| map[node] == Some(partner))
        };
        let target = counterpart_roles(
            source,
            first_node_following,
            rest_poses.target,
            detected_roles.target,
        )?;
        Some(PerRig { source: source.clone(), target })
    };
    starting_from_target().or_else(starting_from_source)
}

/// Derives the roles of one rig, called `other`, from the `known` roles of the rig that it is
/// matched with. `counterpart_of` returns the other rig's node for each limb joint in `known`.
///
/// If `other_detected` has exactly those nodes as its limbs, it is returned as it is.
fn counterpart_roles(
    known: &Humanoid,
    counterpart_of: impl Fn(usize) -> Option<usize>,
    other_rest: &PosedRig,
    other_detected: Option<&Humanoid>,
) -> Option<Humanoid> {
    let mut limbs = known.limbs();
    for joint in limbs.as_flattened_mut() {
        *joint = counterpart_of(*joint)?;
    }
    match other_detected {
        Some(roles) if roles.limbs() == limbs => Some(roles.clone()),
        _ => Humanoid::from_limb_joints(other_rest, limbs),
    }
}

/// Fails if a joint of a target limb follows anything other than the source joint with its role.
fn check_limbs_are_intact(
    target: &PosedRig,
    roles: PerRig<&Humanoid>,
    map: &JointMap,
) -> Result<()> {
    let joints = roles.map(|roles| roles.limbs().concat());
    for (expected_partner, node) in joints.source.into_iter().zip(joints.target) {
        if map[node].is_some_and(|partner| partner != expected_partner) {
            let name = target.printable_name(node);
            let rule = "a limb's three joints must follow the three joints of one limb, in order";
            return Err(Error::argument(format!("the map breaks the limb of `{name}`: {rule}")));
        }
    }
    Ok(())
}

fn missing_roles_error(motion: &Motion, rig_name: &str, missing_roles: &[String]) -> Error {
    let roles = missing_roles.join(", ");
    let error = Error::argument(format!("in the {rig_name}, no joints were found for {roles}"));
    // The front end replaces `{}` in a remedy with its name for the option.
    motion.label_error(error.remedy(Setting::Map, "name the joints that belong together with {}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::TestRig;

    /// Matches two rigs. Each override names a target joint and its source joint.
    fn find_map(
        source: &TestRig,
        target: &TestRig,
        overrides: &[(&str, Option<&str>)],
    ) -> Result<JointMap> {
        let rigs = PerRig { source, target };
        let motions = rigs.map(TestRig::motion);
        let rest_poses = rigs.map(TestRig::rest_pose);
        let options = RetargetOptions::default().map(overrides.iter().copied());
        Ok(match_rigs(motions.as_ref(), rest_poses.as_ref(), &options)?.map)
    }

    #[test]
    fn joints_are_paired_by_role_and_not_by_name_or_index() {
        // The source's joints have other names, and its left and right joints have swapped indices.
        let source_name = |name: &str| {
            let name = name.replace("Shin", "Calf").replace("Hand", "Wrist");
            match (name.strip_prefix("Left"), name.strip_prefix("Right")) {
                (Some(part), _) => format!("{part}.R"),
                (_, Some(part)) => format!("{part}.L"),
                _ => name,
            }
        };
        let source = TestRig::humanoid().renamed(source_name);
        let target = TestRig::humanoid();
        let map = find_map(&source, &target, &[]).unwrap();
        for (target_name, source_name) in [
            ("Hips", "Hips"),
            ("Head", "Head"),
            ("LeftShin", "Calf.L"),
            ("RightHand", "Wrist.R"),
            ("RightToe", "Toe.R"),
        ] {
            assert_eq!(
                map[target.node(target_name)],
                Some(source.node(source_name)),
                "{target_name}"
            );
        }
    }

    #[test]
    fn every_second_joint_of_a_spine_twice_as_long_is_paired() {
        let source = TestRig::humanoid();
        let target = TestRig::humanoid()
            .split_bone("Spine", "Waist")
            .split_bone("Chest", "Ribs")
            .renamed(|name| format!("target_{name}"));
        let map = find_map(&source, &target, &[]).unwrap();
        let partners = ["Waist", "Spine", "Ribs", "Chest"]
            .map(|name| map[target.node(&format!("target_{name}"))]);
        assert_eq!(partners, [None, Some(source.node("Spine")), None, Some(source.node("Chest"))]);
    }

    #[test]
    fn a_twist_joint_is_paired_only_if_both_rigs_are_the_same() {
        let source = TestRig::humanoid().split_bone("LeftHand", "LeftArmTwist");
        let twist = source.node("LeftArmTwist");
        assert_eq!(find_map(&source, &source, &[]).unwrap()[twist], Some(twist));

        let other_rig = source.clone().renamed(|name| name.replace("Shin", "Calf"));
        assert_eq!(find_map(&source, &other_rig, &[]).unwrap()[twist], None);
    }

    #[test]
    fn an_override_takes_a_source_joint_away_from_its_automatic_partner() {
        let rig = TestRig::humanoid();
        let map = find_map(&rig, &rig, &[("Neck", Some("Head")), ("LeftToe", None)]).unwrap();
        assert_eq!(map[rig.node("Neck")], Some(rig.node("Head")));
        assert_eq!(map[rig.node("Head")], None);
        assert_eq!(map[rig.node("LeftToe")], None);
        assert_eq!(map[rig.node("RightToe")], Some(rig.node("RightToe")));
    }

    #[test]
    fn an_override_that_breaks_up_a_limb_is_refused() {
        let rig = TestRig::humanoid();
        let error = find_map(&rig, &rig, &[("LeftShin", Some("Head"))]).unwrap_err();
        assert!(error.to_string().contains("breaks the limb of `LeftShin`"), "{error}");
    }

    #[test]
    fn an_unknown_name_is_reported_with_the_rig_that_lacks_it() {
        let rig = TestRig::humanoid();
        let error = find_map(&rig, &rig, &[("Head", Some("Skull"))]).unwrap_err();
        assert!(error.to_string().contains("`Skull`, which the source lacks"), "{error}");
    }
}
