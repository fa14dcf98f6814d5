//! Linear skinning of whole models, posed by their own animation.
//!
//! `CesiumMan` and `Fox` are Khronos's samples, and are read from `QUATRACK_CORPUS` if that is set.

use std::path::{Path, PathBuf};

use criterion::Criterion;
use glam::{Affine3A, Vec3A};
use quatrack::{Affine, Deformed, Interpolation, Skinning, gltf::Document, reference};

use super::contest::{Contest, Expected};
use super::data::{floats, narrow, to_glam_affine};
use super::skinning::{JOINTS, Vertex, skin_linear};

pub fn run(criterion: &mut Criterion) {
    let character = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/character.glb");
    skin(criterion, "skin_character", &character);
    if let Some(corpus) = std::env::var_os("QUATRACK_CORPUS").map(PathBuf::from) {
        skin(criterion, "skin_cesium_man", &corpus.join("gltf/CesiumMan-glb/CesiumMan.glb"));
        skin(criterion, "skin_fox", &corpus.join("gltf/Fox-glb/Fox.glb"));
    }
}

/// The first primitive's vertices, by another crate's reader, and whether they have normals.
fn read_vertices(path: &Path) -> (Vec<Vertex>, bool) {
    let file = gltf::Gltf::open(path).unwrap();
    let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|_| file.blob.as_deref());
    let mut normals = reader.read_normals();
    let joints = reader.read_joints(0).unwrap().into_u16();
    let influences = joints.zip(reader.read_weights(0).unwrap().into_f32());
    let vertices =
        reader.read_positions().unwrap().zip(influences).map(|(position, (joints, weights))| {
            Vertex {
                position: position.into(),
                normal: normals.as_mut().map_or(Vec3A::Z, |normals| normals.next().unwrap().into()),
                // CesiumMan's do not all add up to 1.
                weights: weights.map(|weight| weight / weights.iter().sum::<f32>()),
                joints: joints.map(|joint| joint as u8),
            }
        });
    (vertices.collect(), normals.is_some())
}

fn skin(criterion: &mut Criterion, name: &str, path: &Path) {
    let model = Document::open(path).unwrap();
    let skeleton = model.skeleton().unwrap();
    let part = model.parts().unwrap().remove(0);
    let mut pose = skeleton.rest_pose();
    model.animation(0).unwrap().sample(0.4, Interpolation::Slerp, &mut pose).unwrap();
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; part.skin().joint_count()];
    skeleton.model_matrices(&pose, &mut matrices).unwrap();
    part.skin().palette(&matrices, &mut palette).unwrap();

    let (vertices, has_normals) = read_vertices(path);
    let exact = Vec::from_iter(vertices.iter().map(|vertex| {
        let influence = |slot: usize| {
            let rows = palette[usize::from(vertex.joints[slot])].rows;
            (rows.map(|row| row.map(f64::from)), vertex.weights[slot].into())
        };
        let [position, normal] = [vertex.position, vertex.normal].map(|v| v.as_dvec3().to_array());
        reference::Vertex { position, normal, tangent: [1.0; 4] }
            .transformed(reference::linear_skin_matrix(&[0, 1, 2, 3].map(influence)).unwrap())
    }));
    let normals = exact.iter().map(|vertex| vertex.normal).filter(|_| has_normals);
    let expected = narrow(exact.iter().map(|vertex| vertex.position).chain(normals));
    let mut contest = Contest::new(criterion, name, vertices.len(), Expected::Numbers(expected));

    contest.quatrack(
        Deformed::new(part.mesh()),
        |out| part.mesh().skin(&palette, &[], Skinning::Linear, out).unwrap(),
        |out| floats(&[out.positions(), out.normals()].concat()),
    );
    let palette: [Affine3A; JOINTS] = std::array::from_fn(|joint| {
        to_glam_affine(palette.get(joint).copied().unwrap_or_default())
    });
    if has_normals {
        contest.enter(
            "glam",
            vec![[Vec3A::ZERO; 2]; vertices.len()],
            |out| skin_linear(&palette, &vertices, out),
            |out| {
                floats(
                    &[0, 1]
                        .map(|which| Vec::from_iter(out.iter().map(|pair| pair[which].to_array())))
                        .concat(),
                )
            },
        );
    } else {
        let work = |out: &mut Vec<Vec3A>| {
            for (vertex, out) in vertices.iter().zip(out) {
                *out = vertex.matrix(&palette).transform_point3a(vertex.position);
            }
        };
        let answer = |out: &Vec<Vec3A>| out.iter().flat_map(Vec3A::to_array).collect();
        contest.enter("glam", vec![Vec3A::ZERO; vertices.len()], work, answer);
    }
}
