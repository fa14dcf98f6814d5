//! Records a motion's length unit and up axis, and whether each was stated or inferred.
//!
//! If the file does not state them, they are inferred from the skeleton's [`BodyMeasurements`] when
//! the motion is created. Edits and writers read the result, and make no guesses themselves.

use std::ops::RangeInclusive;

use super::body::BodyMeasurements;
use super::definition::Motion;
use super::direction::Direction;
use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;

/// The plausible heights of a person, in metres. The range is narrow enough that at most one of the
/// [`UNITS`] makes any given height plausible.
const HUMAN_HEIGHTS: RangeInclusive<f64> = 1.2..=2.2;

/// If a body's unit is unknown, the error suggests a scale that makes it this many metres tall.
#[cfg(any(feature = "gltf", feature = "smpl"))]
const TYPICAL_HEIGHT: f64 = 1.7;

/// A length unit with its name for messages.
struct NamedUnit {
    name: &'static str,
    metres: f64,
}

/// The units that can be inferred from the height of a body.
const UNITS: [NamedUnit; 4] = [
    NamedUnit { name: "metres", metres: 1.0 },
    NamedUnit { name: "centimetres", metres: 0.01 },
    NamedUnit { name: "millimetres", metres: 0.001 },
    NamedUnit { name: "inches", metres: 0.0254 },
];

/// A value such as the up axis, together with how it is known: stated, inferred, or not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Known<T> {
    /// The file or the caller stated the value.
    Stated(T),
    /// The value was inferred from the motion.
    Found(T),
    /// The value was not stated, and could not be inferred.
    #[default]
    Unknown,
}

impl<T> Known<T> {
    /// Returns the value, whether it was stated or inferred.
    pub fn value(self) -> Option<T> {
        match self {
            Self::Stated(value) | Self::Found(value) => Some(value),
            Self::Unknown => None,
        }
    }

    /// Returns how the value is known, as a word: `stated`, `found` (inferred) or `unknown`.
    pub fn source(&self) -> &'static str {
        match self {
            Self::Stated(_) => "stated",
            Self::Found(_) => "found",
            Self::Unknown => "unknown",
        }
    }

    /// Marks a value as stated. `None` becomes `Unknown`.
    pub(crate) fn stated(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Self::Stated)
    }

    /// Marks a value as inferred. `None` becomes `Unknown`.
    pub(crate) fn found(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Self::Found)
    }

    pub(crate) fn is_stated(&self) -> bool {
        matches!(self, Self::Stated(_))
    }

    /// Changes the value, and keeps whether it was stated or inferred.
    pub(crate) fn map(self, change: impl FnOnce(T) -> T) -> Self {
        match self {
            Self::Stated(value) => Self::Stated(change(value)),
            Self::Found(value) => Self::Found(change(value)),
            Self::Unknown => Self::Unknown,
        }
    }
}

/// The up axis and the length unit of a motion.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coordinates {
    pub up: Known<Direction>,
    pub metres_per_unit: Known<f64>,
    /// Whether an edit set the up axis. A writer then keeps it, instead of rotating the motion to
    /// the up axis of its format.
    pub is_up_set_by_edit: bool,
    /// Whether an edit set the scale. A writer then keeps the lengths, instead of converting them
    /// to the unit of its format.
    pub is_scale_set_by_edit: bool,
}

impl Coordinates {
    /// The coordinates of glTF. The FBX reader converts its files to these as well.
    #[cfg(any(feature = "fbx", feature = "gltf"))]
    pub const METRES_WITH_Y_UP: Self = Self {
        up: Known::Stated(Direction::Y),
        metres_per_unit: Known::Stated(1.0),
        is_up_set_by_edit: false,
        is_scale_set_by_edit: false,
    };

    /// Returns the up axis, or Y if it is unknown. Use this only where a wrong axis does little
    /// harm. Otherwise use `Motion::required_up`.
    pub fn up_or_default(&self) -> Direction {
        self.up.value().unwrap_or(Direction::Y)
    }
}

