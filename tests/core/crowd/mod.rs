//! Tests `Crowd` against the `f64` reference, and tests that its results are reproducible.
//!
//! A `Crowd` animates many characters at once. For each one, it writes a palette of skinning
//! matrices, and attachments, which are the world matrices of joints that the caller asked for.
//!
//! The module `random_crowd` generates rigs, clips and layers (a layer is one clip that a character
//! plays), and computes the reference result. `cases` has small examples with known answers, and
//! `errors` covers invalid input.

mod cases;
mod errors;
mod random_crowd;

use crate::api::{Affine, DualQuat, Interpolation, Mat4, TIGHT_BOUND, reference};
use crate::rig::random_parents;
use crate::same_bits::{DigestJob, check_back_ends, check_thread_counts, digest};
use crate::support::*;
use random_crowd::{Characters, RandomCrowd, TrackMix};

/// The error bound for each link, which is one matrix in the product from a joint to its root. The
/// character's world transform and the inverse bind matrix count as links. The bound is relative to
/// the largest entry of the matrices along that chain.
const BOUND_PER_LINK: f64 = 2.0 * TIGHT_BOUND;

/// In every joint, all three properties move. The numbers of a `TrackMix` are the probabilities
/// that a joint's rotation, translation and scale are animated.
const ALL_MOVING: TrackMix =
    TrackMix { rotations: 1.0, translations: 1.0, scales: 1.0, has_scale: true };
/// Most joints rotate, and few translate or scale.
const TYPICAL: TrackMix =
    TrackMix { rotations: 0.75, translations: 0.1, scales: 0.05, has_scale: true };
/// No joint is scaled, so dual quaternions can store the palettes.
const RIGID: TrackMix =
    TrackMix { rotations: 0.75, translations: 0.2, scales: 0.0, has_scale: false };
const NONE_MOVING: TrackMix =
    TrackMix { rotations: 0.0, translations: 0.0, scales: 0.0, has_scale: true };

/// Asserts that the palettes and attachments of all characters are within the bound.
fn check_against_reference(gauge: &mut ErrorGauge, test: &RandomCrowd, characters: &Characters) {
    let expected = Vec::from_iter(
        (0..characters.world.len()).map(|index| test.reference_matrices(characters, index)),
    );
    let attachment_count = test.crowd.attachment_count();
    on_every_backend(|| {
        let (palettes, attachments) = test.animate::<Affine>(characters);
        let actual =
            palettes.chunks(test.crowd.palette_len()).zip(attachments.chunks(attachment_count));
        assert_eq!(actual.len(), expected.len());
        for (character, ((palette, attachments), expected)) in actual.zip(&expected).enumerate() {
            for (index, (actual, expected)) in
                palette.iter().chain(attachments).zip(expected).enumerate()
            {
                let error = max_entry_error(actual.widen(), expected.matrix);
                gauge.check(error / expected.size / expected.link_count, (character, index));
            }
        }
    });
}

#[test]
fn palettes_and_attachments_match_the_reference() {
    let random = &mut Random::new(290);
    let mut gauge = ErrorGauge::new("crowd, for each link", BOUND_PER_LINK);
    for case in 0..scaled_by_effort(60) {
        // The library splits a skeleton into segments whose tracks fit in its scratch memory. 150
        // joints need several segments, whichever properties move.
        let joint_count = random.pick(&[1, 2, 17, 67, 150]);
        let parents = random_parents(random, joint_count);
        let mix = [ALL_MOVING, TYPICAL, RIGID, NONE_MOVING][case % 4];
        let interpolation =
            [Interpolation::Slerp, Interpolation::Nlerp, Interpolation::Step][case % 3];
        let test = RandomCrowd::random(random, parents, mix, interpolation);
        let character_count = random.pick(&[1, 3, 8, 17]);
        // Each character gets 1 to 7 layers, and `true` lets its world transform have a scale.
        let characters = test.random_characters(random, character_count, 1 + case % 7, true);
        check_against_reference(&mut gauge, &test, &characters);
    }
}

