//! Repeats the reduction of a glTF model's animations until the stored keys are within the
//! tolerance.
//!
//! Each attempt reduces the unfinished animations, writes them into a copy of the model, reads them
//! back and measures their errors. An *error* is the distance by which a point of the model has
//! moved. The *tolerance* is the largest error that the user accepts, and the *limit* is the
//! largest error that one attempt aims for. If an animation exceeds the tolerance, it gets another
//! attempt with a lower limit. If every attempt fails, the animation keeps its original keys.

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{options::ReduceOptions, store};
use crate::edit::reduce::{
    AnimationReducer, AttemptSettings, ChannelAction, LargestError, ModelGeometry, PROGRESS_STEPS,
    StorageOptions, droppable_channels,
};
use crate::formats::gltf::{animations::decode::AnimationDecoder, document::Document};
use crate::motion::{CurveAnimation, ErrorKind, Result, Warning};
use crate::text::printable;
use quatrack_core::internal::simd::Engine;

/// The largest number of attempts for one animation. The last attempt stores only floats.
const MAX_ATTEMPTS: usize = 5;

/// The tolerance must be above this, or squared errors would underflow `f32`.
const MIN_TOLERANCE: f32 = 1e-15;

/// The state of one animation between attempts.
struct AnimationState<'a> {
    reducer: AnimationReducer<'a>,
    /// For each channel, whether it may be removed, which leaves its property at the rest value.
    droppable: Vec<bool>,
    /// The error limit for the next attempt, or `None` if the animation is finished.
    next_limit: Option<f32>,
    /// The result of the latest attempt, or `None` if the animation has its original keys.
    actions: Option<Vec<ChannelAction>>,
    /// The measured error of `actions`.
    largest_error: LargestError,
}

/// A model in which at least one animation was reduced.
pub struct ReducedModel {
    pub document: Document,
    /// The largest error over all animations.
    pub largest_error: LargestError,
    /// The index of the animation that has the largest error.
    pub worst_animation: usize,
}

/// Runs the attempts for all animations of one model.
pub struct ReductionAttempts<'a> {
    model: &'a Document,
    animations: &'a [CurveAnimation],
    options: &'a ReduceOptions,
    warnings: &'a mut Vec<Warning>,
    /// The state of each of `animations`.
    states: Vec<AnimationState<'a>>,
    /// The number of steps that have been reported to the progress callback.
    steps_done: AtomicUsize,
}

impl<'a> ReductionAttempts<'a> {
    /// Prepares every animation, and warns about those that cannot be reduced at all.
    pub fn new(
        model: &'a Document,
        geometry: &ModelGeometry,
        animations: &'a [CurveAnimation],
        options: &'a ReduceOptions,
        warnings: &'a mut Vec<Warning>,
    ) -> Result<Self> {
        let mut attempts =
            Self { model, animations, options, warnings, states: Vec::new(), steps_done: 0.into() };

        let mut droppable = droppable_channels(geometry.rig, animations);
        // A file without a mesh exists so that its animations can be played on another model. A
        // dropped channel would take its value from that model's rest pose, which may be different,
        // so no channel is dropped.
        if model.mesh_count() == 0 {
            droppable.iter_mut().for_each(|channels| channels.fill(false));
        }

        let tolerance = options.tolerance;
        for (index, (animation, droppable)) in animations.iter().zip(droppable).enumerate() {
            let reducer = AnimationReducer::new(geometry, animation)?;
            let rounding_error = reducer.rounding_error();
            attempts.states.push(AnimationState {
                reducer,
                droppable,
                next_limit: Some(tolerance - rounding_error),
                actions: None,
                largest_error: LargestError::default(),
            });

            // An extension of the animation may refer to its keys, so they must not change then.
            // XMP metadata is the only extension that is known to be safe.
            let extensions = model.json.get("animations").item(index).get("extensions");
            let extension = extensions.members().find(|(name, _)| !name.starts_with("KHR_xmp"));
            let is_tolerance_reachable =
                rounding_error < tolerance / 2.0 && tolerance > MIN_TOLERANCE;
            if let Some((name, _)) = extension {
                let name = printable(&name);
                let reason = format!("the animation's extension {name} may refer to the keys");
                attempts.keep_original_keys(index, reason);
            } else if !is_tolerance_reachable {
                let min_tolerance = (2.0 * rounding_error).max(MIN_TOLERANCE);
                let reason = format!(
                    "32-bit numbers need a tolerance above {min_tolerance:.1e} for a model of this \
                     size and distance from the origin"
                );
                attempts.keep_original_keys(index, reason);
            }
        }
        Ok(attempts)
    }

