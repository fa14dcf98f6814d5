//! Defines `dispatch!`, which runs generic SIMD code on the instruction set chosen at run time.

/// Evaluates `$body` on an [`Engine`](super::Engine), which is a back end that this CPU supports.
/// `$lanes` becomes an alias of the engine's register type. The body is compiled once for each
/// back end.
///
/// The register type is looked up in the caller's `super::simd` or `super::Real`, so it has the
/// caller's precision, `f32` or `f64`.
///
/// Everything that `$body` calls must be `#[inline(always)]`. Code that is not inlined is compiled
/// without the engine's CPU features, so each intrinsic in it becomes a slow function call. A rayon
/// task is never inlined into the code that starts it, so each task must use `dispatch!` itself.
///
/// In the AVX arms, `proof` is a value that exists only if the CPU has that instruction set. Its
/// method `run` calls a closure with those instructions enabled.
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($engine:expr, $lanes:ident => $body:expr) => {
        match $engine {
            #[cfg(target_arch = "x86_64")]
            $crate::internal::simd::Engine::Avx512(proof) => proof.run(
                #[inline(always)]
                || {
                    type $lanes = super::simd::avx512::Avx512;
                    $body
                },
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::internal::simd::Engine::Avx2(proof) => proof.run(
                #[inline(always)]
                || {
                    type $lanes = super::simd::avx2::Avx2;
                    $body
                },
            ),
            $crate::internal::simd::Engine::Portable => {
                $crate::internal::simd::Engine::run_baseline(
                    #[inline(always)]
                    || {
                        type $lanes = super::simd::Portable;
                        $body
                    },
                )
            }
            $crate::internal::simd::Engine::Scalar => $crate::internal::simd::Engine::run_baseline(
                #[inline(always)]
                || {
                    type $lanes = super::Real;
                    $body
                },
            ),
        }
    };
}

/// Marks a closure as `#[inline(always)]`.
///
/// Stable Rust allows that attribute on a closure only if it is an argument of a call, so this
/// macro passes the closure through `identity`.
#[doc(hidden)]
#[macro_export]
macro_rules! __inlined {
    ($closure:expr) => {
        std::convert::identity(
            #[inline(always)]
            $closure,
        )
    };
}

pub use {__dispatch as dispatch, __inlined as inlined};
