//! The program, run as a user runs it.
#![cfg(feature = "cli")]

mod cautions;
mod compare;
mod edits;
mod export;
mod folders;
mod import;
mod info;
mod no_loss;
#[cfg(unix)]
mod output;
mod preview;
mod reduce;
mod resample;
mod retarget;
mod support;
mod usage;
