//! A motion's unit and up axis, and how each came to be known.
//!
//! What the file does not state is found from the [`Body`], once, when the motion is made. Edits and writers ask
//! here, and guess nothing themselves.

use std::ops::RangeInclusive;

use super::body::Body;
use super::direction::Direction;
use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;
use super::state::Motion;

/// The heights of people, in metres. No number lies among them in two of the [`UNITS`].
const HUMAN_HEIGHTS: RangeInclusive<f64> = 1.2..=2.2;
#[cfg(any(feature = "gltf", feature = "smpl"))]
const USUAL_HEIGHT: f64 = 1.7;

/// The units that a body may be found to have, each with its length in metres.
const UNITS: [(&str, f64); 4] =
    [("metres", 1.0), ("centimetres", 0.01), ("millimetres", 0.001), ("inches", 0.0254)];

/// A fact about a motion, and how it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Known<T> {
    /// The file or the caller said so.
    Stated(T),
    /// It was found from the motion itself.
    Found(T),
    /// Nobody said, and the motion does not show it.
    #[default]
    Unknown,
}

impl<T> Known<T> {
    /// Returns the value, whether it was stated or found.
    pub fn value(self) -> Option<T> {
        match self {
            Self::Stated(value) | Self::Found(value) => Some(value),
            Self::Unknown => None,
        }
    }

    /// Returns `stated`, `found` or `unknown`.
    pub fn source(&self) -> &'static str {
        match self {
            Self::Stated(_) => "stated",
            Self::Found(_) => "found",
            Self::Unknown => "unknown",
        }
    }

    pub(crate) fn stated(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Self::Stated)
    }

    pub(crate) fn found(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Self::Found)
    }

    pub(crate) fn is_stated(&self) -> bool {
        matches!(self, Self::Stated(_))
    }

    pub(crate) fn map(self, change: impl FnOnce(T) -> T) -> Self {
        match self {
            Self::Stated(value) => Self::Stated(change(value)),
            Self::Found(value) => Self::Found(change(value)),
            Self::Unknown => Self::Unknown,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coordinates {
    pub up: Known<Direction>,
    pub metres_per_unit: Known<f64>,
    /// Whether an edit chose the up axis, so that a writer does not turn the motion to its format's.
    pub is_up_chosen: bool,
    /// Whether an edit chose the scale, so that a writer does not convert the lengths to its format's unit.
    pub is_scale_chosen: bool,
}

impl Coordinates {
    /// Those of glTF, and of FBX once it is read.
    #[cfg(any(feature = "fbx", feature = "gltf"))]
    pub const METRES_WITH_Y_UP: Self = Self {
        up: Known::Stated(Direction::Y),
        metres_per_unit: Known::Stated(1.0),
        is_up_chosen: false,
        is_scale_chosen: false,
    };

    /// Returns the up axis, or else Y. It is for what only takes the axis as a hint.
    pub fn usual_up(&self) -> Direction {
        self.up.value().unwrap_or(Direction::Y)
    }
}

/// Returns the metres in the unit in which a body of this height is as tall as a person.
pub fn unit_of_height(height: f32) -> Option<f64> {
    let mut lengths = UNITS.into_iter().map(|(_, metres)| metres);
    lengths.find(|metres| HUMAN_HEIGHTS.contains(&(metres * f64::from(height))))
}

/// Returns words such as `centimetres` or `units of 0.5 m`.
pub fn unit_name(metres: f64) -> String {
    match UNITS.into_iter().find(|unit| (unit.1 / metres - 1.0).abs() < 1e-5) {
        Some((name, _)) => name.to_owned(),
        None => format!("units of {} m", metres as f32),
    }
}

/// Rounds to three significant digits.
#[cfg(feature = "files")]
pub fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// Returns the error for a body that must be in metres, and whose unit is not known.
#[cfg(any(feature = "gltf", feature = "smpl"))]
pub fn unknown_unit(height: f32) -> Error {
    let cause = format!(
        "its unit is unknown: the body is {} tall, which is no person's height in metres, centimetres, \
         millimetres or inches",
        rounded(height.into())
    );
    Error::new(ErrorKind::Ambiguous, cause).remedy(
        Setting::Scale.number(rounded(USUAL_HEIGHT / f64::from(height))),
        "{} would make it 1.7 m tall",
    )
}

impl Motion {
    /// The direction that points up. Unless the file or [`with_up`](Self::with_up) states it, it is found
    /// from how a human body stands and where its floor is.
    pub fn up(&self) -> Known<Direction> {
        self.coordinates.up
    }

    /// States which direction points up, and turns nothing.
    #[must_use]
    pub fn with_up(mut self, up: impl Into<Direction>) -> Self {
        self.coordinates.up = Known::Stated(up.into());
        self
    }

    /// The length of one unit. Unless the file states it, it is found from a human body that is 1.2 to 2.2 m
    /// tall in metres, centimetres, millimetres or inches.
    pub fn metres_per_unit(&self) -> Known<f64> {
        self.coordinates.metres_per_unit
    }

    /// Says what was found of the unit and the up axis, as in `centimetres and y up`. `None` if neither was.
    pub fn findings(&self) -> Option<String> {
        let mut findings = Vec::new();
        if let Known::Found(metres) = self.metres_per_unit() {
            findings.push(unit_name(metres));
        }
        if let Known::Found(up) = self.up() {
            findings.push(format!("{up} up"));
        }
        (!findings.is_empty()).then(|| findings.join(" and "))
    }

    /// Looks to the body for whatever is still unknown.
    pub(crate) fn find_coordinates(&mut self) {
        let Coordinates { up, metres_per_unit, .. } = self.coordinates;
        if up != Known::Unknown && metres_per_unit != Known::Unknown {
            return;
        }
        let Some(body) = Body::of(self) else { return };
        if up == Known::Unknown {
            self.coordinates.up = Known::found(body.up);
        }
        if metres_per_unit == Known::Unknown {
            self.coordinates.metres_per_unit = Known::found(unit_of_height(body.height));
        }
    }

    /// Returns the up axis for what depends on it: Y for a motion that is no body and states none.
    /// Fails for a body that leaves it in doubt.
    pub(crate) fn required_up(&self) -> Result<Direction> {
        if let Some(up) = self.up().value() {
            return Ok(up);
        }
        let Some(body) = Body::of(self) else { return Ok(Direction::Y) };
        let cause = "which way is up is unclear, as the body neither stands as it rests nor keeps to a floor";
        Err(Error::new(ErrorKind::Ambiguous, cause)
            .remedy(Setting::Up, "name the axis with {}")
            .remedy(Setting::Up.word(body.mean_rise.to_string()), "it would stand with {}"))
    }
}
