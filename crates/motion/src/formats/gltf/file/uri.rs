//! URIs: embedded data, and relative paths that stay inside the allowed folders.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT as BASE64};

use crate::formats::gltf::{document::Folders, limits};
use crate::formats::stream::gzip::read_up_to;
use crate::motion::Setting;
use crate::motion::{Error, ErrorKind, Result};
use crate::text::printable;

pub(crate) fn is_data(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

/// Splits a data URI into the header that [`encode_data`] needs, and its decoded bytes.
pub(crate) fn decode_data(uri: &str, json_path: &str) -> Result<(String, Vec<u8>)> {
    let Some((header, payload)) = uri.split_once(',') else {
        return Err(Error::invalid("the data URI has no comma before its data").at(json_path));
    };
    if !header.to_ascii_lowercase().ends_with(";base64") {
        // Base64 without its mark would be read as if its letters were the data.
        if !payload.contains('%') {
            return Err(Error::invalid("the data URI is not marked `;base64,`").at(json_path));
        }
        return Ok((format!("{header};base64,"), percent_decode(payload)));
    }
    let bytes = BASE64.decode(payload).or_else(|_| {
        let mut plain = percent_decode(payload);
        plain.retain(|byte| !byte.is_ascii_whitespace());
        BASE64.decode(plain)
    });
    let invalid = |error| Error::invalid(format!("invalid base64: {error}")).at(json_path);
    Ok((format!("{header},"), bytes.map_err(invalid)?))
}

pub(crate) fn encode_data(header: &str, bytes: &[u8]) -> String {
    let mut uri = header.to_owned();
    BASE64.encode_string(bytes, &mut uri);
    uri
}

/// The path that a URI names, relative to the model's folder.
pub(crate) fn relative_path(uri: &str, json_path: &str) -> Result<PathBuf> {
    let text = String::from_utf8(percent_decode(uri)).unwrap_or_else(|_| uri.to_owned());
    // Windows exporters write their own separator.
    let text = text.replace('\\', "/");
    let has_scheme = uri.split(['/', '\\']).next().is_some_and(|first| first.contains(':'));
    let is_rooted = |part| matches!(part, Component::RootDir | Component::Prefix(_));
    if has_scheme || Path::new(&text).components().any(is_rooted) {
        let cause = format!("`{}` is neither a relative path nor a data URI", printable(uri));
        return Err(Error::new(ErrorKind::ForbiddenUri, cause).at(json_path));
    }
    Ok(text.into())
}

/// A relative path as a URI.
pub(crate) fn encode_path(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

/// A `%` that starts no escape stands for itself, as exporters that do not escape mean it.
fn percent_decode(text: &str) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut decoded = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let [first, after @ ..] = rest {
        rest = after;
        if let (b'%', [high, low, after @ ..]) = (first, after)
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            decoded.push((high * 16 + low) as u8);
            rest = after;
        } else {
            decoded.push(*first);
        }
    }
    decoded
}

/// The canonical path of the regular file that a URI names.
pub(crate) fn resolve(folders: Option<&Folders>, uri: &str, json_path: &str) -> Result<PathBuf> {
    let relative = relative_path(uri, json_path)?;
    let error =
        |kind, cause: &str| Error::new(kind, format!("`{}` {cause}", printable(uri))).at(json_path);
    let Some(folders) = folders else {
        return Err(error(
            ErrorKind::Io(io::ErrorKind::NotFound),
            "is a separate file; open the model by its path",
        ));
    };
    let allow = |path: &Path| match &folders.asset_root {
        _ if folders.model.iter().any(|folder| path.starts_with(folder)) => Ok(()),
        Some(root) if path.starts_with(root) => Ok(()),
        root => {
            let cause = match root {
                Some(_) => "leaves both the model's folder and its asset root",
                None => "leaves the model's folder",
            };
            Err(error(ErrorKind::ForbiddenUri, cause)
                .remedy(Setting::AssetRoot, "name a folder that holds it with {}"))
        }
    };
    // Checked before the disk is touched, so that an error never tells what exists outside,
    // and again with symbolic links followed.
    let paths =
        Vec::from_iter(folders.model.iter().map(|folder| without_dots(&folder.join(&relative))));
    let found = paths.iter().find(|path| allow(path).is_ok() && path.exists());
    let path = found.unwrap_or(&paths[0]);
    allow(path)?;
    let path = fs::canonicalize(path).map_err(|cause| {
        Error::from(cause).during(format_args!("`{}` cannot be read", printable(uri))).at(json_path)
    })?;
    allow(&path)?;
    if path.is_file() {
        Ok(path)
    } else {
        Err(error(ErrorKind::Io(io::ErrorKind::InvalidInput), "is not a regular file"))
    }
}

pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

/// The first `at_most` bytes of a file, allocated by its real size.
pub(crate) fn read_file(path: &Path, at_most: u64, json_path: &str) -> Result<Vec<u8>> {
    let failed = |cause: io::Error| {
        Error::from(cause)
            .during(format_args!("cannot read `{}`", printable(&path.to_string_lossy())))
            .at(json_path)
    };
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len().min(at_most);
    limits::check(json_path, size, limits::MAX_BYTES, "bytes of input")?;
    read_up_to(file, size, at_most.min(limits::MAX_BYTES + 1)).map_err(failed)
}