/// The library stores a joint's matrix until its children have used it. A full binary tree needs
/// the most such matrices at once for its size, and a chain has the most links.
#[test]
fn deep_and_bushy_skeletons_match_the_reference() {
    let random = &mut Random::new(291);
    let mut gauge = ErrorGauge::new("crowd with a large skeleton, for each link", BOUND_PER_LINK);
    let binary_tree =
        (0..1023_usize).map(|joint| joint.checked_sub(1).map(|previous| previous / 2));
    let chain = (0..300_usize).map(|joint| joint.checked_sub(1));
    for parents in [Vec::from_iter(binary_tree), Vec::from_iter(chain), vec![None; 100]] {
        let mix = TrackMix { rotations: 1.0, ..RIGID };
        let test = RandomCrowd::random(random, parents, mix, Interpolation::Slerp);
        let characters = test.random_characters(random, 2, 2, true);
        check_against_reference(&mut gauge, &test, &characters);
    }
}

#[test]
fn all_palette_formats_describe_the_same_matrices() {
    let random = &mut Random::new(292);
    let mut gauge =
        ErrorGauge::new("crowd's dual quaternions against its matrices", 20.0 * TIGHT_BOUND);
    let parents = random_parents(random, 40);
    let test = RandomCrowd::random(random, parents, RIGID, Interpolation::Slerp);
    // The library processes characters in groups, one in each SIMD lane. The last character is
    // alone in its group, so it takes the separate code path for a single character.
    let characters = test.random_characters(random, 2 * BLOCK_LEN + 1, 3, false);
    on_every_backend(|| {
        let (matrices, attachments) = test.animate::<Affine>(&characters);
        let as_mat4 = Vec::from_iter(matrices.iter().map(|matrix| matrix.to_mat4()));
        assert_eq!(test.animate::<Mat4>(&characters), (as_mat4, attachments));

        let (dual_quats, _) = test.animate::<DualQuat>(&characters);
        for (index, (dual_quat, matrix)) in dual_quats.iter().zip(&matrices).enumerate() {
            let point = random.direction();
            let expected = reference::transform_point(matrix.widen(), point);
            let actual = reference::dual_transform_point(dual_quat.widen(), point);
            gauge.check(
                reference::distance(actual, expected) / (1.0 + reference::length(expected)),
                index,
            );
            assert!(dual_quat.real.w >= 0.0);
        }
    });
}

#[test]
fn a_character_gets_the_same_bits_alone_as_in_a_crowd() {
    let random = &mut Random::new(293);
    let parents = random_parents(random, 90);
    let test = RandomCrowd::random(random, parents, TYPICAL, Interpolation::CorrectedNlerp);
    let characters = test.random_characters(random, TWO_BLOCKS_AND_A_TAIL, 4, true);
    on_every_backend(|| {
        let (palettes, _) = test.animate::<Affine>(&characters);
        let mut alone = vec![Affine::IDENTITY; test.crowd.palette_len()];
        for (index, in_crowd) in palettes.chunks(alone.len()).enumerate() {
            test.crowd
                .animate(characters.layers_of(index), &characters.world[index..=index], &mut alone)
                .unwrap();
            assert_eq!(as_bits(in_crowd), as_bits(&alone), "character {index}");
        }
    });
}

/// Returns one job for each interpolation. A job animates a crowd and hashes the matrices.
///
/// CI compares these hashes between x86-64 and Arm, so every joint must rotate. The matrices of
/// constant joints would be multiplied in advance by scalar code, whose last bits differ between
/// those CPUs.
fn crowd_jobs(character_count: usize) -> Vec<DigestJob> {
    let random = &mut Random::new(294);
    let job = |interpolation| {
        let parents = random_parents(random, 70);
        let test = RandomCrowd::random(
            random,
            parents,
            TrackMix { rotations: 1.0, ..TYPICAL },
            interpolation,
        );
        let characters = test.random_characters(random, character_count, 4, true);
        DigestJob::new(format!("crowd by {interpolation}"), move || {
            let (palettes, attachments) = test.animate::<Affine>(&characters);
            digest(&[palettes, attachments].concat())
        })
    };
    [Interpolation::Slerp, Interpolation::Nlerp].map(job).into()
}

#[test]
fn a_crowd_is_identical_on_any_number_of_threads() {
    check_thread_counts(crowd_jobs(1003));
}

#[test]
fn a_crowd_is_identical_on_back_ends_that_round_alike() {
    check_back_ends(concat!(env!("CARGO_CRATE_NAME"), "-crowd"), crowd_jobs(TWO_BLOCKS_AND_A_TAIL));
}
