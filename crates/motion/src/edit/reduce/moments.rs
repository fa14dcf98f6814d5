//! Weighted points below a joint, summed up as a rigid body is, so that one small matrix tells what
//! any change of the joint does to the sum of their squared errors.

use super::kernels::{Affine, Mat3, Vec3, Vector, inlined};
use super::simd::Lanes;

/// Sums over points with a weight `w`, a lever `r` from the joint and an error `e`, in the world.
#[derive(Clone, Copy)]
pub struct Moments<L> {
    /// `w`
    mass: L,
    /// `w r rᵀ`, and what shells add to each number on its diagonal.
    spread: Mat3<L>,
    pub shells: L,
    /// `w e`
    force: Vec3<L>,
    /// `w r × e`
    pub torque: Vec3<L>,
}

/// Each of the three results is `[H | g]`: a change `d` adds `d·Hd - 2 g·d` to the sum.
impl<L: Lanes> Moments<L> {
    #[inline(always)]
    pub fn zero() -> Self {
        let mass = L::splat(0.0);
        let zero = Vec3::constant(0.0, 0.0, 0.0);
        Self { mass, spread: diagonal(mass), shells: mass, force: zero, torque: zero }
    }

    #[inline(always)]
    pub fn add(&mut self, weight: L, lever: Vec3<L>, error: Vec3<L>) {
        let Mat3 { x, y, z } = self.spread;
        let arm = lever.scaled(weight);
        let column = inlined!(|own: L, sum| arm.scaled_add(own, sum));
        self.spread = Mat3 { x: column(lever.x, x), y: column(lever.y, y), z: column(lever.z, z) };
        self.mass = self.mass + weight;
        self.force = error.scaled_add(weight, self.force);
        self.torque = self.torque + arm.cross(error);
    }

    #[inline(always)]
    pub fn of_translation(self, parent: Mat3<L>) -> Affine<L> {
        let back = parent.transpose();
        Affine::new(
            (back * parent).scaled(self.mass),
            back.apply(self.force).scaled(L::splat(-1.0)),
        )
    }

    /// For a rotation vector in the parent's axes, applied after the joint's own rotation.
    #[inline(always)]
    pub fn of_rotation(self, parent: Mat3<L>) -> Affine<L> {
        let axes = Mat3 { x: unit(parent.x), y: unit(parent.y), z: unit(parent.z) };
        let back = axes.transpose();
        let all = diagonal(self.shells.fma(L::splat(2.0), self.trace()));
        let along = back * self.spread * axes;
        let inertia = Mat3 { x: all.x - along.x, y: all.y - along.y, z: all.z - along.z };
        // In a mirror, a turn goes the other way.
        Affine::new(inertia, back.apply(self.torque).flipped_by(-axes.determinant()))
    }

    /// Alike for all axes, so that an even scale stays even, and with no pull away from its values.
    #[inline(always)]
    pub fn of_scale(self, scale: Vec3<L>) -> Affine<L> {
        let size = self.shells.fma(L::splat(3.0), self.trace());
        let stiffness = size / scale.dot(scale).greater(L::splat(1e-6));
        Affine::new(diagonal(stiffness), Vec3::constant(0.0, 0.0, 0.0))
    }

    #[inline(always)]
    fn trace(self) -> L {
        self.spread.x.x + self.spread.y.y + self.spread.z.z
    }
}

#[inline(always)]
fn diagonal<L: Lanes>(value: L) -> Mat3<L> {
    let zero = L::splat(0.0);
    Mat3 {
        x: Vec3 { x: value, y: zero, z: zero },
        y: Vec3 { x: zero, y: value, z: zero },
        z: Vec3 { x: zero, y: zero, z: value },
    }
}

/// Zero stays zero.
#[inline(always)]
fn unit<L: Lanes>(axis: Vec3<L>) -> Vec3<L> {
    axis.scaled(L::splat(1.0) / axis.length().greater(L::splat(f32::MIN_POSITIVE.sqrt())))
}
