//! Tests reading and writing SMPL archives. This file builds and inspects the test archives.
//!
//! SMPL is a model of the human body. An SMPL archive is a zip file of NumPy arrays, which are
//! called its members. `poses` has a rotation vector for each joint in each frame, and `trans` has
//! the translation of the body. An archive has no bone lengths, so many commands also need a
//! skeleton from another file.

mod coordinates;
mod members;
mod skeletons;

use std::f64::consts::FRAC_PI_2;
use std::io::{Cursor, Read, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::support::ScratchFolder;

/// The members of an archive: each name without `.npy`, with the bytes of its `.npy` file.
pub type Members = Vec<(&'static str, Vec<u8>)>;

/// Returns a `.npy` file. `dtype` is a NumPy type code such as `<f4`, and `shape` is text such as
/// `2, 3`. An empty shape is a scalar.
fn npy_bytes(dtype: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

/// Returns a `.npy` file of `f64` values.
fn f64_array(shape: &str, values: &[f64]) -> Vec<u8> {
    npy_bytes("<f8", shape, bytemuck::cast_slice(values))
}

/// Returns a `.npz` archive of the members.
fn npz_bytes(members: &Members, method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(
            format!("{name}.npy"),
            SimpleFileOptions::default().compression_method(method),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A member that was read from an archive.
#[derive(Debug, PartialEq)]
struct StoredMember {
    /// The `.npy` header, which states the type and the shape.
    header: String,
    data: Vec<u8>,
}

/// Reads the member `name` from the archive `file`.
fn read_member(folder: &ScratchFolder, file: &str, name: &str) -> StoredMember {
    let mut zip = ZipArchive::new(Cursor::new(folder.read(file))).unwrap();
    let mut bytes = Vec::new();
    zip.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    // The header starts at byte 10, and bytes 8 and 9 store its length. These headers are shorter
    // than 256 bytes, so byte 8 is enough.
    let data = bytes.split_off(10 + usize::from(bytes[8]));
    StoredMember { header: String::from_utf8_lossy(&bytes[10..]).into_owned(), data }
}

/// Reads the values of a member, which must be stored as `T`.
fn member_values<T: bytemuck::Pod>(folder: &ScratchFolder, file: &str, name: &str) -> Vec<T> {
    bytemuck::pod_collect_to_vec(&read_member(folder, file, name).data)
}

/// Reads the member `poses`, which must be stored as `f64`, and rounds its values to `f32`.
fn poses_as_f32(folder: &ScratchFolder, file: &str) -> Vec<f32> {
    member_values::<f64>(folder, file, "poses").into_iter().map(|value| value as f32).collect()
}

/// Replaces the bytes of an existing member.
fn replace_member(members: &mut Members, name: &str, new_bytes: Vec<u8>) {
    let (_, bytes) = members.iter_mut().find(|(member_name, _)| *member_name == name).unwrap();
    *bytes = new_bytes;
}

/// Returns the members of a kick that lasts two frames at 59.99999 fps, which quatrack reads as 60.
/// In the second frame, the left hip (joint 1) is rotated by -90° about X, and the body has moved 2
/// m along Z.
///
/// The joint count selects the body model: 24 for SMPL, 52 for SMPL-H and 55 for SMPL-X.
pub fn kick_members(joint_count: usize) -> Members {
    let values_per_frame = 3 * joint_count;
    let left_hip_x = 3;
    let mut poses = vec![0.0; 2 * values_per_frame];
    poses[values_per_frame + left_hip_x] = -FRAC_PI_2;
    vec![
        ("poses", f64_array(&format!("2, {values_per_frame}"), &poses)),
        (
            "trans",
            npy_bytes("<f4", "2, 3", bytemuck::cast_slice(&[0.0_f32, 1.0, 0.0, 0.0, 1.0, 2.0])),
        ),
        ("mocap_framerate", f64_array("", &[59.99999])),
    ]
}

/// Returns a folder with the members as `in.npz`, and a symmetric skeleton as `bones.bvh`.
///
/// The skeleton uses variants of SMPL's joint names, such as `m_avg_L_Hip` for `left_hip`.
pub fn folder_with_archive(members: &Members) -> ScratchFolder {
    // This nests `joints`, which are pairs of a name and an offset, with `children` below the last
    // one. An `s` in an offset becomes a minus sign on the right side, and is removed otherwise.
    let joint_chain = |joints: &[(&str, &str)], side: &str, children: &str| {
        joints.iter().rfold(children.to_owned(), |children, (name, offset)| {
            let offset = offset.replace('s', if side == "R_" { "-" } else { "" });
            format!("JOINT m_avg_{side}{name} {{ OFFSET {offset} CHANNELS 0\n{children} }}\n")
        })
    };
    let left_and_right =
        |joints: &[(&str, &str)]| joint_chain(joints, "L_", "") + &joint_chain(joints, "R_", "");
    let down = "0 -0.4 0";
    let up = "0 0.1 0";
    let outward = "s0.2 0 0";
    let legs = left_and_right(&[
        ("Hip", "s0.1 0 0"),
        ("Knee", down),
        ("Ankle", down),
        ("Foot", "0 0 0.1"),
    ]);
    let arms = left_and_right(&[
        ("Collar", outward),
        ("Shoulder", outward),
        ("Elbow", outward),
        ("Wrist", outward),
        ("Hand", outward),
    ]);
    let upper_body = joint_chain(&[("Neck", up), ("Head", up)], "", "") + &arms;
    let trunk = joint_chain(&[("Spine1", up), ("Spine2", up), ("Spine3", up)], "", &upper_body);

    let folder = ScratchFolder::new();
    folder.write("bones.bvh", format!("HIERARCHY\nROOT Pelvis {{ OFFSET 0 0 0 CHANNELS 1 Xposition\n{legs}{trunk} }}\nMOTION\nFrames: 1\nFrame Time: 1\n0\n"));
    folder.write("in.npz", npz_bytes(members, CompressionMethod::Deflated));
    folder
}
