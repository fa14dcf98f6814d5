//! Blends layers of rotations or transforms by weight, and applies additive layers.
//!
//! A [`Batch`] or [`PoseBatch`] stores its values in rows of sixteen, one in each SIMD lane. A row
//! has one [`Block`] of sixteen floats for each component. A block fills `L::PARTS` registers of
//! type `L`, and `part` is the index of one of those registers.

use super::Real;
use super::array::Batch;
use super::kernels::{self, Record, check, inlined};
use super::math::{DualQuat, Element, Lanewise, Quat, Transform, component_count};
use super::poses::PoseBatch;
use super::simd::{Block, Engine, LANES, Lanes, dispatch};
use crate::common::parallel;
use crate::error::{Error, Result};

/// A container that can be blended: a [`Batch`] or [`PoseBatch`] of [`Quat`], [`DualQuat`] or
/// [`Transform`].
///
/// This trait is sealed.
pub trait Blend: sealed::Blend {}

mod sealed {
    use super::{BlendShape, Block, Layer};

    /// Access to the rows of a `Batch` or a `PoseBatch`.
    pub trait RowStorage: Sized + Sync {
        fn shape(&self) -> BlendShape;
        fn blocks(&self) -> &[Block];
        fn blocks_mut(&mut self) -> &mut [Block];
    }

    pub trait Blend: RowStorage {
        type Value;
        /// Blends layers that have already been validated.
        ///
        /// This function is not generic, so that its loop is compiled in this crate.
        fn blend(layers: &[Layer<Self>], out: &mut Self);
    }
}

use sealed::RowStorage;

/// The dimensions of a container.
#[derive(Clone, Copy, Debug)]
pub struct BlendShape {
    /// The number of poses in a `PoseBatch`, or `None` for a `Batch`.
    poses: Option<usize>,
    /// The number of joints in a `PoseBatch`, or the length of a `Batch`.
    elements: usize,
}

/// Values and their weights, as an input to [`blend`] or [`add_layer`].
///
/// An element's weight is the layer's weight times two optional factors, which [`Layer::masked`]
/// and [`Layer::per_pose`] set. The weight and the factors must be finite and not negative.
#[derive(Debug)]
pub struct Layer<'a, V> {
    values: &'a V,
    weight: Real,
    /// A factor for each element of a `Batch`, or for each joint of a `PoseBatch`.
    mask: Option<&'a [Real]>,
    /// A factor for each pose of a `PoseBatch`.
    per_pose: Option<&'a [Real]>,
}

impl<V> Copy for Layer<'_, V> {}

impl<V> Clone for Layer<'_, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, V: Blend> Layer<'a, V> {
    /// Creates a layer in which all of `values` have the same weight.
    pub fn new(values: &'a V, weight: Real) -> Self {
        Self { values, weight, mask: None, per_pose: None }
    }

    /// Multiplies the weight by a factor for each element of a [`Batch`], or for each joint of a
    /// [`PoseBatch`].
    #[must_use]
    pub fn masked(self, mask: &'a [Real]) -> Self {
        Self { mask: Some(mask), ..self }
    }

    /// Checks that the layer has the output's shape, and that its factors are valid.
    fn check(&self, out: BlendShape) -> Result<()> {
        let shape = self.values.shape();
        Error::check_length("layer (poses)", shape.poses.unwrap_or(1), out.poses.unwrap_or(1))?;
        Error::check_length("layer", shape.elements, out.elements)?;
        check_factors("mask", self.mask, out.elements)?;
        check_factors("per_pose", self.per_pose, out.poses.unwrap_or(1))
    }

    /// Loads one register of values from the given row, together with their weights. `R` is the
    /// value's type in registers, with one value in each lane.
    #[inline(always)]
    fn read<L: Lanes, R: Record<L>>(&self, row: usize, part: usize) -> (R, L) {
        let BlendShape { poses, elements } = self.values.shape();
        // The lanes of a `Batch` are elements, so the mask varies by lane. The lanes of a
        // `PoseBatch` are sixteen poses of one joint, so the mask is constant within a row and the
        // pose factors vary by lane. This row uses the sixteen `lane_factors` that start at
        // `lane_group * LANES`.
        let (row_factor, lane_factors, lane_group) = match poses {
            None => (1.0, self.mask, row),
            Some(_) => {
                (self.mask.map_or(1.0, |mask| mask[row % elements]), self.per_pose, row / elements)
            }
        };

        // Clamp each product, so that an overflow cannot make the weight infinite.
        let mut weight = L::splat((self.weight * row_factor).min(Real::MAX));
        if let Some(lane_factors) = lane_factors {
            let start = lane_group * LANES + part * L::WIDTH;
            let factors = L::read_masked(lane_factors.get(start..).unwrap_or_default());
            weight = (weight * factors).lane_min(L::splat(Real::MAX));
        }
        (R::load(&self.values.blocks()[row * R::COMPONENTS..], part), weight)
    }
}

