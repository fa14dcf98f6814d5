//! Draws a limb that is twisted and bent at its elbow, under both skinning methods.
//!
//!     cargo run --example twisted_limb [OUTPUT.svg]

use std::{error::Error, f32::consts::TAU, fmt::Write};

use quatrack::{Affine, Deformed, Mesh, Quat, Skinning, Transform, Vec3};

const RINGS: usize = 29;
const SIDES: usize = 16;
const LENGTH: f32 = 4.2;
const RADIUS: f32 = 0.5;
/// The length around the elbow over which the forearm's weight rises from 0 to 1.
const BLEND: f32 = 2.2;
const PIXELS_PER_UNIT: f32 = 72.0;

/// A tube along X with its elbow at the origin: joint 0 is the upper arm, joint 1 the forearm.
fn limb() -> quatrack::Result<Mesh> {
    let mut positions = Vec::new();
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    for ring in 0..RINGS {
        let x = LENGTH * (ring as f32 / (RINGS - 1) as f32 - 0.5);
        let t = (0.5 + x / BLEND).clamp(0.0, 1.0);
        let forearm = t * t * (3.0 - 2.0 * t);
        for side in 0..SIDES {
            let (sin, cos) = (TAU * side as f32 / SIDES as f32).sin_cos();
            positions.push(Vec3::new(x, RADIUS * cos, RADIUS * sin));
            joints.extend([0, 1]);
            weights.extend([1.0 - forearm, forearm]);
        }
    }
    Mesh::builder(&positions).influences(2, 2, &joints, &weights).build()
}

/// Paints the faces that look at the viewer, from back to front, in stripes that show the twist.
fn draw(vertices: &[Vec3], centre: [f32; 2], svg: &mut String) -> std::fmt::Result {
    let mut faces = Vec::new();
    for (ring, side) in (0..RINGS - 1).flat_map(|ring| (0..SIDES).map(move |side| (ring, side))) {
        let at = |ring: usize, side: usize| vertices[ring * SIDES + side % SIDES];
        let corners =
            [at(ring, side), at(ring, side + 1), at(ring + 1, side + 1), at(ring + 1, side)];
        let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]);
        if normal.z > 0.0 {
            let light = normal.dot(Vec3::new(-0.2, 0.5, 0.84)) / normal.length();
            let colour =
                if side / 2 % 2 == 0 { [60.0, 140.0, 220.0] } else { [235.0, 238.0, 245.0] };
            faces.push((
                corners,
                colour.map(|level: f32| (level * (0.5 + 0.5 * light.max(0.0))) as u8),
            ));
        }
    }
    let depth = |corners: &[Vec3; 4]| corners.iter().map(|corner| corner.z).sum::<f32>();
    faces.sort_by(|a, b| depth(&a.0).total_cmp(&depth(&b.0)));
    for (corners, [red, green, blue]) in faces {
        let point = |v: Vec3| {
            format!(
                "{:.1} {:.1}",
                centre[0] + PIXELS_PER_UNIT * v.x,
                centre[1] - PIXELS_PER_UNIT * v.y
            )
        };
        writeln!(
            svg,
            r##"<path d="M{}z" fill="#{red:02x}{green:02x}{blue:02x}"/>"##,
            corners.map(point).join(" ")
        )?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/twisted_limb.svg");
    let path = std::env::args().nth(1).unwrap_or_else(|| default.to_owned());

    let rotation =
        Quat::from_rotation_z(20_f32.to_radians()) * Quat::from_rotation_x(160_f32.to_radians());
    let palette = [Affine::default(), Transform { rotation, ..Transform::default() }.to_affine()];
    let mesh = limb()?;
    let mut deformed = Deformed::new(&mesh);

    let mut svg = String::from(concat!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 215" width="720" "#,
        r#"font-family="sans-serif" font-size="14" text-anchor="middle">"#,
        "\n<rect width=\"720\" height=\"215\" fill=\"white\"/>\n",
    ));
    let methods =
        [(Skinning::Linear, "Linear", 180.0), (Skinning::DualQuaternion, "Dual quaternion", 540.0)];
    for (method, label, x) in methods {
        mesh.skin(&palette, &[], method, &mut deformed)?;
        writeln!(svg, r##"<g stroke="#345" stroke-width="0.4" stroke-linejoin="round">"##)?;
        draw(deformed.positions(), [x, 105.0], &mut svg)?;

        let elbow = &deformed.positions()[RINGS / 2 * SIDES..][..SIDES];
        let radius = elbow.iter().map(|vertex| vertex.length()).sum::<f32>() / SIDES as f32;
        let caption =
            format!("{label}: the elbow keeps {:.0}% of its radius", 100.0 * radius / RADIUS);
        writeln!(svg, r#"</g><text x="{x}" y="185">{caption}</text>"#)?;
        println!("{caption}");
    }
    Ok(std::fs::write(path, svg + "</svg>\n")?)
}
