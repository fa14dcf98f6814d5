//! Reads the rows of the `MOTION` section.

use std::io::Read;

use rayon::prelude::*;

use super::lines::{Block, Lines};
use super::table::{Format, append};
use super::{odd_rows, row::RowReader};
use crate::formats::bvh::{Limit, PARALLEL_VALUES, Result, Warning};

/// Bytes of text for one task: enough to outweigh handing it over, few enough to stay in cache.
const PIECE_SIZE: usize = 1 << 17;
const MAX_PIECES: usize = 64;

/// The first line that is not one plain row.
struct OddLine {
    /// Its line within its piece, from 1.
    line: usize,
    /// Where its line starts in its piece.
    start: usize,
}

/// Reads rows to the end of a file of `size` bytes, or of unknown size if zero.
pub(super) fn read<R: Read>(
    mut lines: Lines<R>,
    size: u64,
    format: Format,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let Format { width, keeps_gaps, .. } = format;
    let mut values = Vec::new();
    let mut scratch: Vec<Vec<f32>> = Vec::new();
    let mut piece_count = 1;
    loop {
        let Some(block) = lines.peek_block(piece_count * PIECE_SIZE)? else { return Ok(values) };
        let pieces = split(block, piece_count);
        scratch.resize_with(scratch.len().max(pieces.len()), Vec::new);
        let results: Vec<_> = if let [piece] = pieces[..] {
            vec![read_piece(piece, width, keeps_gaps, &mut scratch[0])]
        } else {
            let tasks = pieces.par_iter().zip(&mut scratch);
            tasks.map(|(&piece, values)| read_piece(piece, width, keeps_gaps, values)).collect()
        };
        if values.is_empty() {
            // Growing step by step would cost as much as reading. This is a guess, so it may fail.
            let _ = values.try_reserve_exact(likely_count(scratch[0].len(), pieces[0].len, size));
        }
        let mut line_count = 0;
        for (index, (result, piece_values)) in results.into_iter().zip(&scratch).enumerate() {
            append(&mut values, piece_values)?;
            match result {
                Ok(count) => line_count += count,
                Err(OddLine { line, start }) => {
                    let length =
                        pieces[..index].iter().map(|piece| piece.len).sum::<usize>() + start;

                    lines.take_lines(length, line_count + line - 1);
                    return odd_rows::read(lines, values, format, warnings);
                }
            }
        }
        let expected = likely_count(scratch[0].len(), pieces[0].len, size).max(values.len());
        if expected > PARALLEL_VALUES && rayon::current_num_threads() > 1 {
            piece_count = (rayon::current_num_threads() * 2).min(MAX_PIECES);
        }
        lines.take_block(line_count);
    }
}

/// A little more than the values in `size` bytes, where a sample of `length` bytes held `count`.
fn likely_count(count: usize, length: usize, size: u64) -> usize {
    let likely = size as f64 * count as f64 / length as f64 * 1.1;
    likely.min(Limit::Values.max() as f64) as usize
}

fn split(mut block: Block<'_>, count: usize) -> Vec<Block<'_>> {
    let size = (block.len / count).max(PIECE_SIZE / 2);
    let mut pieces = Vec::new();
    while block.len > 0 {
        let (piece, rest) = block.split_near(size);
        pieces.push(piece);
        block = rest;
    }
    pieces
}

/// Puts the piece's rows in `values`, up to the first odd line, and returns its number of lines.
fn read_piece(
    piece: Block,
    width: usize,
    keeps_gaps: bool,
    values: &mut Vec<f32>,
) -> Result<usize, OddLine> {
    values.clear();
    let mut reader = RowReader::new(keeps_gaps);
    let mut line = 0;
    let mut rest = piece;
    while rest.len > 0 {
        let (text, length) = rest.first_line();
        let start = piece.len - rest.len;
        let earlier = values.len();
        (line, rest) = (line + 1, rest.skip(length));
        let outcome = reader.read(piece.padded, start..start + text.len(), values);
        let found = values.len() - earlier;
        if outcome.is_err() || (found != width && found != 0) {
            values.truncate(earlier);
            return Err(OddLine { line, start });
        }
    }
    Ok(line)
}
