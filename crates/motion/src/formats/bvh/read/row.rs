//! Parses the numbers on one line of a BVH file, using SIMD.
//!
//! Nearly all numbers are *plain decimals*: an optional minus sign, at most seven digits before the
//! point and at most eight after it. These are located and validated with bit masks, in a *window*
//! of 64 bytes at a time. They are then converted four at a time, so no branch depends on a
//! number's length. The results equal those of [`number::parse`], the slow path that handles all
//! other words. A *word* is any text between spaces.
//!
//! In this file a number's *point* is the byte just after its whole part. That is the decimal point
//! or comma, or the space after the number if it has neither.

use std::ops::Range;

use bytemuck::cast;
use wide::{f64x4, i16x8, u8x16, u16x8, u64x2};

use super::number;
use crate::formats::bvh::BvhProblem;

/// The largest number of plain decimals that are queued before they are converted.
const QUEUE_CAPACITY: usize = 128;

/// The number of points that are queued in one unrolled step. One step is enough for most windows.
const POINTS_PER_STEP: usize = 10;

/// The most numbers that fit in a 64-byte window. The shortest number is one digit and a space.
const MAX_NUMBERS_PER_WINDOW: usize = 32;

/// A word in a row that cannot be used as a value.
pub(super) struct InvalidWord {
    /// The index of the word's first byte in the text that was parsed.
    pub start: usize,
    pub problem: BvhProblem,
}

/// Parses rows of numbers. It keeps a queue of plain decimals that are waiting to be converted.
pub(super) struct RowParser {
    /// Whether a missing value is read as NaN rather than refused.
    keeps_gaps: bool,
    /// The number of decimals in the queue.
    queue_length: usize,
    /// The index in the text of each queued number's point.
    points: [u32; QUEUE_CAPACITY],
    /// The eight bytes before each point, with the nearest byte in the lowest bits.
    before_points: [u64; QUEUE_CAPACITY],
    /// The eight bytes after each point, with the nearest byte in the lowest bits. They are zero
    /// for a number without a decimal point or comma.
    after_points: [u64; QUEUE_CAPACITY],
    /// The converted numbers.
    numbers: [f32; QUEUE_CAPACITY],
}

impl RowParser {
    pub fn new(keeps_gaps: bool) -> Self {
        Self {
            keeps_gaps,
            queue_length: 0,
            points: [0; QUEUE_CAPACITY],
            before_points: [0; QUEUE_CAPACITY],
            after_points: [0; QUEUE_CAPACITY],
            numbers: [0.0; QUEUE_CAPACITY],
        }
    }

    /// Appends the numbers in `padded[row]` to `values`, and stops at the first invalid word.
    ///
    /// `padded` must have at least 64 bytes after the row, because loads reach past its end.
    pub fn parse(
        &mut self,
        padded: &[u8],
        row: Range<usize>,
        values: &mut Vec<f32>,
    ) -> Result<(), InvalidWord> {
        let mut start = row.start;
        while start < row.end {
            // Converting a number loads the eight bytes before its point, so the first eight bytes
            // of the text must take the slow path.
            let window = padded[start..].first_chunk().filter(|_| start >= 8);
            let WindowScan { length, points } =
                window.map_or(WindowScan::EMPTY, |bytes| scan_window(bytes, row.end - start));
            if let Some(points) = points {
                self.queue_points(start, points);
                start += length;
            }

            // The queue needs room for the next window's points. `queue_points` writes whole steps,
            // so it may also write up to one step past them.
            let is_queue_nearly_full =
                self.queue_length + MAX_NUMBERS_PER_WINDOW + POINTS_PER_STEP > QUEUE_CAPACITY;
            if points.is_none() || is_queue_nearly_full {
                self.convert_queue(padded, values);
            }
            if points.is_none() {
                start = parse_words_slowly(
                    &padded[..row.end],
                    start..start + length.max(1),
                    self.keeps_gaps,
                    values,
                )?;
            }
        }
        self.convert_queue(padded, values);
        Ok(())
    }

