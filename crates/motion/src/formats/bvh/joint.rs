//! A joint of a BVH hierarchy and its channels.

use std::{borrow::Cow, fmt};

use super::Cause;
use quatrack_core::{Axis, Vec3};

/// The meaning of one column of a take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// A position along an axis of the parent.
    Position(Axis),
    /// A turn in degrees. A joint's turns are intrinsic, in the order of its channels.
    Rotation(Axis),
    /// A scale factor along one of the joint's axes.
    Scale(Axis),
}

impl Channel {
    /// Reads a name such as `Xposition`, in any letter case.
    pub(super) fn from_name(name: &[u8]) -> Option<Self> {
        let (letter, kind) = name.split_first()?;
        let axis = match letter.to_ascii_lowercase() {
            b'x' => Axis::X,
            b'y' => Axis::Y,
            b'z' => Axis::Z,
            _ => return None,
        };
        let channels = [Self::Position(axis), Self::Rotation(axis), Self::Scale(axis)];
        channels.into_iter().find(|channel| kind.eq_ignore_ascii_case(channel.kind().as_bytes()))
    }

    /// The axis that the channel moves along or turns about.
    pub fn axis(self) -> Axis {
        let (Self::Position(axis) | Self::Rotation(axis) | Self::Scale(axis)) = self;
        axis
    }

    pub(super) fn is_rotation(self) -> bool {
        matches!(self, Self::Rotation(_))
    }

    fn kind(self) -> &'static str {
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
        write!(f, "{:?}{}", self.axis(), self.kind())
    }
}

/// A `ROOT` or `JOINT` with its End Sites.
#[derive(Clone, Debug, PartialEq)]
pub struct Joint {
    pub(super) name: Vec<u8>,
    pub(super) parent: Option<usize>,
    pub(super) offset: Vec3,
    pub(super) channels: Vec<Channel>,
    pub(super) end_sites: Vec<EndSite>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EndSite {
    pub offset: Vec3,
    /// How many of the joint's children the file lists first.
    pub children_before: usize,
}

impl Joint {
    /// A joint without channels or End Sites. `parent` is an index among the take's joints.
    pub fn new(name: impl Into<Vec<u8>>, parent: Option<usize>, offset: Vec3) -> Self {
        Self { name: name.into(), parent, offset, channels: Vec::new(), end_sites: Vec::new() }
    }

    /// Sets the channels, in the order of their columns.
    #[must_use]
    pub fn with_channels(mut self, channels: impl IntoIterator<Item = Channel>) -> Self {
        self.channels = channels.into_iter().collect();
        self
    }

    /// Adds an End Site at `offset` from this joint, after its children.
    #[must_use]
    pub fn with_end_site(mut self, offset: Vec3) -> Self {
        self.end_sites.push(EndSite { offset, children_before: usize::MAX });
        self
    }

    /// The name as text. One that is not UTF-8 is shown with escapes, such as `\x8d`.
    pub fn name(&self) -> Cow<'_, str> {
        match str::from_utf8(&self.name) {
            Ok(name) => name.into(),
            Err(_) => self.name.escape_ascii().to_string().into(),
        }
    }

    /// The name as the file has it, and as it is written. Names from UTF-16, or from an encoding that
    /// was given, are UTF-8.
    pub fn name_bytes(&self) -> &[u8] {
        &self.name
    }

    /// The parent's index, which is below this joint's. A root has none.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The `OFFSET` from the parent.
    pub fn offset(&self) -> Vec3 {
        self.offset
    }

    /// The channels, in the order of their columns.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The offsets of the joint's End Sites. Most joints have none or one.
    pub fn end_sites(&self) -> impl ExactSizeIterator<Item = Vec3> + '_ {
        self.end_sites.iter().map(|site| site.offset)
    }
}

/// Allows each channel once, and the rotation orders that end on their first axis, such as ZXZ.
pub(super) fn check_channels(channels: &[Channel]) -> Result<(), Cause> {
    let mut rotations = 0;
    let mut last_rotation = None;
    for (index, &channel) in channels.iter().enumerate() {
        let is_repeated = if let Channel::Rotation(_) = channel {
            rotations += 1;
            rotations > 3 || last_rotation.replace(channel) == Some(channel)
        } else {
            channels[..index].contains(&channel)
        };
        if is_repeated {
            return Err(Cause::RepeatedChannel(channel));
        }
    }
    Ok(())
}
