//! One module for each subcommand. What several share is in the folder above.

pub mod bench;
pub mod compare;
pub mod completions;
pub mod convert;
pub mod export;
pub mod info;
pub mod preview;
pub mod reduce;

pub mod retarget;
pub mod skin;
