//! Builds the sample character's mesh and its skinning weights.
//!
//! Each body part is a closed tube made of elliptical rings. The tube follows a chain of joints,
//! such as those of an arm, and its vertices are weighted to those joints. Lengths are in metres.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::skeleton::{SIDES, joint_index, joints};

/// A vertex colour as red, green, blue and alpha.
type Colour = [u8; 4];

const SKIN_TONE: Colour = [190, 120, 80, 255];
const SHIRT: Colour = [15, 90, 170, 255];
const TROUSERS: Colour = [25, 28, 45, 255];
const DARK: Colour = [10, 7, 5, 255];

/// A joint's weight starts to rise from 0 at this distance before the joint, and reaches 1 at the
/// same distance past it.
const BLEND_METRES: f64 = 0.07;

/// One elliptical cross-section of a tube.
#[derive(Clone, Copy)]
struct Ring {
    /// The distance from the tube's origin, along its axis.
    distance: f64,
    /// The ellipse's two radii, which are perpendicular to the tube's axis.
    radii: [f64; 2],
    colour: Colour,
}

impl Ring {
    fn new(distance: f64, radii: [f64; 2], colour: Colour) -> Self {
        Self { distance, radii, colour }
    }
}

/// The weight with which one joint moves a vertex.
#[derive(Clone, Copy, Default)]
pub struct Influence {
    pub joint: usize,
    pub weight: f64,
}

/// A triangle mesh. `positions`, `colours` and `influences` have one element for each vertex.
#[derive(Default)]
pub struct BodyMesh {
    pub positions: Vec<DVec3>,
    pub colours: Vec<Colour>,
    pub influences: Vec<[Influence; 4]>,
    pub triangles: Vec<[usize; 3]>,
}

