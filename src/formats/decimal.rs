//! Prints `f32` values as the shortest plain decimals that read back to the same value.
//!
//! There is never an exponent, which old BVH readers stop at.

use std::io::Write;

/// The most bytes that one value and its separator take: the smallest `f32` has 45 decimals.
const MAX_LENGTH: usize = 64;

const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Rounding an `f32` less this gives its floor.
const ALMOST_HALF: f64 = 0.5 - 1.0 / (1 << 26) as f64;

/// The decimal grid on which floats of one exponent lie 1 to 10 steps apart.
#[derive(Clone, Copy)]
struct Grid {
    /// Steps in a unit.
    steps: f64,
    /// Half the gap between floats, in steps. Whatever is nearer reads back to the same float.
    reach: f64,
    /// Turns steps into sixteen decimals. Zero where the fast path does not apply.
    to_decimals: u64,
}

/// By biased exponent. The fast path serves zero and magnitudes from 2^-30 to 2^23.
static GRIDS: [Grid; 256] = {
    let mut grids = [Grid { steps: 0.0, reach: 0.0, to_decimals: 0 }; 256];
    grids[0].to_decimals = 1;
    let (mut exponent, mut gap, mut steps) = (149, 0.5, 1_u64);
    while exponent >= 97 {
        if gap * (steps as f64) < 1.0 {
            steps *= 10;
        }
        let (reach, to_decimals) = (gap * steps as f64 / 2.0, 10_u64.pow(16) / steps);
        grids[exponent] = Grid { steps: steps as f64, reach, to_decimals };
        (exponent, gap) = (exponent - 1, gap / 2.0);
    }
    grids
};

/// The digits of each number below 1000 and a point; then the count of digits.
static WHOLE_PARTS: [([u8; 4], u8); 1000] = {
    let mut parts = [([b'.'; 4], 0); 1000];
    let mut whole = 0;
    while whole < 1000 {
        let length = 1 + (whole >= 10) as usize + (whole >= 100) as usize;
        let (mut rest, mut place) = (whole, length);
        while place > 0 {
            place -= 1;
            parts[whole].0[place] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        parts[whole].1 = length as u8;
        whole += 1;
    }
    parts
};

/// Appends `values` to `text` with `separator` between them.
pub(crate) fn push_values(values: &[f32], separator: u8, text: &mut Vec<u8>) {
    const GROUP: usize = 32;
    let mut buffer = [0; (GROUP + 1) * MAX_LENGTH];
    for group in values.chunks(GROUP) {
        let mut end = 0;
        for &value in group {
            let Some(slot) = buffer[end..].first_chunk_mut() else { break };
            let length = print(value, slot);
            slot[length % MAX_LENGTH] = separator;
            end += length + 1;
        }
        text.extend_from_slice(&buffer[..end]);
    }
    if !values.is_empty() {
        text.pop();
    }
}

/// Prints one value at the start of `slot` and returns its length. Negative zero is `0`.
#[inline(always)]
fn print(value: f32, slot: &mut [u8; MAX_LENGTH]) -> usize {
    let grid = &GRIDS[usize::from((value.to_bits() >> 23) as u8)];
    if grid.to_decimals == 0 || value.is_subnormal() {
        return print_any(value, slot);
    }
    // Whole numbers are floats too, so rounding the fraction never carries into the whole part.
    let magnitude = f64::from(value.abs());
    let whole = round(magnitude - ALMOST_HALF) as u32;
    let exact = (magnitude - f64::from(whole)) * grid.steps;
    // At most one multiple of ten is in reach, and if so it is the shortest spelling.
    let tens = round(exact * 0.1) * 10;
    let is_in_reach = (tens as f64 - exact).abs() < grid.reach;
    let steps = std::hint::select_unpredictable(is_in_reach, tens, round(exact));
    let decimals = steps as u64 * grid.to_decimals;

    slot[0] = b'-';
    let mut end = usize::from(value < 0.0);
    if let Some((digits, length)) = WHOLE_PARTS.get(whole as usize) {
        slot[end..end + 4].copy_from_slice(digits);
        end += usize::from(length % 4);
    } else {
        let digits = eight_digits(whole.into());
        let zeros = digits.trailing_zeros() as usize / 8 % 8;
        slot[end..end + 8].copy_from_slice(&((digits | ASCII_ZEROS) >> (zeros * 8)).to_le_bytes());
        end += 8 - zeros;
        slot[end] = b'.';
    }
    let (high, low) = (decimals / 100_000_000, decimals % 100_000_000);
    let mut digits = eight_digits(high);
    slot[end + 1..end + 9].copy_from_slice(&(digits | ASCII_ZEROS).to_le_bytes());
    if low != 0 {
        end += 8;
        digits = eight_digits(low);
        slot[end + 1..end + 9].copy_from_slice(&(digits | ASCII_ZEROS).to_le_bytes());
    }
    end + 8 - digits.leading_zeros() as usize / 8 + usize::from(digits != 0)
}

#[cold]
fn print_any(value: f32, slot: &mut [u8; MAX_LENGTH]) -> usize {
    let mut rest = &mut slot[..];
    let fits = write!(rest, "{value}").is_ok();
    debug_assert!(fits, "{value} is longer than MAX_LENGTH");
    MAX_LENGTH - rest.len()
}

/// The nearest whole number, for magnitudes below 2^51. `f64::round` is a call without SSE4.
#[inline(always)]
fn round(value: f64) -> i64 {
    const SHIFT: f64 = (3_u64 << 51) as f64;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i64
}

/// The digits of a number below 10^8, one in each byte, the most significant in the lowest.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    // Each step halves the fields of a word; the factors are rounded reciprocals.
    let high = (number * 109_951_163) >> 40;
    let fours = high | (number - high * 10_000) << 32;
    let high = ((fours * 5243) >> 19) & 0x0000_007f_0000_007f;
    let twos = high | (fours - high * 100) << 16;
    let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    high | (twos - high * 10) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(bits: impl Iterator<Item = u32>) {
        let mut slot = [0; MAX_LENGTH];
        for value in bits.map(f32::from_bits).filter(|value| value.is_finite()) {
            let length = print(value, &mut slot);
            let text = str::from_utf8(&slot[..length]).unwrap();
            assert_eq!(text.parse::<f32>(), Ok(value), "{text}");
            assert!(length <= value.to_string().len(), "{text} is longer than {value}");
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
    #[ignore = "takes minutes"]
    fn every_float_of_the_fast_path_reads_back_and_is_shortest() {
        check(97 << 23..150 << 23);
    }
}