/// Returns the length in metres of the unit that makes `height` a plausible height for a person.
pub fn unit_from_height(height: f32) -> Option<f64> {
    let unit = UNITS.iter().find(|unit| HUMAN_HEIGHTS.contains(&(unit.metres * f64::from(height))));
    unit.map(|unit| unit.metres)
}

/// Returns the name of the unit with this length, such as `centimetres` or `units of 0.5 m`.
pub fn unit_name(metres: f64) -> String {
    const RELATIVE_TOLERANCE: f64 = 1e-5;
    match UNITS.iter().find(|unit| (unit.metres / metres - 1.0).abs() < RELATIVE_TOLERANCE) {
        Some(unit) => unit.name.to_owned(),
        None => format!("units of {} m", metres as f32),
    }
}

/// Rounds to three significant digits.
#[cfg(feature = "files")]
pub fn round_to_three_digits(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// Returns the error for a body of this height that cannot be converted to metres, because its unit
/// is unknown.
#[cfg(any(feature = "gltf", feature = "smpl"))]
pub fn unknown_unit_error(height: f32) -> Error {
    let cause = format!(
        "the unit is unknown: the body is {} units tall, which is not a human height in metres, \
         centimetres, millimetres or inches",
        round_to_three_digits(height.into())
    );
    Error::new(ErrorKind::Ambiguous, cause).remedy(
        Setting::Scale.with_number(round_to_three_digits(TYPICAL_HEIGHT / f64::from(height))),
        // The front end replaces `{}` in a remedy with its name for the option.
        "{} would make it 1.7 m tall",
    )
}

impl Motion {
    /// Returns the direction that points up.
    ///
    /// The file or [`with_up`](Self::with_up) may state it. Otherwise, for a human body, it is
    /// inferred from the way the body stands and from where the floor is.
    pub fn up(&self) -> Known<Direction> {
        self.coordinates.up
    }

    /// States which direction points up. This does not rotate the motion.
    #[must_use]
    pub fn with_up(mut self, up: impl Into<Direction>) -> Self {
        self.coordinates.up = Known::Stated(up.into());
        self
    }

    /// Returns the length of one unit in metres.
    ///
    /// Unless the file states it, it is inferred from a human body. The unit is then whichever of
    /// metres, centimetres, millimetres and inches makes the body 1.2 to 2.2 m tall.
    pub fn metres_per_unit(&self) -> Known<f64> {
        self.coordinates.metres_per_unit
    }

    /// Describes the inferred unit and up axis, as in `centimetres and y up`. Returns `None` if
    /// neither was inferred.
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

    /// Infers the up axis and the unit from the body, where they are still unknown.
    pub(crate) fn infer_coordinates(&mut self) {
        let Coordinates { up, metres_per_unit, .. } = self.coordinates;
        if up != Known::Unknown && metres_per_unit != Known::Unknown {
            return;
        }
        let Some(body) = BodyMeasurements::measure(self) else { return };
        if up == Known::Unknown {
            self.coordinates.up = Known::found(body.up);
        }
        if metres_per_unit == Known::Unknown {
            self.coordinates.metres_per_unit = Known::found(unit_from_height(body.height));
        }
    }

    /// Returns the up axis for an operation that depends on it.
    ///
    /// If the axis is unknown, this fails for a human body, and returns Y for any other motion.
    pub(crate) fn required_up(&self) -> Result<Direction> {
        if let Some(up) = self.up().value() {
            return Ok(up);
        }
        let Some(body) = BodyMeasurements::measure(self) else { return Ok(Direction::Y) };
        let cause = "the up axis is unclear: the animated body is not oriented like its rest pose, \
                     and does not stay on a floor";
        Err(Error::new(ErrorKind::Ambiguous, cause)
            .remedy(Setting::Up, "name the axis with {}")
            .remedy(
                Setting::Up.with_text(body.feet_to_shoulders_axis.to_string()),
                "the body would stand upright with {}",
            ))
    }
}
