//! Benchmarks reading and writing a 2 MB BVH file in memory, against the crate bvh_anim. It also
//! times plain loops that only parse the numbers with fast-float2, or print them with zmij.
//!
//! A `Take` is one BVH file in memory. `Comparison::bench` checks and times one implementation. It
//! takes a name, an output buffer, the work to time, and a function that converts the output to
//! floats for the check.

use criterion::Criterion;
use quatrack::bvh::Take;

use super::comparison::{Comparison, ExpectedResult};

/// Returns the text of the sample walk, with its frames repeated to fill 2 MB.
fn long_walk() -> String {
    let walk = include_str!("../../data/walk.bvh");
    let (hierarchy, motion) = walk.split_once("Frames:").unwrap();
    let [_frame_count, frame_time, rows] = motion.splitn(3, '\n').collect::<Vec<_>>()[..] else {
        panic!("the sample walk has no frames")
    };
    let rows = rows.repeat(2_000_000_usize.div_ceil(rows.len()));
    format!("{hierarchy}Frames: {}\n{frame_time}\n{rows}", rows.lines().count())
}

/// Returns the numbers in all frames of a BVH file, using the standard library's parser.
fn parse_motion_values(text: &[u8]) -> Vec<f32> {
    let (_, motion) = std::str::from_utf8(text).unwrap().split_once("Frame Time:").unwrap();
    // The first number is the frame time.
    motion.split_whitespace().skip(1).map(|number| number.parse().unwrap()).collect()
}

pub fn run(criterion: &mut Criterion) {
    let text = long_walk();
    let values = parse_motion_values(text.as_bytes());
    let quatrack_read = || Take::from_bytes(text.as_bytes()).unwrap();
    let bvh_anim_read = || bvh_anim::from_bytes(&text).unwrap();

    let mut comparison = Comparison::new(
        criterion,
        "bvh_read",
        values.len(),
        ExpectedResult::Numbers(values.clone()),
    );
    comparison.bench(
        "quatrack",
        quatrack_read(),
        |out| *out = quatrack_read(),
        |file| file.values().to_vec(),
    );
    comparison.bench(
        "bvh_anim",
        bvh_anim_read(),
        |out| *out = bvh_anim_read(),
        |file| file.frames().flat_map(|row| row.as_slice().to_vec()).collect(),
    );

    // fast-float2 parses only the rows of numbers, and not the hierarchy.
    let (_, motion) = text.split_once("Frame Time:").unwrap();
    let (_frame_time, rows) = motion.split_once('\n').unwrap();
    let parse = |out: &mut Vec<f32>| {
        out.clear();
        let mut rest = rows.as_bytes().trim_ascii_start();
        while let Ok((value, length)) = fast_float2::parse_partial(rest) {
            out.push(value);
            rest = rest[length..].trim_ascii_start();
        }
    };
    comparison.bench("fast-float2", Vec::new(), parse, |out| out.clone());
    drop(comparison);

    let quatrack_file = quatrack_read();
    let bvh_anim_file = bvh_anim_read();
    let mut comparison =
        Comparison::new(criterion, "bvh_write", values.len(), ExpectedResult::Numbers(values));
    let write = |out: &mut Vec<u8>| {
        out.clear();
        quatrack_file.write_to(out).unwrap();
    };
    comparison.bench("quatrack", Vec::new(), write, |out| parse_motion_values(out));

    // zmij prints only the rows of numbers, after the one line that `parse_motion_values` needs.
    let print = |out: &mut Vec<u8>| {
        out.clear();
        out.extend_from_slice(b"Frame Time: 1\n");
        let mut buffer = zmij::Buffer::new();
        for &value in quatrack_file.values() {
            out.extend_from_slice(buffer.format_finite(value).as_bytes());
            out.push(b' ');
        }
    };
    comparison.bench("zmij", Vec::new(), print, |out| parse_motion_values(out));

    // bvh_anim is told to write the four decimals that the file has. Its default is two.
    let options = bvh_anim::write::WriteOptions::new().with_motion_values_significant_figures(4);
    let write = |out: &mut Vec<u8>| {
        out.clear();
        options.write(&bvh_anim_file, out).unwrap();
    };
    comparison.bench("bvh_anim", Vec::new(), write, |out| parse_motion_values(out));
}
