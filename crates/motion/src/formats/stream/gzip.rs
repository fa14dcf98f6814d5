//! Opens an input file or stream for the reader of any format, and decompresses gzip input.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

/// The fixed part of the limit on decompressed bytes. The whole limit is this allowance plus
/// [`MAX_COMPRESSION_RATIO`] times the compressed bytes read so far. The limit stops a small file
/// from expanding until it exhausts the memory.
pub const DECOMPRESSION_ALLOWANCE_BYTES: u64 = 1 << 26;

/// The highest compression ratio that is accepted for large input. Motion data compresses by a
/// factor of about 3, and data in which all bytes are equal by about 1000.
pub const MAX_COMPRESSION_RATIO: u64 = 100;

/// The number of bytes that are read ahead at first, which is enough to recognise a signature.
const INITIAL_HEAD_BYTES: u64 = 512;

/// The [`InputSource::size`] of a stream whose length is not known.
const UNKNOWN_SIZE: u64 = 0;

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

/// An input stream whose first bytes can be examined before it is read. If the input is a gzip
/// stream, this is its decompressed content.
pub struct InputSource<'a> {
    /// The first bytes of the stream, which have been read ahead.
    pub head: Vec<u8>,
    /// The length of the whole stream in bytes, or zero if it is unknown.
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
    /// The path, if the stream is a regular file. A glTF model's external buffers and images are
    /// looked up relative to this path.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    pub path: Option<PathBuf>,
    /// The remainder of the stream, after `head`.
    rest: Box<dyn Read + 'a>,
}

impl<'a> InputSource<'a> {
    /// Wraps a stream, and decompresses it if necessary. `size` is its length, or zero if unknown.
    pub fn new(stream: impl Read + 'a, size: u64) -> io::Result<Self> {
        let raw_source = Self::from_uncompressed(Box::new(stream), size)?;
        if !raw_source.head.starts_with(GZIP_SIGNATURE) {
            return Ok(raw_source);
        }
        let counting_reader = raw_source.into_reader().take(u64::MAX);
        let member = Some(GzDecoder::new(BufReader::with_capacity(1 << 15, counting_reader)));
        let reader = GzipReader { member, decompressed_bytes: 0 };
        Self::from_uncompressed(Box::new(reader), UNKNOWN_SIZE)
    }

    /// Wraps a stream of unknown length, and decompresses it if necessary.
    pub fn from_stream(stream: impl Read + 'a) -> io::Result<Self> {
        Self::new(stream, UNKNOWN_SIZE)
    }

    /// Opens a file, and decompresses it if necessary.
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

    /// Wraps a stream and reads its first bytes, without checking for gzip.
    pub(super) fn from_uncompressed(mut rest: Box<dyn Read + 'a>, size: u64) -> io::Result<Self> {
        let mut head = Vec::with_capacity(INITIAL_HEAD_BYTES as usize);
        rest.by_ref().take(INITIAL_HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head, size, path: None, rest })
    }

    /// Reads ahead until `head` has `length` bytes or the stream ends.
    pub fn look_ahead(&mut self, length: usize) -> io::Result<()> {
        let missing_bytes = length.saturating_sub(self.head.len()) as u64;
        self.rest.by_ref().take(missing_bytes).read_to_end(&mut self.head).map(drop)
    }

    /// Reads the whole stream into memory.
    ///
    /// Fails if the stream is longer than `limit` bytes. If its size is known, that is checked
    /// before anything is read.
    #[cfg(any(feature = "fbx", feature = "smpl"))]
    pub fn into_bytes(self, limit: u64) -> io::Result<Vec<u8>> {
        let size = self.size;
        if size <= limit {
            let bytes = read_up_to(self.into_reader(), size, limit + 1)?;
            if bytes.len() as u64 <= limit {
                return Ok(bytes);
            }
        }
        let cause = format!("the file exceeds the limit of {limit} bytes");
        Err(io::Error::new(ErrorKind::FileTooLarge, cause))
    }

    /// Returns a reader for the whole stream, including `head`.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.head).chain(self.rest)
    }
}

/// Reads at most `max_size` bytes, after reserving memory for `expected_size`.
///
/// Running out of memory returns an error instead of aborting the process.
#[cfg(any(feature = "fbx", feature = "gltf", feature = "smpl", feature = "tables"))]
pub fn read_up_to(stream: impl Read, expected_size: u64, max_size: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(expected_size.min(max_size)).unwrap_or(usize::MAX))?;
    stream.take(max_size).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A decompressor for a gzip stream, which enforces the limit on the compression ratio.
///
/// A gzip stream is a sequence of one or more separately compressed parts, called members.
struct GzipReader<R> {
    /// The decoder of the current member, or `None` after the last one. The `Take` is only used to
    /// count compressed bytes: its limit goes down from `u64::MAX`.
    member: Option<GzDecoder<BufReader<io::Take<R>>>>,
    decompressed_bytes: u64,
}

impl<R: Read> GzipReader<R> {
    /// Decompresses into `out`, and moves on to the next member whenever one ends.
    fn read_across_members(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            match member.read(out)? {
                0 if !out.is_empty() => {}
                count => return Ok(count),
            }

            // Skip padding after the member. Tapes pad with zeros, and editors add a line break.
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
                .map(|finished_member| GzDecoder::new(finished_member.into_inner()));
        }
        Ok(0)
    }
}

impl<R: Read> Read for GzipReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.read_across_members(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "the gzip data is cut off"),
            ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                io::Error::new(error.kind(), format!("the gzip data is damaged: {error}"))
            }
            _ => error,
        })?;

        self.decompressed_bytes += count as u64;
        let compressed_bytes =
            self.member.as_ref().map(|member| u64::MAX - member.get_ref().get_ref().limit());
        if compressed_bytes.is_some_and(|compressed_bytes| {
            self.decompressed_bytes
                > DECOMPRESSION_ALLOWANCE_BYTES + MAX_COMPRESSION_RATIO * compressed_bytes
        }) {
            let cause = format!(
                "the decompressed gzip data exceeds the limit of {MAX_COMPRESSION_RATIO} times its \
                 size, plus {DECOMPRESSION_ALLOWANCE_BYTES} bytes; if that is expected, unpack it \
                 first"
            );
            return Err(io::Error::new(ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
