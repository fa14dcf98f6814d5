//! Provides the input and output handling that all file formats share.
//!
//! For input, [`gzip::InputSource`] decompresses a stream and exposes its first bytes. The modules
//! [`identify`] and [`file_kinds`] recognise a file from those bytes, and [`encoding`] converts
//! text to UTF-8. For output, [`destination::Destination`] writes to a stream or a file. A file is
//! first written under a temporary name by [`temporary_file`]. The modules [`links`] and [`names`]
//! examine paths.

pub mod destination;
pub mod encoding;
pub mod file_kinds;
pub mod gzip;
pub mod identify;
pub mod links;
pub mod names;
pub mod temporary_file;
