//! The subcommands. Each module has the subcommand's arguments, `Args`, and a function `run`.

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
