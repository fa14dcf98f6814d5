//! Parses the short decimal numbers that fill most tables, such as `-12.345678`, without a loop
//! over their digits. All other numbers go to a general float parser.

use wide::u8x16;

const POWERS_OF_TEN: [u32; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// Parses the number at the start of `text`, and returns it with its length in bytes. The caller
/// must check what follows the number.
#[inline(always)]
pub fn parse_leading_number(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(window) = text.first_chunk()
        && let Some(parsed) = parse_short_decimal(window)
    {
        return Some(parsed);
    }
    // The fallback signals failure by a length of zero instead of an `Option`. This lets both paths
    // return their result in registers.
    let (number, length) = parse_general(text);
    (length > 0).then_some((number, length))
}

/// Parses a number in any notation, and returns it with its length. The length is zero on failure.
#[inline(never)]
fn parse_general(text: &[u8]) -> (f64, usize) {
    fast_float2::parse_partial(text).unwrap_or((f64::NAN, 0))
}

/// Parses a number that has at most eight digits on each side of its point, at most 15 characters
/// and no exponent. Returns the number with its length, or `None` for any other text.
///
/// The digits of such a number form an integer that an `f64` represents exactly, so one division by
/// a power of ten yields the correctly rounded result.
#[inline(always)]
fn parse_short_decimal(window: &[u8; 32]) -> Option<(f64, usize)> {
    let digit_values = u8x16::from_array(*window.first_chunk()?) - u8x16::splat(b'0');
    let sign_length = usize::from(window[0] == b'-');
    let digit_mask = digit_values.min(u8x16::splat(9)).simd_eq(digit_values).to_bitmask();
    // This mask has a bit for each byte that is neither a digit nor the leading minus sign.
    let non_digit_mask = !digit_mask & !(sign_length as u32);

    // Masking the indices with 31 and 15 changes no value, but removes the bounds checks.
    let integer_end = non_digit_mask.trailing_zeros() as usize & 31;
    let (end, decimals) = match window[integer_end] {
        b'.' => {
            // Clearing the lowest bit of the mask skips the point.
            let end = (non_digit_mask & (non_digit_mask - 1)).trailing_zeros() as usize & 31;
            (end, end - integer_end - 1)
        }
        _ => (integer_end, 0),
    };
    let integer_digits = integer_end - sign_length;
    // Setting the bit 0x20 converts `E` to `e`.
    if end > 15 || !(1..=8).contains(&integer_digits) || decimals > 8 || window[end] | 0x20 == b'e'
    {
        return None;
    }

    // A word is eight bytes of the text, read as one `u64`.
    let word_at =
        |start: usize| u64::from_le_bytes(*window[start & 15..].first_chunk().unwrap_or(&[0; 8]));
    let divisor = POWERS_OF_TEN[decimals];
    let mantissa = if integer_digits + decimals < 8 {
        // The decimals are read from one byte further on, which removes the point and leaves all
        // digits in one word.
        let integer_mask = (1 << (8 * integer_digits)) - 1;
        let digits = word_at(sign_length) & integer_mask | word_at(sign_length + 1) & !integer_mask;
        parse_digits(digits, integer_digits + decimals)
    } else if decimals == 0 {
        parse_digits(word_at(sign_length), integer_digits)
    } else {
        parse_digits(word_at(sign_length), integer_digits) * u64::from(divisor)
            + parse_digits(word_at(integer_end + 1), decimals)
    };

    let magnitude = mantissa as i64 as f64 / f64::from(divisor);
    let sign_bit = (sign_length as u64) << 63;
    Some((f64::from_bits(magnitude.to_bits() | sign_bit), end))
}

/// Parses the first `count` bytes of a little-endian word, which must be one to eight ASCII digits.
///
/// Each multiplication combines neighbouring groups of digits: single digits into pairs, pairs into
/// groups of four, and those into the result.
#[inline(always)]
fn parse_digits(word: u64, count: usize) -> u64 {
    let digits = (word << (64 - 8 * count)) & 0x0f0f_0f0f_0f0f_0f0f;
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_general_parser_on_random_text() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300_000 {
            let mut text = Vec::from_iter((0..40).map(|_| random.u8(b'0'..=b'9')));
            text[random.usize(..11)] = b'.';
            text[random.usize(..20)] = b",,,\n\t.eE-+/:\xb0"[random.usize(..13)];
            if random.bool() {
                text[0] = b'-';
            }
            let bits = |parsed: Option<(f64, usize)>| {
                parsed.map(|(number, length)| (number.to_bits(), length))
            };
            let expected = fast_float2::parse_partial(&text).ok();
            assert_eq!(
                bits(super::parse_leading_number(&text)),
                bits(expected),
                "{}",
                text.escape_ascii()
            );
        }
    }
}
