//! The numbers that a track's keys are rounded to, and their bytes.

use std::f32::consts::SQRT_2;

/// A quaternion, or a vector and a zero.
pub type Value = [f32; 4];

const SHORT: f32 = i16::MAX as f32;

/// The largest mantissa of meshopt's exponential filter.
const MANTISSA: f32 = ((1 << 23) - 1) as f32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grid {
    Float,
    /// 16 bits for -1 to 1.
    Short,
    /// meshopt's quaternion filter: the three smallest components, with this number for √½. Its last two
    /// bits are set. It decodes to [`Short`](Self::Short).
    SmallestThree(i16),
    /// meshopt's exponential filter: multiples of two to this power. It decodes to floats.
    PowerOfTwo(i8),
}

impl Grid {
    /// The radians between two rotations that are neighbours in [`Short`](Self::Short).
    pub const SHORT_TURN: f32 = 2.0 / SHORT;

    /// A grid for meshopt whose neighbours are at most `step` apart, or as near as they can be.
    pub fn with_step(step: f32, is_rotation: bool) -> Self {
        match is_rotation {
            true => Self::SmallestThree(((SQRT_2 / step) as i16).max(7) | 3),
            // The exponent of an `f32`.
            false => Self::PowerOfTwo(((step.to_bits() >> 23) as i32 - 127).clamp(-100, 100) as i8),
        }
    }

    /// About how far apart neighbours are, in radians or units.
    pub fn step(self) -> f32 {
        match self {
            Self::Float => 1e-6,
            Self::Short => Self::SHORT_TURN,
            Self::SmallestThree(one) => SQRT_2 / f32::from(one),
            Self::PowerOfTwo(power) => two_to(power.into()),
        }
    }

    pub fn is_coarse(self) -> bool {
        matches!(self, Self::SmallestThree(_) | Self::PowerOfTwo(_))
    }

    pub fn is_short(self) -> bool {
        matches!(self, Self::Short | Self::SmallestThree(_))
    }

    /// What a player gets for a value. A rotation is normalised.
    pub fn snap(self, value: Value, is_rotation: bool) -> Value {
        let stored = match self {
            Self::Float => value,
            Self::Short => value.map(|number| short(number).into()),
            Self::SmallestThree(one) => smallest_three(value, one).1.map(f32::from),
            Self::PowerOfTwo(power) => value.map(|number| power_of_two(number, power).1),
        };
        if is_rotation && self != Self::Float { unit(stored) } else { stored }
    }

    /// The bytes of an accessor.
    pub fn bytes(self, numbers: &[f32]) -> Vec<u8> {
        let each = numbers.iter().copied();
        match self {
            Self::Float => each.flat_map(f32::to_le_bytes).collect(),
            Self::Short => each.flat_map(|number| short(number).to_le_bytes()).collect(),
            Self::SmallestThree(one) => {
                let shorts =
                    numbers.as_chunks().0.iter().flat_map(|&own| smallest_three(own, one).1);
                shorts.flat_map(i16::to_le_bytes).collect()
            }
            Self::PowerOfTwo(power) => {
                each.flat_map(|own| power_of_two(own, power).1.to_le_bytes()).collect()
            }
        }
    }

    /// What its filter, if it has one, turns into those [`bytes`](Self::bytes).
    pub fn codes(self, numbers: &[f32]) -> Vec<u8> {
        match self {
            Self::Float | Self::Short => self.bytes(numbers),
            Self::SmallestThree(one) => {
                let shorts =
                    numbers.as_chunks().0.iter().flat_map(|&own| smallest_three(own, one).0);
                shorts.flat_map(i16::to_le_bytes).collect()
            }
            Self::PowerOfTwo(power) => {
                numbers.iter().flat_map(|&own| power_of_two(own, power).0.to_le_bytes()).collect()
            }
        }
    }
}

/// For a quaternion whose length is far from both ends of `f32`.
pub fn unit(value: Value) -> Value {
    let scale = 1.0 / value.iter().map(|part| part * part).sum::<f32>().sqrt();
    value.map(|part| part * scale)
}

/// To the nearest, and away from zero on a tie. `f32::round` is a library call on x86-64.
fn nearest(number: f32) -> i32 {
    (number + 0.5_f32.copysign(number)) as i32
}

fn short(number: f32) -> i16 {
    nearest(number.clamp(-1.0, 1.0) * SHORT) as i16
}

fn two_to(power: i32) -> f32 {
    f32::from_bits(((power + 127) as u32) << 23)
}

/// A number's code, and what that decodes to. One that is too large for `power` gets a higher one.
fn power_of_two(number: f32, power: i8) -> (u32, f32) {
    let fits = |&power: &i32| (number / two_to(power)).abs() < MANTISSA;
    let power = (power.into()..127).find(fits).unwrap_or(127);
    let mantissa = nearest(number / two_to(power));
    ((power << 24 | mantissa & 0xff_ffff) as u32, mantissa as f32 * two_to(power))
}

/// A unit quaternion's code, and what that decodes to.
///
/// Decoders differ in their rounding errors. A code that decodes to almost half way between two shorts
/// would thus be another rotation in some of them, and gives way to a neighbour.
fn smallest_three(value: Value, one: i16) -> ([i16; 4], [i16; 4]) {
    let largest =
        (1..4).fold(0, |best, own| if value[own].abs() > value[best].abs() { own } else { best });
    let scale = (f32::from(one) * SQRT_2).copysign(value[largest]);
    let exact = [1, 2, 3]
        .map(|offset| (value[(largest + offset) % 4] * scale).clamp(-f32::from(one), one.into()));
    let step = 1.0 / (f64::from(one) * std::f64::consts::SQRT_2);
    let decode = |code: [i32; 3]| {
        let [x, y, z] = code.map(|own| f64::from(own) * step);
        [(1.0 - x * x - y * y - z * z).max(0.0).sqrt(), x, y, z].map(|own| own * f64::from(SHORT))
    };
    let is_clear = |code: &[i32; 3]| {
        let is_clear = |own: &f64| ((own - f64::from(*own as i32)).abs() - 0.5).abs() > 0.008;
        code.iter().all(|own| own.abs() <= one.into()) && decode(*code).iter().all(is_clear)
    };
    let mut code = exact.map(nearest);
    if !is_clear(&code) {
        let miss = |code: &[i32; 3]| {
            (0..3).map(|own| (code[own] as f32 - exact[own]).powi(2)).sum::<f32>()
        };
        let corners = (1..8).map(|corner| {
            let other = |axis: usize| if exact[axis] < code[axis] as f32 { -1 } else { 1 };
            [0, 1, 2].map(|axis| code[axis] + (corner >> axis & 1) * other(axis))
        });
        code = corners.filter(is_clear).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(code);
    }
    let mut shorts = decode(code).map(|own| (own + 0.5_f64.copysign(own)) as i16);
    shorts.rotate_right(largest);
    ([code[0] as i16, code[1] as i16, code[2] as i16, one & !3 | largest as i16], shorts)
}
