//! The options of reading and writing, from a dictionary of keywords.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use quatrack::bvh::{self, Layout, PositionChannels, Translations};
use quatrack::file::{Encoding, Format, OpenOptions, SaveOptions};
use quatrack::gltf;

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
    pub fn parse(self) -> PyResult<OpenOptions> {
        let encoding = self.encoding.as_deref().map(str::parse::<Encoding>).transpose();
        let encoding = encoding.map_err(|error| refuse(format!("`encoding`: {error}")))?;
        let take = bvh::ReadOptions::default().rate(optional_rate("input_fps", &self.input_fps)?);
        let take = take.encoding(encoding).position_channels(rule(&self.position_channels)?);
        let model = gltf::ReadOptions::default().encoding(encoding);
        let model = self.asset_root.iter().fold(model, gltf::ReadOptions::asset_root);
        Ok(OpenOptions::default().bvh(take).gltf(model).keep_gaps(self.keeps_gaps))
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
            let format = if *format == Format::Bvh { "BVH" } else { "glTF" };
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
        let mut layout = Layout::default()
            .rotation_order(order.transpose()?)
            .translations(translations.transpose()?);
        if let Some(word) = self.position_channels {
            layout = layout.position_channels(rule(&word)?);
        }
        Ok(SaveOptions::default().bvh(layout.align_to_rest(self.align_to_rest)).embed(self.embed))
    }
}
