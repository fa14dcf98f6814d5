//! The macros that turn a formula into a public batch operation.

use super::driver::Rows;
use crate::error::Fault;
use crate::kernels::Record;
use crate::math::{Lanewise, components};
use crate::simd::{LANES, Lanes};

/// Runs `$body` on each register of the operands. `L` is the register type, and `$once` is
/// computed before the loop.
macro_rules! map {
    ($out:ident: $output:ty, [$($input:ident: $kind:ty),+], $(let $name:ident = $once:expr,)? => $body:expr) => {{
        use $crate::{kernels::Record, math::{Lanewise, components}, simd::Lanes};
        $crate::batch::driver::drive([$($input),+], $out, &|engine, _, [$($input),+], rows| {
            $crate::simd::dispatch!(engine, L => {
                // Copies, or the captured slices are read again after every store.
                $(let $input = $input;)+
                $(let $name = $once;)?
                for (index, row) in rows.chunks_exact_mut(components::<$output>()).enumerate() {
                    $(let $input = $input.row(index, components::<$kind>());)+
                    for part in 0..<L as Lanes>::PARTS {
                        $(let $input: <$kind as Lanewise>::In<L> = Record::<L>::load($input, part);)+
                        let result: <$output as Lanewise>::In<L> = $body;
                        Record::<L>::store(result, row, part);
                    }
                }
            })
        })
    }};
}

/// Fails on the first element of an operand that a test from `kernels::check` refuses.
macro_rules! inspect {
    ($input:ident: $kind:ty, $out:ident, $test:path) => {
        $input.inspect(stringify!($input), &$out, |engine, rows, count| {
            $crate::simd::dispatch!(engine, L => {
                $crate::batch::operation::first_fault::<L, $kind>(rows, count, $test, $test)
            })
        })
    };
}

/// Defines public functions from lines such as `fn name(a: A where test, b: B; extra: E) -> C = formula;`.
macro_rules! operations {
    ($(
        $(#[$doc:meta])*
        fn $name:ident($($input:ident: $kind:ty $(where $test:path)?),+ $(; $extra:ident: $extra_kind:ty)?) -> $output:ty
            = $(let $once_name:ident = $once:expr =>)? { $body:expr };
    )+) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(
            $($input: impl $crate::batch::Input<$kind>,)+
            $($extra: $extra_kind,)?
            mut out: impl $crate::batch::Output<$output>,
        ) -> $crate::Result<()> {
            use $crate::batch::driver::{Operand, Sink};
            fn erased($($input: Operand,)+ $($extra: $extra_kind,)? out: Sink) -> $crate::Result<()> {
                $($($crate::batch::operation::inspect!($input: $kind, out, $test)?;)?)+
                $crate::batch::operation::map!(out: $output, [$($input: $kind),+], $(let $once_name = $once,)? => $body);
                Ok(())
            }
            let out = out.sink();
            erased($(Operand::new::<$kind, $output>(stringify!($input), $input.source(), &out)?,)+ $($extra,)? out)
        }
    )+};
}

pub(crate) use {inspect, map, operations};

/// The registers say whether a row holds a fault; single lanes say where, and ignore padding.
#[inline(always)]
pub fn first_fault<L: Lanes, T: Lanewise>(
    rows: Rows,
    count: usize,
    test: impl Fn(T::In<L>) -> Result<(), Fault>,
    test_one: fn(T::In<f32>) -> Result<(), Fault>,
) -> Option<(usize, Fault)> {
    for index in 0..count.div_ceil(LANES) {
        let (row, mut is_sound) = (rows.row(index, components::<T>()), true);
        for part in 0..L::PARTS {
            is_sound &= test(Record::load(row, part)).is_ok();
        }
        if !is_sound {
            for element in index * LANES..count.min((index + 1) * LANES) {
                if let Err(fault) = test_one(Record::load(row, element % LANES)) {
                    return Some((element, fault));
                }
            }
        }
    }
    None
}
