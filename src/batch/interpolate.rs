//! Interpolation in bulk.

use super::driver::{Operand, Sink, Source};
use super::operand::{Input, Output};
use super::operation::map;
use crate::error::{Error, Fault, Result};
use crate::kernels::{Slerp, Vector, Warp, Weights};
use crate::math::{Quat, Vec3};

/// Where all elements share a `t` in `0..=1`, what depends on it alone is computed once.
macro_rules! interpolations {
    ($(
        $(#[$doc:meta])*
        fn $name:ident($from:ident, $to:ident, $t:ident) -> $kind:ty = let $shared:pat = $once:expr, ahead $early:pat = $ahead:expr => $between:expr;
    )+) => {$(
        $(#[$doc])*
        ///
        /// `t` is one number or one per element. A single `t` that is not finite is an error.
        #[inline]
        pub fn $name(
            $from: impl Input<$kind>,
            $to: impl Input<$kind>,
            $t: impl Input<f32>,
            mut out: impl Output<$kind>,
        ) -> Result<()> {
            fn erased($from: Operand, $to: Operand, $t: Operand, out: Sink) -> Result<()> {
                match $t.source {
                    Source::One(&[$t]) if (0.0..=1.0).contains(&$t) => {
                        map!(out: $kind, [$from: $kind, $to: $kind], let $shared = {
                            let $t = <L as Lanes>::splat($t);
                            $once
                        }, ahead $early = $ahead, => $between);
                    }
                    Source::One(&[$t]) if !$t.is_finite() => return Err(Error::argument("t", Fault::NotFinite)),
                    _ => map!(out: $kind, [$from: $kind, $to: $kind, $t: f32], => $from.$name($to, $t)),
                }
                Ok(())
            }
            let out = out.sink();
            erased(
                Operand::new::<$kind, $kind>("from", $from.source(), &out)?,
                Operand::new::<$kind, $kind>("to", $to.source(), &out)?,
                Operand::new::<f32, $kind>("t", $t.source(), &out)?,
                out,
            )
        }
    )+};
}

interpolations! {
    /// Turns from one unit quaternion towards another at even speed, the short way. See
    /// [`Quat::slerp`].
    fn slerp(from, to, t) -> Quat
        = let slerp = Slerp::new(t), ahead dot = from.dot(to) => from.mix(to, slerp.weights(dot));

    /// Follows slerp's path at uneven speed. See [`Quat::nlerp`].
    fn nlerp(from, to, t) -> Quat
        = let t = t, ahead weights = Weights::linear(t, from.dot(to)) => from.normalized_mix(to, weights, t);

    /// Follows slerp to within 1e-4 radians. See [`Quat::corrected_nlerp`].
    fn corrected_nlerp(from, to, t) -> Quat
        = let (t, warp) = (t, Warp::new(t)), ahead weights = warp.weights(from.dot(to)) => from.normalized_mix(to, weights, t);

    /// The point `t` of the way from one to another.
    fn lerp(from, to, t) -> Vec3 = let t = t, ahead () = () => from.lerp(to, t);
}
