//! Reads the short decimals that fill most tables, such as `-12.345678`, without a loop over their digits.

use wide::u8x16;

const POWERS_OF_TEN: [u32; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// Returns the number that starts the text, and its length. What follows it is for the caller to check.
#[inline(always)]
pub fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(window) = text.first_chunk()
        && let Some(found) = short_decimal(window)
    {
        return Some(found);
    }
    // It goes by its length alone, so that neither path returns its result through memory.
    let (number, length) = any_number(text);
    (length > 0).then_some((number, length))
}

#[inline(never)]
fn any_number(text: &[u8]) -> (f64, usize) {
    fast_float2::parse_partial(text).unwrap_or((f64::NAN, 0))
}

/// With up to eight digits on each side of its point, and no exponent. Its digits are a whole number that an `f64`
/// holds exactly, so one division rounds it correctly.
#[inline(always)]
fn short_decimal(window: &[u8; 32]) -> Option<(f64, usize)> {
    let values = u8x16::from_array(*window.first_chunk()?) - u8x16::splat(b'0');
    let sign = usize::from(window[0] == b'-');
    // A bit for each byte that is neither a digit nor the sign.
    let stops = !values.min(u8x16::splat(9)).simd_eq(values).to_bitmask() & !(sign as u32);
    let point = stops.trailing_zeros() as usize & 31;
    let (end, decimals) = match window[point] {
        b'.' => {
            let end = (stops & (stops - 1)).trailing_zeros() as usize & 31;
            (end, end - point - 1)
        }
        _ => (point, 0),
    };
    let places = point - sign;
    if end > 15 || !(1..=8).contains(&places) || decimals > 8 || window[end] | 0x20 == b'e' {
        return None;
    }
    let word =
        |start: usize| u64::from_le_bytes(*window[start & 15..].first_chunk().unwrap_or(&[0; 8]));
    let power = POWERS_OF_TEN[decimals];
    let digits = if places + decimals < 8 {
        // The bytes after the point move up by one, so that one word holds all digits.
        let before_point = (1 << (8 * places)) - 1;
        value_of(word(sign) & before_point | word(sign + 1) & !before_point, places + decimals)
    } else if decimals == 0 {
        value_of(word(sign), places)
    } else {
        value_of(word(sign), places) * u64::from(power) + value_of(word(point + 1), decimals)
    };
    let size = digits as i64 as f64 / f64::from(power);
    Some((f64::from_bits(size.to_bits() | (sign as u64) << 63), end))
}

/// The number that the first `count` bytes of a word spell. They are one to eight digits.
#[inline(always)]
fn value_of(word: u64, count: usize) -> u64 {
    let digits = (word << (64 - 8 * count)) & 0x0f0f_0f0f_0f0f_0f0f;
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_text_reads_as_the_general_parser_has_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300_000 {
            let mut text = Vec::from_iter((0..40).map(|_| random.u8(b'0'..=b'9')));
            text[random.usize(..11)] = b'.';
            text[random.usize(..20)] = b",,,\n\t.eE-+/:\xb0"[random.usize(..13)];
            if random.bool() {
                text[0] = b'-';
            }
            let bits = |found: Option<(f64, usize)>| {
                found.map(|(number, length)| (number.to_bits(), length))
            };
            let expected = fast_float2::parse_partial(&text).ok();
            assert_eq!(
                bits(super::leading_number(&text)),
                bits(expected),
                "{}",
                text.escape_ascii()
            );
        }
    }
}
