//! Provides simple `f64` implementations of the library's operations. Tests compare the SIMD
//! implementations with them.
//!
//! All code here is scalar, uses the standard library's trigonometry and shares nothing with the
//! SIMD kernels. Values are plain arrays, angles are in radians and times are in seconds. Rotations
//! must have unit length unless a function says otherwise. Use [`widen_rotation`] to convert `f32`
//! components to such a rotation.
//!
//! No function here panics. A function returns `None` if its slices have mismatched lengths. It
//! returns NaN if the result is undefined, as when normalising a zero quaternion.
//!
//! ```
//! use quatrack::reference::{IDENTITY, angle_between, from_axis_angle, nlerp, slerp};
//!
//! let to = from_axis_angle([0.0, 0.0, 1.0], 120_f64.to_radians());
//! let error = angle_between(nlerp(IDENTITY, to, 0.25), slerp(IDENTITY, to, 0.25));
//! assert!((error.to_degrees() - 2.204).abs() < 1e-3);
//! ```

mod algebra;
mod convert;
mod curve;
mod dual;
mod ik;
mod interpolate;
mod matrix;
mod pose;
mod skin;
mod vector;

pub use algebra::{
    IDENTITY, angle_between, canonical, conjugate, exp, inverse, log, multiply, pow, rotate,
    widen_rotation,
};
pub use convert::{
    from_6d, from_axis_angle, from_euler, from_matrix, from_rotation_vector, look_to, shortest_arc,
    to_6d, to_axis_angle, to_euler, to_matrix, to_rotation_vector,
};
pub use curve::Curve;
pub use dual::{dual_blend, dual_from_rigid, dual_multiply, dual_to_rigid, dual_transform_point};
pub use ik::{aim_ik, two_bone_ik};
pub use interpolate::{bezier, blend, hermite, lerp, nlerp, slerp};
pub use matrix::{affine_inverse, affine_multiply, transform_point};
pub use pose::{
    Transform, add_layer, blend_transforms, delta_between, model_matrices, model_rotations,
};
pub use skin::{Vertex, dual_quaternion_skin_matrix, linear_skin_matrix};
pub use vector::{cross, distance, dot, length, normalize};

/// A quaternion, stored `x y z w`.
pub type Quat = [f64; 4];
/// A point or a direction.
pub type Vec3 = [f64; 3];
/// The **rows** of a 3x3 matrix that acts on column vectors.
pub type Mat3 = [[f64; 3]; 3];
/// The rows of a 3x4 matrix. The first three columns are the linear part, and the fourth is the
/// translation.
pub type Affine = [[f64; 4]; 3];
/// A dual quaternion: the real part, then the dual part.
pub type DualQuat = [Quat; 2];
