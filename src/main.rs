//! The `quatrack` program.

fn main() -> std::process::ExitCode {
    quatrack::cli::main(std::env::args_os()).into()
}
