//! Loads and stores SIMD registers in the two array forms that a kernel can access directly.
//!
//! [`Packed`] is an ordinary slice, with one element after another. [`Rows`] stores each group of
//! sixteen elements component by component. Both forms use the same number of floats for sixteen
//! elements, so either is passed as a plain slice of floats.
//!
//! A register of type `L` contains one component of `L::WIDTH` elements, one in each lane. The
//! argument `register` selects the `L::WIDTH` elements that start at `register * L::WIDTH`. A *row*
//! is a group of sixteen elements. It takes `L::PARTS` registers for each component, and `part` is
//! the index of one of those registers within its row.
//!
//! A [`Record`] is a value, such as a quaternion, with one register for each component.
//! `R::gather(0, f)` builds a record by calling `f` with the index of each component, and `scatter`
//! passes each component to a closure. `inlined!` forces a closure to be inlined.
//!
//! An element's `width` is its number of floats, and a *quad* is four adjacent floats.

use super::Real;
use super::algebra::quat::Quat;
use super::interpolation::slerp::KeyWeights;
use super::record::{MAX_COMPONENTS, Record, inlined};
use super::simd::{LANES, Lanes, Quad};

/// An arrangement of elements in a slice of floats.
pub trait ArrayForm {
    /// Whether a load needs shuffles. If so, code that needs a value twice should keep it in
    /// registers, which is cheaper than loading it again.
    const NEEDS_SHUFFLES: bool;

    /// Loads the elements of the given register.
    fn load<L: Lanes, R: Record<L>>(floats: &[Real], register: usize) -> R;
    /// Stores `record` as the elements of the given register.
    fn store<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], register: usize);

    /// Passes each register through three stages, as a software pipeline.
    ///
    /// Each stage receives the register's index and the result of the previous stage. The earlier
    /// stages run ahead on later registers, which cuts a long chain of dependent instructions into
    /// pieces that the CPU can overlap.
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        register_count: usize,
        first_stage: impl Fn(usize) -> A,
        second_stage: impl Fn(usize, A) -> B,
        third_stage: impl FnMut(usize, B),
    );

    /// Stores the weighted sum of one register from each of two arrays of quaternions.
    #[inline(always)]
    fn mix<L: Lanes>(
        [from, to]: [&[Real]; 2],
        weights: KeyWeights<L>,
        out: &mut [Real],
        register: usize,
    ) {
        let from: Quat<L> = Self::load(from, register);
        Self::store(weights.mix(from, Self::load(to, register)), out, register);
    }
}

/// The structure-of-arrays form. Each row stores sixteen elements: sixteen `x`, then sixteen `y`,
/// and so on.
#[derive(Clone, Copy, Debug)]
pub struct Rows;

impl Rows {
    /// Returns the start and length of the range of floats that covers a register's components.
    #[inline(always)]
    fn float_range<L: Lanes, R: Record<L>>(register: usize) -> (usize, usize) {
        let start = register / L::PARTS * LANES * R::COMPONENTS + register % L::PARTS * L::WIDTH;
        (start, (R::COMPONENTS - 1) * LANES + L::WIDTH)
    }
}

impl ArrayForm for Rows {
    const NEEDS_SHUFFLES: bool = false;

    #[inline(always)]
    fn load<L: Lanes, R: Record<L>>(floats: &[Real], register: usize) -> R {
        let (start, len) = Self::float_range::<L, R>(register);
        let floats = &floats[start..start + len];
        R::gather(0, &inlined!(|index: usize| L::read(&floats[index * LANES..])))
    }

    #[inline(always)]
    fn store<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], register: usize) {
        let (start, len) = Self::float_range::<L, R>(register);
        let floats = &mut floats[start..start + len];
        let write_component =
            &mut inlined!(|index: usize, value: L| value.write(&mut floats[index * LANES..]));
        record.scatter(0, write_component);
    }

    /// Runs only the first stage ahead. Loading rows needs no shuffles, so the chain of dependent
    /// instructions is short enough that one cut suffices.
    #[inline(always)]
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        register_count: usize,
        first_stage: impl Fn(usize) -> A,
        second_stage: impl Fn(usize, A) -> B,
        mut third_stage: impl FnMut(usize, B),
    ) {
        let Some(last_row) = (register_count / L::PARTS).checked_sub(1) else { return };
        let mut lookahead = first_stage(0);
        for row in 0..last_row + 1 {
            for part in 0..L::PARTS {
                let register = row * L::PARTS + part;
                let next_row = last_row.min(row + 1);
                let next = if part + 1 < L::PARTS { register + 1 } else { next_row * L::PARTS };
                let current = std::mem::replace(&mut lookahead, first_stage(next));
                third_stage(register, second_stage(register, current));
            }
        }
    }
}

