//! Bytes on their way in and out, whatever format they hold.

pub mod destination;
pub mod encoding;
pub mod foreign;
pub mod gzip;
pub mod identify;
pub mod links;
pub mod names;
pub mod pending;
