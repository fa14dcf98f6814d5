//! Recognises the supported formats, and UTF-16 text, from the first bytes of a file.
//!
//! The argument `head` always contains those bytes.

/// Returns `utf-16le` or `utf-16be` if the first bytes of `head` alternate between ASCII and zero.
pub fn detect_utf16_without_bom(head: &[u8]) -> Option<&'static str> {
    match head {
        [9..=126, 0, 9..=126, 0, ..] => Some("utf-16le"),
        [0, 9..=126, 0, 9..=126, ..] => Some("utf-16be"),
        _ => None,
    }
}

/// Returns whether `head` is the start of a BVH file that begins with `HIERARCHY`.
pub fn is_bvh(head: &[u8]) -> bool {
    lowercase_ascii_prefix(head).starts_with("hierarchy") && contains_bvh_hierarchy(head)
}

/// Returns whether `head` is the start of a `.glb` or `.gltf` file. A few hundred bytes suffice.
pub fn is_gltf(head: &[u8]) -> bool {
    // JSON starts with a brace. A BVH file may have free text before `HIERARCHY`, and that text may
    // start with a brace too, so BVH files are excluded.
    head.starts_with(b"glTF")
        || (lowercase_ascii_prefix(head).starts_with('{') && count_bvh_title_lines(head).is_none())
}

/// Returns whether `head` is the start of a binary or text FBX file.
pub fn is_fbx(head: &[u8]) -> bool {
    let text = lowercase_ascii_prefix(head);
    ["kaydara fbx binary", "; fbx", "fbxheaderextension"]
        .iter()
        .any(|signature| text.starts_with(signature))
}

/// The number of bytes searched for the end of a BVH title, which is any text before `HIERARCHY`.
pub const MAX_BVH_TITLE_BYTES: usize = 1 << 14;

/// Counts the lines of a BVH file that come before `HIERARCHY`.
///
/// Returns `None` unless that keyword follows at most 50 lines, none of which starts with `OFFSET`.
pub fn count_bvh_title_lines(head: &[u8]) -> Option<usize> {
    const MAX_TITLE_LINES: usize = 50;
    let text =
        String::from_utf8_lossy(&head[..head.len().min(MAX_BVH_TITLE_BYTES)]).to_ascii_uppercase();
    let text = text.replace("\r\n", "\n");

    // A title may also start with the word "hierarchy". The keyword is recognised by being alone on
    // its line, or followed by `ROOT`.
    let is_hierarchy_line = |line: &str| {
        let mut words = line.split_whitespace();
        words.next() == Some("HIERARCHY") && words.next().is_none_or(|word| word == "ROOT")
    };
    let lines = text.split(['\r', '\n']).take(MAX_TITLE_LINES + 1);
    lines.take_while(|line| !line.trim_start().starts_with("OFFSET")).position(is_hierarchy_line)
}

/// Returns whether `head` contains the start of a BVH skeleton, in any common encoding.
pub fn contains_bvh_hierarchy(head: &[u8]) -> bool {
    let text = String::from_iter(
        head.iter()
            .filter(|byte| (1..128).contains(*byte))
            .map(|byte| char::from(byte.to_ascii_uppercase())),
    );
    let after_root = text.split_once("ROOT").and_then(|(_, rest)| rest.split_once('{'));
    after_root.is_some_and(|(_, body)| body.contains("OFFSET"))
        || text.lines().any(|line| line.trim() == "HIERARCHY")
}

/// Returns the part of `head` in which signatures are looked for: at most 512 bytes.
pub(super) fn signature_bytes(head: &[u8]) -> &[u8] {
    &head[..head.len().min(512)]
}

/// Returns the ASCII characters at the start of a file, in lower case and without leading
/// whitespace. Zero and non-ASCII bytes are dropped, so this also works for UTF-16.
pub(super) fn lowercase_ascii_prefix(head: &[u8]) -> String {
    let ascii = signature_bytes(head).iter().filter(|byte| (1..128).contains(*byte));
    ascii
        .skip_while(|byte| byte.is_ascii_whitespace())
        .map(|byte| char::from(byte.to_ascii_lowercase()))
        .collect()
}
