//! What the AVX2 and AVX-512 back ends share.

/// Calls intrinsics of the back end whose module this is used in.
macro_rules! intrinsic {
    ($call:expr) => {{
        // SAFETY: these intrinsics touch no memory and need only their CPU feature. A register
        // type is named only by `dispatch!`, under an `Engine` that proves the CPU has it.
        unsafe { $call }
    }};
}

/// Implements the arithmetic operators of a register type.
macro_rules! operators {
    ($register:ident: $($operator:ident $method:ident $intrinsic:ident),+) => {
        $(impl std::ops::$operator for $register {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(intrinsic!($intrinsic(self.0, other.0)))
            }
        })+

        impl std::ops::Mul<super::Real> for $register {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: super::Real) -> Self {
                self * Self::splat(factor)
            }
        }

        impl std::ops::Neg for $register {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                self.flip_by(Self::splat(-0.0))
            }
        }
    };
}

/// Transposes the 4x4 matrix in each 128-bit slot of four registers.
macro_rules! transpose_slots {
    ($rows:expr, $low:ident, $high:ident, $shuffle:ident) => {{
        let [a, b, c, d] = $rows;
        let (ab_low, ab_high) = intrinsic!(($low(a, b), $high(a, b)));
        let (cd_low, cd_high) = intrinsic!(($low(c, d), $high(c, d)));
        intrinsic!([
            $shuffle::<0x44>(ab_low, cd_low),
            $shuffle::<0xEE>(ab_low, cd_low),
            $shuffle::<0x44>(ab_high, cd_high),
            $shuffle::<0xEE>(ab_high, cd_high),
        ])
    }};
}

/// [`Lanes::spread_slots`](super::Lanes::spread_slots), by an intrinsic that permutes within slots.
macro_rules! spread_slots {
    ($register:ident, $permute:ident) => {
        intrinsic!([
            Self($permute::<0x00>($register.0)),
            Self($permute::<0x55>($register.0)),
            Self($permute::<0xAA>($register.0)),
            Self($permute::<0xFF>($register.0)),
        ])
    };
}

/// `split_triples` and `join_triples` for `$width` lanes, by the back end's `pick!`.
macro_rules! triples {
    ($width:literal) => {
        #[inline(always)]
        fn split_triples([a, b, c]: [Self; 3]) -> [Self; 3] {
            macro_rules! every_third {
                ($first:literal) => {{
                    let ab = pick!(a, b, |i| 3 * i + $first);
                    pick!(ab, c, |i| if 3 * i + $first < 2 * $width {
                        i
                    } else {
                        3 * i + $first - $width
                    })
                }};
            }
            [every_third!(0), every_third!(1), every_third!(2)]
        }

        #[inline(always)]
        fn join_triples([x, y, z]: [Self; 3]) -> [Self; 3] {
            macro_rules! from {
                ($start:expr) => {{
                    let xy = pick!(x, y, |i| (i + $start) / 3 + (i + $start) % 3 * $width);
                    pick!(xy, z, |i| if (i + $start) % 3 == 2 {
                        $width + (i + $start) / 3
                    } else {
                        i
                    })
                }};
            }
            [from!(0), from!($width), from!(2 * $width)]
        }
    };
}

/// Makes the compiler align the calling function's stack frame to a cache line. It otherwise spills
/// registers across lines, which costs up to a third of the speed in some runs and none in others.
#[inline(always)]
pub fn align_stack() {
    std::hint::black_box(&std::mem::MaybeUninit::<super::Block>::uninit());
}

pub(super) use {intrinsic, operators, spread_slots, transpose_slots, triples};
