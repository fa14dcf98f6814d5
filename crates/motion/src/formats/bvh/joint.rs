//! Defines the parts of a BVH hierarchy: joints, their channels and their End Sites.

use std::{borrow::Cow, fmt};

use super::BvhProblem;
use quatrack_core::{Axis, Vec3};

/// The meaning of one column in the rows of a BVH file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// A position along an axis of the parent.
    Position(Axis),
    /// A rotation about an axis, in degrees. A joint's rotations are intrinsic, and apply in the
    /// order of its channels.
    Rotation(Axis),
    /// A scale factor along one of the joint's axes.
    Scale(Axis),
}

impl Channel {
    /// Parses a channel name such as `Xposition`, in any letter case.
    pub(super) fn from_name(name: &[u8]) -> Option<Self> {
        let (letter, suffix) = name.split_first()?;
        let axis = match letter.to_ascii_lowercase() {
            b'x' => Axis::X,
            b'y' => Axis::Y,
            b'z' => Axis::Z,
            _ => return None,
        };
        let channels = [Self::Position(axis), Self::Rotation(axis), Self::Scale(axis)];
        channels
            .into_iter()
            .find(|channel| suffix.eq_ignore_ascii_case(channel.name_suffix().as_bytes()))
    }

    /// Returns the axis along which the channel moves or scales, or about which it rotates.
    pub fn axis(self) -> Axis {
        let (Self::Position(axis) | Self::Rotation(axis) | Self::Scale(axis)) = self;
        axis
    }

    pub(super) fn is_rotation(self) -> bool {
        matches!(self, Self::Rotation(_))
    }

    /// Returns the part of the channel's name that follows the axis letter.
    fn name_suffix(self) -> &'static str {
        match self {
            Self::Position(_) => "position",
            Self::Rotation(_) => "rotation",
            Self::Scale(_) => "scale",
        }
    }
}

/// Writes the name that files use, such as `Xposition`.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.axis(), self.name_suffix())
    }
}

/// A `ROOT` or `JOINT` of a BVH file.
///
/// A joint may have End Sites, which are points without channels that mark where a bone ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Joint {
    /// The bytes of the name, which need not be UTF-8.
    pub(super) name: Vec<u8>,
    /// The parent's index among the file's joints.
    pub(super) parent: Option<usize>,
    pub(super) offset: Vec3,
    pub(super) channels: Vec<Channel>,
    pub(super) end_sites: Vec<EndSite>,
}

/// An `End Site` block: a point that is fixed to a joint and marks where a bone ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EndSite {
    /// The position relative to the joint.
    pub offset: Vec3,
    /// The number of the joint's children that come before this End Site in the file.
    pub children_before: usize,
}

impl Joint {
    /// Creates a joint without channels or End Sites. `parent` is an index among the file's joints.
    pub fn new(name: impl Into<Vec<u8>>, parent: Option<usize>, offset: Vec3) -> Self {
        Self { name: name.into(), parent, offset, channels: Vec::new(), end_sites: Vec::new() }
    }

    /// Sets the channels, in the order of their columns.
    #[must_use]
    pub fn with_channels(mut self, channels: impl IntoIterator<Item = Channel>) -> Self {
        self.channels = channels.into_iter().collect();
        self
    }

    /// Adds an End Site at `offset` from this joint. It is written after the joint's children.
    #[must_use]
    pub fn with_end_site(mut self, offset: Vec3) -> Self {
        // `usize::MAX` means "after all children". `Take::new` replaces it by the number of
        // children.
        self.end_sites.push(EndSite { offset, children_before: usize::MAX });
        self
    }

    /// Returns the name as text. A name that is not UTF-8 is shown with escapes, such as `\x8d`.
    pub fn name(&self) -> Cow<'_, str> {
        match str::from_utf8(&self.name) {
            Ok(name) => name.into(),
            Err(_) => self.name.escape_ascii().to_string().into(),
        }
    }

    /// Returns the bytes of the name, as they were read and as they will be written.
    ///
    /// If the file was UTF-16, or its encoding was specified, the name has been converted to UTF-8.
    pub fn name_bytes(&self) -> &[u8] {
        &self.name
    }

    /// Returns the parent's index, or `None` for a root. A parent comes before its children.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// Returns the `OFFSET` from the parent.
    pub fn offset(&self) -> Vec3 {
        self.offset
    }

    /// Returns the channels, in the order of their columns.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// Returns the offsets of the joint's End Sites. Most joints have none or one.
    pub fn end_sites(&self) -> impl ExactSizeIterator<Item = Vec3> + '_ {
        self.end_sites.iter().map(|site| site.offset)
    }
}

/// Checks that a joint does not repeat a channel.
///
/// The third rotation may repeat the axis of the first, because orders such as ZXZ are valid.
pub(super) fn check_channels(channels: &[Channel]) -> Result<(), BvhProblem> {
    let mut rotation_count = 0;
    let mut last_rotation = None;
    for (index, &channel) in channels.iter().enumerate() {
        let is_repeated = if let Channel::Rotation(_) = channel {
            rotation_count += 1;
            rotation_count > 3 || last_rotation.replace(channel) == Some(channel)
        } else {
            channels[..index].contains(&channel)
        };
        if is_repeated {
            return Err(BvhProblem::RepeatedChannel(channel));
        }
    }
    Ok(())
}
