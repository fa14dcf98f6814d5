//! Tests how glTF models are stored on disk: the GLB and JSON containers, text encodings, URIs,
//! and the external buffers and images that a model refers to.
//!
//! The asset root (`ReadOptions::asset_root`) is the folder that a model's URIs must stay within.
//! By default, it is the model's own folder.
//!
//! The `place()` of an error or a warning is its location in the file.

use std::{fs, path::Path};

use quatrack::gltf::{Document, ReadOptions};
use quatrack::motion::ErrorKind;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::model::*;

/// Builds a model whose only node moves from x = 0 to x = 4 in one second.
fn moving_node_model() -> TestModel {
    TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 4.0])
}

/// Writes a file, and creates its folder if necessary.
fn write_file(path: &Path, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

/// Lists the files under `folder` as sorted relative paths with `/` as the separator.
fn file_names_under(folder: &Path) -> Vec<String> {
    let relative =
        |path: &Path| path.strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/");
    files_under(folder).iter().map(|path| relative(path)).collect()
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Writes `in/model.gltf` with an external buffer and an external image, and opens the model.
///
/// If the image is later saved under a new name, that name includes `ce113ccb`. This is a hash of
/// the image's contents.
fn write_and_open_textured_model(root: &Path) -> Document {
    let mut model = moving_node_model();
    model.json["images"] =
        json!([{ "uri": "maps/my%20skin.png" }, { "uri": "data:image/png;base64,AAAA" }]);
    write_file(&root.join("in/model.gltf"), model.to_gltf_text(Some("data.bin")));
    write_file(&root.join("in/data.bin"), &model.bytes);
    write_file(&root.join("in/maps/my skin.png"), "pixels");
    Document::open(root.join("in/model.gltf")).unwrap()
}

#[test]
fn converting_glb_to_gltf_and_back_keeps_every_byte() {
    let folder = tempdir().unwrap();
    Document::open(CHARACTER_PATH).unwrap().save(folder.path().join("a #1.GLTF")).unwrap();
    assert_eq!(file_names_under(folder.path()), ["a #1.GLTF", "a #1.bin"]);
    assert_eq!(read_json(&folder.path().join("a #1.GLTF"))["buffers"][0]["uri"], "a%20%231.bin");
    let round_tripped = WrittenGlb::new(&Document::open(folder.path().join("a #1.GLTF")).unwrap());
    assert!(round_tripped.glb == fs::read(CHARACTER_PATH).unwrap());
    assert_eq!(gltf::Gltf::from_slice(&round_tripped.glb).unwrap().animations().count(), 2);
}

#[test]
fn an_embedded_buffer_stays_embedded() {
    let root = tempdir().unwrap();
    moving_node_model().open().save(root.path().join("out.gltf")).unwrap();
    assert_eq!(file_names_under(root.path()), ["out.gltf"]);
    let json = read_json(&root.path().join("out.gltf"));
    assert_eq!(json.to_string(), moving_node_model().to_gltf_text(None));
}

#[test]
fn external_files_are_written_beside_the_output() {
    let root = tempdir().unwrap();
    let document = write_and_open_textured_model(root.path());
    // The source files are the model, its buffer and its image.
    assert_eq!(document.source_files().len(), 3);
    document.save(root.path().join("a/out.gltf")).unwrap();
    document.save(root.path().join("b/out.glb")).unwrap();
    assert_eq!(
        file_names_under(&root.path().join("a")),
        ["maps/my skin.png", "out.bin", "out.gltf"]
    );
    assert_eq!(file_names_under(&root.path().join("b")), ["maps/my skin.png", "out.glb"]);
    assert_eq!(fs::read(root.path().join("b/maps/my skin.png")).unwrap(), b"pixels");
}

#[test]
fn saving_overwrites_neither_a_source_file_nor_another_models_image() {
    let root = tempdir().unwrap();
    let document = write_and_open_textured_model(root.path());
    // The buffer would normally be saved as `data.bin`, but that file is the source's buffer. So no
    // new `.bin` file is written.
    document.save(root.path().join("in/data.gltf")).unwrap();
    assert_eq!(
        file_names_under(&root.path().join("in")),
        ["data.bin", "data.gltf", "maps/my skin.png", "model.gltf"]
    );

    // Another file has the image's name, so the image is saved under a name that includes a hash.
    write_file(&root.path().join("out/maps/my skin.png"), "other pixels");
    document.save(root.path().join("out/x.gltf")).unwrap();
    assert_eq!(
        file_names_under(&root.path().join("out")),
        ["maps/my skin.png", "x.bin", "x.ce113ccb.my skin.png", "x.gltf"]
    );
    assert_eq!(
        read_json(&root.path().join("out/x.gltf"))["images"][0]["uri"],
        "x.ce113ccb.my%20skin.png"
    );
}

#[test]
fn a_file_that_an_extension_refers_to_is_copied_with_the_model() {
    let root = tempdir().unwrap();
    let mut model = moving_node_model();
    model.json["extensions"] =
        json!({ "KHR_audio": { "audio": [{ "uri": "step.mp3" }, { "uri": "no-file" }] } });
    write_file(&root.path().join("model.gltf"), model.to_gltf_text(None));
    write_file(&root.path().join("step.mp3"), "sound");
    Document::open(root.path().join("model.gltf"))
        .unwrap()
        .save(root.path().join("out/m.glb"))
        .unwrap();
    assert_eq!(file_names_under(&root.path().join("out")), ["m.glb", "step.mp3"]);
}

#[test]
fn a_missing_image_prevents_writing_but_not_reading() {
    let root = tempdir().unwrap();
    let document = write_and_open_textured_model(root.path());
    fs::remove_file(root.path().join("in/maps/my skin.png")).unwrap();
    assert!(Document::open(root.path().join("in/model.gltf")).is_ok());
    let error = document.save(root.path().join("out/x.gltf")).unwrap_err();
    assert_eq!(
        (error.kind(), error.place()),
        (ErrorKind::Io(std::io::ErrorKind::NotFound), "images[0].uri")
    );
    assert!(!root.path().join("out").exists());
}

#[test]
fn uris_are_resolved_in_every_notation_that_exporters_use() {
    let root = tempdir().unwrap();
    for (uri, file) in [
        ("a%20b.bin", "a b.bin"),
        ("c d.bin", "c d.bin"),
        ("%C3%A9t%c3%a9.bin", "été.bin"),
        ("100%.bin", "100%.bin"),
        ("sub\\e.bin", "sub/e.bin"),
        ("./sub/../f.bin", "f.bin"),
    ] {
        write_file(&root.path().join(file), moving_node_model().bytes);
        write_file(&root.path().join("model.gltf"), moving_node_model().to_gltf_text(Some(uri)));
        let document = Document::open(root.path().join("model.gltf")).unwrap();
        assert_eq!(first_node_transform_at(&document, 0.5).translation.x, 2.0, "{uri}");
    }
}

#[test]
fn absolute_paths_and_schemes_are_refused_even_under_an_asset_root() {
    let root = tempdir().unwrap();
    let path = root.path().join("model.gltf");
    let data = root.path().join("data.bin");
    write_file(&data, moving_node_model().bytes);
    let absolute = data.to_str().unwrap();
    let as_url = format!("file://{absolute}");
    let escaped = absolute.replace('/', "%2F");
    for uri in [
        absolute,
        &as_url,
        &escaped,
        "C:\\data.bin",
        "\\\\share\\data.bin",
        "https://example.invalid/a.bin",
    ] {
        write_file(&path, moving_node_model().to_gltf_text(Some(uri)));
        let error = Document::open_with(&path, &ReadOptions::default().asset_root(root.path()))
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.place()),
            (ErrorKind::ForbiddenUri, "buffers[0].uri"),
            "{uri}"
        );
    }
}

