//! Tests the parts of the program that all commands share: help, shell completions, global options,
//! terminal output, and the entry point `quatrack::cli::run`.

use quatrack::Backend;

use crate::support::*;

#[test]
fn every_command_has_an_example_in_its_help() {
    let folder = ScratchFolder::new();
    let help = folder.run("--help").stdout;
    let command_lines = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = command_lines
        .flat_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(commands.len() >= 6, "{help}");
    for command in commands {
        let help = folder.run(&format!("{command} --help")).stdout;
        let (_, examples) = help.split_once("Example").expect(command);
        assert_contains(examples, &format!("quatrack {command}"));
    }
}

#[test]
fn shell_completions_include_the_options() {
    // `--lowpass` serves as an example of an option.
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_contains(
            &ScratchFolder::new().run(&format!("completions {shell}")).stdout,
            "lowpass",
        );
    }
}

#[test]
fn invalid_option_values_are_usage_errors() {
    let folder = ScratchFolder::new();
    for option in ["--fps 0", "--fps fast", "--fps=-30", "--fps 1/0", "--fps inf"] {
        folder.assert_fails(
            &format!("resample walk.bvh -o out.bvh {option}"),
            EXIT_USAGE,
            "invalid frame rate",
        );
    }
    for option in ["--method cubic", "--lowpass 0", "--lowpass nan", "--threads 0", "--backend sse"]
    {
        let name = option.split(' ').next().unwrap();
        folder.assert_fails(
            &format!("resample walk.bvh -o out.bvh --fps 30 {option}"),
            EXIT_USAGE,
            name,
        );
    }
}

#[test]
fn a_back_end_runs_if_the_cpu_supports_it_and_is_an_error_otherwise() {
    let folder = ScratchFolder::new();
    for backend in Backend::ALL {
        let command = format!("resample walk.bvh --fps 50 -o out.bvh --backend {backend}");
        match backend.is_supported() {
            true => assert_contains(&folder.run(&command).stdout, &format!(", {backend}, ")),
            false => folder.assert_fails(&command, EXIT_FAILURE, "this CPU cannot run"),
        }
    }
}

#[test]
fn the_quiet_option_prints_only_results_and_errors() {
    let folder = ScratchFolder::new();
    // The wrong frame count would normally cause a warning.
    folder.write("odd.bvh", arm_bvh(&["0 0 0"]).replace("Frames: 1", "Frames: 2"));
    let run = folder.run("resample odd.bvh --fps 30 -o out.bvh --quiet");
    assert_eq!([run.stdout, run.stderr], ["", ""]);
    assert_contains(&folder.run("-q info odd.bvh").stdout, "joints");
    folder.assert_fails("-q info absent.bvh", EXIT_FAILURE, "absent.bvh");
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let folder = ScratchFolder::new();
    // Printed in a terminal, this name would clear the screen, start a control sequence and reverse
    // the text direction.
    let name = "\u{1b}[2J\u{9b}\u{202e}";
    folder.write("a.bvh", arm_bvh(&["0 0 0"]).replace("Tip", name));
    folder.write("b.bvh", arm_bvh(&["0 0 9"]).replace("Tip", name));
    for command in
        ["info a.bvh", "info a.bvh --json", "compare a.bvh b.bvh", "export a.bvh --data 6d -o -"]
    {
        let run = folder.run(command);
        assert_contains(&run.stdout, "[2J");
        assert!(
            !(run.stdout + &run.stderr).contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{command}"
        );
    }
    assert_eq!(folder.run_json("info a.bvh --json")["skeleton"][1]["name"], name);
}

#[test]
fn the_program_can_be_called_repeatedly_as_a_function() {
    let folder = ScratchFolder::new();
    let original_backend = Backend::current();
    let path = |name: &str| folder.path(name).to_str().unwrap().to_owned();
    for (threads, backend) in [("1", "scalar"), ("3", "portable")] {
        let options = ["--fps", "50", "--threads", threads, "--backend", backend, "-q"];
        let command = ["resample", &path("walk.bvh"), "-o", &path("a.bvh")];
        assert_eq!(i32::from(quatrack::cli::run([&command[..], &options].concat())), EXIT_SUCCESS);
        folder.run(&format!("resample walk.bvh -o b.bvh {}", options.join(" ")));
        assert!(folder.read("a.bvh") == folder.read("b.bvh"));
    }
    assert_eq!(i32::from(quatrack::cli::run(["info", &path("absent.bvh")])), EXIT_FAILURE);
    assert_eq!(i32::from(quatrack::cli::run(["info"])), EXIT_USAGE);
    assert_eq!(Backend::current(), original_backend);
}
