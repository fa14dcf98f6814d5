//! Where a take's floor is, and how its world lies in the target's.

use super::alignment::turn_between;
use super::bodies::Bodies;
use super::feet::{low, runs_below, speeds};
use crate::motion::Setting;
use crate::motion::body::place::{Place, arc, places_of, sum};
use crate::motion::body::posture::leg_length;
use crate::motion::body::{Body, Sample};
use crate::motion::{Error, Known, Motion, Result, Warning};
use quatrack_core::Vec3;

/// In leg lengths a second: slower than this, an ankle is at rest on the floor.
const STANDING: f32 = 0.15;

/// In leg lengths: a floor that is found this near to that of the rest pose is that one.
const SAME_FLOOR: f32 = 0.01;

/// In leg lengths: a foot that is this far above another place is not on the same floor.
const RAISED: f32 = 0.12;

/// In leg lengths: how far the hips are at least above the ankles of one who stands, and of one who sits or squats.
const HIPS_STANDING: f32 = 0.7;
const HIPS_SEATED: f32 = 0.3;

/// Legs that have less than this share of their length at rest have collapsed.
const COLLAPSED: f32 = 0.25;

/// A take's world within the target's, but for the height of its floor.
pub struct Stage {
    pub place: Place,
    pub is_upright: bool,
}

impl Stage {
    pub fn of(
        take: &Motion,
        bodies: &Bodies,
        is_same_rig: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let [source, target] = &bodies.neutral;
        let samples = Sample::of_frames(take, &source.roles);
        let rise =
            sum(samples.iter().map(|sample| sample.rise)) * (1.0 / samples.len().max(1) as f32);
        let mut legs = Vec::from_iter(samples.iter().map(|sample| sample.leg));
        legs.sort_by(f32::total_cmp);
        let leg = legs.get(legs.len() / 2).copied().unwrap_or(0.0);
        let rest = places_of(&take.rig, &take.rig.rest);
        let at_rest = leg_length(&source.roles, |node| rest[node].position);
        if leg <= COLLAPSED * at_rest {
            let error = Error::invalid("the source's legs have next to no length in its frames");
            return Err(
                error.remedy(Setting::PositionChannels.word("add"), "a BVH file may need {}")
            );
        }

        // On its own rig, the legs of a take stretch with it.
        let leg = if is_same_rig && at_rest > 0.0 { at_rest } else { leg };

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
        let turn = turn_between([source, target]) * arc(up, source.up);
        let place = Place { rotation: turn, position: Vec3::ZERO, scale: target.leg / leg };
        Ok(Self { place, is_upright: rise.dot(up) > 0.7 })
    }

    /// Returns the height of a standing ankle, from the paths of the source's hips and ankles on the stage. `usual` is
    /// that of another take of the rig.
    pub fn standing(
        &self,
        bodies: &Bodies,
        hips: &[Vec3],
        ankles: &[Vec<Vec3>; 2],
        fps: f64,
        usual: Option<f32>,
    ) -> f32 {
        let [source, target] = &bodies.neutral;
        let soles = &bodies.soles[0];
        let leg = target.leg;
        let at_rest = (soles.floor + soles.ankle_height) * leg / source.leg;
        let height = |point: &Vec3| point.dot(target.up);
        let lower_ankles = ankles[0].iter().zip(&ankles[1]).map(|(a, b)| height(a).min(height(b)));
        let Some(lowest) = low(lower_ankles.collect()) else { return at_rest };

        // Each ankle at rest, with how far the hips are above it. On a treadmill a foot rests only in the air.
        let mut resting = Vec::new();
        for path in ankles {
            let runs = runs_below(&speeds(path, fps), STANDING * leg).into_iter();
            let frames =
                runs.filter(|run| run.len() > 1 && run.len() as f64 >= 0.1 * fps).flatten();
            let heights =
                frames.map(|frame| (height(&path[frame]), height(&(hips[frame] - path[frame]))));
            resting
                .extend(heights.filter(|&(ankle, _)| ankle < lowest.max(at_rest) + RAISED * leg));
        }
        let under_hips = |least: f32| {
            low(resting
                .iter()
                .filter(|(_, drop)| *drop > least * leg)
                .map(|&(ankle, _)| ankle)
                .collect())
        };
        // A character's feet may rest on a ledge, and those of anyone who sits may dangle.
        let is_in_air = |ankle: &f32| soles.rests_on_floor && *ankle > at_rest + RAISED * leg;
        let stood = under_hips(HIPS_STANDING).filter(|ankle| !(soles.has_skin && is_in_air(ankle)));
        let seated =
            || under_hips(HIPS_SEATED).filter(|ankle| !soles.has_skin && !is_in_air(ankle));

        // Feet that never rest count only if they are nowhere near the floor, or are a lone pose. Another take
        // of the rig may be all in a jump.
        let expected = usual.unwrap_or(at_rest);
        let may_float = self.is_upright && usual.is_none() && !soles.has_skin;
        let is_far = lowest < expected - 0.5 * leg
            || (may_float && (lowest > expected + 0.5 * leg || hips.len() == 1));
        match stood.or_else(seated).or(is_far.then_some(lowest)) {
            Some(ankle) if soles.rests_on_floor && (ankle - at_rest).abs() < SAME_FLOOR * leg => {
                at_rest
            }
            measured => measured.unwrap_or(expected),
        }
    }
}
