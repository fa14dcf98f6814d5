//! Reads a BVH file into a [`Take`], the file's form in memory.
//!
//! A [`LineReader`] splits the input into lines, and a [`TokenReader`] splits the header's lines
//! into words. [`hierarchy`] parses the joints from those words, and this file parses `Frames:` and
//! `Frame Time:`. [`rows`] then reads the frames in parallel for as long as each line is exactly
//! one row, and leaves the rest of the file to [`irregular_rows`].

mod hierarchy;
mod irregular_rows;
mod lines;
pub(super) mod number;
mod row;
mod row_format;
mod rows;
pub(super) mod tokens;
mod whitespace;

use std::io::Read;

use self::{
    hierarchy::ParsedHierarchy, lines::LineReader, row_format::RowFormat, tokens::TokenReader,
};
use super::frame_time::{self, RateWithSource};
use super::{BvhProblem, Limit, RateSource, Result, Take, Warning, error::quoted};
use crate::formats::stream::encoding::{Encoding, TextDecoding};
use crate::formats::stream::{file_kinds, gzip::InputSource, identify};
use quatrack_core::FrameRate;

/// How a position channel combines with its joint's `OFFSET`.
///
/// Programs disagree on this, and a file does not say which convention it uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PositionChannels {
    /// The channel replaces that axis of the offset, as in Blender and assimp.
    #[default]
    Replace,
    /// The channel is added to the offset, as in three.js.
    Add,
}

/// Options for reading BVH, which supply what a file leaves out or gets wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    pub(super) rate: Option<FrameRate>,
    pub(crate) position_channels: Option<PositionChannels>,
    pub(super) encoding: Option<Encoding>,
    /// Whether missing values are read as NaN rather than refused. This is set only for a take that
    /// becomes a `Motion`, which can fill such gaps.
    pub(crate) keeps_gaps: bool,
}

impl ReadOptions {
    /// Sets the frame rate. It overrides the file's `Frame Time`, which may then be missing.
    #[must_use]
    pub fn rate(mut self, rate: impl Into<Option<FrameRate>>) -> Self {
        self.rate = rate.into();
        self
    }

    /// Sets the text encoding of a file that has no byte-order mark. Joint names are then converted
    /// to UTF-8. By default they keep their bytes.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }

    /// Sets how position channels combine with offsets when poses are computed. The values in the
    /// rows are not affected.
    ///
    /// By default the channels replace the offsets. They are added instead if replacing would
    /// shrink most of the bones that have position channels to a small fraction of their length.
    #[must_use]
    pub fn position_channels(
        mut self,
        position_channels: impl Into<Option<PositionChannels>>,
    ) -> Self {
        self.position_channels = position_channels.into();
        self
    }
}

