//! Accesses the memory of NumPy arrays as Rust slices. `TypedArray` is for reading, and
//! `OutputArray` is for writing. This file has all of the Python binding's `unsafe` code.

use std::ops::Range;

use bytemuck::Pod;
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NPY_ARRAY_WRITEABLE, PY_ARRAY_API};
use numpy::{Element, PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use super::{ArgumentName, Object, ShortVec, UntypedArray};

/// A NumPy array of aligned numbers of type `T`, in the machine's byte order, with any strides.
pub struct TypedArray<'py, T> {
    /// The name of the Python argument, for error messages.
    pub name: ArgumentName,
    array: UntypedArray<'py>,
    number_type: std::marker::PhantomData<T>,
}

/// The memory that an array spans, including any numbers that its strides skip.
pub struct ArrayMemory<'a, T> {
    /// The numbers from the array's lowest address to its highest.
    pub numbers: &'a [T],
    /// The index in `numbers` of the array's first number. It is zero unless a stride is negative.
    pub origin: usize,
}

#[expect(unsafe_code, reason = "no safe interface gives the memory between an array's elements")]
impl<'py, T: Element + Pod> TypedArray<'py, T> {
    /// Wraps an array that the caller knows to contain aligned `T`.
    pub(super) fn new_unchecked(name: ArgumentName, array: UntypedArray<'py>) -> Self {
        Self { name, array, number_type: std::marker::PhantomData }
    }

    /// Wraps `array` if it can be read as `T` without a copy.
    pub(super) fn try_new(name: ArgumentName, array: &UntypedArray<'py>) -> Option<Self> {
        let typed = Self::new_unchecked(name, array.clone());
        let is_multiple_of_size = |stride: &isize| stride % size_of::<T>() as isize == 0;
        let is_readable = array.dtype().is_equiv_to(&T::get_dtype(array.py()))
            && array.is_aligned()
            && array.strides().iter().all(is_multiple_of_size);
        is_readable.then_some(typed)
    }

    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// Returns the stride of each axis, counted in numbers rather than bytes.
    pub fn strides(&self) -> impl Iterator<Item = isize> {
        self.array.strides().iter().map(|stride| stride / size_of::<T>() as isize)
    }

    /// Returns whether the numbers are stored in row-major order, with nothing between them.
    pub fn is_contiguous(&self) -> bool {
        self.array.is_c_contiguous()
    }

    /// Returns a pointer to the array's first number, whose index is zero on every axis.
    fn data_pointer(&self) -> *mut T {
        // SAFETY: The Python reference keeps the array alive, and the GIL is held.
        unsafe { (*_PyArray_GET_ITEM_DATA(self.array.as_array_ptr())).data.cast() }
    }

    /// Returns the range of memory that the array spans, as offsets from `data_pointer`. The unit
    /// is one `T`, and the start is negative if a stride is negative.
    fn offset_range(&self) -> Range<isize> {
        if self.shape().contains(&0) {
            return 0..0;
        }
        let mut range = 0..1;
        for (&len, stride) in self.shape().iter().zip(self.strides()) {
            let last_offset = (len as isize - 1) * stride;
            range.start += last_offset.min(0);
            range.end += last_offset.max(0);
        }
        range
    }

    /// Returns the range of byte addresses that the array spans.
    fn addresses(&self) -> Range<usize> {
        let address = |offset| self.data_pointer().wrapping_offset(offset).addr();
        address(self.offset_range().start)..address(self.offset_range().end)
    }

    /// Returns whether the address ranges overlap. Interleaved arrays count as overlapping.
    fn may_overlap(&self, other: &Self) -> bool {
        let addresses = self.addresses();
        let other_addresses = other.addresses();
        addresses.start < other_addresses.end && other_addresses.start < addresses.end
    }

    /// Returns whether both arrays are contiguous, and have the same address and the same shape.
    fn is_same_array(&self, other: &Self) -> bool {
        let are_contiguous = self.is_contiguous() && other.is_contiguous();
        are_contiguous
            && self.data_pointer() == other.data_pointer()
            && self.shape() == other.shape()
    }

    /// Returns the memory that the array spans.
    pub fn memory(&self) -> ArrayMemory<'_, T> {
        let range = self.offset_range();
        if range.is_empty() {
            return ArrayMemory { numbers: &[], origin: 0 };
        }
        // SAFETY: An array's numbers lie in one allocation, which `self` keeps alive. They are
        // aligned, and every bit pattern is a valid `T`. As with NumPy's own functions, the
        // user must not write to an array from another thread during a call.
        let numbers = unsafe {
            std::slice::from_raw_parts(self.data_pointer().offset(range.start), range.len())
        };
        ArrayMemory { numbers, origin: range.start.unsigned_abs() }
    }

    pub fn into_object(self) -> Object<'py> {
        self.array.into_any()
    }
}

