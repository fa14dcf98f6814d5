//! Prints `f32` values as the shortest plain decimals that read back to the same value.
//!
//! The text never has an exponent, because old BVH readers cannot parse one.
//!
//! Values are printed in groups, and a whole group passes through one stage before the next stage
//! starts. Each stage is a short loop without branches. Such loops vectorise, and the processor
//! does not have to wait for one value's long chain of arithmetic.
//!
//! This fast path handles up to six digits before the decimal point and eight after it. Other
//! values are printed by the standard library.

use std::{hint::select_unpredictable, io::Write};

/// The number of values that pass through each stage together.
const GROUP_SIZE: usize = 128;

/// The most bytes that the fast path touches for one value and its separator.
const MAX_BYTES_PER_VALUE: usize = 32;

const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Floats from 2^23 upwards have no fraction, so adding this bias and subtracting it again rounds a
/// smaller number to an integer. This avoids `round`, which is a slow function call on processors
/// without SSE4.
const ROUNDING_BIAS_F32: f32 = (1 << 23) as f32;

/// The rounding bias for `f64`. It is 1.5 times 2^52, so that it also rounds negative numbers.
const ROUNDING_BIAS_F64: f64 = (3_u64 << 51) as f64;

/// A power of ten, called the *scale*, for each biased exponent of an `f32`. The scale times the
/// spacing between adjacent floats of that exponent is a number from 1 to 10. Tiny floats are the
/// exception, because the scale is at most 10^8.
static DECIMAL_SCALES: [f32; 256] = {
    let mut scales = [1.0; 256];
    // Floats with the biased exponent 150 are exactly 1 apart.
    let mut exponent = 150;
    let mut spacing = 1.0;
    while exponent > 0 {
        let scale = scales[exponent];
        exponent -= 1;
        spacing /= 2.0;
        scales[exponent] = if spacing * scale < 1.0 && scale < 1e8 { scale * 10.0 } else { scale };
    }
    scales
};

/// The text of each integer from -999 to 999. The index is the integer's *code*: twice its
/// magnitude, plus one if it is negative.
static INTEGER_TEXTS: [IntegerText; 2000] = {
    let mut integer_texts = [IntegerText::EMPTY; 2000];
    let mut index = 0;
    while index < 2000 {
        integer_texts[index] = IntegerText::new(index as u32);
        index += 1;
    }
    integer_texts
};

/// The text before the decimal point, packed into one word.
#[derive(Clone, Copy)]
struct IntegerText {
    /// Up to seven ASCII bytes of sign and digits, lowest byte first. The highest byte is their
    /// count.
    packed: u64,
}

impl IntegerText {
    const EMPTY: Self = Self { packed: 0 };

    /// Prints an integer from its code: twice its magnitude, plus one if the sign is negative.
    const fn new(integer_code: u32) -> Self {
        let mut magnitude = integer_code / 2;
        let mut text = 0;
        let mut length = 0;
        while magnitude > 0 || length == 0 {
            text = text << 8 | (b'0' as u64 + magnitude as u64 % 10);
            magnitude /= 10;
            length += 1;
        }
        if integer_code % 2 == 1 {
            text = text << 8 | b'-' as u64;
            length += 1;
        }
        Self { packed: text | length << 56 }
    }

    /// Returns the number of bytes of text.
    #[inline(always)]
    fn length(self) -> u8 {
        (self.packed >> 56) as u8
    }
}

/// Appends `values` to `text` with `separator` between them. Negative zero is printed as `0`.
pub(crate) fn append_decimals(values: &[f32], separator: u8, text: &mut Vec<u8>) {
    if !values.is_empty() {
        DecimalPrinter::new().append_rows(values, values.len(), separator, text);
        text.pop();
    }
}

/// The working memory for printing one group of values. The arrays have an element for each value.
pub(crate) struct DecimalPrinter {
    /// The value's entry in [`DECIMAL_SCALES`].
    scales: [f32; GROUP_SIZE],
    /// The fractional part of the value's magnitude.
    fractions: [f32; GROUP_SIZE],
    /// How far a decimal may be from the value and still read back as it, multiplied by the scale.
    tolerances: [f32; GROUP_SIZE],
    /// Twice the integer part of the magnitude, plus one if the value is negative.
    integer_codes: [u32; GROUP_SIZE],
    /// The first eight decimals as a number, or `u32::MAX` if the fast path does not apply.
    decimals: [u32; GROUP_SIZE],
    /// The eight decimals with one digit in each byte, lowest byte first.
    digits: [u64; GROUP_SIZE],
    integer_texts: [IntegerText; GROUP_SIZE],
    /// The length of the value's text in bytes, without its separator.
    lengths: [u8; GROUP_SIZE],
    /// The byte that follows the value: the separator, or a line break at the end of a row.
    separators: [u8; GROUP_SIZE],
    /// The text of the group, before it is appended to the output.
    buffer: [u8; GROUP_SIZE * MAX_BYTES_PER_VALUE],
}

