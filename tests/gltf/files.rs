//! Containers, encodings, URIs, and the files that go beside a model.

use std::{fs, path::Path};

use quatrack::gltf::{Document, ReadOptions};
use quatrack::motion::ErrorKind;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::model::*;

fn ramp() -> Model {
    Model::moving("LINEAR", &[0.0, 1.0], &[0.0, 4.0])
}

fn put(path: &Path, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

fn names_under(folder: &Path) -> Vec<String> {
    let relative =
        |path: &Path| path.strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/");
    files_under(folder).iter().map(|path| relative(path)).collect()
}

fn json_at(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// `in/model.gltf`, with `in/data.bin` and an image.
fn textured(root: &Path) -> Document {
    let mut model = ramp();
    model.json["images"] =
        json!([{ "uri": "maps/my%20skin.png" }, { "uri": "data:image/png;base64,AAAA" }]);
    put(&root.join("in/model.gltf"), model.text(Some("data.bin")));
    put(&root.join("in/data.bin"), &model.bytes);
    put(&root.join("in/maps/my skin.png"), "pixels");
    Document::open(root.join("in/model.gltf")).unwrap()
}

#[test]
fn glb_to_gltf_and_back_gives_the_same_bytes() {
    let folder = tempdir().unwrap();
    Document::open(CHARACTER).unwrap().save(folder.path().join("a #1.GLTF")).unwrap();
    assert_eq!(names_under(folder.path()), ["a #1.GLTF", "a #1.bin"]);
    assert_eq!(json_at(&folder.path().join("a #1.GLTF"))["buffers"][0]["uri"], "a%20%231.bin");
    let back = Written::new(&Document::open(folder.path().join("a #1.GLTF")).unwrap());
    assert!(back.glb == fs::read(CHARACTER).unwrap());
    assert_eq!(gltf::Gltf::from_slice(&back.glb).unwrap().animations().count(), 2);
}

#[test]
fn an_embedded_buffer_stays_embedded() {
    let root = tempdir().unwrap();
    ramp().open().save(root.path().join("out.gltf")).unwrap();
    assert_eq!(names_under(root.path()), ["out.gltf"]);
    let json = json_at(&root.path().join("out.gltf"));
    assert_eq!(json.to_string(), ramp().text(None));
}

#[test]
fn external_files_are_written_beside_the_output() {
    let root = tempdir().unwrap();
    let document = textured(root.path());
    assert_eq!(document.source_files().len(), 3);
    document.save(root.path().join("a/out.gltf")).unwrap();
    document.save(root.path().join("b/out.glb")).unwrap();
    assert_eq!(names_under(&root.path().join("a")), ["maps/my skin.png", "out.bin", "out.gltf"]);
    assert_eq!(names_under(&root.path().join("b")), ["maps/my skin.png", "out.glb"]);
    assert_eq!(fs::read(root.path().join("b/maps/my skin.png")).unwrap(), b"pixels");
}

#[test]
fn neither_a_source_nor_another_models_image_is_replaced() {
    let root = tempdir().unwrap();
    let document = textured(root.path());
    document.save(root.path().join("in/data.gltf")).unwrap();
    assert_eq!(
        names_under(&root.path().join("in")),
        ["data.bin", "data.gltf", "maps/my skin.png", "model.gltf"]
    );

    put(&root.path().join("out/maps/my skin.png"), "other pixels");
    document.save(root.path().join("out/x.gltf")).unwrap();
    assert_eq!(
        names_under(&root.path().join("out")),
        ["maps/my skin.png", "x.bin", "x.ce113ccb.my skin.png", "x.gltf"]
    );
    assert_eq!(
        json_at(&root.path().join("out/x.gltf"))["images"][0]["uri"],
        "x.ce113ccb.my%20skin.png"
    );
}

#[test]
fn a_file_that_an_extension_names_goes_along() {
    let root = tempdir().unwrap();
    let mut model = ramp();
    model.json["extensions"] =
        json!({ "KHR_audio": { "audio": [{ "uri": "step.mp3" }, { "uri": "no-file" }] } });
    put(&root.path().join("model.gltf"), model.text(None));
    put(&root.path().join("step.mp3"), "sound");
    Document::open(root.path().join("model.gltf"))
        .unwrap()
        .save(root.path().join("out/m.glb"))
        .unwrap();
    assert_eq!(names_under(&root.path().join("out")), ["m.glb", "step.mp3"]);
}

#[test]
fn a_missing_image_stops_writing_but_not_reading() {
    let root = tempdir().unwrap();
    let document = textured(root.path());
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
fn uris_are_read_as_exporters_spell_them() {
    let root = tempdir().unwrap();
    for (uri, file) in [
        ("a%20b.bin", "a b.bin"),
        ("c d.bin", "c d.bin"),
        ("%C3%A9t%c3%a9.bin", "été.bin"),
        ("100%.bin", "100%.bin"),
        ("sub\\e.bin", "sub/e.bin"),
        ("./sub/../f.bin", "f.bin"),
    ] {
        put(&root.path().join(file), ramp().bytes);
        put(&root.path().join("model.gltf"), ramp().text(Some(uri)));
        let document = Document::open(root.path().join("model.gltf")).unwrap();
        assert_eq!(first_node_at(&document, 0.5).translation.x, 2.0, "{uri}");
    }
}

#[test]
fn absolute_paths_and_schemes_are_refused_even_under_an_asset_root() {
    let root = tempdir().unwrap();
    let path = root.path().join("model.gltf");
    let data = root.path().join("data.bin");
    put(&data, ramp().bytes);
    let absolute = data.to_str().unwrap();
    let (as_url, escaped) = (format!("file://{absolute}"), absolute.replace('/', "%2F"));
    for uri in [
        absolute,
        &as_url,
        &escaped,
        "C:\\data.bin",
        "\\\\share\\data.bin",
        "https://example.invalid/a.bin",
    ] {
        put(&path, ramp().text(Some(uri)));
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
fn leaving_the_models_folder_needs_an_asset_root() {
    let root = tempdir().unwrap();
    let mut model = ramp();
    let path = root.path().join("assets/hero/model.gltf");
    model.json["images"] = json!([{ "uri": "../skin.png" }]);
    put(&root.path().join("assets/data.bin"), &model.bytes);
    put(&root.path().join("assets/skin.png"), "pixels");
    put(&path, model.text(None));
    let error = Document::open(&path).unwrap().to_bytes("glb").unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::ForbiddenUri, "images[0].uri"));

    let mut uris = vec!["../data.bin", "%2e%2e/data.bin", "..\\data.bin"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../data.bin", path.with_file_name("link.bin")).unwrap();
        uris.push("link.bin");
    }
    let under = |folder: &str| {
        Document::open_with(&path, &ReadOptions::default().asset_root(root.path().join(folder)))
    };
    for uri in uris {
        put(&path, model.text(Some(uri)));
        let error = Document::open(&path).unwrap_err();
        assert!(
            error.kind() == ErrorKind::ForbiddenUri && error.to_string().contains("asset_root"),
            "{error}"
        );
        assert_eq!(under("assets/hero").unwrap_err().kind(), ErrorKind::ForbiddenUri);
        under("assets").unwrap().save(root.path().join("out/x.gltf")).unwrap();
        assert_eq!(
            names_under(&root.path().join("out")),
            ["x.bin", "x.ce113ccb.skin.png", "x.gltf"]
        );
    }
}

#[test]
fn bytes_alone_never_reach_the_file_system() {
    let error = Document::from_bytes(ramp().text(Some("Cargo.toml")).as_bytes()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "buffers[0].uri: `Cargo.toml` is a separate file; open the model by its path"
    );
}

#[test]
fn byte_order_marks_and_utf16_are_read() {
    let mut model = ramp();
    model.json["animations"][0]["name"] = "gå 🚶".into();
    let marked = format!("\u{feff}{}", model.text(None));
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(to_bytes).collect();
    let encodings = [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for bytes in encodings {
        assert_eq!(Document::from_bytes(&bytes).unwrap().animation_names(), [Some("gå 🚶")]);
    }
    let latin1 = b"{\"asset\":{\"version\":\"2.0\",\"copyright\":\"\xA9\"}}";
    assert_eq!(Document::from_bytes(latin1).unwrap_err().kind(), ErrorKind::Encoding);
}

#[test]
fn an_unknown_glb_chunk_survives_or_stops_the_write() {
    let mut glb = Written::new(&ramp().open()).glb;
    glb.extend(b"\x04\0\0\0ACMEdata");
    assert!(
        Document::from_bytes(&glb).unwrap().warnings()[0].to_string().starts_with("12 bytes after")
    );

    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    let document = Document::from_bytes(&glb).unwrap();
    assert_eq!(document.to_bytes("glb").unwrap(), glb);
    assert_eq!(document.to_bytes("gltf").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn no_file_beside_the_output_is_replaced() {
    let root = tempdir().unwrap();
    let document = textured(root.path());
    let out = root.path().join("out");
    let strangers = ["maps/my skin.png", "x.bin", "x.ce113ccb.my skin.png"];
    strangers.iter().for_each(|name| put(&out.join(name), "mine"));
    put(&out.join("x.gltf"), r#"{"buffers":[{"uri":"x.bin"}]}"#);
    for _ in 0..2 {
        document.save(out.join("x.gltf")).unwrap();
        assert_eq!(names_under(&out).len(), strangers.len() + 3);
    }
    let files = Document::open(out.join("x.gltf")).unwrap().source_files();
    assert_eq!(fs::read(&files[1]).unwrap(), ramp().bytes);
    assert_eq!(fs::read(&files[2]).unwrap(), b"pixels");
    assert!(strangers.iter().all(|name| fs::read(out.join(name)).unwrap() == b"mine"));
}
