//! The tests of `tests/core` in `f64`, and those against answers with more digits than the reference's.
#![allow(clippy::useless_conversion)]

mod api;
mod exact;
mod trajectory;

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
fn values_change_precision() {
    let (single, double) =
        (quatrack::Vec3::new(0.1, 0.5, -3.0), quatrack::DVec3::new(0.1, 0.5, -3.0));
    assert_eq!((double.to_f32(), single.to_f64().x), (single, f64::from(0.1_f32)));
    assert_eq!(quatrack::Transform::IDENTITY.to_f64(), quatrack::DTransform::IDENTITY);
    assert_eq!(
        bytemuck::cast::<_, quatrack::DQuat>(glam::DQuat::IDENTITY),
        quatrack::DQuat::IDENTITY
    );
}
