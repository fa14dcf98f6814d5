//! Runs an element-wise operation, such as `slerp`, over NumPy arrays.
//!
//! An element is one quaternion, vector, matrix or number, and occupies the last axes of an array.
//! The other axes, called the leading axes, are broadcast between the inputs.
//!
//! The inputs are processed in tiles. A tile is a range of consecutive elements that is small
//! enough to stay in the cache. The result goes into a new array, or into the user's `out` array.

use std::ops::Range;

use bytemuck::cast_slice;
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;
use quatrack::Notation;

use super::Real;
use super::api::batch::{self, Strided};
use super::api::{Element, Quat};
use crate::arguments::rotation_shape;
use crate::arrays::{
    ArrayArgument, ElementView, Object, OutputArray, ShortVec, TypedArray, broadcast_shapes,
    check_out_array, leading_shape,
};
use crate::errors::{format_shape, shape_error};
use crate::threads;

/// The number of elements in a tile.
const TILE_LEN: usize = 2048;
/// The largest number of inputs that an operation has.
const MAX_INPUTS: usize = 3;

/// The kind of element that an input contains. It decides how the input is checked and converted.
#[derive(Clone, Copy)]
pub enum ElementKind {
    /// A rotation, stored in this notation, such as a matrix. The operation receives it as a unit
    /// quaternion.
    Rotation(Notation),
    /// A quaternion that is not normalised. If it must be invertible, a length of zero or
    /// infinity is an error.
    Quaternion { order: Notation, must_be_invertible: bool },
    /// A 3D vector.
    Vector,
    /// Several 3D vectors, with the shape `[2, 3]` or `[3, 3]`.
    Vectors(&'static [usize; 2]),
    /// A single number.
    Number,
}

impl ElementKind {
    /// Returns the shape of one element.
    fn element_shape(self) -> &'static [usize] {
        match self {
            Self::Rotation(notation) => rotation_shape(notation),
            Self::Quaternion { .. } => &[4],
            Self::Vector => &[3],
            Self::Vectors(shape) => shape,
            Self::Number => &[],
        }
    }

    /// Checks that all rotations are valid, without converting them.
    fn check(self, numbers: &[Real]) -> quatrack::Result<()> {
        match self {
            Self::Rotation(notation)
            | Self::Quaternion { order: notation, must_be_invertible: true } => {
                batch::check_rotations(numbers, notation)
            }
            _ => Ok(()),
        }
    }

    /// Converts elements to the form that the operation expects, in which quaternions are
    /// `x y z w`. The result is stored in `scratch` if a conversion is needed.
    fn convert<'a>(
        self,
        numbers: &'a [Real],
        scratch: &'a mut Vec<Quat>,
    ) -> quatrack::Result<&'a [Real]> {
        match self {
            Self::Rotation(notation) => {
                batch::read_rotations(numbers, notation, scratch).map(cast_slice)
            }
            Self::Quaternion { order: Notation::Wxyz, .. } => {
                scratch.clear();
                scratch.extend(numbers.as_chunks().0.iter().map(|&wxyz| Quat::from_wxyz(wxyz)));
                Ok(cast_slice(scratch))
            }
            _ => Ok(numbers),
        }
    }
}

/// One tile of each input.
pub struct InputTiles<'a> {
    /// The converted numbers of each input.
    numbers: [&'a [Real]; MAX_INPUTS],
    /// For each input, whether it has a single element that applies to every result.
    is_repeated: [bool; MAX_INPUTS],
    /// The number of results in the tile.
    len: usize,
}

