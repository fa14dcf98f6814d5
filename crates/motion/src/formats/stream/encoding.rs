//! Text in any encoding as UTF-8. A byte-order mark decides, else the encoding given, else it is UTF-8.

use std::{borrow::Cow, fmt, str::FromStr};

use encoding_rs::UTF_8;
use quatrack_core::Error as CoreError;

#[cfg(any(feature = "bvh", feature = "tables"))]
use super::gzip::Source;
use super::identify;
use crate::motion::{Error, ErrorKind, Result, Setting};

/// A character encoding, by any name of the WHATWG standard or its usual name in Python.
///
/// ```
/// use quatrack::file::Encoding;
///
/// assert_eq!("cp932".parse::<Encoding>()?.to_string(), "Shift_JIS");
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = CoreError;

    fn from_str(name: &str) -> Result<Self, CoreError> {
        let dashed = name.to_ascii_lowercase().replace('_', "-");
        let label = match dashed.as_str() {
            "cp932" => "shift-jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "cp874" => "windows-874",
            "latin-1" => "latin1",
            "mac-roman" | "macroman" => "macintosh",
            "utf-8-sig" => "utf-8",
            "utf-16-le" => "utf-16le",
            "utf-16-be" => "utf-16be",
            other => other,
        };
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        find(name).or_else(|| find(label)).map(Self).ok_or_else(|| CoreError::UnknownName {
            kind: "encoding",
            name: name.to_owned(),
            expected: "one such as utf-8, shift_jis, gbk, big5, euc-kr or windows-1251",
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}

/// How one text is decoded.
#[derive(Clone, Copy, Debug)]
pub struct Decoding {
    encoding: &'static encoding_rs::Encoding,
    #[cfg_attr(not(any(feature = "bvh", feature = "tables")), expect(dead_code))]
    mark_length: usize,
}

impl Decoding {
    fn of(start: &[u8], given: Option<Encoding>) -> Result<Self> {
        let (encoding, mark_length) = encoding_rs::Encoding::for_bom(start)
            .unwrap_or((given.map_or(UTF_8, |given| given.0), 0));
        // Every format has ASCII near its start, which in UTF-16 has zero bytes.
        if encoding.name().starts_with("UTF-16") && mark_length == 0 && !start.contains(&0) {
            return Err(undecoded("the text", encoding.name()));
        }
        match identify::unmarked_utf16(start).filter(|_| encoding == UTF_8) {
            None => Ok(Self { encoding, mark_length }),
            Some(name) => {
                Err(Error::new(ErrorKind::Encoding, "it is UTF-16 without a byte-order mark")
                    .remedy(Setting::Encoding.word(name), "give {}, or save the file as UTF-8"))
            }
        }
    }

    /// Decodes a stream. UTF-8 passes through unchecked, so the caller must [`check`](Self::check)
    /// the text that it uses.
    #[cfg(any(feature = "bvh", feature = "tables"))]
    pub fn start(mut source: Source, given: Option<Encoding>) -> Result<(Source, Self)> {
        let decoding = Self::of(&source.head, given)?;
        source.head.drain(..decoding.mark_length);
        if decoding.encoding != UTF_8 {
            let size = source.size;
            let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            let text = decoder.encoding(Some(decoding.encoding)).build(source.into_reader());
            source = Source::peek(Box::new(text), size)?;
        }
        Ok((source, decoding))
    }

    /// Whether the text is UTF-8 without a mark.
    #[cfg(feature = "tables")]
    pub fn is_plain(self) -> bool {
        self.encoding == UTF_8 && self.mark_length == 0
    }

    /// Fails with the number of the bytes before the first that did not decode.
    #[cfg(any(feature = "bvh", feature = "tables"))]
    pub fn check(self, decoded: &[u8]) -> Result<(), usize> {
        let text = str::from_utf8(decoded).map_err(|error| error.valid_up_to())?;
        // Unicode text may hold the character that a decoder puts for a fault.
        let is_legacy = self.encoding.output_encoding() != UTF_8;
        is_legacy.then(|| text.find('\u{fffd}')).flatten().map_or(Ok(()), Err)
    }

    /// The error for `what` that did not decode.
    pub fn error(self, what: &str) -> Error {
        undecoded(what, self.encoding.name())
    }
}

pub fn undecoded(what: &str, encoding: &str) -> Error {
    let advice =
        "name the file's encoding with {}, such as windows-1252 or shift_jis, or save it as UTF-8";
    Error::new(ErrorKind::Encoding, format!("{what} is not {encoding}"))
        .remedy(Setting::Encoding, advice)
}

/// Decodes a whole text by its byte-order mark, else by the encoding given, else as UTF-8.
///
/// # Errors
///
/// Names the line of the first bytes that do not decode.
pub fn decode_text(bytes: &[u8], given: Option<Encoding>) -> Result<Cow<'_, str>> {
    let decoding = Decoding::of(bytes, given)?;
    match decoding.encoding.decode_with_bom_removal(bytes) {
        (text, false) => Ok(text),
        (text, true) => {
            let line = text.split('\u{fffd}').next().unwrap_or_default().split('\n').count();
            Err(decoding.error("the text").at(format!("line {line}")))
        }
    }
}