impl DecimalPrinter {
    pub fn new() -> Self {
        Self {
            scales: [0.0; GROUP_SIZE],
            fractions: [0.0; GROUP_SIZE],
            tolerances: [0.0; GROUP_SIZE],
            integer_codes: [0; GROUP_SIZE],
            decimals: [0; GROUP_SIZE],
            digits: [0; GROUP_SIZE],
            integer_texts: [IntegerText::EMPTY; GROUP_SIZE],
            lengths: [0; GROUP_SIZE],
            separators: [0; GROUP_SIZE],
            buffer: [0; GROUP_SIZE * MAX_BYTES_PER_VALUE],
        }
    }

    /// Appends lines of `row_width` values each, with `separator` between the values of a line.
    pub fn append_rows(
        &mut self,
        values: &[f32],
        row_width: usize,
        separator: u8,
        text: &mut Vec<u8>,
    ) {
        // The index of the next value that ends a line, relative to the current group.
        let mut line_end = row_width - 1;
        for group in values.chunks(GROUP_SIZE) {
            self.separators.fill(separator);
            while line_end < group.len() {
                self.separators[line_end] = b'\n';
                line_end += row_width;
            }
            line_end -= group.len();

            self.split_at_decimal_point(group);
            self.choose_decimals(group.len());
            self.compute_digits(group.len());
            self.append_text(group, text);
        }
    }

    /// Splits each value into its integer and fractional parts, and computes its tolerance.
    #[inline(always)]
    fn split_at_decimal_point(&mut self, group: &[f32]) {
        for (scale, value) in self.scales.iter_mut().zip(group) {
            *scale = DECIMAL_SCALES[usize::from((value.to_bits() >> 23) as u8)];
        }
        for (index, &value) in group[..group.len().min(GROUP_SIZE)].iter().enumerate() {
            // An `IntegerText` has room for a sign and six digits. A larger value is replaced by
            // zero, which makes its tolerance zero and so sends it to the slow path.
            let magnitude = select_unpredictable(value.abs() < 1e6, value.abs(), 0.0);
            let nearest = magnitude + ROUNDING_BIAS_F32 - ROUNDING_BIAS_F32;
            let floor = nearest - select_unpredictable(nearest > magnitude, 1.0, 0.0);
            let integer = (floor + ROUNDING_BIAS_F32).to_bits() - ROUNDING_BIAS_F32.to_bits();
            self.integer_codes[index] = integer * 2 + u32::from(value < 0.0);

            // The next integer is a different float, so it lies outside this value's tolerance.
            // Rounding the fraction within the tolerance therefore never carries into the integer.
            self.fractions[index] = magnitude - floor;

            // A decimal reads back as this value if it is within half the spacing between floats.
            // That spacing is `EPSILON` times the value without its mantissa bits. Zero gets a
            // tolerance of 1, which keeps it on the fast path.
            let power_of_two = f32::from_bits(magnitude.to_bits() & 0xff << 23);
            let tolerance = power_of_two * (self.scales[index] * (f32::EPSILON / 2.0));
            self.tolerances[index] = select_unpredictable(value == 0.0, 1.0, tolerance);
        }
    }

    /// Chooses the shortest decimals that are within each value's tolerance.
    #[inline(always)]
    fn choose_decimals(&mut self, count: usize) {
        let round = |value: f64| value + ROUNDING_BIAS_F64 - ROUNDING_BIAS_F64;
        for index in 0..count.min(GROUP_SIZE) {
            let scale = self.scales[index];
            let tolerance = f64::from(self.tolerances[index]);
            let exact = f64::from(self.fractions[index]) * f64::from(scale);

            // The scaled tolerance is at most 5, so at most one multiple of ten is within it. That
            // multiple is preferred, because it needs the fewest digits.
            let nearest_ten = round(exact * 0.1) * 10.0;
            let is_ten_close_enough = (nearest_ten - exact).abs() < tolerance;
            let chosen = select_unpredictable(is_ten_close_enough, nearest_ten, round(exact));

            // If no choice is close enough, -1 is stored, which becomes `u32::MAX`.
            let decimals = chosen * f64::from(1e8 / scale);
            let decimals = select_unpredictable((chosen - exact).abs() < tolerance, decimals, -1.0);
            self.decimals[index] = (decimals + ROUNDING_BIAS_F64).to_bits() as u32;
        }
    }

