//! Prints `f32` values as the shortest plain decimals that read back to the same value.
//!
//! There is never an exponent, which old BVH readers stop at. Values go through each stage a group
//! at a time: short loops without branches vectorise, and keep the processor from waiting on one
//! value's long chain of arithmetic.

use std::{hint::select_unpredictable, io::Write};

const GROUP: usize = 128;

/// The most bytes that the fast path touches for one value and its separator.
const SLOT: usize = 32;

const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// From here on an `f32` has no fraction, so adding this rounds. `round` is a call without SSE4.
const WHOLE_F32: f32 = (1 << 23) as f32;
const WHOLE_F64: f64 = (3_u64 << 51) as f64;

/// By biased exponent: the power of ten that puts neighbouring floats 1 to 10 apart, at most 10^8.
static SCALES: [f32; 256] = {
    let mut scales = [1.0; 256];
    let mut exponent = 150;
    let mut gap = 1.0;
    while exponent > 0 {
        let scale = scales[exponent];
        (exponent, gap) = (exponent - 1, gap / 2.0);
        scales[exponent] = if gap * scale < 1.0 && scale < 1e8 { scale * 10.0 } else { scale };
    }
    scales
};

/// The text of each whole part from -999 to 999, at twice its magnitude plus one if negative.
static HEADS: [Head; 2000] = {
    let mut heads = [Head(0); 2000];
    let mut index = 0;
    while index < 2000 {
        heads[index] = Head::new(index as u32);
        index += 1;
    }
    heads
};

/// Up to seven bytes of sign and digits, and their count in the highest byte.
#[derive(Clone, Copy)]
struct Head(u64);

impl Head {
    const fn new(signed_whole: u32) -> Self {
        let mut rest = signed_whole / 2;
        let mut text = 0;
        let mut length = 0;
        while rest > 0 || length == 0 {
            (text, rest, length) =
                (text << 8 | (b'0' as u64 + rest as u64 % 10), rest / 10, length + 1);
        }
        if signed_whole % 2 == 1 {
            (text, length) = (text << 8 | b'-' as u64, length + 1);
        }
        Self(text | length << 56)
    }
}

/// Appends `values` to `text` with `separator` between them. Negative zero is `0`.
pub(crate) fn push_values(values: &[f32], separator: u8, text: &mut Vec<u8>) {
    if !values.is_empty() {
        Printer::new().push_rows(values, values.len(), separator, text);
        text.pop();
    }
}

/// The working space for a group of values.
pub(crate) struct Printer {
    scales: [f32; GROUP],
    fractions: [f32; GROUP],
    reaches: [f32; GROUP],
    /// Twice the whole part, plus one if negative.
    signed_wholes: [u32; GROUP],
    /// The first eight decimals as a number, or `u32::MAX` if the fast path does not apply.
    decimals: [u32; GROUP],
    /// The same as eight digits.
    digits: [u64; GROUP],
    heads: [Head; GROUP],
    lengths: [u8; GROUP],
    separators: [u8; GROUP],
    buffer: [u8; GROUP * SLOT],
}

impl Printer {
    pub fn new() -> Self {
        Self {
            scales: [0.0; GROUP],
            fractions: [0.0; GROUP],
            reaches: [0.0; GROUP],
            signed_wholes: [0; GROUP],
            decimals: [0; GROUP],
            digits: [0; GROUP],
            heads: [Head(0); GROUP],
            lengths: [0; GROUP],
            separators: [0; GROUP],
            buffer: [0; GROUP * SLOT],
        }
    }

    /// Appends lines of `width` values each, with `separator` between the values of a line.
    pub fn push_rows(&mut self, values: &[f32], width: usize, separator: u8, text: &mut Vec<u8>) {
        let mut line_end = width - 1;
        for group in values.chunks(GROUP) {
            self.separators.fill(separator);
            while line_end < group.len() {
                self.separators[line_end] = b'\n';
                line_end += width;
            }
            line_end -= group.len();
            self.split(group);
            self.choose_decimals(group.len());
            self.spell(group.len());
            self.join(group, text);
        }
    }

    #[inline(always)]
    fn split(&mut self, group: &[f32]) {
        for (scale, value) in self.scales.iter_mut().zip(group) {
            *scale = SCALES[usize::from((value.to_bits() >> 23) as u8)];
        }
        for (index, &value) in group[..group.len().min(GROUP)].iter().enumerate() {
            // Six digits and a sign fill a `Head`. Anything larger is left with no reach.
            let magnitude = select_unpredictable(value.abs() < 1e6, value.abs(), 0.0);
            let nearest = magnitude + WHOLE_F32 - WHOLE_F32;
            let whole = nearest - select_unpredictable(nearest > magnitude, 1.0, 0.0);
            let integer = (whole + WHOLE_F32).to_bits() - WHOLE_F32.to_bits();
            self.signed_wholes[index] = integer * 2 + u32::from(value < 0.0);
            // Whole numbers are floats too, so rounding a fraction never carries into them.
            self.fractions[index] = magnitude - whole;
            // Whatever is nearer than half the gap between floats reads back the same.
            let power_of_two = f32::from_bits(magnitude.to_bits() & 0xff << 23);
            let reach = power_of_two * (self.scales[index] * (f32::EPSILON / 2.0));
            self.reaches[index] = select_unpredictable(value == 0.0, 1.0, reach);
        }
    }

