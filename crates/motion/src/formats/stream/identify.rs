//! Tells a format, or an encoding, from a file's first bytes.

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
    let after_root = text.split_once("ROOT").and_then(|(_, rest)| rest.split_once('{'));
    after_root.is_some_and(|(_, body)| body.contains("OFFSET"))
        || text.lines().any(|line| line.trim() == "HIERARCHY")
}

pub(super) fn first_bytes(head: &[u8]) -> &[u8] {
    &head[..head.len().min(512)]
}

/// The ASCII among the first bytes, in lower case, which reads UTF-16 too.
pub(super) fn as_text(head: &[u8]) -> String {
    let ascii = first_bytes(head).iter().filter(|byte| (1..128).contains(*byte));
    ascii
        .skip_while(|byte| byte.is_ascii_whitespace())
        .map(|byte| char::from(byte.to_ascii_lowercase()))
        .collect()
}
