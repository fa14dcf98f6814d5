//! Moves a camera through a few poses in six ways, and compares them with slerp.
//!
//!     cargo run --example camera_path -- docs/images/camera_path.svg

use std::error::Error;

use plotters::prelude::*;
use quatrack::{Camera, EulerAxes, EulerOrder, Interpolation, Keyframes, Quat, Result, Vec3};

/// Where the camera stands at each whole second. It always looks at the origin.
const EYES: [[f32; 3]; 5] =
    [[0.0, 1.0, 6.0], [5.0, 2.0, 2.0], [-1.0, 6.0, -2.0], [-5.0, 1.0, 1.0], [-2.0, -1.0, 5.0]];
const SECONDS: usize = EYES.len() - 1;
const SAMPLES_PER_SECOND: usize = 60;
const YAW_PITCH_ROLL: EulerOrder = EulerOrder::Intrinsic(EulerAxes::YXZ);

/// What one method makes of the path.
struct Path {
    name: &'static str,
    /// The way that the camera faces at each sample.
    rotations: Vec<Quat>,
    /// The most that an axis of the picture shrinks or grows, as a share of its length.
    distortion: f32,
}

impl Path {
    /// From the matrices that a renderer would make of the samples.
    fn new(name: &'static str, samples: &[Quat]) -> Result<Self> {
        let rotations = samples.iter().map(|q| Quat::from_6d(q.to_6d())).collect::<Result<_>>()?;
        let axes = samples.iter().flat_map(|q| q.to_matrix().columns);
        Ok(Self {
            name,
            rotations,
            distortion: largest(axes.map(|axis| (axis.length() - 1.0).abs())),
        })
    }

    /// The largest angle between the two paths, in degrees.
    fn stray_from(&self, other: &Self) -> f32 {
        let pairs = self.rotations.iter().zip(&other.rotations);
        largest(pairs.map(|(a, &b)| a.angle_between(b).to_degrees()))
    }

    /// Seconds, and degrees per second.
    fn speeds(&self) -> impl Iterator<Item = (f32, f32)> {
        let rate = SAMPLES_PER_SECOND as f32;
        self.rotations.windows(2).enumerate().map(move |(sample, pair)| {
            ((sample as f32 + 0.5) / rate, pair[0].angle_between(pair[1]).to_degrees() * rate)
        })
    }

    /// The largest change of speed from one sample to the next, in degrees per second.
    fn jolt(&self) -> f32 {
        largest(self.speeds().zip(self.speeds().skip(1)).map(|(a, b)| (a.1 - b.1).abs()))
    }
}

fn largest(values: impl Iterator<Item = f32>) -> f32 {
    values.fold(0.0, f32::max)
}

/// Blends the four components and does not normalise.
fn lerp(from: Quat, to: Quat, t: f32) -> Quat {
    let (a, b) = (from.to_xyzw(), if from.dot(to) < 0.0 { -to } else { to }.to_xyzw());
    Quat::from_xyzw([0, 1, 2, 3].map(|index| a[index] + (b[index] - a[index]) * t))
}

/// Blends yaw, pitch and roll, each the short way.
fn average_euler(from: Quat, to: Quat, t: f32) -> Quat {
    let start = from.to_euler(YAW_PITCH_ROLL);
    let end = to.to_euler_near(start, YAW_PITCH_ROLL);
    Quat::from_euler(Vec3::from(start).lerp(end.into(), t).into(), YAW_PITCH_ROLL)
}

