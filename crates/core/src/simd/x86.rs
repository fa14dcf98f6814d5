//! Provides the macros and the stack alignment that the AVX2 and AVX-512 back ends share.
//!
//! A lane is one number in a SIMD register, and a slot is a group of four adjacent lanes.

/// Calls an intrinsic inside an `unsafe` block. The intrinsic must not access memory.
///
/// The intrinsic must belong to the instruction set of the back end that uses this macro.
macro_rules! intrinsic {
    ($call:expr) => {{
        // SAFETY: these intrinsics access no memory and require only their CPU feature. The AVX
        // register types are used only inside the `dispatch!` macro. That macro takes an `Engine`,
        // which exists only for a back end that this CPU supports.
        unsafe { $call }
    }};
}

/// Implements arithmetic operators for a register type: the listed binary operators, negation, and
/// multiplication by a number.
macro_rules! impl_operators {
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

/// Transposes the 4x4 matrix that four `f32` registers form in each slot.
///
/// `$low` and `$high` are the unpack intrinsics. The shuffle control `0x44` takes the lower two
/// lanes of a slot from each operand, and `0xEE` takes the upper two.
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

/// Expands to the body of [`Lanes::spread_slots`](super::Lanes::spread_slots), which returns four
/// registers. In register `i`, each slot is filled with that slot's lane `i`.
///
/// `$permute` must permute within slots. The four controls repeat lane 0, 1, 2 and 3 of each slot.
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

/// Implements `Lanes::split_triples` and `Lanes::join_triples` for a register of `$width` lanes.
/// They convert between interleaved `x y z` values and one register per component.
///
/// The back end must define `permute_pair!(a, b, |lane| index)`, which fills each lane with element
/// `index` of `a` followed by `b`. Each result draws on three registers, so it takes two permutes:
/// one combines the first two registers, and the next fills in lanes from the third.
macro_rules! impl_triples {
    ($width:literal) => {
        #[inline(always)]
        fn split_triples([a, b, c]: [Self; 3]) -> [Self; 3] {
            macro_rules! every_third {
                ($first:literal) => {{
                    let ab = permute_pair!(a, b, |lane| 3 * lane + $first);
                    permute_pair!(ab, c, |lane| if 3 * lane + $first < 2 * $width {
                        lane
                    } else {
                        3 * lane + $first - $width
                    })
                }};
            }
            [every_third!(0), every_third!(1), every_third!(2)]
        }

        #[inline(always)]
        fn join_triples([x, y, z]: [Self; 3]) -> [Self; 3] {
            macro_rules! register_starting_at {
                ($start:expr) => {{
                    let xy = permute_pair!(x, y, |lane| (lane + $start) / 3
                        + (lane + $start) % 3 * $width);
                    permute_pair!(xy, z, |lane| if (lane + $start) % 3 == 2 {
                        $width + (lane + $start) / 3
                    } else {
                        lane
                    })
                }};
            }
            [
                register_starting_at!(0),
                register_starting_at!($width),
                register_starting_at!(2 * $width),
            ]
        }
    };
}

/// Makes the compiler align the calling function's stack frame to a cache line, by putting a
/// `Block`, which has that alignment, on the stack.
///
/// Otherwise a register that is spilled to the stack can straddle two cache lines, which costs up
/// to a third of the speed. That would happen at random, because the stack's address varies by run.
#[inline(always)]
pub fn align_stack() {
    std::hint::black_box(&std::mem::MaybeUninit::<super::Block>::uninit());
}

pub(super) use {impl_operators, impl_triples, intrinsic, spread_slots, transpose_slots};
