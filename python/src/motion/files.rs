//! The options of reading and writing, from a dictionary of keywords.

use std::path::PathBuf;

use pyo3::prelude::*;
use quatrack::bvh::{self, PositionChannels, Translations, WriteOptions};
use quatrack::file::{Encoding, Format, OpenOptions, SaveOptions};
use quatrack::table::{self, TimeUnit};
use quatrack::{gltf, smpl};

use super::Motion;
use crate::arguments::{choose, euler_axes, optional_rate};
use crate::arrays::Object;
use crate::errors::{of_motion, refuse};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading<'py> {
    input_fps: Object<'py>,
    position_channels: Option<String>,
    encoding: Option<String>,
    asset_root: Option<PathBuf>,
    keeps_gaps: bool,
    columns: Vec<String>,
    time_unit: Option<String>,
    skeleton: Option<Bound<'py, Motion>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TableReading<'py> {
    input_fps: Object<'py>,
    encoding: Option<String>,
    columns: Vec<String>,
    time_unit: Option<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Writing {
    rotation_order: Option<String>,
    translations: Option<String>,
    position_channels: Option<String>,
    align_to_rest: Option<bool>,
    embed: bool,
    name: Option<String>,
}

fn rule(word: &str) -> PyResult<PositionChannels> {
    let rules = [("replace", PositionChannels::Replace), ("add", PositionChannels::Add)];
    choose("position_channels", word, &rules)
}

fn encoding(name: Option<String>) -> PyResult<Option<Encoding>> {
    name.as_deref()
        .map(str::parse)
        .transpose()
        .map_err(|error| refuse(format!("`encoding`: {error}")))
}

fn table_options(columns: &[String], time_unit: Option<String>) -> PyResult<table::ReadOptions> {
    let unit = time_unit.as_deref().map(str::parse::<TimeUnit>).transpose();
    let unit = unit.map_err(|error| refuse(format!("`time_unit`: {error}")))?;
    Ok(table::ReadOptions::default().columns(columns).time_unit(unit))
}

impl TableReading<'_> {
    pub fn parse(self) -> PyResult<table::ReadOptions> {
        let rate = optional_rate("input_fps", &self.input_fps)?;
        Ok(table_options(&self.columns, self.time_unit)?
            .rate(rate)
            .encoding(encoding(self.encoding)?))
    }
}

impl Reading<'_> {
    pub fn parse(self) -> PyResult<OpenOptions> {
        let skeleton = self.skeleton.as_ref().map(|own| own.get().0.clone());
        Ok(OpenOptions::default()
            .input_fps(optional_rate("input_fps", &self.input_fps)?)
            .encoding(encoding(self.encoding)?)
            .keep_gaps(self.keeps_gaps)
            .bvh(
                bvh::ReadOptions::default()
                    .position_channels(self.position_channels.as_deref().map(rule).transpose()?),
            )
            .gltf(self.asset_root.iter().fold(Default::default(), gltf::ReadOptions::asset_root))
            .smpl(smpl::ReadOptions::default().skeleton(skeleton))
            .table(table_options(&self.columns, self.time_unit)?))
    }
}

impl Writing {
    /// Fails on an option that `format` has no use for.
    pub fn parse(self, format: Option<Format>) -> PyResult<SaveOptions> {
        let order = self.rotation_order.map(|word| {
            euler_axes(&word).filter(|order| order.to_axes()[0] != order.to_axes()[2]).ok_or_else(
                || {
                    refuse(format!(
                        "`rotation_order` is {word:?}, expected X, Y and Z in some order"
                    ))
                },
            )
        });
        let joints = [
            ("root", Translations::Root),
            ("moving", Translations::Moving),
            ("all", Translations::All),
        ];
        let translations = self.translations.map(|word| choose("translations", &word, &joints));
        let mut layout = WriteOptions::default()
            .rotation_order(order.transpose()?)
            .translations(translations.transpose()?);
        if let Some(word) = self.position_channels {
            layout = layout.position_channels(rule(&word)?);
        }
        let options = SaveOptions::default()
            .bvh(layout.align_to_rest(self.align_to_rest))
            .embed(self.embed)
            .animation_name(self.name);
        format.map_or(Ok(()), |format| options.check(format)).map_err(of_motion)?;
        Ok(options)
    }
}
