//! Opens the files that a command names, and prints their warnings.

use std::path::Path;

use anyhow::Result;
use quatrack_motion::file::Format;
use quatrack_motion::motion::{Motion, Setting, Warning, WarningKind};

use crate::reading::{ReadArgs, STANDARD_INPUT, open_file};
use crate::{global::Global, messages, output};

/// Reads files with one command's options.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub args: &'a ReadArgs,
    pub global: &'a Global,

    pub keeps_gaps: bool,
    /// The formats of all the files that these options are for, if there are several.
    pub run_formats: &'a [Format],
}

impl<'a> Reader<'a> {
    pub fn new(args: &'a ReadArgs, global: &'a Global) -> Self {
        Self { args, global, keeps_gaps: false, run_formats: &[] }
    }

    pub fn among(self, run_formats: &'a [Format]) -> Self {
        Self { run_formats, ..self }
    }

    /// Reads a file, or standard input for `-`, and chooses the animation that `--animation` names.
    /// Its warnings are not printed.
    pub fn open(&self, path: &Path) -> Result<Motion> {
        let motion = open_file(path, &self.args.options(self.global)?.keep_gaps(self.keeps_gaps))?;
        let has_choice = motion.format().is_some_and(Format::has_several_animations);
        Ok(match &self.global.animation {
            Some(wanted) if has_choice => motion.select_animation(wanted)?,
            _ => motion,
        })
    }

    /// As [`open`](Self::open), and prints the warnings.
    pub fn motion(&self, path: &Path) -> Result<Motion> {
        Ok(self.motions(&[path])?.remove(0))
    }

    /// Reads files that are used together, so that an option need suit only one.
    pub fn motions(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<Motion>> {
        let open = |(path, table): (&_, Option<Motion>)| {
            table.map_or_else(|| self.open(AsRef::as_ref(path)), Ok)
        };
        let mut motions =
            paths.iter().zip(self.self_describing(paths)).map(open).collect::<Result<Vec<_>>>()?;
        self.report(&motions)?;
        motions.iter_mut().for_each(|motion| drop(motion.take_warnings()));
        Ok(motions)
    }

    /// Of several tables, those that need neither `--columns` nor `--time-unit`, if another does.
    fn self_describing(&self, paths: &[impl AsRef<Path>]) -> Vec<Option<Motion>> {
        let is_described = !self.args.columns.is_empty() || self.args.time_unit.is_some();
        let args = ReadArgs { columns: Vec::new(), time_unit: None, ..self.args.clone() };
        let plain = |path: &Path| {
            let is_tried = is_described && paths.len() > 1 && path.is_file();
            is_tried
                .then(|| Reader { args: &args, ..*self }.open(path).ok())?
                .filter(|motion| !motion.joints().is_empty())
        };
        let all = Vec::from_iter(paths.iter().map(|path| plain(path.as_ref())));
        if all.iter().any(Option::is_none) { all } else { vec![None; paths.len()] }
    }

    /// Prints the warnings of reading. Fails on an option that no file of the run has a use for.
    pub fn report(&self, motions: &[Motion]) -> Result<()> {
        motions.iter().for_each(warn_of_reading);
        let first = &motions[0];
        let mut formats =
            motions.iter().flat_map(Motion::format).chain(self.run_formats.iter().copied());
        messages::refuse(
            self.global.animation.is_some() && !formats.any(Format::has_several_animations),
            &format!("{}: --animation is for glTF input, and FBX", first.name()),
        )?;
        for warning in first.warnings() {
            let Some(setting) = unused_setting(warning) else { continue };
            let is_unused =
                |motion: &Motion| motion.warnings().iter().any(|other| other == warning);
            if !motions.iter().all(is_unused) {
                continue;
            }
            let might_apply = first.format().is_some_and(|format| format.takes(setting));
            let takers = self.run_formats.iter().filter(|format| format.takes(setting)).count();
            if takers <= usize::from(might_apply) {
                let text = warning.to_text(&messages::spell);
                return Err(messages::usage(format_args!("{}: {text}", first.name())));
            }
            // It is for other files of the run, but could be thought to apply to this one too.
            if might_apply || setting == Setting::InputFps {
                messages::warn_about(first.name(), std::slice::from_ref(warning));
            }
        }
        Ok(())
    }
}

fn unused_setting(warning: &Warning) -> Option<Setting> {
    let remedy = warning.remedies().first();
    remedy.filter(|_| warning.kind() == WarningKind::UnusedOption).map(|remedy| remedy.setting)
}

/// Prints a motion's warnings, but for those about options that it has no use for.
pub fn warn_of_reading(motion: &Motion) {
    let others = motion.warnings().iter().filter(|warning| unused_setting(warning).is_none());
    messages::warn_about(motion.name(), &Vec::from_iter(others.cloned()));
}

/// What messages call an input path.
pub fn name_of(path: &Path) -> String {
    match output::is_standard_stream(path) {
        true => STANDARD_INPUT.to_owned(),
        false => path.display().to_string(),
    }
}

/// Fails if more than one of `paths` is standard input.
pub fn check_one_stream(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    let count = paths.into_iter().filter(|path| output::is_standard_stream(path.as_ref())).count();
    messages::refuse(count > 1, "standard input (`-`) can be read only once")
}
