//! Converts between `f64` and the integer and floating-point element types of NumPy arrays.

// A half-precision float (`float16`) has one sign bit, five exponent bits and ten fraction bits.
// Shifting it left by 13 bits lines its fraction up with that of an `f32`.
const HALF_SIGN_MASK: u32 = 0x8000;
const HALF_EXPONENT_MASK: u32 = 0x7c00;
const HALF_INFINITY: u32 = 0x7c00;
const HALF_NAN: u32 = 0x7e00;

/// The exponent bias of an `f32` (127) minus that of a half-precision float (15). Multiplying or
/// dividing by 2 to this power converts an exponent from one bias to the other.
const EXPONENT_BIAS_DIFFERENCE: i32 = 112;

/// A numeric element type of a NumPy array, such as `<f4`.
#[derive(Clone, Copy, Debug)]
pub struct NumberType {
    /// NumPy's letter for the kind of number: `f` (float), `i` (signed) or `u` (unsigned).
    kind: u8,
    /// The size of one number in bytes.
    pub size: usize,
    is_big_endian: bool,
}

impl NumberType {
    /// Parses NumPy's name for a type. Returns `None` unless it is an integer or a float.
    pub fn parse(dtype: &str) -> Option<Self> {
        // The three characters are the byte order, the kind and the size in bytes. A one-byte type
        // has no byte order, which NumPy writes as `|`.
        match *dtype.as_bytes() {
            [order @ (b'<' | b'>'), kind @ (b'f' | b'i' | b'u'), size @ (b'2' | b'4' | b'8')]
            | [order @ b'|', kind @ (b'i' | b'u'), size @ b'1'] => {
                Some(Self { kind, size: usize::from(size - b'0'), is_big_endian: order == b'>' })
            }
            _ => None,
        }
    }

    pub fn is_float(self) -> bool {
        self.kind == b'f'
    }

    /// Decodes one number from exactly [`size`](Self::size) bytes.
    pub fn read(self, bytes: &[u8]) -> f64 {
        let push_byte = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, push_byte)
        } else {
            bytes.iter().rfold(0, push_byte)
        };

        let unused_bits = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'u', _) => bits as f64,
            // Shifting up and back down extends the sign.
            (b'i', _) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            (_, 8) => f64::from_bits(bits),
            (_, 4) => f32::from_bits(bits as u32).into(),
            _ => decode_half(bits as u32).into(),
        }
    }

    /// Rounds `number` to this type, and appends its bytes to `out`.
    #[cfg_attr(not(feature = "smpl"), allow(dead_code))]
    pub fn write(self, number: f64, out: &mut Vec<u8>) {
        let bits = match (self.kind, self.size) {
            (b'f', 8) => number.to_bits(),
            (b'f', 4) => (number as f32).to_bits().into(),
            (b'f', _) => encode_half(number).into(),
            _ => number.round() as i64 as u64,
        };
        match self.is_big_endian {
            true => out.extend_from_slice(&bits.to_be_bytes()[8 - self.size..]),
            false => out.extend_from_slice(&bits.to_le_bytes()[..self.size]),
        }
    }
}

/// Converts the bits of a half-precision float to an `f32`.
fn decode_half(bits: u32) -> f32 {
    let sign = (bits & HALF_SIGN_MASK) << 16;
    let magnitude = (bits & !HALF_SIGN_MASK) << 13;
    let is_infinite_or_nan = bits & HALF_EXPONENT_MASK == HALF_EXPONENT_MASK;
    if is_infinite_or_nan {
        f32::from_bits(sign | magnitude | f32::INFINITY.to_bits())
    } else {
        f32::from_bits(sign | magnitude) * 2.0_f32.powi(EXPONENT_BIAS_DIFFERENCE)
    }
}

/// Returns the bits of the nearest half-precision float. A number out of range becomes infinite.
fn encode_half(number: f64) -> u32 {
    if number.is_nan() {
        return HALF_NAN;
    }
    let magnitude = (number.abs() as f32 * 2.0_f32.powi(-EXPONENT_BIAS_DIFFERENCE)).to_bits();
    // Round away the lowest 13 bits, with ties going to the even neighbour.
    let lowest_kept_bit = magnitude >> 13 & 1;
    let rounded = ((magnitude + 0x0fff + lowest_kept_bit) >> 13).min(HALF_INFINITY);
    rounded | u32::from(number < 0.0) << 15
}
