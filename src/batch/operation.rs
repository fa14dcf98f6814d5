//! The macros that turn a formula into a public batch operation.

use super::driver::Rows;
use crate::error::Fault;
use crate::kernels::Record;
use crate::math::{Lanewise, components};
use crate::simd::{LANES, Lanes};

/// Runs `$body` on each register of the operands. `L` is the register type, and `$once` is
/// computed before the loop.
///
/// `$ahead` is the first part of the work, done one register early. That cuts a long chain of
/// dependent steps in two, and the CPU overlaps the halves.
macro_rules! map {
    ($out:ident: $output:ty, $inputs:tt, $(let $name:ident = $once:expr,)? => $body:expr) => {
        $crate::batch::operation::map!($out: $output, $inputs, $(let $name = $once,)? ahead () = (), => $body)
    };
    ($out:ident: $output:ty, [$($input:ident: $kind:ty),+], $(let $name:pat = $once:expr,)? ahead $early:pat = $ahead:expr, => $body:expr) => {{
        use $crate::{kernels::{Record, inlined}, math::{Lanewise, components}, simd::Lanes};
        $crate::batch::driver::drive([$(&$input),+], $out, &|engine, _, [$($input),+], rows| {
            $crate::simd::dispatch!(engine, L => {
                // Arrays of one length, so that the loop checks no bounds.
                let rows = rows.as_chunks_mut::<{ components::<$output>() }>().0;
                let Some(last) = rows.len().checked_sub(1) else { return };
                $(let $input = &$input.as_chunks::<{ components::<$kind>() }>().0[..rows.len()];)+
                $(let $name = $once;)?
                let load = inlined!(|index: usize, part: usize| {
                    ($(<<$kind as Lanewise>::In<L> as Record<L>>::load(&$input[index], part),)+)
                });
                let look_ahead = inlined!(|index: usize, part: usize| {
                    #[allow(unused_variables)]
                    let ($($input,)+) = load(index, part);
                    $ahead
                });
                let mut pending = look_ahead(0, 0);
                for (index, row) in rows.iter_mut().enumerate() {
                    for part in 0..<L as Lanes>::PARTS {
                        let $early = pending;
                        if size_of_val(&pending) > 0 {
                            let is_row_end = part + 1 == <L as Lanes>::PARTS;
                            pending = if is_row_end { look_ahead(last.min(index + 1), 0) } else { look_ahead(index, part + 1) };
                        }
                        let ($($input,)+) = load(index, part);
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
                $crate::batch::operation::first_fault::<L, $kind>(rows, count, #[inline(always)] |value| $test(value), $test)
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
    for (index, row) in rows.chunks_exact(components::<T>()).take(count.div_ceil(LANES)).enumerate()
    {
        let mut is_sound = true;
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
