//! Sizes at a limit are read, and sizes past it are refused by name.

use std::io::{self, Read};

use quatrack::bvh::{Limit, ReadOptions, Take};

use crate::support::*;

const MOTION: &str = "MOTION\nFrames: 1\nFrame Time: 1\n";

fn check(limit: Limit, file_of_size: impl Fn(usize) -> String) {
    let take = read(file_of_size(limit.max() as usize));
    assert_same_motion(&read(take.to_bytes()), &take);
    assert!(Take::new(take.joints().to_vec(), take.rate(), take.values().to_vec()).is_ok());
    let (_, cause) = refusal(file_of_size(limit.max() as usize + 1));
    assert_eq!(cause.kind(), quatrack::motion::ErrorKind::Limit);
    assert!(cause.to_string().contains(&limit.max().to_string()));
}

#[test]
fn joints() {
    check(Limit::Joints, |count| "ROOT A { OFFSET 0 0 0 }\n".repeat(count) + MOTION);
}

#[test]
fn depth_which_takes_no_stack() {
    let chain = |depth| {
        let opened = "JOINT A { OFFSET 0 1 0\n".repeat(depth);
        let closed = "}\n".repeat(depth);
        format!("HIERARCHY\n{opened}End Site {{ OFFSET 0 1 0 }}\n{closed}{MOTION}")
    };
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    small_stack.spawn(move || check(Limit::Depth, chain)).unwrap().join().unwrap();
}

#[test]
fn name_length() {
    check(Limit::NameLength, |length| edited("Spine", &"x".repeat(length)));
}

#[test]
fn an_endless_line() {
    let endless = PLAIN.as_bytes().chain(io::repeat(b'1'));
    let error = Take::from_reader(endless, &ReadOptions::default()).unwrap_err();
    assert_eq!(error.to_string(), format!("line 22: past {}", Limit::LineLength));
}

#[cfg(unix)]
#[test]
fn input_size_before_anything_is_read() {
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(Limit::InputSize.max() + 1).unwrap();
    let error = quatrack::Motion::open(sparse.path()).unwrap_err();
    assert_eq!(error.cause(), format!("past {}", Limit::InputSize));
}
