//! Tests skinning on small meshes with known answers, including edge cases that break other
//! libraries, and tests that invalid meshes and arguments are refused.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`.
//! `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a third.
//!
//! `Real` is the float type under test, `f32` or `f64`. An error has a `Place`, which locates the
//! invalid value, and a `Fault`, which is the cause.

use crate::api::consts::FRAC_1_SQRT_2;

use crate::api::{
    Affine, Deformed, Error, Fault, Mesh, MorphTarget, Place, Skinning, Transform, Vec3,
};

use super::random_mesh::SKINNING_METHODS;
use crate::support::*;

/// The normal of the test vertex before skinning.
const NORMAL: Vec3 = Vec3::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0);

fn translation_by(translation: Vec3) -> Transform {
    Transform { translation, ..Transform::IDENTITY }
}

fn scaling_by(scale: [Real; 3]) -> Transform {
    Transform { scale: scale.into(), ..Transform::IDENTITY }
}

/// Skins the vertex `(1, 0, 0)` with two joints and their weights, and calls `check` with the
/// resulting position, normal and tangent.
///
/// The vertex is placed at each index of a mesh in turn, so that it passes through every SIMD lane
/// of every back end. The other vertices give 90% of their weight to a third joint.
fn check_skinned_vertex(
    methods: &[Skinning],
    joints: [Transform; 2],
    weights: [Real; 2],
    check: impl Fn(Vec3, Vec3, [Real; 4]),
) {
    let palette = [joints[0], joints[1], translation_by(Vec3::Z)].map(Transform::to_affine);
    on_every_backend(|| {
        for vertex in 0..TWO_BLOCKS_AND_A_TAIL {
            let mut vertex_joints = [[2, 0]; TWO_BLOCKS_AND_A_TAIL];
            let mut vertex_weights = [[0.9, 0.1]; TWO_BLOCKS_AND_A_TAIL];
            vertex_joints[vertex] = [0, 1];
            vertex_weights[vertex] = weights;
            // The mesh has 3 joints, and each vertex uses 2 of them.
            let mesh = Mesh::builder(&[Vec3::X; TWO_BLOCKS_AND_A_TAIL])
                .normals(&[NORMAL; TWO_BLOCKS_AND_A_TAIL])
                .tangents(&[[FRAC_1_SQRT_2, -FRAC_1_SQRT_2, 0.0, 1.0]; TWO_BLOCKS_AND_A_TAIL])
                .influences(3, 2, vertex_joints.as_flattened(), vertex_weights.as_flattened())
                .build()
                .unwrap();
            for &method in methods {
                let mut out = Deformed::new(&mesh);
                mesh.skin(&palette, &[], method, &mut out).unwrap();
                check(out.positions()[vertex], out.normals()[vertex], out.tangents()[vertex]);
            }
        }
    });
}

#[test]
fn a_vertex_follows_its_joint() {
    check_skinned_vertex(
        &SKINNING_METHODS,
        [translation_by(Vec3::Y); 2],
        [1.0, 0.0],
        |position, _, _| assert_near(position, [1.0, 1.0, 0.0], TIGHT_BOUND),
    );
}

#[test]
fn weights_are_renormalised() {
    for weights in [[0.5, 0.3], [Real::MIN_POSITIVE / 1e4, 0.0], [Real::MAX; 2]] {
        check_skinned_vertex(
            &SKINNING_METHODS,
            [translation_by(Vec3::Y * 100.0); 2],
            weights,
            |position, _, _| {
                assert_near(position, [1.0, 100.0, 0.0], 100.0 * TIGHT_BOUND);
            },
        );
    }
}

#[test]
fn a_vertex_with_no_weight_stays_where_it_is() {
    check_skinned_vertex(
        &SKINNING_METHODS,
        [translation_by(Vec3::Y); 2],
        [0.0; 2],
        |position, normal, _| {
            assert_eq!(position, Vec3::X);
            assert_near(normal, NORMAL.widen(), TIGHT_BOUND);
        },
    );
}

#[test]
fn dual_quaternions_blend_along_the_shorter_arc() {
    let joints = [170.0, -170.0]
        .map(|degrees| Transform::from_rotation_translation(degrees_about_z(degrees), Vec3::ZERO));
    check_skinned_vertex(&[Skinning::DualQuaternion], joints, [0.5; 2], |position, _, _| {
        assert_near(position, [-1.0, 0.0, 0.0], TIGHT_BOUND)
    });
}

#[test]
fn non_uniform_scale_is_applied_and_normals_stay_perpendicular_to_the_surface() {
    let inverse_sqrt_5 = 0.2_f64.sqrt();
    check_skinned_vertex(
        &SKINNING_METHODS,
        [scaling_by([2.0, 1.0, 1.0]); 2],
        [1.0, 0.0],
        |position, normal, [x, y, z, _]| {
            assert_near(position, [2.0, 0.0, 0.0], TIGHT_BOUND);
            assert_near(normal, [inverse_sqrt_5, 2.0 * inverse_sqrt_5, 0.0], TIGHT_BOUND);
            assert_near(
                Vec3::new(x, y, z),
                [2.0 * inverse_sqrt_5, -inverse_sqrt_5, 0.0],
                TIGHT_BOUND,
            );
        },
    );
}

