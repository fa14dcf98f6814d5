//! Tests the rules that every batch operation must follow: its accuracy, identical results for any
//! array length and layout, and the handling of bad input.
//!
//! Each test loops over `catalogue()`, which lists every operation as a `Kernel`. A case is one set
//! of arguments. Each operation also has an unbatched method, which computes one case. A form
//! (`OperandForm`) is a way to store the inputs and the output, such as slices.
//!
//! The helpers come from `tests/core/support`. An `ErrorGauge` checks errors against a bound, and
//! records the largest. `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a
//! third. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for more cases.

use crate::api::{Backend, Error, Place};

use super::{Floats, Kernel, OperandForm, catalogue};
use crate::support::*;

/// The storage forms in which every input is an array, as opposed to one repeated value.
const ARRAY_FORMS: [OperandForm; 5] = [
    OperandForm::Batches,
    OperandForm::Slices,
    OperandForm::BatchesToSlice,
    OperandForm::SlicesToBatch,
    OperandForm::Strided,
];

/// An arbitrary number that fills an output before a call, to show whether the call writes to it.
const SENTINEL: Real = 7.0;

/// Calls `test` once for each operation, with all catalogue entries that share its name. An Euler
/// conversion has one entry for each axis order, and every other operation has a single entry.
fn for_each_operation(mut test: impl FnMut(&[&Kernel])) {
    let kernels: Vec<_> = catalogue().collect();
    for (index, Kernel { name, .. }) in kernels.iter().enumerate() {
        let is_first_with_name = kernels[..index].iter().all(|earlier| earlier.name != *name);
        if is_first_with_name {
            test(&kernels.iter().filter(|kernel| kernel.name == *name).collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_operation_stays_within_its_bound_batched_and_unbatched() {
    for_each_operation(|variants| {
        let mut gauge = ErrorGauge::new(variants[0].name, variants[0].bound);
        for (seed, kernel) in (0..).zip(variants) {
            // An operation with many variants gets fewer cases for each, to save time.
            let cases = kernel.random_cases(seed, scaled_by_effort(8000 / variants.len().isqrt()));
            let mut previous_results = vec![Floats::new(); cases.len()];
            let mut check_results = |results: Vec<Floats>| {
                // The reference implementation is slow, and back ends often agree exactly. A result
                // is therefore measured only if it differs from the previous result of its case.
                for ((case, result), previous) in
                    cases.iter().zip(results).zip(&mut previous_results)
                {
                    if result != *previous {
                        gauge.check((kernel.measure_error)(case, &result), (seed, case, &result));
                        *previous = result;
                    }
                }
            };
            check_results(cases.iter().map(|case| (kernel.run_unbatched)(case).unwrap()).collect());
            on_every_backend(|| check_results(kernel.run(OperandForm::Batches, &cases).unwrap()));
        }
    });
}

#[test]
fn every_operation_has_the_same_results_at_every_length_and_in_every_form() {
    for kernel in catalogue() {
        let cases = kernel.random_cases(3, TWO_BLOCKS_AND_A_TAIL);
        on_every_backend(|| {
            let context = (kernel.name, Backend::current());
            let expected = kernel.run(OperandForm::Batches, &cases).unwrap();
            for (case, result) in cases.iter().zip(&expected) {
                assert!((kernel.measure_error)(case, result) <= kernel.bound);
            }

            for length in 0..=TWO_BLOCKS_AND_A_TAIL {
                // Using the last cases moves each one through every SIMD lane as the length grows.
                let start = TWO_BLOCKS_AND_A_TAIL - length;
                for form in ARRAY_FORMS {
                    let results = kernel.run(form, &cases[start..]).unwrap();
                    assert_eq!(results, expected[start..], "{context:?}, {length} in {form:?}");
                }
                if length > 0 {
                    let results = kernel.run(OperandForm::Repeated, &cases[start..]).unwrap();
                    assert_eq!(
                        results,
                        vec![expected[start].clone(); length],
                        "{context:?}, {length}"
                    );
                }
            }
        });
    }
}

#[test]
fn every_operation_refuses_an_output_of_the_wrong_length_without_writing_to_it() {
    for kernel in catalogue() {
        for (input_len, output_len) in [(0, 1), (1, 0), (1, 2), (16, 17), (18, 17), (33, 16)] {
            let untouched = vec![vec![SENTINEL; kernel.output_floats]; output_len];
            for form in ARRAY_FORMS {
                let mut results = untouched.clone();
                let cases = kernel.random_cases(4, input_len);
                let error = expect_length_mismatch((kernel.run_batch)(form, &cases, &mut results));
                assert_eq!(error.found, input_len, "{}", kernel.name);
                assert_eq!(error.expected, output_len, "{}", kernel.name);
                assert_eq!(results, untouched, "{}", kernel.name);
            }
        }
    }
}

/// One element of the batch contains extreme numbers, such as NaN. If the unbatched method
/// refuses that element, the batch must fail with the element's index and write nothing. Otherwise
/// the batch must succeed, and the other elements must have their usual results.
#[test]
fn an_extreme_element_does_not_affect_the_other_elements() {
    let mut random = Random::new(5);
    for kernel in catalogue() {
        let ordinary_cases = kernel.random_cases(6, TWO_BLOCKS_AND_A_TAIL);
        let untouched = vec![vec![SENTINEL; kernel.output_floats]; TWO_BLOCKS_AND_A_TAIL];
        on_every_backend(|| {
            let ordinary_results = kernel.run(OperandForm::Batches, &ordinary_cases).unwrap();
            for extreme_index in
                (0..TWO_BLOCKS_AND_A_TAIL).cycle().take(scaled_by_effort(TWO_BLOCKS_AND_A_TAIL))
            {
                let mut cases = ordinary_cases.clone();
                let mut results = untouched.clone();
                // Replace all of the case's numbers by the same extreme number, or each by a
                // different one, or replace only one of them.
                match random.below(4) {
                    0 => cases[extreme_index].fill(random.extreme_float()),
                    1 => cases[extreme_index].fill_with(|| random.extreme_float()),
                    _ => {
                        cases[extreme_index][random.below(ordinary_cases[0].len())] =
                            random.extreme_float()
                    }
                }
                let context =
                    (kernel.name, Backend::current(), extreme_index, &cases[extreme_index]);
                let outcome = (kernel.run_batch)(random.pick(&ARRAY_FORMS), &cases, &mut results);
                match (outcome, (kernel.run_unbatched)(&cases[extreme_index])) {
                    (Ok(()), Ok(_)) => {
                        // The result of the extreme element itself is not checked.
                        results[extreme_index].clone_from(&ordinary_results[extreme_index]);
                        assert_eq!(results, ordinary_results, "{context:?}");
                    }
                    (Err(Error::Invalid { place: Place::Element { index, .. }, .. }), Err(_)) => {
                        assert_eq!((index, &results), (extreme_index, &untouched), "{context:?}");
                    }
                    outcomes => panic!("{outcomes:?} for {context:?}"),
                }
            }
        });
    }
}
