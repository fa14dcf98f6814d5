//! Names a file that is not what was asked for, from its first bytes.

use super::identify::{as_text, first_bytes};

const LFS: &str = "a Git LFS pointer; fetch the real file with `git lfs pull`";
const UTF_32: &str = "UTF-32 text; save it as UTF-8";
const WEB_PAGE: &str = "a web page (HTML); download the raw file instead";

/// What a file starts with, and what it then is.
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

/// What a failed download or checkout leaves in place of a file, from its first bytes.
pub fn stand_in(head: &[u8]) -> Option<&'static str> {
    let text = as_text(head);
    if text.starts_with("version https://git-lfs") {
        return Some(LFS);
    }
    let is_page =
        ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| text.contains(tag));
    // A buffer's numbers may spell a tag by chance.
    (text.starts_with('<') && is_page && !is_binary(first_bytes(head))).then_some(WEB_PAGE)
}

/// What a file is, with a remedy if there is one, from its first bytes. Each mark starts the file
/// or holds a zero byte, so that a name in a valid file is not taken for one.
pub fn kind_of(head: &[u8]) -> Option<&'static str> {
    let known = SIGNATURES.iter().find(|(start, _)| head.starts_with(start));
    stand_in(head).or(known.map(|known| known.1)).or(match as_text(head) {
        text if text.starts_with('<') && text.contains("<collada") => Some("a COLLADA file"),
        text if text.starts_with("<?xml") => Some("an XML document"),
        _ if matches!(
            head,
            [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..]
        ) =>
        {
            Some(UTF_32)
        }
        _ if matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")) => {
            Some("a tar archive; unpack it first")
        }
        _ => None,
    })
}

/// Whether bytes are text in no common encoding.
pub fn is_binary(head: &[u8]) -> bool {
    head.iter().any(|byte| matches!(byte, 1..=8 | 14..=25))
        || head.windows(4).any(|run| run == [0; 4])
}
