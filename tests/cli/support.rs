//! A scratch folder to run the program in.

use std::{fs, path::PathBuf, time::Duration};

use assert_cmd::Command;
use quatrack::bvh::Take;
use serde_json::Value;
use tempfile::TempDir;

pub const WALK: &[u8] = include_bytes!("../../data/walk.bvh");
pub const CHARACTER: &[u8] = include_bytes!("../../data/character.glb");

/// A take at 1 fps in which `Base` moves along X and turns about Z, and `Tip`, one unit along its
/// Y, turns about X. The rows start on line 14.
pub fn arm(rows: &[&str]) -> String {
    format!(
        "HIERARCHY\nROOT Base\n{{\nOFFSET 0 0 0\nCHANNELS 2 Xposition Zrotation\n\
         JOINT Tip\n{{ OFFSET 0 1 0 CHANNELS 1 Xrotation\nEnd Site {{ OFFSET 0 1 0 }}\n}}\n}}\n\
         MOTION\nFrames: {}\nFrame Time: 1\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

/// It starts with `walk.bvh` and `character.glb`.
pub struct Folder(TempDir);

pub struct Run {
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("walk.bvh", WALK);
        folder.write("character.glb", CHARACTER);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn take(&self, name: &str) -> Take {
        Take::from_bytes(&self.read(name)).unwrap()
    }

    /// The text of a `.npy` file's shape, and its values.
    pub fn array(&self, name: &str) -> (String, Vec<f32>) {
        let (shape, values) = self.doubles(name);
        (shape, values.into_iter().map(|value| value as f32).collect())
    }

    /// As [`array`](Self::array), with all digits of an array of `f64`.
    pub fn doubles(&self, name: &str) -> (String, Vec<f64>) {
        let bytes = self.read(name);
        let (header, data) = bytes[10..].split_at(usize::from(bytes[8]));
        let shape = str::from_utf8(header).unwrap().split(['(', ')']).nth(1).unwrap();
        let values = match str::from_utf8(header).unwrap().contains("<f8") {
            true => bytemuck::pod_collect_to_vec(data),
            false => {
                bytemuck::pod_collect_to_vec::<u8, f32>(data).into_iter().map(f64::from).collect()
            }
        };
        (shape.trim_end_matches(", ").to_owned(), values)
    }

    /// The files under a subfolder, sorted, with `/` between their parts.
    pub fn files(&self, name: &str) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.path(name)).sort_by_file_name().into_iter();
        let files = entries.map(Result::unwrap).filter(|entry| entry.file_type().is_file());
        let relative =
            files.map(|file| file.path().strip_prefix(self.path(name)).unwrap().to_owned());
        relative.map(|path| path.to_string_lossy().replace('\\', "/")).collect()
    }

    /// Runs `arguments`, which are split at spaces, and checks the exit code.
    #[track_caller]
    pub fn run_with(&self, arguments: &str, stdin: &[u8], code: i32) -> Run {
        let output = Command::new(env!("CARGO_BIN_EXE_quatrack"))
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .write_stdin(stdin)
            .timeout(Duration::from_secs(300))
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{arguments}: {stderr}");
        Run { stdout, stderr }
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Run {
        self.run_with(arguments, b"", 0)
    }

    /// Runs a script in which `$Q` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        let shell = shell
            .args(["-c", script])
            .env("Q", env!("CARGO_BIN_EXE_quatrack"))
            .current_dir(self.0.path());
        let output = shell.timeout(Duration::from_secs(300)).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { stdout, stderr }
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(arguments).stdout).unwrap()
    }

    /// Checks that a command exits with `code`, says `words`, and leaves the files as they were.
    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, words: &str) {
        let contents =
            || Vec::from_iter(self.files("").into_iter().map(|name| (self.read(&name), name)));
        let before = contents();
        assert_says(&self.run_with(arguments, b"", code).stderr, words);
        assert!(contents() == before, "`{arguments}` changed the folder");
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in:\n{text}");
}

#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}