impl InputTiles<'_> {
    /// Returns the tile of the input at index `argument`, as elements of type `T`.
    pub fn get<T: Element>(&self, argument: usize) -> quatrack::Result<Strided<'_, T>> {
        let numbers = self.numbers[argument];
        let width = size_of::<T>() / size_of::<Real>();
        let offset = 0;
        if matches!(numbers, [number] if !number.is_finite()) {
            // The library rejects a number that all elements share, such as slerp's `t`, if it is
            // not finite. Python users expect NaN results instead, so pass one NaN per element.
            static NAN_TILE: [Real; TILE_LEN] = [Real::NAN; TILE_LEN];
            let stride = 1;
            return Strided::new(&NAN_TILE, offset, stride, self.len);
        }
        let stride = if self.is_repeated[argument] { 0 } else { width };
        Strided::new(numbers, offset, stride as isize, self.len)
    }

    /// Returns the tile as quaternions, for an operation whose only input is rotations. The only
    /// input is never marked as repeated, so there is one rotation for each result.
    pub fn rotations(&self) -> &[Quat] {
        cast_slice(self.numbers[0])
    }
}

/// An element-wise operation, with a description of its inputs and its result.
pub struct ElementwiseOperation<'a> {
    pub input_kinds: &'a [ElementKind],
    /// The shape of one element of the result.
    pub result_shape: &'a [usize],
    /// The time to compute one element, as a multiple of the time of one quaternion product.
    pub cost: usize,
    /// Computes one tile of the result. If it fails, the exception names the first input.
    pub compute: &'a (dyn Fn(&InputTiles, &mut [Real]) -> quatrack::Result<()> + Sync),
}

/// One input of an operation, broadcast to the leading axes of the result.
struct OperationInput<'a> {
    view: ElementView<'a, Real>,
    kind: ElementKind,
    /// Whether this input is also the output array. It must then be read through the output.
    is_also_output: bool,
    /// Whether a single element applies to every result.
    is_repeated: bool,
}

/// The buffers for reading one input, which are reused from one tile to the next.
#[derive(Default)]
struct InputScratch {
    /// A copy of the tile, if the input is not contiguous or is also the output.
    numbers: Vec<Real>,
    /// The tile converted to quaternions, if a conversion is needed.
    rotations: Vec<Quat>,
}

impl OperationInput<'_> {
    /// Reads and converts a range of elements. `out` is the same range of the output array.
    fn read_tile<'a>(
        &'a self,
        elements: Range<usize>,
        out: &[Real],
        scratch: &'a mut InputScratch,
    ) -> PyResult<&'a [Real]> {
        let first_element = elements.start;
        let numbers = if self.is_also_output {
            out.clone_into(&mut scratch.numbers);
            &scratch.numbers
        } else {
            let end = if self.is_repeated { first_element + 1 } else { elements.end };
            self.view.read(first_element..end, &mut scratch.numbers)?
        };
        self.kind
            .convert(numbers, &mut scratch.rotations)
            .map_err(|error| self.view.locate_error(first_element, error))
    }
}

