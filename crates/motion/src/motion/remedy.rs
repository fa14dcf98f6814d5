//! Describes what a caller can change to avoid an error or a warning.
//!
//! A [`Remedy`] names a [`Setting`], and leaves the notation to each *front end*. The command line
//! writes the setting as a flag, Python writes it as an argument, and `Display` writes it as a Rust
//! method.

use std::fmt;

/// An option or an edit that a [`Remedy`] recommends.
///
/// The enum is deliberately exhaustive, so that a front end fails to compile until it has a name
/// for every setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "`Setting::method` names the method that each variant stands for")]
pub enum Setting {
    AlignToRest,
    Animation,
    AssetRoot,
    Columns,
    DropReferencePose,
    Embed,
    Encoding,
    FillGaps,
    FindMap,
    Fps,
    InputFps,
    Joints,
    Like,
    Lowpass,
    Map,
    Name,
    Offset,
    Overlap,
    PinFeet,
    PositionChannels,
    ReferenceFrame,
    Rest,
    RotationOrder,
    Scale,
    Skeleton,
    TimeUnit,
    ToUp,
    Translations,
    Unwrap,
    Up,
    UpOfPositions,
}

impl Setting {
    /// Returns the name of the Rust method that corresponds to this setting.
    pub fn method(self) -> &'static str {
        match self {
            Self::AlignToRest => "bvh::WriteOptions::align_to_rest",
            Self::Animation => "Motion::select_animation",
            Self::Name => "SaveOptions::animation_name",
            Self::AssetRoot => "gltf::ReadOptions::asset_root",
            Self::Columns => "table::ReadOptions::columns",
            Self::DropReferencePose => "Motion::drop_reference_pose",
            Self::Embed => "SaveOptions::embed",
            Self::Encoding => "OpenOptions::encoding",
            Self::FillGaps => "Motion::fill_gaps",
            Self::FindMap => "Retargeter::find_map",
            Self::Fps => "Motion::resample",
            Self::InputFps => "OpenOptions::input_fps",
            Self::Joints => "array::Options::joints",
            Self::Like => "Motion::resample_like",
            Self::Lowpass => "ResampleOptions::lowpass",
            Self::Map => "RetargetOptions::map",
            Self::Offset => "table::Times::offset",
            Self::Overlap => "table::Times::overlap",
            Self::PinFeet => "RetargetOptions::pin_feet",
            Self::PositionChannels => "bvh::ReadOptions::position_channels",
            Self::ReferenceFrame => "RetargetOptions::reference_frame",
            Self::Rest => "RetargetOptions::rest",
            Self::RotationOrder => "bvh::WriteOptions::rotation_order",
            Self::Scale => "Motion::scaled",
            Self::Skeleton => "smpl::ReadOptions::skeleton",
            Self::TimeUnit => "table::ReadOptions::time_unit",
            Self::ToUp => "Motion::to_up",
            Self::Translations => "bvh::WriteOptions::translations",
            Self::Unwrap => "Motion::unwrap_angles",
            Self::Up => "Motion::with_up",
            Self::UpOfPositions => "Motion::with_smpl_positions",
        }
    }

    /// Returns a remedy that suggests a number for this setting.
    pub(crate) fn with_number(self, number: f64) -> Remedy {
        Remedy { value: Some(Value::Number(number)), ..self.into() }
    }

    /// Returns a remedy that suggests a text value for this setting.
    pub(crate) fn with_text(self, word: impl Into<String>) -> Remedy {
        Remedy { value: Some(Value::Word(word.into())), ..self.into() }
    }
}

/// A value that is suggested for a [`Setting`].
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A number, such as a frame rate.
    Number(f64),
    /// Text, such as an axis, an encoding or a list of columns.
    Word(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

/// A setting that would avoid an error or a warning. It prints as the Rust method.
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy {
    /// The setting to change.
    pub setting: Setting,
    /// The suggested value, if the library can determine one.
    pub value: Option<Value>,
    /// The advice in the message, with `{}` where the setting's name belongs. It must not contain
    /// text from a file, because a `{}` in that text would be replaced too.
    pub(super) advice: String,
}

impl From<Setting> for Remedy {
    fn from(setting: Setting) -> Self {
        Self { setting, value: None, advice: String::new() }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "`{}({value})`", self.setting.method()),
            None => write!(f, "`{}`", self.setting.method()),
        }
    }
}

/// A function that writes a remedy's setting and value in the notation of a front end. For
/// example, the Python package writes `input_fps=30`.
pub type Spelling<'a> = &'a dyn Fn(&Remedy) -> String;
