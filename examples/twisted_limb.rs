//! Draws a twisted and bent limb with linear skinning and with dual-quaternion skinning.
//!
//! ```text
//! cargo run --example twisted_limb [OUTPUT.svg]
//! ```
//!
//! Linear skinning pinches the elbow, whereas dual-quaternion skinning keeps it round.

use std::{error::Error, f32::consts::TAU, fmt::Write};

use quatrack::{Affine, Deformed, Mesh, Quat, Skinning, Transform, Vec3};

// The limb is a tube with `SIDE_COUNT` flat sides. It is made of rings of `SIDE_COUNT` vertices.
const RING_COUNT: usize = 29;
const SIDE_COUNT: usize = 16;
const LENGTH: f32 = 4.2;
const RADIUS: f32 = 0.5;
/// The length of the section around the elbow in which the forearm's skinning weight rises from 0
/// to 1.
const BLEND_LENGTH: f32 = 2.2;
const PIXELS_PER_UNIT: f32 = 72.0;

/// Builds a tube along X with its elbow at the origin. Joint 0 is the upper arm, and joint 1 is the
/// forearm.
fn limb() -> quatrack::Result<Mesh> {
    let mut positions = Vec::new();
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    for ring in 0..RING_COUNT {
        let x = LENGTH * (ring as f32 / (RING_COUNT - 1) as f32 - 0.5);
        let t = (0.5 + x / BLEND_LENGTH).clamp(0.0, 1.0);
        // This is the smoothstep function.
        let forearm_weight = t * t * (3.0 - 2.0 * t);
        for side in 0..SIDE_COUNT {
            let (sin, cos) = (TAU * side as f32 / SIDE_COUNT as f32).sin_cos();
            positions.push(Vec3::new(x, RADIUS * cos, RADIUS * sin));
            joints.extend([0, 1]);
            weights.extend([1.0 - forearm_weight, forearm_weight]);
        }
    }
    let joint_count = 2;
    let joints_per_vertex = 2;
    Mesh::builder(&positions).influences(joint_count, joints_per_vertex, &joints, &weights).build()
}

/// One quadrilateral of the tube, with its shaded colour.
struct Face {
    corners: [Vec3; 4],
    rgb: [u8; 3],
}

impl Face {
    /// Returns a number that grows as the face gets closer to the viewer, who looks along -Z.
    fn nearness(&self) -> f32 {
        self.corners.iter().map(|corner| corner.z).sum()
    }
}

/// Returns the faces that point towards the viewer. They are striped, to make the twist visible.
fn visible_faces(vertices: &[Vec3]) -> Vec<Face> {
    let vertex = |ring: usize, side: usize| vertices[ring * SIDE_COUNT + side % SIDE_COUNT];
    let light_direction = Vec3::new(-0.2, 0.5, 0.84);
    let mut faces = Vec::new();
    for ring in 0..RING_COUNT - 1 {
        for side in 0..SIDE_COUNT {
            let corners = [
                vertex(ring, side),
                vertex(ring, side + 1),
                vertex(ring + 1, side + 1),
                vertex(ring + 1, side),
            ];
            let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]);
            if normal.z > 0.0 {
                let light = normal.dot(light_direction) / normal.length();
                let brightness = 0.5 + 0.5 * light.max(0.0);
                // Each stripe is two sides wide.
                let is_blue_stripe = side / 2 % 2 == 0;
                let colour =
                    if is_blue_stripe { [60.0, 140.0, 220.0] } else { [235.0, 238.0, 245.0] };
                faces.push(Face {
                    corners,
                    rgb: colour.map(|level: f32| (level * brightness) as u8),
                });
            }
        }
    }
    faces
}

/// Appends the limb to `svg`, from back to front. `centre` is the elbow's position in pixels.
fn draw(vertices: &[Vec3], centre: [f32; 2], svg: &mut String) -> std::fmt::Result {
    let [centre_x, centre_y] = centre;
    let to_pixels = |point: Vec3| {
        let x = centre_x + PIXELS_PER_UNIT * point.x;
        let y = centre_y - PIXELS_PER_UNIT * point.y;
        format!("{x:.1} {y:.1}")
    };
    let mut faces = visible_faces(vertices);
    faces.sort_by(|a, b| a.nearness().total_cmp(&b.nearness()));
    for Face { corners, rgb: [red, green, blue] } in faces {
        writeln!(
            svg,
            r##"<path d="M{}z" fill="#{red:02x}{green:02x}{blue:02x}"/>"##,
            corners.map(to_pixels).join(" ")
        )?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let default_path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/twisted_limb.svg");
    let path = std::env::args().nth(1).unwrap_or_else(|| default_path.to_owned());

    // The forearm is twisted by 160° and bent by 20°. The upper arm does not move.
    let rotation =
        Quat::from_rotation_z(20_f32.to_radians()) * Quat::from_rotation_x(160_f32.to_radians());
    let palette = [Affine::default(), Transform { rotation, ..Transform::default() }.to_affine()];
    let mesh = limb()?;
    let no_morph_weights = &[];
    let mut deformed = Deformed::new(&mesh);

    let mut svg = String::from(concat!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 215" width="720" "#,
        r#"font-family="sans-serif" font-size="14" text-anchor="middle">"#,
        "\n<rect width=\"720\" height=\"215\" fill=\"white\"/>\n",
    ));
    let methods =
        [(Skinning::Linear, "Linear", 180.0), (Skinning::DualQuaternion, "Dual quaternion", 540.0)];
    for (method, label, centre_x) in methods {
        mesh.skin(&palette, no_morph_weights, method, &mut deformed)?;
        writeln!(svg, r##"<g stroke="#345" stroke-width="0.4" stroke-linejoin="round">"##)?;
        draw(deformed.positions(), [centre_x, 105.0], &mut svg)?;

        // The elbow is the middle ring.
        let elbow = &deformed.positions()[RING_COUNT / 2 * SIDE_COUNT..][..SIDE_COUNT];
        let radius = elbow.iter().map(|vertex| vertex.length()).sum::<f32>() / SIDE_COUNT as f32;
        let caption =
            format!("{label}: the elbow keeps {:.0}% of its radius", 100.0 * radius / RADIUS);
        writeln!(svg, r#"</g><text x="{centre_x}" y="185">{caption}</text>"#)?;
        println!("{caption}");
    }
    Ok(std::fs::write(path, svg + "</svg>\n")?)
}