    #[inline(always)]
    fn choose_decimals(&mut self, count: usize) {
        let round = |value: f64| value + WHOLE_F64 - WHOLE_F64;
        for index in 0..count.min(GROUP) {
            let scale = self.scales[index];
            let reach = f64::from(self.reaches[index]);
            let exact = f64::from(self.fractions[index]) * f64::from(scale);
            // At most one multiple of ten is in reach, and if so it is the shortest spelling.
            let tens = round(exact * 0.1) * 10.0;
            let chosen = select_unpredictable((tens - exact).abs() < reach, tens, round(exact));
            let decimals = chosen * f64::from(1e8 / scale);
            let decimals = select_unpredictable((chosen - exact).abs() < reach, decimals, -1.0);
            self.decimals[index] = (decimals + WHOLE_F64).to_bits() as u32;
        }
    }

    #[inline(always)]
    fn spell(&mut self, count: usize) {
        let count = count.min(GROUP);
        let mut fours = [0_u32; GROUP];
        let mut twos = [0_u32; 2 * GROUP];
        for (fours, decimals) in fours.iter_mut().zip(&self.decimals[..count]) {
            *fours = (decimals / 10_000) | (decimals % 10_000) << 16;
        }
        for (twos, four) in twos.iter_mut().zip(halves(&fours[..count])) {
            *twos = u32::from(four / 100) | u32::from(four % 100) << 16;
        }
        let pairs: &mut [u16] = bytemuck::cast_slice_mut(&mut self.digits);
        for (pair, two) in pairs.iter_mut().zip(halves(&twos[..2 * count])) {
            *pair = (two / 10) | (two % 10) << 8;
        }
        for index in 0..count {
            let signed_whole = self.signed_wholes[index];
            let head = HEADS.get(signed_whole as usize).copied();
            self.heads[index] = head.unwrap_or_else(|| Head::new(signed_whole));
            // The decimals up to the last that is not zero, and their point if there is one.
            let digits = self.digits[index];
            let tail = ((digits << 4 | 1).ilog2() as u8).div_ceil(8) + u8::from(digits != 0);
            self.lengths[index] = (self.heads[index].0 >> 56) as u8 + tail;
        }
    }

    #[inline(always)]
    fn join(&mut self, group: &[f32], text: &mut Vec<u8>) {
        let mut end = 0;
        for (index, &value) in group[..group.len().min(GROUP)].iter().enumerate() {
            let head = self.heads[index].0;
            let separator = self.separators[index];
            if self.decimals[index] == u32::MAX {
                text.extend_from_slice(&self.buffer[..end]);
                push_any(value, separator, text);
                end = 0;
                continue;
            }
            let point = (head >> 56) as usize % 8;
            let length = usize::from(self.lengths[index]) % SLOT;
            let slot = &mut self.buffer[end..][..SLOT];
            slot[..8].copy_from_slice(&head.to_le_bytes());
            slot[point] = b'.';
            slot[point + 1..][..8]
                .copy_from_slice(&(self.digits[index] | ASCII_ZEROS).to_le_bytes());
            slot[length] = separator;
            end += length + 1;
        }
        text.extend_from_slice(&self.buffer[..end]);
    }
}

#[inline(always)]
fn halves(words: &[u32]) -> &[u16] {
    bytemuck::cast_slice(words)
}

/// Prints what needs more than six digits before the point or eight after it.
#[inline(never)]
fn push_any(value: f32, separator: u8, text: &mut Vec<u8>) {
    write!(text, "{value}{}", char::from(separator)).expect("writing to a Vec cannot fail");
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(bits: impl Iterator<Item = u32>) {
        let mut printer = Printer::new();
        let mut bytes = Vec::new();
        for value in bits.map(f32::from_bits).filter(|value| value.is_finite()) {
            bytes.clear();
            printer.push_rows(&[value], 1, b' ', &mut bytes);
            let text = str::from_utf8(&bytes).unwrap().trim_end();
            assert_eq!(text.parse::<f32>(), Ok(value), "{text}");
            assert!(text.len() <= value.to_string().len(), "{text} is longer than {value}");
        }
    }

    #[test]
    fn values_are_separated_and_plain() {
        let mut text = Vec::new();
        push_values(&[0.0, -0.0, -17.0, 0.1, 1234.5, 1e-7, -1e-17, 3e10], b' ', &mut text);
        assert_eq!(text, b"0 0 -17 0.1 1234.5 0.0000001 -0.00000000000000001 30000000000");
    }

    #[test]
    fn floats_of_every_exponent_read_back_and_are_shortest() {
        check((0..=u32::MAX).step_by(9973));
        let powers_of_two = (0..512_u32).map(|exponent| exponent << 23);
        check(powers_of_two.flat_map(|bits| [bits.wrapping_sub(1), bits, bits + 1]));
    }

    #[test]
    #[ignore = "takes minutes: cargo test --release --lib -- --ignored"]
    fn every_float_of_the_fast_path_reads_back_and_is_shortest() {
        check(96 << 23..151 << 23);
    }
}
