//! Converts Python's keyword arguments for reading and writing files into the Rust library's
//! options. Python passes the arguments as a dictionary, with one item for each field of a struct
//! below. `python/quatrack/_load.py` and `_motion.py` document the keywords.

use std::path::PathBuf;

use pyo3::prelude::*;
use quatrack::bvh::{self, PositionChannels, Translations, WriteOptions};
use quatrack::file::{Encoding, Format, OpenOptions, SaveOptions};
use quatrack::table::{self, TimeUnit};
use quatrack::{EulerAxes, gltf, smpl};

use super::Motion;
use crate::arguments::{parse_choice, parse_euler_axes, parse_optional_rate};
use crate::arrays::Object;
use crate::errors::{motion_error, value_error};

/// The keyword arguments of `quatrack.load`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct LoadKeywords<'py> {
    input_fps: Object<'py>,
    position_channels: Option<String>,
    encoding: Option<String>,
    asset_root: Option<PathBuf>,
    /// Whether missing values are read as NaN instead of being an error.
    keep_gaps: bool,
    columns: Vec<String>,
    time_unit: Option<String>,
    /// A motion that provides the bone lengths for an SMPL file.
    skeleton: Option<Bound<'py, Motion>>,
}

/// The keyword arguments of `quatrack.read_table` and `Table.from_pandas`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TableKeywords<'py> {
    input_fps: Object<'py>,
    encoding: Option<String>,
    columns: Vec<String>,
    time_unit: Option<String>,
}

/// The keyword arguments of `Motion.save` and `Motion.to_bytes`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SaveKeywords {
    rotation_order: Option<String>,
    translations: Option<String>,
    position_channels: Option<String>,
    align_to_rest: Option<bool>,
    embed: bool,
    name: Option<String>,
}

/// Parses whether the position channels of a BVH joint replace its offset or are added to it.
fn parse_position_channels(text: &str) -> PyResult<PositionChannels> {
    let choices = [("replace", PositionChannels::Replace), ("add", PositionChannels::Add)];
    parse_choice("position_channels", text, &choices)
}

/// Parses the name of a text encoding.
fn parse_encoding(name: Option<String>) -> PyResult<Option<Encoding>> {
    name.as_deref()
        .map(str::parse)
        .transpose()
        .map_err(|error| value_error(format!("`encoding`: {error}")))
}

/// Parses a BVH rotation order such as `ZXY`, in which each axis must appear once.
fn parse_rotation_order(text: &str) -> PyResult<EulerAxes> {
    let has_distinct_axes = |order: &EulerAxes| {
        // Parsing has already checked that the middle axis differs from the other two.
        let [first, _, last] = order.to_axes();
        first != last
    };
    parse_euler_axes(text).filter(has_distinct_axes).ok_or_else(|| {
        value_error(format!("`rotation_order` is {text:?}, expected X, Y and Z in some order"))
    })
}

/// Parses which joints get position channels in a BVH file.
fn parse_translations(text: &str) -> PyResult<Translations> {
    let choices = [
        ("root", Translations::Root),
        ("moving", Translations::Moving),
        ("all", Translations::All),
    ];
    parse_choice("translations", text, &choices)
}

/// Parses the table options that `load` and `read_table` share.
fn parse_table_options(
    columns: &[String],
    time_unit: Option<String>,
) -> PyResult<table::ReadOptions> {
    let unit = time_unit.as_deref().map(str::parse::<TimeUnit>).transpose();
    let unit = unit.map_err(|error| value_error(format!("`time_unit`: {error}")))?;
    Ok(table::ReadOptions::default().columns(columns).time_unit(unit))
}

impl TableKeywords<'_> {
    /// Converts the keywords to the options for reading a table.
    pub fn parse(self) -> PyResult<table::ReadOptions> {
        let rate = parse_optional_rate("input_fps", &self.input_fps)?;
        Ok(parse_table_options(&self.columns, self.time_unit)?
            .rate(rate)
            .encoding(parse_encoding(self.encoding)?))
    }
}

impl LoadKeywords<'_> {
    /// Converts the keywords to the options for reading a file of any format.
    pub fn parse(self) -> PyResult<OpenOptions> {
        let input_fps = parse_optional_rate("input_fps", &self.input_fps)?;
        let encoding = parse_encoding(self.encoding)?;
        let position_channels =
            self.position_channels.as_deref().map(parse_position_channels).transpose()?;
        let skeleton = self.skeleton.as_ref().map(|motion| motion.get().inner.clone());
        let mut gltf_options = gltf::ReadOptions::default();
        if let Some(folder) = &self.asset_root {
            gltf_options = gltf_options.asset_root(folder);
        }

        Ok(OpenOptions::default()
            .input_fps(input_fps)
            .encoding(encoding)
            .keep_gaps(self.keep_gaps)
            .bvh(bvh::ReadOptions::default().position_channels(position_channels))
            .gltf(gltf_options)
            .smpl(smpl::ReadOptions::default().skeleton(skeleton))
            .table(parse_table_options(&self.columns, self.time_unit)?))
    }
}

impl SaveKeywords {
    /// Converts the keywords to the options for writing. Fails if an option does not apply to
    /// `format`. That check is skipped if `format` is `None`, which means that the output's
    /// extension is not recognised.
    pub fn parse(self, format: Option<Format>) -> PyResult<SaveOptions> {
        let rotation_order =
            self.rotation_order.as_deref().map(parse_rotation_order).transpose()?;
        let translations = self.translations.as_deref().map(parse_translations).transpose()?;
        let mut bvh_options =
            WriteOptions::default().rotation_order(rotation_order).translations(translations);
        if let Some(text) = self.position_channels {
            bvh_options = bvh_options.position_channels(parse_position_channels(&text)?);
        }

        let options = SaveOptions::default()
            .bvh(bvh_options.align_to_rest(self.align_to_rest))
            .embed(self.embed)
            .animation_name(self.name);
        if let Some(format) = format {
            options.check(format).map_err(motion_error)?;
        }
        Ok(options)
    }
}
