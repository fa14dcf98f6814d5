//! The options that say what a table or an SMPL archive does not.

use std::{path::PathBuf, sync::OnceLock};

use quatrack_motion::motion::{Motion, Result};
use quatrack_motion::{
    file::OpenOptions,
    smpl,
    table::{self, TimeUnit},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Tables and SMPL as input")]
pub struct FormatArgs {
    /// Name a table's first columns, such as time,x,y,z,qx,qy,qz,qw; `_` and the rest are carried
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// The unit of a table's times [default: what its header says, else s]
    #[arg(long, value_name = "s|ms|us|ns")]
    pub time_unit: Option<TimeUnit>,
    /// A BVH, glTF or FBX file with the bones that SMPL input, or an array, lacks
    #[arg(long, value_name = "FILE")]
    pub skeleton: Option<PathBuf>,
    /// Read once for all files.
    #[arg(skip)]
    bones: OnceLock<Result<Motion>>,
}

impl FormatArgs {
    pub fn for_tables(&self) -> table::ReadOptions {
        table::ReadOptions::default().columns(&self.columns).time_unit(self.time_unit)
    }

    /// The files that these options name.
    pub fn files(&self) -> Vec<PathBuf> {
        self.skeleton.iter().cloned().collect()
    }

    /// `open` reads the skeleton, if there is one.
    pub fn add_to(
        &self,
        options: OpenOptions,
        open: impl FnOnce(&PathBuf) -> Result<Motion>,
    ) -> Result<OpenOptions> {
        let bones =
            self.skeleton.as_ref().map(|path| self.bones.get_or_init(|| open(path)).clone());
        let archive = smpl::ReadOptions::default().skeleton(bones.transpose()?);
        Ok(options.smpl(archive).table(self.for_tables()))
    }
}
