//! Tells what a file is from its first bytes, also to name one that is not what was asked for.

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
    (b"\xd0\xcf\x11\xe0", "an Office or 3ds Max document"),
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

/// The encoding to suggest for text that has a zero in every other byte.
pub fn unmarked_utf16(head: &[u8]) -> Option<&'static str> {
    match head {
        [9..=126, 0, 9..=126, 0, ..] => Some("utf-16le"),
        [0, 9..=126, 0, 9..=126, ..] => Some("utf-16be"),
        _ => None,
    }
}

pub fn is_bvh(head: &[u8]) -> bool {
    as_text(head).starts_with("hierarchy") && has_hierarchy(head)
}

/// Whether bytes start like a `.glb` or a `.gltf` file. The first few hundred are enough.
pub fn is_gltf(head: &[u8]) -> bool {
    head.starts_with(b"glTF") || (as_text(head).starts_with('{') && title_length(head).is_none())
}

pub fn is_fbx(head: &[u8]) -> bool {
    let text = as_text(head);
    ["kaydara fbx binary", "; fbx", "fbxheaderextension"].iter().any(|mark| text.starts_with(mark))
}

/// The bytes in which the title of a BVH file must end.
pub const MAX_TITLE: usize = 1 << 14;

/// Counts the lines of a BVH file before its `HIERARCHY`, if that is among the first 50 or so.
pub fn title_length(head: &[u8]) -> Option<usize> {
    const MAX_LINES: usize = 50;
    let text = String::from_utf8_lossy(&head[..head.len().min(MAX_TITLE)]).to_ascii_uppercase();
    let text = text.replace("\r\n", "\n");
    // A title may start with that word too, but does not go on with a root.
    let is_start = |line: &str| {
        let mut words = line.split_whitespace();
        words.next() == Some("HIERARCHY") && words.next().is_none_or(|word| word == "ROOT")
    };
    let lines = text.split(['\r', '\n']).take(MAX_LINES + 1);
    lines.take_while(|line| !line.trim_start().starts_with("OFFSET")).position(is_start)
}

/// Whether text in any common encoding holds the start of a BVH skeleton.
pub fn has_hierarchy(head: &[u8]) -> bool {
    let text = String::from_iter(
        head.iter()
            .filter(|byte| (1..128).contains(*byte))
            .map(|byte| char::from(byte.to_ascii_uppercase())),
    );
    let after_root = text.split_once("ROOT").and_then(|own| own.1.split_once('{'));
    after_root.is_some_and(|own| own.1.contains("OFFSET"))
        || text.lines().any(|line| line.trim() == "HIERARCHY")
}

/// Whether bytes are text in no common encoding.
pub fn is_binary(head: &[u8]) -> bool {
    head.iter().any(|byte| matches!(byte, 1..=8 | 14..=25))
        || head.windows(4).any(|run| run == [0; 4])
}

fn first_bytes(head: &[u8]) -> &[u8] {
    &head[..head.len().min(512)]
}

/// The ASCII among the first bytes, in lower case, which reads UTF-16 too.
fn as_text(head: &[u8]) -> String {
    let ascii = first_bytes(head).iter().filter(|byte| (1..128).contains(*byte));
    ascii
        .skip_while(|byte| byte.is_ascii_whitespace())
        .map(|byte| char::from(byte.to_ascii_lowercase()))
        .collect()
}