/// Slerp first.
fn paths() -> Result<[Path; 6]> {
    let pose = |eye: &[f32; 3]| Ok(Camera::look_at((*eye).into(), Vec3::ZERO, Vec3::Y)?.rotation);
    let keys = EYES.iter().map(pose).collect::<Result<Vec<_>>>()?;
    let curve = Keyframes::new(
        &EYES.iter().zip(0..).map(|(_, second)| f64::from(second)).collect::<Vec<_>>(),
        &keys,
    )?;
    let samples = 0..=SECONDS * SAMPLES_PER_SECOND;
    let times: Vec<_> = samples.map(|sample| sample as f64 / SAMPLES_PER_SECOND as f64).collect();

    let built_in = |name, method| {
        let mut samples = vec![Quat::IDENTITY; times.len()];
        curve.sample_many(&times, method, &mut samples)?;
        Path::new(name, &samples)
    };
    let by_hand = |name, between: fn(Quat, Quat, f32) -> Quat| {
        let at = |&time: &f64| {
            let key = (time as usize).min(SECONDS - 1);
            between(keys[key], keys[key + 1], (time - key as f64) as f32)
        };
        Path::new(name, &times.iter().map(at).collect::<Vec<_>>())
    };
    Ok([
        built_in("slerp", Interpolation::Slerp)?,
        built_in("corrected nlerp", Interpolation::CorrectedNlerp)?,
        built_in("spline", Interpolation::Spline)?,
        built_in("nlerp", Interpolation::Nlerp)?,
        by_hand("lerp", lerp)?,
        by_hand("averaged Euler angles", average_euler)?,
    ])
}

/// One panel of angular speed for each path, over slerp's in grey.
fn draw(paths: &[Path; 6]) -> Result<String, Box<dyn Error>> {
    let top = 1.05 * largest(paths.iter().flat_map(Path::speeds).map(|(_, speed)| speed));
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (960, 520)).into_drawing_area();
        page.fill(&WHITE)?;
        for (path, panel) in paths.iter().zip(page.split_evenly((2, 3))) {
            let mut chart = ChartBuilder::on(&panel)
                .caption(path.name, ("sans-serif", 20))
                .margin(12)
                .x_label_area_size(38)
                .y_label_area_size(52)
                .build_cartesian_2d(0.0..SECONDS as f32, 0.0..top)?;
            chart
                .configure_mesh()
                .x_desc("seconds")
                .y_desc("degrees per second")
                .x_labels(SECONDS + 1)
                .y_labels(6)
                .x_label_formatter(&|second| format!("{second:.0}"))
                .y_label_formatter(&|speed| format!("{speed:.0}"))
                .label_style(("sans-serif", 15))
                .max_light_lines(0)
                .bold_line_style(BLACK.mix(0.08))
                .draw()?;
            chart
                .draw_series(LineSeries::new(paths[0].speeds(), BLACK.mix(0.2).stroke_width(4)))?;
            chart.draw_series(LineSeries::new(
                path.speeds(),
                RGBColor(0, 114, 178).stroke_width(2),
            ))?;
        }
        page.present()?;
    }
    Ok(svg)
}

fn main() -> Result<(), Box<dyn Error>> {
    let paths = paths()?;
    println!(
        "{:<22}{:>18}{:>14}{:>12}",
        "method", "strays from slerp", "largest jolt", "distortion"
    );
    for path in &paths {
        let stray = path.stray_from(&paths[0]);
        let jolt = path.jolt();
        let percent = path.distortion * 100.0;
        println!("{:<22}{stray:>17.4}°{jolt:>11.1}°/s{percent:>11.1}%", path.name);
    }
    let file = std::env::args().nth(1).unwrap_or_else(|| "camera_path.svg".to_owned());
    std::fs::write(&file, draw(&paths)?)
        .map_err(|error| format!("cannot write {file}: {error}"))?;
    println!("angular speeds drawn in {file}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_shows_its_known_trait() {
        let paths = paths().unwrap();
        assert_eq!(draw(&paths).unwrap().matches("degrees per second").count(), 6);
        for key in (0..=SECONDS).map(|second| second * SAMPLES_PER_SECOND) {
            let at_key = |path: &Path| path.rotations[key];
            assert!(paths.iter().all(|path| at_key(path).angle_between(at_key(&paths[0])) < 1e-5));
        }
        let [slerp, corrected, spline, nlerp, lerp, euler] = paths;
        assert!(corrected.stray_from(&slerp) < 1e-4_f32.to_degrees());
        assert!(nlerp.stray_from(&slerp) > 1.0 && euler.stray_from(&slerp) > 10.0);
        assert!(spline.jolt() < slerp.jolt() / 4.0);
        assert!(lerp.distortion > 0.1 && nlerp.distortion < 1e-5);
    }
}
