//! Small files and helpers for the other modules.

use quatrack::{
    FrameRate, Motion, ResampleOptions,
    bvh::Take,
    motion::{Error, Result},
};

/// Two joints, nine channels and three frames. The rows are lines 19 to 21.
pub const PLAIN: &str = "\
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

pub fn read(bytes: impl AsRef<[u8]>) -> Take {
    Take::from_bytes(bytes.as_ref()).unwrap()
}

/// [`PLAIN`] with every `from` replaced.
pub fn edited(from: &str, to: &str) -> String {
    assert!(PLAIN.contains(from), "{from}");
    PLAIN.replace(from, to)
}

/// The error that reading `bytes` must give, and its line.
pub fn refusal(bytes: impl AsRef<[u8]>) -> (usize, Error) {
    let error = Take::from_bytes(bytes.as_ref()).unwrap_err();
    (error.place().strip_prefix("line ").unwrap().parse().unwrap(), error)
}

/// The edits of a motion, applied to a take.
pub trait Edited {
    fn edited(&self, edit: impl FnOnce(Motion) -> Result<Motion>) -> Result<Take>;

    fn resampled_with(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Take> {
        self.edited(|motion| motion.resample(rate, options))
    }

    fn unwrapped(&self) -> Take {
        self.edited(Motion::unwrap_angles).unwrap()
    }
}

impl Edited for Take {
    fn edited(&self, edit: impl FnOnce(Motion) -> Result<Motion>) -> Result<Take> {
        Ok(edit(self.clone().try_into()?)?.to_take(&Default::default())?.0)
    }
}

pub fn rate(text: &str) -> FrameRate {
    text.parse().unwrap()
}

/// A file with one joint, whose channels are named in `channels`.
pub fn one_joint(channels: &str, frame_time: &str, rows: &[impl AsRef<str>]) -> String {
    let count = channels.split_whitespace().count();
    let mut text = format!(
        "HIERARCHY\nROOT A\n{{\nOFFSET 0 0 0\nCHANNELS {count} {channels}\n}}\n\
         MOTION\nFrames: {}\nFrame Time: {frame_time}\n",
        rows.len()
    );
    text.extend(rows.iter().map(|row| format!("{}\n", row.as_ref())));
    text
}

/// Rows for [`one_joint`] with three channels, enough to fill many blocks of the reader.
pub fn many_rows() -> Vec<String> {
    (0..60_000).map(|frame| format!("{frame} -{}.5 0.125", frame % 977)).collect()
}

pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[track_caller]
pub fn assert_same_motion(found: &Take, expected: &Take) {
    assert_eq!(found.joints(), expected.joints());
    assert_eq!(found.rate(), expected.rate());
    assert_eq!(found.values(), expected.values());
    assert_eq!(found.warnings(), []);
}

#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "value {index} is {found}, not {expected}");
    }
}

pub fn walk() -> Take {
    read(include_bytes!("../../data/walk.bvh"))
}

pub fn resampled(take: &Take, fps: &str) -> Take {
    take.resampled_with(rate(fps), &ResampleOptions::default()).unwrap()
}
