//! Runs an operation over broadcast arrays, a tile at a time, into a new array or an `out`.

use std::ops::Range;

use bytemuck::cast_slice;
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use quatrack::Notation;

use super::Real;
use super::api::batch::{self, Strided};
use super::api::{Element, Quat};
use crate::arguments::tail;
use crate::arrays::{Array, Few, Given, Object, Output, View, broadcast, is_writable, leading};
use crate::errors::{refuse, tuple, wrong_shape};
use crate::threads;

/// Elements that stay in the cache from being read to being used.
const TILE: usize = 2048;

/// What an argument's elements are.
#[derive(Clone, Copy)]
pub enum Role {
    /// It reaches the operation as a unit quaternion.
    Rotation(Notation),
    /// It keeps its length. With `is_invertible`, zero and infinity are refused.
    Quaternion {
        order: Notation,
        is_invertible: bool,
    },
    Vector,
    /// Two or three vectors.
    Vectors(&'static [usize; 2]),
    Number,
}

impl Role {
    fn tail(self) -> &'static [usize] {
        match self {
            Self::Rotation(notation) => tail(notation),
            Self::Quaternion { .. } => &[4],
            Self::Vector => &[3],
            Self::Vectors(tail) => tail,
            Self::Number => &[],
        }
    }

    fn check(self, numbers: &[Real]) -> quatrack::Result<()> {
        match self {
            Self::Rotation(notation)
            | Self::Quaternion { order: notation, is_invertible: true } => {
                batch::check_rotations(numbers, notation)
            }
            _ => Ok(()),
        }
    }

    fn read<'a>(
        self,
        numbers: &'a [Real],
        spare: &'a mut Vec<Quat>,
    ) -> quatrack::Result<&'a [Real]> {
        match self {
            Self::Rotation(notation) => {
                batch::read_rotations(numbers, notation, spare).map(cast_slice)
            }
            Self::Quaternion { order: Notation::Wxyz, .. } => {
                spare.clear();
                spare.extend(numbers.as_chunks().0.iter().map(|&wxyz| Quat::from_wxyz(wxyz)));
                Ok(cast_slice(spare))
            }
            _ => Ok(numbers),
        }
    }
}

/// Part of each argument: an element for each result, or one for all.
pub struct Tiles<'a> {
    numbers: [&'a [Real]; 3],
    is_repeated: [bool; 3],
    len: usize,
}

impl Tiles<'_> {
    pub fn get<T: Element>(&self, argument: usize) -> quatrack::Result<Strided<'_, T>> {
        let numbers = self.numbers[argument];
        let width = size_of::<T>() / size_of::<Real>();
        if matches!(numbers, [number] if !number.is_finite()) {
            // The core refuses a single `t` that is not finite, where each result should be NaN.
            static MISSING: [Real; TILE] = [Real::NAN; TILE];
            return Strided::new(&MISSING, 0, 1, self.len);
        }
        let step = if self.is_repeated[argument] { 0 } else { width };
        Strided::new(numbers, 0, step as isize, self.len)
    }

    /// The only argument, which is never repeated.
    pub fn rotations(&self) -> &[Quat] {
        cast_slice(self.numbers[0])
    }
}

pub struct Operation<'a> {
    pub roles: &'a [Role],
    pub tail: &'a [usize],
    /// The time of an element, in those of a product.
    pub cost: usize,
    /// What it refuses is laid to the first argument.
    pub compute: &'a (dyn Fn(&Tiles, &mut [Real]) -> quatrack::Result<()> + Sync),
}

struct Input<'a> {
    view: View<'a, Real>,
    role: Role,
    /// Whether it is the output itself, and is read from there.
    is_out: bool,
    is_repeated: bool,
}

#[derive(Default)]
struct Spare {
    numbers: Vec<Real>,
    rotations: Vec<Quat>,
}

impl Input<'_> {
    fn tile<'a>(
        &'a self,
        elements: Range<usize>,
        out: &[Real],
        spare: &'a mut Spare,
    ) -> PyResult<&'a [Real]> {
        let first = elements.start;
        let numbers = if self.is_out {
            out.clone_into(&mut spare.numbers);
            &spare.numbers
        } else {
            let end = if self.is_repeated { first + 1 } else { elements.end };
            self.view.read(first..end, &mut spare.numbers)?
        };
        self.role.read(numbers, &mut spare.rotations).map_err(|error| self.view.blame(first, error))
    }
}

