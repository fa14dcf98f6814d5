//! Generates `data/character.glb`: a skinned figure with a morph target and two clips.
//!
//!     cargo run --example make_character [OUTPUT]

mod character;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/data/character.glb");
    let path = std::env::args().nth(1).unwrap_or_else(|| default.to_owned());
    character::document()?.save(&path)?;
    println!("wrote {path}");
    Ok(())
}

#[test]
fn the_committed_file_is_what_this_generates() {
    let files = character::document().unwrap().to_files("character.glb").unwrap();
    assert_eq!(files.len(), 1);
    let is_current = files[0].bytes() == include_bytes!("../../data/character.glb");
    assert!(is_current, "run `cargo run --example make_character`");
}
