//! The one place where a kernel meets an instruction set.

/// Evaluates `$body` on an [`Engine`](super::Engine), with `$lanes` naming its register type.
///
/// The precision is that of the calling layer, whose `simd` and `Real` it uses.
///
/// Everything that `$body` calls must be `#[inline(always)]`: code left out of line is compiled
/// for the baseline, where each intrinsic becomes a function call. For the same reason a rayon
/// task dispatches for itself.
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

/// Marks a closure `#[inline(always)]`, which stable Rust allows only on a call's argument.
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