    /// Converts each value's integer part and decimals to digits, and measures its text.
    #[inline(always)]
    fn compute_digits(&mut self, count: usize) {
        let count = count.min(GROUP_SIZE);

        // Split the eight decimals into two quads (four digits each), then into four pairs, then
        // into eight digits. Each step stores the leading digits in the low half of a word.
        let mut quads = [0_u32; GROUP_SIZE];
        let mut pairs = [0_u32; 2 * GROUP_SIZE];
        for (two_quads, decimals) in quads.iter_mut().zip(&self.decimals[..count]) {
            *two_quads = (decimals / 10_000) | (decimals % 10_000) << 16;
        }
        for (two_pairs, quad) in pairs.iter_mut().zip(as_u16_halves(&quads[..count])) {
            *two_pairs = u32::from(quad / 100) | u32::from(quad % 100) << 16;
        }
        let digits: &mut [u16] = bytemuck::cast_slice_mut(&mut self.digits);
        for (two_digits, pair) in digits.iter_mut().zip(as_u16_halves(&pairs[..2 * count])) {
            *two_digits = (pair / 10) | (pair % 10) << 8;
        }

        for index in 0..count {
            let integer_code = self.integer_codes[index];
            let tabulated = INTEGER_TEXTS.get(integer_code as usize).copied();
            self.integer_texts[index] = tabulated.unwrap_or_else(|| IntegerText::new(integer_code));

            // Trailing zeros are not printed, so the highest non-zero byte is the last decimal. The
            // shift moves each digit to the top of its byte, so that rounding up counts that byte.
            // The `| 1` makes the count 0 if all digits are zero.
            let digits = self.digits[index];
            let decimal_count = ((digits << 4 | 1).ilog2() as u8).div_ceil(8);
            let point_length = u8::from(digits != 0);
            self.lengths[index] =
                self.integer_texts[index].length() + (decimal_count + point_length);
        }
    }

    /// Assembles the text of the group, and appends it to `text`.
    #[inline(always)]
    fn append_text(&mut self, group: &[f32], text: &mut Vec<u8>) {
        let mut end = 0;
        for (index, &value) in group[..group.len().min(GROUP_SIZE)].iter().enumerate() {
            let integer_text = self.integer_texts[index];
            let separator = self.separators[index];
            if self.decimals[index] == u32::MAX {
                text.extend_from_slice(&self.buffer[..end]);
                push_value_slowly(value, separator, text);
                end = 0;
                continue;
            }

            // The `%` operations change nothing, but let the compiler drop the bounds checks. All
            // eight decimals are written, and the next value overwrites those that are not needed.
            let point_index = usize::from(integer_text.length()) % 8;
            let length = usize::from(self.lengths[index]) % MAX_BYTES_PER_VALUE;
            let value_text = &mut self.buffer[end..][..MAX_BYTES_PER_VALUE];
            value_text[..8].copy_from_slice(&integer_text.packed.to_le_bytes());
            value_text[point_index] = b'.';
            value_text[point_index + 1..][..8]
                .copy_from_slice(&(self.digits[index] | ASCII_ZEROS).to_le_bytes());
            value_text[length] = separator;
            end += length + 1;
        }
        text.extend_from_slice(&self.buffer[..end]);
    }
}

#[inline(always)]
fn as_u16_halves(words: &[u32]) -> &[u16] {
    bytemuck::cast_slice(words)
}

/// Appends a value that needs more than six digits before the point or eight after it.
#[inline(never)]
fn push_value_slowly(value: f32, separator: u8, text: &mut Vec<u8>) {
    write!(text, "{value}{}", char::from(separator)).expect("writing to a Vec cannot fail");
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_round_trips_and_is_shortest(bits: impl Iterator<Item = u32>) {
        let mut printer = DecimalPrinter::new();
        let mut bytes = Vec::new();
        for value in bits.map(f32::from_bits).filter(|value| value.is_finite()) {
            bytes.clear();
            printer.append_rows(&[value], 1, b' ', &mut bytes);
            let text = str::from_utf8(&bytes).unwrap().trim_end();
            assert_eq!(text.parse::<f32>(), Ok(value), "{text}");
            assert!(text.len() <= value.to_string().len(), "{text} is longer than {value}");
        }
    }

    #[test]
    fn values_are_separated_and_plain() {
        let mut text = Vec::new();
        append_decimals(&[0.0, -0.0, -17.0, 0.1, 1234.5, 1e-7, -1e-17, 3e10], b' ', &mut text);
        assert_eq!(text, b"0 0 -17 0.1 1234.5 0.0000001 -0.00000000000000001 30000000000");
    }

    #[test]
    fn floats_of_every_exponent_read_back_and_are_shortest() {
        assert_round_trips_and_is_shortest((0..=u32::MAX).step_by(9973));
        let powers_of_two = (0..512_u32).map(|exponent| exponent << 23);
        assert_round_trips_and_is_shortest(
            powers_of_two.flat_map(|bits| [bits.wrapping_sub(1), bits, bits + 1]),
        );
    }

    #[test]
    #[ignore = "takes minutes: cargo test --release --lib -- --ignored"]
    fn every_float_of_the_fast_path_reads_back_and_is_shortest() {
        // The biased exponents 96 to 150 cover the magnitudes from 2^-31 to 2^24.
        assert_round_trips_and_is_shortest(96 << 23..151 << 23);
    }
}
