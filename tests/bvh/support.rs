//! Provides the sample BVH files, file builders and assertions that the BVH tests share.
//! A `Take` is one BVH file in memory.

use quatrack::{
    FrameRate, Motion, ResampleOptions,
    bvh::Take,
    motion::{Error, Result},
};

/// A valid BVH file with two joints, nine channels and three frames. The rows of channel values are
/// on lines 19 to 21.
pub const PLAIN_BVH: &str = "\
HIERARCHY
ROOT Hips
{
  OFFSET 0 90.5 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Spine
  {
    OFFSET 0 10.25 0
    CHANNELS 3 Zrotation Xrotation Yrotation
    End Site
    {
      OFFSET 0 5 0
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.0083333
0 90.5 0 1.5 2 3 4 5 6
1 91.5 0 -1.5 2 3 4 5 7
2 92.5 0 0.25 2 3 4 5 8.75
";

/// Parses a BVH file, which must be readable.
pub fn read_take(bytes: impl AsRef<[u8]>) -> Take {
    Take::from_bytes(bytes.as_ref()).unwrap()
}

/// Returns [`PLAIN_BVH`] with every `from` replaced by `to`. The text must contain `from`.
pub fn plain_bvh_replacing(from: &str, to: &str) -> String {
    assert!(PLAIN_BVH.contains(from), "{from}");
    PLAIN_BVH.replace(from, to)
}

/// An error from reading a BVH file, with the line that it refers to.
pub struct ReadFailure {
    /// The line number, counted from 1.
    pub line: usize,
    pub error: Error,
}

/// Parses a BVH file that must be refused with a line number, and returns the failure.
pub fn read_failure(bytes: impl AsRef<[u8]>) -> ReadFailure {
    let error = Take::from_bytes(bytes.as_ref()).unwrap_err();
    let line = error.place().strip_prefix("line ").unwrap().parse().unwrap();
    ReadFailure { line, error }
}

/// Makes the editing methods of `Motion`, such as resampling, available on a `Take`.
pub trait EditAsMotion {
    /// Converts the take to a `Motion`, applies `edit`, and converts the result back.
    fn edited_as_motion(&self, edit: impl FnOnce(Motion) -> Result<Motion>) -> Result<Take>;

    /// Returns the take resampled at `rate`.
    fn resampled_with(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Take> {
        self.edited_as_motion(|motion| motion.resample(rate, options))
    }

    /// Returns the take with its Euler angles made continuous, without jumps such as 180° to -180°.
    fn unwrapped(&self) -> Take {
        self.edited_as_motion(Motion::unwrap_angles).unwrap()
    }
}

impl EditAsMotion for Take {
    fn edited_as_motion(&self, edit: impl FnOnce(Motion) -> Result<Motion>) -> Result<Take> {
        let motion = edit(self.clone().try_into()?)?;
        let (take, _warnings) = motion.to_take(&Default::default())?;
        Ok(take)
    }
}

/// Parses a frame rate such as `"29.97"` or `"100/3"`.
pub fn rate(text: &str) -> FrameRate {
    text.parse().unwrap()
}

/// Returns the text of a BVH file with one joint, named `A`. The rows start on line 10.
///
/// `channels` lists the joint's channel names, separated by spaces.
pub fn one_joint_bvh(channels: &str, frame_time: &str, rows: &[impl AsRef<str>]) -> String {
    let count = channels.split_whitespace().count();
    let mut text = format!(
        "HIERARCHY\nROOT A\n{{\nOFFSET 0 0 0\nCHANNELS {count} {channels}\n}}\n\
         MOTION\nFrames: {}\nFrame Time: {frame_time}\n",
        rows.len()
    );
    text.extend(rows.iter().map(|row| format!("{}\n", row.as_ref())));
    text
}

/// Returns 60,000 rows of three values. The reader splits a file this long into many blocks, which
/// it parses in parallel.
pub fn many_rows() -> Vec<String> {
    (0..60_000).map(|frame| format!("{frame} -{}.5 0.125", frame % 977)).collect()
}

/// Runs `work` on a new thread pool of the given size.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Asserts that two takes have the same joints, rate and values, and that `actual` has no warnings.
#[track_caller]
pub fn assert_same_contents(actual: &Take, expected: &Take) {
    assert_eq!(actual.joints(), expected.joints());
    assert_eq!(actual.rate(), expected.rate());
    assert_eq!(actual.values(), expected.values());
    assert_eq!(actual.warnings(), []);
}

/// Asserts that the slices have the same length and differ nowhere by more than `tolerance`.
#[track_caller]
pub fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(actual.len(), expected.len());
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (actual - expected).abs() <= tolerance,
            "value {index} is {actual}, not {expected}"
        );
    }
}

/// Reads the sample file `data/walk.bvh`.
pub fn sample_walk() -> Take {
    read_take(include_bytes!("../../data/walk.bvh"))
}

/// Resamples `take` at `fps` with the default options.
pub fn resampled(take: &Take, fps: &str) -> Take {
    take.resampled_with(rate(fps), &ResampleOptions::default()).unwrap()
}