#[test]
fn a_mirror_keeps_normals_outward_and_flips_the_handedness() {
    check_skinned_vertex(
        &SKINNING_METHODS,
        [scaling_by([-1.0, 1.0, 1.0]); 2],
        [0.5; 2],
        |position, normal, tangent| {
            assert_near(position, [-1.0, 0.0, 0.0], TIGHT_BOUND);
            assert_near(normal, [-FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0].widen(), TIGHT_BOUND);
            // A tangent's fourth component is its handedness.
            assert_eq!(tangent[3], -1.0);
        },
    );
}

#[test]
fn a_uniform_scale_of_any_size_leaves_normals_unchanged() {
    for size in [1e-6, 1e-3, 1e3, 1e6] {
        check_skinned_vertex(
            &SKINNING_METHODS,
            [scaling_by([size; 3]); 2],
            [0.5; 2],
            |position, normal, _| {
                assert_near(position, [size.widen(), 0.0, 0.0], size.widen() * TIGHT_BOUND);
                assert_near(normal, NORMAL.widen(), TIGHT_BOUND);
            },
        );
    }
}

/// Artists hide a piece of a mesh by scaling its joint to zero, so this case occurs in real files.
#[test]
fn a_joint_scaled_to_zero_produces_no_nan() {
    for scale in [[0.0; 3], [0.0, 1.0, 1.0], [0.0, 0.0, 1.0]] {
        check_skinned_vertex(
            &SKINNING_METHODS,
            [Transform { translation: Vec3::Y, ..scaling_by(scale) }; 2],
            [0.5; 2],
            |position, normal, tangent| {
                assert_near(position, [0.0, 1.0, 0.0], TIGHT_BOUND);
                assert!(
                    normal.is_finite() && tangent.iter().all(|component| component.is_finite()),
                    "{normal:?} {tangent:?}"
                );
            },
        );
    }
}

#[test]
fn morph_targets_apply_before_skinning() {
    let mesh =
        Mesh::builder(&[Vec3::X]).morph_target(MorphTarget::new(&[Vec3::X])).build().unwrap();
    let palette =
        [Transform::from_rotation_translation(degrees_about_z(90.0), Vec3::ZERO).to_affine()];
    for method in SKINNING_METHODS {
        let mut out = Deformed::new(&mesh);
        mesh.skin(&palette, &[0.5], method, &mut out).unwrap();
        assert_near(out.positions()[0], [0.0, 1.5, 0.0], TIGHT_BOUND);
    }
}

#[test]
fn building_a_mesh_reports_invalid_vertices_and_mismatched_arrays() {
    // The mesh has four joints, and each vertex uses two. The closure's arguments are the second
    // joint and weight of the last vertex.
    let build = |joint, weight| {
        Mesh::builder(&[Vec3::X; 3])
            .influences(4, 2, &[0, 0, 0, 0, 0, joint], &[1.0, 0.0, 1.0, 0.0, 1.0, weight])
            .build()
    };
    assert_invalid(build(4, 0.5), Place::Vertex(2), Fault::OutOfRange { index: 4, count: 4 });
    assert_invalid(build(3, -0.5), Place::Vertex(2), Fault::Negative);
    assert_invalid(build(3, Real::NAN), Place::Vertex(2), Fault::NotFinite);
    let error = Mesh::builder(&[Vec3::X, Vec3::splat(Real::INFINITY)]).build().unwrap_err();
    assert!(matches!(
        error,
        Error::Invalid {
            place: Place::Vertex(1) | Place::Element { index: 1, .. },
            fault: Fault::NotFinite,
            ..
        }
    ));

    let builder = || Mesh::builder(&[Vec3::X; 3]);
    assert_eq!(
        expect_length_mismatch(builder().normals(&[Vec3::X; 2]).build()),
        LengthMismatch { name: "normals", found: 2, expected: 3 }
    );
    expect_length_mismatch(builder().normals(&[Vec3::X; 3]).tangents(&[[1.0; 4]; 4]).build());
    expect_length_mismatch(builder().influences(1, 2, &[0; 6], &[1.0; 5]).build());
    expect_length_mismatch(builder().morph_target(MorphTarget::new(&[Vec3::X; 2])).build());
    assert!(builder().influences(1, usize::MAX, &[0; 3], &[1.0; 3]).build().is_err());
}

#[test]
fn arguments_that_do_not_fit_the_mesh_are_refused_and_the_output_is_unchanged() {
    let mesh = Mesh::builder(&[Vec3::X; 2])
        .influences(2, 1, &[0, 1], &[1.0; 2])
        .morph_target(MorphTarget::new(&[Vec3::Y; 2]))
        .build()
        .unwrap();
    let palette = [translation_by(Vec3::Z).to_affine(); 4];
    let other_mesh = Mesh::builder(&[Vec3::X; 3]).build().unwrap();
    for method in SKINNING_METHODS {
        let mut out = [Deformed::new(&mesh), Deformed::new(&other_mesh)];
        mesh.skin(&[Affine::IDENTITY; 2], &[], method, &mut out[0]).unwrap();
        expect_length_mismatch(mesh.skin(&palette[..1], &[], method, &mut out[0]));
        expect_length_mismatch(mesh.skin(&palette[..2], &[1.0; 2], method, &mut out[0]));
        assert!(mesh.skin(&palette[..2], &[Real::NAN], method, &mut out[0]).is_err());
        assert!(mesh.skin(&palette[..2], &[], method, &mut out[1]).is_err());
        expect_length_mismatch(mesh.skin_many(&palette[..3], &[], method, &mut out[..1]));
        assert!(mesh.skin_many(&palette, &[], method, &mut out).is_err());
        assert_eq!(out[0].positions(), [Vec3::X; 2]);
    }
}
