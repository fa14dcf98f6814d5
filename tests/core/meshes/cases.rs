//! Small meshes that break other libraries, and meshes that must be refused.

use crate::api::consts::FRAC_1_SQRT_2 as S;

use crate::api::{
    Affine, Deformed, Error, Fault, Mesh, MorphTarget, Place, Skinning, Transform, Vec3,
};

use super::skinning::METHODS;
use crate::support::*;

const NORMAL: Vec3 = Vec3::new(S, S, 0.0);

fn moved(by: Vec3) -> Transform {
    Transform { translation: by, ..Transform::IDENTITY }
}

fn scaled(by: [Real; 3]) -> Transform {
    Transform { scale: by.into(), ..Transform::IDENTITY }
}

/// Skins the vertex `(1, 0, 0)` in every lane, beside others, and judges its position, its normal
/// and its tangent.
fn skin_vertex(
    methods: &[Skinning],
    joints: [Transform; 2],
    weights: [Real; 2],
    judge: impl Fn(Vec3, Vec3, [Real; 4]),
) {
    let palette = [joints[0], joints[1], moved(Vec3::Z)].map(Transform::to_affine);
    on_every_backend(|| {
        for lane in 0..PAST_TWO_BLOCKS {
            let mut indices = [[2, 0]; PAST_TWO_BLOCKS];
            let mut shares = [[0.9, 0.1]; PAST_TWO_BLOCKS];
            (indices[lane], shares[lane]) = ([0, 1], weights);
            let mesh = Mesh::builder(&[Vec3::X; PAST_TWO_BLOCKS])
                .normals(&[NORMAL; PAST_TWO_BLOCKS])
                .tangents(&[[S, -S, 0.0, 1.0]; PAST_TWO_BLOCKS])
                .influences(3, 2, indices.as_flattened(), shares.as_flattened())
                .build()
                .unwrap();
            for &method in methods {
                let mut out = Deformed::new(&mesh);
                mesh.skin(&palette, &[], method, &mut out).unwrap();
                judge(out.positions()[lane], out.normals()[lane], out.tangents()[lane]);
            }
        }
    });
}

#[test]
fn a_vertex_follows_its_joint() {
    skin_vertex(&METHODS, [moved(Vec3::Y); 2], [1.0, 0.0], |position, _, _| {
        assert_near(position, [1.0, 1.0, 0.0], TIGHT)
    });
}

#[test]
fn weights_are_renormalised() {
    for weights in [[0.5, 0.3], [Real::MIN_POSITIVE / 1e4, 0.0], [Real::MAX; 2]] {
        skin_vertex(&METHODS, [moved(Vec3::Y * 100.0); 2], weights, |position, _, _| {
            assert_near(position, [1.0, 100.0, 0.0], 100.0 * TIGHT);
        });
    }
}

#[test]
fn a_vertex_with_no_weight_stays_where_it_is() {
    skin_vertex(&METHODS, [moved(Vec3::Y); 2], [0.0; 2], |position, normal, _| {
        assert_eq!(position, Vec3::X);
        assert_near(normal, NORMAL.wide(), TIGHT);
    });
}

#[test]
fn dual_quaternions_blend_the_short_way() {
    let joints = [170.0, -170.0]
        .map(|degrees| Transform::from_rotation_translation(about_z(degrees), Vec3::ZERO));
    skin_vertex(&[Skinning::DualQuaternion], joints, [0.5; 2], |position, _, _| {
        assert_near(position, [-1.0, 0.0, 0.0], TIGHT)
    });
}

#[test]
fn uneven_scale_is_kept_and_normals_stay_square_to_the_surface() {
    let fifth = 0.2_f64.sqrt();
    skin_vertex(
        &METHODS,
        [scaled([2.0, 1.0, 1.0]); 2],
        [1.0, 0.0],
        |position, normal, [x, y, z, _]| {
            assert_near(position, [2.0, 0.0, 0.0], TIGHT);
            assert_near(normal, [fifth, 2.0 * fifth, 0.0], TIGHT);
            assert_near(Vec3::new(x, y, z), [2.0 * fifth, -fifth, 0.0], TIGHT);
        },
    );
}