/// The form of an ordinary slice, with one element after another. It is transposed in registers.
///
/// Shuffles are cheapest within a *slot*, which is a group of four adjacent lanes. Where it can,
/// the transpose shuffles only within slots, and so leaves the lanes in a permuted order called
/// [slot order](Lanes::element_in_lane). All inputs and outputs are permuted in the same way, so an
/// element-wise formula is unaffected.
///
/// If `IS_TAIL` is true, the slice may end partway through the register.
#[derive(Clone, Copy, Debug)]
pub struct Packed<const IS_TAIL: bool = false>;

impl<const IS_TAIL: bool> Packed<IS_TAIL> {
    /// Returns the range of a register's floats in a slice of `len` floats.
    #[inline(always)]
    fn range<L: Lanes>(len: usize, width: usize, register: usize) -> std::ops::Range<usize> {
        let start = register * L::WIDTH * width;
        let full_len = L::WIDTH * width;
        start..if IS_TAIL { len.min(start + full_len) } else { start + full_len }
    }

    /// Loads the `L::WIDTH` floats that start at `index * L::WIDTH`, without reordering them.
    #[inline(always)]
    fn read<L: Lanes>(floats: &[Real], index: usize) -> L {
        match IS_TAIL {
            true => L::read_masked(floats.get(index * L::WIDTH..).unwrap_or_default()),
            false => L::read(&floats[index * L::WIDTH..]),
        }
    }

    /// Stores `L::WIDTH` floats starting at `index * L::WIDTH`, without reordering them.
    #[inline(always)]
    fn write<L: Lanes>(value: L, floats: &mut [Real], index: usize) {
        match IS_TAIL {
            true => value.write_masked(floats.get_mut(index * L::WIDTH..).unwrap_or_default()),
            false => value.write(&mut floats[index * L::WIDTH..]),
        }
    }
}

/// Returns the offset of quad number `quad` in an element of `width` floats.
///
/// The last quad may overlap the previous one, so that it does not extend past the element.
#[inline(always)]
pub fn quad_start(quad: usize, width: usize) -> usize {
    (4 * quad).min(width.saturating_sub(4))
}

/// Builds a record of at least four components by transposing quads.
///
/// `quad(lane, offset)` returns four floats of that lane's element, starting at `offset`.
#[inline(always)]
fn gather_by_quads<L: Lanes, R: Record<L>>(quad: impl Fn(usize, usize) -> Quad) -> R {
    let width = R::COMPONENTS;
    let columns = inlined!(|index: usize| match 4 * index < R::COMPONENTS {
        true => L::gather_quads(inlined!(|lane: usize| quad(lane, quad_start(index, width)))),
        false => [L::splat(0.0); 4],
    });
    let transposed = [columns(0), columns(1), columns(2), columns(3)];
    R::gather(
        0,
        &inlined!(|index: usize| transposed[index / 4][index - quad_start(index / 4, width)]),
    )
}

/// Loads arbitrary elements of an ordinary slice. `element_of_lane` returns the index for each
/// lane.
#[inline(always)]
pub fn gather<L: Lanes, R: Record<L>>(
    floats: &[Real],
    element_of_lane: impl Fn(usize) -> usize,
) -> R {
    let floats_of_lane =
        inlined!(|lane: usize| &floats[element_of_lane(lane) * R::COMPONENTS..][..R::COMPONENTS]);
    if R::COMPONENTS == 4 {
        let columns =
            L::gather_quads(inlined!(|lane: usize| floats.as_chunks().0[element_of_lane(lane)]));
        return R::gather(0, &inlined!(|index: usize| columns[index]));
    }
    if R::COMPONENTS < 4 {
        return R::gather(
            0,
            &inlined!(|index: usize| L::from_fn(inlined!(|lane| floats_of_lane(lane)[index]))),
        );
    }
    gather_by_quads(inlined!(|lane: usize, offset: usize| {
        let (quads, _) = floats_of_lane(lane)[offset..].as_chunks();
        quads[0]
    }))
}

