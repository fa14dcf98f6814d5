//! Detects which SIMD instruction sets the CPU supports, and records which one the kernels use.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, str::FromStr};

use super::scalar::BASELINE_HAS_FMA;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::error::{Error, Result};

/// An instruction set that the kernels run on.
///
/// By default the library uses the fastest back end that the CPU supports. All back ends meet the
/// same error bounds. Those with [fused multiply-add](Self::has_fma) (FMA) give bit-identical
/// results. The lane counts below are the numbers of `f32` values processed per instruction.
///
/// ```
/// use quatrack::Backend;
///
/// let backend: Backend = "portable".parse()?;
/// assert_eq!(backend.install(Backend::current)?, Backend::Portable);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain arithmetic on one value at a time.
    Scalar,
    /// Four lanes, using the SIMD instructions that every CPU of the target has: SSE2 or NEON.
    Portable,
    /// Eight lanes, on x86-64 with AVX2 and FMA.
    Avx2,
    /// Sixteen lanes, on x86-64 with AVX-512 F, DQ and VL.
    Avx512,
}

/// The index in [`Backend::ALL`] of the process-wide default, or `usize::MAX` until one is chosen.
static DEFAULT_BACKEND_INDEX: AtomicUsize = AtomicUsize::new(usize::MAX);

thread_local! {
    /// The back end that overrides the default on this thread during [`Backend::install`].
    static THREAD_ENGINE: Cell<Option<Engine>> = const { Cell::new(None) };
}

impl Backend {
    /// Every back end, slowest first, whether or not this CPU supports it.
    pub const ALL: &'static [Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    /// Returns the back ends that this CPU supports, slowest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_supported())
    }

    /// Returns the fastest back end that this CPU supports.
    pub fn detect() -> Self {
        Self::supported().last().unwrap_or(Self::Scalar)
    }

    /// Returns the back end that calls from this thread use.
    pub fn current() -> Self {
        match Engine::current() {
            Engine::Scalar => Self::Scalar,
            Engine::Portable => Self::Portable,
            #[cfg(target_arch = "x86_64")]
            Engine::Avx2(_) => Self::Avx2,
            #[cfg(target_arch = "x86_64")]
            Engine::Avx512(_) => Self::Avx512,
        }
    }

    /// Returns whether this CPU can run the back end.
    pub fn is_supported(self) -> bool {
        self.engine().is_ok()
    }

    /// Returns whether the back end fuses multiplication and addition in this build.
    pub fn has_fma(self) -> bool {
        matches!(self, Self::Avx2 | Self::Avx512) || BASELINE_HAS_FMA
    }

    /// Returns the name that [`FromStr`] parses: `scalar`, `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Makes this the default back end of every thread in the process.
    ///
    /// # Errors
    ///
    /// Returns [`Error::UnsupportedBackend`] if this CPU cannot run the back end.
    pub fn set_default(self) -> Result<()> {
        self.engine()?;
        DEFAULT_BACKEND_INDEX.store(self as usize, Ordering::Relaxed);
        Ok(())
    }

    /// Runs `work` on the calling thread with this back end selected.
    ///
    /// The library passes the selection on to the rayon tasks that it starts. Tasks that `work`
    /// spawns itself use the default, which [`set_default`](Self::set_default) changes.
    ///
    /// # Errors
    ///
    /// Returns [`Error::UnsupportedBackend`], without running `work`, if this CPU cannot run the
    /// back end.
    pub fn install<R>(self, work: impl FnOnce() -> R) -> Result<R> {
        Ok(self.engine()?.install(work))
    }

    fn engine(self) -> Result<Engine> {
        supported_engines()[self as usize].ok_or(Error::UnsupportedBackend { name: self.name() })
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let backend = Self::ALL.iter().find(|backend| backend.name().eq_ignore_ascii_case(name));
        backend.copied().ok_or_else(|| Error::UnknownName {
            kind: "back end",
            name: name.to_owned(),
            expected: "scalar, portable, avx2 or avx512",
        })
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A [`Backend`] that this CPU is known to support. The kernels take an `Engine`, and users name a
/// `Backend`.
///
/// The AVX variants contain a `Proof`, which only feature detection can create. The macro
/// `dispatch!`, which runs code on an engine, can therefore safely use their instructions.
#[derive(Clone, Copy, Debug)]
pub enum Engine {
    Scalar,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Proof),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Proof),
}

/// Returns the engine for each entry of [`Backend::ALL`], or `None` where the CPU lacks support.
#[inline]
fn supported_engines() -> &'static [Option<Engine>; 4] {
    static ENGINES: OnceLock<[Option<Engine>; 4]> = OnceLock::new();
    ENGINES.get_or_init(|| {
        #[cfg(target_arch = "x86_64")]
        let (avx2, avx512) =
            (avx2::Proof::detect().map(Engine::Avx2), avx512::Proof::detect().map(Engine::Avx512));
        #[cfg(not(target_arch = "x86_64"))]
        let (avx2, avx512) = (None, None);
        [Some(Engine::Scalar), Some(Engine::Portable), avx2, avx512]
    })
}

impl Engine {
    /// Returns the engine installed on this thread, or else the process-wide default.
    #[inline]
    pub fn current() -> Self {
        THREAD_ENGINE
            .get()
            .or_else(|| *supported_engines().get(DEFAULT_BACKEND_INDEX.load(Ordering::Relaxed))?)
            .unwrap_or_else(Self::initialize_default)
    }

    /// Makes the fastest supported back end the default, and returns the current engine.
    #[cold]
    fn initialize_default() -> Self {
        // Keep the default if another thread has called `set_default` in the meantime.
        let _ = DEFAULT_BACKEND_INDEX.compare_exchange(
            usize::MAX,
            Backend::detect() as usize,
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        Self::current()
    }

    /// Runs `work` with this engine installed on the calling thread.
    pub fn install<R>(self, work: impl FnOnce() -> R) -> R {
        /// Reinstalls the previous engine, even if `work` panics.
        struct RestoreOnDrop {
            previous: Option<Engine>,
        }
        impl Drop for RestoreOnDrop {
            fn drop(&mut self) {
                THREAD_ENGINE.set(self.previous);
            }
        }

        let _restore = RestoreOnDrop { previous: THREAD_ENGINE.replace(Some(self)) };
        work()
    }

    /// Runs a kernel in a separate function. This is for the baseline back ends, scalar and
    /// portable, which need no extra CPU features.
    ///
    /// If such a kernel were inlined into the function that chooses the back end, it would lengthen
    /// that function's prologue, and so slow down the calls on every back end.
    #[inline(never)]
    pub fn run_baseline<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}
