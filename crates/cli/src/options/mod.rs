//! The groups of command-line options that several subcommands share.
//!
//! Each group is a struct that a subcommand includes with clap's `flatten`. Its methods convert the
//! options to the library's types. The doc comments of the fields are the text of `--help`.

pub mod arrays;
pub mod edits;
pub mod global;
pub mod method;
pub mod reading;