#[test]
fn a_mirror_keeps_normals_outward_and_flips_the_handedness() {
    skin_vertex(&METHODS, [scaled([-1.0, 1.0, 1.0]); 2], [0.5; 2], |position, normal, tangent| {
        assert_near(position, [-1.0, 0.0, 0.0], TIGHT);
        assert_near(normal, [-S, S, 0.0].wide(), TIGHT);
        assert_eq!(tangent[3], -1.0);
    });
}

#[test]
fn units_of_any_size_leave_normals_alone() {
    for size in [1e-6, 1e-3, 1e3, 1e6] {
        skin_vertex(&METHODS, [scaled([size; 3]); 2], [0.5; 2], |position, normal, _| {
            assert_near(position, [size.wide(), 0.0, 0.0], size.wide() * TIGHT);
            assert_near(normal, NORMAL.wide(), TIGHT);
        });
    }
}

/// Artists hide a part by scaling its joint to zero.
#[test]
fn a_joint_scaled_to_nothing_gives_no_nan() {
    for scale in [[0.0; 3], [0.0, 1.0, 1.0], [0.0, 0.0, 1.0]] {
        skin_vertex(
            &METHODS,
            [Transform { translation: Vec3::Y, ..scaled(scale) }; 2],
            [0.5; 2],
            |position, normal, tangent| {
                assert_near(position, [0.0, 1.0, 0.0], TIGHT);
                assert!(
                    normal.is_finite() && tangent.iter().all(|part| part.is_finite()),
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
    let palette = [Transform::from_rotation_translation(about_z(90.0), Vec3::ZERO).to_affine()];
    for method in METHODS {
        let mut out = Deformed::new(&mesh);
        mesh.skin(&palette, &[0.5], method, &mut out).unwrap();
        assert_near(out.positions()[0], [0.0, 1.5, 0.0], TIGHT);
    }
}

#[test]
fn a_bad_vertex_is_named_when_the_mesh_is_built() {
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
    assert_eq!(mismatch(builder().normals(&[Vec3::X; 2]).build()), ("normals", 2, 3));
    mismatch(builder().normals(&[Vec3::X; 3]).tangents(&[[1.0; 4]; 4]).build());
    mismatch(builder().influences(1, 2, &[0; 6], &[1.0; 5]).build());
    mismatch(builder().morph_target(MorphTarget::new(&[Vec3::X; 2])).build());
    assert!(builder().influences(1, usize::MAX, &[0; 3], &[1.0; 3]).build().is_err());
}

#[test]
fn arguments_that_do_not_fit_the_mesh_are_refused_and_the_output_stays() {
    let mesh = Mesh::builder(&[Vec3::X; 2])
        .influences(2, 1, &[0, 1], &[1.0; 2])
        .morph_target(MorphTarget::new(&[Vec3::Y; 2]))
        .build()
        .unwrap();
    let palette = [moved(Vec3::Z).to_affine(); 4];
    let other = Mesh::builder(&[Vec3::X; 3]).build().unwrap();
    for method in METHODS {
        let mut out = [Deformed::new(&mesh), Deformed::new(&other)];
        mesh.skin(&[Affine::IDENTITY; 2], &[], method, &mut out[0]).unwrap();
        mismatch(mesh.skin(&palette[..1], &[], method, &mut out[0]));
        mismatch(mesh.skin(&palette[..2], &[1.0; 2], method, &mut out[0]));
        assert!(mesh.skin(&palette[..2], &[Real::NAN], method, &mut out[0]).is_err());
        assert!(mesh.skin(&palette[..2], &[], method, &mut out[1]).is_err());
        mismatch(mesh.skin_many(&palette[..3], &[], method, &mut out[..1]));
        assert!(mesh.skin_many(&palette, &[], method, &mut out).is_err());
        assert_eq!(out[0].positions(), [Vec3::X; 2]);
    }
}
