//! Generates the sample model `data/character.glb`. It is a skinned human figure with one morph
//! target and two animations, `Walk` and `Wave`.
//!
//! ```text
//! cargo run --example make_character [OUTPUT]
//! ```

mod character;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let default_path = concat!(env!("CARGO_MANIFEST_DIR"), "/data/character.glb");
    let path = std::env::args().nth(1).unwrap_or_else(|| default_path.to_owned());
    character::document()?.save(&path)?;
    println!("wrote {path}");
    Ok(())
}

#[test]
fn the_committed_file_is_what_this_generates() {
    let bytes = character::document().unwrap().to_bytes("glb").unwrap();
    let is_current = bytes == include_bytes!("../../data/character.glb");
    assert!(
        is_current,
        "data/character.glb is out of date; run `cargo run --example make_character`"
    );
}