    /// Queues one number for each bit in `points`. Bit 0 stands for the byte at `window_start`.
    #[inline(always)]
    fn queue_points(&mut self, window_start: usize, mut points: u64) {
        let (steps, _) = self.points[self.queue_length..].as_chunks_mut::<POINTS_PER_STEP>();
        self.queue_length += points.count_ones() as usize;
        // Filling a fixed number of entries is faster than a loop whose end cannot be predicted.
        // The surplus entries lie past the end of the queue, and are never read.
        for step_entries in steps {
            for entry in step_entries {
                *entry = window_start as u32 + points.trailing_zeros();
                points &= points.wrapping_sub(1);
            }
            if points == 0 {
                break;
            }
        }
    }

    /// Converts the queued numbers, appends them to `values` and empties the queue.
    fn convert_queue(&mut self, padded: &[u8], values: &mut Vec<f32>) {
        let count = std::mem::take(&mut self.queue_length).min(QUEUE_CAPACITY);
        for index in 0..count {
            // Load the point and the eight bytes on either side of it.
            let point = self.points[index] as usize;
            let bytes = &padded[point - 8..][..17];
            let has_separator = u64::from(bytes[8] > b' ');
            self.before_points[index] =
                u64::from_be_bytes(bytes.first_chunk().copied().unwrap_or_default());
            self.after_points[index] =
                u64::from_le_bytes(bytes.last_chunk().copied().unwrap_or_default())
                    & has_separator.wrapping_neg();
        }

        let (before_chunks, _) = self.before_points.as_chunks::<4>();
        let (after_chunks, _) = self.after_points.as_chunks::<4>();
        let (number_chunks, _) = self.numbers.as_chunks_mut::<4>();
        let inputs = before_chunks.iter().zip(after_chunks);
        for (numbers, (before, after)) in
            number_chunks.iter_mut().zip(inputs).take(count.div_ceil(4))
        {
            *numbers = convert_four_numbers(cast(*before), cast(*after));
        }
        values.extend_from_slice(&self.numbers[..count]);
    }
}

/// The result of examining the complete words in a 64-byte window.
struct WindowScan {
    /// The number of bytes up to and including the window's last space.
    length: usize,
    /// One bit for the point of each word, or `None` if the words must take the slow path because
    /// one of them is not a plain decimal.
    points: Option<u64>,
}

impl WindowScan {
    /// The result if no complete word could be examined.
    const EMPTY: Self = Self { length: 0, points: None };
}

/// Locates and validates the complete words in the first `limit` bytes of `window`.
///
/// The window must not start in the middle of a word. In each mask, bit `i` stands for byte `i`.
#[inline(always)]
fn scan_window(window: &[u8; 64], limit: usize) -> WindowScan {
    // Classify the bytes. A word after the last space may be incomplete, so it is excluded.
    let equals = |bytes: u8x16, byte: u8| bytes.simd_eq(u8x16::splat(byte));
    let past_limit = u64::MAX.checked_shl(limit.min(64) as u32).unwrap_or(0);
    let spaces = byte_mask(window, |bytes| equals(bytes, b' ') | equals(bytes, b'\t')) | past_limit;
    let Some(last_space) = spaces.checked_ilog2() else { return WindowScan::EMPTY };
    let words = !spaces & (u64::MAX >> (63 - last_space));
    let digits = words & byte_mask(window, |bytes| decode_digits(bytes).is_digit);
    let minus_signs = words & byte_mask(window, |bytes| equals(bytes, b'-'));
    // The codes of `.` and `,` differ only in the bit of value 2, so one comparison finds both.
    let separators = words & byte_mask(window, |bytes| equals(bytes | u8x16::splat(2), b'.'));

    // Walk through all words at once: past the sign, the whole part, the separator and the
    // decimals. Adding a bit at the first of several consecutive digits makes the carry ripple to
    // the byte after the last.
    let skip_digits = |bits: u64| bits.wrapping_add(digits) & !digits;
    let starts = words & !(words << 1);
    let points = skip_digits(starts.wrapping_add(starts & minus_signs));
    let ends = skip_digits((points & separators) << 1) | (points & !separators);

    // Each of the four masks combined in `are_plain` marks one way in which a word is not plain.
    let starts_of_eight_digits =
        [1, 2, 4].into_iter().fold(digits, |runs, shift| runs & (runs >> shift));
    let eight_whole_digits = points & (starts_of_eight_digits << 8);
    let nine_digits = starts_of_eight_digits & (digits >> 8);
    let no_digits = points & !(digits << 1) & !(separators & (digits >> 1));
    let trailing_characters = ends & !spaces;
    let are_plain = (trailing_characters | eight_whole_digits | nine_digits | no_digits) == 0;
    WindowScan { length: last_space as usize + 1, points: are_plain.then_some(points) }
}

