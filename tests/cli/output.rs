//! Tests how output is written on Unix: through symbolic links, to read-only files, to pipes, and
//! when a signal interrupts the program.
//!
//! In the shell scripts, `$Q` is the path of the program.

use std::{
    fs,
    os::unix::{
        fs::{FileTypeExt, PermissionsExt},
        process::ExitStatusExt,
    },
    process::{Child, Command},
};

use quatrack::gltf::Document;

use crate::support::*;

/// The number of files in a new scratch folder: `walk.bvh` and `character.glb`.
const INITIAL_FILE_COUNT: usize = 2;

#[test]
fn saving_from_the_library_preserves_permissions_links_and_pipes() {
    let folder = ScratchFolder::new();
    let bvh = folder.read_bvh("walk.bvh");
    let model = Document::from_bytes(CHARACTER_GLB).unwrap();
    for (extension, expected) in [("bvh", bvh.to_bytes()), ("glb", CHARACTER_GLB.to_vec())] {
        let path = |name: &str| folder.path(&format!("{name}.{extension}"));
        let try_save = |name: &str| {
            if extension == "bvh" {
                quatrack::Motion::try_from(bvh.clone()).unwrap().save(path(name)).is_ok()
            } else {
                model.save(path(name)).is_ok()
            }
        };

        // This creates a private file (`own`), a read-only file (`locked`) and a named pipe. It
        // also creates symbolic links to the private file (`link`), to a missing file (`dangling`)
        // and to the link itself (`circle`).
        folder.run_shell(&format!(
            "E={extension}; echo old | tee own.$E locked.$E; chmod 600 own.$E; chmod 444 locked.$E; mkfifo pipe.$E
            ln -s own.$E link.$E; ln -s new.$E dangling.$E; ln -s circle.$E circle.$E"
        ));
        assert!(
            try_save("link") && try_save("dangling") && !try_save("locked") && !try_save("circle")
        );
        assert!(["own", "new"].iter().all(|name| fs::read(path(name)).unwrap() == expected));
        assert!(["link", "dangling", "circle"].iter().all(|name| path(name).is_symlink()));
        assert_eq!(path("own").metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert_eq!(fs::read(path("locked")).unwrap(), b"old\n");

        std::thread::scope(|scope| {
            let reader = scope.spawn(|| fs::read(path("pipe")).unwrap());
            assert!(try_save("pipe") && reader.join().unwrap() == expected);
        });
        assert!(path("pipe").metadata().unwrap().file_type().is_fifo());
    }
}

#[test]
fn standard_output_receives_only_the_data_under_any_of_its_names() {
    let folder = ScratchFolder::new();
    folder.run_shell("ln -s /dev/stdout link.bvh; ln -s /dev/stdout link.glb");
    for command in [
        "resample walk.bvh --fps 2",
        "convert character.glb --animation Wave",
        "export walk.bvh --fps 2 --data 6d",
        "preview walk.bvh",
    ] {
        let expected = folder.run(&format!("{command} -o -")).stdout;
        let bvh_link = expected.starts_with("HIERARCHY").then_some("link.bvh");
        for name in ["/dev/fd/1", "/dev/stdout"].into_iter().chain(bvh_link) {
            assert!(
                folder.run(&format!("{command} -o {name}")).stdout == expected,
                "{command} -o {name}"
            );
            folder.run_shell(&format!("echo first > log; $Q {command} -o {name} >> log"));
            assert!(folder.read_text("log") == format!("first\n{expected}"));
        }
        folder.run_shell(&format!("echo first > log; $Q {command} -o /dev/fd/3 3>> log"));
        assert!(folder.read_text("log") == format!("first\n{expected}"));
    }

    folder.run_shell("$Q convert character.glb -o link.glb | cat > piped");
    assert!(folder.read("piped") == CHARACTER_GLB);
    folder.run_shell("$Q convert character.glb --to glb -o /dev/fd/1 | cat > chosen");
    assert!(folder.read("chosen") == CHARACTER_GLB);

    assert_contains(
        &folder.run_shell("$Q convert walk.bvh -o - >> walk.bvh").stderr,
        "never overwritten",
    );
    assert!(folder.read("walk.bvh") == WALK_BVH);
}

#[test]
fn a_file_whose_name_ends_in_gz_is_read_and_written_as_gzip() {
    let folder = ScratchFolder::new();
    folder.run("convert walk.bvh -o a.bvh.gz");
    folder.run_shell(
        "mkdir in; mv a.bvh.gz in; gzip < character.glb > in/b.glb.gz; cp walk.bvh in/c.bvh",
    );
    assert!(folder.run_shell("gzip -d < in/a.bvh.gz").stdout == folder.read_text("walk.bvh"));
    assert_contains(&folder.run("convert in -o plain").stdout, "converted 3 of 3 files");
    folder.run("convert in --include *.gz --to glb -o out");
    assert_eq!(folder.list_files("out"), ["a.glb", "b.glb"]);
    assert!(folder.read("out/b.glb") == CHARACTER_GLB);
    assert_contains(&folder.run_shell("$Q info - < in/b.glb.gz").stdout, "glTF");
}

/// Starts a command that would take minutes, and returns once it has begun to write its output. The
/// shell first runs `setup`, which may be `:` to do nothing.
fn start_slow_command(folder: &ScratchFolder, setup: &str) -> Child {
    let script = format!(
        "{setup}; exec \"$0\" skin character.glb --fps 1000000 --backend scalar -o long.npy"
    );
    let mut shell = Command::new("sh");
    let mut process = shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_quatrack")])
        .current_dir(folder.path(""))
        .spawn()
        .unwrap();
    while folder.list_files("").len() == INITIAL_FILE_COUNT && process.try_wait().unwrap().is_none()
    {
        std::thread::yield_now();
    }
    process
}

/// Returns whether child processes ignore a signal, as they do if the test runner ignores it.
fn is_signal_ignored(folder: &ScratchFolder, name: &str) -> bool {
    !folder.run_shell(&format!("kill -{name} $$; echo alive")).stdout.is_empty()
}

#[test]
fn a_signal_terminates_the_program_with_that_signal_and_leaves_no_file() {
    let folder = ScratchFolder::new();
    for (name, signal_number) in [("HUP", 1), ("INT", 2), ("TERM", 15)]
        .into_iter()
        .filter(|(name, _)| !is_signal_ignored(&folder, name))
    {
        let mut process = start_slow_command(&folder, ":");
        folder.run_shell(&format!("kill -{name} {}", process.id()));
        assert_eq!(process.wait().unwrap().signal(), Some(signal_number));
        assert_eq!(folder.list_files("").len(), INITIAL_FILE_COUNT);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = ScratchFolder::new();
    let mut process = start_slow_command(&folder, "trap '' HUP");
    folder.run_shell(&format!("kill -HUP {0}; sleep 0.2; kill -TERM {0}", process.id()));
    // Signal 15 is TERM, so the program survived HUP.
    assert_eq!(process.wait().unwrap().signal(), Some(15));
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_no_file() {
    let folder = ScratchFolder::new();
    assert_contains(
        &folder.run_shell("ulimit -f 4; $Q convert walk.bvh -o out.bvh").stderr,
        "cannot write out.bvh",
    );
    assert_eq!(folder.list_files("").len(), INITIAL_FILE_COUNT);
}

#[test]
fn piped_input_that_a_signal_cuts_short_does_not_replace_the_output() {
    let folder = ScratchFolder::new();
    for _ in 0..30 {
        folder.write("out.csv", "earlier");
        // The producer writes a table, waits briefly, and sends the program a signal just before
        // the input ends. The consumer is the program, which stores its process ID in the file
        // `pid`.
        let producer =
            "printf 't,qx,qy,qz,qw\\n0,0,0,0,1\\n1,0,0,0,1\\n'; sleep 0.05; kill -TERM $(cat pid)";
        let consumer = "sh -c 'echo $$ >pid; exec $Q resample - --fps 2 -o out.csv'";
        folder.run_shell(&format!(
            "rm -f pid; (until [ -s pid ]; do sleep 0.01; done; {producer}) | {consumer}"
        ));
        assert_eq!(folder.read_text("out.csv"), "earlier");
    }
}
