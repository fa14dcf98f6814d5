//! Tests the `f64` precision of the core library.
//!
//! This compiles the tests of `tests/core` a second time, with an `api` module that selects `f64`.
//! Those tests compare with a reference implementation that is no more precise than the code under
//! test, since it also uses `f64`. The module `mpmath` therefore adds answers that were computed
//! with more digits, and the module `trajectory` adds answers from SciPy.

// The shared tests convert `Real`, the float type under test, to `f64`. Here it is already `f64`.
#![allow(clippy::useless_conversion)]

mod api;
mod mpmath;
mod trajectory;

#[path = "../core/crowd/mod.rs"]
mod crowd;
#[path = "../core/interop.rs"]
mod interop;
#[path = "../core/kernels/mod.rs"]
mod kernels;
#[path = "../core/meshes/mod.rs"]
mod meshes;
#[path = "../core/operators.rs"]
mod operators;
#[path = "../core/rig/mod.rs"]
mod rig;
#[path = "../core/same_bits.rs"]
mod same_bits;
#[path = "../core/single_values.rs"]
mod single_values;
#[path = "../core/support/mod.rs"]
mod support;
#[path = "../core/tracks/mod.rs"]
mod tracks;

#[test]
fn values_convert_between_f32_and_f64() {
    let single = quatrack::Vec3::new(0.1, 0.5, -3.0);
    let double = quatrack::DVec3::new(0.1, 0.5, -3.0);
    assert_eq!(double.to_f32(), single);
    assert_eq!(single.to_f64().x, f64::from(0.1_f32));
    assert_eq!(quatrack::Transform::IDENTITY.to_f64(), quatrack::DTransform::IDENTITY);
    assert_eq!(
        bytemuck::cast::<_, quatrack::DQuat>(glam::DQuat::IDENTITY),
        quatrack::DQuat::IDENTITY
    );
}

/// The tests are built with the feature `f64`. Enabling it must not change the type that the
/// compiler infers for a float literal that is passed to the `f32` API.
#[test]
fn float_literals_without_a_suffix_are_inferred_as_f32() {
    use quatrack::{Batch, EulerAxes, EulerOrder, FrameRate, Keyframes, Quat, Tracks, batch};
    use std::any::type_name_of_val as type_of;

    let t = 0.25;
    let angles = [[0.1, 0.2, 0.3]];
    let mut rotations = Batch::new(1);
    batch::from_euler(&angles, EulerOrder::Intrinsic(EulerAxes::XYZ), &mut rotations).unwrap();
    batch::slerp(Quat::IDENTITY, batch::InPlace, t, &mut rotations).unwrap();
    let numbers = Batch::from_slice(&[0.25]);
    let tracks = Tracks::from_frames(FrameRate::whole(1).unwrap(), 1, &[0.25]).unwrap();
    let curve = Keyframes::new(&[0.0], &[0.25]).unwrap();
    let types = [
        type_of(&t),
        type_of(&angles[0][0]),
        type_of(&numbers.to_vec()[0]),
        type_of(&tracks.to_frames()[0]),
        type_of(&curve.values()[0]),
    ];
    assert_eq!(types, ["f32"; 5]);
}
