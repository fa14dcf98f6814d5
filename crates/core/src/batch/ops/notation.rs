//! Converts between quaternions and flat arrays of numbers in any [`Notation`], as files and other
//! programs store rotations.
//!
//! An [`Operation`] is a formula on SIMD registers. `kernel!` compiles the loops that apply it to
//! whole arrays, and `operand` attaches a name for error messages to an input array.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::{cast_slice, cast_slice_mut};

use super::kernels::form::{ArrayForm, Packed};
use super::kernels::{self, Vector, inlined};
use super::math::{Element, Mat3, Quat, Vec3};
use super::operand::operand;
use super::operation::{InputLanes, Kernel, Operation, OutputLanes, kernel};
use super::simd::{Engine, LANES, Lanes, dispatch};
use super::validate::Validator;
use super::{Real, algebra, checks, convert};
use crate::common::parallel::{self, WorkUnits};
use crate::common::{InPlace, Notation, OrMissing};
use crate::error::{Error, Fault, Result};

/// The largest difference between a squared length and 1 at which a quaternion counts as already
/// normalised. It covers the rounding errors of the program that normalised it.
const UNIT_TOLERANCE: Real = 4.5 * Real::EPSILON;

/// Converts the rotations in `numbers`, written in the given notation, to unit quaternions.
///
/// If the numbers are already unit quaternions in `x y z w` order, the result borrows them.
/// Otherwise it is stored in `buffer`, which allocates only if it needs to grow.
///
/// Inexact rotations, such as rounded values or a neural network's predictions, are accepted.
/// A quaternion may have any length. A matrix becomes the nearest rotation, with the quaternion's
/// largest component positive. A rotation that contains a NaN is treated as missing, and becomes
/// NaN.
///
/// ```
/// use quatrack::{AngleUnit, Notation, batch};
///
/// let mut buffer = Vec::new();
/// let rotations = batch::read_rotations(&[7.0, 0.0, 0.0, 7.0], Notation::Wxyz, &mut buffer)?;
///
/// let mut degrees = [0.0; 3];
/// batch::write_rotations(rotations, Notation::RotationVector(AngleUnit::Degrees), &mut degrees)?;
/// assert!((degrees[2] - 90.0).abs() < 1e-4);
/// # Ok::<(), quatrack::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::LengthMismatch`] if `numbers` is not a whole number of rotations.
/// - [`Error::Invalid`], with the rotation's index, for an infinity, a zero quaternion, a matrix
///   that is a reflection or singular, or two axes that are parallel or zero.
/// - [`Error::TooLarge`] if there is not enough memory to grow `buffer`.
pub fn read_rotations<'a>(
    numbers: &'a [Real],
    notation: Notation,
    buffer: &'a mut Vec<Quat>,
) -> Result<&'a [Quat]> {
    let count = count_rotations(numbers, notation)?;
    if notation == Notation::Xyzw && are_all_unit(cast_slice(numbers)) {
        return Ok(cast_slice(numbers));
    }

    buffer
        .try_reserve_exact(count.saturating_sub(buffer.len()))
        .map_err(|_| Error::TooLarge { count: count as u128, unit: "rotations" })?;
    buffer.resize(count, Quat::IDENTITY);
    match notation {
        Notation::Xyzw => read_quaternions(cast_slice(numbers), buffer),
        Notation::Wxyz => read_wxyz(cast_slice(numbers), buffer),
        Notation::Matrix => read_matrices(cast_slice(numbers), buffer),
        Notation::TwoColumns | Notation::TwoRows => {
            convert::from_6d(OrMissing(cast_slice::<_, [Real; 6]>(numbers)), &mut *buffer)
                // An error from `from_6d` names the parameter `columns`. Repeat the check, to get
                // an error that names `numbers` instead.
                .or_else(|error| check_rotations(numbers, notation).and(Err(error)))?;
            match notation {
                // A rotation matrix's rows are the columns of its inverse, so invert the result.
                Notation::TwoRows => algebra::conjugate(InPlace, &mut *buffer),
                _ => Ok(()),
            }
        }
        Notation::RotationVector(_) | Notation::Euler(..) => read_angles(numbers, notation, buffer),
    }?;
    Ok(buffer)
}

/// Checks that [`read_rotations`] would accept `numbers`. This is faster than reading them, and
/// does not allocate.
///
/// # Errors
///
/// Returns [`Error::LengthMismatch`] or [`Error::Invalid`] in exactly the cases where
/// [`read_rotations`] does.
pub fn check_rotations(numbers: &[Real], notation: Notation) -> Result<()> {
    count_rotations(numbers, notation)?;
    match notation {
        Notation::Xyzw | Notation::Wxyz => check_quaternions(cast_slice(numbers)),
        Notation::Matrix => validate_all::<Mat3>(cast_slice(numbers), checks::has_nearest_rotation),
        Notation::TwoColumns | Notation::TwoRows => {
            validate_all::<[Real; 6]>(cast_slice(numbers), checks::spans_plane)
        }
        Notation::RotationVector(_) | Notation::Euler(..) => check_no_infinity(numbers, 3),
    }
}

