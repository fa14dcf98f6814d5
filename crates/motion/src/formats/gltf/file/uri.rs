//! Encodes, decodes and resolves the URIs of a glTF model.
//!
//! A URI is either a data URI, which embeds its data, or a relative path. A path is followed only
//! if it stays inside the *allowed folders*, so that a model cannot expose other files. These are
//! the model's folder and the *asset root*, a further folder that the user may name.
//!
//! Each `json_path` argument is the location of the URI in the model, for error messages.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT as BASE64};

use crate::formats::gltf::{document::AllowedFolders, limits};
use crate::formats::stream::gzip::read_up_to;
use crate::motion::Setting;
use crate::motion::{Error, ErrorKind, Result};
use crate::text::printable;

/// A decoded data URI.
pub(crate) struct DataUri {
    /// The text before the data, which always ends in `;base64,`. Pass it to [`encode_data`].
    pub header: String,
    pub bytes: Vec<u8>,
}

/// Returns whether a URI is a data URI.
pub(crate) fn is_data(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

/// Decodes a data URI whose data is in base64 or is percent-encoded.
pub(crate) fn decode_data(uri: &str, json_path: &str) -> Result<DataUri> {
    let Some((header, payload)) = uri.split_once(',') else {
        return Err(Error::invalid("the data URI has no comma before its data").at(json_path));
    };
    if !header.to_ascii_lowercase().ends_with(";base64") {
        // Data without any `%` escape is probably base64 whose header lacks `;base64`. Decoding
        // its escapes would silently return the base64 text itself, so such a URI is rejected.
        if !payload.contains('%') {
            return Err(Error::invalid("the data URI is not marked `;base64,`").at(json_path));
        }
        return Ok(DataUri { header: format!("{header};base64,"), bytes: percent_decode(payload) });
    }

    // The second attempt accepts base64 that contains percent escapes or whitespace.
    let bytes = BASE64.decode(payload).or_else(|_| {
        let mut cleaned = percent_decode(payload);
        cleaned.retain(|byte| !byte.is_ascii_whitespace());
        BASE64.decode(cleaned)
    });
    let invalid = |error| Error::invalid(format!("invalid base64: {error}")).at(json_path);
    Ok(DataUri { header: format!("{header},"), bytes: bytes.map_err(invalid)? })
}

/// Returns a data URI that consists of `header` and the bytes in base64.
pub(crate) fn encode_data(header: &str, bytes: &[u8]) -> String {
    let mut uri = header.to_owned();
    BASE64.encode_string(bytes, &mut uri);
    uri
}

/// Converts a URI to a path relative to the model's folder. Fails on a URL or an absolute path.
pub(crate) fn relative_path(uri: &str, json_path: &str) -> Result<PathBuf> {
    let text = String::from_utf8(percent_decode(uri)).unwrap_or_else(|_| uri.to_owned());
    // Exporters on Windows write backslashes as separators.
    let text = text.replace('\\', "/");
    let has_scheme = uri.split(['/', '\\']).next().is_some_and(|first| first.contains(':'));
    let is_rooted = |component| matches!(component, Component::RootDir | Component::Prefix(_));
    if has_scheme || Path::new(&text).components().any(is_rooted) {
        let cause = format!("`{}` is neither a relative path nor a data URI", printable(uri));
        return Err(Error::new(ErrorKind::ForbiddenUri, cause).at(json_path));
    }
    Ok(text.into())
}

/// Converts a relative path to a URI by percent-encoding it.
pub(crate) fn encode_path(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

/// Decodes `%XX` escapes. A `%` that starts no valid escape is kept, because some exporters do not
/// escape their file names.
fn percent_decode(text: &str) -> Vec<u8> {
    let hex_digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut decoded = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let [first, after @ ..] = rest {
        rest = after;
        if let (b'%', [high, low, after @ ..]) = (first, after)
            && let (Some(high), Some(low)) = (hex_digit(high), hex_digit(low))
        {
            decoded.push((high * 16 + low) as u8);
            rest = after;
        } else {
            decoded.push(*first);
        }
    }
    decoded
}

/// Returns the canonical path of the file that a URI names. Fails unless it is a regular file
/// inside the allowed `folders`.
pub(crate) fn resolve(
    folders: Option<&AllowedFolders>,
    uri: &str,
    json_path: &str,
) -> Result<PathBuf> {
    let relative = relative_path(uri, json_path)?;
    let error =
        |kind, cause: &str| Error::new(kind, format!("`{}` {cause}", printable(uri))).at(json_path);
    let Some(folders) = folders else {
        return Err(error(
            ErrorKind::Io(io::ErrorKind::NotFound),
            "is a separate file; open the model by its path",
        ));
    };

    let check_allowed = |path: &Path| match &folders.asset_root {
        _ if folders.model.iter().any(|folder| path.starts_with(folder)) => Ok(()),
        Some(root) if path.starts_with(root) => Ok(()),
        root => {
            let cause = match root {
                Some(_) => "is outside both the model's folder and its asset root",
                None => "is outside the model's folder",
            };
            // The front end replaces `{}` in a remedy with its name for the option.
            Err(error(ErrorKind::ForbiddenUri, cause)
                .remedy(Setting::AssetRoot, "name a folder that contains it with {}"))
        }
    };

    // The path is checked before the disk is accessed, so that an error never reveals which files
    // exist outside the allowed folders. It is checked again after symbolic links are resolved.
    // A model that is a symbolic link has two folders: the link's and its target's.
    let candidates =
        Vec::from_iter(folders.model.iter().map(|folder| normalize_dots(&folder.join(&relative))));
    let existing = candidates.iter().find(|path| check_allowed(path).is_ok() && path.exists());
    let path = existing.unwrap_or(&candidates[0]);
    check_allowed(path)?;
    let path = fs::canonicalize(path).map_err(|cause| {
        Error::from(cause)
            .with_context(format_args!("`{}` cannot be read", printable(uri)))
            .at(json_path)
    })?;
    check_allowed(&path)?;
    if path.is_file() {
        Ok(path)
    } else {
        Err(error(ErrorKind::Io(io::ErrorKind::InvalidInput), "is not a regular file"))
    }
}

/// Resolves the `.` and `..` components of a path without accessing the disk.
pub(crate) fn normalize_dots(path: &Path) -> PathBuf {
    let mut normalized = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(normalized.pop()),
            component => normalized.push(component),
        }
    }
    normalized
}

/// Reads up to `max_bytes` from the start of a file. No more than the file's size is allocated.
pub(crate) fn read_file(path: &Path, max_bytes: u64, json_path: &str) -> Result<Vec<u8>> {
    let read_error = |cause: io::Error| {
        Error::from(cause)
            .with_context(format_args!("cannot read `{}`", printable(&path.to_string_lossy())))
            .at(json_path)
    };
    let file = File::open(path).map_err(read_error)?;
    let size = file.metadata().map_err(read_error)?.len().min(max_bytes);
    limits::check_input_size(json_path, size)?;
    read_up_to(file, size, max_bytes.min(limits::MAX_BYTES + 1)).map_err(read_error)
}
