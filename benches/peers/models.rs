//! Benchmarks linear blend skinning of real models against a loop over glam's types. Each model is
//! posed by its first animation.
//!
//! The sample character is always used. Khronos's samples `CesiumMan` and `Fox` are used too if the
//! environment variable `QUATRACK_CORPUS` names the folder that contains them.

use std::path::{Path, PathBuf};

use criterion::Criterion;
use glam::{Affine3A, Vec3A};
use quatrack::{Affine, Deformed, Interpolation, Skinning, gltf::Document, reference};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{flatten_to_f32, to_floats, to_glam_affine};
use super::skinning::{
    GlamVertex, JOINT_COUNT, SkinnedVertex, glam_skin_linear, positions_then_normals,
};

pub fn run(criterion: &mut Criterion) {
    let character = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/character.glb");
    compare_skinning(criterion, "skin_character", &character);
    if let Some(corpus) = std::env::var_os("QUATRACK_CORPUS").map(PathBuf::from) {
        compare_skinning(
            criterion,
            "skin_cesium_man",
            &corpus.join("gltf/CesiumMan-glb/CesiumMan.glb"),
        );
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
                // The weights of some of CesiumMan's vertices do not add up to 1.
                weights: weights.map(|weight| weight / weights.iter().sum::<f32>()),
                joints: joints.map(|joint| joint as u8),
            }
        });
    Primitive { vertices: vertices.collect(), has_normals: normals.is_some() }
}

fn compare_skinning(criterion: &mut Criterion, name: &str, path: &Path) {
    let model = Document::open(path).unwrap();
    let skeleton = model.skeleton().unwrap();
    let part = model.parts().unwrap().remove(0);
    let mut pose = skeleton.rest_pose();
    model.animation(0).unwrap().sample(0.4, Interpolation::Slerp, &mut pose).unwrap();
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; part.skin().joint_count()];
    skeleton.model_matrices(&pose, &mut matrices).unwrap();
    part.skin().palette(&matrices, &mut palette).unwrap();

    let Primitive { vertices, has_normals } = read_primitive(path);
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
    let expected =
        flatten_to_f32(reference_vertices.iter().map(|vertex| vertex.position).chain(normals));
    let mut comparison =
        Comparison::new(criterion, name, vertices.len(), ExpectedResult::Numbers(expected));

    comparison.bench_quatrack(
        Deformed::new(part.mesh()),
        |out| part.mesh().skin(&palette, &[], Skinning::Linear, out).unwrap(),
        |out| to_floats(&[out.positions(), out.normals()].concat()),
    );

    // The glam loop needs a palette of fixed size, so the model's palette is padded.
    let palette: [Affine3A; JOINT_COUNT] = std::array::from_fn(|joint| {
        to_glam_affine(palette.get(joint).copied().unwrap_or_default())
    });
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
