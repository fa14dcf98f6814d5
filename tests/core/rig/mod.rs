//! From clips to palettes, stage by stage.

mod blending;
mod clips;
mod kinematics;

use crate::api::{Joint, Skeleton, Transform};

use crate::support::Random;

/// A few trees, whose parents come before or after their children at random.
pub fn draw_parents(random: &mut Random, count: usize) -> Vec<Option<usize>> {
    let mut order: Vec<_> = (0..count).collect();
    for index in 1..count {
        order.swap(index, random.below(index + 1));
    }
    let mut parents = vec![None; count];
    for index in (1..count).filter(|index| index % 13 != 0) {
        parents[order[index]] = Some(order[index - 1 - random.below(index.min(4))]);
    }
    parents
}

pub fn skeleton_of(parents: &[Option<usize>]) -> crate::api::Result<Skeleton> {
    let joint =
        |(index, &parent)| Joint::new(format!("joint {index}"), parent, Transform::IDENTITY);
    Skeleton::new(parents.iter().enumerate().map(joint).collect())
}