/// Writes unit quaternions to `out` as numbers in the given notation, without allocating.
///
/// Angles describe the shorter way round. For example, 270° about an axis is written as -90°.
///
/// # Errors
///
/// Returns [`Error::LengthMismatch`] unless `out` has [`Notation::width`] numbers for each
/// rotation.
pub fn write_rotations(rotations: &[Quat], notation: Notation, out: &mut [Real]) -> Result<()> {
    Error::check_length("out", out.len(), rotations.len() * notation.width())?;
    match notation {
        Notation::Xyzw => out.copy_from_slice(cast_slice(rotations)),
        Notation::Wxyz => {
            let pairs = out.as_chunks_mut().0.iter_mut().zip(rotations);
            pairs.for_each(|(out, rotation)| *out = rotation.to_wxyz());
        }
        Notation::Matrix => write_matrices(rotations, cast_slice_mut(out))?,
        Notation::TwoColumns => convert::to_6d(rotations, cast_slice_mut::<_, [Real; 6]>(out))?,
        Notation::TwoRows => write_two_rows(rotations, cast_slice_mut(out))?,
        Notation::RotationVector(_) => {
            convert::to_rotation_vector(rotations, cast_slice_mut::<_, Vec3>(out))?
        }
        Notation::Euler(order, _) => {
            convert::to_euler(rotations, order, cast_slice_mut::<_, [Real; 3]>(out))?
        }
    }
    if notation.is_in_degrees() {
        out.iter_mut().for_each(|angle| *angle = angle.to_degrees());
    }
    Ok(())
}

/// The number of rotations converted at a time when a conversion needs a temporary stack buffer.
const STACK_BUFFER_LEN: usize = 256;

/// Returns the number of rotations in `numbers`, or an error if the last one is incomplete.
fn count_rotations(numbers: &[Real], notation: Notation) -> Result<usize> {
    let count = numbers.len().div_ceil(notation.width());
    Error::check_length("numbers", numbers.len(), count * notation.width()).map(|()| count)
}

/// Reports the first value that `validator` rejects. Values that contain a NaN are skipped.
fn validate_all<T: Element>(values: &[T], validator: Validator) -> Result<()> {
    let or_missing = OrMissing(values);
    let input = operand::<T>("numbers", &or_missing).checked(validator);
    input.validate(input.source, values.len())
}

/// Returns whether every quaternion has unit length, to within [`UNIT_TOLERANCE`].
///
/// For most input this is the only work that `read_rotations` does, so it has a tighter loop than
/// [`validate_all`].
fn are_all_unit(quaternions: &[Quat]) -> bool {
    let engine = Engine::current();
    let (rows, remainder) = quaternions.as_chunks::<LANES>();
    // `try_split` spreads the rows over threads, and needs a task that returns a `Result`. An
    // arbitrary error therefore stands for "not all unit". It is never reported.
    let check_rows = |_, rows: &[[Quat; LANES]]| {
        dispatch!(engine, L => are_rows_unit::<L>(rows))
            .then_some(())
            .ok_or_else(|| Error::argument("numbers", Fault::NotRigid))
    };
    let mut padded_remainder = [Quat::IDENTITY; LANES];
    padded_remainder[..remainder.len()].copy_from_slice(remainder);
    let units = WorkUnits { count: rows.len(), work_per_unit: LANES };
    (remainder.is_empty() || check_rows(0, &[padded_remainder]).is_ok())
        && parallel::try_split(rows, units, &|rows, count| rows.split_at(count), &check_rows)
            .is_ok()
}

/// Runs the SIMD loop of [`are_all_unit`] on rows of sixteen quaternions.
///
/// A row has more quaternions than a register of type `L` may have lanes, so it is checked in
/// `L::PARTS` parts of one register width each.
#[inline(always)]
fn are_rows_unit<L: Lanes>(rows: &[[Quat; LANES]]) -> bool {
    for row in rows {
        let is_unit = inlined!(|part| {
            <Packed>::load::<L, kernels::Quat<L>>(cast_slice(row), part).is_unit(UNIT_TOLERANCE)
        });
        let mut all_unit = is_unit(0);
        for part in 1..L::PARTS {
            all_unit = all_unit & is_unit(part);
        }
        if L::any(!all_unit) {
            return false;
        }
    }
    true
}

/// Reports the first quaternion that is zero or infinite. Those that contain a NaN are skipped.
fn check_quaternions(quaternions: &[Quat]) -> Result<()> {
    validate_all(quaternions, checks::nonzero_quat)
}

/// Reports the first element of `width` numbers that contains an infinity but no NaN.
pub(crate) fn check_no_infinity(numbers: &[Real], width: usize) -> Result<()> {
    // This scan has no early exit, so the compiler can vectorise it. Errors take the slow path.
    if !numbers.iter().fold(false, |any_infinite, number| any_infinite | number.is_infinite()) {
        return Ok(());
    }
    let is_invalid = |element: &[Real]| {
        element.iter().any(|number| number.is_infinite())
            && !element.iter().any(|number| number.is_nan())
    };
    let first_invalid = numbers.chunks(width).position(is_invalid);
    first_invalid.map_or(Ok(()), |index| Err(Error::element("numbers", index, Fault::NotFinite)))
}