impl<'a, T> Layer<'a, PoseBatch<T>> {
    /// Multiplies the weight by a factor for each pose, so that each character can have a different
    /// blend.
    #[must_use]
    pub fn per_pose(self, factors: &'a [Real]) -> Self {
        Self { per_pose: Some(factors), ..self }
    }
}

/// Checks that `factors`, if present, has the expected length and is finite and not negative.
fn check_factors(name: &'static str, factors: Option<&[Real]>, expected: usize) -> Result<()> {
    let Some(factors) = factors else { return Ok(()) };
    Error::check_length(name, factors.len(), expected)?;
    // This scan has no early exit, so the compiler can vectorise it. Only if it fails does a second
    // scan find the invalid factor.
    if factors.iter().fold(true, |all_valid, factor| all_valid & (0.0..=Real::MAX).contains(factor))
    {
        return Ok(());
    }
    Error::check_each(name, factors, |&factor| check::weight(factor))
}

/// Computes the weighted blend of several layers, element by element.
///
/// Each quaternion is given the sign that brings it nearer to the quaternion with the largest
/// weight. The quaternions are then summed by weight and normalised. Translations and scales become
/// their weighted mean. The weights need not add up to 1. Where all weights are zero, the first
/// layer is used.
///
/// ```
/// use quatrack::{Batch, Layer, Quat, batch};
///
/// let walk = Batch::new(2);
/// let wave = Batch::from_slice(&[Quat::from_rotation_x(1.0); 2]);
/// let mut pose = Batch::new(2);
/// batch::blend(&[Layer::new(&walk, 1.0), Layer::new(&wave, 1.0).masked(&[0.0, 1.0])], &mut pose)?;
/// let angles: Vec<f32> = pose.iter().map(Quat::angle).collect();
/// assert!(angles[0] == 0.0 && (angles[1] - 0.5).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
///
/// # Errors
///
/// Returns [`Error::Empty`] if there are no layers, and [`Error::Invalid`] if a weight or factor is
/// negative or not finite. Returns [`Error::LengthMismatch`] if a layer's values, mask or pose
/// factors do not match the shape of `out`.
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

/// Applies an additive layer of [deltas](Transform::delta_to) to `base`, as
/// [`Transform::with_added`] does for one transform.
///
/// # Errors
///
/// Returns [`Error::Invalid`] if a weight or factor is negative or not finite. Returns
/// [`Error::LengthMismatch`] if the layer's values, mask or pose factors do not match the shape of
/// `base`.
pub fn add_layer<V: Blend<Value = Transform>>(layer: Layer<V>, base: &mut V) -> Result<()> {
    check::weight(layer.weight).map_err(|fault| Error::argument("layer", fault))?;
    layer.check(base.shape())?;

    // `parallel` measures work in multiples of the time of one slerp. Adding the layer to one
    // element takes about three times as long as a slerp.
    const WORK_PER_ROW: usize = 3 * LANES;
    let engine = Engine::current();
    parallel::for_each_chunk(
        base.blocks_mut(),
        component_count::<Transform>(),
        WORK_PER_ROW,
        |first_row, rows| {
            dispatch!(engine, L => for (index, row) in rows.chunks_exact_mut(component_count::<Transform>()).enumerate() {
                for part in 0..<L as Lanes>::PARTS {
                    let (delta, weight) = layer.read::<L, _>(first_row + index, part);
                    kernels::Transform::load(row, part).with_added(delta, weight).store(row, part);
                }
            });
        },
    );
    Ok(())
}

/// Implements [`Blend`] for a container of each supported value type. `$shape` computes its shape.
macro_rules! impl_blend {
    ($container:ident, |$this:ident| $shape:expr) => {
        impl<T: Element> RowStorage for $container<T> {
            #[inline(always)]
            fn shape(&self) -> BlendShape {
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
        impl_blend!($container: Quat, DualQuat, Transform);
    };
    ($container:ident: $($value:ty),+) => {$(
        impl Blend for $container<$value> {}
        impl sealed::Blend for $container<$value> {
            type Value = $value;
            fn blend(layers: &[Layer<Self>], out: &mut Self) {
                let engine = Engine::current();
                let width = component_count::<$value>();
                parallel::for_each_chunk(out.rows_mut(), width, layers.len() * LANES, |first_row, rows| {
                    dispatch!(engine, L => for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                        for part in 0..<L as Lanes>::PARTS {
                            let read_layer = inlined!(|layer: usize| layers[layer].read(first_row + index, part));
                            kernels::blend::blend::<L, <$value as Lanewise>::In<L>>(layers.len(), read_layer).store(row, part);
                        }
                    });
                });
            }
        }
    )+};
}

impl_blend!(Batch, |batch| BlendShape { poses: None, elements: batch.len() });
impl_blend!(PoseBatch, |poses| BlendShape {
    poses: Some(poses.pose_count()),
    elements: poses.joint_count()
});
