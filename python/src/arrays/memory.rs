//! The memory of NumPy's arrays. This is the binding's only `unsafe` code.

use std::ops::Range;

use bytemuck::Pod;
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NPY_ARRAY_WRITEABLE, PY_ARRAY_API};
use numpy::{Element, PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use super::{Few, Name, Object, Untyped};

/// An array of aligned `T` in the machine's byte order, with any strides.
pub struct Array<'py, T> {
    pub name: Name,
    array: Untyped<'py>,
    number: std::marker::PhantomData<T>,
}

#[expect(unsafe_code, reason = "no safe interface gives the memory between an array's elements")]
impl<'py, T: Element + Pod> Array<'py, T> {
    pub(super) fn of(name: Name, array: Untyped<'py>) -> Self {
        Self { name, array, number: std::marker::PhantomData }
    }

    pub(super) fn exactly(name: Name, array: &Untyped<'py>) -> Option<Self> {
        let own = Self::of(name, array.clone());
        let is_whole = |stride: &isize| stride % size_of::<T>() as isize == 0;
        let fits = array.dtype().is_equiv_to(&T::get_dtype(array.py()))
            && array.is_aligned()
            && array.strides().iter().all(is_whole);
        fits.then_some(own)
    }

    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// In numbers, not bytes.
    pub fn steps(&self) -> impl Iterator<Item = isize> {
        self.array.strides().iter().map(|stride| stride / size_of::<T>() as isize)
    }

    pub fn is_contiguous(&self) -> bool {
        self.array.is_c_contiguous()
    }

    fn first(&self) -> *mut T {
        // SAFETY: The reference keeps the array alive, and the GIL is held.
        unsafe { (*_PyArray_GET_ITEM_DATA(self.array.as_array_ptr())).data.cast() }
    }

    /// The places of its lowest number and past its highest, counted from its first.
    fn reach(&self) -> Range<isize> {
        if self.shape().contains(&0) {
            return 0..0;
        }
        let spans =
            self.shape().iter().zip(self.steps()).map(|(&len, step)| (len as isize - 1) * step);
        spans.fold(0..1, |reach, span| reach.start + span.min(0)..reach.end + span.max(0))
    }

    fn addresses(&self) -> Range<usize> {
        let address = |place| self.first().wrapping_offset(place).addr();
        address(self.reach().start)..address(self.reach().end)
    }

    fn may_overlap(&self, other: &Self) -> bool {
        let own = self.addresses();
        let others = other.addresses();
        own.start < others.end && others.start < own.end
    }

    /// Whether both are the same contiguous numbers in the same shape.
    fn is_same(&self, other: &Self) -> bool {
        let are_contiguous = self.is_contiguous() && other.is_contiguous();
        are_contiguous && self.first() == other.first() && self.shape() == other.shape()
    }

    /// All memory from its lowest number to its highest, and the place of its first number there.
    pub fn memory(&self) -> (&[T], usize) {
        let reach = self.reach();
        if reach.is_empty() {
            return (&[], 0);
        }
        // SAFETY: An array's numbers lie in one allocation, which the reference keeps alive. They are
        // aligned, and any bits are a `T`. As with NumPy's own functions, a caller must not write to
        // an array from another thread during a call.
        let all =
            unsafe { std::slice::from_raw_parts(self.first().offset(reach.start), reach.len()) };
        (all, reach.start.unsigned_abs())
    }

    pub fn into_object(self) -> Object<'py> {
        self.array.into_any()
    }
}

/// A contiguous, writable array that shares no memory with any input but one that [is](Self::is) it.
pub struct Output<'py, T>(Array<'py, T>);

impl<'py, T: Element + Pod> Output<'py, T> {
    /// Its numbers are yet to be written.
    #[expect(unsafe_code, reason = "the crate's own functions panic when memory runs out")]
    pub fn new(py: Python<'py>, shape: &[usize]) -> PyResult<Self> {
        let too_large =
            || PyMemoryError::new_err(format!("a result of shape {shape:?} is too large"));
        let sizes = shape.iter().map(|&len| isize::try_from(len).map_err(|_| too_large()));
        let mut sizes = sizes.collect::<PyResult<Few<_>>>()?;
        let count = sizes.len() as i32;
        let dtype = T::get_dtype(py).into_dtype_ptr();
        // SAFETY: `sizes` has `count` items, and NumPy takes over the reference to `dtype`. It
        // returns a new reference, or null with an exception.
        let array = unsafe {
            let array = PY_ARRAY_API.PyArray_Empty(py, count, sizes.as_mut_ptr(), dtype, 0);
            Bound::from_owned_ptr_or_err(py, array)?
        };
        Ok(Self(Array::of("out".into(), array.cast_into()?)))
    }

    /// A caller's array, if it can be written to directly.
    pub fn existing(array: &Untyped<'py>, inputs: &[Array<'py, T>]) -> Option<Self> {
        let own = Array::exactly("out".into(), array)?;
        let is_apart = |input| own.is_same(input) || !own.may_overlap(input);
        (own.is_contiguous() && is_writable(array) && inputs.iter().all(is_apart))
            .then_some(Self(own))
    }

    /// If so, that input's [`memory`](Array::memory) must not be read while this is written.
    pub fn is(&self, input: &Array<'py, T>) -> bool {
        self.0.is_same(input)
    }

    pub fn py(&self) -> Python<'py> {
        self.0.array.py()
    }

    #[expect(
        unsafe_code,
        reason = "the crate's borrows would fail on another thread's part of an array"
    )]
    pub fn numbers(&mut self) -> &mut [T] {
        match self.0.reach().len() {
            0 => &mut [],
            // SAFETY: As for `Array::memory`, and both ways to make an output see that it is alone.
            len => unsafe { std::slice::from_raw_parts_mut(self.0.first(), len) },
        }
    }

    /// As NumPy's functions do, this gives a scalar for an array without axes.
    pub fn into_result(self) -> PyResult<Object<'py>> {
        if self.0.shape().is_empty() { self.0.array.get_item(()) } else { Ok(self.into_object()) }
    }

    pub fn into_object(self) -> Object<'py> {
        self.0.into_object()
    }
}

#[expect(unsafe_code, reason = "the crate has no safe way to an array's flags")]
pub fn is_writable(array: &Untyped) -> bool {
    // SAFETY: The reference keeps the array alive, and the GIL is held.
    unsafe { (*_PyArray_GET_ITEM_DATA(array.as_array_ptr())).flags & NPY_ARRAY_WRITEABLE != 0 }
}

/// Hands numbers over to NumPy without a copy.
pub fn from_vec<'py, T: Element>(
    py: Python<'py>,
    numbers: Vec<T>,
    shape: &[usize],
) -> PyResult<Object<'py>> {
    Ok(PyArray1::from_vec(py, numbers).reshape(shape)?.into_any())
}
