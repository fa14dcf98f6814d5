//! What a caller can do about an error or a warning.
//!
//! The library names a [`Setting`], and each front end spells it: the program as a flag, Python as an
//! argument, and `Display` as a Rust method.

use std::fmt;

/// An option or an edit that a [`Remedy`] points to.
///
/// The list is exhaustive, so that a front end which lacks a spelling does not compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "`method` names what each stands for")]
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
    /// The Rust method that sets it.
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

    pub(crate) fn number(self, number: f64) -> Remedy {
        Remedy { value: Some(Value::Number(number)), ..self.into() }
    }

    pub(crate) fn word(self, word: impl Into<String>) -> Remedy {
        Remedy { value: Some(Value::Word(word.into())), ..self.into() }
    }
}

/// A value that is suggested for a [`Setting`].
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Such as a rate.
    Number(f64),
    /// Such as an axis, an encoding or a list of columns.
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
    /// What to set.
    pub setting: Setting,
    /// What to set it to, if the library can tell.
    pub value: Option<Value>,
    /// The words around it, with `{}` in its place. They hold no text from a file.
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

/// A front end's way to write a remedy's setting and value.
pub type Spelling<'a> = &'a dyn Fn(&Remedy) -> String;
