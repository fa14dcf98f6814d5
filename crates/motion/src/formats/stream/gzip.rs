//! Input that may be in gzip.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

/// A stream may unpack to this much, and [`MAX_RATIO`] times what was read of it. Motion shrinks
/// to about a third, and a run of one byte to a thousandth.
pub const FREE_BYTES: u64 = 1 << 26;
pub const MAX_RATIO: u64 = 100;

/// Enough of a file to tell its format.
const HEAD_SIZE: u64 = 512;

/// A stream that is unpacked if it is gzip, and whose first bytes can be looked at.
pub struct Source<'a> {
    pub head: Vec<u8>,
    /// The length of the whole, or zero if that is not known.
    #[cfg_attr(
        not(any(
            feature = "bvh",
            feature = "fbx",
            feature = "gltf",
            feature = "smpl",
            feature = "tables"
        )),
        expect(dead_code)
    )]
    pub size: u64,
    /// The file, if other files can be found beside it.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    pub path: Option<PathBuf>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    pub fn new(stream: impl Read + 'a, size: u64) -> io::Result<Self> {
        let plain = Self::peek(Box::new(stream), size)?;
        if !plain.head.starts_with(b"\x1f\x8b") {
            return Ok(plain);
        }
        let member = Some(GzDecoder::new(BufReader::with_capacity(
            1 << 15,
            plain.into_reader().take(u64::MAX),
        )));
        Self::peek(Box::new(Unpacker { member, unpacked: 0 }), 0)
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            let cause = "this is a folder, and a file is needed";
            return Err(io::Error::new(ErrorKind::IsADirectory, cause));
        }
        let file = std::fs::File::open(path)?;
        let metadata = file.metadata()?;
        let path = metadata.is_file().then(|| path.to_owned());
        Ok(Self { path, ..Self::new(file, metadata.len())? })
    }

    pub(super) fn peek(mut rest: Box<dyn Read + 'a>, size: u64) -> io::Result<Self> {
        let mut head = Vec::with_capacity(HEAD_SIZE as usize);
        rest.by_ref().take(HEAD_SIZE).read_to_end(&mut head)?;
        Ok(Self { head, size, path: None, rest })
    }

    /// Makes the head this long, unless the stream ends first.
    pub fn look_ahead(&mut self, length: usize) -> io::Result<()> {
        let lacking = length.saturating_sub(self.head.len()) as u64;
        self.rest.by_ref().take(lacking).read_to_end(&mut self.head).map(drop)
    }

    /// All of it. Fails past `limit` bytes, before reading them if the size is known.
    #[cfg(any(feature = "fbx", feature = "smpl"))]
    pub fn into_bytes(self, limit: u64) -> io::Result<Vec<u8>> {
        let size = self.size;
        let cause = format!("it is past the limit of {limit} bytes");
        let bytes = (size <= limit).then(|| read_up_to(self.into_reader(), size, limit + 1));
        let bytes = bytes.transpose()?.filter(|bytes| bytes.len() as u64 <= limit);
        bytes.ok_or_else(|| io::Error::new(ErrorKind::FileTooLarge, cause))
    }

    /// The whole stream, head included.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.head).chain(self.rest)
    }
}

/// Reads up to `at_most` bytes, of which `likely` are expected. A lack of memory is an error.
#[cfg(any(feature = "fbx", feature = "gltf", feature = "smpl", feature = "tables"))]
pub fn read_up_to(stream: impl Read, likely: u64, at_most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(likely.min(at_most)).unwrap_or(usize::MAX))?;
    stream.take(at_most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

struct Unpacker<R> {
    /// `None` after the last. The limit of `Take` counts the packed bytes.
    member: Option<GzDecoder<BufReader<io::Take<R>>>>,
    unpacked: u64,
}

impl<R: Read> Unpacker<R> {
    /// Tapes pad a file with zeros, and editors add a line break.
    fn read_members(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            match member.read(out)? {
                0 if !out.is_empty() => {}
                count => return Ok(count),
            }
            let rest = member.get_mut();
            while let length @ 1.. =
                rest.fill_buf()?.iter().take_while(|byte| b"\0\r\n".contains(byte)).count()
            {
                rest.consume(length);
            }
            let is_last = rest.fill_buf()?.is_empty();
            self.member = self
                .member
                .take()
                .filter(|_| !is_last)
                .map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

impl<R: Read> Read for Unpacker<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.read_members(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "the gzip data is cut off"),
            ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                io::Error::new(error.kind(), format!("the gzip data is damaged: {error}"))
            }
            _ => error,
        })?;
        self.unpacked += count as u64;
        let packed =
            self.member.as_ref().map(|member| u64::MAX - member.get_ref().get_ref().limit());
        if packed.is_some_and(|packed| self.unpacked > FREE_BYTES + MAX_RATIO * packed) {
            let cause = format!(
                "the gzip data is past the limit of {MAX_RATIO} times its size, plus \
                 {FREE_BYTES} bytes; if that is meant, unpack it first"
            );
            return Err(io::Error::new(ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
