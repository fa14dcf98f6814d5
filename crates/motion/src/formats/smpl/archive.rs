//! All of an archive but the numbers of its frames.

use super::model::Model;
use crate::formats::npy::header::{Header, Number};
use crate::text::printable;
use quatrack_core::FrameRate;

/// What AMASS calls the rate.
pub const RATE: &str = "mocap_framerate.npy";

#[derive(Debug)]
pub struct Archive {
    pub model: Model,
    pub members: Vec<Member>,
    /// The rate as the file has it, and as it was meant.
    pub stated_rate: Option<(f64, FrameRate)>,
    /// As read, whatever is done to the rows.
    pub frame_count: usize,
    pub rate: FrameRate,
    /// A member that would no longer agree with the joints once they are turned or moved, and one that would not
    /// once they are mirrored.
    pub unmovable: Option<String>,
    pub unmirrorable: Option<String>,
}

#[derive(Debug)]
pub struct Member {
    /// With its `.npy`.
    pub file_name: String,
    pub is_deflated: bool,
    /// `None` if it is no array.
    pub header: Option<Header>,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    /// The whole file. It may be a pickle, which is never loaded.
    Fixed(Vec<u8>),
    /// The whole file, and the one number that it states about the frames.
    Stated(Vec<u8>, Fact, f64),
    /// Columns of the rows, from this one on.
    Numbers(usize, Number),
    /// Bytes for each frame that cannot be interpolated. The rows' last column says which are theirs.
    Held(Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Rate,
    FrameCount,
    Seconds,
}

impl Member {
    pub fn name(&self) -> &str {
        self.file_name.strip_suffix(".npy").unwrap_or(&self.file_name)
    }

    /// What messages call it.
    pub fn place(&self) -> String {
        format!("member `{}`", printable(self.name()))
    }

    /// What it holds for each frame.
    pub fn width(&self) -> usize {
        self.header.iter().flat_map(|header| header.shape.iter().skip(1)).product()
    }
}

impl Fact {
    pub fn of(name: &str) -> Option<Self> {
        match name.to_lowercase().replace('_', "").trim_start_matches("mocap") {
            "framerate" | "fps" | "rate" => Some(Self::Rate),
            "frames" | "nframes" | "numframes" | "framecount" => Some(Self::FrameCount),
            "timelength" => Some(Self::Seconds),
            _ => None,
        }
    }
}
