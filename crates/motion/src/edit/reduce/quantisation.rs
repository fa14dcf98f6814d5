//! Rounds the values of keys to the precision that they are stored with, and encodes them as bytes.
//!
//! A *grid* is the set of values that can be stored, and its *step* is the distance between two
//! neighbouring values. Two kinds of grid use *filters* of meshopt, the compression of the glTF
//! extension `EXT_meshopt_compression`. The file then contains compact *codes*. The program that
//! loads the file runs the filter, which decodes the codes to an accessor's integers or floats.

use std::f32::consts::SQRT_2;

/// The value of one key: a quaternion as x, y, z and w, or a vector followed by a zero.
pub type KeyValue = [f32; 4];

/// The 16-bit integer that stands for 1.
const INT16_ONE: f32 = i16::MAX as f32;

/// The largest mantissa of meshopt's exponential filter, which has 24 bits including the sign.
const MAX_MANTISSA: f32 = ((1 << 23) - 1) as f32;

/// Before it is rounded to an integer, a decoded number must be this far from a *tie*, the point
/// half way between two integers. Otherwise two decoders may round it in different directions.
const MIN_DISTANCE_FROM_TIE: f64 = 0.008;

/// The set of values that a track's keys are rounded to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuantisationGrid {
    /// 32-bit floats, which need no rounding.
    Float,
    /// Normalised 16-bit integers, which cover -1 to 1.
    Int16,
    /// meshopt's quaternion filter, which stores only the three smallest components. It decodes to
    /// [`Int16`](Self::Int16).
    SmallestThree {
        /// The code that stands for √½, which is the largest value that a stored component can
        /// have. Its two lowest bits are always set, because the file uses those bits for the index
        /// of the omitted component.
        max_code: i16,
    },
    /// meshopt's exponential filter, which stores multiples of 2^`exponent`. It decodes to floats.
    Exponential { exponent: i8 },
}

impl QuantisationGrid {
    /// The angle in radians between neighbouring rotations of [`Int16`](Self::Int16).
    pub const INT16_ANGLE_STEP: f32 = 2.0 / INT16_ONE;

    /// Returns a meshopt grid whose step is about `step` or finer, as far as the filter allows.
    pub fn meshopt_with_step(step: f32, is_rotation: bool) -> Self {
        if is_rotation {
            // Neighbouring codes differ by √½ / `max_code` in a component. The angle between their
            // rotations is twice that.
            Self::SmallestThree { max_code: ((SQRT_2 / step) as i16).max(7) | 0b11 }
        } else {
            // The exponent field of an `f32` is its base-2 logarithm, rounded down, plus 127.
            let exponent = (step.to_bits() >> 23) as i32 - 127;
            Self::Exponential { exponent: exponent.clamp(-100, 100) as i8 }
        }
    }

    /// Returns the approximate distance between neighbouring values: in radians for rotations, and
    /// otherwise in the unit of the values.
    pub fn step(self) -> f32 {
        match self {
            Self::Float => 1e-6,
            Self::Int16 => Self::INT16_ANGLE_STEP,
            Self::SmallestThree { max_code } => SQRT_2 / f32::from(max_code),
            Self::Exponential { exponent } => power_of_two(exponent.into()),
        }
    }

    /// Returns whether rounding can move a value so far that the least-squares fit of the keys must
    /// allow for it.
    pub fn is_coarse(self) -> bool {
        matches!(self, Self::SmallestThree { .. } | Self::Exponential { .. })
    }

    /// Returns whether the accessor contains 16-bit integers rather than floats.
    pub fn decodes_to_int16(self) -> bool {
        matches!(self, Self::Int16 | Self::SmallestThree { .. })
    }

    /// Returns the value that a reader gets back after `value` is stored. A rounded rotation is
    /// normalised. Use `Int16` and `SmallestThree` here only for rotations.
    pub fn round(self, value: KeyValue, is_rotation: bool) -> KeyValue {
        let stored = match self {
            Self::Float => value,
            Self::Int16 => value.map(|number| to_int16(number).into()),
            Self::SmallestThree { max_code } => {
                encode_smallest_three(value, max_code).decoded.map(f32::from)
            }
            Self::Exponential { exponent } => {
                value.map(|number| encode_exponential(number, exponent).decoded)
            }
        };
        if is_rotation && self != Self::Float { normalise(stored) } else { stored }
    }

    /// Returns the bytes of an uncompressed accessor that contains the rounded `numbers`.
    pub fn accessor_bytes(self, numbers: &[f32]) -> Vec<u8> {
        match self {
            Self::Float => numbers.iter().flat_map(|number| number.to_le_bytes()).collect(),
            Self::Int16 => {
                numbers.iter().flat_map(|&number| to_int16(number).to_le_bytes()).collect()
            }
            Self::SmallestThree { max_code } => {
                let (rotations, _) = numbers.as_chunks();
                rotations
                    .iter()
                    .flat_map(|&rotation| encode_smallest_three(rotation, max_code).decoded)
                    .flat_map(i16::to_le_bytes)
                    .collect()
            }
            Self::Exponential { exponent } => numbers
                .iter()
                .flat_map(|&number| encode_exponential(number, exponent).decoded.to_le_bytes())
                .collect(),
        }
    }

