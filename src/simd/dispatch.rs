//! The one place where a kernel meets an instruction set.

/// Evaluates `$body` on an [`Engine`](super::Engine), with `$lanes` naming its register type.
///
/// The precision is that of the calling layer, whose `simd` and `Real` it uses.
///
/// Everything that `$body` calls must be `#[inline(always)]`: code left out of line is compiled
/// for the baseline, where each intrinsic becomes a function call. For the same reason a rayon
/// task dispatches for itself.
macro_rules! dispatch {
    ($engine:expr, $lanes:ident => $body:expr) => {
        match $engine {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Engine::Avx512(proof) => proof.run(
                #[inline(always)]
                || {
                    type $lanes = super::simd::avx512::Avx512;
                    $body
                },
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Engine::Avx2(proof) => proof.run(
                #[inline(always)]
                || {
                    type $lanes = super::simd::avx2::Avx2;
                    $body
                },
            ),
            $crate::simd::Engine::Portable => $crate::simd::Engine::run_baseline(
                #[inline(always)]
                || {
                    type $lanes = super::simd::Portable;
                    $body
                },
            ),
            $crate::simd::Engine::Scalar => $crate::simd::Engine::run_baseline(
                #[inline(always)]
                || {
                    type $lanes = super::Real;
                    $body
                },
            ),
        }
    };
}

pub(crate) use dispatch;
