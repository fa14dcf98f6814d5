//! Each clip is reduced, written, read back and measured. One that is off by too much is tried again.

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{options::ReduceOptions, store};
use crate::edit::reduce::{self, Aim, Body, Fate, Reducer, Storage, Worst};
use crate::formats::gltf::{clips::decode::Decoder, document::Document};
use crate::motion::{Channels, ErrorKind, Result, Warning};
use crate::text::printable;
use quatrack_core::internal::simd::Engine;

/// The last is without integers.
const TRIES: usize = 5;

/// The square of a finer tolerance leaves the range of `f32`.
const FINEST: f32 = 1e-15;

/// One clip on its way.
struct Work<'a> {
    reducer: Reducer<'a>,
    droppable: Vec<bool>,
    /// What the search aims at; `None` once the clip is done.
    limit: Option<f32>,
    /// `None` while it keeps its keys.
    fates: Option<Vec<Fate>>,
    worst: Worst,
}

pub struct Tries<'a> {
    model: &'a Document,
    clips: &'a [Channels],
    options: &'a ReduceOptions,
    warnings: &'a mut Vec<Warning>,
    all: Vec<Work<'a>>,
    steps_done: AtomicUsize,
}

impl<'a> Tries<'a> {
    pub fn new(
        model: &'a Document,
        body: &Body,
        clips: &'a [Channels],
        options: &'a ReduceOptions,
        warnings: &'a mut Vec<Warning>,
    ) -> Result<Self> {
        let mut tries =
            Self { model, clips, options, warnings, all: Vec::new(), steps_done: 0.into() };
        let mut droppable = reduce::droppable(body.rig, clips);
        // Clips without a mesh are played on another model, whose rest pose would stand in for a dropped track.
        if model.mesh_count() == 0 {
            droppable.iter_mut().for_each(|channels| channels.fill(false));
        }
        for (index, (clip, droppable)) in clips.iter().zip(droppable).enumerate() {
            let reducer = Reducer::new(body, clip)?;
            let tolerance = options.tolerance;
            let rounding = reducer.rounding();
            let limit = Some(tolerance - rounding);
            tries.all.push(Work {
                reducer,
                droppable,
                limit,
                fates: None,
                worst: Worst::default(),
            });
            let extensions = model.json.get("animations").item(index).get("extensions");
            if let Some((name, _)) = extensions.members().find(|own| !own.0.starts_with("KHR_xmp"))
            {
                tries.keep(
                    index,
                    format_args!("its extension {} may refer to them", printable(&name)),
                );
            } else if !(rounding < tolerance / 2.0 && tolerance > FINEST) {
                let least = (2.0 * rounding).max(FINEST);
                let reason = "32-bit numbers of its size and distance from the origin";
                tries.keep(index, format_args!("{reason} need a tolerance above {least:.1e}"));
            }
        }
        Ok(tries)
    }

    /// The new model, and its largest error with that error's clip. `None` if no clip could be reduced.
    pub fn run(mut self) -> Result<Option<(Document, usize, Worst)>> {
        let mut result = None;
        for attempt in 0..=TRIES {
            let open =
                Vec::from_iter((0..self.all.len()).filter(|&own| self.all[own].limit.is_some()));
            if open.is_empty() {
                break;
            } else if attempt < TRIES {
                self.search(&open, attempt)?;
            } else {
                open.into_iter()
                    .for_each(|own| self.keep(own, "no others were found within the tolerance"));
            }
            let fates = Vec::from_iter(self.all.iter().map(|work| work.fates.as_deref()));
            let model = store::with_fates(self.model, self.clips, &fates, self.options.packs)?;
            self.measure(&model, attempt)?;
            result = Some(model);
        }
        let reduced = self.all.iter().enumerate().filter(|own| own.1.fates.is_some());
        let worst = reduced.rev().max_by(|a, b| a.1.worst.error.total_cmp(&b.1.worst.error));
        Ok(result.zip(worst).map(|(model, (clip, work))| (model, clip, work.worst)))
    }

    fn keep(&mut self, clip: usize, reason: impl Display) {
        let name = self.clips[clip].name.as_deref().map(|name| format!(" `{}`", printable(name)));
        let place = format!("animation {clip}{}", name.unwrap_or_default());
        self.warnings
            .push(Warning::caution(format!("its keys are kept as they were: {reason}")).at(place));
        (self.all[clip].limit, self.all[clip].fates) = (None, None);
    }

    fn search(&mut self, open: &[usize], attempt: usize) -> Result<()> {
        let options = self.options;
        let done = &self.steps_done;
        let all = &self.all;
        let total = done.load(Relaxed) + open.len() * reduce::STEPS;
        let step = || {
            options.progress.iter().for_each(|report| report(done.fetch_add(1, Relaxed) + 1, total))
        };
        let storage =
            Storage { quantizes: options.quantizes && attempt + 1 < TRIES, packs: options.packs };
        let engine = Engine::current();
        let found = Vec::from_par_iter(open.par_iter().map(|&clip| {
            let Work { reducer, droppable, limit, .. } = &all[clip];
            let aim = Aim { limit: limit.unwrap_or_default(), storage, is_thorough: attempt > 0 };
            engine.install(|| reducer.reduce(aim, droppable, &step))
        }));
        for (&clip, found) in open.iter().zip(found) {
            match found {
                Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::OutOfMemory) => {
                    self.keep(clip, error)
                }
                found => self.all[clip].fates = Some(found?),
            }
        }
        Ok(())
    }

    /// Closes the clips that are within the tolerance in `model`, and lowers the others' limits.
    fn measure(&mut self, model: &Document, attempt: usize) -> Result<()> {
        let tolerance = self.options.tolerance;
        let decoded = Decoder::literal(model).all();
        let engine = Engine::current();
        self.all.par_iter_mut().zip(&decoded).try_for_each(|(work, new)| {
            let Some(limit) = work.limit else { return Ok(()) };
            work.worst = engine.install(|| work.reducer.measure(new))?;
            let excess = work.worst.error + work.reducer.rounding() - tolerance;

            // The second try watches more times, which may be all that the first lacked.
            let least = limit * if attempt == 0 { 0.95 } else { 0.5 };
            work.limit =
                (excess > 0.0 || excess.is_nan()).then(|| (0.99 * limit - 1.5 * excess).max(least));
            Ok(())
        })
    }
}
