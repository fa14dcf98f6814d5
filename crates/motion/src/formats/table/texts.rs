//! Text among numbers: a cell of text is a NaN whose spare bits say where the text is.

const TAG: u64 = 0x7ffc << 48;
const PLACE: u64 = (1 << 48) - 1;

/// Each text after its length.
#[derive(Clone, Debug, Default)]
pub struct Texts(Vec<u8>);

impl Texts {
    /// Returns the cell. Texts are shorter than a line, and so than 4 GiB.
    pub fn push(&mut self, text: &[u8]) -> f64 {
        let cell = f64::from_bits(TAG | self.0.len() as u64);
        self.0.extend((text.len() as u32).to_le_bytes());
        self.0.extend(text);
        cell
    }

    pub fn get(&self, cell: f64) -> Option<&[u8]> {
        let (length, rest) = self.0.get(place(cell)?..)?.split_first_chunk()?;
        rest.get(..u32::from_le_bytes(*length) as usize)
    }

    /// Takes in other texts, and makes their cells follow.
    pub fn append<'a>(&mut self, other: &Self, cells: impl Iterator<Item = &'a mut f64>) {
        for cell in cells.filter(|cell| place(**cell).is_some()) {
            *cell = f64::from_bits(cell.to_bits() + self.0.len() as u64);
        }
        self.0.extend(&other.0);
    }

    pub fn is_ascii(&self) -> bool {
        let mut rest = &self.0[..];
        std::iter::from_fn(|| {
            let (length, after) = rest.split_first_chunk()?;
            let text;
            (text, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            Some(text)
        })
        .all(<[u8]>::is_ascii)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn place(cell: f64) -> Option<usize> {
    (cell.to_bits() & !PLACE == TAG).then_some((cell.to_bits() & PLACE) as usize)
}
