//! Stores the text cells of a table, whose rows otherwise contain only `f64` numbers.
//!
//! The text goes into a pool, and its cell becomes a NaN whose payload bits are the offset of the
//! text in that pool. This technique is known as NaN boxing.

/// The upper 16 bits of a cell that refers to a text. They mark a quiet NaN, with one more bit set
/// to distinguish the cell from a gap (a missing value), which is an ordinary NaN.
const TEXT_TAG: u64 = 0x7ffc << 48;

/// The lower 48 bits of a cell that refers to a text, which contain the offset in the pool.
const OFFSET_MASK: u64 = (1 << 48) - 1;

/// A pool of the texts in a table's cells.
#[derive(Clone, Debug, Default)]
pub struct TextPool {
    /// The texts one after another, each preceded by its length as a little-endian `u32`.
    bytes: Vec<u8>,
}

impl TextPool {
    /// Adds a text to the pool, and returns the cell value that refers to it.
    pub fn push(&mut self, text: &[u8]) -> f64 {
        let cell = f64::from_bits(TEXT_TAG | self.bytes.len() as u64);
        // The length fits a `u32`, because the limit on the length of a line is far below 4 GiB.
        self.bytes.extend((text.len() as u32).to_le_bytes());
        self.bytes.extend(text);
        cell
    }

    /// Returns the text that `cell` refers to, or `None` if the cell is a number or a gap.
    pub fn get(&self, cell: f64) -> Option<&[u8]> {
        let (length, rest) = self.bytes.get(pool_offset(cell)?..)?.split_first_chunk()?;
        rest.get(..u32::from_le_bytes(*length) as usize)
    }

    /// Appends the texts of `other`. `cells` are cells that were read with `other` as their pool.
    /// Those that refer to a text are updated to its new offset in this pool.
    pub fn append<'a>(&mut self, other: &Self, cells: impl Iterator<Item = &'a mut f64>) {
        for cell in cells.filter(|cell| pool_offset(**cell).is_some()) {
            *cell = f64::from_bits(cell.to_bits() + self.bytes.len() as u64);
        }
        self.bytes.extend(&other.bytes);
    }

    /// Returns whether all texts consist of ASCII characters.
    pub fn is_ascii(&self) -> bool {
        let mut rest = &self.bytes[..];
        let mut texts = std::iter::from_fn(|| {
            let (length, after_length) = rest.split_first_chunk()?;
            let (text, after_text) =
                after_length.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            rest = after_text;
            Some(text)
        });
        texts.all(<[u8]>::is_ascii)
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

/// Returns the offset in the pool that `cell` refers to, or `None` if it does not refer to a text.
fn pool_offset(cell: f64) -> Option<usize> {
    let bits = cell.to_bits();
    (bits & !OFFSET_MASK == TEXT_TAG).then_some((bits & OFFSET_MASK) as usize)
}
