//! Weighted blends and additive layers, with masks.

use super::Real;
use super::array::Batch;
use super::kernels::{self, Record, check, inlined};
use super::math::{DualQuat, Element, Lanewise, Quat, Transform, components};
use super::poses::PoseBatch;
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use crate::common::parallel;
use crate::error::{Error, Result};

/// A [`Batch`] or [`PoseBatch`] of [`Quat`], [`DualQuat`] or [`Transform`].
///
/// This trait is sealed.
pub trait Blend: sealed::Blend {}

mod sealed {
    use super::{Block, Layer, Shape};

    pub trait Grid: Sized + Sync {
        fn shape(&self) -> Shape;
        fn blocks(&self) -> &[Block];
        fn blocks_mut(&mut self) -> &mut [Block];
    }

    pub trait Blend: Grid {
        type Value;
        /// Not generic, so that the kernel is compiled in this crate.
        fn blend(layers: &[Layer<Self>], out: &mut Self);
    }
}

use sealed::Grid;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// `None` where the elements themselves lie in the lanes.
    poses: Option<usize>,
    elements: usize,
}

/// Values and how much they count in a [`blend`] or an [`add_layer`].
///
/// An element's weight is the product of the layer's, its mask's and its pose's. Each must be
/// finite and not negative.
#[derive(Debug)]
pub struct Layer<'a, V> {
    values: &'a V,
    weight: Real,
    mask: Option<&'a [Real]>,
    per_pose: Option<&'a [Real]>,
}

impl<V> Copy for Layer<'_, V> {}

impl<V> Clone for Layer<'_, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, V: Blend> Layer<'a, V> {
    /// All of `values` at one weight.
    pub fn new(values: &'a V, weight: Real) -> Self {
        Self { values, weight, mask: None, per_pose: None }
    }

    /// With a factor for each element; for poses, each joint.
    #[must_use]
    pub fn masked(self, mask: &'a [Real]) -> Self {
        Self { mask: Some(mask), ..self }
    }

    fn check(&self, out: Shape) -> Result<()> {
        let shape = self.values.shape();
        Error::check_length("layer (poses)", shape.poses.unwrap_or(1), out.poses.unwrap_or(1))?;
        Error::check_length("layer", shape.elements, out.elements)?;
        check_factors("mask", self.mask, out.elements)?;
        check_factors("per_pose", self.per_pose, out.poses.unwrap_or(1))
    }

    #[inline(always)]
    fn read<L: Lanes, R: Record<L>>(&self, row: usize, part: usize) -> (R, L) {
        let Shape { poses, elements } = self.values.shape();
        let (factor, lanes, lane_row) = match poses {
            None => (1.0, self.mask, row),
            Some(_) => {
                (self.mask.map_or(1.0, |mask| mask[row % elements]), self.per_pose, row / elements)
            }
        };
        let mut weight = L::splat((self.weight * factor).min(Real::MAX));
        if let Some(lanes) = lanes {
            weight = (weight
                * L::read_masked(
                    lanes.get(lane_row * LANES + part * L::WIDTH..).unwrap_or_default(),
                ))
            .lesser(L::splat(Real::MAX));
        }
        (R::load(&self.values.blocks()[row * R::COMPONENTS..], part), weight)
    }
}

impl<'a, T> Layer<'a, PoseBatch<T>> {
    /// With a factor for each pose, so that every character has its own mix.
    #[must_use]
    pub fn per_pose(self, factors: &'a [Real]) -> Self {
        Self { per_pose: Some(factors), ..self }
    }
}

fn check_factors(name: &'static str, factors: Option<&[Real]>, expected: usize) -> Result<()> {
    let Some(factors) = factors else { return Ok(()) };
    Error::check_length(name, factors.len(), expected)?;
    // Without an early exit the common case is vectorised.
    if factors.iter().fold(true, |all, factor| all & (0.0..=Real::MAX).contains(factor)) {
        return Ok(());
    }
    Error::check_each(name, factors, |&factor| check::weight(factor))
}

/// The weighted blend of layers, element by element.
///
/// Rotations are aligned to the heaviest, summed and normalised; translations and scales take the
/// weighted mean. Weights need not add up to 1, and where all are zero the first layer stands.
/// Fails without layers, on a bad weight, and if shapes differ.
///
/// ```
/// use quatrack::{Batch, Layer, Quat, batch};
///
/// let (walk, wave) = (Batch::new(2), Batch::from_slice(&[Quat::from_rotation_x(1.0); 2]));
/// let mut pose = Batch::new(2);
/// batch::blend(&[Layer::new(&walk, 1.0), Layer::new(&wave, 1.0).masked(&[0.0, 1.0])], &mut pose)?;
/// let angles: Vec<f32> = pose.iter().map(Quat::angle).collect();
/// assert!(angles[0] == 0.0 && (angles[1] - 0.5).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
pub fn blend<V: Blend>(layers: &[Layer<V>], out: &mut V) -> Result<()> {
    if layers.is_empty() {
        return Err(Error::Empty { name: "layers" });
    }
    for (index, layer) in layers.iter().enumerate() {
        check::weight(layer.weight).map_err(|fault| Error::element("layers", index, fault))?;
        layer.check(out.shape())?;
    }
    V::blend(layers, out);
    Ok(())
}

/// Applies a layer of [deltas](Transform::delta_to) on top of `base`, as
/// [`Transform::with_added`] does. Fails on a bad weight, and if shapes differ.
pub fn add_layer<V: Blend<Value = Transform>>(layer: Layer<V>, base: &mut V) -> Result<()> {
    check::weight(layer.weight).map_err(|fault| Error::argument("layer", fault))?;
    layer.check(base.shape())?;
    let engine = Engine::current();
    parallel::chunks(base.blocks_mut(), components::<Transform>(), 3 * LANES, |first, rows| {
        dispatch!(engine, L => for (index, row) in rows.chunks_exact_mut(components::<Transform>()).enumerate() {
            for part in 0..<L as Lanes>::PARTS {
                let (delta, weight) = layer.read::<L, _>(first + index, part);
                kernels::Transform::load(row, part).with_added(delta, weight).store(row, part);
            }
        });
    });
    Ok(())
}

macro_rules! blendable {
    ($container:ident, |$this:ident| $shape:expr) => {
        impl<T: Element> Grid for $container<T> {
            #[inline(always)]
            fn shape(&self) -> Shape {
                let $this = self;
                $shape
            }
            #[inline(always)]
            fn blocks(&self) -> &[Block] {
                self.rows()
            }
            fn blocks_mut(&mut self) -> &mut [Block] {
                self.rows_mut()
            }
        }
        blendable!($container: Quat, DualQuat, Transform);
    };
    ($container:ident: $($value:ty),+) => {$(
        impl Blend for $container<$value> {}
        impl sealed::Blend for $container<$value> {
            type Value = $value;
            fn blend(layers: &[Layer<Self>], out: &mut Self) {
                let engine = Engine::current();
                let width = components::<$value>();
                parallel::chunks(out.rows_mut(), width, layers.len() * LANES, |first, rows| {
                    dispatch!(engine, L => for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                        for part in 0..<L as Lanes>::PARTS {
                            let layer = inlined!(|layer: usize| layers[layer].read(first + index, part));
                            kernels::blend::blend::<L, <$value as Lanewise>::In<L>>(layers.len(), layer).store(row, part);
                        }
                    });
                });
            }
        }
    )+};
}

blendable!(Batch, |batch| Shape { poses: None, elements: batch.len() });
blendable!(PoseBatch, |poses| Shape {
    poses: Some(poses.pose_count()),
    elements: poses.joint_count()
});
