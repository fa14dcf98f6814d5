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

use std::{io::Read, path::Path};

use self::{lines::Lines, tokens::Tokens};
use super::{
    Cause, Error, Joint, Limit, RateSource, Result, Take, Warning, error::quoted, frame_time,
};
use crate::common::FrameRate;
use crate::formats::stream::{encoding::Encoding, gzip::Source, identify};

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
    rate: Option<FrameRate>,
    position_channels: PositionChannels,
    encoding: Option<Encoding>,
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

    /// The encoding of a file that is neither UTF-8 nor UTF-16. Its names then become UTF-8. Default: they
    /// keep their bytes.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }

    /// Chooses how the take's poses use position channels. It changes no number in a row.
    #[must_use]
    pub fn position_channels(mut self, position_channels: PositionChannels) -> Self {
        self.position_channels = position_channels;
        self
    }
}

impl Take {
    /// Reads a file, which may be in gzip.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Reads a file with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::read(Source::open(path.as_ref())?, options)
    }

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
        let head = source.head.clone();
        let mut tokens = Tokens::new(Lines::new(source.into_reader(), options.encoding)?);
        let joints = read_hierarchy(&head, &mut tokens, &mut warnings)?;
        if let Some(encoding) = options.encoding
            && let Some(joint) = joints
                .iter()
                .position(|joint| String::from_utf8_lossy(&joint.name).contains('\u{fffd}'))
        {
            return Err(Cause::NotInEncoding(encoding).in_joint(joint, &joints));
        }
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
            warnings.push(Warning::FrameCount { line: frames.line, declared, found });
        }
        take.set_position_channels(options.position_channels);
        Ok(Self { rate_source, frame_time: frame_time.text, warnings, ..take })
    }
}

/// Names a file that is something else, by its `head`.
fn read_hierarchy<R: Read>(
    head: &[u8],
    tokens: &mut Tokens<R>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Joint>> {
    let not_bvh = |found: &str| Cause::NotBvh { found: found.to_owned() }.at(1);
    // A page or an archive may hold a take, with more around it than a title.
    if let Some(other) = identify::kind_of(head).filter(|_| !head.starts_with(b"HIERARCHY"))
        && (identify::is_binary(head)
            || identify::stand_in(head).is_some()
            || head.starts_with(b"{\\rtf"))
    {
        return Err(not_bvh(other));
    }
    hierarchy::read(tokens, identify::title_length(head).unwrap_or(0), warnings).map_err(|error| {
        let other = identify::kind_of(head).or(identify::is_binary(head).then_some("binary data"));
        match (&error, other) {
            (Error::Line { cause: Cause::NotBvh { .. }, .. }, Some(other))
                if !head.starts_with(b"HIERARCHY") =>
            {
                not_bvh(other)
            }
            _ => error,
        }
    })
}

/// The value after `Frames:` or `Frame Time:`, and the line where it is or should be.
struct Field {
    line: usize,
    text: Option<String>,
}

/// Reads `Frames:` and `Frame Time:`, in either order.
fn read_timing<R: Read>(tokens: &mut Tokens<R>) -> Result<(Field, Field)> {
    let motion_line = tokens.line;
    let (mut frames, mut frame_time) = (None, None);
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