    /// Runs attempts until every animation is finished. Returns `None` if none could be reduced.
    pub fn run(mut self) -> Result<Option<ReducedModel>> {
        let mut latest_document = None;
        // The extra iteration restores the original keys of animations that failed every attempt.
        for attempt in 0..=MAX_ATTEMPTS {
            let is_unfinished = |&index: &usize| self.states[index].next_limit.is_some();
            let unfinished = Vec::from_iter((0..self.states.len()).filter(is_unfinished));
            if unfinished.is_empty() {
                break;
            }
            if attempt < MAX_ATTEMPTS {
                self.reduce_animations(&unfinished, attempt)?;
            } else {
                for index in unfinished {
                    self.keep_original_keys(index, "no reduction stayed within the tolerance");
                }
            }

            let actions = Vec::from_iter(self.states.iter().map(|state| state.actions.as_deref()));
            let document = store::apply_actions(
                self.model,
                self.animations,
                &actions,
                self.options.uses_meshopt,
            )?;
            self.measure_errors(&document, attempt)?;
            latest_document = Some(document);
        }

        // Searching in reverse makes the first animation win a tie.
        let reduced = self.states.iter().enumerate().filter(|(_, state)| state.actions.is_some());
        let worst = reduced
            .rev()
            .max_by(|(_, a), (_, b)| a.largest_error.error.total_cmp(&b.largest_error.error));
        let (Some(document), Some((worst_animation, state))) = (latest_document, worst) else {
            return Ok(None);
        };
        Ok(Some(ReducedModel { document, largest_error: state.largest_error, worst_animation }))
    }

    /// Gives up on one animation, with a warning that states the reason.
    fn keep_original_keys(&mut self, index: usize, reason: impl Display) {
        let name = self.animations[index].name.as_deref();
        let name = name.map(|name| format!(" `{}`", printable(name))).unwrap_or_default();
        let warning = Warning::caution(format!("the keys are kept as they were: {reason}"));
        self.warnings.push(warning.at(format!("animation {index}{name}")));
        self.states[index].next_limit = None;
        self.states[index].actions = None;
    }

    /// Reduces the animations with the `unfinished` indices, in parallel.
    fn reduce_animations(&mut self, unfinished: &[usize], attempt: usize) -> Result<()> {
        let options = self.options;
        let steps_done = &self.steps_done;
        let total_steps = steps_done.load(Relaxed) + unfinished.len() * PROGRESS_STEPS;
        let report_progress = || {
            if let Some(report) = &options.progress {
                report(steps_done.fetch_add(1, Relaxed) + 1, total_steps);
            }
        };

        let is_last_attempt = attempt + 1 == MAX_ATTEMPTS;
        let storage = StorageOptions {
            allows_quantisation: options.allows_quantisation && !is_last_attempt,
            uses_meshopt: options.uses_meshopt,
        };
        // The worker threads must use the same SIMD back end as this thread.
        let engine = Engine::current();
        let states = &self.states;
        let results = Vec::from_par_iter(unfinished.par_iter().map(|&index| {
            let AnimationState { reducer, droppable, next_limit, .. } = &states[index];
            let limit = next_limit.unwrap_or_default();
            let settings = AttemptSettings { limit, storage, is_thorough: attempt > 0 };
            engine.install(|| reducer.reduce(settings, droppable, &report_progress))
        }));

        for (&index, result) in unfinished.iter().zip(results) {
            match result {
                Ok(actions) => self.states[index].actions = Some(actions),
                Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::OutOfMemory) => {
                    self.keep_original_keys(index, error)
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Measures the unfinished animations as `document` stores them. An animation within the
    /// tolerance is finished, and any other gets a lower limit.
    fn measure_errors(&mut self, document: &Document, attempt: usize) -> Result<()> {
        let tolerance = self.options.tolerance;
        let stored_animations = AnimationDecoder::with_stored_times(document).decode_all();
        let engine = Engine::current();
        self.states.par_iter_mut().zip(&stored_animations).try_for_each(|(state, stored)| {
            let Some(limit) = state.next_limit else { return Ok(()) };
            state.largest_error = engine.install(|| state.reducer.measure(stored))?;
            let excess = state.largest_error.error + state.reducer.rounding_error() - tolerance;

            // The next limit is lower by 1 % plus 1.5 times the excess, but it is at most halved.
            // From the second attempt on, errors are also checked at more times. That alone may be
            // enough, so the limit is lowered by at most 5 % after the first attempt.
            let lowest_limit = limit * if attempt == 0 { 0.95 } else { 0.5 };
            let has_failed = excess > 0.0 || excess.is_nan();
            state.next_limit = has_failed.then(|| (0.99 * limit - 1.5 * excess).max(lowest_limit));
            Ok(())
        })
    }
}
