//! The mesh: closed tubes of elliptical rings, weighted to the joints they pass.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::skeleton::{SIDES, index_of, joints};

type Colour = [u8; 4];

const SKIN: Colour = [190, 120, 80, 255];
const SHIRT: Colour = [15, 90, 170, 255];
const TROUSERS: Colour = [25, 28, 45, 255];
const DARK: Colour = [10, 7, 5, 255];

/// How far to each side of a joint its weight fades in, in metres.
const FADE: f64 = 0.07;

/// Distance along the tube's axis, the two radii, and the colour.
type Ring = (f64, f64, f64, Colour);

#[derive(Default)]
pub struct Body {
    pub positions: Vec<DVec3>,
    pub colours: Vec<Colour>,
    pub influences: Vec<[(usize, f64); 4]>,
    pub triangles: Vec<[usize; 3]>,
}

impl Body {
    pub fn new() -> Self {
        let mut body = Self::default();
        let upward = [DVec3::Z, DVec3::X, DVec3::Y];
        let torso = [
            (0.84, 0.060, 0.120, TROUSERS),
            (0.90, 0.098, 0.170, TROUSERS),
            (0.99, 0.098, 0.160, TROUSERS),
            (1.00, 0.102, 0.162, SHIRT),
            (1.06, 0.096, 0.148, SHIRT),
            (1.13, 0.095, 0.144, SHIRT),
            (1.21, 0.102, 0.154, SHIRT),
            (1.30, 0.110, 0.170, SHIRT),
            (1.39, 0.098, 0.185, SHIRT),
            (1.45, 0.072, 0.165, SHIRT),
            (1.48, 0.052, 0.065, SHIRT),
            (1.49, 0.045, 0.048, SKIN),
            (1.58, 0.044, 0.046, SKIN),
        ];
        body.tube(DVec3::ZERO, upward, 16, &torso, &["Hips", "Spine", "Chest", "Neck"]);
        body.ellipsoid([0.0, 1.65, 0.01], [0.092, 0.118, 0.102], 12, SKIN, "Head");
        body.ellipsoid([0.0, 1.69, -0.012], [0.098, 0.094, 0.104], 12, DARK, "Head");
        body.ellipsoid([0.0, 1.635, 0.11], [0.014, 0.022, 0.02], 6, SKIN, "Head");

        let arm = [
            (0.13, 0.045, 0.050, SHIRT),
            (0.19, 0.056, 0.056, SHIRT),
            (0.26, 0.052, 0.052, SHIRT),
            (0.34, 0.049, 0.049, SHIRT),
            (0.35, 0.042, 0.042, SKIN),
            (0.42, 0.038, 0.038, SKIN),
            (0.46, 0.036, 0.036, SKIN),
            (0.50, 0.039, 0.039, SKIN),
            (0.58, 0.035, 0.034, SKIN),
            (0.66, 0.028, 0.024, SKIN),
            (0.70, 0.027, 0.020, SKIN),
            (0.75, 0.044, 0.018, SKIN),
            (0.82, 0.040, 0.013, SKIN),
            (0.86, 0.022, 0.008, SKIN),
        ];
        let leg = [
            (-0.96, 0.062, 0.070, TROUSERS),
            (-0.88, 0.080, 0.088, TROUSERS),
            (-0.78, 0.078, 0.082, TROUSERS),
            (-0.66, 0.068, 0.072, TROUSERS),
            (-0.55, 0.058, 0.061, TROUSERS),
            (-0.50, 0.056, 0.059, TROUSERS),
            (-0.45, 0.055, 0.058, TROUSERS),
            (-0.34, 0.056, 0.060, TROUSERS),
            (-0.20, 0.045, 0.047, TROUSERS),
            (-0.07, 0.040, 0.042, TROUSERS),
        ];
        for (side, sign) in SIDES {
            let [upper_arm, forearm, hand, thigh, shin, foot] =
                ["Arm", "Forearm", "Hand", "Thigh", "Shin", "Foot"]
                    .map(|name| format!("{side}{name}"));
            let outward = [DVec3::Z, DVec3::NEG_Y * sign, DVec3::X * sign];
            body.tube(DVec3::Y * 1.41, outward, 10, &arm, &["Chest", &upper_arm, &forearm, &hand]);
            let downward = [DVec3::X, DVec3::Z, DVec3::NEG_Y];
            body.tube(DVec3::X * 0.09 * sign, downward, 10, &leg, &["Hips", &thigh, &shin, &foot]);
            body.ellipsoid([0.09 * sign, 0.045, 0.05], [0.05, 0.045, 0.13], 8, DARK, &foot);
            body.ellipsoid([0.036 * sign, 1.665, 0.099], [0.011; 3], 6, DARK, "Head");
        }
        body
    }

