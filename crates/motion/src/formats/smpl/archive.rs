//! Defines what is kept of an SMPL archive, so that it can be written back with all its members.
//!
//! SMPL is a standard model of the human body. An archive of its poses is a ZIP file, whose members
//! (the files inside it) are NumPy arrays. The numbers that are interpolated from frame to frame
//! are stored in the motion's `TimedRows`, one row for each frame. Everything else is stored in an
//! [`SmplArchive`].

use super::model::BodyModel;
use crate::formats::npy::{header::NpyHeader, number_type::NumberType};
use crate::text::printable;
use quatrack_core::FrameRate;

/// The member in which the AMASS data set stores the frame rate.
pub const RATE_FILE_NAME: &str = "mocap_framerate.npy";

/// The contents of an SMPL archive, apart from the numbers in the motion's rows.
#[derive(Debug)]
pub struct SmplArchive {
    pub model: BodyModel,
    /// The members in file order.
    pub members: Vec<ArchiveMember>,
    /// The frame rate in the file, if the file has a usable one.
    pub stated_rate: Option<ArchiveRate>,
    /// The number of frames when the archive was read. Edits do not change this field.
    pub original_frame_count: usize,
    /// The frame rate when the archive was read. Edits do not change this field.
    pub original_rate: FrameRate,
    pub edit_conflicts: EditConflicts,
}

/// The frame rate that an archive states.
#[derive(Clone, Copy, Debug)]
pub struct ArchiveRate {
    /// The number in the file, such as 59.99999.
    pub fps: f64,
    /// The rate that the number stands for, such as 60.
    pub rate: FrameRate,
}

/// For each kind of edit, the first member that the edit cannot be applied to. That member would
/// contradict the edited joints, so saving fails after such an edit.
///
/// Each member is given by its [label](ArchiveMember::label).
#[derive(Debug, Default)]
pub struct EditConflicts {
    /// A member that cannot be updated when the joints are rotated or translated.
    pub when_moved: Option<String>,
    /// A member that cannot be updated when the joints are mirrored.
    pub when_mirrored: Option<String>,
}

/// One file in an SMPL archive.
#[derive(Debug)]
pub struct ArchiveMember {
    /// The name in the ZIP archive, including `.npy`.
    pub file_name: String,
    /// Whether the member is compressed.
    pub is_deflated: bool,
    /// The array's header, or `None` if the member is not a NumPy array.
    pub header: Option<NpyHeader>,
    pub content: MemberContent,
}

/// The data of a member. The variant determines how cutting and resampling update the member.
#[derive(Debug)]
pub enum MemberContent {
    /// A whole file that is written back unchanged. It may be a Python pickle, which is never
    /// parsed.
    Verbatim(Vec<u8>),
    /// A single number about the frames, such as their rate. It is updated when they change.
    Timing {
        /// The whole file, which is written back if the number does not change.
        original_file: Vec<u8>,
        property: TimingProperty,
        value: f64,
    },
    /// Floats for each frame, which are stored in consecutive columns of the motion's rows.
    Interpolated { first_column: usize, number_type: NumberType },
    /// Data for each frame that cannot be interpolated, such as integers or text, in C order.
    ///
    /// The motion's rows have an extra last column, which contains the index of a frame of the
    /// original archive. When a row is written, it gets this member's data for that frame.
    NotInterpolated(Vec<u8>),
}

/// A property of an archive's frames that a member can state as a single number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimingProperty {
    /// The number of frames per second.
    Rate,
    FrameCount,
    /// The duration in seconds.
    Duration,
}

impl ArchiveMember {
    /// Returns the member's name without `.npy`.
    pub fn name(&self) -> &str {
        self.file_name.strip_suffix(".npy").unwrap_or(&self.file_name)
    }

    /// Returns the text that identifies the member in messages.
    pub fn label(&self) -> String {
        format!("member `{}`", printable(self.name()))
    }

    /// Returns the number of elements for each frame, taking the first axis to be the frames.
    pub fn elements_per_frame(&self) -> usize {
        self.header.iter().flat_map(|header| header.shape.iter().skip(1)).product()
    }
}

impl TimingProperty {
    /// Returns the property that a member of this name states, if any.
    pub fn from_member_name(name: &str) -> Option<Self> {
        match name.to_lowercase().replace('_', "").trim_start_matches("mocap") {
            "framerate" | "fps" | "rate" => Some(Self::Rate),
            "frames" | "nframes" | "numframes" | "framecount" => Some(Self::FrameCount),
            "timelength" => Some(Self::Duration),
            _ => None,
        }
    }
}
