//! Defines [`Take`], a BVH file in memory, with its constructor and accessors.

use std::ops::Range;

use super::{
    BvhProblem, Joint, Limit, PositionChannels, RateSource, Result, Warning, joint, read::tokens,
};
use quatrack_core::{Error as CoreError, Fault, FrameRate, Place};

/// A BVH file in memory: its joints, and one row of channel values for each frame.
///
/// Every number in a take is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Take {
    /// The joints in file order, in which each joint is followed by all its descendants.
    pub(super) joints: Vec<Joint>,
    /// The number of values in a row.
    pub(super) channel_count: usize,
    /// All rows, one after another. Only a take inside a `Motion` may contain NaN, to mark a gap.
    pub(super) values: Vec<f32>,
    pub(super) rate: FrameRate,
    pub(super) rate_source: RateSource,
    /// The text after `Frame Time:`, if the take was read from a file that has that line.
    pub(super) frame_time: Option<String>,
    /// Whether position channels replace their joint's offset or are added to it.
    pub(super) position_channels: PositionChannels,
    /// The line number of the first joint name that is not UTF-8.
    pub(super) undecoded_line: Option<usize>,
    /// The problems that the reader worked around.
    pub(super) warnings: Vec<Warning>,
}

impl Take {
    /// Builds a take from its joints and its rows.
    ///
    /// `joints` must be in file order, in which each joint is followed by all its descendants.
    /// `values` contains the rows, one after another.
    ///
    /// ```
    /// use quatrack::{Axis, FrameRate, Vec3, bvh::{Channel, Joint, Take}};
    ///
    /// let door = Joint::new("Door", None, Vec3::default())
    ///     .with_channels([Channel::Rotation(Axis::Y)])
    ///     .with_end_site(Vec3::new(90.0, 0.0, 0.0));
    /// let take = Take::new(vec![door], FrameRate::whole(2)?, vec![0.0, 45.0, 90.0])?;
    /// assert_eq!(take.duration(), 1.0);
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if:
    ///
    /// - there are no joints, or they are not in file order;
    /// - a joint's name would be read back differently from a BVH file;
    /// - a joint repeats a channel;
    /// - an offset or a value is not finite;
    /// - the last row is incomplete;
    /// - a size exceeds a [`Limit`].
    pub fn new(mut joints: Vec<Joint>, rate: FrameRate, values: Vec<f32>) -> Result<Self> {
        check_joints(&joints)?;
        // `Joint::with_end_site` does not know how many children the joint has, so it sets
        // `children_before` too high to mean "after all children". Clamp it to the real count.
        let mut child_counts = vec![0; joints.len()];
        for parent in joints.iter().filter_map(Joint::parent) {
            child_counts[parent] += 1;
        }
        for (joint, child_count) in joints.iter_mut().zip(child_counts) {
            for site in &mut joint.end_sites {
                site.children_before = site.children_before.min(child_count);
            }
        }

        let take = Self::new_unchecked(joints, rate, values);
        Limit::Values.check(take.values.len())?;
        let values_in_whole_rows = take.frame_count() * take.channel_count;
        CoreError::check_length("values", take.values.len(), values_in_whole_rows)?;
        match take.values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(CoreError::element("values", index, Fault::NotFinite).into()),
            None => Ok(take),
        }
    }

    /// Builds a take without validating the joints or the values.
    pub(super) fn new_unchecked(joints: Vec<Joint>, rate: FrameRate, values: Vec<f32>) -> Self {
        Self {
            channel_count: joints.iter().map(|joint| joint.channels.len()).sum(),
            joints,
            values,
            rate,
            rate_source: RateSource::Given,
            frame_time: None,
            position_channels: PositionChannels::default(),
            undecoded_line: None,
            warnings: Vec::new(),
        }
    }

    /// Returns the text of a BVH file with this take's joints and no rows.
    ///
    /// Reading that text and calling [`with_rows`](Self::with_rows) restores the take.
    #[cfg(feature = "snapshot")]
    pub(crate) fn hierarchy_text(&self) -> Vec<u8> {
        self.with_rows(self.rate, Vec::new()).to_bytes()
    }

    /// Returns a take with the same joints, and the given rate and rows.
    pub(crate) fn with_rows(&self, rate: FrameRate, values: Vec<f32>) -> Self {
        Self {
            position_channels: self.position_channels,
            ..Self::new_unchecked(self.joints.clone(), rate, values)
        }
    }

    /// Returns whether position channels replace their joint's offset or are added to it.
    pub fn position_channels(&self) -> PositionChannels {
        self.position_channels
    }

    /// Returns the joints in file order, without End Sites. There is at least one joint.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// Returns the total number of channels, which is the number of values in a row.
    pub fn channel_count(&self) -> usize {
        self.channel_count
    }

    /// Returns the number of rows, which may be zero. A take without channels has one frame.
    pub fn frame_count(&self) -> usize {
        self.values.len().checked_div(self.channel_count).unwrap_or(1)
    }

    /// Returns the time from the first frame to the last, in seconds.
    pub fn duration(&self) -> f64 {
        self.rate.time_of(self.frame_count().saturating_sub(1))
    }

    /// Returns the frame rate.
    pub fn rate(&self) -> FrameRate {
        self.rate
    }

    /// Returns how the frame rate was determined.
    pub fn rate_source(&self) -> RateSource {
        self.rate_source
    }

    /// Returns the text after `Frame Time:`, if the take was read from a file that has that line.
    pub fn frame_time(&self) -> Option<&str> {
        self.frame_time.as_deref()
    }

    /// Returns all rows, one after another.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// Returns one frame's values, in the order of the joints and their channels.
    ///
    /// Returns `None` if `frame` is past the last frame.
    pub fn row(&self, frame: usize) -> Option<&[f32]> {
        (frame < self.frame_count())
            .then(|| &self.values[frame * self.channel_count..][..self.channel_count])
    }

    /// Returns the rows of `frames`, which must all exist.
    pub(super) fn rows(&self, frames: Range<usize>) -> impl ExactSizeIterator<Item = &[f32]> {
        frames.map(|frame| &self.values[frame * self.channel_count..][..self.channel_count])
    }

    /// Returns warnings about the problems that the reader worked around.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Checks that `joints` can be written to a BVH file and read back unchanged.
fn check_joints(joints: &[Joint]) -> Result<()> {
    if joints.is_empty() {
        return Err(CoreError::Empty { name: "joints" }.into());
    }
    Limit::Joints.check(joints.iter().map(|joint| 1 + joint.end_sites.len()).sum())?;

    let mut ancestors = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let joint_error = |problem: BvhProblem| problem.in_joint(index, joints);
        while ancestors.last().copied() != joint.parent {
            ancestors.pop().ok_or_else(|| joint_error(BvhProblem::NotInFileOrder))?;
        }
        ancestors.push(index);
        Limit::Depth.check(ancestors.len())?;

        Limit::NameLength
            .check(joint.name.len())
            .map_err(|limit| joint_error(BvhProblem::Limit(limit)))?;
        if !tokens::is_writable_name(&joint.name) {
            return Err(joint_error(BvhProblem::UnwritableName));
        }
        joint::check_channels(&joint.channels).map_err(joint_error)?;
        let mut offsets = joint.end_sites().chain([joint.offset]);
        if !offsets.all(|offset| offset.to_array().iter().all(|component| component.is_finite())) {
            return Err(CoreError::invalid(Place::Joint(index), Fault::NotFinite).into());
        }
    }
    Ok(())
}
