//! Compares six ways of interpolating a camera's rotation between five keys.
//!
//! ```text
//! cargo run --example camera_path -- docs/images/camera_path.svg
//! ```
//!
//! The example prints how far each method deviates from slerp, how suddenly its speed changes, and
//! how much it distorts the picture. It also plots each method's angular speed in an SVG file.

use std::error::Error;

use plotters::prelude::*;
use quatrack::{Camera, EulerAxes, EulerOrder, Interpolation, Keyframes, Quat, Result, Vec3};

/// The camera's position at each whole second. The camera always looks at the origin.
const KEY_POSITIONS: [[f32; 3]; 5] =
    [[0.0, 1.0, 6.0], [5.0, 2.0, 2.0], [-1.0, 6.0, -2.0], [-5.0, 1.0, 1.0], [-2.0, -1.0, 5.0]];
const DURATION_SECONDS: usize = KEY_POSITIONS.len() - 1;
const SAMPLES_PER_SECOND: usize = 60;
const YAW_PITCH_ROLL: EulerOrder = EulerOrder::Intrinsic(EulerAxes::YXZ);

/// The camera's rotation over time, as one interpolation method computes it.
struct CameraPath {
    name: &'static str,
    /// The camera's rotation at each sample.
    rotations: Vec<Quat>,
    /// The largest relative change in the length of a camera axis. Unit quaternions cause none.
    distortion: f32,
}

impl CameraPath {
    /// Builds a path from interpolated quaternions, which need not have unit length.
    ///
    /// The rotations are recovered from the matrices that a renderer would compute from `samples`.
    /// `to_6d` returns the first two columns of such a matrix, and `from_6d` makes them a rotation.
    fn new(name: &'static str, samples: &[Quat]) -> Result<Self> {
        let rotations = samples.iter().map(|q| Quat::from_6d(q.to_6d())).collect::<Result<_>>()?;
        let axes = samples.iter().flat_map(|q| q.to_matrix().columns);
        Ok(Self {
            name,
            rotations,
            distortion: largest(axes.map(|axis| (axis.length() - 1.0).abs())),
        })
    }

    /// Returns the largest angle between the two paths, in degrees.
    fn largest_angle_from(&self, other: &Self) -> f32 {
        let pairs = self.rotations.iter().zip(&other.rotations);
        largest(pairs.map(|(a, &b)| a.angle_between(b).to_degrees()))
    }

    /// Returns the angular speed between samples, as points to plot: (seconds, degrees per second).
    fn speeds(&self) -> impl Iterator<Item = (f32, f32)> {
        let rate = SAMPLES_PER_SECOND as f32;
        self.rotations.windows(2).enumerate().map(move |(sample, pair)| {
            ((sample as f32 + 0.5) / rate, pair[0].angle_between(pair[1]).to_degrees() * rate)
        })
    }

    /// Returns the largest change of speed from one sample to the next, in degrees per second.
    fn largest_speed_jump(&self) -> f32 {
        let speeds: Vec<f32> = self.speeds().map(|(_, speed)| speed).collect();
        largest(speeds.windows(2).map(|pair| (pair[0] - pair[1]).abs()))
    }
}

fn largest(values: impl Iterator<Item = f32>) -> f32 {
    values.fold(0.0, f32::max)
}

/// Interpolates the four components linearly, along the shorter arc, without normalising.
fn lerp(from: Quat, to: Quat, t: f32) -> Quat {
    let a = from.to_xyzw();
    let b = if from.dot(to) < 0.0 { -to } else { to }.to_xyzw();
    Quat::from_xyzw([0, 1, 2, 3].map(|index| a[index] + (b[index] - a[index]) * t))
}

/// Interpolates yaw, pitch and roll separately, each in the shorter direction.
fn lerp_euler_angles(from: Quat, to: Quat, t: f32) -> Quat {
    let start = from.to_euler(YAW_PITCH_ROLL);
    let end = to.to_euler_near(start, YAW_PITCH_ROLL);
    Quat::from_euler(Vec3::from(start).lerp(end.into(), t).into(), YAW_PITCH_ROLL)
}