    fn ellipsoid(
        &mut self,
        centre: [f64; 3],
        radii: [f64; 3],
        sides: usize,
        colour: Colour,
        joint: &str,
    ) {
        let ring_count = sides * 2 / 3;
        let ring = |ring: usize| {
            let (sin, cos) = (PI * (ring as f64 + 0.5) / ring_count as f64).sin_cos();
            (-cos * radii[1], sin * radii[2], sin * radii[0], colour)
        };
        let rings: Vec<Ring> = (0..ring_count).map(ring).collect();
        self.tube(centre.into(), [DVec3::Z, DVec3::X, DVec3::Y], sides, &rings, &[joint]);
    }

    /// The right-handed `basis` is the directions of the two radii, then the axis.
    fn tube(
        &mut self,
        origin: DVec3,
        basis: [DVec3; 3],
        sides: usize,
        rings: &[Ring],
        chain: &[&str],
    ) {
        let [across, over, axis] = basis;
        let first = self.positions.len();
        for &(along, width, depth, colour) in rings {
            for side in 0..sides {
                let (sin, cos) = (TAU * side as f64 / sides as f64).sin_cos();
                let position = origin + axis * along + across * width * cos + over * depth * sin;
                self.vertex(position, colour, axis, chain);
            }
        }
        let caps = self.positions.len();
        for ((along, width, depth, colour), outward) in
            [(rings[0], -0.2), (rings[rings.len() - 1], 0.2)]
        {
            self.vertex(origin + axis * (along + outward * width.min(depth)), colour, axis, chain);
        }

        let at = |ring: usize, side: usize| first + ring * sides + side % sides;
        let last = rings.len() - 1;
        for side in 0..sides {
            for ring in 0..last {
                self.triangles.push([at(ring, side), at(ring, side + 1), at(ring + 1, side + 1)]);
                self.triangles.push([at(ring, side), at(ring + 1, side + 1), at(ring + 1, side)]);
            }
            self.triangles.push([caps, at(0, side + 1), at(0, side)]);
            self.triangles.push([caps + 1, at(last, side), at(last, side + 1)]);
        }
    }

    /// Each joint of the chain takes over from those before it as the vertex passes it.
    fn vertex(&mut self, position: DVec3, colour: Colour, axis: DVec3, chain: &[&str]) {
        let mut influences = [(0, 0.0); 4];
        let skeleton = joints();
        for (slot, name) in chain.iter().enumerate() {
            let joint = index_of(name);
            let past = (position - skeleton[joint].position).dot(axis);
            let t = if slot == 0 { 1.0 } else { (0.5 + past / (2.0 * FADE)).clamp(0.0, 1.0) };
            let share = t * t * (3.0 - 2.0 * t);
            influences.iter_mut().for_each(|(_, weight)| *weight *= 1.0 - share);
            influences[slot] = (joint, share);
        }
        self.positions.push(position);
        self.colours.push(colour);
        self.influences.push(influences);
    }

    /// The positions after a deep breath.
    pub fn inhaled(&self) -> Vec<DVec3> {
        let swell = |&position: &DVec3| {
            let bump = (1.0 - ((position.y - 1.2) / 0.16).powi(2)).max(0.0);
            position + position * DVec3::new(0.1, 0.0, 0.3) * bump
        };
        self.positions.iter().map(swell).collect()
    }

    /// Smooth normals of the triangles at these positions.
    pub fn normals(&self, positions: &[DVec3]) -> Vec<DVec3> {
        let mut sums = vec![DVec3::ZERO; positions.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|vertex| positions[vertex]);
            triangle.iter().for_each(|&vertex| sums[vertex] += (b - a).cross(c - a));
        }
        sums.into_iter().map(DVec3::normalize).collect()
    }
}
