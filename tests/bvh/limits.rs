//! Tests the BVH reader's size limits. A file at a limit is read, and a file over a limit is
//! refused with an error that states the limit. A `Take` is one BVH file in memory.

use std::io::{self, Read};

use quatrack::bvh::{Limit, ReadOptions, Take};

use crate::support::*;

/// The `MOTION` section for a file whose joints have no channels.
const MOTION_SECTION: &str = "MOTION\nFrames: 1\nFrame Time: 1\n";

/// Asserts that a file exactly at `limit` is read and written, and that a larger one is refused.
///
/// `file_of_size(n)` builds a file in which the limited quantity, such as the joint count, is `n`.
fn assert_limit_is_enforced(limit: Limit, file_of_size: impl Fn(usize) -> String) {
    let take = read_take(file_of_size(limit.max() as usize));
    assert_same_contents(&read_take(take.to_bytes()), &take);
    assert!(Take::new(take.joints().to_vec(), take.rate(), take.values().to_vec()).is_ok());

    let error = read_failure(file_of_size(limit.max() as usize + 1)).error;
    assert_eq!(error.kind(), quatrack::motion::ErrorKind::Limit);
    assert!(error.to_string().contains(&limit.max().to_string()));
}

#[test]
fn the_number_of_joints_is_limited() {
    assert_limit_is_enforced(Limit::Joints, |count| {
        "ROOT A { OFFSET 0 0 0 }\n".repeat(count) + MOTION_SECTION
    });
}

#[test]
fn the_depth_is_limited_and_the_deepest_hierarchy_fits_a_64_kb_stack() {
    let joint_chain = |depth| {
        let opening_lines = "JOINT A { OFFSET 0 1 0\n".repeat(depth);
        let closing_lines = "}\n".repeat(depth);
        format!(
            "HIERARCHY\n{opening_lines}End Site {{ OFFSET 0 1 0 }}\n{closing_lines}{MOTION_SECTION}"
        )
    };
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    small_stack
        .spawn(move || assert_limit_is_enforced(Limit::Depth, joint_chain))
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn the_length_of_a_joint_name_is_limited() {
    assert_limit_is_enforced(Limit::NameLength, |length| {
        plain_bvh_replacing("Spine", &"x".repeat(length))
    });
}

#[test]
fn an_endless_line_is_refused() {
    let endless_file = PLAIN_BVH.as_bytes().chain(io::repeat(b'1'));
    let error = Take::from_reader(endless_file, &ReadOptions::default()).unwrap_err();
    assert_eq!(error.to_string(), format!("line 22: the BVH data is past {}", Limit::LineLength));
}

#[cfg(unix)]
#[test]
fn an_oversized_file_is_refused_before_it_is_read() {
    let sparse_file = tempfile::NamedTempFile::new().unwrap();
    sparse_file.as_file().set_len(Limit::InputSize.max() + 1).unwrap();
    let error = quatrack::Motion::open(sparse_file.path()).unwrap_err();
    assert_eq!(error.cause(), format!("the BVH data is past {}", Limit::InputSize));
}