/// Returns a mask with one bit set for each byte of `window` that passes `test`.
#[inline(always)]
fn byte_mask(window: &[u8; 64], test: impl Fn(u8x16) -> u8x16) -> u64 {
    let (vectors, _) = window.as_chunks();
    vectors.iter().enumerate().fold(0, |mask, (index, &bytes)| {
        mask | (u64::from(test(u8x16::from_array(bytes)).to_bitmask()) << (16 * index))
    })
}

/// Sixteen bytes, interpreted as decimal digits.
struct DecodedDigits {
    /// The value of each digit. It is meaningless for other bytes.
    values: u8x16,
    /// All ones for each byte that is a digit, and zero for other bytes.
    is_digit: u8x16,
}

#[inline(always)]
fn decode_digits(bytes: u8x16) -> DecodedDigits {
    let values = bytes - u8x16::splat(b'0');
    DecodedDigits { values, is_digit: values.min(u8x16::splat(9)).simd_eq(values) }
}

/// The consecutive digits (a *run*) at the start of each eight-byte half of a vector.
#[derive(Clone, Copy)]
struct DigitRuns {
    /// The value of each digit in a run, one to a byte, followed by zeros.
    digits: u16x8,
    /// In each half, the lowest bit of the first byte that is not a digit.
    end_bits: u64x2,
}

/// Finds the digits at the start of each eight-byte half of `bytes`.
#[inline(always)]
fn leading_digits(bytes: u8x16) -> DigitRuns {
    let DecodedDigits { values, is_digit } = decode_digits(bytes);
    let is_digit: u64x2 = cast(is_digit);
    // Adding one clears the leading run of set bits, and sets the bit after it.
    let incremented = is_digit + u64x2::splat(1);
    DigitRuns {
        digits: cast(cast::<_, u64x2>(values) & is_digit & !incremented),
        end_bits: incremented & !is_digit,
    }
}

/// The factors that combine eight digits into one number in three rounds. Each round multiplies
/// two neighbours by their factors and adds them.
#[derive(Clone, Copy)]
struct DigitWeights {
    single_digits: [i16; 2],
    pairs: [i16; 2],
    fours: [i16; 2],
}

/// The weights for a whole part, whose digits are loaded in reverse.
const LEAST_SIGNIFICANT_FIRST: DigitWeights =
    DigitWeights { single_digits: [1, 10], pairs: [1, 100], fours: [1, 10_000] };

/// The weights for the decimals, whose digits are loaded in reading order.
const MOST_SIGNIFICANT_FIRST: DigitWeights =
    DigitWeights { single_digits: [10, 1], pairs: [100, 1], fours: [10_000, 1] };

/// Combines four sets of eight digits into four whole numbers.
#[inline(always)]
fn combine_digits(digits: [u16x8; 2], weights: DigitWeights) -> f64x4 {
    let [first_weight, second_weight] = weights.single_digits;
    let add_neighbours = |parts: i16x8, factors: [i16; 2]| parts.dot(cast([factors; 4]));
    let fours = digits.map(|digits| {
        // Each 16-bit lane has two digits. Multiplying it by the two packed weights leaves the
        // digits' weighted sum in its high byte.
        let pairs: u16x8 = (digits * u16x8::splat((first_weight << 8 | second_weight) as u16)) >> 8;
        add_neighbours(cast(pairs), weights.pairs)
    });
    f64x4::from_i32x4(add_neighbours(i16x8::from_i32x8_saturate(cast(fours)), weights.fours))
}

