//! Reads the numbers of one row.
//!
//! Nearly all are plain decimals, with at most seven digits before the point and eight after it.
//! Those are found and checked 64 bytes at a time with bit masks, and converted four at a time, so
//! no branch depends on a number's length. The results equal those of [`number::parse`], which
//! reads the rest.

use std::ops::Range;

use bytemuck::cast;
use wide::{f64x4, i16x8, u8x16, u16x8, u64x2};

use super::number;
use crate::formats::bvh::Cause;

const GROUP: usize = 128;

/// Numbers that are noted at a time. Most windows of 64 bytes hold no more.
const STEP: usize = 10;

/// The working space for a group of plain decimals.
pub(super) struct RowReader {
    /// Whether a NaN is read as one, and not refused.
    keeps_gaps: bool,
    count: usize,
    /// Where each number's whole part ends: at its point, or at the blank after it.
    points: [u32; GROUP],
    /// The eight bytes before that place, the nearest first.
    before: [u64; GROUP],
    /// The eight bytes after a point.
    after: [u64; GROUP],
    numbers: [f32; GROUP],
}

impl RowReader {
    pub fn new(keeps_gaps: bool) -> Self {
        let before = [0; GROUP];
        let after = [0; GROUP];
        Self { keeps_gaps, count: 0, points: [0; GROUP], before, after, numbers: [0.0; GROUP] }
    }

    /// Appends the numbers of `padded[row]`. On a bad word it stops and says where that starts.
    pub fn read(
        &mut self,
        padded: &[u8],
        row: Range<usize>,
        values: &mut Vec<f32>,
    ) -> Result<(), (usize, Cause)> {
        let mut start = row.start;
        while start < row.end {
            // A number is loaded with the eight bytes before its point.
            let window = padded[start..].first_chunk().filter(|_| start >= 8);
            let (length, points) = window.map_or((0, None), |bytes| scan(bytes, row.end - start));
            if let Some(points) = points {
                self.note(start, points);
                start += length;
            }
            if points.is_none() || self.count + 32 + STEP > GROUP {
                self.convert(padded, values);
            }
            if points.is_none() {
                start = read_words(
                    &padded[..row.end],
                    start..start + length.max(1),
                    self.keeps_gaps,
                    values,
                )?;
            }
        }
        self.convert(padded, values);
        Ok(())
    }

    #[inline(always)]
    fn note(&mut self, start: usize, mut points: u64) {
        let slots = self.points[self.count..].as_chunks_mut::<STEP>().0;
        self.count += points.count_ones() as usize;
        // A fixed number of steps beats a loop whose end cannot be predicted.
        for slots in slots {
            for slot in slots {
                *slot = start as u32 + points.trailing_zeros();
                points &= points.wrapping_sub(1);
            }
            if points == 0 {
                break;
            }
        }
    }

    /// Converts the numbers noted so far and appends them.
    fn convert(&mut self, padded: &[u8], values: &mut Vec<f32>) {
        let count = std::mem::take(&mut self.count).min(GROUP);
        for index in 0..count {
            let point = self.points[index] as usize;
            let bytes = &padded[point - 8..][..17];
            let has_point = u64::from(bytes[8] > b' ');
            self.before[index] =
                u64::from_be_bytes(bytes.first_chunk().copied().unwrap_or_default());
            self.after[index] = u64::from_le_bytes(bytes.last_chunk().copied().unwrap_or_default())
                & has_point.wrapping_neg();
        }
        let inputs = self.before.as_chunks().0.iter().zip(self.after.as_chunks().0);
        for (numbers, (before, after)) in
            self.numbers.as_chunks_mut().0.iter_mut().zip(inputs).take(count.div_ceil(4))
        {
            *numbers = four_numbers(cast::<[u64; 4], _>(*before), cast::<[u64; 4], _>(*after));
        }
        values.extend_from_slice(&self.numbers[..count]);
    }
}

/// Looks at the whole words among the first `limit` bytes of a window that starts at a word or a
/// blank. Returns the bytes they take and, if all are plain, a bit for each one's point.
#[inline(always)]
fn scan(window: &[u8; 64], limit: usize) -> (usize, Option<u64>) {
    let is = |bytes: u8x16, byte: u8| bytes.simd_eq(u8x16::splat(byte));
    let past_limit = u64::MAX.checked_shl(limit.min(64) as u32).unwrap_or(0);
    let blanks = mask(window, |bytes| is(bytes, b' ') | is(bytes, b'\t')) | past_limit;
    let Some(last_blank) = blanks.checked_ilog2() else { return (0, None) };
    let words = !blanks & u64::MAX >> (63 - last_blank);
    let digits = words & mask(window, |bytes| digit_values(bytes).1);
    let minuses = words & mask(window, |bytes| is(bytes, b'-'));
    // A point and a comma differ in one bit.
    let dots = words & mask(window, |bytes| is(bytes | u8x16::splat(2), b'.'));

    // Adding a bit to a run of digits carries it to the byte after the run.
    let skip_digits = |bits: u64| bits.wrapping_add(digits) & !digits;
    let starts = words & !(words << 1);
    let points = skip_digits(starts.wrapping_add(starts & minuses));
    let ends = skip_digits((points & dots) << 1) | (points & !dots);

    let eight_digits = [1, 2, 4].into_iter().fold(digits, |runs, shift| runs & runs >> shift);
    let too_long = (points & eight_digits << 8) | (eight_digits & digits >> 8);
    let without_digits = points & !(digits << 1) & !(dots & digits >> 1);
    let is_plain = (ends & !blanks) | too_long | without_digits == 0;
    (last_blank as usize + 1, is_plain.then_some(points))
}

