//! Reads the rows of the `MOTION` section.

use std::io::Read;

use rayon::prelude::*;

use super::{
    Cause, Limit, PARALLEL_VALUES, Result, Warning,
    lines::{Block, Lines},
    number,
    row::RowReader,
};
use crate::error::Error as CoreError;

/// Bytes of text for one task: enough to outweigh handing it over, few enough to stay in cache.
const PIECE_SIZE: usize = 1 << 17;
const MAX_PIECES: usize = 64;

/// A row that cannot be read.
struct BadRow<'a> {
    /// Its line within its piece, from 1.
    line: usize,
    cause: Cause,
    /// Whether the end of the file would explain it.
    may_be_cut_off: bool,
    /// What follows it in its piece.
    rest: Block<'a>,
}

/// Reads rows of `width` values to the end of a file of `size` bytes, or of unknown size if zero.
pub(super) fn read<R: Read>(
    mut lines: Lines<R>,
    size: u64,
    width: usize,
    keeps_gaps: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let mut values = Vec::new();
    let mut scratch: Vec<Vec<f32>> = Vec::new();
    let mut piece_count = 1;
    loop {
        let first_line = lines.count;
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
                Err(BadRow { line, cause, may_be_cut_off, rest }) => {
                    let line = first_line + line_count + line;
                    let ends_block =
                        pieces[index + 1..].iter().chain([&rest]).all(|b| b.is_blank());
                    // With no whole row before it, nothing says that the width is right.
                    if !(may_be_cut_off && ends_block && !values.is_empty() && is_last(lines)?) {
                        return Err(cause.at(line));
                    }
                    warnings.push(Warning::CutOffRow { line });
                    return Ok(values);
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

/// Whether only blank lines follow the current block.
fn is_last<R: Read>(mut lines: Lines<R>) -> Result<bool> {
    loop {
        lines.take_block(0);
        match lines.peek_block(PIECE_SIZE)? {
            Some(block) if block.is_blank() => {}
            block => return Ok(block.is_none()),
        }
    }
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

fn append(values: &mut Vec<f32>, more: &[f32]) -> Result<()> {
    let count = values.len() + more.len();
    Limit::Values.check(count)?;
    let too_large = CoreError::TooLarge { count: count as u128, unit: "values" };
    values.try_reserve(more.len()).map_err(|_| too_large)?;
    values.extend_from_slice(more);
    Ok(())
}

/// Puts the piece's rows in `values`, up to the first bad one, and returns its number of lines.
fn read_piece<'a>(
    piece: Block<'a>,
    width: usize,
    keeps_gaps: bool,
    values: &mut Vec<f32>,
) -> Result<usize, BadRow<'a>> {
    values.clear();
    let mut reader = RowReader::new(keeps_gaps);
    let (mut line, mut rest) = (0, piece);
    while rest.len > 0 {
        let (text, length) = rest.first_line();
        let (start, earlier) = (piece.len - rest.len, values.len());
        let end = start + text.len();
        (line, rest) = (line + 1, rest.skip(length));
        let outcome = reader.read(piece.padded, start..end, values);
        let found = values.len() - earlier;
        let (cause, ends_early) = match outcome {
            Ok(()) if found == width || found == 0 => continue,
            Ok(()) => (Cause::RowWidth { expected: width, found }, true),
            Err((word, cause)) => (cause, number::is_unfinished(&piece.padded[word..end])),
        };
        values.truncate(earlier);
        return Err(BadRow { line, cause, may_be_cut_off: ends_early && found < width, rest });
    }
    Ok(line)
}