/// Samples the camera's rotation with each method. The first path uses slerp.
fn sample_paths() -> Result<[CameraPath; 6]> {
    let look_at_origin = |position: &[f32; 3]| {
        Ok(Camera::look_at((*position).into(), Vec3::ZERO, Vec3::Y)?.rotation)
    };
    let keys = KEY_POSITIONS.iter().map(look_at_origin).collect::<Result<Vec<_>>>()?;
    let key_times: Vec<_> = (0..=DURATION_SECONDS).map(|second| second as f64).collect();
    let curve = Keyframes::new(&key_times, &keys)?;
    let samples = 0..=DURATION_SECONDS * SAMPLES_PER_SECOND;
    let times: Vec<_> = samples.map(|sample| sample as f64 / SAMPLES_PER_SECOND as f64).collect();

    let path_from_method = |name, method| {
        let mut samples = vec![Quat::IDENTITY; times.len()];
        curve.sample_many(&times, method, &mut samples)?;
        CameraPath::new(name, &samples)
    };
    // `Interpolation` has neither lerp nor averaged Euler angles, so this closure applies such a
    // method to each pair of keys.
    let path_from_function = |name, interpolate: fn(Quat, Quat, f32) -> Quat| {
        let sample = |&time: &f64| {
            let key = (time as usize).min(DURATION_SECONDS - 1);
            interpolate(keys[key], keys[key + 1], (time - key as f64) as f32)
        };
        CameraPath::new(name, &times.iter().map(sample).collect::<Vec<_>>())
    };
    Ok([
        path_from_method("slerp", Interpolation::Slerp)?,
        path_from_method("corrected nlerp", Interpolation::CorrectedNlerp)?,
        path_from_method("spline", Interpolation::Spline)?,
        path_from_method("nlerp", Interpolation::Nlerp)?,
        path_from_function("lerp", lerp)?,
        path_from_function("averaged Euler angles", lerp_euler_angles)?,
    ])
}

/// Returns an SVG plot with one panel for each path. Each panel shows the path's angular speed,
/// with slerp's speed in grey behind it.
fn draw(paths: &[CameraPath; 6]) -> Result<String, Box<dyn Error>> {
    let max_speed =
        1.05 * largest(paths.iter().flat_map(CameraPath::speeds).map(|(_, speed)| speed));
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
                .build_cartesian_2d(0.0..DURATION_SECONDS as f32, 0.0..max_speed)?;
            chart
                .configure_mesh()
                .x_desc("seconds")
                .y_desc("degrees per second")
                .x_labels(DURATION_SECONDS + 1)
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
    let paths = sample_paths()?;
    let slerp = &paths[0];
    println!(
        "{:<22}{:>18}{:>20}{:>12}",
        "method", "angle from slerp", "largest speed jump", "distortion"
    );
    for path in &paths {
        let angle = path.largest_angle_from(slerp);
        let speed_jump = path.largest_speed_jump();
        let percent = path.distortion * 100.0;
        println!("{:<22}{angle:>17.4}°{speed_jump:>17.1}°/s{percent:>11.1}%", path.name);
    }

    let file = std::env::args().nth(1).unwrap_or_else(|| "camera_path.svg".to_owned());
    std::fs::write(&file, draw(&paths)?)
        .map_err(|error| format!("cannot write {file}: {error}"))?;
    println!("wrote the plot of angular speeds to {file}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_has_its_expected_strengths_and_weaknesses() {
        let paths = sample_paths().unwrap();
        assert_eq!(draw(&paths).unwrap().matches("degrees per second").count(), 6);
        // All methods pass through the keys.
        for key in (0..=DURATION_SECONDS).map(|second| second * SAMPLES_PER_SECOND) {
            let at_key = |path: &CameraPath| path.rotations[key];
            assert!(paths.iter().all(|path| at_key(path).angle_between(at_key(&paths[0])) < 1e-5));
        }
        let [slerp, corrected_nlerp, spline, nlerp, lerp, euler] = paths;
        assert!(corrected_nlerp.largest_angle_from(&slerp) < 1e-4_f32.to_degrees());
        assert!(nlerp.largest_angle_from(&slerp) > 1.0 && euler.largest_angle_from(&slerp) > 10.0);
        assert!(spline.largest_speed_jump() < slerp.largest_speed_jump() / 4.0);
        assert!(lerp.distortion > 0.1 && nlerp.distortion < 1e-5);
    }
}