/// Converts four plain decimals, given the eight bytes before and after the point of each.
#[inline(always)]
fn convert_four_numbers(before_points: [u8x16; 2], after_points: [u8x16; 2]) -> [f32; 4] {
    let whole_runs = before_points.map(leading_digits);
    let wholes = combine_digits(whole_runs.map(|runs| runs.digits), LEAST_SIGNIFICANT_FIRST);
    let decimal_digits = after_points.map(|bytes| leading_digits(bytes).digits);
    let decimals = combine_digits(decimal_digits, MOST_SIGNIFICANT_FIRST);

    // A number is negative if the byte before its whole part is a minus sign. `end_bits` has one
    // bit in that byte. Subtracting the bit from zero sets all higher bits, including the sign bit.
    let sign_bits = [0, 1].map(|index| {
        let minus_signs: u64x2 = cast(before_points[index].simd_eq(u8x16::splat(b'-')));
        (u64x2::splat(0) - (minus_signs & whole_runs[index].end_bits)) & u64x2::splat(1 << 63)
    });

    // Both sides of the division are exact. The quotient is rounded twice, to `f64` and to `f32`,
    // but it never lies near enough to the midpoint of two `f32` values to be rounded wrongly.
    let numbers = ((wholes * 1e8 + decimals) / 1e8) | cast::<_, f64x4>(sign_bits);
    numbers.to_array().map(|number| number as f32)
}

/// Parses, one at a time, the words of `text` that start within `range`, and appends their values.
/// Returns the index at which parsing should continue.
#[inline(never)]
fn parse_words_slowly(
    text: &[u8],
    range: Range<usize>,
    keeps_gaps: bool,
    values: &mut Vec<f32>,
) -> Result<usize, InvalidWord> {
    let mut start = range.start;
    while start < range.end.min(text.len()) {
        let rest = &text[start..];
        let length = rest.iter().position(|byte| matches!(byte, b' ' | b'\t'));
        let word = &rest[..length.unwrap_or(rest.len())];
        if !word.is_empty() {
            values.push(match number::parse(word) {
                Err(_) if keeps_gaps && number::is_nan(word) => f32::NAN,
                result => result.map_err(|problem| InvalidWord { start, problem })?,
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

    /// Asserts that a row of `words` parses to the same values as with the standard library, up to
    /// the first invalid word.
    fn assert_matches_std(words: &[String]) {
        let row = words.join(" ");
        // The row starts at byte 9. The digits around it must not leak into its numbers.
        let padded = format!("-1234567\n{row}\n{}", "7".repeat(80));
        let mut values = Vec::new();
        let result = RowParser::new(false).parse(padded.as_bytes(), 9..9 + row.len(), &mut values);

        let words = || words.iter().filter(|word| !word.is_empty());
        let parsed = words().map_while(|word| word.replace(',', ".").parse::<f32>().ok());
        let expected: Vec<_> =
            parsed.take_while(|value| value.is_finite()).map(f32::to_bits).collect();
        assert_eq!(values.into_iter().map(f32::to_bits).collect::<Vec<_>>(), expected, "{row}");
        assert_eq!(result.is_ok(), expected.len() == words().count(), "{row}");
    }

    #[test]
    fn exact_ties_round_to_even() {
        assert_matches_std(
            &["1048576.0625", "1048576.1875", "8388609.5", "65536.00390625"].map(String::from),
        );
    }

    #[test]
    fn parses_very_short_and_very_long_words() {
        assert_matches_std(&vec!["1".to_owned(); 999]);
        assert_matches_std(&vec![format!("0.{}", "3".repeat(99)); 3]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn parses_plain_decimals(words in vec("-?([0-9]{1,7}([.,][0-9]{0,8})?|[.][0-9]{1,8})", 0..150)) {
            assert_matches_std(&words);
        }

        #[test]
        fn parses_numbers_of_any_form(words in vec("[-+]?[0-9]{1,9}([.][0-9]{0,10})?(e-1)?|", 0..20)) {
            assert_matches_std(&words);
        }

        #[test]
        fn malformed_words_are_rejected(word in "[-.,0-9]{0,4}[-+.,:/eé\0]?[-.,0-9]{0,3}") {
            assert_matches_std(&["1.5".to_owned(), word, "-2".to_owned()]);
        }
    }
}