#[test]
fn a_uri_outside_the_models_folder_needs_an_asset_root() {
    let root = tempdir().unwrap();
    let mut model = moving_node_model();
    let path = root.path().join("assets/hero/model.gltf");
    model.json["images"] = json!([{ "uri": "../skin.png" }]);
    write_file(&root.path().join("assets/data.bin"), &model.bytes);
    write_file(&root.path().join("assets/skin.png"), "pixels");
    write_file(&path, model.to_gltf_text(None));
    let error = Document::open(&path).unwrap().to_bytes("glb").unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::ForbiddenUri, "images[0].uri"));

    let mut uris = vec!["../data.bin", "%2e%2e/data.bin", "..\\data.bin"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../data.bin", path.with_file_name("link.bin")).unwrap();
        uris.push("link.bin");
    }
    let open_with_asset_root = |folder: &str| {
        Document::open_with(&path, &ReadOptions::default().asset_root(root.path().join(folder)))
    };
    for uri in uris {
        write_file(&path, model.to_gltf_text(Some(uri)));
        let error = Document::open(&path).unwrap_err();
        assert!(
            error.kind() == ErrorKind::ForbiddenUri && error.to_string().contains("asset_root"),
            "{error}"
        );
        assert_eq!(
            open_with_asset_root("assets/hero").unwrap_err().kind(),
            ErrorKind::ForbiddenUri
        );
        open_with_asset_root("assets").unwrap().save(root.path().join("out/x.gltf")).unwrap();
        assert_eq!(
            file_names_under(&root.path().join("out")),
            ["x.bin", "x.ce113ccb.skin.png", "x.gltf"]
        );
    }
}

