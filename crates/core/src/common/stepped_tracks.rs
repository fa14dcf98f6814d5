//! Defines [`SteppedTracks`], which says which tracks of a clip jump from one key to the next.

/// The tracks of a clip that keep each key until the next frame, instead of being interpolated.
///
/// glTF calls this STEP interpolation. It is used for stop-motion animation, and to hide a part of
/// a model by setting its scale to zero. Each list has the indices of joints.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SteppedTracks {
    /// The joints whose rotation is stepped.
    pub rotations: Vec<usize>,
    /// The joints whose translation is stepped.
    pub translations: Vec<usize>,
    /// The joints whose scale is stepped.
    pub scales: Vec<usize>,
}