/// Normalises quaternions, but leaves those that already have unit length unchanged.
struct NormalizeUnlessUnit;

impl Operation for NormalizeUnlessUnit {
    type Inputs = (Quat,);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
        q.normalized_unless_unit(UNIT_TOLERANCE)
    }
}

const NORMALIZE_UNLESS_UNIT: Kernel<NormalizeUnlessUnit> = kernel!(NormalizeUnlessUnit);

/// Validates and normalises quaternions that are stored with the real part last.
fn read_quaternions(quaternions: &[Quat], out: &mut [Quat]) -> Result<()> {
    check_quaternions(quaternions)?;
    NORMALIZE_UNLESS_UNIT.run(&NormalizeUnlessUnit, [operand::<Quat>("numbers", &quaternions)], out)
}

/// Validates and normalises quaternions that are stored with the real part first.
fn read_wxyz(quaternions: &[[Real; 4]], out: &mut [Quat]) -> Result<()> {
    out.iter_mut().zip(quaternions).for_each(|(out, &wxyz)| *out = Quat::from_wxyz(wxyz));
    if are_all_unit(out) {
        return Ok(());
    }
    check_quaternions(out)?;
    NORMALIZE_UNLESS_UNIT.run(&NormalizeUnlessUnit, [operand::<Quat>("numbers", &InPlace)], out)
}

/// Converts matrices that are stored by rows to the nearest rotations.
///
/// A [`Mat3`] is stored by columns, so each of `matrices` is the transpose of the intended matrix.
fn read_matrices(matrices: &[Mat3], out: &mut [Quat]) -> Result<()> {
    struct ReadMatrix {
        /// Whether any matrix differed from a rotation by more than rounding error. Only then do
        /// the matrices need to be validated.
        saw_inexact: AtomicBool,
    }
    impl Operation for ReadMatrix {
        type Inputs = (Mat3,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (rows,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            let matrix = rows.transpose();
            let is_exact = matrix.is_rotation();
            let direct = kernels::Quat::from_matrix_largest_positive(matrix);
            if !L::any(!is_exact) {
                return direct;
            }
            self.saw_inexact.store(true, Relaxed);
            let nearest = kernels::Quat::nearest_to_matrix(matrix).with_largest_positive();
            kernels::Quat::choose(is_exact, direct, nearest)
        }
    }

    let reader = ReadMatrix { saw_inexact: AtomicBool::new(false) };
    kernel!(ReadMatrix).run(&reader, [operand::<Mat3>("numbers", &matrices)], out)?;
    if reader.saw_inexact.into_inner() {
        validate_all(matrices, checks::has_nearest_rotation)
    } else {
        Ok(())
    }
}

/// Writes each rotation as a matrix that is stored by rows.
fn write_matrices(rotations: &[Quat], out: &mut [Mat3]) -> Result<()> {
    struct WriteMatrix;
    impl Operation for WriteMatrix {
        type Inputs = (Quat,);
        type Output = Mat3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_matrix_by_squares().transpose()
        }
    }
    kernel!(WriteMatrix).run(&WriteMatrix, [operand::<Quat>("rotations", &rotations)], out)
}

/// Writes the first two rows of each rotation matrix, which equal the first two columns of the
/// inverse rotation's matrix.
fn write_two_rows(rotations: &[Quat], out: &mut [[Real; 6]]) -> Result<()> {
    let mut inverses = [Quat::IDENTITY; STACK_BUFFER_LEN];
    rotations.chunks(STACK_BUFFER_LEN).zip(out.chunks_mut(STACK_BUFFER_LEN)).try_for_each(
        |(rotations, out)| {
            algebra::conjugate(rotations, &mut inverses[..out.len()])?;
            convert::to_6d(&inverses[..out.len()], out)
        },
    )
}

/// Converts Euler angles or rotation vectors, in degrees or radians, to quaternions.
fn read_angles(numbers: &[Real], notation: Notation, out: &mut [Quat]) -> Result<()> {
    check_no_infinity(numbers, 3)?;
    let from_radians = |radians: &[Real], out: &mut [Quat]| match notation {
        Notation::Euler(order, _) => {
            convert::from_euler(cast_slice::<_, [Real; 3]>(radians), order, out)
        }
        _ => convert::from_rotation_vector(cast_slice::<_, Vec3>(radians), out),
    };
    if !notation.is_in_degrees() {
        return from_radians(numbers, out);
    }
    let mut radians = [0.0; 3 * STACK_BUFFER_LEN];
    numbers.chunks(3 * STACK_BUFFER_LEN).zip(out.chunks_mut(STACK_BUFFER_LEN)).try_for_each(
        |(degrees, out)| {
            radians
                .iter_mut()
                .zip(degrees)
                .for_each(|(converted, angle)| *converted = angle.to_radians());
            from_radians(&radians[..degrees.len()], out)
        },
    )
}
