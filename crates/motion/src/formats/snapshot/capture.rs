//! Copies a motion's state into the serialisable types of a snapshot, which is the byte form in
//! which a motion is passed to another process. The module `schema` defines and documents those
//! types. To *capture* a value is to convert it to its stored type.

use std::{collections::HashMap, path::Path, sync::Arc};

use bytemuck::cast;

use super::schema::*;
use crate::formats::{bvh::PositionChannels, file::SaveOptions, smpl, table::TimeUnit};
use crate::motion::fast_rotations::ExtraKeys;
use crate::motion::{
    AnimationStore, ChannelTarget, Curve, CurveChannel, Direction, Error, ErrorKind, Motion,
    Property, Result,
};
use quatrack_core::FrameRate;

impl Snapshot {
    /// Captures the state that every snapshot version stores.
    pub fn capture(motion: &Motion) -> Result<Self> {
        let rig = &motion.rig;
        let hierarchy = capture_hierarchy(motion)?;
        let mut pool = CurvePool::default();
        let animations = motion
            .animations
            .iter()
            .map(|animation| capture_animation(animation, motion, &mut pool))
            .collect::<Result<_>>()?;

        // The folder is left out, because its name may be private and snapshots are passed around.
        let file_name = Path::new(&motion.name).file_name().unwrap_or_default();
        let end_sites = rig
            .end_sites
            .iter()
            .map(|&(joint, offset)| StoredEndSite { joint, offset: offset.to_array() });
        let up_index =
            motion.up().value().and_then(|up| Direction::all().position(|other| other == up));
        let warnings = motion.warnings.iter().map(|warning| StoredWarning {
            location: warning.place().into(),
            cause: warning.cause().into(),
        });
        Ok(Self {
            name: file_name.to_string_lossy().into(),
            hierarchy,
            rest_pose: rig.rest_pose.iter().map(|&transform| cast(transform)).collect(),
            end_sites: end_sites.collect(),
            time_lists: pool.time_lists,
            curves: pool.curves,
            animations,
            chosen_animation: motion.chosen_index,
            up_index,
            is_up_chosen: motion.coordinates.is_up_set_by_edit,
            metres_per_unit: motion.metres_per_unit().value(),
            has_gaps: motion.has_gaps,
            warnings: warnings.collect(),
        })
    }
}

impl Version2Fields {
    /// Captures the state that only version 2 and later store.
    pub fn capture(motion: &Motion) -> Self {
        let rows = motion.animation().as_rows();
        let rounded_rates = motion
            .animations
            .iter()
            .map(|animation| animation.as_curves()?.rounded_period_rate.map(capture_rate));
        let expression_names =
            motion.rig.expressions().iter().map(|expression| expression.name.clone());
        Self {
            is_animation_selected: motion.is_animation_selected,
            is_up_stated: motion.up().is_stated(),
            is_unit_stated: motion.metres_per_unit().is_stated(),
            is_scale_chosen: motion.coordinates.is_scale_set_by_edit,
            are_rows_moved: rows.is_some_and(|rows| rows.has_spatial_edits),
            are_rows_mirrored: rows.is_some_and(|rows| rows.is_mirrored),
            longest_step: rows.map_or(f64::INFINITY, |rows| rows.effective_dropout_threshold()),
            rounded_rates: rounded_rates.collect(),
            expression_names: expression_names.collect(),
            extra_keys: motion.extra_keys.iter().map(capture_extra_keys).collect(),
        }
    }
}

/// The curves and lists of key times that have been captured so far.
///
/// Curves and lists that are shared are recognised by their address in memory, so that each is
/// stored only once.
#[derive(Default)]
struct CurvePool {
    time_lists: Vec<Vec<f32>>,
    curves: Vec<StoredCurve>,
    time_list_indices: HashMap<*const f32, usize>,
    curve_indices: HashMap<*const Curve, usize>,
}

impl CurvePool {
    /// Adds a curve unless it has been added before, and returns its index in `curves`.
    fn add(&mut self, curve: &Arc<Curve>) -> usize {
        *self.curve_indices.entry(Arc::as_ptr(curve)).or_insert_with(|| {
            let times_entry = self.time_list_indices.entry(curve.times.as_ptr());
            let times_index = *times_entry.or_insert_with(|| {
                self.time_lists.push(curve.times.to_vec());
                self.time_lists.len() - 1
            });
            self.curves.push(StoredCurve {
                times_index,
                values: curve.values.clone(),
                width: curve.width,
                kind_index: index_of(&VALUE_KINDS, curve.kind),
                mode_index: index_of(&INTERPOLATION_MODES, curve.mode),
            });
            self.curves.len() - 1
        })
    }
}