    /// Returns the bytes for meshopt to compress. The grid's filter, if it has one, decodes them to
    /// the [`accessor_bytes`](Self::accessor_bytes).
    pub fn compressor_input(self, numbers: &[f32]) -> Vec<u8> {
        match self {
            Self::Float | Self::Int16 => self.accessor_bytes(numbers),
            Self::SmallestThree { max_code } => {
                let (rotations, _) = numbers.as_chunks();
                rotations
                    .iter()
                    .flat_map(|&rotation| encode_smallest_three(rotation, max_code).code)
                    .flat_map(i16::to_le_bytes)
                    .collect()
            }
            Self::Exponential { exponent } => numbers
                .iter()
                .flat_map(|&number| encode_exponential(number, exponent).code.to_le_bytes())
                .collect(),
        }
    }
}

/// One value before and after a meshopt filter decodes it.
struct FilteredValue<Code, Decoded> {
    /// The form that the file contains.
    code: Code,
    /// The form that the filter decodes the code to.
    decoded: Decoded,
}

/// Scales a quaternion to unit length. Its squared length must not overflow or underflow `f32`.
pub fn normalise(value: KeyValue) -> KeyValue {
    let scale = 1.0 / value.iter().map(|component| component * component).sum::<f32>().sqrt();
    value.map(|component| component * scale)
}

/// Rounds to the nearest integer, with ties away from zero. This avoids `f32::round`, which is a
/// library call on x86-64.
fn round_to_integer(number: f32) -> i32 {
    (number + 0.5_f32.copysign(number)) as i32
}

/// Converts a number from -1 to 1 to a normalised 16-bit integer.
fn to_int16(number: f32) -> i16 {
    round_to_integer(number.clamp(-1.0, 1.0) * INT16_ONE) as i16
}

/// Returns 2^`exponent` by writing the exponent field of an `f32`.
fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent + 127) as u32) << 23)
}

/// Encodes a number as an 8-bit exponent above a 24-bit mantissa. The exponent is `min_exponent`,
/// or higher if the mantissa would not fit.
fn encode_exponential(number: f32, min_exponent: i8) -> FilteredValue<u32, f32> {
    let mantissa_fits = |&exponent: &i32| (number / power_of_two(exponent)).abs() < MAX_MANTISSA;
    let exponent = (min_exponent.into()..127).find(mantissa_fits).unwrap_or(127);
    let mantissa = round_to_integer(number / power_of_two(exponent));
    FilteredValue {
        code: (exponent << 24 | mantissa & 0xff_ffff) as u32,
        decoded: mantissa as f32 * power_of_two(exponent),
    }
}

/// Encodes a unit quaternion as its three smallest components. The code's fourth number is
/// `max_code`, with the index of the omitted component in its two lowest bits.
///
/// Decoders differ in their rounding errors. A code that decodes to almost half way between two
/// 16-bit integers would be a different rotation in some decoders, so a neighbouring code is used.
fn encode_smallest_three(rotation: KeyValue, max_code: i16) -> FilteredValue<[i16; 4], [i16; 4]> {
    let largest_index = (1..4).fold(0, |largest, index| {
        if rotation[index].abs() > rotation[largest].abs() { index } else { largest }
    });
    // The decoder assumes that the omitted component is positive. If it is negative, the whole
    // quaternion is negated, which is the same rotation.
    let scale = (f32::from(max_code) * SQRT_2).copysign(rotation[largest_index]);
    let unrounded = [1, 2, 3].map(|offset| {
        let component = rotation[(largest_index + offset) % 4];
        (component * scale).clamp(-f32::from(max_code), max_code.into())
    });

    // `decode` returns the omitted component first. Its results are scaled to the range of a 16-bit
    // integer, but are not rounded yet.
    let step = 1.0 / (f64::from(max_code) * std::f64::consts::SQRT_2);
    let decode = |code: [i32; 3]| {
        let [x, y, z] = code.map(|component| f64::from(component) * step);
        let omitted = (1.0 - x * x - y * y - z * z).max(0.0).sqrt();
        [omitted, x, y, z].map(|component| component * f64::from(INT16_ONE))
    };
    let is_usable = |code: &[i32; 3]| {
        code.iter().all(|component| component.abs() <= max_code.into())
            && decode(*code).into_iter().all(is_far_from_tie)
    };

    let mut code = unrounded.map(round_to_integer);
    if !is_usable(&code) {
        let squared_error = |code: &[i32; 3]| {
            (0..3).map(|axis| (code[axis] as f32 - unrounded[axis]).powi(2)).sum::<f32>()
        };
        // The unrounded code lies in a cube whose corners are integer codes. Try the seven corners
        // other than the nearest. Each bit of `corner` stands for one axis.
        let direction = |axis: usize| if unrounded[axis] < code[axis] as f32 { -1 } else { 1 };
        let other_corners = (1..8).map(|corner| {
            [0, 1, 2].map(|axis| code[axis] + (corner >> axis & 1) * direction(axis))
        });
        code = other_corners
            .filter(is_usable)
            .min_by(|a, b| squared_error(a).total_cmp(&squared_error(b)))
            .unwrap_or(code);
    }

    let mut decoded =
        decode(code).map(|component| (component + 0.5_f64.copysign(component)) as i16);
    decoded.rotate_right(largest_index);
    let [x, y, z] = code.map(|component| component as i16);
    FilteredValue { code: [x, y, z, max_code & !0b11 | largest_index as i16], decoded }
}

