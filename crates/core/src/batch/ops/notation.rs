//! Rotations from and to plain numbers, as files and other programs hold them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::{cast_slice, cast_slice_mut};

use super::inspect::Inspector;
use super::kernels::form::{Form, Packed};
use super::kernels::{self, Vector, inlined};
use super::math::{Element, Mat3, Quat, Vec3};
use super::operand::operand;
use super::operation::{Arguments, Kernel, Operation, Outcome, kernel};
use super::simd::{Engine, LANES, Lanes, dispatch};
use super::{Real, algebra, checks, convert};
use crate::common::parallel::{self, Units};
use crate::common::{InPlace, Notation, OrMissing};
use crate::error::{Error, Fault, Result};

/// How far from 1 normalising leaves a squared length, whichever program did it.
const UNIT_TOLERANCE: Real = 4.5 * Real::EPSILON;

/// The unit quaternion of each rotation in `numbers`. Those that are `x y z w` at unit length
/// already are borrowed; others go into `spare`, which allocates only to grow.
///
/// Rounded and predicted rotations are welcome: a quaternion may have any length, and a matrix
/// becomes the nearest rotation, with its largest component positive. A rotation that holds a NaN is
/// missing, and becomes NaN. Fails, naming the rotation, on an infinity, a zero quaternion, a matrix
/// that mirrors or flattens, and two parallel axes; and unless the numbers are whole rotations.
///
/// ```
/// use quatrack::{AngleUnit, Notation, batch};
///
/// let (mut spare, mut degrees) = (Vec::new(), [0.0; 3]);
/// let rotations = batch::read_rotations(&[7.0, 0.0, 0.0, 7.0], Notation::Wxyz, &mut spare)?;
/// batch::write_rotations(rotations, Notation::RotationVector(AngleUnit::Degrees), &mut degrees)?;
/// assert!((degrees[2] - 90.0).abs() < 1e-4);
/// # Ok::<(), quatrack::Error>(())
/// ```
pub fn read_rotations<'a>(
    numbers: &'a [Real],
    notation: Notation,
    spare: &'a mut Vec<Quat>,
) -> Result<&'a [Quat]> {
    let count = count_of(numbers, notation)?;
    if notation == Notation::Xyzw && are_unit(cast_slice(numbers)) {
        return Ok(cast_slice(numbers));
    }
    spare
        .try_reserve_exact(count.saturating_sub(spare.len()))
        .map_err(|_| Error::TooLarge { count: count as u128, unit: "rotations" })?;
    spare.resize(count, Quat::IDENTITY);
    match notation {
        Notation::Xyzw => read_quaternions(cast_slice(numbers), spare),
        Notation::Wxyz => read_wxyz(cast_slice(numbers), spare),
        Notation::Matrix => read_matrices(cast_slice(numbers), spare),
        Notation::TwoColumns | Notation::TwoRows => {
            convert::from_6d(OrMissing(cast_slice::<_, [Real; 6]>(numbers)), &mut *spare)
                // That error calls the argument by another name.
                .or_else(|error| check_rotations(numbers, notation).and(Err(error)))?;
            match notation {
                Notation::TwoRows => algebra::conjugate(InPlace, &mut *spare),
                _ => Ok(()),
            }
        }
        Notation::RotationVector(_) | Notation::Euler(..) => read_angles(numbers, notation, spare),
    }?;
    Ok(spare)
}

/// Fails just where [`read_rotations`] would refuse `numbers`, in less time. Allocates nothing.
pub fn check_rotations(numbers: &[Real], notation: Notation) -> Result<()> {
    count_of(numbers, notation)?;
    match notation {
        Notation::Xyzw | Notation::Wxyz => check_quaternions(cast_slice(numbers)),
        Notation::Matrix => examine::<Mat3>(cast_slice(numbers), checks::drifted_matrix),
        Notation::TwoColumns | Notation::TwoRows => {
            examine::<[Real; 6]>(cast_slice(numbers), checks::plane)
        }
        Notation::RotationVector(_) | Notation::Euler(..) => check_no_infinity(numbers, 3),
    }
}

/// Writes unit quaternions in a notation. Angles are the short way round.
///
/// Allocates nothing. Fails unless `out` has the numbers for each rotation.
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

/// Rotations that pass through the stack at a time.
const PIECE: usize = 256;

fn count_of(numbers: &[Real], notation: Notation) -> Result<usize> {
    let count = numbers.len().div_ceil(notation.width());
    Error::check_length("numbers", numbers.len(), count * notation.width()).map(|()| count)
}

fn examine<T: Element>(values: &[T], inspector: Inspector) -> Result<()> {
    let values = OrMissing(values);
    let input = operand::<T>("numbers", &values).checked(inspector);
    input.inspect(input.source, values.0.len())
}

