//! Finds the five fingers of a hand, by their names or else by their positions.

use super::limbs::RoleFinder;
use super::words::{FINGER_WORDS, PALM_WORDS};

/// The joints of each finger, from the thumb to the little finger. A finger that the rig lacks is
/// empty.
pub type Fingers = [Vec<usize>; 5];

/// The most joints that are kept for one finger.
pub const MAX_FINGER_JOINTS: usize = 3;

/// Finds the fingers below the node `hand`. `finder` provides the rig's pose and joint names.
pub fn find_fingers(finder: &RoleFinder, hand: usize) -> Fingers {
    let pose = finder.pose;
    let names = &finder.names;

    // A finger's chain starts below the nearest branching joint above its tip. Nodes that only mark
    // the end of a bone (tips) or only deform the skin (helpers) are left out.
    let chain_ending_at = |leaf: usize| {
        let is_in_one_finger = |&node: &usize| node != hand && pose.children[node].len() < 2;
        let mut chain = Vec::from_iter(pose.path_to_root(leaf).take_while(is_in_one_finger));
        chain.reverse();
        chain.retain(|&node| !names.is_tip(node) && !names.is_helper(node));
        chain
    };
    let leaves = pose.subtree(hand).into_iter().filter(|&node| pose.children[node].is_empty());
    let mut chains = Vec::from_iter(leaves.map(chain_ending_at).filter(|chain| !chain.is_empty()));

    // If a joint's name contains a finger's name, such as `thumb`, that finger starts at the first
    // such joint of the chain.
    let mut fingers = Fingers::default();
    for (finger, words) in fingers.iter_mut().zip(FINGER_WORDS) {
        let is_named = |&node: &usize| names.contains_any(node, words);
        if let Some(index) = chains.iter().position(|chain| chain.iter().any(is_named)) {
            let mut chain = chains.remove(index);
            let first = chain.iter().position(is_named).unwrap_or(0);
            *finger = chain.split_off(first);
        }
    }

    // Assign the remaining chains by their positions. This is only done if no finger or only the
    // thumb is named, and there is exactly one chain for each unnamed finger.
    chains.retain(|chain| chain.len() >= 2);
    let unnamed_fingers = Vec::from_iter((0..5).filter(|&finger| fingers[finger].is_empty()));
    if unnamed_fingers.len() == chains.len()
        && (unnamed_fingers == [0, 1, 2, 3, 4] || unnamed_fingers == [1, 2, 3, 4])
    {
        let sort_by_distance_from = |node: usize, chains: &mut [Vec<usize>]| {
            let knuckle = |chain: &[usize]| chain[chain.len().saturating_sub(MAX_FINGER_JOINTS)];
            let distance = |chain: &[usize]| pose.distance(node, knuckle(chain));
            chains.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        };
        // The thumb starts nearest to the wrist. The other fingers follow in the order of their
        // knuckles' distances from the thumb's last joint.
        let [thumb, other_fingers @ ..] = &mut fingers;
        if thumb.is_empty() {
            sort_by_distance_from(hand, &mut chains);
            *thumb = chains.remove(0);
        }
        sort_by_distance_from(thumb[thumb.len() - 1], &mut chains);
        other_fingers.iter_mut().zip(chains).for_each(|(finger, chain)| *finger = chain);
    }

    // Remove the palm bones (metacarpals) from the start of all fingers but the thumb. A palm bone
    // is recognised by its name. If a finger has too many joints, its first bone is also a palm
    // bone if the distance from the wrist to that bone is less than the bone's length.
    let starts_in_palm = |finger: &[usize]| {
        finger.first().is_some_and(|&first| names.contains_any(first, PALM_WORDS))
            || (finger.len() > MAX_FINGER_JOINTS
                && pose.distance(hand, finger[0]) < pose.distance(finger[0], finger[1]))
    };
    for finger in &mut fingers[1..] {
        while starts_in_palm(finger) {
            finger.remove(0);
        }
    }
    fingers.iter_mut().for_each(|finger| finger.truncate(MAX_FINGER_JOINTS));
    fingers
}
