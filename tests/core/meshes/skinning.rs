//! Tests linear and dual-quaternion skinning on random meshes, against the `f64` reference
//! implementation. A palette is the list of joint matrices that deforms a mesh. A mesh's
//! `attribute_count` is 1 for positions only, 2 with normals, and 3 with tangents as well.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16) elements, and
//! `TWO_BLOCKS_AND_A_TAIL` is 37. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for
//! more cases.

use crate::api::{Deformed, Mesh, Skinning, Transform, reference};

use super::random_mesh::{JOINT_COUNT, MeshShape, SKINNING_METHODS, TestMesh, random_palette};
use crate::support::*;

#[test]
fn skinned_vertices_match_the_reference() {
    let mut random = Random::new(110);
    for method in SKINNING_METHODS {
        let mut gauge = ErrorGauge::new(format!("{method} skinning"), CONVERSION_BOUND);
        for vertex_count in
            (1..=TWO_BLOCKS_AND_A_TAIL).cycle().take(scaled_by_effort(2 * TWO_BLOCKS_AND_A_TAIL))
        {
            let joints_per_vertex = random.pick(&[1, 2, 3, 4, 4, 5, 8, 11]);
            let attribute_count = 1 + random.below(3);
            let morph_target_count = random.below(3);
            let shape =
                MeshShape { vertex_count, joints_per_vertex, attribute_count, morph_target_count };
            let test_mesh = TestMesh::random(&mut random, shape);
            let palette = random_palette(&mut random);
            // The caller may pass no morph weights at all.
            let weight_count = random.pick(&[0, morph_target_count, morph_target_count]);
            let weights = random.vec_of(weight_count, |random| random.pick(&[0.0, 0.3, 1.0, -0.5]));
            let expected: Vec<_> = (0..vertex_count)
                .map(|vertex| test_mesh.expected_vertex(vertex, &palette, &weights, method))
                .collect();
            on_every_backend(|| {
                let mesh = test_mesh.build();
                let mut out = Deformed::new(&mesh);
                mesh.skin(&palette, &weights, method, &mut out).unwrap();
                for (vertex, &expected) in expected.iter().enumerate() {
                    gauge.check(
                        test_mesh.vertex_error(&out, vertex, expected),
                        (vertex_count, joints_per_vertex, vertex, expected),
                    );
                }
            });
        }
    }
}

/// The library sorts vertices by their joints, merges duplicates, and chooses between two ways of
/// blending. None of these optimisations may change a result.
#[test]
fn a_vertex_among_many_is_skinned_exactly_as_it_is_alone() {
    let mut random = Random::new(114);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    // `joint_set_count` is the number of different sets of joints that the vertices use.
    for (vertex_count, attribute_count, joint_set_count) in
        [(511, 1, 3), (513, 2, 30), (1500, 3, 9), (12_000, 3, 200)]
    {
        let shape = MeshShape {
            vertex_count,
            joints_per_vertex: 4,
            attribute_count,
            morph_target_count: 1,
        };
        let test_mesh =
            TestMesh::random(&mut random, shape).with_shared_joints(&mut random, joint_set_count);
        let mesh = test_mesh.build();
        let palette = random_palette(&mut random);
        let skin = |mesh: &Mesh, method| {
            let mut out = Deformed::new(mesh);
            mesh.skin(&palette, &[0.6], method, &mut out).unwrap();
            out
        };
        let vertex_attributes = |out: &Deformed, vertex: usize| {
            (
                out.positions()[vertex],
                out.normals().get(vertex).copied(),
                out.tangents().get(vertex).copied(),
            )
        };
        // To save time, a large mesh has only up to 2000 of its vertices checked.
        let checked_vertices = (0..vertex_count).step_by(1 + vertex_count / 2000);
        let one_vertex_meshes = Vec::from_iter(
            checked_vertices.map(|vertex| (vertex, test_mesh.extract_vertex(vertex).build())),
        );
        pool.install(|| {
            on_every_backend(|| {
                for method in SKINNING_METHODS {
                    let whole_mesh = skin(&mesh, method);
                    for (vertex, one_vertex_mesh) in &one_vertex_meshes {
                        let skinned_alone = vertex_attributes(&skin(one_vertex_mesh, method), 0);
                        assert_eq!(
                            vertex_attributes(&whole_mesh, *vertex),
                            skinned_alone,
                            "{method}, vertex {vertex}"
                        );
                    }
                }
            })
        });
    }
}

#[test]
fn skinning_a_crowd_matches_skinning_each_character() {
    let mut random = Random::new(111);
    let shape = MeshShape {
        vertex_count: TWO_BLOCKS_AND_A_TAIL,
        joints_per_vertex: 4,
        attribute_count: 3,
        morph_target_count: 2,
    };
    let mesh = TestMesh::random(&mut random, shape).build();
    on_every_backend(|| {
        for (method, character_count) in SKINNING_METHODS
            .into_iter()
            .flat_map(|method| [0, 1, BLOCK_LEN + 1].map(|count| (method, count)))
        {
            let palettes = random.vec_of(character_count, random_palette);
            // Each character has a weight for each of the 2 morph targets.
            let weights = random.vec_of(2 * character_count, Random::fraction);
            let mut crowd = vec![Deformed::new(&mesh); character_count];
            // This buffer is reused, so nothing may carry over from the previous character.
            let mut skinned_alone = Deformed::new(&mesh);
            mesh.skin_many(&palettes.concat(), &weights, method, &mut crowd).unwrap();
            for ((actual, palette), weights) in crowd.iter().zip(&palettes).zip(weights.chunks(2)) {
                mesh.skin(palette, weights, method, &mut skinned_alone).unwrap();
                assert_eq!(
                    (actual.positions(), actual.normals()),
                    (skinned_alone.positions(), skinned_alone.normals())
                );
                assert_eq!(actual.tangents(), skinned_alone.tangents());
            }
        }
    });
}

