//! The two forms in which a kernel reads and writes whole arrays.
//!
//! Both take the same number of floats for sixteen elements, so either is just a slice. Registers
//! are counted from its start.

use super::Real;
use super::algebra::quat::Quat;
use super::between::interpolate::Weights;
use super::record::{MAX_COMPONENTS, Record, inlined};
use super::simd::{LANES, Lanes, Quad};

pub trait Form {
    /// Whether loading shuffles, so that a value is better kept than loaded again.
    const SHUFFLES: bool;

    fn load<L: Lanes, R: Record<L>>(floats: &[Real], register: usize) -> R;
    fn store<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], register: usize);

    /// Takes each register through three stages, the earlier of which run ahead. That cuts a long
    /// chain of dependent steps into pieces which the CPU overlaps.
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        registers: usize,
        first: impl Fn(usize) -> A,
        second: impl Fn(usize, A) -> B,
        third: impl FnMut(usize, B),
    );

    /// Stores the mix of two arrays of quaternions.
    #[inline(always)]
    fn mix<L: Lanes>(
        [from, to]: [&[Real]; 2],
        weights: Weights<L>,
        out: &mut [Real],
        register: usize,
    ) {
        let from: Quat<L> = Self::load(from, register);
        Self::store(weights.mix(from, Self::load(to, register)), out, register);
    }
}

/// Rows of blocks: sixteen `x`, then sixteen `y`, and so on.
#[derive(Clone, Copy, Debug)]
pub struct Rows;

impl Rows {
    /// Where a register's first component starts, and how far its last one ends from there.
    #[inline(always)]
    fn place<L: Lanes, R: Record<L>>(register: usize) -> (usize, usize) {
        let start = register / L::PARTS * LANES * R::COMPONENTS + register % L::PARTS * L::WIDTH;
        (start, (R::COMPONENTS - 1) * LANES + L::WIDTH)
    }
}

impl Form for Rows {
    const SHUFFLES: bool = false;

    #[inline(always)]
    fn load<L: Lanes, R: Record<L>>(floats: &[Real], register: usize) -> R {
        let (start, len) = Self::place::<L, R>(register);
        let floats = &floats[start..start + len];
        R::gather(0, &inlined!(|index: usize| L::read(&floats[index * LANES..])))
    }

    #[inline(always)]
    fn store<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], register: usize) {
        let (start, len) = Self::place::<L, R>(register);
        let floats = &mut floats[start..start + len];
        let put = &mut inlined!(|index: usize, value: L| value.write(&mut floats[index * LANES..]));
        record.scatter(0, put);
    }

    /// Without shuffles the chain is short, and only the first stage needs to be ahead.
    #[inline(always)]
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        registers: usize,
        first: impl Fn(usize) -> A,
        second: impl Fn(usize, A) -> B,
        mut third: impl FnMut(usize, B),
    ) {
        let Some(last_row) = (registers / L::PARTS).checked_sub(1) else { return };
        let mut early = first(0);
        for row in 0..last_row + 1 {
            for part in 0..L::PARTS {
                let (register, next_row) = (row * L::PARTS + part, last_row.min(row + 1));
                let next = if part + 1 < L::PARTS { register + 1 } else { next_row * L::PARTS };
                let own = std::mem::replace(&mut early, first(next));
                third(register, second(register, own));
            }
        }
    }
}

/// One element after another, as in an ordinary slice, transposed in registers.
///
/// The lanes are in [slot order](Lanes::element_in). That is the same for every operand, so an
/// element-wise formula cannot tell. With `IS_TAIL` the slice may end within the register.
#[derive(Clone, Copy, Debug)]
pub struct Packed<const IS_TAIL: bool = false>;

impl<const IS_TAIL: bool> Packed<IS_TAIL> {
    #[inline(always)]
    fn range<L: Lanes>(len: usize, width: usize, register: usize) -> std::ops::Range<usize> {
        let (start, whole) = (register * L::WIDTH * width, L::WIDTH * width);
        start..if IS_TAIL { len.min(start + whole) } else { start + whole }
    }

    #[inline(always)]
    fn read<L: Lanes>(floats: &[Real], index: usize) -> L {
        match IS_TAIL {
            true => L::read_masked(floats.get(index * L::WIDTH..).unwrap_or_default()),
            false => L::read(&floats[index * L::WIDTH..]),
        }
    }

