//! Opens the input files of a subcommand as motions, and prints the warnings that reading caused.
//!
//! It also rejects options that apply to none of the inputs, such as `--columns` for a BVH file.

use std::path::Path;

use anyhow::Result;
use quatrack_motion::file::Format;
use quatrack_motion::motion::{Motion, Setting, Warning, WarningKind};

use crate::options::global::GlobalArgs;
use crate::options::reading::{ReadArgs, STANDARD_INPUT, open_file};
use crate::{messages, output};

/// Reads files with one command's options.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub args: &'a ReadArgs,
    pub global: &'a GlobalArgs,
    /// Whether missing values are accepted, because `--fill-gaps` will fill them.
    pub accepts_gaps: bool,
    /// The formats of all input files, if the command processes several files one by one. It is
    /// empty otherwise.
    pub all_input_formats: &'a [Format],
}

impl<'a> Reader<'a> {
    pub fn new(args: &'a ReadArgs, global: &'a GlobalArgs) -> Self {
        Self { args, global, accepts_gaps: false, all_input_formats: &[] }
    }

    /// Returns a reader that knows the formats of all the command's input files.
    pub fn with_all_input_formats(self, all_input_formats: &'a [Format]) -> Self {
        Self { all_input_formats, ..self }
    }

    /// Reads a file, or standard input for `-`, and selects the animation that `--animation` names.
    /// Unlike [`motion`](Self::motion), this does not print the file's warnings.
    pub fn open(&self, path: &Path) -> Result<Motion> {
        let motion =
            open_file(path, &self.args.options(self.global)?.keep_gaps(self.accepts_gaps))?;
        let supports_animation_option = motion.format().is_some_and(Format::has_several_animations);
        Ok(match &self.global.animation {
            Some(animation) if supports_animation_option => motion.select_animation(animation)?,
            _ => motion,
        })
    }

    /// Reads a file as [`open`](Self::open) does, and prints its warnings.
    pub fn motion(&self, path: &Path) -> Result<Motion> {
        Ok(self.motions(&[path])?.remove(0))
    }

    /// Reads files that are used together, and prints their warnings. An option is accepted if it
    /// applies to at least one of the files.
    pub fn motions(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<Motion>> {
        let mut motions = Vec::new();
        for (path, already_open) in paths.iter().zip(self.open_without_table_options(paths)) {
            motions.push(match already_open {
                Some(motion) => motion,
                None => self.open(path.as_ref())?,
            });
        }
        self.print_warnings_and_check_options(&motions)?;
        for motion in &mut motions {
            motion.take_warnings();
        }
        Ok(motions)
    }

    /// Tries to open each of several files without `--columns` and `--time-unit`.
    ///
    /// If only some of the files need those options, the options apply to those files alone. The
    /// result has the motion for each file that opened without them, and `None` for each file that
    /// must be opened with them. If no file needs them, the user must have meant them for all
    /// files, so every entry is `None`.
    fn open_without_table_options(&self, paths: &[impl AsRef<Path>]) -> Vec<Option<Motion>> {
        let has_table_options = !self.args.columns.is_empty() || self.args.time_unit.is_some();
        let args = ReadArgs { columns: Vec::new(), time_unit: None, ..self.args.clone() };
        let try_open = |path: &Path| {
            if !has_table_options || paths.len() < 2 || !path.is_file() {
                return None;
            }
            let motion = Reader { args: &args, ..*self }.open(path).ok()?;
            (!motion.joints().is_empty()).then_some(motion)
        };
        let motions = Vec::from_iter(paths.iter().map(|path| try_open(path.as_ref())));
        if motions.iter().any(Option::is_none) { motions } else { vec![None; paths.len()] }
    }

    /// Prints the warnings that reading caused. Fails if an option applies to none of the command's
    /// input files.
    pub fn print_warnings_and_check_options(&self, motions: &[Motion]) -> Result<()> {
        motions.iter().for_each(print_reading_warnings);
        let first = &motions[0];
        let mut formats =
            motions.iter().flat_map(Motion::format).chain(self.all_input_formats.iter().copied());
        messages::usage_error_if(
            self.global.animation.is_some() && !formats.any(Format::has_several_animations),
            &format!("{}: --animation applies only to glTF and FBX input", first.name()),
        )?;
        for warning in first.warnings() {
            let Some(setting) = unused_setting(warning) else { continue };
            let has_this_warning =
                |motion: &Motion| motion.warnings().iter().any(|other| other == warning);
            if !motions.iter().all(has_this_warning) {
                continue;
            }
            // None of these motions used the option. That is an error unless the option applies to
            // the format of another input file. `all_input_formats` includes the file of `first`,
            // so that file is allowed for in the comparison.
            let applies_to_this_format = first.format().is_some_and(|format| format.takes(setting));
            let applicable_file_count =
                self.all_input_formats.iter().filter(|format| format.takes(setting)).count();
            if applicable_file_count <= usize::from(applies_to_this_format) {
                let text = warning.to_text(&messages::remedy_flag);
                return Err(messages::usage_error(format_args!("{}: {text}", first.name())));
            }
            // Other input files may use the option, so it is not an error. There is a warning if
            // the user could expect this file to use the option too: if it normally applies to this
            // format, or if it is `--input-fps`.
            if applies_to_this_format || setting == Setting::InputFps {
                messages::warn_about(first.name(), std::slice::from_ref(warning));
            }
        }
        Ok(())
    }
}

/// Returns the setting that a warning reports as unused, if it is that kind of warning.
fn unused_setting(warning: &Warning) -> Option<Setting> {
    let remedy = warning.remedies().first();
    remedy.filter(|_| warning.kind() == WarningKind::UnusedOption).map(|remedy| remedy.setting)
}

/// Prints a motion's warnings, except for those about unused options.
pub fn print_reading_warnings(motion: &Motion) {
    let others = motion.warnings().iter().filter(|warning| unused_setting(warning).is_none());
    messages::warn_about(motion.name(), &Vec::from_iter(others.cloned()));
}

/// Returns the name of an input in messages: its path, or `standard input`.
pub fn name_of(path: &Path) -> String {
    match output::is_standard_stream(path) {
        true => STANDARD_INPUT.to_owned(),
        false => path.display().to_string(),
    }
}

/// Fails if more than one of `paths` is standard input.
pub fn check_standard_input_used_once(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let count = paths.into_iter().filter(|path| output::is_standard_stream(path.as_ref())).count();
    messages::usage_error_if(count > 1, "standard input (`-`) can be read only once")
}
