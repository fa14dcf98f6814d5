//! The options of reading and writing, from a dictionary of keywords.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use quatrack::bvh::{self, PositionChannels, Translations, WriteOptions};
use quatrack::file::{Encoding, Format, OpenOptions, SaveOptions};
use quatrack::table::{self, TimeUnit};
use quatrack::{gltf, smpl};

use super::Motion;
use crate::arguments::{choose, euler_axes, optional_rate};
use crate::arrays::Object;
use crate::errors::refuse;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading<'py> {
    input_fps: Object<'py>,
    position_channels: String,
    encoding: Option<String>,
    asset_root: Option<PathBuf>,
    keeps_gaps: bool,
    columns: Vec<String>,
    time_unit: Option<String>,
    skeleton: Option<Bound<'py, Motion>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Writing {
    rotation_order: Option<String>,
    translations: Option<String>,
    position_channels: Option<String>,
    align_to_rest: bool,
    embed: bool,
}

fn rule(word: &str) -> PyResult<PositionChannels> {
    let rules = [("replace", PositionChannels::Replace), ("add", PositionChannels::Add)];
    choose("position_channels", word, &rules)
}

impl Reading<'_> {
    fn encoding(&self) -> PyResult<Option<Encoding>> {
        let encoding = self.encoding.as_deref().map(str::parse::<Encoding>).transpose();
        encoding.map_err(|error| refuse(format!("`encoding`: {error}")))
    }

    fn for_tables(&self) -> PyResult<table::ReadOptions> {
        let unit = self.time_unit.as_deref().map(str::parse::<TimeUnit>).transpose();
        let unit = unit.map_err(|error| refuse(format!("`time_unit`: {error}")))?;
        let options = table::ReadOptions::default().columns(&self.columns).time_unit(unit);
        Ok(options.rate(optional_rate("input_fps", &self.input_fps)?).encoding(self.encoding()?))
    }

    pub fn parse(self) -> PyResult<OpenOptions> {
        let (rate, encoding) = (optional_rate("input_fps", &self.input_fps)?, self.encoding()?);
        let skeleton = self.skeleton.as_ref().map(|own| own.get().0.clone());
        let archive = smpl::ReadOptions::default().rate(rate).skeleton(skeleton);
        let take = bvh::ReadOptions::default().rate(rate);
        let take = take.encoding(encoding).position_channels(rule(&self.position_channels)?);
        let model = gltf::ReadOptions::default().encoding(encoding);
        let model = self.asset_root.iter().fold(model, gltf::ReadOptions::asset_root);
        let options = OpenOptions::default().bvh(take).gltf(model).smpl(archive);
        Ok(options.table(self.for_tables()?).keep_gaps(self.keeps_gaps))
    }
}

impl Writing {
    pub fn parse(self, path: &Path) -> PyResult<SaveOptions> {
        let uses = [
            ("rotation_order", self.rotation_order.is_some(), Format::Bvh),
            ("translations", self.translations.is_some(), Format::Bvh),
            ("position_channels", self.position_channels.is_some(), Format::Bvh),
            ("align_to_rest", self.align_to_rest, Format::Bvh),
            ("embed", self.embed, Format::Gltf),
        ];
        let is_idle = |own: &&(_, bool, Format)| {
            own.1 && Format::of(path).is_some_and(|format| format != own.2)
        };
        if let Some((name, _, format)) = uses.iter().find(is_idle) {
            return Err(refuse(format!("`{name}` is for {format} output")));
        }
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
        Ok(SaveOptions::default().bvh(layout.align_to_rest(self.align_to_rest)).embed(self.embed))
    }
}
