//! Searches for keys that store an animation's translation, rotation and scale tracks in the fewest
//! bytes.
//!
//! An *error* is the distance in world space between a point of the model and its original
//! position. Every step keeps all errors within a *limit*, so the search could stop at any time.
//! Keys are removed in rounds. The *cost* of a removal is the squared error that it adds. Each
//! round accepts a higher cost than the round before, so the keys that matter least go first, in
//! any track.
//!
//! A *sample* is a time at which errors are checked, and a *candidate* is a time at which a key may
//! be put. A *grid* is the set of values that a track's keys are rounded to for storage.

use super::animated_tree::AnimatedTree;
use super::curves::has_half_turn;
use super::error_field::ErrorField;
use super::initial_keys::{InitialCurve, InitialKeys};
use super::key_window::SearchKey;
use super::least_squares::{KeyFitter, QuadraticCost};
use super::quantisation::{KeyValue, QuantisationGrid};
use super::shared_times::{ByteCosts, TrackGroup, merge_groups};
use super::track_editor::{PassSettings, TrackEditor};
use super::{AttemptContext, ReducedCurve, StorageOptions};
use crate::motion::{Curve, CurveMode, Property, Result};
use quatrack_core::{Quat, batch};

/// The number of rounds of key removal. Twice as many rounds save only 3 % more bytes.
pub const ROUND_COUNT: usize = 12;

/// The share of the limit that dropping a track may use before any key is removed. The share is
/// large because a dropped track also saves the JSON that describes it.
const LIMIT_SHARE_FOR_EARLY_DROP: f32 = 0.6;

/// The share of the limit by which one step of the coarsest grid moves a point, when the keys are
/// stored with meshopt compression.
const LIMIT_SHARE_FOR_GRID_STEP: f32 = 0.4;

/// The number of meshopt grids that are tried for a track, from coarse to fine.
const MESHOPT_GRIDS_TRIED: i32 = 8;

/// The step of each meshopt grid that is tried, relative to the step of the previous grid.
const GRID_STEP_RATIO: f32 = 0.7;

/// Returns the new keys of each track of `tree`, or `None` for a track that can be dropped.
pub fn reduce_tracks(
    context: &AttemptContext,
    tree: &AnimatedTree,
    limit: f32,
) -> Result<Vec<Option<ReducedCurve>>> {
    if tree.tracks.is_empty() {
        return Ok(Vec::new());
    }
    let mut search = KeySearch::new(context, tree, limit)?;
    let track_count = tree.tracks.len();

    for track in 0..track_count {
        search.try_drop(track, LIMIT_SHARE_FOR_EARLY_DROP * search.limit);
    }
    for track in 0..track_count {
        search.choose_grid(track)?;
    }
    for round in 0..ROUND_COUNT {
        for track in 0..track_count {
            search.remove_keys(track, settings_for_round(round));
        }
        (context.report_progress)();
    }
    for track in 0..track_count {
        search.try_drop(track, search.limit);
    }
    search.share_key_times();
    (0..track_count).map(|track| search.reduced_curve(track)).collect()
}

/// Returns the edits that a round tries. The early rounds only remove keys, which is fastest.
fn settings_for_round(round: usize) -> PassSettings {
    let is_among_last_two = round + 2 >= ROUND_COUNT;
    PassSettings {
        // A cost is in units of the squared limit, summed over nodes and samples. The accepted cost
        // grows geometrically, and is unlimited in the last two rounds.
        max_cost: if is_among_last_two { f32::MAX } else { 0.1 * 2.2_f32.powi(round as i32) },
        // Each remaining key tries to move earlier and later, by this fraction of the time between
        // its neighbours. The fraction varies so that a key tries other times in the next round.
        move_fraction: (round >= 2).then_some([0.08, 0.15, 0.04][round % 3]),
        merges_keys: round >= 4 && (round.is_multiple_of(2) || round > 8),
    }
}