impl Operation<'_> {
    pub fn run<'py>(&self, given: &[Given<'py>], out: &Object<'py>) -> PyResult<Object<'py>> {
        let py = out.py();
        let out = (!out.is_none()).then(|| checked_out(out)).transpose()?;
        let arrays = given.iter().map(Given::typed).collect::<PyResult<Few<Array<Real>>>>()?;
        let mut shapes = Few::new();
        for (array, role) in arrays.iter().zip(self.roles) {
            shapes.push((&*array.name, leading(&array.name, array.shape(), role.tail())?));
        }
        if let Some(out) = out {
            shapes.push(("out", leading("out", out.shape(), self.tail)?));
        }
        let shape = broadcast(shapes.iter().copied())?;
        let whole = Few::from_iter(shape.iter().chain(self.tail).copied());
        let Some(out) = out else {
            return self.fill(&arrays, &shape, Output::new(py, &whole)?)?.into_result();
        };
        if out.shape() != &whole[..] {
            return Err(wrong_shape("out", out.shape(), tuple(&whole)));
        }
        // An input that is the output must have each element where its own result goes.
        let is_aligned = |out: &Output<Real>| {
            arrays
                .iter()
                .zip(self.roles)
                .all(|(own, role)| !out.is(own) || role.tail() == self.tail)
        };
        // A subclass, such as a masked array, must see the assignment.
        let is_plain = out.is_exact_instance_of::<numpy::PyUntypedArray>();
        if let Some(direct) =
            Output::existing(out, &arrays).filter(|own| is_plain && is_aligned(own))
        {
            // A call that fails leaves `out` as it was.
            self.check(py, &arrays)?;
            self.fill(&arrays, &shape, direct)?;
        } else {
            out.set_item(
                py.Ellipsis(),
                self.fill(&arrays, &shape, Output::new(py, &whole)?)?.into_object(),
            )?;
        }
        Ok(out.clone().into_any())
    }

    fn check(&self, py: Python, arrays: &[Array<Real>]) -> PyResult<()> {
        arrays.iter().zip(self.roles).try_for_each(|(array, role)| {
            let view = array.view(role.tail())?;
            threads::run(py, view.len(), || {
                threads::try_each((0..view.len()).step_by(TILE), |spare, _, first| {
                    let numbers = view.read(first..view.len().min(first + TILE), spare)?;
                    role.check(numbers).map_err(|error| view.blame(first, error))
                })
            })
        })
    }

    fn fill<'py>(
        &self,
        arrays: &[Array<'py, Real>],
        shape: &[usize],
        mut out: Output<'py, Real>,
    ) -> PyResult<Output<'py, Real>> {
        let mut inputs = Few::new();
        for (array, &role) in arrays.iter().zip(self.roles) {
            let view = array.view(role.tail())?.broadcast_to(shape);
            let is_out = out.is(array);
            let is_repeated = arrays.len() > 1 && view.is_repeated();
            inputs.push(Input {
                view: if is_out { view.without_memory() } else { view },
                role,
                is_out,
                is_repeated,
            });
        }
        let py = out.py();
        let width = self.tail.iter().product::<usize>();
        let is_repeated =
            [0, 1, 2].map(|index| inputs.get(index).is_some_and(|own| own.is_repeated));
        let numbers = out.numbers();
        threads::run(py, (numbers.len() / width).saturating_mul(self.cost), || {
            threads::try_each(
                numbers.chunks_mut(TILE * width),
                |spares: &mut [Spare; 3], index, out| {
                    let first = index * TILE;
                    let len = out.len() / width;
                    let mut tiles = Tiles { numbers: [&[]; 3], is_repeated, len };
                    for ((tile, input), spare) in tiles.numbers.iter_mut().zip(&inputs).zip(spares)
                    {
                        *tile = input.tile(first..first + len, out, spare)?;
                    }
                    (self.compute)(&tiles, out).map_err(|error| inputs[0].view.blame(first, error))
                },
            )
        })?;
        Ok(out)
    }
}

fn checked_out<'a, 'py>(out: &'a Object<'py>) -> PyResult<&'a Bound<'py, PyUntypedArray>> {
    match out.cast::<PyUntypedArray>() {
        Ok(array) if array.dtype().kind() != b'f' => {
            Err(PyTypeError::new_err(format!("`out` must hold floats, not {}", array.dtype())))
        }
        Ok(array) if !is_writable(array) => Err(refuse("`out` is read-only")),
        Ok(array) => Ok(array),
        Err(_) => {
            let found = out.get_type().name()?;
            Err(PyTypeError::new_err(format!("`out` must be a NumPy array, not {found}")))
        }
    }
}