/// Captures the nodes of a motion: as a whole GLB file for a glTF model, and otherwise as a list of
/// names and parents.
fn capture_hierarchy(motion: &Motion) -> Result<StoredHierarchy> {
    let rig = &motion.rig;
    if let Some((document, model)) = motion.document().zip(rig.model.as_ref()) {
        let glb = document.to_portable_glb()?;
        return Ok(StoredHierarchy::GltfModel { glb, scale: model.scale });
    }

    let nodes = rig
        .skeleton
        .joints()
        .iter()
        .map(|node| StoredNode { name: node.name.clone(), parent: node.parent });
    let escaped_name = motion.joint_names().into_iter().find(|name| name.contains("\\x"));
    Ok(StoredHierarchy::Skeleton {
        nodes: nodes.collect(),
        joints: rig.joints.clone(),
        undecodable_name: escaped_name.filter(|_| rig.name_error.is_some()).map(Into::into),
        keeps_axes: rig.has_fixed_axes,
        lacks_lengths: rig.lacks_bone_lengths,
    })
}

/// Captures one animation of `motion`, and adds any edited curves to `pool`.
fn capture_animation(
    animation: &AnimationStore,
    motion: &Motion,
    pool: &mut CurvePool,
) -> Result<StoredAnimation> {
    if let Some((rows, layout)) = motion.table() {
        let options = SaveOptions { keeps_formulas: true, ..Default::default() };
        let (text, _) = motion.to_bytes("txt", &options)?;
        return Ok(StoredAnimation::Table {
            text,
            columns: layout.supplied_names.clone().unwrap_or_default(),
            time_unit: TimeUnit::from_tick_rate(rows.time_base.tick_rate)
                .map(|unit| unit.to_string()),
            rate: capture_rate(rows.rate),
        });
    }
    if let Some((rows, archive)) = motion.smpl_archive() {
        // The pelvis is node 0.
        let translation_origin = rows.plan.position_of(0).map(|position| position.origin);
        return Ok(StoredAnimation::Smpl {
            npz: smpl::encode_archive(rows, archive, Vec::new())?.bytes,
            rate: capture_rate(rows.rate),
            translation_origin,
        });
    }
    if let Some(take) = animation.as_take() {
        return Ok(StoredAnimation::Bvh {
            hierarchy: take.hierarchy_text(),
            rows: take.values().to_vec(),
            rate: capture_rate(take.rate()),
            adds_positions: take.position_channels() == PositionChannels::Add,
        });
    }

    let unsupported =
        || Error::new(ErrorKind::Unsupported, "the motion's format does not support snapshots");
    let curves = animation.as_curves().ok_or_else(unsupported)?;
    Ok(StoredAnimation::Curves(StoredCurveAnimation {
        name: curves.name.clone(),
        source_index: curves.source_index,
        duration: curves.duration,
        noted_rate: curves.declared_rate.map(capture_rate),
        is_retimed: curves.is_retimed,
        key_rate: curves.key_rate().map(capture_rate),
        default_rate: capture_rate(curves.playback_rate()),
        frame_rate: curves.sampling.rate.map(capture_rate),
        interpolation: curves.sampling.interpolation.name().into(),
        last_frame_time: curves.sampling.end,
        channels: curves.channels().iter().map(|channel| capture_channel(channel, pool)).collect(),
    }))
}

/// Captures a channel. Its curve is added to `pool` only if it differs from the glTF model's.
fn capture_channel(channel: &CurveChannel, pool: &mut CurvePool) -> StoredChannel {
    let target = channel.target.map(|ChannelTarget { node, property }| {
        // The morph weights are numbered after the other properties.
        let property_code = match property {
            Property::Weight(morph_target) => PROPERTIES.len() + morph_target,
            _ => index_of(&PROPERTIES, property),
        };
        StoredChannelTarget { node, property_code }
    });
    let edited_curve = channel.curve.as_ref().ok().filter(|_| channel.is_edited);
    StoredChannel {
        target,
        curve_index: edited_curve.map(|curve| pool.add(curve)),
        values_label: channel.values_label.clone(),
        times_label: channel.times_label.clone(),
        source_index: channel.source_index,
        keeps_times: channel.skips_resampling,
    }
}

/// Captures one node's keys between frames, which keep a very fast rotation from playing backwards.
fn capture_extra_keys(extra_keys: &ExtraKeys) -> StoredExtraKeys {
    let keys = extra_keys.keys.iter().map(|key| StoredExtraKey {
        time: key.time,
        rotation: key.rotation.to_xyzw(),
        frame_angle: key.angle_between_frames,
    });
    StoredExtraKeys {
        node: extra_keys.node,
        rate: capture_rate(extra_keys.rate),
        speed: extra_keys.max_speed,
        keys: keys.collect(),
    }
}

fn capture_rate(rate: FrameRate) -> StoredRate {
    StoredRate { numerator: rate.numerator(), denominator: rate.denominator() }
}

/// Returns the index of `target` in `items`, or the length of `items` if it is not there.
fn index_of<T: PartialEq>(items: &[T], target: T) -> usize {
    items.iter().take_while(|item| **item != target).count()
}
