//! Tests three operations for cleaning up measured rotations. `Quat::mean` averages rotations.
//! `batch::unflip` makes the signs of quaternion keys continuous. `Quat::nearest_rotation` finds
//! the rotation that is nearest to a distorted matrix.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An `ErrorGauge` checks errors against a bound, and records the largest. `widen()` converts a
//! value to `f64`, for the textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16)
//! elements.

use crate::api::{Error, Fault, Mat3, Place, Quat, batch, reference};

use crate::support::*;

/// A missing rotation, which is marked by NaN.
const MISSING: Quat = Quat::from_xyzw([Real::NAN; 4]);

#[test]
fn the_mean_of_rotations_about_one_axis_is_their_circular_mean() {
    let mut random = Random::new(40);
    let mut gauge = ErrorGauge::new("mean", TIGHT_BOUND);
    for count in [1, 2, 5, 3000] {
        let base = normalized_f64(random.rotation());
        let angles = random.vec_of(count, |random| random.between(2.0, 4.0));
        let rotation_at_angle =
            |angle| reference::multiply(base, reference::from_axis_angle([0.0, 0.0, 1.0], angle));
        // The weights are huge, to show that only their ratios matter.
        let weights = random.vec_of(count, |random| random.power_of_ten(-3, 0) as Real * 1e30);
        // Neither the sign nor the length of a quaternion may affect the mean.
        let mut with_random_sign_and_length = |&angle| {
            let length = random.sign() * random.power_of_ten(-30, 30);
            quat(rotation_at_angle(angle).map(|component| component * length))
        };
        let rotations = Vec::from_iter(angles.iter().map(&mut with_random_sign_and_length));
        let circular_mean = |weights: &[Real]| {
            let weighted_sum = |function: fn(f64) -> f64| {
                let terms = angles.iter().zip(weights);
                terms.map(|(&angle, weight)| function(angle) * weight.widen()).sum::<f64>()
            };
            rotation_at_angle(weighted_sum(f64::sin).atan2(weighted_sum(f64::cos)))
        };

        let actual = Quat::weighted_mean(&rotations, &weights).unwrap();
        assert_eq!(actual, actual.canonical());
        gauge.check(rotation_error(actual, circular_mean(&weights)), count);
        gauge.check(
            rotation_error(Quat::mean(&rotations).unwrap(), circular_mean(&vec![1.0; count])),
            count,
        );
    }
}

#[test]
fn the_mean_of_opposite_rotations_is_valid_and_a_tiny_extra_weight_breaks_the_tie() {
    // These are 180° apart, so every rotation about X is an equally good mean.
    let pair = [Quat::IDENTITY, Quat::from_xyzw([1.0, 0.0, 0.0, 0.0])];
    let tie = Quat::mean(&pair).unwrap();
    assert!((tie.length() - 1.0).abs().widen() <= TIGHT_BOUND && tie.y == 0.0 && tie.z == 0.0);
    let weights = [1.0, 1.0 + 8.0 * Real::EPSILON];
    assert_rotation(Quat::weighted_mean(&pair, &weights).unwrap(), pair[1], TIGHT_BOUND);
}

#[test]
fn the_mean_refuses_invalid_rotations_and_weights() {
    let rotations = [degrees_about_x(20.0), MISSING];
    let element = |name, index| Place::Element { name, index };
    assert_invalid(Quat::mean(&rotations), element("rotations", 1), Fault::NotFinite);
    assert_invalid(
        Quat::mean(&[Quat::from_xyzw([0.0; 4])]),
        element("rotations", 0),
        Fault::ZeroLength,
    );
    assert!(matches!(Quat::mean(&[]), Err(Error::Empty { .. })));

    let mean = |weights: &[Real]| Quat::weighted_mean(&rotations, weights);
    // A missing rotation is accepted if its weight is zero.
    assert_rotation(mean(&[2.0, 0.0]).unwrap(), rotations[0], TIGHT_BOUND);
    assert_invalid(mean(&[1.0, -1.0]), element("weights", 1), Fault::Negative);
    assert_invalid(mean(&[0.0, 0.0]), Place::Argument("weights"), Fault::NotPositive);
    assert_eq!(
        expect_length_mismatch(mean(&[1.0])),
        LengthMismatch { name: "weights", found: 1, expected: 2 }
    );
}

#[test]
fn unflip_changes_only_signs_and_skips_missing_and_zero_keys() {
    const TRACK_COUNT: usize = BLOCK_LEN + 3;
    let mut random = Random::new(41);
    // Each track rotates by 20° per frame. Over 40 frames, `z` and `w` become both positive and
    // negative without any jump. The keys are stored one frame after another.
    let continuous_key =
        |index: usize| degrees_about_z((index / TRACK_COUNT * 20 + index % TRACK_COUNT) as f64);
    let mut expected = Vec::from_iter((0..40 * TRACK_COUNT).map(continuous_key));
    // Track 17 has a missing key at frame 5 and a zero key at frame 6.
    expected[5 * TRACK_COUNT + 17] = MISSING;
    expected[6 * TRACK_COUNT + 17] = Quat::from_xyzw([0.0; 4]);

    // Negate valid keys at random, apart from the first frame, which `unflip` never changes.
    let mut keys = expected.clone();
    for key in keys[TRACK_COUNT..].iter_mut().filter(|key| key.length() > 0.0) {
        *key = random.pick(&[*key, -*key]);
    }
    batch::unflip(TRACK_COUNT, &mut keys).unwrap();
    assert_eq!(as_bits(&keys), as_bits(&expected));

    // The dot product of these two keys underflows to zero, but `unflip` must still see that their
    // signs are opposite.
    let tiny = Quat::from_xyzw([Real::MIN_POSITIVE; 4]);
    let mut pair = [tiny, -tiny];
    batch::unflip(1, &mut pair).unwrap();
    assert_eq!(pair, [tiny; 2]);

    assert_eq!(
        expect_length_mismatch(batch::unflip(3, &mut keys[..4])),
        LengthMismatch { name: "keys", found: 4, expected: 6 }
    );
    assert!(batch::unflip(0, &mut keys).is_err() && batch::unflip(0, &mut []).is_ok());
}

#[test]
fn the_nearest_rotation_undoes_a_stretch_and_refuses_a_mirror() {
    let rotation = degrees_about_x(130.0);
    // A symmetric, positive definite matrix stretches without rotating.
    let stretch_rows = [[3.0, 0.5, 0.0], [0.5, 0.2, 0.1], [0.0, 0.1, 1.0]];
    let stretched = rotation.to_matrix() * Mat3::from_rows(stretch_rows);
    assert_rotation(Quat::nearest_rotation(stretched).unwrap(), rotation, CONVERSION_BOUND);

    let nearest_with_bottom_right = |entry: Real| {
        Quat::nearest_rotation(Mat3::from_rows([
            stretch_rows[0],
            stretch_rows[1],
            [0.0, 0.0, entry],
        ]))
    };
    assert!(
        nearest_with_bottom_right(Real::NAN)
            .unwrap()
            .to_xyzw()
            .iter()
            .all(|component| component.is_nan())
    );
    for (entry, fault) in
        [(-1.0, Fault::Reflection), (0.0, Fault::Singular), (Real::INFINITY, Fault::NotFinite)]
    {
        assert_invalid(nearest_with_bottom_right(entry), Place::Argument("matrix"), fault);
    }
}
