//! What holds for every operation in the catalogue.

use crate::api::{Backend, Error, Place};

use super::{Floats, Form, Kernel, catalogue};
use crate::support::*;

const ARRAYS: [Form; 5] =
    [Form::Batches, Form::Slices, Form::BatchesToSlice, Form::SlicesToBatch, Form::Strided];

/// Calls `test` with the entries of each name: one, or one for each Euler order.
fn for_each_name(mut test: impl FnMut(&[&Kernel])) {
    let kernels: Vec<_> = catalogue().collect();
    for (index, Kernel { name, .. }) in kernels.iter().enumerate() {
        if kernels[..index].iter().all(|earlier| earlier.name != *name) {
            test(&kernels.iter().filter(|kernel| kernel.name == *name).collect::<Vec<_>>());
        }
    }
}

#[test]
fn stays_within_its_bound_in_batches_and_as_single_values() {
    for_each_name(|variants| {
        let mut gauge = Gauge::new(variants[0].name, variants[0].bound);
        for (seed, kernel) in (0..).zip(variants) {
            let cases = kernel.cases(seed, effort(8000 / variants.len().isqrt()));
            let mut judged = vec![Floats::new(); cases.len()];
            let mut judge = |results: Vec<Floats>| {
                // The reference is the slow part, and back ends often agree to the bit.
                for ((case, result), earlier) in cases.iter().zip(results).zip(&mut judged) {
                    if result != *earlier {
                        gauge.check((kernel.error)(case, &result), (seed, case, &result));
                        *earlier = result;
                    }
                }
            };
            judge(cases.iter().map(|case| (kernel.single)(case).unwrap()).collect());
            on_every_backend(|| judge(kernel.run(Form::Batches, &cases).unwrap()));
        }
    });
}

#[test]
fn gives_the_same_results_at_every_length_in_every_form() {
    for kernel in catalogue() {
        let cases = kernel.cases(3, PAST_TWO_BLOCKS);
        on_every_backend(|| {
            let context = (kernel.name, Backend::current());
            let whole = kernel.run(Form::Batches, &cases).unwrap();
            let mut judged = cases.iter().zip(&whole);
            assert!(judged.all(|(case, result)| (kernel.error)(case, result) <= kernel.bound));
            for length in 0..=PAST_TWO_BLOCKS {
                // Taken from the end, so that each case passes through every lane.
                let start = PAST_TWO_BLOCKS - length;
                for form in ARRAYS {
                    let results = kernel.run(form, &cases[start..]).unwrap();
                    assert_eq!(results, whole[start..], "{context:?}, {length} in {form:?}");
                }
                if length > 0 {
                    let results = kernel.run(Form::Repeated, &cases[start..]).unwrap();
                    assert_eq!(
                        results,
                        vec![whole[start].clone(); length],
                        "{context:?}, {length}"
                    );
                }
            }
        });
    }
}

#[test]
fn refuses_an_output_of_another_length_and_leaves_it_alone() {
    for kernel in catalogue() {
        for (inputs, outputs) in [(0, 1), (1, 0), (1, 2), (16, 17), (18, 17), (33, 16)] {
            let before = vec![vec![7.0; kernel.output_floats]; outputs];
            for form in ARRAYS {
                let mut results = before.clone();
                let (_, found, expected) =
                    mismatch((kernel.batch)(form, &kernel.cases(4, inputs), &mut results));
                assert_eq!(
                    (found, expected, &results),
                    (inputs, outputs, &before),
                    "{}",
                    kernel.name
                );
            }
        }
    }
}

/// One element is refused just as its single value is, with its index and with nothing written;
/// or else it is computed and its neighbours are none the worse.
#[test]
fn keeps_a_hostile_element_to_itself() {
    let mut random = Random::new(5);
    for kernel in catalogue() {
        let ordinary = kernel.cases(6, PAST_TWO_BLOCKS);
        let before = vec![vec![7.0; kernel.output_floats]; PAST_TWO_BLOCKS];
        on_every_backend(|| {
            let undisturbed = kernel.run(Form::Batches, &ordinary).unwrap();
            for lane in (0..PAST_TWO_BLOCKS).cycle().take(effort(PAST_TWO_BLOCKS)) {
                let mut cases = ordinary.clone();
                let mut results = before.clone();
                match random.below(4) {
                    0 => cases[lane].fill(random.hostile()),
                    1 => cases[lane].fill_with(|| random.hostile()),
                    _ => cases[lane][random.below(ordinary[0].len())] = random.hostile(),
                }
                let context = (kernel.name, Backend::current(), lane, &cases[lane]);
                let outcome = (kernel.batch)(random.pick(&ARRAYS), &cases, &mut results);
                match (outcome, (kernel.single)(&cases[lane])) {
                    (Ok(()), Ok(_)) => {
                        results[lane].clone_from(&undisturbed[lane]);
                        assert_eq!(results, undisturbed, "{context:?}");
                    }
                    (Err(Error::Invalid { place: Place::Element { index, .. }, .. }), Err(_)) => {
                        assert_eq!((index, &results), (lane, &before), "{context:?}");
                    }
                    outcomes => panic!("{outcomes:?} for {context:?}"),
                }
            }
        });
    }
}
