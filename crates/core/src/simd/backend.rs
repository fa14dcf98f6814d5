//! Naming, detecting and choosing a back end.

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
/// The fastest one that the CPU has is used unless another is chosen. All meet the same error
/// bounds, and those [with FMA](Self::has_fma) give the same bits.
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
    /// One value at a time.
    Scalar,
    /// Four lanes, on the SIMD that the target always has: SSE2 or NEON.
    Portable,
    /// Eight lanes, on x86-64 with AVX2 and FMA.
    Avx2,
    /// Sixteen lanes, on x86-64 with AVX-512 F, DQ and VL.
    Avx512,
}

/// The index in [`Backend::ALL`] of the process's default; past its end until that is known.
static DEFAULT: AtomicUsize = AtomicUsize::new(usize::MAX);

thread_local! {
    static INSTALLED: Cell<Option<Engine>> = const { Cell::new(None) };
}

impl Backend {
    /// Every back end, slowest first, whether or not this CPU has it.
    pub const ALL: &'static [Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    /// The back ends that this CPU has, slowest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_supported())
    }

    /// The fastest back end that this CPU has.
    pub fn detect() -> Self {
        Self::supported().last().unwrap_or(Self::Scalar)
    }

    /// The back end that a call from this thread uses.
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

    /// Whether this CPU can run the back end.
    pub fn is_supported(self) -> bool {
        self.engine().is_ok()
    }

    /// Whether the back end fuses multiplication and addition in this build.
    pub fn has_fma(self) -> bool {
        matches!(self, Self::Avx2 | Self::Avx512) || BASELINE_HAS_FMA
    }

    /// The name that [`FromStr`] reads: `scalar`, `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Makes this the back end of every thread in the process. Fails if the CPU lacks it.
    pub fn set_default(self) -> Result<()> {
        self.engine()?;
        DEFAULT.store(self as usize, Ordering::Relaxed);
        Ok(())
    }

    /// Runs `work` with this back end on the calling thread. Fails if the CPU lacks it.
    ///
    /// The library carries the choice into its own rayon tasks, but not into tasks that `work`
    /// spawns itself; [`set_default`](Self::set_default) reaches those.
    pub fn install<R>(self, work: impl FnOnce() -> R) -> Result<R> {
        Ok(self.engine()?.install(work))
    }

    fn engine(self) -> Result<Engine> {
        engines()[self as usize].ok_or(Error::UnsupportedBackend { name: self.name() })
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|backend| backend.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::UnknownName {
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

/// A back end together with the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub enum Engine {
    Scalar,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Proof),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Proof),
}

/// The engine of each entry of [`Backend::ALL`].
#[inline]
fn engines() -> &'static [Option<Engine>; 4] {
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
    #[inline]
    pub fn current() -> Self {
        INSTALLED
            .get()
            .or_else(|| *engines().get(DEFAULT.load(Ordering::Relaxed))?)
            .unwrap_or_else(Self::first_use)
    }

    #[cold]
    fn first_use() -> Self {
        // A `set_default` on another thread wins over detection.
        let _ = DEFAULT.compare_exchange(
            usize::MAX,
            Backend::detect() as usize,
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        Self::current()
    }

    pub fn install<R>(self, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<Engine>);
        impl Drop for Restore {
            fn drop(&mut self) {
                INSTALLED.set(self.0);
            }
        }
        let _restore = Restore(INSTALLED.replace(Some(self)));
        work()
    }

    /// Keeps baseline kernels out of the dispatching function, whose prologue they would slow.
    #[inline(never)]
    pub fn run_baseline<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}
