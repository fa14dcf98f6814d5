//! The encoding of a text file.

use std::{fmt, str::FromStr};

use crate::error::Error;

/// A character encoding, by any name of the WHATWG standard or its usual name in Python.
///
/// ```
/// use quatrack::file::Encoding;
///
/// assert_eq!("cp932".parse::<Encoding>()?.to_string(), "Shift_JIS");
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl Encoding {
    /// This one, unless `text` is plainly UTF-8: one option serves a whole folder. A letter or two
    /// of an East Asian encoding can be UTF-8 by chance.
    pub(crate) fn unless_utf8(self, text: &[u8]) -> Self {
        let valid = match str::from_utf8(text) {
            Ok(valid) => valid,
            Err(cut) if cut.error_len().is_none() && text.len() > 1024 => {
                return self.unless_utf8(&text[..cut.valid_up_to()]);
            }
            Err(_) => return self,
        };
        let evidence: usize =
            valid.chars().filter(|own| !own.is_ascii()).take(5).map(char::len_utf8).sum();
        let by_chance = matches!(evidence, 0 | 2 | 4) && !(self.0.is_single_byte() && evidence > 0);
        if by_chance { self } else { Self(encoding_rs::UTF_8) }
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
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
        find(name).or_else(|| find(label)).map(Self).ok_or_else(|| Error::UnknownName {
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

/// The encoding that a text's first bytes show, if they do, and the length of its mark.
pub(crate) fn detect(start: &[u8]) -> Option<(Encoding, usize)> {
    let unmarked = match start {
        [1..=127, 0, 1..=127, 0, ..] => Some((encoding_rs::UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((encoding_rs::UTF_16BE, 0)),
        _ => None,
    };
    encoding_rs::Encoding::for_bom(start).or(unmarked).map(|(own, length)| (Encoding(own), length))
}
