//! Frame rates as exact fractions.

use std::{cmp::Ordering, fmt, str::FromStr};

use crate::error::{Error, Result};

/// The decimal names of the rates `n * 1000 / 1001`.
const NTSC_NAMES: [(&str, u32); 4] =
    [("23.976", 24), ("29.97", 30), ("59.94", 60), ("119.88", 120)];

/// Frames per second, as an exact positive fraction. Frame `k` is at `k / rate` seconds.
///
/// ```
/// use quatrack::FrameRate;
///
/// assert_eq!("29.97".parse::<FrameRate>()?, FrameRate::new(30_000, 1001)?);
/// assert_eq!(FrameRate::whole(30)?.time_of(108_000), 3600.0);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameRate {
    numerator: u32,
    denominator: u32,
}

impl FrameRate {
    /// The most frames that a resampled or baked result may have.
    pub const MAX_FRAMES: usize = u32::MAX as usize;

    /// `numerator / denominator` frames per second. Fails if either is zero.
    pub fn new(numerator: u32, denominator: u32) -> Result<Self> {
        Self::nearest(numerator.into(), denominator.into()).map_err(|reason| Error::InvalidRate {
            text: format!("{numerator}/{denominator}"),
            reason,
        })
    }

    /// A whole number of frames per second. Fails if it is zero.
    pub fn whole(fps: u32) -> Result<Self> {
        Self::new(fps, 1)
    }

    /// The fraction in lowest terms, or its last convergent whose terms fit 32 bits.
    #[doc(hidden)]
    pub fn nearest(mut numerator: u128, mut denominator: u128) -> Result<Self, &'static str> {
        const MAX: u128 = u32::MAX as u128;
        if numerator == 0 || denominator == 0 {
            return Err("it must be above zero and finite");
        }
        if numerator / denominator > MAX || denominator / numerator > MAX {
            return Err("it is out of range");
        }
        let mut older = (0, 1);
        let mut latest = (1, 0);
        while denominator != 0 {
            let term = (numerator / denominator).min(MAX + 1);
            let next = (term * latest.0 + older.0, term * latest.1 + older.1);
            if next.0 > MAX || next.1 > MAX {
                break;
            }
            (older, latest) = (latest, next);
            (numerator, denominator) = (denominator, numerator % denominator);
        }
        Ok(Self { numerator: latest.0 as u32, denominator: latest.1 as u32 })
    }

    /// The numerator, in lowest terms.
    pub fn numerator(self) -> u32 {
        self.numerator
    }

    /// The denominator, in lowest terms.
    pub fn denominator(self) -> u32 {
        self.denominator
    }

    /// Frames per second, rounded to `f64`.
    #[inline]
    pub fn fps(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }

    /// The time of a frame in seconds, computed from its index and never accumulated.
    #[inline]
    pub fn time_of(self, frame: usize) -> f64 {
        frame as f64 * f64::from(self.denominator) / f64::from(self.numerator)
    }

    /// How many frames `frames` at this rate become at `target`: `floor((n - 1) R / r) + 1`.
    ///
    /// Fails past [`MAX_FRAMES`](Self::MAX_FRAMES).
    pub fn resampled_frame_count(self, frames: usize, target: Self) -> Result<usize> {
        let Some(intervals) = frames.checked_sub(1) else {
            return Ok(0);
        };
        let (source_frames, target_frames) = self.ratio_to(target);
        Self::checked_frame_count(
            intervals as u128 * u128::from(target_frames) / u128::from(source_frames) + 1,
        )
    }

    /// The low-pass filter's pass band ends this fraction of the cutoff below it, and its stop band
    /// starts as far above.
    pub(crate) const TRANSITION: f64 = 0.25;

    /// The cutoff in hertz at which [`Tracks::lowpass`](crate::Tracks::lowpass) removes everything
    /// that this rate cannot hold: 0.4 of the rate.
    pub fn antialias_cutoff(self) -> f64 {
        self.fps() / 2.0 / (1.0 + Self::TRANSITION)
    }

    /// The number of frames from one finite time to a later one, in seconds.
    #[doc(hidden)]
    pub fn frames_between(self, start: f64, end: f64) -> Result<usize> {
        // The ends are rounded, and the last frame must not be lost to that.
        let slack = super::timeline::ROUNDING * start.abs().max(end.abs());
        let intervals = (end - start) * self.fps() + (slack * self.fps()).min(0.5);
        Self::checked_frame_count((intervals as u128).saturating_add(1))
    }

    #[doc(hidden)]
    pub fn checked_frame_count(count: u128) -> Result<usize> {
        if count > Self::MAX_FRAMES as u128 {
            return Err(Error::TooLarge { count, unit: "frames" });
        }
        Ok(count as usize)
    }

    /// Frame counts at this rate and at `other` that span the same time.
    #[doc(hidden)]
    pub fn ratio_to(self, other: Self) -> (u64, u64) {
        (
            u64::from(self.numerator) * u64::from(other.denominator),
            u64::from(other.numerator) * u64::from(self.denominator),
        )
    }
}

impl Ord for FrameRate {
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, others) = self.ratio_to(*other);
        own.cmp(&others)
    }
}

impl PartialOrd for FrameRate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Reads `30`, `12.5` or `30000/1001`. `23.976`, `29.97`, `59.94` and `119.88` mean the 1001
/// fractions.
impl FromStr for FrameRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |reason| Error::InvalidRate { text: text.to_owned(), reason };
        let text = text.trim();
        if let Some((_, fps)) =
            NTSC_NAMES.iter().find(|(name, _)| *name == text.trim_end_matches('0'))
        {
            return Self::new(fps * 1000, 1001);
        }
        let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
        let (Some(top), Some(bottom)) = (parse_decimal(top), parse_decimal(bottom)) else {
            return Err(invalid("expected a positive number such as 30, 12.5 or 30000/1001"));
        };
        Self::nearest(top.0 * bottom.1, top.1 * bottom.0).map_err(invalid)
    }
}

/// An unsigned decimal as a fraction whose terms fit 64 bits.
fn parse_decimal(text: &str) -> Option<(u128, u128)> {
    let (whole, decimals) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
    let digits = [whole, decimals].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let scale = 10_u64.checked_pow(decimals.len().try_into().ok()?)?;
    Some((digits.parse::<u64>().ok()?.into(), scale.into()))
}

/// Writes text that parses back to the same rate: `30`, `12.5`, `29.97` or `100/3`.
impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = NTSC_NAMES.iter().map(|(name, _)| (*name).to_owned());
        let decimal = Some(self.fps().to_string()).filter(|text| text.len() <= 10);
        let short = names.chain(decimal).find(|text| text.parse() == Ok(*self));
        f.pad(&short.unwrap_or_else(|| format!("{}/{}", self.numerator, self.denominator)))
    }
}