/// One bit for each byte of a window that passes `test`.
#[inline(always)]
fn mask(window: &[u8; 64], test: impl Fn(u8x16) -> u8x16) -> u64 {
    let parts = window.as_chunks().0.iter().enumerate();
    parts.fold(0, |mask, (index, &bytes)| {
        mask | u64::from(test(u8x16::from_array(bytes)).to_bitmask()) << (16 * index)
    })
}

/// Each byte's value as a digit, and whether it is one.
#[inline(always)]
fn digit_values(bytes: u8x16) -> (u8x16, u8x16) {
    let values = bytes - u8x16::splat(b'0');
    (values, values.min(u8x16::splat(9)).simd_eq(values))
}

/// For each half: the digits up to the first other byte, then zeros; and that byte's lowest bit.
#[inline(always)]
fn leading_digits(bytes: u8x16) -> (u16x8, u64x2) {
    let (values, is_digit) = digit_values(bytes);
    let is_digit: u64x2 = cast(is_digit);
    let carried = is_digit + u64x2::splat(1);
    (cast(cast::<_, u64x2>(values) & is_digit & !carried), carried & !is_digit)
}

/// The numbers that four sets of eight digits spell. `weights` are those of two neighbouring
/// digits, pairs and fours.
#[inline(always)]
fn values_of(digits: [u16x8; 2], weights: [[i16; 2]; 3]) -> f64x4 {
    let [[first, second], pairs, fours] = weights;
    let sum = |parts: i16x8, weights: [i16; 2]| parts.dot(cast([weights; 4]));
    let sums = digits.map(|digits| {
        let twos: u16x8 = (digits * u16x8::splat((first << 8 | second) as u16)) >> 8;
        sum(cast(twos), pairs)
    });
    f64x4::from_i32x4(sum(i16x8::from_i32x8_saturate(cast(sums)), fours))
}

#[inline(always)]
fn four_numbers(before: [u8x16; 2], after: [u8x16; 2]) -> [f32; 4] {
    let runs = before.map(leading_digits);
    let wholes = values_of(runs.map(|run| run.0), [[1, 10], [1, 100], [1, 10_000]]);
    let decimals = after.map(|bytes| leading_digits(bytes).0);
    let decimals = values_of(decimals, [[10, 1], [100, 1], [10_000, 1]]);
    let signs = [0, 1].map(|half| {
        let minuses: u64x2 = cast(before[half].simd_eq(u8x16::splat(b'-')));
        (u64x2::splat(0) - (minuses & runs[half].1)) & u64x2::splat(1 << 63)
    });
    // Both sides of the division are exact, and no such quotient lies near enough to the midpoint
    // of two `f32` values for the second rounding to go the wrong way.
    let numbers = ((wholes * 1e8 + decimals) / 1e8) | cast::<_, f64x4>(signs);
    numbers.to_array().map(|number| number as f32)
}

/// Reads the words of `text` that start within `range`, and returns where it stopped.
#[inline(never)]
fn read_words(
    text: &[u8],
    range: Range<usize>,
    keeps_gaps: bool,
    values: &mut Vec<f32>,
) -> Result<usize, (usize, Cause)> {
    let mut start = range.start;
    while start < range.end.min(text.len()) {
        let rest = &text[start..];
        let word = &rest
            [..rest.iter().position(|byte| matches!(byte, b' ' | b'\t')).unwrap_or(rest.len())];
        if !word.is_empty() {
            values.push(match number::parse(word) {
                Err(_) if keeps_gaps && number::is_nan(word) => f32::NAN,
                number => number.map_err(|cause| (start, cause))?,
            });
        }
        start += word.len() + 1;
    }
    Ok(start)
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    /// Checks a row against the standard library, up to its first bad word.
    fn check(words: &[String]) {
        let row = words.join(" ");
        let padded = format!("-1234567\n{row}\n{}", "7".repeat(80));
        let mut values = Vec::new();
        let result = RowReader::new(false).read(padded.as_bytes(), 9..9 + row.len(), &mut values);
        let words = || words.iter().filter(|word| !word.is_empty());
        let parsed = words().map_while(|word| word.replace(',', ".").parse::<f32>().ok());
        let expected: Vec<_> =
            parsed.take_while(|value| value.is_finite()).map(f32::to_bits).collect();
        assert_eq!(values.into_iter().map(f32::to_bits).collect::<Vec<_>>(), expected, "{row}");
        assert_eq!(result.is_ok(), expected.len() == words().count(), "{row}");
    }

    #[test]
    fn exact_ties_round_to_even() {
        check(&["1048576.0625", "1048576.1875", "8388609.5", "65536.00390625"].map(String::from));
    }

    #[test]
    fn the_shortest_and_the_longest_words() {
        check(&vec!["1".to_owned(); 999]);
        check(&vec![format!("0.{}", "3".repeat(99)); 3]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn plain_decimals(words in vec("-?([0-9]{1,7}([.,][0-9]{0,8})?|[.][0-9]{1,8})", 0..150)) {
            check(&words);
        }

        #[test]
        fn numbers_of_any_form(words in vec("[-+]?[0-9]{1,9}([.][0-9]{0,10})?(e-1)?|", 0..20)) {
            check(&words);
        }

        #[test]
        fn nothing_else_is_taken_for_a_number(word in "[-.,0-9]{0,4}[-+.,:/eé\0]?[-.,0-9]{0,3}") {
            check(&["1.5".to_owned(), word, "-2".to_owned()]);
        }
    }
}