/// Given at least 12 poses and 256 vertices, `skin_many` changes its method: each SIMD lane
/// processes a different pose instead of a different vertex.
#[test]
fn skinning_many_poses_in_lanes_matches_skinning_each_pose() {
    let mut random = Random::new(113);
    for (vertex_count, attribute_count, pose_count) in [(256, 1, 12), (301, 2, 35), (2100, 3, 29)] {
        let shape = MeshShape {
            vertex_count,
            joints_per_vertex: 5,
            attribute_count,
            morph_target_count: 1,
        };
        let mesh = TestMesh::random(&mut random, shape).build();
        let palettes = random.vec_of(pose_count, random_palette);
        on_every_backend(|| {
            let mut together = vec![Deformed::new(&mesh); pose_count];
            let mut alone = Deformed::new(&mesh);
            mesh.skin_many(&palettes.concat(), &[0.0], Skinning::Linear, &mut together).unwrap();
            for (actual, palette) in together.iter().zip(&palettes) {
                mesh.skin(palette, &[], Skinning::Linear, &mut alone).unwrap();
                assert_eq!(actual.positions(), alone.positions());
                assert_eq!(actual.normals(), alone.normals());
                assert_eq!(actual.tangents(), alone.tangents());
            }
        });
    }
}

#[test]
fn an_extreme_joint_matrix_affects_only_the_vertices_that_use_that_joint() {
    let mut random = Random::new(112);
    let shape = MeshShape {
        vertex_count: TWO_BLOCKS_AND_A_TAIL,
        joints_per_vertex: 3,
        attribute_count: 3,
        morph_target_count: 0,
    };
    let test_mesh = TestMesh::random(&mut random, shape);
    check_extreme_joints(&mut random, &test_mesh);
    // Repeat with a mesh whose vertices share only two sets of joints.
    let test_mesh = test_mesh.with_shared_joints(&mut random, 2);
    (0..10).for_each(|_| check_extreme_joints(&mut random, &test_mesh));
}

/// Fills each joint's matrix in turn with extreme but finite numbers. Asserts that the vertices
/// that do not use that joint are still skinned correctly.
fn check_extreme_joints(random: &mut Random, test_mesh: &TestMesh) {
    let mesh = test_mesh.build();
    let ordinary_palette = random_palette(random);
    on_every_backend(|| {
        for (method, joint) in SKINNING_METHODS
            .into_iter()
            .flat_map(|method| (0..JOINT_COUNT).map(move |joint| (method, joint)))
        {
            let mut palette = ordinary_palette.clone();
            let mut out = Deformed::new(&mesh);
            for entry in palette[joint].rows.as_flattened_mut() {
                let value = random.extreme_float();
                *entry = if value.is_finite() { value } else { 0.0 };
            }
            mesh.skin(&palette, &[], method, &mut out).unwrap();
            for vertex in
                (0..TWO_BLOCKS_AND_A_TAIL).filter(|&vertex| !test_mesh.uses_joint(vertex, joint))
            {
                let expected = test_mesh.expected_vertex(vertex, &ordinary_palette, &[], method);
                let error = test_mesh.vertex_error(&out, vertex, expected);
                assert!(
                    error <= CONVERSION_BOUND,
                    "{method}: vertex {vertex} is off by {error} for joint {joint}"
                );
            }
        }
    });
}

#[test]
fn dual_quaternion_skinning_is_accurate_at_any_twist_and_under_strong_non_uniform_scale() {
    let mut random = Random::new(113);
    let mut gauge =
        ErrorGauge::new("dual-quaternion skinning, any twist, scales to 100:1", CONVERSION_BOUND);
    for _ in 0..scaled_by_effort(20) {
        let shape = MeshShape {
            vertex_count: TWO_BLOCKS_AND_A_TAIL,
            joints_per_vertex: 4,
            attribute_count: 1,
            morph_target_count: 0,
        };
        let test_mesh = TestMesh::random(&mut random, shape);
        let palette = random.vec_of(JOINT_COUNT, |random| {
            // Two uniformly random rotations are never exactly 180° apart, so the shorter arc
            // between them is well defined.
            let rotation = quat(reference::normalize([(); 4].map(|()| random.between(-1.0, 1.0))));
            let scale = vec3([(); 3].map(|()| random.power_of_ten(-2, 0)));
            affine(
                Transform { rotation, translation: random.point_in_unit_ball(), scale }
                    .widen()
                    .to_affine(),
            )
        });
        on_every_backend(|| {
            let mesh = test_mesh.build();
            let method = Skinning::DualQuaternion;
            let mut out = Deformed::new(&mesh);
            mesh.skin(&palette, &[], method, &mut out).unwrap();
            for vertex in 0..TWO_BLOCKS_AND_A_TAIL {
                let expected = test_mesh.expected_vertex(vertex, &palette, &[], method);
                gauge.check(test_mesh.vertex_error(&out, vertex, expected), (vertex, expected));
            }
        });
    }
}