/// The current result for one track.
struct TrackState {
    /// The curve that the search started from. It is returned unchanged if `keys` is empty.
    initial_curve: Curve,
    /// The current keys. The list is empty if the search may not edit this track's keys.
    keys: Vec<SearchKey>,
    /// The grid that the values are rounded to.
    grid: QuantisationGrid,
    /// Whether the rest pose replaces the track.
    is_dropped: bool,
}

impl TrackState {
    fn new(InitialCurve { curve, is_editable }: InitialCurve, candidates: &[SearchKey]) -> Self {
        let mut keys = Vec::new();
        if is_editable {
            // Both lists are sorted, so each lookup continues where the previous lookup stopped.
            let mut remaining = candidates.iter();
            for (&time, numbers) in curve.times.iter().zip(curve.values.chunks(curve.width)) {
                if let Some(candidate) = remaining.find(|candidate| candidate.time == time) {
                    let value = to_key_value(numbers);
                    keys.push(SearchKey { unrounded: value, value, ..*candidate });
                }
            }
        }
        Self { initial_curve: curve, keys, grid: QuantisationGrid::Float, is_dropped: false }
    }
}

/// The state of the search over all tracks of one animation.
struct KeySearch<'a> {
    context: &'a AttemptContext<'a>,
    tree: &'a AnimatedTree,
    /// The errors that the current keys cause, for each node at each sample.
    error_field: ErrorField<'a>,
    /// The times at which errors are checked.
    sample_times: Vec<f32>,
    /// A template key for each candidate time. Its value is not set.
    candidates: Vec<SearchKey>,
    tracks: Vec<TrackState>,
    /// The cost functions of the track that is being edited. All tracks reuse this buffer.
    sample_costs: Vec<QuadraticCost>,
    /// The largest error allowed at a sample, in world units.
    limit: f32,
}

impl<'a> KeySearch<'a> {
    fn new(context: &'a AttemptContext, tree: &'a AnimatedTree, limit: f32) -> Result<Self> {
        let InitialKeys { field: error_field, times, curves, limit } =
            InitialKeys::new(context, tree, limit)?;
        let sample_times = times.samples;
        let candidates = Vec::from_iter((0..).zip(times.candidates).map(|(candidate, time)| {
            let sample = sample_times.partition_point(|&sample_time| sample_time < time) as u32;
            SearchKey { time, sample, candidate, ..SearchKey::default() }
        }));
        let tracks = curves.into_iter().map(|curve| TrackState::new(curve, &candidates)).collect();
        let sample_costs = Vec::new();
        Ok(Self {
            context,
            tree,
            error_field,
            sample_times,
            candidates,
            tracks,
            sample_costs,
            limit,
        })
    }

    fn is_rotation(&self, track: usize) -> bool {
        self.tree.tracks[track].property == Property::Rotation
    }

    /// Replaces a track with the rest pose if that is allowed and the errors stay within `limit`.
    fn try_drop(&mut self, track: usize, limit: f32) {
        let channel = self.tree.tracks[track].channel;
        if !self.tracks[track].is_dropped && (self.context.may_drop)(channel) {
            self.error_field.select_track(track);
            self.tracks[track].is_dropped =
                self.error_field.try_values(&self.tree.rest_value(track), limit);
        }
    }

    /// Rounds a track to the coarsest grid that leaves enough of the limit for removing keys. The
    /// track keeps its floats if no grid does.
    fn choose_grid(&mut self, track: usize) -> Result<()> {
        let node_track = &self.tree.tracks[track];
        let state = &self.tracks[track];
        if !self.context.storage.allows_quantisation
            || state.is_dropped
            || self.context.must_keep(node_track.channel)
            || state.initial_curve.mode == CurveMode::Cubic
            || has_half_turn(&state.initial_curve)
        {
            return Ok(());
        }

        let is_rotation = self.is_rotation(track);
        let max_change = self.limit / node_track.sensitivity;
        // The tracks of the node's descendants need some of the limit too. So a root may use only
        // 40 % of the limit, and the share approaches 80 % with depth.
        let limit_share = 0.8 - 0.4 / (1.0 + self.tree.nodes[node_track.node].depth as f32);
        self.error_field.select_track(track);
        for grid in grids_to_try(self.context.storage, is_rotation, max_change) {
            let state = &mut self.tracks[track];
            let curve = &state.initial_curve;
            let values = curve.values.chunks(curve.width).map(to_key_value);
            let rounded_values = Vec::from_iter(values.map(|value| grid.round(value, is_rotation)));
            let rounded_keys = curve.times.iter().copied().zip(rounded_values.iter().copied());
            let sampled = curve_with_keys(curve, rounded_keys).sample(&self.sample_times)?;
            if self.error_field.try_values(&sampled, limit_share * self.limit) {
                state
                    .keys
                    .iter_mut()
                    .zip(rounded_values)
                    .for_each(|(key, value)| key.value = value);
                state.grid = grid;
                break;
            }
        }
        Ok(())
    }

