//! Reads a whole file.

mod blanks;
mod hierarchy;
mod lines;
pub(super) mod number;
mod odd_rows;
mod row;
mod rows;
mod table;
pub(super) mod tokens;

use std::io::Read;

use self::{lines::Lines, tokens::Tokens};
use super::{Cause, Limit, RateSource, Result, Take, Warning, error::quoted, frame_time};
use crate::formats::stream::encoding::{Decoding, Encoding};
use crate::formats::stream::{foreign, gzip::Source, identify};
use quatrack_core::FrameRate;

/// What a position channel does to its joint's `OFFSET`. Programs disagree, and files do not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PositionChannels {
    /// It replaces that axis of the offset, as in Blender and assimp.
    #[default]
    Replace,
    /// It is added to the offset, as in three.js.
    Add,
}

/// What a file does not say, or says wrongly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    pub(super) rate: Option<FrameRate>,
    pub(crate) position_channels: Option<PositionChannels>,
    pub(super) encoding: Option<Encoding>,
    /// Only for a take that goes into a motion, which knows of gaps.
    pub(crate) keeps_gaps: bool,
}

impl ReadOptions {
    /// Uses this rate, whatever the `Frame Time` says and even if there is none.
    #[must_use]
    pub fn rate(mut self, rate: impl Into<Option<FrameRate>>) -> Self {
        self.rate = rate.into();
        self
    }

    /// The encoding of a file without a byte-order mark. Its names then become UTF-8. Default: they
    /// keep their bytes.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }

    /// Chooses how the take's poses use position channels. It changes no number in a row. Default: they
    /// replace offsets, unless that would collapse most of the bones that have them.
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
    /// Reads a file's content.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(Source::new(bytes, bytes.len() as u64)?, &ReadOptions::default())
    }

    /// Reads a stream, which needs no buffering. The text is never held whole, and the rows of a
    /// long take are read on the threads of the current rayon pool.
    pub fn from_reader(source: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::read(Source::new(source, 0)?, options)
    }

    pub(crate) fn read(source: Source, options: &ReadOptions) -> Result<Self> {
        let size = source.size;
        if size > Limit::InputSize.max() {
            return Err(Limit::InputSize.into());
        }
        let mut warnings = Vec::new();
        let other_kind = other_kind(&source.head)?;
        let (mut source, decoding) = Decoding::start(source, options.encoding)?;
        source.look_ahead(identify::MAX_TITLE)?;
        let title_length = identify::title_length(&source.head).unwrap_or(0);
        let mut tokens = Tokens::new(Lines::new(source.into_reader()));
        if tokens.skip_lines(title_length)? {
            let warning = Warning::oddity("the text before HIERARCHY is passed over");
            warnings.push(warning.at_line(title_length + 1));
        }
        if !tokens.accept("HIERARCHY")? && !tokens.peek()?.eq_ignore_ascii_case(b"ROOT") {
            let found = other_kind.map_or_else(|| tokens.take_quoted(), |kind| Ok(kind.into()))?;
            return Err(Cause::NotBvh { found }.at(tokens.line));
        }
        let (joints, undecoded_line) = hierarchy::read(&mut tokens, decoding, &mut warnings)?;
        let (frames, frame_time) = read_timing(&mut tokens)?;
        let (rate, rate_source) = match (options.rate, &frame_time.text) {
            (Some(rate), _) => (rate, RateSource::Given),
            (None, None) => return Err(Cause::MissingFrameTime.at(frame_time.line)),
            (None, Some(text)) => frame_time::rate_of(text).ok_or_else(|| {
                Cause::InvalidFrameTime(quoted(text.as_bytes())).at(frame_time.line)
            })?,
        };
        let mut take = Self::unchecked(joints, rate, Vec::new());
        let declared = frames.text.and_then(|text| text.parse().ok());
        let format = table::Format {
            joints: &take.joints,
            width: take.channel_count,
            declared,
            keeps_gaps: options.keeps_gaps,
        };
        take.values = rows::read(tokens.into_lines()?, size, format, &mut warnings)?;

        let found = take.frame_count();
        if declared != Some(found as u64) {
            let cause = match declared {
                Some(declared) => format!("`Frames:` says {declared}, but the file holds {found}"),
                None => format!("there is no usable `Frames:` count; the file holds {found}"),
            };
            warnings.push(Warning::oddity(cause).at_line(frames.line));
        }
        if rate_source != RateSource::Given && found > 1 {
            let text = frame_time.text.as_deref().unwrap_or_default();
            frame_time::check_plausible(text, rate)
                .map_err(|error| error.at_line(frame_time.line))?;
        }
        take.rule = options.position_channels.unwrap_or_else(|| take.likely_position_channels());
        Ok(Self { rate_source, frame_time: frame_time.text, undecoded_line, warnings, ..take })
    }
}

/// Says what a file seems to be, in case it turns out not to be BVH. Fails if it surely is not.
fn other_kind(head: &[u8]) -> Result<Option<&'static str>> {
    // A page or an archive may hold a take, with more around it than a title.
    let is_wrapped = foreign::is_binary(head)
        || foreign::stand_in(head).is_some()
        || head.starts_with(b"{\\rtf");
    match foreign::kind_of(head).filter(|_| !head.starts_with(b"HIERARCHY")) {
        Some(kind) if is_wrapped => Err(Cause::NotBvh { found: kind.into() }.at(1)),
        kind => Ok(kind.or(foreign::is_binary(head).then_some("binary data"))),
    }
}

/// The value after `Frames:` or `Frame Time:`, and the line where it is or should be.
struct Field {
    line: usize,
    text: Option<String>,
}

/// Reads `Frames:` and `Frame Time:`, in either order.
fn read_timing<R: Read>(tokens: &mut Tokens<R>) -> Result<(Field, Field)> {
    let motion_line = tokens.line;
    let mut frames = None;
    let mut frame_time = None;
    tokens.accept(":")?;
    loop {
        let field = if frames.is_none() && tokens.accept("Frames")? {
            &mut frames
        } else if frame_time.is_none() && tokens.accept("FrameTime")? {
            &mut frame_time
        } else if frame_time.is_none() && tokens.accept("Frame")? {
            if !tokens.accept("Time")? {
                return Err(tokens.unexpected("`Time` after `Frame`"));
            }
            &mut frame_time
        } else {
            let missing = |line| Field { line, text: None };
            let frame_time = frame_time.unwrap_or(missing(tokens.line + 1));
            return Ok((frames.unwrap_or(missing(motion_line)), frame_time));
        };
        tokens.accept(":")?;
        let text = match tokens.is_at_line_end() {
            true => None,
            false => Some(String::from_utf8_lossy(tokens.take()?).into_owned()),
        };
        *field = Some(Field { line: tokens.line, text });
    }
}
