//! Defines [`FrameRate`], with its parsing and formatting. The rate is stored as an exact fraction,
//! so that long animations do not drift.

use std::{cmp::Ordering, fmt, str::FromStr};

use crate::error::{Error, Result};

/// The NTSC rates, as `(usual decimal name, n)`. The exact rate is `n * 1000 / 1001`.
const NTSC_NAMES: [(&str, u32); 4] =
    [("23.976", 24), ("29.97", 30), ("59.94", 60), ("119.88", 120)];

/// A fraction whose integers are wide enough for intermediate products. It need not be in lowest
/// terms.
#[derive(Clone, Copy)]
struct Fraction {
    numerator: u128,
    denominator: u128,
}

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
    /// The maximum number of frames that resampling tracks or sampling curves may produce.
    pub const MAX_FRAMES: usize = u32::MAX as usize;

    /// Creates a rate of `numerator / denominator` frames per second.
    ///
    /// # Errors
    ///
    /// Returns [`Error::InvalidRate`] if either number is zero.
    pub fn new(numerator: u32, denominator: u32) -> Result<Self> {
        Self::from_fraction(numerator.into(), denominator.into()).map_err(|reason| {
            Error::InvalidRate { text: format!("{numerator}/{denominator}"), reason }
        })
    }

    /// Creates a rate of a whole number of frames per second.
    ///
    /// # Errors
    ///
    /// Returns [`Error::InvalidRate`] if `fps` is zero.
    pub fn whole(fps: u32) -> Result<Self> {
        Self::new(fps, 1)
    }

    /// Creates a rate by reducing a fraction to lowest terms.
    ///
    /// If the reduced numerator or denominator exceeds 32 bits, the rate is approximated. Its
    /// continued fraction is cut off after the last term for which both numbers fit in 32 bits.
    ///
    /// # Errors
    ///
    /// Returns a message if either number is zero, or if the rate or its inverse exceeds 32 bits.
    #[doc(hidden)]
    pub fn from_fraction(mut numerator: u128, mut denominator: u128) -> Result<Self, &'static str> {
        const MAX: u128 = u32::MAX as u128;
        if numerator == 0 || denominator == 0 {
            return Err("a frame rate must be above zero and finite");
        }
        if numerator / denominator > MAX || denominator / numerator > MAX {
            return Err("the rate is too high or too low to be stored");
        }

        // This is Euclid's algorithm. Each quotient is the next term of the continued fraction.
        let mut previous = Fraction { numerator: 0, denominator: 1 };
        let mut current = Fraction { numerator: 1, denominator: 0 };
        while denominator != 0 {
            let term = (numerator / denominator).min(MAX + 1);
            let next = Fraction {
                numerator: term * current.numerator + previous.numerator,
                denominator: term * current.denominator + previous.denominator,
            };
            if next.numerator > MAX || next.denominator > MAX {
                break;
            }
            previous = current;
            current = next;
            (numerator, denominator) = (denominator, numerator % denominator);
        }
        Ok(Self { numerator: current.numerator as u32, denominator: current.denominator as u32 })
    }

    /// Returns the numerator of the fraction in lowest terms.
    pub fn numerator(self) -> u32 {
        self.numerator
    }

    /// Returns the denominator of the fraction in lowest terms.
    pub fn denominator(self) -> u32 {
        self.denominator
    }

    /// Returns the number of frames per second, rounded to `f64`.
    #[inline]
    pub fn fps(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }

    /// Returns the time of a frame in seconds. It is computed from the frame's index, so rounding
    /// errors do not accumulate.
    #[inline]
    pub fn time_of(self, frame: usize) -> f64 {
        frame as f64 * f64::from(self.denominator) / f64::from(self.numerator)
    }

    /// Returns the number of frames after resampling `frames` frames from this rate to `target`:
    /// `floor((frames - 1) * target / self) + 1`.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result exceeds [`MAX_FRAMES`](Self::MAX_FRAMES).
    pub fn resampled_frame_count(self, frames: usize, target: Self) -> Result<usize> {
        let Some(intervals) = frames.checked_sub(1) else {
            return Ok(0);
        };
        let (source_frames, target_frames) = self.ratio_to(target);
        Self::checked_frame_count(
            intervals as u128 * u128::from(target_frames) / u128::from(source_frames) + 1,
        )
    }

    /// Half the width of the low-pass filter's transition band, as a fraction of the cutoff. The
    /// pass band ends this far below the cutoff, and the stop band starts this far above it.
    pub(crate) const TRANSITION_HALF_WIDTH: f64 = 0.25;

    /// Returns the cutoff in hertz at which [`Tracks::lowpass`](crate::Tracks::lowpass) removes all
    /// frequencies that would alias at this rate. It is 0.4 times the rate.
    pub fn antialias_cutoff(self) -> f64 {
        // The stop band must start at the Nyquist frequency, which is half the rate.
        self.fps() / 2.0 / (1.0 + Self::TRANSITION_HALF_WIDTH)
    }

    /// Returns the number of frames from `start` to `end` inclusive. Both times are in seconds and
    /// must be finite and in order.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result exceeds [`MAX_FRAMES`](Self::MAX_FRAMES).
    #[doc(hidden)]
    pub fn frames_between(self, start: f64, end: f64) -> Result<usize> {
        // Add a tolerance of at most half a frame, so that rounding errors in the two times do not
        // drop the last frame.
        let tolerance = super::timeline::TIME_TOLERANCE * start.abs().max(end.abs());
        let intervals = (end - start) * self.fps() + (tolerance * self.fps()).min(0.5);
        Self::checked_frame_count((intervals as u128).saturating_add(1))
    }

    /// Converts a frame count to `usize`.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if `count` exceeds [`MAX_FRAMES`](Self::MAX_FRAMES).
    #[doc(hidden)]
    pub fn checked_frame_count(count: u128) -> Result<usize> {
        if count > Self::MAX_FRAMES as u128 {
            return Err(Error::TooLarge { count, unit: "frames" });
        }
        Ok(count as usize)
    }

    /// Returns `(a, b)` such that `a` frames at this rate last as long as `b` frames at `other`.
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
        let (self_frames, other_frames) = self.ratio_to(*other);
        self_frames.cmp(&other_frames)
    }
}