    /// Selects a track and computes its cost functions. Returns an editor and the keys to edit.
    fn edit_track(&mut self, track: usize) -> (TrackEditor<'_, 'a>, &mut Vec<SearchKey>) {
        self.error_field.select_track(track);
        self.error_field.compute_costs(self.limit, &mut self.sample_costs);
        let is_rotation = self.is_rotation(track);
        let state = &mut self.tracks[track];
        let editor = TrackEditor {
            field: &mut self.error_field,
            fitter: KeyFitter {
                sample_times: &self.sample_times,
                sample_costs: &mut self.sample_costs,
                grid: state.grid,
            },
            candidates: &self.candidates,
            is_rotation,
            limit: self.limit,
        };
        (editor, &mut state.keys)
    }

    /// Runs one round of key removal on a track.
    fn remove_keys(&mut self, track: usize, mut settings: PassSettings) {
        if self.tracks[track].is_dropped || self.tracks[track].keys.len() < 3 {
            return;
        }
        let (mut editor, keys) = self.edit_track(track);
        // One pass removes at most every other key, so passes repeat while they remove at least a
        // quarter of the keys. Only the first pass refits the keys that stay.
        loop {
            let count_before = keys.len();
            editor.run_pass(keys, settings);
            let removed_count = count_before - keys.len();
            if removed_count * 4 < count_before {
                break;
            }
            settings.move_fraction = None;
        }
    }

    /// Makes groups of tracks share one list of key times, where that saves bytes overall. Each
    /// track in a group gets additional keys at the times that it lacks.
    fn share_key_times(&mut self) {
        let costs = ByteCosts::new(self.context.storage);
        let mut groups = Vec::new();
        for (track, state) in self.tracks.iter().enumerate() {
            if !state.is_dropped && state.keys.len() > 1 {
                groups.push(TrackGroup {
                    tracks: vec![track],
                    candidates: state.keys.iter().map(SearchKey::candidate).collect(),
                    value_bytes: costs.value_bytes(state.grid, state.initial_curve.width),
                });
            }
        }

        for group in merge_groups(groups, costs) {
            for track in group.tracks {
                if self.tracks[track].keys.len() < group.candidates.len() {
                    let (mut editor, keys) = self.edit_track(track);
                    editor.add_keys_at(keys, &group.candidates);
                }
            }
        }
    }

    /// Returns the final curve of a track, or `None` if the track is dropped.
    fn reduced_curve(&self, track: usize) -> Result<Option<ReducedCurve>> {
        let TrackState { initial_curve, keys, grid, is_dropped } = &self.tracks[track];
        if *is_dropped {
            return Ok(None);
        }
        if keys.is_empty() {
            return Ok(Some(ReducedCurve { curve: initial_curve.clone(), grid: *grid }));
        }

        let mut curve =
            curve_with_keys(initial_curve, keys.iter().map(|key| (key.time, key.unrounded)));
        if self.is_rotation(track) && !has_half_turn(&curve) {
            // Some programs interpolate between quaternions without checking their signs. So each
            // key gets the sign that is nearer to the previous key.
            let track_count = 1;
            batch::unflip(track_count, bytemuck::cast_slice_mut::<_, Quat>(&mut curve.values))?;
        }
        Ok(Some(ReducedCurve { curve, grid: *grid }))
    }
}

