//! Where a take's floor is, and when its feet are on it.

use std::ops::Range;

use super::fitting::Bodies;
use crate::motion::Setting;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{Place, arc, places_of};
use crate::motion::body::{Body, Sample, posture::leg_length};
use crate::motion::{Known, Motion, Result, Warning};
use quatrack_core::Vec3;

/// In leg lengths a second: slower than this, an ankle is at rest on the floor.
const STANDING: f32 = 0.15;

/// A take's world within the target's, but for the height of its floor.
pub struct Stage {
    pub place: Place,
    pub is_upright: bool,
}

impl Stage {
    pub fn of(
        take: &Motion,
        figures: &[Figure; 2],
        bodies: &Bodies,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let ([source, target], roles) = (bodies.stances, &bodies.roles[0]);
        let samples = Sample::of_frames(take, roles);
        let rise = samples.iter().fold(Vec3::ZERO, |sum, sample| sum + sample.rise)
            * (1.0 / samples.len().max(1) as f32);
        let mut legs = Vec::from_iter(samples.iter().map(|sample| sample.leg));
        legs.sort_by(f32::total_cmp);
        let at_rest = places_of(&take.rig, &take.rig.rest);
        let at_rest = leg_length(roles, |node| at_rest[node].position);
        let mut leg = legs.get(legs.len() / 2).copied().unwrap_or(source.leg);
        if !(0.75..1.33).contains(&(leg / at_rest)) {
            warnings.push(
                Warning::assumption(format!(
                    "its legs are {leg:.3} long in its frames and {at_rest:.3} at rest"
                ))
                .remedy(Setting::PositionChannels.word("add"), "a BVH file may need {}"),
            );
            leg = if leg > 0.25 * at_rest { leg } else { source.leg };
        }

        let up = match take.up() {
            // A model states Y even where it was made from a take that stands along another axis.
            Known::Stated(_) if take.rig.model.is_some() && rise.dot(source.up) >= 0.7 => source.up,
            // A rig that only a map makes a humanoid has no body to ask.
            Known::Unknown if Body::of(take).is_none() => source.up,
            _ => take.required_up()?.to_vec3(),
        };
        if take.up().is_stated() && rise.dot(up).abs() < 0.3 && rise.length() > 0.9 {
            warnings.push(
                Warning::caution("the figure lies down throughout")
                    .remedy(Setting::Up, "if it should stand, see {}"),
            );
        }
        let turn =
            source.of_takes(&figures[0]).turn_to(target.of_takes(&figures[1])) * arc(up, source.up);
        let place = Place { rotation: turn, position: Vec3::ZERO, scale: target.leg / leg };
        Ok(Self { place, is_upright: rise.dot(up) > 0.7 })
    }

    /// The height of a standing ankle, among `ankles` on the stage. `usual` is that of another take.
    pub fn standing(
        &self,
        bodies: &Bodies,
        ankles: &[Vec<Vec3>; 2],
        fps: f64,
        usual: Option<f32>,
    ) -> f32 {
        let ([source, target], at_rest) = (bodies.stances, at_rest(bodies));
        let (leg, height) = (target.leg, |point: &Vec3| point.dot(target.up));
        let lowest =
            low(ankles[0].iter().zip(&ankles[1]).map(|(a, b)| height(a).min(height(b))).collect());
        let runs = |own: &Vec<Vec3>| {
            still_runs(own, fps, STANDING * leg)
                .into_iter()
                .filter(|run| run.len() > 1 && run.len() as f64 >= 0.1 * fps)
        };
        let still = ankles.iter().flat_map(|own| runs(own).flat_map(|run| &own[run]));
        // On a treadmill a foot rests only in the air.
        let still = low(still.map(height).filter(|&own| Some(own - 0.1 * leg) < lowest).collect());
        // Feet that never rest count only if they are nowhere near the floor, or are a lone pose. Another take
        // of the rig may be all in a jump.
        let expected = usual.unwrap_or(at_rest);
        let is_far = |own: &f32| {
            own - expected < -0.5 * leg
                || (usual.is_none() && (own - expected > 0.5 * leg || ankles[0].len() == 1))
        };
        match still.or(lowest.filter(is_far)).filter(|_| self.is_upright) {
            Some(own) if source.ankles.is_some() && (own - at_rest).abs() < 0.03 * leg => at_rest,
            measured => measured.unwrap_or(expected),
        }
    }

    /// How far up the whole take must move for the target to stand on its floor.
    pub fn lift(&self, bodies: &Bodies, standing: f32, warnings: &mut Vec<Warning>) -> f32 {
        let target = bodies.stances[1];
        let is_on_floor = (-0.02..0.25).contains(&(standing / target.leg));
        if !is_on_floor {
            let floor = (standing - at_rest(bodies)) / self.place.scale;
            warnings.push(Warning::assumption(format!(
                "its floor seems to be at a height of {floor:.2}, and is moved to the target's"
            )));
        }
        // A skeleton that does not stand at rest says nothing of its soles, so they are the source's.
        target.ankles.unwrap_or(if is_on_floor { standing } else { target.sole }) - standing
    }
}

/// The height of a standing ankle by the source's rest pose, scaled to the target.
fn at_rest(bodies: &Bodies) -> f32 {
    let [source, target] = bodies.stances;
    source.ankles.unwrap_or(source.sole) * target.leg / source.leg
}

/// The value that a tenth are below.
fn low(mut values: Vec<f32>) -> Option<f32> {
    let place = values.len() / 10;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(place, f32::total_cmp).1)
}

/// The runs of frames in which a point is slower than `speed`.
pub fn still_runs(points: &[Vec3], fps: f64, speed: f32) -> Vec<Range<usize>> {
    // Over a longer time than one frame, which is mostly noise.
    let (reach, mut runs) = (((fps / 40.0) as usize).max(1), Vec::<Range<usize>>::new());
    for frame in 0..points.len() {
        let (from, to) = (frame.saturating_sub(reach), (points.len() - 1).min(frame + reach));
        if (points[to] - points[from]).length() <= speed * ((to - from) as f64 / fps) as f32 {
            match runs.last_mut() {
                Some(run) if run.end == frame => run.end += 1,
                _ => runs.push(frame..frame + 1),
            }
        }
    }
    runs
}