impl Take {
    /// Reads a take from the contents of a BVH file, with the default options.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are not valid BVH, have a missing value, lack a plausible `Frame Time`,
    /// or exceed a [`Limit`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(InputSource::new(bytes, bytes.len() as u64)?, &ReadOptions::default())
    }

    /// Reads a take from a stream, which needs no buffering.
    ///
    /// The text is read a block at a time. The rows of a long take are parsed on the threads of the
    /// current rayon pool.
    ///
    /// # Errors
    ///
    /// Fails if `source` cannot be read, or if the text is not valid BVH, has a missing value or
    /// exceeds a [`Limit`]. Also fails if there is no plausible `Frame Time` and `options` sets no
    /// rate.
    pub fn from_reader(source: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::read(InputSource::from_stream(source)?, options)
    }

    /// Reads a take from `source`, which has already been decompressed if it was gzip data.
    pub(crate) fn read(source: InputSource, options: &ReadOptions) -> Result<Self> {
        let file_size = source.size;
        if file_size > Limit::InputSize.max() {
            return Err(Limit::InputSize.into());
        }
        let mut warnings = Vec::new();
        let other_format = detect_other_format(&source.head)?;

        // Find the start of the hierarchy. Some files have a title, which is free text, above it.
        let (mut source, decoding) = TextDecoding::decode_stream(source, options.encoding)?;
        source.look_ahead(identify::MAX_BVH_TITLE_BYTES)?;
        let title_line_count = identify::count_bvh_title_lines(&source.head).unwrap_or(0);
        let mut tokens = TokenReader::new(LineReader::new(source.into_reader()));
        if tokens.skip_lines(title_line_count)? {
            let warning = Warning::oddity("the text before HIERARCHY is ignored");
            warnings.push(warning.at_line(title_line_count + 1));
        }
        if !tokens.accept("HIERARCHY")? && !tokens.peek()?.eq_ignore_ascii_case(b"ROOT") {
            let found = match other_format {
                Some(format_name) => format_name.into(),
                None => tokens.consume_for_message()?,
            };
            return Err(BvhProblem::NotBvh { found }.at_line(tokens.line));
        }

        // Read the header.
        let ParsedHierarchy { joints, undecoded_line } =
            hierarchy::read(&mut tokens, decoding, &mut warnings)?;
        let MotionHeader { frames, frame_time } = read_motion_header(&mut tokens)?;
        let RateWithSource { rate, source: rate_source } = match (options.rate, &frame_time.text) {
            (Some(rate), _) => RateWithSource { rate, source: RateSource::Given },
            (None, None) => return Err(BvhProblem::MissingFrameTime.at_line(frame_time.line)),
            (None, Some(text)) => frame_time::parse_rate(text).ok_or_else(|| {
                BvhProblem::InvalidFrameTime(quoted(text.as_bytes())).at_line(frame_time.line)
            })?,
        };

        // Read the rows.
        let mut take = Self::new_unchecked(joints, rate, Vec::new());
        let declared_frame_count = frames.text.and_then(|text| text.parse().ok());
        let format = RowFormat {
            joints: &take.joints,
            width: take.channel_count,
            declared_frame_count,
            keeps_gaps: options.keeps_gaps,
        };
        take.values = rows::read(tokens.into_lines()?, file_size, format, &mut warnings)?;

        // Check the header against the rows.
        let frame_count = take.frame_count();
        if declared_frame_count != Some(frame_count as u64) {
            let cause = match declared_frame_count {
                Some(declared) => {
                    format!("`Frames:` says {declared}, but the file contains {frame_count}")
                }
                None => {
                    format!("there is no usable `Frames:` count; the file contains {frame_count}")
                }
            };
            warnings.push(Warning::oddity(cause).at_line(frames.line));
        }
        if rate_source != RateSource::Given && frame_count > 1 {
            let text = frame_time.text.as_deref().unwrap_or_default();
            frame_time::check_plausible(text, rate)
                .map_err(|error| error.at_line(frame_time.line))?;
        }

        take.position_channels =
            options.position_channels.unwrap_or_else(|| take.guess_position_channels());
        Ok(Self { rate_source, frame_time: frame_time.text, undecoded_line, warnings, ..take })
    }
}

/// Returns the name of the format that a file's first bytes suggest, for use in the error message
/// if the file turns out not to be BVH. Fails at once if the file is certainly not BVH.
fn detect_other_format(head: &[u8]) -> Result<Option<&'static str>> {
    // An archive, a web page or an RTF document may contain BVH text. The markup around that text
    // must not be skipped as if it were a title. A placeholder is the file that a failed download
    // or checkout leaves instead of the real one.
    let is_container = file_kinds::is_binary(head)
        || file_kinds::describe_placeholder(head).is_some()
        || head.starts_with(b"{\\rtf");
    match file_kinds::describe_file_kind(head).filter(|_| !head.starts_with(b"HIERARCHY")) {
        Some(name) if is_container => Err(BvhProblem::NotBvh { found: name.into() }.at_line(1)),
        name => Ok(name.or(file_kinds::is_binary(head).then_some("binary data"))),
    }
}

/// The two fields between the word `MOTION` and the first row.
struct MotionHeader {
    frames: HeaderField,
    frame_time: HeaderField,
}

/// The value of `Frames:` or `Frame Time:`.
struct HeaderField {
    /// The number of the line that has the field, or on which a missing field is reported.
    line: usize,
    /// The word after the colon, or `None` if the field or its value is missing.
    text: Option<String>,
}

/// Reads `Frames:` and `Frame Time:`. They may come in either order, and either may be missing.
fn read_motion_header<R: Read>(tokens: &mut TokenReader<R>) -> Result<MotionHeader> {
    let motion_line = tokens.line;
    let mut frames = None;
    let mut frame_time = None;
    // A colon after `MOTION` is tolerated.
    tokens.accept(":")?;
    loop {
        let field = if frames.is_none() && tokens.accept("Frames")? {
            &mut frames
        } else if frame_time.is_none() && tokens.accept("FrameTime")? {
            &mut frame_time
        } else if frame_time.is_none() && tokens.accept("Frame")? {
            if !tokens.accept("Time")? {
                return Err(tokens.unexpected_word_error("`Time` after `Frame`"));
            }
            &mut frame_time
        } else {
            let missing_at = |line| HeaderField { line, text: None };
            return Ok(MotionHeader {
                frames: frames.unwrap_or(missing_at(motion_line)),
                frame_time: frame_time.unwrap_or(missing_at(tokens.line + 1)),
            });
        };

        tokens.accept(":")?;
        let text = match tokens.is_at_line_end() {
            true => None,
            false => Some(String::from_utf8_lossy(tokens.consume()?).into_owned()),
        };
        *field = Some(HeaderField { line: tokens.line, text });
    }
}