/// A contiguous, writable array for a result.
///
/// For each input of the Python call, this array either shares no memory with the input or is
/// exactly that input. [`is_input`](Self::is_input) tells which.
pub struct OutputArray<'py, T> {
    typed: TypedArray<'py, T>,
}

impl<'py, T: Element + Pod> OutputArray<'py, T> {
    /// Allocates an array. Its numbers are uninitialised, so the caller must write all of them.
    #[expect(unsafe_code, reason = "the numpy crate's constructors panic when memory runs out")]
    pub fn new(py: Python<'py>, shape: &[usize]) -> PyResult<Self> {
        let too_large =
            || PyMemoryError::new_err(format!("a result of shape {shape:?} is too large"));
        let lengths = shape.iter().map(|&len| isize::try_from(len).map_err(|_| too_large()));
        let mut lengths = lengths.collect::<PyResult<ShortVec<_>>>()?;
        let axis_count = lengths.len() as i32;
        let dtype = T::get_dtype(py).into_dtype_ptr();
        let fortran_order = 0; // False, so the array is row-major.
        // SAFETY: `lengths` has `axis_count` items, and NumPy takes over the reference to `dtype`.
        // It returns a new reference, or null with an exception set.
        let array = unsafe {
            let array = PY_ARRAY_API.PyArray_Empty(
                py,
                axis_count,
                lengths.as_mut_ptr(),
                dtype,
                fortran_order,
            );
            Bound::from_owned_ptr_or_err(py, array)?
        };
        Ok(Self { typed: TypedArray::new_unchecked("out".into(), array.cast_into()?) })
    }

    /// Wraps the user's `out` array, if results can be written to it directly.
    pub fn from_existing(array: &UntypedArray<'py>, inputs: &[TypedArray<'py, T>]) -> Option<Self> {
        let out = TypedArray::try_new("out".into(), array)?;
        let is_same_or_separate = |input| out.is_same_array(input) || !out.may_overlap(input);
        let is_usable =
            out.is_contiguous() && is_writable(array) && inputs.iter().all(is_same_or_separate);
        is_usable.then_some(Self { typed: out })
    }

    /// Returns whether this output is the same array as `input`.
    ///
    /// If it is, the input's [`memory`](TypedArray::memory) must not be read while the output is
    /// being written.
    pub fn is_input(&self, input: &TypedArray<'py, T>) -> bool {
        self.typed.is_same_array(input)
    }

    pub fn py(&self) -> Python<'py> {
        self.typed.array.py()
    }

    /// Returns all numbers for writing, in row-major order.
    #[expect(
        unsafe_code,
        reason = "the numpy crate's borrow check fails if another thread uses part of the array"
    )]
    pub fn numbers(&mut self) -> &mut [T] {
        match self.typed.offset_range().len() {
            0 => &mut [],
            // SAFETY: The reasons in `TypedArray::memory` apply. In addition, both constructors
            // ensure that this array overlaps no input, except as `is_input` describes.
            len => unsafe { std::slice::from_raw_parts_mut(self.typed.data_pointer(), len) },
        }
    }

    /// Returns the array, or a NumPy scalar if it has no axes, as NumPy's own functions do.
    pub fn into_array_or_scalar(self) -> PyResult<Object<'py>> {
        if self.typed.shape().is_empty() {
            self.typed.array.get_item(())
        } else {
            Ok(self.into_object())
        }
    }

    pub fn into_object(self) -> Object<'py> {
        self.typed.into_object()
    }
}

/// Returns whether NumPy allows writing to the array.
#[expect(unsafe_code, reason = "the numpy crate has no safe way to read an array's flags")]
pub fn is_writable(array: &UntypedArray) -> bool {
    // SAFETY: The Python reference keeps the array alive, and the GIL is held.
    unsafe { (*_PyArray_GET_ITEM_DATA(array.as_array_ptr())).flags & NPY_ARRAY_WRITEABLE != 0 }
}

/// Moves a vector into a NumPy array of this shape, without a copy.
pub fn vec_to_array<'py, T: Element>(
    py: Python<'py>,
    numbers: Vec<T>,
    shape: &[usize],
) -> PyResult<Object<'py>> {
    Ok(PyArray1::from_vec(py, numbers).reshape(shape)?.into_any())
}

/// Moves a vector into a one-dimensional NumPy array, without a copy.
pub fn vec_to_array_1d<T: Element>(py: Python<'_>, numbers: Vec<T>) -> PyResult<Object<'_>> {
    let shape = [numbers.len()];
    vec_to_array(py, numbers, &shape)
}
