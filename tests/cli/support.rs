//! Provides a scratch folder in which tests run the `quatrack` program, with sample files and
//! assertions. The test suites `cli`, `formats`, `gltf` and `release` all include this file.

use std::{fs, path::PathBuf, time::Duration};

use assert_cmd::Command;
use quatrack::bvh::Take;
use serde_json::Value;
use tempfile::TempDir;

/// The program's exit code when a command succeeds.
pub const EXIT_SUCCESS: i32 = 0;
/// The program's exit code when a valid command fails, for example on a defective file.
pub const EXIT_FAILURE: i32 = 1;
/// The program's exit code when the command line is invalid.
pub const EXIT_USAGE: i32 = 2;

/// A four-second walk in centimetres: 21 joints, and 481 frames at 120 fps.
pub const WALK_BVH: &[u8] = include_bytes!("../../data/walk.bvh");
/// A skinned character in metres, with 17 joints and the animations `Walk` and `Wave`.
pub const CHARACTER_GLB: &[u8] = include_bytes!("../../data/character.glb");

/// Returns the text of a BVH file at 1 fps with two joints, `Base` and its child `Tip`.
///
/// Each row is one frame with three values: the X position of `Base`, the Z rotation of `Base`, and
/// the X rotation of `Tip`. `Tip` lies one unit along the Y axis of `Base`, and an end site lies
/// one unit further. The first row is on line 14 of the file.
pub fn arm_bvh(rows: &[&str]) -> String {
    format!(
        "HIERARCHY\nROOT Base\n{{\nOFFSET 0 0 0\nCHANNELS 2 Xposition Zrotation\n\
         JOINT Tip\n{{ OFFSET 0 1 0 CHANNELS 1 Xrotation\nEnd Site {{ OFFSET 0 1 0 }}\n}}\n}}\n\
         MOTION\nFrames: {}\nFrame Time: 1\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

/// A temporary folder in which the program runs. It starts with `walk.bvh` and `character.glb`.
///
/// The methods take file names relative to this folder, and panic on any error.
pub struct ScratchFolder {
    directory: TempDir,
}

/// The text that a command printed.
pub struct RunOutput {
    pub stdout: String,
    pub stderr: String,
}

impl RunOutput {
    fn from_process(output: std::process::Output) -> Self {
        Self {
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl ScratchFolder {
    pub fn new() -> Self {
        let folder = Self { directory: TempDir::new().unwrap() };
        folder.write("walk.bvh", WALK_BVH);
        folder.write("character.glb", CHARACTER_GLB);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Writes a file, and creates its parent folders if needed.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Reads and parses a BVH file.
    pub fn read_bvh(&self, name: &str) -> Take {
        Take::from_bytes(&self.read(name)).unwrap()
    }

    /// Reads a `.npy` file, and returns its shape as text, such as `481, 17, 3`, and its values.
    pub fn read_npy(&self, name: &str) -> (String, Vec<f32>) {
        let (shape, values) = self.read_npy_f64(name);
        (shape, values.into_iter().map(|value| value as f32).collect())
    }

    /// Reads a `.npy` file, and returns only its values.
    pub fn read_npy_values(&self, name: &str) -> Vec<f32> {
        let (_, values) = self.read_npy(name);
        values
    }

    /// Reads a `.npy` file, and returns its shape as text and its values at full precision.
    pub fn read_npy_f64(&self, name: &str) -> (String, Vec<f64>) {
        let bytes = self.read(name);
        // The header starts at byte 10, and bytes 8 and 9 store its length. These headers are
        // shorter than 256 bytes, so byte 8 is enough.
        let (header, data) = bytes[10..].split_at(usize::from(bytes[8]));
        let header = str::from_utf8(header).unwrap();

        // The shape is the only text in parentheses, and `<f8` is NumPy's code for `f64`.
        let shape = header.split(['(', ')']).nth(1).unwrap();
        let is_f64 = header.contains("<f8");
        let values = if is_f64 {
            bytemuck::pod_collect_to_vec(data)
        } else {
            bytemuck::pod_collect_to_vec::<u8, f32>(data).into_iter().map(f64::from).collect()
        };
        (shape.trim_end_matches(", ").to_owned(), values)
    }

    /// Lists all files below a subfolder, as sorted relative paths with `/` as the separator.
    pub fn list_files(&self, subfolder: &str) -> Vec<String> {
        let root = self.path(subfolder);
        let entries = walkdir::WalkDir::new(&root).sort_by_file_name().into_iter();
        let files = entries.map(Result::unwrap).filter(|entry| entry.file_type().is_file());
        let relative_paths = files.map(|file| file.path().strip_prefix(&root).unwrap().to_owned());
        relative_paths.map(|path| path.to_string_lossy().replace('\\', "/")).collect()
    }

    /// Runs the program with the given standard input, and asserts that it ends with `exit_code`.
    /// The arguments are split at white space.
    #[track_caller]
    pub fn run_with_stdin(&self, arguments: &str, stdin: &[u8], exit_code: i32) -> RunOutput {
        let process = Command::new(env!("CARGO_BIN_EXE_quatrack"))
            .args(arguments.split_whitespace())
            .current_dir(self.directory.path())
            .write_stdin(stdin)
            .timeout(Duration::from_secs(300))
            .output()
            .unwrap();
        let status = process.status;
        let output = RunOutput::from_process(process);
        assert_eq!(status.code(), Some(exit_code), "{arguments}: {}", output.stderr);
        output
    }

    /// Runs the program, and asserts that it succeeds.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> RunOutput {
        self.run_with_stdin(arguments, b"", EXIT_SUCCESS)
    }

    /// Runs a shell script in which `$Q` is the path of the program. The exit code is not checked.
    #[cfg(unix)]
    pub fn run_shell(&self, script: &str) -> RunOutput {
        let mut shell = Command::new("sh");
        let shell = shell
            .args(["-c", script])
            .env("Q", env!("CARGO_BIN_EXE_quatrack"))
            .current_dir(self.directory.path());
        RunOutput::from_process(shell.timeout(Duration::from_secs(300)).output().unwrap())
    }

    /// Runs the program, asserts that it succeeds, and parses its standard output as JSON.
    #[track_caller]
    pub fn run_json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(arguments).stdout).unwrap()
    }

    /// Runs the program, and asserts that it ends with `exit_code`, prints `message` as part of its
    /// standard error, and changes no file.
    #[track_caller]
    pub fn assert_fails(&self, arguments: &str, exit_code: i32, message: &str) {
        let read_all_files =
            || Vec::from_iter(self.list_files("").into_iter().map(|name| (self.read(&name), name)));
        let before = read_all_files();
        assert_contains(&self.run_with_stdin(arguments, b"", exit_code).stderr, message);
        assert!(read_all_files() == before, "`{arguments}` changed the folder");
    }
}

/// Asserts that `text` contains `fragment`.
#[track_caller]
pub fn assert_contains(text: &str, fragment: &str) {
    assert!(text.contains(fragment), "`{fragment}` is not in:\n{text}");
}

/// Asserts that two slices have the same length, and that their values differ by less than 1e-4.
#[track_caller]
pub fn assert_close(actual: &[f32], expected: &[f32]) {
    let is_close = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(is_close && actual.len() == expected.len(), "{actual:?} is not {expected:?}");
}
