//! The program, run as a user runs it.
#![cfg(feature = "cli")]

mod compare;
mod edits;
mod export;
mod folders;
mod import;
mod info;
mod preview;
mod resample;
mod support;
mod usage;