impl BodyMesh {
    pub fn new() -> Self {
        let mut body = Self::default();
        let upward_basis = [DVec3::Z, DVec3::X, DVec3::Y];
        let torso = [
            Ring::new(0.84, [0.060, 0.120], TROUSERS),
            Ring::new(0.90, [0.098, 0.170], TROUSERS),
            Ring::new(0.99, [0.098, 0.160], TROUSERS),
            Ring::new(1.00, [0.102, 0.162], SHIRT),
            Ring::new(1.06, [0.096, 0.148], SHIRT),
            Ring::new(1.13, [0.095, 0.144], SHIRT),
            Ring::new(1.21, [0.102, 0.154], SHIRT),
            Ring::new(1.30, [0.110, 0.170], SHIRT),
            Ring::new(1.39, [0.098, 0.185], SHIRT),
            Ring::new(1.45, [0.072, 0.165], SHIRT),
            Ring::new(1.48, [0.052, 0.065], SHIRT),
            Ring::new(1.49, [0.045, 0.048], SKIN_TONE),
            Ring::new(1.58, [0.044, 0.046], SKIN_TONE),
        ];
        body.add_tube(DVec3::ZERO, upward_basis, 16, &torso, &["Hips", "Spine", "Chest", "Neck"]);
        // These are the head, the hair and the nose.
        body.add_ellipsoid([0.0, 1.65, 0.01], [0.092, 0.118, 0.102], 12, SKIN_TONE, "Head");
        body.add_ellipsoid([0.0, 1.69, -0.012], [0.098, 0.094, 0.104], 12, DARK, "Head");
        body.add_ellipsoid([0.0, 1.635, 0.11], [0.014, 0.022, 0.02], 6, SKIN_TONE, "Head");

        let arm = [
            Ring::new(0.13, [0.045, 0.050], SHIRT),
            Ring::new(0.19, [0.056, 0.056], SHIRT),
            Ring::new(0.26, [0.052, 0.052], SHIRT),
            Ring::new(0.34, [0.049, 0.049], SHIRT),
            Ring::new(0.35, [0.042, 0.042], SKIN_TONE),
            Ring::new(0.42, [0.038, 0.038], SKIN_TONE),
            Ring::new(0.46, [0.036, 0.036], SKIN_TONE),
            Ring::new(0.50, [0.039, 0.039], SKIN_TONE),
            Ring::new(0.58, [0.035, 0.034], SKIN_TONE),
            Ring::new(0.66, [0.028, 0.024], SKIN_TONE),
            Ring::new(0.70, [0.027, 0.020], SKIN_TONE),
            Ring::new(0.75, [0.044, 0.018], SKIN_TONE),
            Ring::new(0.82, [0.040, 0.013], SKIN_TONE),
            Ring::new(0.86, [0.022, 0.008], SKIN_TONE),
        ];
        // The leg's tube has its origin on the floor and its axis pointing down, so its distances
        // are negated heights.
        let leg = [
            Ring::new(-0.96, [0.062, 0.070], TROUSERS),
            Ring::new(-0.88, [0.080, 0.088], TROUSERS),
            Ring::new(-0.78, [0.078, 0.082], TROUSERS),
            Ring::new(-0.66, [0.068, 0.072], TROUSERS),
            Ring::new(-0.55, [0.058, 0.061], TROUSERS),
            Ring::new(-0.50, [0.056, 0.059], TROUSERS),
            Ring::new(-0.45, [0.055, 0.058], TROUSERS),
            Ring::new(-0.34, [0.056, 0.060], TROUSERS),
            Ring::new(-0.20, [0.045, 0.047], TROUSERS),
            Ring::new(-0.07, [0.040, 0.042], TROUSERS),
        ];
        for (side, sign) in SIDES {
            let [upper_arm, forearm, hand, thigh, shin, foot] =
                ["Arm", "Forearm", "Hand", "Thigh", "Shin", "Foot"]
                    .map(|name| format!("{side}{name}"));
            let outward_basis = [DVec3::Z, DVec3::NEG_Y * sign, DVec3::X * sign];
            body.add_tube(
                DVec3::Y * 1.41,
                outward_basis,
                10,
                &arm,
                &["Chest", &upper_arm, &forearm, &hand],
            );
            let downward_basis = [DVec3::X, DVec3::Z, DVec3::NEG_Y];
            body.add_tube(
                DVec3::X * 0.09 * sign,
                downward_basis,
                10,
                &leg,
                &["Hips", &thigh, &shin, &foot],
            );
            // These are the shoe and the eye.
            body.add_ellipsoid([0.09 * sign, 0.045, 0.05], [0.05, 0.045, 0.13], 8, DARK, &foot);
            body.add_ellipsoid([0.036 * sign, 1.665, 0.099], [0.011; 3], 6, DARK, "Head");
        }
        body
    }

    /// Adds an ellipsoid that follows a single joint. `radii` are along X, Y and Z.
    fn add_ellipsoid(
        &mut self,
        centre: [f64; 3],
        radii: [f64; 3],
        vertices_per_ring: usize,
        colour: Colour,
        joint: &str,
    ) {
        let ring_count = vertices_per_ring * 2 / 3;
        let [radius_x, radius_y, radius_z] = radii;
        let ring = |index: usize| {
            let (sin, cos) = (PI * (index as f64 + 0.5) / ring_count as f64).sin_cos();
            Ring::new(-cos * radius_y, [sin * radius_z, sin * radius_x], colour)
        };
        let rings: Vec<Ring> = (0..ring_count).map(ring).collect();
        self.add_tube(
            centre.into(),
            [DVec3::Z, DVec3::X, DVec3::Y],
            vertices_per_ring,
            &rings,
            &[joint],
        );
    }

