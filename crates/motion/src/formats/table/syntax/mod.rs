//! Parses and formats the pieces of text that a table consists of. The reader and the writer share
//! these modules.
//!
//! [`cells`] splits delimited text into cells and parses their numbers, with [`short_decimal`] as
//! its fast path. [`timestamps`] handles dates and other times that are not one plain number, and
//! [`unit`](mod@unit) handles the names of units.

pub mod cells;
pub mod short_decimal;
pub mod timestamps;
pub mod unit;
