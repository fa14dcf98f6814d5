//! Reads a whole file.

use std::{fs::File, io::Read, path::Path};

use super::{
    Cause, Limit, RateSource, Result, Take, Warning, error::quoted, frame_time, hierarchy,
    lines::Lines, rows, tokens::Tokens,
};
use crate::common::FrameRate;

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

    /// Chooses how the take's poses use position channels. It changes no number in a row.
    #[must_use]
    pub fn position_channels(mut self, position_channels: PositionChannels) -> Self {
        self.position_channels = position_channels;
        self
    }
}

impl Take {
    /// Reads a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Reads a file with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        Self::read(file, size, options)
    }

    /// Reads a file's content.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(bytes, bytes.len() as u64, &ReadOptions::default())
    }

    /// Reads a stream, which needs no buffering. The text is never held whole, and the rows of a
    /// long take are read on the threads of the current rayon pool.
    pub fn from_reader(source: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::read(source, 0, options)
    }

    /// `size` is the source's length in bytes, or zero if that is not known.
    pub(crate) fn read(source: impl Read, size: u64, options: &ReadOptions) -> Result<Self> {
        if size > Limit::InputSize.max() {
            return Err(Limit::InputSize.into());
        }
        let mut warnings = Vec::new();
        let mut tokens = Tokens::new(Lines::new(source)?);
        let joints = hierarchy::read(&mut tokens, &mut warnings)?;
        let (frames, frame_time) = read_timing(&mut tokens)?;
        let (rate, rate_source) = match (options.rate, &frame_time.text) {
            (Some(rate), _) => (rate, RateSource::Given),
            (None, None) => return Err(Cause::MissingFrameTime.at(frame_time.line)),
            (None, Some(text)) => frame_time::rate_of(text).ok_or_else(|| {
                Cause::InvalidFrameTime(quoted(text.as_bytes())).at(frame_time.line)
            })?,
        };
        let mut take = Self::unchecked(joints, rate, Vec::new());
        take.values = rows::read(
            tokens.into_lines()?,
            size,
            take.channel_count,
            options.keeps_gaps,
            &mut warnings,
        )?;

        let (declared, found) =
            (frames.text.and_then(|text| text.parse().ok()), take.frame_count());
        if declared != Some(found as u64) {
            warnings.push(Warning::FrameCount { line: frames.line, declared, found });
        }
        let (frame_time, position_channels) = (frame_time.text, options.position_channels);
        Ok(Self { rate_source, frame_time, position_channels, warnings, ..take })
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
