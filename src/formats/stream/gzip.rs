//! Input that may be in gzip.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

/// A stream may unpack to this much, and [`MAX_RATIO`] times what was read of it. Motion shrinks
/// to about a third, and a run of one byte to a thousandth.
const FREE_BYTES: u64 = 1 << 26;
const MAX_RATIO: u64 = 100;

/// Enough of a file to tell its format.
const HEAD_SIZE: u64 = 512;

/// A stream that is unpacked if it is gzip, and whose first bytes can be looked at.
pub struct Source<'a> {
    pub head: Vec<u8>,
    /// The length of the whole, or zero if that is not known.
    pub size: u64,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    pub fn new(stream: impl Read + 'a, size: u64) -> io::Result<Self> {
        let plain = Self::peek(Box::new(stream), size)?;
        if !plain.head.starts_with(b"\x1f\x8b") {
            return Ok(plain);
        }
        let decoder = MultiGzDecoder::new(plain.into_reader().take(u64::MAX));
        Self::peek(Box::new(Unpacker { decoder, unpacked: 0 }), 0)
    }

    pub fn open(path: &std::path::Path) -> io::Result<Self> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        Self::new(file, size)
    }

    fn peek(mut rest: Box<dyn Read + 'a>, size: u64) -> io::Result<Self> {
        let mut head = Vec::with_capacity(HEAD_SIZE as usize);
        rest.by_ref().take(HEAD_SIZE).read_to_end(&mut head)?;
        Ok(Self { head, size, rest })
    }

    /// The whole stream, head included.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.head).chain(self.rest)
    }
}

/// Reads up to `at_most` bytes, of which `likely` are expected. A lack of memory is an error.
pub fn read_up_to(stream: impl Read, likely: u64, at_most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(likely.min(at_most)).unwrap_or(usize::MAX))?;
    stream.take(at_most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

struct Unpacker<R> {
    /// The limit of `Take` counts the packed bytes.
    decoder: MultiGzDecoder<io::Take<R>>,
    unpacked: u64,
}

impl<R: Read> Read for Unpacker<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "the gzip data is cut off"),
            ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                io::Error::new(error.kind(), format!("the gzip data is damaged: {error}"))
            }
            _ => error,
        })?;
        self.unpacked += count as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.unpacked > FREE_BYTES + MAX_RATIO * packed {
            let cause = format!(
                "the gzip data is past the limit of {MAX_RATIO} times its size, plus {FREE_BYTES} bytes; if that is meant, unpack it first"
            );
            return Err(io::Error::new(ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
