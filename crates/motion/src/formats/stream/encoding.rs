//! Decodes text in any character encoding to UTF-8.
//!
//! A byte-order mark determines the encoding if there is one. Otherwise the encoding that the
//! caller requested is used, and the default is UTF-8.

use std::{borrow::Cow, fmt, str::FromStr};

use encoding_rs::UTF_8;
use quatrack_core::Error as CoreError;

#[cfg(any(feature = "bvh", feature = "tables"))]
use super::gzip::InputSource;
use super::identify;
use crate::motion::{Error, ErrorKind, Result, Setting};

/// A character encoding. It is parsed from any name that web browsers accept (a WHATWG label), or
/// from its usual name in Python.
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
        // Translate the Python names that are not also WHATWG labels.
        let normalised_name = name.to_ascii_lowercase().replace('_', "-");
        let label = match normalised_name.as_str() {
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
        let Self(encoding) = self;
        f.pad(encoding.name())
    }
}

/// The encoding that was determined for one text, and the length of its byte-order mark.
#[derive(Clone, Copy, Debug)]
pub struct TextDecoding {
    encoding: &'static encoding_rs::Encoding,
    /// The length of the byte-order mark in bytes, or zero if the text has none.
    #[cfg_attr(not(any(feature = "bvh", feature = "tables")), expect(dead_code))]
    bom_length: usize,
}

impl TextDecoding {
    /// Determines the encoding of a text from its first bytes and the encoding that was requested.
    fn detect(head: &[u8], requested_encoding: Option<Encoding>) -> Result<Self> {
        let fallback = requested_encoding.map_or(UTF_8, |Encoding(encoding)| encoding);
        let (encoding, bom_length) = encoding_rs::Encoding::for_bom(head).unwrap_or((fallback, 0));

        // Every supported file format has ASCII characters near its start, and in UTF-16 each of
        // those has a zero byte. So text that starts without any zero bytes is not UTF-16.
        if encoding.name().starts_with("UTF-16") && bom_length == 0 && !head.contains(&0) {
            return Err(decoding_error("the text", encoding.name()));
        }
        match identify::detect_utf16_without_bom(head).filter(|_| encoding == UTF_8) {
            None => Ok(Self { encoding, bom_length }),
            Some(name) => {
                Err(Error::new(ErrorKind::Encoding, "the text is UTF-16 without a byte-order mark")
                    .remedy(
                        Setting::Encoding.with_text(name),
                        // The front end replaces `{}` in a remedy with its name for the option.
                        "give {}, or save the file as UTF-8",
                    ))
            }
        }
    }

    /// Determines the encoding of `source`, and returns a stream of its text in UTF-8.
    ///
    /// Text that is already UTF-8 passes through without validation, so the caller must
    /// [`check`](Self::check) the parts that it uses.
    #[cfg(any(feature = "bvh", feature = "tables"))]
    pub fn decode_stream(
        mut source: InputSource,
        requested_encoding: Option<Encoding>,
    ) -> Result<(InputSource, Self)> {
        let decoding = Self::detect(&source.head, requested_encoding)?;
        source.head.drain(..decoding.bom_length);
        if decoding.encoding != UTF_8 {
            let size = source.size;
            let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            let text = decoder.encoding(Some(decoding.encoding)).build(source.into_reader());
            source = InputSource::from_uncompressed(Box::new(text), size)?;
        }
        Ok((source, decoding))
    }

    /// Returns whether the text is UTF-8 without a byte-order mark.
    #[cfg(feature = "tables")]
    pub fn is_utf8_without_bom(self) -> bool {
        self.encoding == UTF_8 && self.bom_length == 0
    }

    /// Checks that some bytes from [`decode_stream`](Self::decode_stream) were decoded correctly.
    ///
    /// The error is the offset of the first byte that could not be decoded.
    #[cfg(any(feature = "bvh", feature = "tables"))]
    pub fn check(self, decoded: &[u8]) -> Result<(), usize> {
        let text = str::from_utf8(decoded).map_err(|error| error.valid_up_to())?;
        // The decoder replaces invalid input with U+FFFD. That character proves an error only in a
        // legacy encoding, because Unicode text may really contain it.
        let is_legacy_encoding = self.encoding.output_encoding() != UTF_8;
        if is_legacy_encoding && let Some(offset) = text.find('\u{fffd}') {
            return Err(offset);
        }
        Ok(())
    }

    /// Creates the error for text that could not be decoded. `subject` names that text.
    pub fn error(self, subject: &str) -> Error {
        decoding_error(subject, self.encoding.name())
    }
}

/// Creates the error for text that is not valid in `encoding`. `subject` names that text, as in
/// "the joint's name".
pub fn decoding_error(subject: &str, encoding: &str) -> Error {
    let advice =
        "name the file's encoding with {}, such as windows-1252 or shift_jis, or save it as UTF-8";
    Error::new(ErrorKind::Encoding, format!("{subject} is not {encoding}"))
        .remedy(Setting::Encoding, advice)
}

/// Decodes a whole text.
///
/// A byte-order mark determines the encoding. Without one, `requested_encoding` is used, and the
/// default is UTF-8.
///
/// # Errors
///
/// Fails with [`ErrorKind::Encoding`] if the text is not valid in that encoding. The error names
/// the line of the first invalid bytes.
pub fn decode_text(bytes: &[u8], requested_encoding: Option<Encoding>) -> Result<Cow<'_, str>> {
    let decoding = TextDecoding::detect(bytes, requested_encoding)?;
    let (text, has_errors) = decoding.encoding.decode_with_bom_removal(bytes);
    if has_errors {
        // The decoder replaces invalid input with U+FFFD.
        let valid_prefix = text.split('\u{fffd}').next().unwrap_or_default();
        let line = valid_prefix.split('\n').count();
        return Err(decoding.error("the text").at(format!("line {line}")));
    }
    Ok(text)
}
