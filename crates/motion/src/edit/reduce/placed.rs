//! One node at a register's worth of samples.

use std::ops::Range;

use super::kernels::{Mat3, Quat, Record, Vec3, Vector, inlined};
use super::simd::{Block, LANES, Lanes};
use super::tree::Node;

/// A node in the world.
#[derive(Clone, Copy)]
pub struct Placed<L> {
    pub axes: Mat3<L>,
    /// Of its origin.
    pub error: Vec3<L>,
    /// To its origin from that of the node where the walk began.
    pub lever: Vec3<L>,
}

/// A node in the source.
#[derive(Clone, Copy)]
pub struct Source<L> {
    pub axes: Mat3<L>,
    /// What each axis is multiplied by to reach the shell.
    pub to_shell: Vec3<L>,
}

pub type Row<L> = [Vec3<L>; 2];

impl<L: Lanes> Placed<L> {
    #[inline(always)]
    pub fn world() -> Self {
        let zero = Vec3::constant(0.0, 0.0, 0.0);
        Self { axes: Quat::identity().to_matrix(), error: zero, lever: zero }
    }

    #[inline(always)]
    pub fn load(blocks: &[Block], part: usize) -> Self {
        let [error, lever] = Row::load(&blocks[9..], part);
        Self { axes: Mat3::load(blocks, part), error, lever }
    }

    #[inline(always)]
    pub fn store(self, blocks: &mut [Block], part: usize) {
        self.axes.store(blocks, part);
        [self.error, self.lever].store(&mut blocks[9..], part);
    }

    /// The errors of the three axes.
    #[inline(always)]
    pub fn skew(self, source: Source<L>) -> Mat3<L> {
        let own = self.axes;
        let other = source.axes;
        Mat3 { x: own.x - other.x, y: own.y - other.y, z: own.z - other.z }
    }

    /// The square of the largest error of its origin, shell and corners.
    #[inline(always)]
    pub fn worst(self, source: Source<L>, node: &Node) -> L {
        let skew = self.skew(source);
        let error = self.error;
        let shell = skew.scaled_columns(source.to_shell);
        let excess = inlined!(|own: Vec3<L>| own.dot(error).abs().fma(L::splat(2.0), own.dot(own)));
        let mut worst =
            error.dot(error) + excess(shell.x).greater(excess(shell.y)).greater(excess(shell.z));
        for corner in &node.outline.corners {
            let own = skew.apply(Vec3::broadcast(&corner.to_array())) + error;
            worst = own.dot(own).greater(worst);
        }
        worst
    }
}

/// Where among the samples a register lies.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: usize,
    pub part: usize,
}

impl Place {
    /// The registers that hold `samples`.
    #[inline(always)]
    pub fn all<L: Lanes>(samples: Range<usize>) -> impl Iterator<Item = Self> {
        (samples.start / L::WIDTH..samples.end.div_ceil(L::WIDTH))
            .map(|index| Self { group: index / L::PARTS, part: index % L::PARTS })
    }

    #[inline(always)]
    pub fn first<L: Lanes>(self) -> usize {
        self.group * LANES + self.part * L::WIDTH
    }
}
