//! The program, run as a user runs it.
#![cfg(feature = "cli")]

mod animations;
mod compare;
mod coordinates;
mod edits;
mod export;
mod folders;
mod import;
mod info;
mod no_loss;
mod odd_takes;
#[cfg(unix)]
mod output;
mod preview;
mod rates;
mod reduce;
mod resample;
mod retarget;
mod support;
mod usage;
