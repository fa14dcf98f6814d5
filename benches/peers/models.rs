//! Benchmarks linear blend skinning of real models against a loop over glam's types. Each model is
//! posed by its first animation.
//!
//! The sample character is always used. Khronos's samples `CesiumMan` and `Fox` are used too if the
//! environment variable `QUATRACK_CORPUS` names the folder that contains them.

use std::path::{Path, PathBuf};

use criterion::Criterion;
use glam::{Affine3A, Vec3A};
use quatrack::{
    Affine, Deformed, Interpolation, Skinning,
    gltf::{Document, Part},
    reference,
};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{flatten_to_f32, to_floats, to_glam_affine};
use super::skinning::{
    GlamVertex, JOINT_COUNT, SkinnedVertex, glam_skin_linear, positions_then_normals,
};

pub fn run(criterion: &mut Criterion) {
    let character = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/character.glb");
    compare_skinning(criterion, "skin_character", &character);
    compare_many_poses(criterion, "skin_crowd_character", &character);
    if let Some(corpus) = std::env::var_os("QUATRACK_CORPUS").map(PathBuf::from) {
        let cesium_man = corpus.join("gltf/CesiumMan-glb/CesiumMan.glb");
        compare_skinning(criterion, "skin_cesium_man", &cesium_man);
        compare_many_poses(criterion, "skin_crowd", &cesium_man);
        compare_skinning(criterion, "skin_fox", &corpus.join("gltf/Fox-glb/Fox.glb"));
    }
}

/// The vertices of a model's first primitive.
struct Primitive {
    vertices: Vec<GlamVertex>,
    /// If this is false, the normals in `vertices` are placeholders.
    has_normals: bool,
}

/// Reads a model's first primitive with the `gltf` crate, independently of quatrack's reader.
fn read_primitive(path: &Path) -> Primitive {
    let file = gltf::Gltf::open(path).unwrap();
    let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|_| file.blob.as_deref());
    let mut normals = reader.read_normals();
    let joints = reader.read_joints(0).unwrap().into_u16();
    let influences = joints.zip(reader.read_weights(0).unwrap().into_f32());
    let vertices =
        reader.read_positions().unwrap().zip(influences).map(|(position, (joints, weights))| {
            GlamVertex {
                position: position.into(),
                normal: normals.as_mut().map_or(Vec3A::Z, |normals| normals.next().unwrap().into()),
                // The weights are normalised, because in some of CesiumMan's vertices they do not
                // add up to 1.
                weights: weights.map(|weight| weight / weights.iter().sum::<f32>()),
                joints: joints.map(|joint| joint as u8),
            }
        });
    Primitive { vertices: vertices.collect(), has_normals: normals.is_some() }
}

/// Returns the skinning matrices of `part`, a mesh primitive, at one time of the first animation.
fn palette_at(model: &Document, part: &Part, seconds: f64) -> Vec<Affine> {
    let skeleton = model.skeleton().unwrap();
    let mut pose = skeleton.rest_pose();
    model.animation(0).unwrap().sample(seconds, Interpolation::Slerp, &mut pose).unwrap();
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; part.skin().joint_count()];
    skeleton.model_matrices(&pose, &mut matrices).unwrap();
    part.skin().palette(&matrices, &mut palette).unwrap();
    palette
}

/// Skins the vertices with the `f64` reference. Returns the positions, followed by any normals.
fn reference_result(vertices: &[GlamVertex], has_normals: bool, palette: &[Affine]) -> Vec<f32> {
    let reference_vertices = Vec::from_iter(vertices.iter().map(|vertex| {
        let influence = |slot: usize| {
            let rows = palette[usize::from(vertex.joints[slot])].rows;
            (rows.map(|row| row.map(f64::from)), vertex.weights[slot].into())
        };
        let [position, normal] = [vertex.position, vertex.normal].map(|v| v.as_dvec3().to_array());
        reference::Vertex { position, normal, tangent: [1.0; 4] }
            .transformed(reference::linear_skin_matrix(&[0, 1, 2, 3].map(influence)).unwrap())
    }));
    let normals = reference_vertices.iter().map(|vertex| vertex.normal).filter(|_| has_normals);
    flatten_to_f32(reference_vertices.iter().map(|vertex| vertex.position).chain(normals))
}

