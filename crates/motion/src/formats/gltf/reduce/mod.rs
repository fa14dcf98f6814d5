//! Implements [`Motion::reduce`], which stores a motion's animations in as few bytes of glTF as it
//! can while no point of the model moves by more than a tolerance.
//!
//! The search for fewer and smaller keys is in `edit::reduce`, and this module connects it to glTF.
//! [`geometry`] chooses the points whose movement is measured. [`ReductionAttempts`] runs the
//! search for each animation, and writes the result with [`store`] and [`new_accessors`]. It then
//! reads the result back to measure its error. [`ReduceOptions`] has the settings. [`Reduction`] is
//! the report, and [`size`] counts the bytes for it.

mod attempts;
mod geometry;
mod new_accessors;
mod options;
mod size;
mod store;

pub use options::{AnimationSize, ReduceOptions, Reduction};

use super::data::layout::{AccessorLayout, ElementRange};
use super::data::meshopt::MeshoptView;
use super::{
    animations::{decode::AnimationDecoder, encode::sampler_accessors},
    document::Document,
    motion::read::read_rig,
};
use crate::motion::{Coordinates, Motion, Result, Warning};
use attempts::{ReducedModel, ReductionAttempts};

impl Motion {
    /// Stores every animation in as few bytes of glTF as can be found within a tolerance, and
    /// returns the new motion with a report.
    ///
    /// No joint or vertex moves further than the tolerance. Neither does a joint's
    /// [shell](ReduceOptions::shell), which is a set of points around it that stands in for a skin.
    /// That is checked at the times of the original keys and half way between them.
    ///
    /// The result is a glTF model like the one from [`to_document`](Self::to_document), and is
    /// never larger than that model. Until it is edited, it is saved with exactly the keys that
    /// were checked. An animation that cannot be reduced keeps its keys, and
    /// [`warnings`](Self::warnings) says why.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`](crate::motion::ErrorKind::Argument) if the tolerance is
    /// not above zero, if the shell's radius is negative, or if either is not below 1e12. Also
    /// fails if [`to_document`](Self::to_document) fails, or if the rest pose, the keys or an
    /// animated mesh cannot be read.
    ///
    /// # Examples
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "bvh")] {
    /// use quatrack::{Motion, gltf::ReduceOptions};
    ///
    /// let walk = Motion::open("data/walk.bvh")?.scaled(0.01)?;
    /// let (small, report) = walk.reduce(&ReduceOptions::default().tolerance(0.001))?;
    /// assert!(report.error <= 0.001 && report.after.bytes * 5 < report.before.bytes);
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("walk.glb");
    /// small.save(path)?;
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    pub fn reduce(self, options: &ReduceOptions) -> Result<(Self, Reduction)> {
        options.check()?;
        let (model, mut warnings) = self.to_document()?;
        // Unity's UniVRM library reads keys only as floats, so the keys of a VRM file are never
        // quantised to integers.
        let allows_quantisation = options.allows_quantisation && !model.is_vrm();
        let options = &options.clone().quantize(allows_quantisation);

        let (model, report) = reduce_document(model, options, &mut warnings)
            .map_err(|error| self.label_error(error))?;
        warnings.extend(storage_warning(&model, options));
        let keeps_gaps = false;
        let reduced =
            Self::from_document(Document { writes_compact_json: true, ..model }, keeps_gaps)
                .map_err(|error| self.label_error(error))?;

        // Carry over the state that a glTF document does not store.
        let Self {
            chosen_index,
            is_animation_selected,
            name,
            source_files,
            coordinates,
            warnings: earlier_warnings,
            ..
        } = self;
        let coordinates = match coordinates.is_up_set_by_edit {
            true => {
                Coordinates { up: coordinates.up, is_up_set_by_edit: true, ..reduced.coordinates }
            }
            false => reduced.coordinates,
        };
        let warnings = [earlier_warnings, warnings].concat();
        let motion = Self {
            chosen_index,
            is_animation_selected,
            name,
            source_files,
            coordinates,
            warnings,
            ..reduced
        };
        Ok((motion, report))
    }
}

/// Returns a warning if some keys are compressed or quantised although the options forbid that.
/// This happens when an animation keeps its original keys.
fn storage_warning(model: &Document, options: &ReduceOptions) -> Option<Warning> {
    let accessors = sampler_accessors(model.json.get("animations").items());
    let layouts =
        Vec::from_iter(accessors.into_iter().flat_map(|index| AccessorLayout::parse(model, index)));
    let is_compressed = |elements: &ElementRange| {
        MeshoptView::from_view(&model.top_level("bufferViews").item(elements.view)).is_some()
    };
    let form = if !options.uses_meshopt
        && layouts.iter().flat_map(AccessorLayout::element_ranges).any(is_compressed)
    {
        "compressed with meshopt"
    } else if !options.allows_quantisation && layouts.iter().any(|layout| layout.normalized) {
        "integers"
    } else {
        return None;
    };
    Some(Warning::caution(format!(
        "keys that were not reduced are still {form}; reduce the uncompressed source instead"
    )))
}

/// Returns the model with reduced animations, and the report. Returns the model unchanged, with a
/// warning, if it cannot be made smaller.
fn reduce_document(
    model: Document,
    options: &ReduceOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Document, Reduction)> {
    let before = size::animation_size(&model);
    let unchanged_report = Reduction {
        before,
        after: before,
        error: 0.0,
        worst_joint: None,
        worst_animation: 0,
        worst_time: 0.0,
    };
    if model.animation_count() == 0 {
        warnings.push(Warning::caution("there is no animation to reduce"));
        return Ok((model, unchanged_report));
    }

    let rig = read_rig(&model)?;
    let animations = AnimationDecoder::with_stored_times(&model).decode_all();
    rig.check_rest_pose()?;
    // The shell's radius is at least twice the tolerance. If it were much smaller, a joint could
    // rotate by any angle without moving its shell further than the tolerance.
    let shell_radius = options.shell.max(2.0 * options.tolerance);
    let geometry = geometry::model_geometry(&model, &rig, &animations, shell_radius)?;
    warnings.extend(options.unit_warning(geometry.size()));

    let attempts = ReductionAttempts::new(&model, &geometry, &animations, options, warnings)?;
    let Some(ReducedModel { document, largest_error, worst_animation }) = attempts.run()? else {
        return Ok((model, unchanged_report));
    };
    if size::model_bytes(&document) >= size::model_bytes(&model) {
        warnings.push(Warning::caution(
            "all keys are kept as they were: reducing them did not make the file smaller",
        ));
        return Ok((model, unchanged_report));
    }

    let report = Reduction {
        before,
        after: size::animation_size(&document),
        error: largest_error.error,
        worst_joint: (largest_error.error > 0.0).then(|| rig.name(largest_error.node).to_owned()),
        worst_animation,
        worst_time: largest_error.time.into(),
    };
    Ok((document, report))
}