impl ElementwiseOperation<'_> {
    /// Runs the operation. Returns `out`, or a new array if `out` is Python's `None`.
    pub fn run<'py>(
        &self,
        arguments: &[ArrayArgument<'py>],
        out: &Object<'py>,
    ) -> PyResult<Object<'py>> {
        let py = out.py();
        let out = (!out.is_none()).then(|| check_out_array(out)).transpose()?;
        let arrays = arguments
            .iter()
            .map(ArrayArgument::to_typed)
            .collect::<PyResult<ShortVec<TypedArray<Real>>>>()?;

        let mut named_shapes = ShortVec::new();
        for (array, kind) in arrays.iter().zip(self.input_kinds) {
            let shape = leading_shape(&array.name, array.shape(), kind.element_shape())?;
            named_shapes.push((&*array.name, shape));
        }
        if let Some(out) = out {
            named_shapes.push(("out", leading_shape("out", out.shape(), self.result_shape)?));
        }
        let shape = broadcast_shapes(named_shapes.iter().copied())?;
        let out_shape = ShortVec::from_iter(shape.iter().chain(self.result_shape).copied());

        let Some(out) = out else {
            let result = self.compute_all(&arrays, &shape, OutputArray::new(py, &out_shape)?)?;
            return result.into_array_or_scalar();
        };
        if out.shape() != &out_shape[..] {
            return Err(shape_error("out", out.shape(), format_shape(&out_shape)));
        }

        // An input can be overwritten in place only if each result replaces the element that it
        // was computed from. That requires elements of the same shape.
        let can_overwrite_inputs = |output: &OutputArray<Real>| {
            arrays.iter().zip(self.input_kinds).all(|(array, kind)| {
                !output.is_input(array) || kind.element_shape() == self.result_shape
            })
        };
        // Only a plain array is written directly. A subclass, such as a masked array, must be
        // written through its own `__setitem__`.
        let is_plain_array = out.is_exact_instance_of::<numpy::PyUntypedArray>();
        let direct_output = OutputArray::from_existing(out, &arrays)
            .filter(|output| is_plain_array && can_overwrite_inputs(output));

        if let Some(output) = direct_output {
            // The inputs are checked first, so that a call that fails leaves `out` unchanged.
            self.check_inputs(py, &arrays)?;
            self.compute_all(&arrays, &shape, output)?;
        } else {
            let result = self.compute_all(&arrays, &shape, OutputArray::new(py, &out_shape)?)?;
            out.set_item(py.Ellipsis(), result.into_object())?;
        }
        Ok(out.clone().into_any())
    }

    /// Checks every element of every input, without computing any result.
    fn check_inputs(&self, py: Python, arrays: &[TypedArray<Real>]) -> PyResult<()> {
        arrays.iter().zip(self.input_kinds).try_for_each(|(array, kind)| {
            let view = array.view(kind.element_shape())?;
            threads::run_by_cost(py, view.len(), || {
                let tile_starts = (0..view.len()).step_by(TILE_LEN);
                threads::try_for_each_chunk(tile_starts, |scratch, _, first_element| {
                    let end = view.len().min(first_element + TILE_LEN);
                    let numbers = view.read(first_element..end, scratch)?;
                    kind.check(numbers).map_err(|error| view.locate_error(first_element, error))
                })
            })
        })
    }

    /// Computes all results into `out`. `shape` is the shape of the broadcast leading axes.
    fn compute_all<'py>(
        &self,
        arrays: &[TypedArray<'py, Real>],
        shape: &[usize],
        mut out: OutputArray<'py, Real>,
    ) -> PyResult<OutputArray<'py, Real>> {
        let mut inputs = ShortVec::new();
        for (array, &kind) in arrays.iter().zip(self.input_kinds) {
            let view = array.view(kind.element_shape())?.broadcast_to(shape);
            let is_also_output = out.is_input(array);
            let is_repeated = arrays.len() > 1 && view.is_repeated();
            inputs.push(OperationInput {
                view: if is_also_output { view.without_memory() } else { view },
                kind,
                is_also_output,
                is_repeated,
            });
        }

        let py = out.py();
        let width = self.result_shape.iter().product::<usize>();
        let is_repeated =
            std::array::from_fn(|index| inputs.get(index).is_some_and(|input| input.is_repeated));
        let compute_tile = |scratches: &mut [InputScratch; MAX_INPUTS],
                            index: usize,
                            out: &mut [Real]| {
            let first_element = index * TILE_LEN;
            let len = out.len() / width;
            let mut tiles = InputTiles { numbers: [&[]; MAX_INPUTS], is_repeated, len };
            for ((tile, input), scratch) in tiles.numbers.iter_mut().zip(&inputs).zip(scratches) {
                *tile = input.read_tile(first_element..first_element + len, out, scratch)?;
            }
            (self.compute)(&tiles, out)
                .map_err(|error| inputs[0].view.locate_error(first_element, error))
        };

        let numbers = out.numbers();
        let cost = (numbers.len() / width).saturating_mul(self.cost);
        threads::run_by_cost(py, cost, || {
            threads::try_for_each_chunk(numbers.chunks_mut(TILE_LEN * width), compute_tile)
        })?;
        Ok(out)
    }
}