/// Returns the grids to try for a track, from coarse to fine. Changing the track by `max_change`,
/// in radians or units, can move a point by the whole limit.
fn grids_to_try(
    storage: StorageOptions,
    is_rotation: bool,
    max_change: f32,
) -> Vec<QuantisationGrid> {
    if is_rotation && max_change < QuantisationGrid::INT16_ANGLE_STEP {
        // Every grid for rotations decodes to 16-bit integers, which are too coarse here.
        Vec::new()
    } else if storage.uses_meshopt {
        let coarsest_step = LIMIT_SHARE_FOR_GRID_STEP * max_change;
        let steps =
            (0..MESHOPT_GRIDS_TRIED).map(|index| coarsest_step * GRID_STEP_RATIO.powi(index));
        steps.map(|step| QuantisationGrid::meshopt_with_step(step, is_rotation)).collect()
    } else {
        // Core glTF allows integers for rotations, but not for translations or scales.
        Vec::from_iter(is_rotation.then_some(QuantisationGrid::Int16))
    }
}

/// Builds a curve from times and values, with the value type and interpolation of `template`.
fn curve_with_keys(template: &Curve, keys: impl Iterator<Item = (f32, KeyValue)>) -> Curve {
    let (times, values): (Vec<_>, Vec<_>) = keys.unzip();
    let values = values.iter().flat_map(|value| &value[..template.width]).copied().collect();
    Curve { times: times.into(), values, ..*template }
}

/// Pads the three or four numbers of a key to four.
fn to_key_value(numbers: &[f32]) -> KeyValue {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{
        FLOAT_STORAGE, chain, rotation_about_z, shell_geometry, translation_along_y, whole_seconds,
    };
    use crate::edit::reduce::{AnimationReducer, AttemptSettings, ChannelAction};
    use crate::motion::{CurveAnimation, CurveChannel};

    /// Reduces an animation of a chain of three joints within 0.01. Any channel may be dropped.
    fn reduce(channels: Vec<CurveChannel>) -> Vec<ChannelAction> {
        let rig = chain(3);
        let droppable = vec![true; channels.len()];
        let animation = CurveAnimation::new(channels);
        let reducer = AnimationReducer::new(&shell_geometry(&rig, 0.1), &animation).unwrap();
        let settings = AttemptSettings { limit: 0.01, storage: FLOAT_STORAGE, is_thorough: true };
        reducer.reduce(settings, &droppable, &|| {}).unwrap()
    }

    #[test]
    fn the_same_small_rotation_is_dropped_at_the_end_of_a_limb_but_not_at_its_root() {
        let is_dropped_at = |node: usize| {
            let travel = translation_along_y(0, &[0.0, 1.0], &[0.0, 1.0]);
            reduce(vec![travel, rotation_about_z(node, &[0.0, 1.0], &[0.0, 0.02])])[1]
                == ChannelAction::Drop
        };
        // The furthest point moves by 0.02 × 0.1 for the last joint, and by 0.02 × 2.1 for the
        // root.
        assert!(is_dropped_at(2));
        assert!(!is_dropped_at(0));
    }

    #[test]
    fn one_channel_stays_to_keep_the_duration_of_an_animation_that_is_at_rest() {
        let actions = reduce(Vec::from_iter(
            (0..3).map(|node| rotation_about_z(node, &[0.0, 1.0], &[0.0; 2])),
        ));
        assert_eq!(actions.iter().filter(|&action| *action != ChannelAction::Drop).count(), 1);
    }

    #[test]
    fn a_path_of_straight_lines_keeps_only_its_corners() {
        let distances = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 3.0, 1.0, -1.0];
        let actions = reduce(vec![translation_along_y(0, &whole_seconds(9), &distances)]);
        let ChannelAction::Replace(ReducedCurve { curve, .. }) = &actions[0] else {
            panic!("the channel was not reduced: {actions:?}");
        };
        assert_eq!(*curve.times, [0.0, 5.0, 8.0]);
    }
}
