//! Links, permissions, pipes and signals.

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

#[test]
fn the_library_keeps_permissions_links_and_pipes() {
    let folder = Folder::new();
    let take = folder.take("walk.bvh");
    let model = Document::from_bytes(CHARACTER).unwrap();
    for (extension, expected) in [("bvh", take.to_bytes()), ("glb", CHARACTER.to_vec())] {
        let path = |name: &str| folder.path(&format!("{name}.{extension}"));
        let save = |name: &str| {
            if extension == "bvh" {
                quatrack::Motion::try_from(take.clone()).unwrap().save(path(name)).is_ok()
            } else {
                model.save(path(name)).is_ok()
            }
        };
        folder.shell(&format!(
            "E={extension}; echo old | tee own.$E locked.$E; chmod 600 own.$E; chmod 444 locked.$E; mkfifo pipe.$E
            ln -s own.$E link.$E; ln -s new.$E dangling.$E; ln -s circle.$E circle.$E"
        ));
        assert!(save("link") && save("dangling") && !save("locked") && !save("circle"));
        assert!(["own", "new"].iter().all(|name| fs::read(path(name)).unwrap() == expected));
        assert!(["link", "dangling", "circle"].iter().all(|name| path(name).is_symlink()));
        assert_eq!(path("own").metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert_eq!(fs::read(path("locked")).unwrap(), b"old\n");
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| fs::read(path("pipe")).unwrap());
            assert!(save("pipe") && reader.join().unwrap() == expected);
        });
        assert!(path("pipe").metadata().unwrap().file_type().is_fifo());
    }
}

#[test]
fn standard_output_by_any_name_gets_only_the_data() {
    let folder = Folder::new();
    folder.shell("ln -s /dev/stdout link.bvh; ln -s /dev/stdout link.glb");
    for command in [
        "resample walk.bvh --fps 2",
        "convert character.glb --animation Wave",
        "export walk.bvh --fps 2 --data 6d",
        "preview walk.bvh",
    ] {
        let expected = folder.run(&format!("{command} -o -")).stdout;
        let link = ["link.bvh"].into_iter().filter(|_| expected.starts_with("HIERARCHY"));
        for name in ["/dev/fd/1", "/dev/stdout"].into_iter().chain(link) {
            assert!(
                folder.run(&format!("{command} -o {name}")).stdout == expected,
                "{command} -o {name}"
            );
            folder.shell(&format!("echo first > log; $Q {command} -o {name} >> log"));
            assert!(folder.text("log") == format!("first\n{expected}"));
        }
        folder.shell(&format!("echo first > log; $Q {command} -o /dev/fd/3 3>> log"));
        assert!(folder.text("log") == format!("first\n{expected}"));
    }
    folder.shell("$Q convert character.glb -o link.glb | cat > piped");
    assert!(folder.read("piped") == CHARACTER);
    folder.shell("$Q convert character.glb --to glb -o /dev/fd/1 | cat > chosen");
    assert!(folder.read("chosen") == CHARACTER);
    assert_says(&folder.shell("$Q convert walk.bvh -o - >> walk.bvh").stderr, "never overwritten");
    assert!(folder.read("walk.bvh") == WALK);
}

#[test]
fn a_name_that_ends_in_gz_is_gzip_in_and_out() {
    let folder = Folder::new();
    folder.run("convert walk.bvh -o a.bvh.gz");
    folder.shell(
        "mkdir in; mv a.bvh.gz in; gzip < character.glb > in/b.glb.gz; cp walk.bvh in/c.bvh",
    );
    assert!(folder.shell("gzip -d < in/a.bvh.gz").stdout == folder.text("walk.bvh"));
    assert_says(&folder.run("convert in -o plain").stdout, "converted 3 of 3 files");
    folder.run("convert in --include *.gz --to glb -o out");
    assert_eq!(folder.files("out"), ["a.glb", "b.glb"]);
    assert!(folder.read("out/b.glb") == CHARACTER);
    assert_says(&folder.shell("$Q info - < in/b.glb.gz").stdout, "glTF");
}

/// A run that has begun to write, and would take minutes.
fn writing(folder: &Folder, first: &str) -> Child {
    let script = format!(
        "{first}; exec \"$0\" skin character.glb --fps 1000000 --backend scalar -o long.npy"
    );
    let mut shell = Command::new("sh");
    let mut run = shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_quatrack")])
        .current_dir(folder.path(""))
        .spawn()
        .unwrap();
    while folder.files("").len() == 2 && run.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    run
}

/// Whoever runs the tests may be ignoring it, and that is inherited.
fn is_ignored(folder: &Folder, name: &str) -> bool {
    !folder.shell(&format!("kill -{name} $$; echo alive")).stdout.is_empty()
}

#[test]
fn a_signal_ends_the_run_as_that_signal_and_leaves_no_file() {
    let folder = Folder::new();
    for (name, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)]
        .into_iter()
        .filter(|signal| !is_ignored(&folder, signal.0))
    {
        let mut run = writing(&folder, ":");
        folder.shell(&format!("kill -{name} {}", run.id()));
        assert_eq!((run.wait().unwrap().signal(), folder.files("").len()), (Some(number), 2));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let mut run = writing(&folder, "trap '' HUP");
    folder.shell(&format!("kill -HUP {0}; sleep 0.2; kill -TERM {0}", run.id()));
    assert_eq!(run.wait().unwrap().signal(), Some(15));
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_no_file() {
    let folder = Folder::new();
    assert_says(
        &folder.shell("ulimit -f 4; $Q convert walk.bvh -o out.bvh").stderr,
        "cannot write out.bvh",
    );
    assert_eq!(folder.files("").len(), 2);
}

#[test]
fn a_pipe_that_a_signal_cuts_short_replaces_nothing() {
    let folder = Folder::new();
    for _ in 0..30 {
        folder.write("out.csv", "earlier");
        // The pause lets the program start; the signal then comes just before the end of its input.
        let feed =
            "printf 't,qx,qy,qz,qw\\n0,0,0,0,1\\n1,0,0,0,1\\n'; sleep 0.05; kill -TERM $(cat pid)";
        let run = "sh -c 'echo $$ >pid; exec $Q resample - --fps 2 -o out.csv'";
        folder
            .shell(&format!("rm -f pid; (until [ -s pid ]; do sleep 0.01; done; {feed}) | {run}"));
        assert_eq!(folder.text("out.csv"), "earlier");
    }
}
