//! Recognises many kinds of file from their first bytes, so that an error about a file of the wrong
//! kind can say what the file really is. The argument `head` always contains those bytes.

use super::identify::{lowercase_ascii_prefix, signature_bytes};

const GIT_LFS_POINTER: &str = "a Git LFS pointer; fetch the real file with `git lfs pull`";
const UTF_32: &str = "UTF-32 text; save it as UTF-8";
const WEB_PAGE: &str = "a web page (HTML); download the raw file instead";

/// Pairs of a file's first bytes and the description of that kind of file in an error message.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"HIERARCHY", "a BVH file"),
    (b"glTF", "a binary glTF model"),
    (b"Kaydara FBX Binary", "an FBX file"),
    (b"; FBX", "an FBX file"),
    (b"BLENDER", "a Blender file"),
    (b"#usda", "a USD file"),
    (b"PXR-USDC", "a USD file"),
    (b"Vocaloid Motion Data", "a VMD file"),
    (b"PathFileType", "a TRC marker file"),
    (b"\x02\x50", "a C3D file"),
    (b"DRACO", "a bare Draco mesh"),
    (b"\x93NUMPY", "a NumPy array (.npy)"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB", "a MATLAB file"),
    (b"\x80\x02", "a Python pickle"),
    (b"\x80\x03", "a Python pickle"),
    (b"\x80\x04", "a Python pickle"),
    (b"\x80\x05", "a Python pickle"),
    (b"PK\x03\x04", "a ZIP archive, such as .zip, .npz or .xlsx; unpack it first"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!", "a RAR archive; unpack it first"),
    (b"BZh", "bzip2 data; unpack it first"),
    (b"\xfd7zXZ", "xz data; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "Zstandard (zstd) data; unpack it first"),
    (b"\x1f\x8b", "gzip data inside gzip; unpack it first"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"GIF8", "a GIF image"),
    (b"%PDF", "a PDF document"),
    (b"{\\rtf", "a rich text (RTF) document; save it as plain text"),
    (b"\xd0\xcf\x11\xe0", "an Office or 3ds Max document; save a spreadsheet as CSV"),
    (b"\x7fELF", "a program (ELF)"),
    (b"\0\x05\x16\x07", "the metadata that macOS keeps beside a file"),
    (b"\xff\xfe\0\0", UTF_32),
    (b"\0\0\xfe\xff", UTF_32),
];

/// Recognises the placeholder that a failed download or checkout leaves instead of a file, and
/// returns its description. `head` is the start of the file.
pub fn describe_placeholder(head: &[u8]) -> Option<&'static str> {
    let text = lowercase_ascii_prefix(head);
    if text.starts_with("version https://git-lfs") {
        return Some(GIT_LFS_POINTER);
    }
    let has_html_tag =
        ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| text.contains(tag));
    // Binary data, such as a glTF buffer, may contain the bytes of a tag by chance, so it never
    // counts as a web page.
    (text.starts_with('<') && has_html_tag && !is_binary(signature_bytes(head))).then_some(WEB_PAGE)
}

/// Returns a description of the file that starts with `head`, with a remedy if there is one.
///
/// Every signature is at the start of the file or contains a zero byte. A joint name or column name
/// inside a valid text file therefore cannot be mistaken for a signature.
pub fn describe_file_kind(head: &[u8]) -> Option<&'static str> {
    if let Some(description) = describe_placeholder(head) {
        return Some(description);
    }
    if let Some((_, description)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
        return Some(description);
    }

    let text = lowercase_ascii_prefix(head);
    // In UTF-32, an ASCII character is padded with three zero bytes on one side or the other.
    let is_utf32 = matches!(
        head,
        [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..]
    );
    // A tar archive has its signature at offset 257, in either POSIX or GNU form.
    let is_tar = matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0"));
    if text.starts_with('<') && text.contains("<collada") {
        Some("a COLLADA file")
    } else if text.starts_with("<?xml") {
        Some("an XML document")
    } else if is_utf32 {
        Some(UTF_32)
    } else if is_tar {
        Some("a tar archive; unpack it first")
    } else {
        None
    }
}

/// Returns whether `head` cannot be text in any common encoding, because it contains unusual
/// control characters or four zero bytes in a row.
pub fn is_binary(head: &[u8]) -> bool {
    head.iter().any(|byte| matches!(byte, 1..=8 | 14..=25))
        || head.windows(4).any(|bytes| bytes == [0; 4])
}
