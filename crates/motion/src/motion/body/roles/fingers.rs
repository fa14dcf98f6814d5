//! The five fingers of a hand, by their names or by where they lie.

use super::limbs::Finder;
use super::words::{FINGERS, PALM};

/// From the thumb to the little finger, up to three joints of each.
pub type Fingers = [Vec<usize>; 5];

pub fn of(finder: &Finder, hand: usize) -> Fingers {
    let figure = finder.figure;
    let names = &finder.names;
    let mut fingers = Fingers::default();
    // A finger starts below the last fork above its tip.
    let chain = |leaf: usize| {
        let is_own = |&node: &usize| node != hand && figure.children[node].len() < 2;
        let mut chain = Vec::from_iter(figure.ancestry(leaf).take_while(is_own));
        chain.reverse();
        chain.retain(|&node| !names.is_tip(node) && !names.is_helper(node));
        chain
    };
    let leaves = figure.subtree(hand).into_iter().filter(|&node| figure.children[node].is_empty());
    let mut chains = Vec::from_iter(leaves.map(chain).filter(|own| !own.is_empty()));

    for (finger, words) in fingers.iter_mut().zip(FINGERS) {
        if let Some(place) =
            chains.iter().position(|own| own.iter().any(|&node| names.says(node, words)))
        {
            let mut chain = chains.remove(place);
            let first = chain.iter().position(|&node| names.says(node, words)).unwrap_or(0);
            *finger = chain.split_off(first);
        }
    }
    chains.retain(|own| own.len() >= 2);
    let open = Vec::from_iter((0..5).filter(|&finger| fingers[finger].is_empty()));
    if open.len() == chains.len() && (open == [0, 1, 2, 3, 4] || open == [1, 2, 3, 4]) {
        // The thumb ends nearest to the wrist, and the others' knuckles follow from there.
        let knuckle = |own: &[usize]| own[own.len().saturating_sub(3)];
        if open.len() == 5 {
            chains.sort_by(|a, b| {
                figure.distance(hand, knuckle(a)).total_cmp(&figure.distance(hand, knuckle(b)))
            });
            fingers[0] = chains.remove(0);
        }
        let thumb = fingers[0][fingers[0].len() - 1];
        chains.sort_by(|a, b| {
            figure.distance(thumb, knuckle(a)).total_cmp(&figure.distance(thumb, knuckle(b)))
        });
        fingers[1..].iter_mut().zip(chains).for_each(|(finger, chain)| *finger = chain);
    }

    for finger in &mut fingers[1..] {
        // A bone of the palm starts nearer to the wrist than it is long.
        let is_palm = |own: &[usize]| {
            own.len() > 3 && figure.distance(hand, own[0]) < figure.distance(own[0], own[1])
        };
        while finger.first().is_some_and(|&first| names.says(first, PALM)) || is_palm(finger) {
            finger.remove(0);
        }
    }
    fingers.iter_mut().for_each(|finger| finger.truncate(3));
    fingers
}
