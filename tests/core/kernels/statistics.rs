//! Means, continuous signs and nearest rotations.

use crate::api::{Error, Fault, Mat3, Place, Quat, batch, reference};

use crate::support::*;

const LOST: Quat = Quat::from_xyzw([Real::NAN; 4]);

#[test]
fn the_mean_of_turns_about_one_axis_is_their_circular_mean() {
    let mut random = Random::new(40);
    let mut gauge = Gauge::new("mean", TIGHT);
    for count in [1, 2, 5, 3000] {
        let frame = unit(random.rotation());
        let angles = random.many(count, |it| it.between(2.0, 4.0));
        let turned =
            |angle| reference::multiply(frame, reference::from_axis_angle([0.0, 0.0, 1.0], angle));
        let weights = random.many(count, |random| random.magnitude(-3, 0) as Real * 1e30);
        // Neither the sign nor the length may count.
        let mut disguised = |&angle| {
            let length = random.sign() * random.magnitude(-30, 30);
            quat(turned(angle).map(|part| part * length))
        };
        let rotations = Vec::from_iter(angles.iter().map(&mut disguised));
        let expected = |weights: &[Real]| {
            let sum = |of: fn(f64) -> f64| {
                angles.iter().zip(weights).map(|(&a, w)| of(a) * w.wide()).sum::<f64>()
            };
            turned(sum(f64::sin).atan2(sum(f64::cos)))
        };
        let found = Quat::weighted_mean(&rotations, &weights).unwrap();
        assert_eq!(found, found.canonical());
        gauge.check(rotation_error(found, expected(&weights)), count);
        gauge.check(
            rotation_error(Quat::mean(&rotations).unwrap(), expected(&vec![1.0; count])),
            count,
        );
    }
}

#[test]
fn a_tie_gives_a_rotation_and_the_least_lead_decides() {
    let pair = [Quat::IDENTITY, Quat::from_xyzw([1.0, 0.0, 0.0, 0.0])];
    let tie = Quat::mean(&pair).unwrap();
    assert!((tie.length() - 1.0).abs().wide() <= TIGHT && tie.y == 0.0 && tie.z == 0.0);
    let weights = [1.0, 1.0 + 8.0 * Real::EPSILON];
    assert_rotation(Quat::weighted_mean(&pair, &weights).unwrap(), pair[1], TIGHT);
}

#[test]
fn a_mean_names_what_it_cannot_use() {
    let (rotations, at) = ([about_x(20.0), LOST], |name, index| Place::Element { name, index });
    assert_invalid(Quat::mean(&rotations), at("rotations", 1), Fault::NotFinite);
    assert_invalid(Quat::mean(&[Quat::from_xyzw([0.0; 4])]), at("rotations", 0), Fault::ZeroLength);
    assert!(matches!(Quat::mean(&[]), Err(Error::Empty { .. })));
    let mean = |weights: &[Real]| Quat::weighted_mean(&rotations, weights);
    assert_rotation(mean(&[2.0, 0.0]).unwrap(), rotations[0], TIGHT);
    assert_invalid(mean(&[1.0, -1.0]), at("weights", 1), Fault::Negative);
    assert_invalid(mean(&[0.0, 0.0]), Place::Argument("weights"), Fault::NotPositive);
    assert_eq!(mismatch(mean(&[1.0])), ("weights", 1, 2));
}

#[test]
fn unflipping_changes_only_signs_and_passes_over_gaps() {
    const TRACKS: usize = BLOCK + 3;
    let mut random = Random::new(41);
    // Each track spins, so that its smooth components go through both signs.
    let smooth = |index: usize| about_z((index / TRACKS * 20 + index % TRACKS) as f64);
    let mut expected = Vec::from_iter((0..40 * TRACKS).map(smooth));
    (expected[5 * TRACKS + 17], expected[6 * TRACKS + 17]) = (LOST, Quat::from_xyzw([0.0; 4]));
    let mut keys = expected.clone();
    for key in keys[TRACKS..].iter_mut().filter(|key| key.length() > 0.0) {
        *key = random.pick(&[*key, -*key]);
    }
    batch::unflip(TRACKS, &mut keys).unwrap();
    assert_eq!(bits(&keys), bits(&expected));
    let tiny = Quat::from_xyzw([Real::MIN_POSITIVE; 4]);
    let mut pair = [tiny, -tiny];
    batch::unflip(1, &mut pair).unwrap();
    assert_eq!(pair, [tiny; 2]);
    assert_eq!(mismatch(batch::unflip(3, &mut keys[..4])), ("keys", 4, 6));
    assert!(batch::unflip(0, &mut keys).is_err() && batch::unflip(0, &mut []).is_ok());
}

#[test]
fn the_nearest_rotation_undoes_a_stretch_and_refuses_a_mirror() {
    let turn = about_x(130.0);
    let rows = [[3.0, 0.5, 0.0], [0.5, 0.2, 0.1], [0.0, 0.1, 1.0]];
    let stretched = turn.to_matrix() * Mat3::from_rows(rows);
    assert_rotation(Quat::nearest_rotation(stretched).unwrap(), turn, CONVERSION);

    let with_last =
        |z: Real| Quat::nearest_rotation(Mat3::from_rows([rows[0], rows[1], [0.0, 0.0, z]]));
    assert!(with_last(Real::NAN).unwrap().to_xyzw().iter().all(|part| part.is_nan()));
    for (z, fault) in
        [(-1.0, Fault::Reflection), (0.0, Fault::Singular), (Real::INFINITY, Fault::NotFinite)]
    {
        assert_invalid(with_last(z), Place::Argument("matrix"), fault);
    }
}