/// Most calls do nothing else to their input, so this has a tighter loop than [`examine`].
fn are_unit(quaternions: &[Quat]) -> bool {
    let engine = Engine::current();
    let (rows, rest) = quaternions.as_chunks::<LANES>();
    let test = |_, rows: &[[Quat; LANES]]| {
        dispatch!(engine, L => are_rows_unit::<L>(rows))
            .then_some(())
            .ok_or_else(|| Error::argument("numbers", Fault::NotRigid))
    };
    let mut last = [Quat::IDENTITY; LANES];
    last[..rest.len()].copy_from_slice(rest);
    let units = Units { count: rows.len(), work_each: LANES };
    (rest.is_empty() || test(0, &[last]).is_ok())
        && parallel::try_split(rows, units, &|rows, count| rows.split_at(count), &test).is_ok()
}

#[inline(always)]
fn are_rows_unit<L: Lanes>(rows: &[[Quat; LANES]]) -> bool {
    for row in rows {
        let is_unit = inlined!(|part| {
            <Packed>::load::<L, kernels::Quat<L>>(cast_slice(row), part).is_unit(UNIT_TOLERANCE)
        });
        let mut all = is_unit(0);
        for part in 1..L::PARTS {
            all = all & is_unit(part);
        }
        if L::any(!all) {
            return false;
        }
    }
    true
}

/// Fails on the first quaternion that is neither a rotation nor missing.
fn check_quaternions(quaternions: &[Quat]) -> Result<()> {
    examine(quaternions, checks::nonzero_quat)
}

/// Fails on the first element of `width` numbers that holds an infinity and is not missing.
pub(crate) fn check_no_infinity(numbers: &[Real], width: usize) -> Result<()> {
    // Without an early exit the common case is vectorised.
    if !numbers.iter().fold(false, |any, number| any | number.is_infinite()) {
        return Ok(());
    }
    let is_bad = |own: &[Real]| {
        own.iter().any(|number| number.is_infinite()) && !own.iter().any(|number| number.is_nan())
    };
    let found = numbers.chunks(width).position(is_bad);
    found.map_or(Ok(()), |index| Err(Error::element("numbers", index, Fault::NotFinite)))
}

struct ToUnit;

impl Operation for ToUnit {
    type Inputs = (Quat,);
    type Output = Quat;
    #[inline(always)]
    fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
        q.unless_unit_normalized(UNIT_TOLERANCE)
    }
}

const TO_UNIT: Kernel<ToUnit> = kernel!(ToUnit);

fn read_quaternions(given: &[Quat], out: &mut [Quat]) -> Result<()> {
    check_quaternions(given)?;
    TO_UNIT.run(&ToUnit, [operand::<Quat>("numbers", &given)], out)
}

fn read_wxyz(given: &[[Real; 4]], out: &mut [Quat]) -> Result<()> {
    out.iter_mut().zip(given).for_each(|(out, &wxyz)| *out = Quat::from_wxyz(wxyz));
    if are_unit(out) {
        return Ok(());
    }
    check_quaternions(out)?;
    TO_UNIT.run(&ToUnit, [operand::<Quat>("numbers", &InPlace)], out)
}

/// Each of `given` is the transpose of what it means, as a [`Mat3`] goes by columns.
fn read_matrices(given: &[Mat3], out: &mut [Quat]) -> Result<()> {
    /// Notes whether any matrix was more than a rounded rotation, as only those need a check.
    struct ReadMatrix(AtomicBool);
    impl Operation for ReadMatrix {
        type Inputs = (Mat3,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (rows,): Arguments<Self, L>) -> Outcome<Self, L> {
            let matrix = rows.transpose();
            let is_exact = matrix.is_rotation();
            let direct = kernels::Quat::led_by_largest(matrix);
            if !L::any(!is_exact) {
                return direct;
            }
            self.0.store(true, Relaxed);
            let nearest = kernels::Quat::nearest_to(matrix).with_largest_positive();
            kernels::Quat::choose(is_exact, direct, nearest)
        }
    }
    let reader = ReadMatrix(AtomicBool::new(false));
    kernel!(ReadMatrix).run(&reader, [operand::<Mat3>("numbers", &given)], out)?;
    if reader.0.into_inner() { examine(given, checks::drifted_matrix) } else { Ok(()) }
}

fn write_matrices(rotations: &[Quat], out: &mut [Mat3]) -> Result<()> {
    struct WriteMatrix;
    impl Operation for WriteMatrix {
        type Inputs = (Quat,);
        type Output = Mat3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_matrix_by_squares().transpose()
        }
    }
    kernel!(WriteMatrix).run(&WriteMatrix, [operand::<Quat>("rotations", &rotations)], out)
}

/// A matrix's rows are the columns of the opposite rotation's.
fn write_two_rows(rotations: &[Quat], out: &mut [[Real; 6]]) -> Result<()> {
    let mut opposite = [Quat::IDENTITY; PIECE];
    rotations.chunks(PIECE).zip(out.chunks_mut(PIECE)).try_for_each(|(rotations, out)| {
        algebra::conjugate(rotations, &mut opposite[..out.len()])?;
        convert::to_6d(&opposite[..out.len()], out)
    })
}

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
    let mut radians = [0.0; 3 * PIECE];
    numbers.chunks(3 * PIECE).zip(out.chunks_mut(PIECE)).try_for_each(|(degrees, out)| {
        radians.iter_mut().zip(degrees).for_each(|(own, angle)| *own = angle.to_radians());
        from_radians(&radians[..degrees.len()], out)
    })
}