#[test]
fn a_model_read_from_bytes_never_accesses_the_file_system() {
    let error =
        Document::from_bytes(moving_node_model().to_gltf_text(Some("Cargo.toml")).as_bytes())
            .unwrap_err();
    assert_eq!(
        error.to_string(),
        "buffers[0].uri: `Cargo.toml` is a separate file; open the model by its path"
    );
}

#[test]
fn byte_order_marks_and_utf16_are_read() {
    let mut model = moving_node_model();
    model.json["animations"][0]["name"] = "gå 🚶".into();
    let text_with_bom = format!("\u{feff}{}", model.to_gltf_text(None));
    let utf16 =
        |to_bytes: fn(u16) -> [u8; 2]| text_with_bom.encode_utf16().flat_map(to_bytes).collect();
    let encodings =
        [text_with_bom.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for bytes in encodings {
        assert_eq!(Document::from_bytes(&bytes).unwrap().animation_names(), [Some("gå 🚶")]);
    }

    let latin1 = b"{\"asset\":{\"version\":\"2.0\",\"copyright\":\"\xA9\"}}";
    assert_eq!(Document::from_bytes(latin1).unwrap_err().kind(), ErrorKind::Encoding);
}

#[test]
fn an_unknown_glb_chunk_is_kept_in_glb_and_prevents_writing_gltf() {
    let mut glb = WrittenGlb::new(&moving_node_model().open()).glb;
    // Append a chunk with the type `ACME` and 4 bytes of data, which is 12 bytes in all. The length
    // in the GLB's header does not include this chunk yet.
    glb.extend(b"\x04\0\0\0ACMEdata");
    assert!(
        Document::from_bytes(&glb).unwrap().warnings()[0].to_string().starts_with("12 bytes after")
    );

    // Bytes 8 to 11 of the header are the file's length. Update them to include the chunk.
    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    let document = Document::from_bytes(&glb).unwrap();
    assert_eq!(document.to_bytes("glb").unwrap(), glb);
    assert_eq!(document.to_bytes("gltf").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn saving_overwrites_no_unrelated_file_beside_the_output() {
    let root = tempdir().unwrap();
    let document = write_and_open_textured_model(root.path());
    let output_folder = root.path().join("out");
    let unrelated_files = ["maps/my skin.png", "x.bin", "x.ce113ccb.my skin.png"];
    unrelated_files.iter().for_each(|name| write_file(&output_folder.join(name), "mine"));
    write_file(&output_folder.join("x.gltf"), r#"{"buffers":[{"uri":"x.bin"}]}"#);

    // The first save results in three more files: the model, a buffer and an image. The second save
    // adds none.
    for _ in 0..2 {
        document.save(output_folder.join("x.gltf")).unwrap();
        assert_eq!(file_names_under(&output_folder).len(), unrelated_files.len() + 3);
    }

    let saved_files = Document::open(output_folder.join("x.gltf")).unwrap().source_files();
    let buffer_path = &saved_files[1];
    let image_path = &saved_files[2];
    assert_eq!(fs::read(buffer_path).unwrap(), moving_node_model().bytes);
    assert_eq!(fs::read(image_path).unwrap(), b"pixels");
    assert!(
        unrelated_files.iter().all(|name| fs::read(output_folder.join(name)).unwrap() == b"mine")
    );
}
