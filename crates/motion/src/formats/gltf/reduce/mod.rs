//! A model with smaller animations.

mod body;
mod options;
mod pack;
mod size;
mod store;
mod tries;

pub use options::{AnimationSize, ReduceOptions, Reduction};

use super::data::layout::{Layout, Run};
use super::data::meshopt::Packed;
use super::{
    clips::{decode::Decoder, encode::accessors_of},
    document::Document,
    motion::read::rig_of,
};
use crate::motion::{Coordinates, Motion, Result, Warning};
use tries::Tries;

impl Motion {
    /// Every animation in as few bytes of glTF as could be found, with no joint, point of its shell or vertex
    /// further than the tolerance from where it was, at the source's keys and half way between them.
    ///
    /// The result is a glTF model, as [`to_document`](Self::to_document) gives, and is saved with these very
    /// bytes until it is edited. It is never larger than that model. An animation that cannot be reduced keeps its
    /// keys, and [`warnings`](Self::warnings) says why.
    ///
    /// Fails on a tolerance that is not above zero, and if keys or a mesh that they move cannot be read.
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
        // UniVRM reads the keys of a VRM file only as floats.
        let options = &options.clone().quantize(options.quantizes && !model.is_vrm());
        let (model, report) =
            reduced(model, options, &mut warnings).map_err(|error| self.named(error))?;
        warnings.extend(storage_warning(&model, options));
        let new = Self::from_document(Document { is_compact: true, ..model }, false)
            .map_err(|error| self.named(error))?;
        let Self {
            chosen, is_animation_selected, name, files, coordinates, warnings: earlier, ..
        } = self;
        let coordinates = match coordinates.is_up_chosen {
            true => Coordinates { up: coordinates.up, is_up_chosen: true, ..new.coordinates },
            false => new.coordinates,
        };
        let warnings = [earlier, warnings].concat();
        Ok((
            Self { chosen, is_animation_selected, name, files, coordinates, warnings, ..new },
            report,
        ))
    }
}

/// For keys that were kept in a form that the options rule out.
fn storage_warning(model: &Document, options: &ReduceOptions) -> Option<Warning> {
    let accessors = accessors_of(model.json.get("animations").items());
    let layouts =
        Vec::from_iter(accessors.into_iter().flat_map(|index| Layout::parse(model, index)));
    let is_packed = |run: &Run| Packed::of(&model.at("bufferViews").item(run.view)).is_some();
    let form = if !options.packs && layouts.iter().flat_map(Layout::runs).any(is_packed) {
        "compressed with meshopt"
    } else if !options.quantizes && layouts.iter().any(|layout| layout.normalized) {
        "integers"
    } else {
        return None;
    };
    Some(Warning::caution(format!(
        "keys that were kept are still {form}; reduce the uncompressed source instead"
    )))
}

fn reduced(
    model: Document,
    options: &ReduceOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Document, Reduction)> {
    let before = size::of_animations(&model);
    let unchanged = Reduction {
        before,
        after: before,
        error: 0.0,
        worst_joint: None,
        worst_animation: 0,
        worst_time: 0.0,
    };
    if model.animation_count() == 0 {
        warnings.push(Warning::caution("it has no animation to reduce"));
        return Ok((model, unchanged));
    }
    let rig = rig_of(&model)?;
    let clips = Decoder::literal(&model).all();
    rig.check_rest()?;
    let shell = options.shell.max(2.0 * options.tolerance);
    let body = body::of(&model, &rig, &clips, shell)?;
    warnings.extend(options.unit_warning(body.size()));
    let Some((result, worst_animation, worst)) =
        Tries::new(&model, &body, &clips, options, warnings)?.run()?
    else {
        return Ok((model, unchanged));
    };
    if size::of_model(&result) >= size::of_model(&model) {
        warnings.push(Warning::caution(
            "its keys are kept as they were: no others were found that take fewer bytes",
        ));
        return Ok((model, unchanged));
    }
    let report = Reduction {
        before,
        after: size::of_animations(&result),
        error: worst.error,
        worst_joint: (worst.error > 0.0).then(|| rig.name(worst.node).to_owned()),
        worst_animation,
        worst_time: worst.time.into(),
    };
    Ok((result, report))
}
