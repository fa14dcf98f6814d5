//! The options that say what a table or an SMPL archive does not.

use std::{path::PathBuf, sync::OnceLock};

use anyhow::{Result, anyhow};

use crate::file::{Encoding, OpenOptions};
use crate::table::{self, TimeUnit};
use crate::{FrameRate, Motion, smpl};

#[derive(clap::Args)]
#[command(next_help_heading = "Tables and SMPL as input")]
pub struct FormatArgs {
    /// Name a table's first columns, such as time,x,y,z,qx,qy,qz,qw; `_` and the rest are carried
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// The unit of a table's times [default: what its header says, else s]
    #[arg(long, value_name = "s|ms|us|ns")]
    time_unit: Option<TimeUnit>,
    /// A BVH, glTF or FBX file with the bones that SMPL input, or an array, lacks
    #[arg(long, value_name = "FILE")]
    pub skeleton: Option<PathBuf>,
    /// Read once for all files.
    #[arg(skip)]
    bones: OnceLock<Result<Motion, String>>,
}

impl FormatArgs {
    pub fn for_tables(
        &self,
        rate: Option<FrameRate>,
        encoding: Option<Encoding>,
    ) -> table::ReadOptions {
        let options =
            table::ReadOptions::default().columns(&self.columns).time_unit(self.time_unit);
        options.rate(rate).encoding(encoding)
    }

    /// `open` reads the skeleton, if there is one.
    pub fn add_to(
        &self,
        options: OpenOptions,
        (rate, encoding): (Option<FrameRate>, Option<Encoding>),
        open: impl FnOnce(&PathBuf) -> Result<Motion>,
    ) -> Result<OpenOptions> {
        let read =
            |path| self.bones.get_or_init(|| open(path).map_err(|error| format!("{error:#}")));
        let bones = self
            .skeleton
            .as_ref()
            .map(read)
            .cloned()
            .transpose()
            .map_err(|error| anyhow!(error))?;
        let archive = smpl::ReadOptions::default().rate(rate).skeleton(bones);
        Ok(options.smpl(archive).table(self.for_tables(rate, encoding)))
    }
}
