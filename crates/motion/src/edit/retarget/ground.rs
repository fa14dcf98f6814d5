//! Which way is up in a take, where its floor is, and when its feet are on it.

use std::ops::Range;

use super::figure::Figure;
use super::fitting::Bodies;
use super::place::{Place, places_of, unit};
use super::stance::{arc, leg_length};
use crate::motion::Setting;
use crate::motion::{Motion, Result, Warning};
use quatrack_core::{Axis, Vec3};

/// How many frames are looked at for what does not change over a take.
const LOOKS: usize = 16;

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
        let ([source, target], roles, count) =
            (bodies.stances, &bodies.roles[0], take.frame_count()?);
        let (mut rise, mut legs) = (Vec3::ZERO, Vec::new());
        for frame in (0..count).step_by(count.div_ceil(LOOKS).max(1)) {
            let places = places_of(&take.rig, take.poses(frame..frame + 1)?.transforms());
            let at = |node: usize| places[node].position;
            let [a, b, c, d] = roles.limbs();
            rise += unit(at(a[0]) + at(b[0]) - at(c[2]) - at(d[2]));
            legs.push(leg_length(roles, at));
        }
        rise *= 1.0 / legs.len().max(1) as f32;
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

        // Some files rest along Y and move along Z. A model that says Y may have been made from one.
        let other =
            [Vec3::Y, Vec3::Z].into_iter().find(|&axis| axis != source.up && rise.dot(axis) > 0.7);
        let up = match take.up().map(Axis::to_vec3) {
            Some(said) if take.rig.model.is_none() || rise.dot(source.up) < 0.7 => said,
            Some(_) => source.up,
            None => other.filter(|_| rise.dot(source.up) < 0.3).unwrap_or(source.up),
        };
        if take.up().is_none() && up != source.up {
            let name = if up == Vec3::Y { "y" } else { "z" };
            warnings.push(
                Warning::assumption(format!(
                    "{name} is taken to be up, as the figure stands along it, unlike at rest"
                ))
                .remedy(Setting::Up, "{} would say otherwise"),
            );
        }
        if take.up().is_some() && rise.dot(up).abs() < 0.3 && rise.length() > 0.9 {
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