    #[inline(always)]
    fn write<L: Lanes>(value: L, floats: &mut [Real], index: usize) {
        match IS_TAIL {
            true => value.write_masked(floats.get_mut(index * L::WIDTH..).unwrap_or_default()),
            false => value.write(&mut floats[index * L::WIDTH..]),
        }
    }
}

/// Where the quads that cover an element start. The last may overlap the one before.
#[inline(always)]
pub fn quad_start(quad: usize, width: usize) -> usize {
    (4 * quad).min(width.saturating_sub(4))
}

/// Records of four floats or more, from `quad(lane, first)`: those of a lane from `first` on.
#[inline(always)]
fn gather_by_quads<L: Lanes, R: Record<L>>(quad: impl Fn(usize, usize) -> Quad) -> R {
    let width = R::COMPONENTS;
    let columns = inlined!(|index: usize| match 4 * index < R::COMPONENTS {
        true => L::gather_quads(inlined!(|lane: usize| quad(lane, quad_start(index, width)))),
        false => [L::splat(0.0); 4],
    });
    let all = [columns(0), columns(1), columns(2), columns(3)];
    R::gather(0, &inlined!(|index: usize| all[index / 4][index - quad_start(index / 4, width)]))
}

/// The elements of an ordinary slice that `element(lane)` chooses.
#[inline(always)]
pub fn gather<L: Lanes, R: Record<L>>(floats: &[Real], element: impl Fn(usize) -> usize) -> R {
    let own = inlined!(|lane: usize| &floats[element(lane) * R::COMPONENTS..][..R::COMPONENTS]);
    if R::COMPONENTS == 4 {
        let columns = L::gather_quads(inlined!(|lane: usize| floats.as_chunks().0[element(lane)]));
        return R::gather(0, &inlined!(|index: usize| columns[index]));
    }
    if R::COMPONENTS < 4 {
        return R::gather(
            0,
            &inlined!(|index: usize| L::from_fn(inlined!(|lane| own(lane)[index]))),
        );
    }
    gather_by_quads(inlined!(|lane: usize, first: usize| own(lane)[first..].as_chunks().0[0]))
}

impl<const IS_TAIL: bool> Form for Packed<IS_TAIL> {
    const SHUFFLES: bool = true;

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
            _ => gather_by_quads(inlined!(|lane: usize, first: usize| {
                let start = L::element_in(lane) * width + first;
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
        let mut all = [L::splat(0.0); MAX_COMPONENTS];
        record.scatter(0, &mut inlined!(|index: usize, value: L| all[index] = value));
        let [x, y, z, w, ..] = all;
        match R::COMPONENTS {
            1 => write(0, x.to_element_order()),
            3 => {
                L::join_triples([x.to_element_order(), y.to_element_order(), z.to_element_order()])
                    .scatter(0, &mut write)
            }
            4 => L::transpose_slots([x, y, z, w]).scatter(0, &mut write),
            _ => {
                for quad in 0..width.div_ceil(4) {
                    let first = quad_start(quad, width);
                    let put = inlined!(|lane: usize, quad: Quad| {
                        let start = L::element_in(lane) * width + first;
                        if let Some(floats) = floats.get_mut(start..start + 4) {
                            floats.copy_from_slice(&quad);
                        }
                    });
                    L::scatter_quads(
                        [all[first], all[first + 1], all[first + 2], all[first + 3]],
                        put,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn pipeline<L: Lanes, A: Copy, B: Copy>(
        registers: usize,
        first: impl Fn(usize) -> A,
        second: impl Fn(usize, A) -> B,
        mut third: impl FnMut(usize, B),
    ) {
        if registers == 0 {
            return;
        }
        let mut late = second(0, first(0));
        if registers > 1 {
            let mut early = first(1);
            for register in 2..registers {
                third(register - 2, late);
                late = second(register - 1, early);
                early = first(register);
            }
            third(registers - 2, late);
            late = second(registers - 1, early);
        }
        third(registers - 1, late);
    }

    /// A mix treats all components alike, so the weights are moved instead of the quaternions.
    #[inline(always)]
    fn mix<L: Lanes>(
        [from, to]: [&[Real]; 2],
        weights: Weights<L>,
        out: &mut [Real],
        register: usize,
    ) {
        let range = Self::range::<L>(out.len(), 4, register);
        let (from, to, out) = (&from[range.clone()], &to[range.clone()], &mut out[range]);
        for (index, weights) in weights.spread_slots().into_iter().enumerate() {
            let mixed = weights.mix::<L>(Self::read(from, index), Self::read(to, index));
            Self::write(mixed, out, index);
        }
    }
}
