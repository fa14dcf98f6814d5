//! The program, run as a user runs it.
#![cfg(feature = "cli")]

mod compare;
mod export;
mod folders;
mod info;
mod preview;
mod resample;
mod support;
mod usage;
