//! Tests the `quatrack` program by running it as a user does.
//!
//! Each test creates a scratch folder, runs commands there, and checks the exit code, the messages
//! and the files that were written. The module `support` provides the scratch folder and the sample
//! files. Every other module covers one command, or one behaviour that several commands share.
#![cfg(feature = "cli")]

mod animations;
mod compare;
mod coordinates;
mod defective_input;
mod edits;
mod export;
mod file_safety;
mod folders;
mod import;
mod info;
#[cfg(unix)]
mod output;
mod preview;
mod rates;
mod reduce;
mod resample;
mod retarget;
mod support;
mod usage;