impl PartialOrd for FrameRate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Parses `30`, `12.5` or `30000/1001`. `23.976`, `29.97`, `59.94` and `119.88` mean the exact NTSC
/// rates, such as `30000/1001`.
impl FromStr for FrameRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |reason| Error::InvalidRate { text: text.to_owned(), reason };
        let text = text.trim();
        if let Some((_, whole_fps)) =
            NTSC_NAMES.iter().find(|(name, _)| *name == text.trim_end_matches('0'))
        {
            return Self::new(whole_fps * 1000, 1001);
        }

        let (dividend, divisor) = text.split_once('/').unwrap_or((text, "1"));
        let (Some(dividend), Some(divisor)) = (parse_decimal(dividend), parse_decimal(divisor))
        else {
            return Err(invalid("expected a positive number such as 30, 12.5 or 30000/1001"));
        };
        let numerator = dividend.numerator * divisor.denominator;
        let denominator = dividend.denominator * divisor.numerator;
        Self::from_fraction(numerator, denominator).map_err(invalid)
    }
}

/// Parses an unsigned decimal number into a fraction whose numerator and denominator fit in 64
/// bits.
fn parse_decimal(text: &str) -> Option<Fraction> {
    let (whole, decimals) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
    let digits = [whole, decimals].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let scale = 10_u64.checked_pow(decimals.len().try_into().ok()?)?;
    Some(Fraction { numerator: digits.parse::<u64>().ok()?.into(), denominator: scale.into() })
}

/// Writes text that parses back to the same rate: `30`, `12.5`, `29.97` or `100/3`.
impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The most characters in a decimal. A rate that needs more is written as a fraction.
        const MAX_DECIMAL_LEN: usize = 10;

        let ntsc_names = NTSC_NAMES.iter().map(|(name, _)| (*name).to_owned());
        let decimal = Some(self.fps().to_string()).filter(|text| text.len() <= MAX_DECIMAL_LEN);
        let short_form = ntsc_names.chain(decimal).find(|text| text.parse() == Ok(*self));
        f.pad(&short_form.unwrap_or_else(|| format!("{}/{}", self.numerator, self.denominator)))
    }
}
