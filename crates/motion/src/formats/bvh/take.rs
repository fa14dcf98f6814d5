//! A BVH file in memory.

use std::ops::Range;

use super::{
    Cause, Joint, Limit, PositionChannels, RateSource, Result, Warning, joint, read::tokens,
};
use quatrack_core::{Error as CoreError, Fault, FrameRate, Place};

/// A skeleton and its motion, as a BVH file holds them. Every number in it is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Take {
    pub(super) joints: Vec<Joint>,
    pub(super) channel_count: usize,
    pub(super) values: Vec<f32>,
    pub(super) rate: FrameRate,
    pub(super) rate_source: RateSource,
    pub(super) frame_time: Option<String>,
    pub(super) rule: PositionChannels,
    /// The line of the first name that is not UTF-8.
    pub(super) undecoded_line: Option<usize>,
    pub(super) warnings: Vec<Warning>,
}

impl Take {
    /// Builds a take from joints in file order and their rows, one after another.
    ///
    /// In file order each joint is followed by all its descendants. Fails on any other order, a
    /// name that would not read back, a repeated channel, a number that is not finite, a partial
    /// row, or a size past a [`Limit`].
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
    pub fn new(mut joints: Vec<Joint>, rate: FrameRate, values: Vec<f32>) -> Result<Self> {
        check_joints(&joints)?;
        let mut child_counts = vec![0; joints.len()];
        for parent in joints.iter().filter_map(Joint::parent) {
            child_counts[parent] += 1;
        }
        for (joint, child_count) in joints.iter_mut().zip(child_counts) {
            for site in &mut joint.end_sites {
                site.children_before = site.children_before.min(child_count);
            }
        }
        let take = Self::unchecked(joints, rate, values);
        Limit::Values.check(take.values.len())?;
        let whole_rows = take.frame_count() * take.channel_count;
        CoreError::check_length("values", take.values.len(), whole_rows)?;
        match take.values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(CoreError::element("values", index, Fault::NotFinite).into()),
            None => Ok(take),
        }
    }

    pub(super) fn unchecked(joints: Vec<Joint>, rate: FrameRate, values: Vec<f32>) -> Self {
        Self {
            channel_count: joints.iter().map(|joint| joint.channels.len()).sum(),
            joints,
            values,
            rate,
            rate_source: RateSource::Given,
            frame_time: None,
            rule: PositionChannels::default(),
            undecoded_line: None,
            warnings: Vec::new(),
        }
    }

    /// The take as a file without rows, which [`with_rows`](Self::with_rows) makes whole again.
    #[cfg(feature = "snapshot")]
    pub(crate) fn hierarchy_text(&self) -> Vec<u8> {
        self.with_rows(self.rate, Vec::new()).to_bytes()
    }

    /// The same joints with other rows.
    pub(crate) fn with_rows(&self, rate: FrameRate, values: Vec<f32>) -> Self {
        Self { rule: self.rule, ..Self::unchecked(self.joints.clone(), rate, values) }
    }

    /// What its position channels do to their joints' offsets.
    pub fn position_channels(&self) -> PositionChannels {
        self.rule
    }

    /// The joints in file order, End Sites left out. There is at least one.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The width of a row: the channels of all joints.
    pub fn channel_count(&self) -> usize {
        self.channel_count
    }

    /// The number of rows, which may be zero. A take without channels is one still frame.
    pub fn frame_count(&self) -> usize {
        self.values.len().checked_div(self.channel_count).unwrap_or(1)
    }

    /// Seconds from the first frame to the last.
    pub fn duration(&self) -> f64 {
        self.rate.time_of(self.frame_count().saturating_sub(1))
    }

    /// The frame rate.
    pub fn rate(&self) -> FrameRate {
        self.rate
    }

    /// How the rate was arrived at.
    pub fn rate_source(&self) -> RateSource {
        self.rate_source
    }

    /// The `Frame Time` as the file printed it, if the take was read from a file that has one.
    pub fn frame_time(&self) -> Option<&str> {
        self.frame_time.as_deref()
    }

    /// All rows, one after another.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// One frame's values, in the order of the joints and their channels.
    pub fn row(&self, frame: usize) -> Option<&[f32]> {
        (frame < self.frame_count())
            .then(|| &self.values[frame * self.channel_count..][..self.channel_count])
    }

    pub(super) fn rows(&self, frames: Range<usize>) -> impl ExactSizeIterator<Item = &[f32]> {
        frames.map(|frame| &self.values[frame * self.channel_count..][..self.channel_count])
    }

    /// What the reader had to work around.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

fn check_joints(joints: &[Joint]) -> Result<()> {
    if joints.is_empty() {
        return Err(CoreError::Empty { name: "joints" }.into());
    }
    Limit::Joints.check(joints.iter().map(|joint| 1 + joint.end_sites.len()).sum())?;
    let mut ancestors = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let refuse = |cause: Cause| cause.in_joint(index, joints);
        while ancestors.last().copied() != joint.parent {
            ancestors.pop().ok_or_else(|| refuse(Cause::NotInFileOrder))?;
        }
        ancestors.push(index);
        Limit::Depth.check(ancestors.len())?;
        Limit::NameLength.check(joint.name.len()).map_err(|limit| refuse(Cause::Limit(limit)))?;
        if !tokens::reads_back(&joint.name) {
            return Err(refuse(Cause::UnwritableName));
        }
        joint::check_channels(&joint.channels).map_err(refuse)?;
        let mut offsets = joint.end_sites().chain([joint.offset]);
        if !offsets.all(|offset| offset.to_array().iter().all(|part| part.is_finite())) {
            return Err(CoreError::invalid(Place::Joint(index), Fault::NotFinite).into());
        }
    }
    Ok(())
}
