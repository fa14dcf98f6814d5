//! Reading and writing a 2 MB take in memory.

use criterion::Criterion;
use quatrack::bvh::Take;

use super::contest::{Contest, Expected};

/// The sample walk, repeated until it has 2 MB.
fn long_walk() -> (String, Vec<f32>) {
    let walk = include_str!("../../data/walk.bvh");
    let (hierarchy, motion) = walk.split_once("Frames:").unwrap();
    let [_, frame_time, rows] = motion.splitn(3, '\n').collect::<Vec<_>>()[..] else {
        panic!("no motion")
    };
    let rows = rows.repeat(2_000_000_usize.div_ceil(rows.len()));
    let values = rows.split_whitespace().map(|number| number.parse().unwrap()).collect();
    (format!("{hierarchy}Frames: {}\n{frame_time}\n{rows}", rows.lines().count()), values)
}

fn written_values(text: &[u8]) -> Vec<f32> {
    let motion = std::str::from_utf8(text).unwrap().split_once("Frame Time:").unwrap().1;
    motion.split_whitespace().skip(1).map(|number| number.parse().unwrap()).collect()
}

pub fn run(criterion: &mut Criterion) {
    let (text, values) = long_walk();
    let read = || Take::from_bytes(text.as_bytes()).unwrap();
    let peer_read = || bvh_anim::from_bytes(&text).unwrap();

    let mut contest =
        Contest::new(criterion, "bvh_read", values.len(), Expected::Numbers(values.clone()));
    contest.enter("quatrack", read(), |out| *out = read(), |take| take.values().to_vec());
    contest.enter(
        "bvh_anim",
        peer_read(),
        |out| *out = peer_read(),
        |take| take.frames().flat_map(|row| row.as_slice().to_vec()).collect(),
    );
    // The rows alone, through the usual crate for parsing numbers.
    let rows = text.split_once("Frame Time:").unwrap().1.split_once('\n').unwrap().1.as_bytes();
    let parse = |out: &mut Vec<f32>| {
        out.clear();
        let mut rest = rows.trim_ascii_start();
        while let Ok((value, length)) = fast_float2::parse_partial(rest) {
            out.push(value);
            rest = rest[length..].trim_ascii_start();
        }
    };
    contest.enter("fast-float2", Vec::new(), parse, |out| out.clone());
    drop(contest);

    let take = read();
    let peer_take = peer_read();
    let mut contest = Contest::new(criterion, "bvh_write", values.len(), Expected::Numbers(values));
    let write = |out: &mut Vec<u8>| {
        out.clear();
        take.write_to(out).unwrap();
    };
    contest.enter("quatrack", Vec::new(), write, |out| written_values(out));
    // The same digits through the usual crate for printing them.
    let print = |out: &mut Vec<u8>| {
        out.clear();
        out.extend_from_slice(b"Frame Time: 1\n");
        let mut buffer = zmij::Buffer::new();
        for &value in take.values() {
            out.extend_from_slice(buffer.format_finite(value).as_bytes());
            out.push(b' ');
        }
    };
    contest.enter("zmij", Vec::new(), print, |out| written_values(out));
    // Its default of two decimals would lose digits; the take has four.
    let options = bvh_anim::write::WriteOptions::new().with_motion_values_significant_figures(4);
    let write = |out: &mut Vec<u8>| {
        out.clear();
        options.write(&peer_take, out).unwrap();
    };
    contest.enter("bvh_anim", Vec::new(), write, |out| written_values(out));
}
