//! Reads the rows of a BVH file's `MOTION` section, in parallel if there are many.
//!
//! This is the fast path for files in which every line is one row. The text is read in blocks, and
//! each block is split into pieces of whole lines, one piece for each task. At the first line that
//! is neither blank nor exactly one row, [`irregular_rows`] takes over for the rest of the file.

use std::io::Read;

use rayon::prelude::*;

use super::lines::{LineBlock, LineReader};
use super::row_format::{RowFormat, append_values};
use super::{irregular_rows, row::RowParser};
use crate::formats::bvh::{Limit, MAX_SINGLE_THREADED_VALUES, Result, Warning};

/// The number of bytes of text that one task parses: enough to outweigh the cost of scheduling the
/// task, and few enough to stay in cache.
const BYTES_PER_PIECE: usize = 1 << 17;

/// The largest number of pieces that are read from the file at once.
const MAX_PIECES: usize = 64;

/// The location of a line that is neither blank nor exactly one row.
struct IrregularLine {
    /// The line's number within its piece, counted from 1.
    line: usize,
    /// The index of the line's first byte within its piece.
    start: usize,
}

/// Reads all remaining rows, and returns their values one row after another.
///
/// `file_size` is in bytes, or zero if it is unknown. It is used only to estimate the number of
/// values.
pub(super) fn read<R: Read>(
    mut lines: LineReader<R>,
    file_size: u64,
    format: RowFormat,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let RowFormat { width, keeps_gaps, .. } = format;
    let mut values = Vec::new();
    let mut values_by_piece: Vec<Vec<f32>> = Vec::new();
    let mut piece_count = 1;
    loop {
        let Some(block) = lines.peek_block(piece_count * BYTES_PER_PIECE)? else {
            return Ok(values);
        };
        let pieces = split_into_pieces(block, piece_count);
        values_by_piece.resize_with(values_by_piece.len().max(pieces.len()), Vec::new);
        let results: Vec<_> = if let [piece] = pieces[..] {
            vec![read_piece(piece, width, keeps_gaps, &mut values_by_piece[0])]
        } else {
            let tasks = pieces.par_iter().zip(&mut values_by_piece);
            tasks.map(|(&piece, values)| read_piece(piece, width, keeps_gaps, values)).collect()
        };

        let estimated_count =
            estimate_value_count(values_by_piece[0].len(), pieces[0].len, file_size);
        if values.is_empty() {
            // Growing the vector step by step would cost as much as parsing. The size is only an
            // estimate, so a failure to reserve it is not an error.
            let _ = values.try_reserve_exact(estimated_count);
        }

        let mut line_count = 0;
        for (index, (result, piece_values)) in results.into_iter().zip(&values_by_piece).enumerate()
        {
            append_values(&mut values, piece_values)?;
            match result {
                Ok(piece_line_count) => line_count += piece_line_count,
                Err(IrregularLine { line, start }) => {
                    let earlier_bytes: usize = pieces[..index].iter().map(|piece| piece.len).sum();
                    lines.consume_lines(earlier_bytes + start, line_count + line - 1);
                    return irregular_rows::read(lines, values, format, warnings);
                }
            }
        }

        let is_large = estimated_count.max(values.len()) > MAX_SINGLE_THREADED_VALUES;
        if is_large && rayon::current_num_threads() > 1 {
            // Two pieces for each thread let the threads balance their load.
            piece_count = (rayon::current_num_threads() * 2).min(MAX_PIECES);
        }
        lines.consume_block(line_count);
    }
}

/// Estimates the number of values in a file from a sample of its text, with a margin of 10 %.
fn estimate_value_count(sample_values: usize, sample_bytes: usize, file_size: u64) -> usize {
    let estimate = file_size as f64 * sample_values as f64 / sample_bytes as f64 * 1.1;
    estimate.min(Limit::Values.max() as f64) as usize
}

/// Splits `block` between lines into about `piece_count` pieces, or fewer if the block is short.
fn split_into_pieces(mut block: LineBlock<'_>, piece_count: usize) -> Vec<LineBlock<'_>> {
    let piece_length = (block.len / piece_count).max(BYTES_PER_PIECE / 2);
    let mut pieces = Vec::new();
    while block.len > 0 {
        let (piece, rest) = block.split_after_line_at(piece_length);
        pieces.push(piece);
        block = rest;
    }
    pieces
}

/// Parses the rows of `piece` into `values`, and returns the number of lines in the piece.
///
/// A row has `width` values, and `keeps_gaps` says whether missing values are accepted. Parsing
/// stops at the first irregular line. `values` then contains the rows before that line.
fn read_piece(
    piece: LineBlock,
    width: usize,
    keeps_gaps: bool,
    values: &mut Vec<f32>,
) -> Result<usize, IrregularLine> {
    values.clear();
    let mut parser = RowParser::new(keeps_gaps);
    let mut line_number = 0;
    let mut rest = piece;
    while rest.len > 0 {
        let line = rest.first_line();
        let start = piece.len - rest.len;
        line_number += 1;
        rest = rest.skip(line.full_length);

        let row_start = values.len();
        let result = parser.parse(piece.padded, start..start + line.text.len(), values);
        let value_count = values.len() - row_start;
        if result.is_err() || (value_count != width && value_count != 0) {
            values.truncate(row_start);
            return Err(IrregularLine { line: line_number, start });
        }
    }
    Ok(line_number)
}
