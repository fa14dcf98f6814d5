//! Defines the formats in which a crowd writes its palettes, and stores matrices in those formats.
//!
//! The output is addressed in quads, which are groups of four floats. `L` is a SIMD register type.
//! A `kernels::Affine<L>` has a different character's matrix in each lane, so each lane is stored
//! in a different palette.

use bytemuck::Pod;

use super::kernels::{self, inlined};
use super::math::{Affine, DualQuat, Mat4};
use super::simd::{Lanes, Quad};

/// A type in which a [`Crowd`](super::Crowd) can write its palettes. This trait is sealed.
///
/// | Type | Floats | Layout |
/// | --- | --- | --- |
/// | [`Affine`] | 12 | The three rows of a 3x4 matrix |
/// | [`Mat4`] | 16 | The four columns of a 4x4 matrix, as GLSL, WGSL and glam store it |
/// | [`DualQuat`] | 8 | The real part and then the dual part, each as `x y z w`. The real `w` is not negative |
pub trait PaletteEntry: sealed::HasFormat {}

mod sealed {
    pub trait HasFormat: super::Pod {
        const FORMAT: super::PaletteFormat;
    }
}

macro_rules! impl_palette_entry {
    ($($entry:ident),+) => {$(
        impl PaletteEntry for $entry {}
        impl sealed::HasFormat for $entry {
            const FORMAT: PaletteFormat = PaletteFormat::$entry;
        }
    )+};
}

impl_palette_entry!(Affine, Mat4, DualQuat);

/// The [`PaletteEntry`] type that the caller chose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PaletteFormat {
    Affine,
    Mat4,
    DualQuat,
}

impl PaletteFormat {
    #[inline(always)]
    pub fn quads_per_entry(self) -> usize {
        match self {
            Self::Affine => 3,
            Self::Mat4 => 4,
            Self::DualQuat => 2,
        }
    }

    pub fn floats_per_entry(self) -> usize {
        4 * self.quads_per_entry()
    }

    /// Stores each lane's matrix as entry `index` of that lane's palette.
    ///
    /// `out` has one palette of `palette_len` entries for each lane. Lanes that have no palette in
    /// `out` are skipped.
    #[inline(always)]
    pub fn store<L: Lanes>(
        self,
        matrix: kernels::Affine<L>,
        index: usize,
        palette_len: usize,
        out: &mut [Quad],
    ) {
        match self {
            Self::Affine => store_quads(matrix.rows, index, palette_len, out),
            Self::Mat4 => store_quads(matrix.to_columns(), index, palette_len, out),
            Self::DualQuat => {
                let rotation = kernels::Quat::from_matrix(matrix.linear());
                let kernels::DualQuat { real, dual } =
                    kernels::DualQuat::new(rotation, matrix.translation());
                let quads = [[real.x, real.y, real.z, real.w], [dual.x, dual.y, dual.z, dual.w]];
                store_quads(quads, index, palette_len, out);
            }
        }
    }
}

/// Stores an entry of `N` quads for each lane. See [`PaletteFormat::store`] for the arguments.
#[inline(always)]
fn store_quads<L: Lanes, const N: usize>(
    quads: [[L; 4]; N],
    index: usize,
    palette_len: usize,
    out: &mut [Quad],
) {
    let (entries, _) = out.as_chunks_mut::<N>();
    // Transpose all quads into `by_lane` first, so that writing a lane's entry to `out` needs only
    // one bounds check.
    let mut by_lane = [[Quad::default(); N]; super::simd::LANES];
    for (quad_index, quad) in quads.into_iter().enumerate() {
        L::scatter_quads(
            quad,
            inlined!(|lane: usize, quad: Quad| by_lane[lane][quad_index] = quad),
        );
    }
    for (lane, entry) in by_lane[..L::WIDTH].iter().enumerate() {
        let Some(out) = entries.get_mut(lane * palette_len + index) else { break };
        *out = *entry;
    }
}

/// The caller's output buffers for a range of characters.
pub struct FrameOutput<'a> {
    pub format: PaletteFormat,
    pub palettes: &'a mut [Quad],
    /// The attachment matrices, in the format `Affine`. It is empty if the caller wants none.
    pub attachments: &'a mut [Quad],
}
