//! The `quatrack` program.

fn main() {}