/// Converts a palette for the glam loop, which needs it padded to a fixed size.
fn to_glam_palette(palette: &[Affine]) -> [Affine3A; JOINT_COUNT] {
    std::array::from_fn(|joint| to_glam_affine(palette.get(joint).copied().unwrap_or_default()))
}

fn deformed_to_floats(deformed: &Deformed) -> Vec<f32> {
    to_floats(&[deformed.positions(), deformed.normals()].concat())
}

/// Compares the skinning of many poses of a model that has normals.
fn compare_many_poses(criterion: &mut Criterion, name: &str, path: &Path) {
    const POSE_COUNT: usize = 64;
    let model = Document::open(path).unwrap();
    let part = model.parts().unwrap().remove(0);
    let palettes =
        Vec::from_iter((0..POSE_COUNT).map(|pose| palette_at(&model, &part, pose as f64 / 60.0)));
    let vertices = read_primitive(path).vertices;
    let expected = palettes.iter().flat_map(|palette| reference_result(&vertices, true, palette));
    let expected = ExpectedResult::Numbers(expected.collect());
    let mut comparison = Comparison::new(criterion, name, POSE_COUNT * vertices.len(), expected);

    let flat_palettes = palettes.concat();
    comparison.bench_quatrack(
        vec![Deformed::new(part.mesh()); POSE_COUNT],
        |out| part.mesh().skin_many(&flat_palettes, &[], Skinning::Linear, out).unwrap(),
        |out| out.iter().flat_map(deformed_to_floats).collect(),
    );
    let glam_palettes = Vec::from_iter(palettes.iter().map(|palette| to_glam_palette(palette)));
    comparison.bench(
        "glam",
        vec![vec![SkinnedVertex::default(); vertices.len()]; POSE_COUNT],
        |out| {
            for (palette, out) in glam_palettes.iter().zip(out) {
                glam_skin_linear(palette, &vertices, out);
            }
        },
        |out| out.iter().flat_map(|pose| positions_then_normals(pose)).collect(),
    );
    // The roof is the speed limit that memory sets. Its loop computes nothing, and only writes a
    // position and a normal for each vertex of each pose.
    let roof_output = vec![[0.0_f32; 6]; POSE_COUNT * vertices.len()];
    comparison.bench_roof(roof_output, |out| out.fill([1.0; 6]));
}

/// Compares the skinning of one pose, which is 0.4 seconds into the model's first animation.
fn compare_skinning(criterion: &mut Criterion, name: &str, path: &Path) {
    let model = Document::open(path).unwrap();
    let part = model.parts().unwrap().remove(0);
    let palette = palette_at(&model, &part, 0.4);
    let Primitive { vertices, has_normals } = read_primitive(path);
    let expected = reference_result(&vertices, has_normals, &palette);
    let mut comparison =
        Comparison::new(criterion, name, vertices.len(), ExpectedResult::Numbers(expected));

    comparison.bench_quatrack(
        Deformed::new(part.mesh()),
        |out| part.mesh().skin(&palette, &[], Skinning::Linear, out).unwrap(),
        deformed_to_floats,
    );

    let palette = to_glam_palette(&palette);
    if has_normals {
        comparison.bench(
            "glam",
            vec![SkinnedVertex::default(); vertices.len()],
            |out| glam_skin_linear(&palette, &vertices, out),
            |out| positions_then_normals(out),
        );
    } else {
        let work = |out: &mut Vec<Vec3A>| {
            for (vertex, out) in vertices.iter().zip(out) {
                *out = vertex.blended_matrix(&palette).transform_point3a(vertex.position);
            }
        };
        let to_comparable = |out: &Vec<Vec3A>| out.iter().flat_map(Vec3A::to_array).collect();
        comparison.bench("glam", vec![Vec3A::ZERO; vertices.len()], work, to_comparable);
    }
}