/// Returns whether every decoder rounds `number` to the same integer.
fn is_far_from_tie(number: f64) -> bool {
    let fraction = (number - f64::from(number as i32)).abs();
    (fraction - 0.5).abs() > MIN_DISTANCE_FROM_TIE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::random_vector;
    use quatrack_core::Quat;

    fn read_int16s(bytes: &[u8]) -> Vec<i16> {
        bytes.chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]])).collect()
    }

    /// Decodes meshopt's quaternion filter in `f64`. The result is scaled to the range of a 16-bit
    /// integer, but is not rounded.
    fn decode_quaternion_filter(code: &[i16]) -> [f64; 4] {
        let omitted = (code[3] & 3) as usize;
        let mut components = [0.0; 4];
        for offset in 0..3 {
            components[(omitted + 1 + offset) % 4] =
                f64::from(code[offset]) / f64::from(code[3] | 3) * 0.5_f64.sqrt();
        }
        components[omitted] = (1.0 - components.iter().map(|x| x * x).sum::<f64>()).sqrt();
        components.map(|component| component * 32767.0)
    }

    #[test]
    fn int16_rounds_to_the_nearest_step_and_clamps_at_one() {
        // 0.5 and -0.25 are 16383.5 and -8191.75 steps.
        let bytes = QuantisationGrid::Int16.accessor_bytes(&[0.0, 0.5, -0.25, 1.0, -2.0]);
        assert_eq!(read_int16s(&bytes), [0, 16384, -8192, 32767, -32767]);
    }

    #[test]
    fn the_exponential_grid_rounds_to_multiples_of_a_power_of_two() {
        let quarters = QuantisationGrid::Exponential { exponent: -2 };
        assert_eq!(quarters.round([1.3, -0.4, 0.1, 0.0], false), [1.25, -0.5, 0.0, 0.0]);
        // -0.5 has the exponent -2 and the mantissa -2, both in two's complement.
        assert_eq!(quarters.compressor_input(&[-0.4]), 0xfe_fffffe_u32.to_le_bytes());
    }

    #[test]
    fn a_number_too_large_for_the_mantissa_gets_a_higher_exponent() {
        // 3 × 2²⁴ is 0x600000 × 2³, and twice that mantissa would not fit in 23 bits.
        let integers = QuantisationGrid::Exponential { exponent: 0 };
        assert_eq!(integers.compressor_input(&[50_331_648.0]), 0x03_600000_u32.to_le_bytes());
    }

    #[test]
    fn a_requested_step_selects_the_next_finer_meshopt_grid() {
        assert_eq!(QuantisationGrid::meshopt_with_step(0.3, false).step(), 0.25);
        // √2 / 0.01 is 141.4, and the next integer that ends in two set bits is 143.
        let rotations = QuantisationGrid::meshopt_with_step(0.01, true);
        assert_eq!(rotations, QuantisationGrid::SmallestThree { max_code: 143 });
    }

    #[test]
    fn smallest_three_omits_the_largest_component_and_makes_it_positive() {
        let grid = QuantisationGrid::SmallestThree { max_code: 127 };
        let rotation = [0.0, -0.8, 0.0, 0.6];
        // The largest component is y, so the codes are those of z, w and x, all negated.
        // 0.6 × 127 × √2 is 107.8. The last code is 127 with y's index, 1, in its two lowest bits.
        assert_eq!(read_int16s(&grid.compressor_input(&rotation)), [0, -108, 0, 125]);
        assert_eq!(read_int16s(&grid.accessor_bytes(&rotation)), [0, 26181, 0, -19703]);
    }

    #[test]
    fn smallest_three_stays_near_the_rotation_and_avoids_rounding_ties() {
        let mut random = fastrand::Rng::with_seed(1);
        let grid = QuantisationGrid::SmallestThree { max_code: 511 };
        for _ in 0..2000 {
            let rotation = Quat::from_rotation_vector(random_vector(&mut random) * 3.0);
            let numbers = rotation.to_xyzw();
            let decoded = decode_quaternion_filter(&read_int16s(&grid.compressor_input(&numbers)));

            assert_eq!(
                read_int16s(&grid.accessor_bytes(&numbers)),
                decoded.map(|x| x.round() as i16)
            );
            assert!(decoded.iter().all(|x| (x - x.round()).abs() < 0.495), "{decoded:?}");
            let rounded = Quat::from_xyzw(grid.round(numbers, true));
            assert!(rounded.angle_between(rotation) < 2.5 * grid.step());
        }
    }
}