    /// Adds a tube with a cap at each end.
    ///
    /// `basis` has three right-handed directions: those of a ring's two radii, and then the tube's
    /// axis. `chain` names the joints that the tube follows, in order along that axis.
    fn add_tube(
        &mut self,
        origin: DVec3,
        basis: [DVec3; 3],
        vertices_per_ring: usize,
        rings: &[Ring],
        chain: &[&str],
    ) {
        let [width_direction, depth_direction, axis] = basis;
        let first_vertex = self.positions.len();
        for &Ring { distance, radii: [width, depth], colour } in rings {
            for corner in 0..vertices_per_ring {
                let (sin, cos) = (TAU * corner as f64 / vertices_per_ring as f64).sin_cos();
                let position = origin
                    + axis * distance
                    + width_direction * width * cos
                    + depth_direction * depth * sin;
                self.add_vertex(position, colour, axis, chain);
            }
        }

        // Each cap has a single vertex, which bulges outwards by a fifth of the smaller radius.
        let last_ring = rings.len() - 1;
        let start_cap = self.positions.len();
        let end_cap = start_cap + 1;
        for (ring, bulge) in [(rings[0], -0.2), (rings[last_ring], 0.2)] {
            let Ring { distance, radii: [width, depth], colour } = ring;
            self.add_vertex(
                origin + axis * (distance + bulge * width.min(depth)),
                colour,
                axis,
                chain,
            );
        }

        let vertex = |ring: usize, corner: usize| {
            first_vertex + ring * vertices_per_ring + corner % vertices_per_ring
        };
        for corner in 0..vertices_per_ring {
            for ring in 0..last_ring {
                self.triangles.push([
                    vertex(ring, corner),
                    vertex(ring, corner + 1),
                    vertex(ring + 1, corner + 1),
                ]);
                self.triangles.push([
                    vertex(ring, corner),
                    vertex(ring + 1, corner + 1),
                    vertex(ring + 1, corner),
                ]);
            }
            self.triangles.push([start_cap, vertex(0, corner + 1), vertex(0, corner)]);
            self.triangles.push([
                end_cap,
                vertex(last_ring, corner),
                vertex(last_ring, corner + 1),
            ]);
        }
    }

    /// Adds a vertex, and weights it to the joints of `chain`.
    ///
    /// The first joint starts with all the weight. Each later joint takes weight from the earlier
    /// ones, according to how far the vertex lies past that joint along `axis`.
    fn add_vertex(&mut self, position: DVec3, colour: Colour, axis: DVec3, chain: &[&str]) {
        let mut influences = [Influence::default(); 4];
        let skeleton = joints();
        for (chain_index, name) in chain.iter().enumerate() {
            let joint = joint_index(name);
            let distance_past_joint = (position - skeleton[joint].position).dot(axis);
            let t = if chain_index == 0 {
                1.0
            } else {
                (0.5 + distance_past_joint / (2.0 * BLEND_METRES)).clamp(0.0, 1.0)
            };
            // This is the smoothstep function.
            let weight = t * t * (3.0 - 2.0 * t);
            influences.iter_mut().for_each(|influence| influence.weight *= 1.0 - weight);
            influences[chain_index] = Influence { joint, weight };
        }
        self.positions.push(position);
        self.colours.push(colour);
        self.influences.push(influences);
    }

    /// Returns the vertex positions after a deep breath, which widens the chest around Y = 1.2.
    pub fn inhaled_positions(&self) -> Vec<DVec3> {
        let swell = |&position: &DVec3| {
            // This is 1 at the middle of the chest, and falls to 0 at 16 cm above and below it.
            let strength = (1.0 - ((position.y - 1.2) / 0.16).powi(2)).max(0.0);
            position + position * DVec3::new(0.1, 0.0, 0.3) * strength
        };
        self.positions.iter().map(swell).collect()
    }

    /// Returns smooth vertex normals for the mesh, with its vertices at `positions`.
    pub fn normals(&self, positions: &[DVec3]) -> Vec<DVec3> {
        let mut sums = vec![DVec3::ZERO; positions.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|vertex| positions[vertex]);
            triangle.iter().for_each(|&vertex| sums[vertex] += (b - a).cross(c - a));
        }
        sums.into_iter().map(DVec3::normalize).collect()
    }
}
