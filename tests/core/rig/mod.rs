//! Tests the stages of animating a character: sampling a clip into a pose, blending poses, and
//! computing model-space matrices and the skinning palette. Model space is the coordinate frame of
//! the whole character. This file has the shared helpers that build skeletons.

mod blending;
mod clips;
mod kinematics;

use crate::api::{Joint, Skeleton, Transform};

use crate::support::Random;

/// Picks a random parent for each of `count` joints. The joints form a few trees. A parent's index
/// is equally likely to be larger or smaller than its child's.
pub fn random_parents(random: &mut Random, count: usize) -> Vec<Option<usize>> {
    // Shuffle the joints. A parent precedes its children in this order.
    let mut order: Vec<_> = (0..count).collect();
    for index in 1..count {
        order.swap(index, random.below(index + 1));
    }

    // In the shuffled order, every thirteenth joint is a root. Any other joint is a child of one of
    // the four joints before it.
    let mut parents = vec![None; count];
    for index in (1..count).filter(|index| index % 13 != 0) {
        parents[order[index]] = Some(order[index - 1 - random.below(index.min(4))]);
    }
    parents
}

/// Builds a skeleton with these parents and an identity rest pose.
pub fn skeleton_with_parents(parents: &[Option<usize>]) -> crate::api::Result<Skeleton> {
    let joint =
        |(index, &parent)| Joint::new(format!("joint {index}"), parent, Transform::IDENTITY);
    Skeleton::new(parents.iter().enumerate().map(joint).collect())
}