impl<const IS_TAIL: bool> ArrayForm for Packed<IS_TAIL> {
    const NEEDS_SHUFFLES: bool = true;

    #[inline(always)]
    fn load<L: Lanes, R: Record<L>>(floats: &[Real], register: usize) -> R {
        let width = R::COMPONENTS;
        let floats = &floats[Self::range::<L>(floats.len(), width, register)];
        let read = inlined!(|index: usize| Self::read::<L>(floats, index));
        if L::WIDTH == 1 {
            return R::gather(0, &read);
        }
        match R::COMPONENTS {
            1 => R::gather(0, &inlined!(|_| read(0).to_slot_order())),
            3 => {
                let components = L::split_triples([read(0), read(1), read(2)]);
                R::gather(0, &inlined!(|index: usize| components[index].to_slot_order()))
            }
            4 => {
                let components = L::transpose_slots([read(0), read(1), read(2), read(3)]);
                R::gather(0, &inlined!(|index: usize| components[index]))
            }
            _ => gather_by_quads(inlined!(|lane: usize, offset: usize| {
                let start = L::element_in_lane(lane) * width + offset;
                floats.get(start..start + 4).map_or([0.0; 4], |quad| quad.as_chunks().0[0])
            })),
        }
    }

    #[inline(always)]
    fn store<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], register: usize) {
        let width = R::COMPONENTS;
        let range = Self::range::<L>(floats.len(), width, register);
        let floats = &mut floats[range];
        let mut write = inlined!(|index: usize, value: L| Self::write(value, floats, index));
        if L::WIDTH == 1 {
            return record.scatter(0, &mut write);
        }
        let mut components = [L::splat(0.0); MAX_COMPONENTS];
        record.scatter(0, &mut inlined!(|index: usize, value: L| components[index] = value));
        let [x, y, z, w, ..] = components;
        match R::COMPONENTS {
            1 => write(0, x.to_element_order()),
            3 => {
                L::join_triples([x.to_element_order(), y.to_element_order(), z.to_element_order()])
                    .scatter(0, &mut write)
            }
            4 => L::transpose_slots([x, y, z, w]).scatter(0, &mut write),
            _ => {
                for quad in 0..width.div_ceil(4) {
                    let offset = quad_start(quad, width);
                    let write_quad = inlined!(|lane: usize, quad: Quad| {
                        let start = L::element_in_lane(lane) * width + offset;
                        if let Some(floats) = floats.get_mut(start..start + 4) {
                            floats.copy_from_slice(&quad);
                        }
                    });
                    L::scatter_quads(
                        [
                            components[offset],
                            components[offset + 1],
                            components[offset + 2],
                            components[offset + 3],
                        ],
                        write_quad,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        register_count: usize,
        first_stage: impl Fn(usize) -> A,
        second_stage: impl Fn(usize, A) -> B,
        mut third_stage: impl FnMut(usize, B),
    ) {
        if register_count == 0 {
            return;
        }
        let mut second_result = second_stage(0, first_stage(0));
        if register_count > 1 {
            let mut first_result = first_stage(1);
            for register in 2..register_count {
                third_stage(register - 2, second_result);
                second_result = second_stage(register - 1, first_result);
                first_result = first_stage(register);
            }
            third_stage(register_count - 2, second_result);
            second_result = second_stage(register_count - 1, first_result);
        }
        third_stage(register_count - 1, second_result);
    }

    /// A weighted sum treats all components alike, so the quaternions need no transposing. Instead,
    /// each weight is repeated over the four components of its quaternion.
    #[inline(always)]
    fn mix<L: Lanes>(
        [from, to]: [&[Real]; 2],
        weights: KeyWeights<L>,
        out: &mut [Real],
        register: usize,
    ) {
        let range = Self::range::<L>(out.len(), 4, register);
        let from = &from[range.clone()];
        let to = &to[range.clone()];
        let out = &mut out[range];
        for (index, weights) in weights.spread_slots().into_iter().enumerate() {
            let mixed = weights.mix::<L>(Self::read(from, index), Self::read(to, index));
            Self::write(mixed, out, index);
        }
    }
}
