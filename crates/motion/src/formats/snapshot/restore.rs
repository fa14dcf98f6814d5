//! Rebuilds a motion from a snapshot, which is the byte form in which a motion is passed to another
//! process. The bytes have already been deserialised into the types of the module `schema`.

use std::sync::Arc;

use bytemuck::cast;

use super::schema::*;
use crate::formats::bvh::{PositionChannels, Take};
use crate::formats::file::{FileOrigin, Format, OpenOptions};
use crate::formats::gltf::Document;
use crate::formats::stream::encoding::decoding_error;
use crate::formats::stream::gzip::InputSource;
use crate::formats::{bvh, smpl, table};
use crate::motion::fast_rotations::{ExtraKey, ExtraKeys};
use crate::motion::{
    AnimationStore, ChannelTarget, Coordinates, Curve, CurveAnimation, CurveChannel, Direction,
    Known, Motion, Property, Result, Rig, Warning,
};
use quatrack_core::{FrameRate, Joint, Quat, Skeleton};

impl Snapshot {
    /// Rebuilds the motion. `version_2_fields` is `None` for a version 1 snapshot.
    pub fn into_motion(self, version_2_fields: Option<Version2Fields>) -> Result<Motion> {
        // `base` is a motion with only the hierarchy, and for glTF the unedited animations.
        let mut base = self.hierarchy.into_base_motion()?;
        let time_lists = Vec::from_iter(self.time_lists.into_iter().map(Arc::<[f32]>::from));
        let curves = self
            .curves
            .into_iter()
            .map(|curve| curve.into_curve(&time_lists).map(Arc::new))
            .collect::<Result<Vec<_>>>()?;
        let animations = self
            .animations
            .into_iter()
            .map(|animation| animation.into_store(&mut base, &curves))
            .collect::<Result<_>>()?;

        let rest_pose = self.rest_pose.into_iter().map(cast).collect();
        let end_sites =
            self.end_sites.into_iter().map(|site| (site.joint, site.offset.into())).collect();
        let warnings = self
            .warnings
            .into_iter()
            .map(|warning| Warning::caution(warning.cause).at(warning.location));
        let directions = Vec::from_iter(Direction::all());
        let up = self.up_index.map(|index| look_up(&directions, index)).transpose()?;
        // The up axis and the unit are marked as stated, not inferred. `Version2Fields::apply_to`
        // corrects that for a snapshot that records the difference.
        let coordinates = Coordinates {
            up: Known::stated(up),
            metres_per_unit: Known::stated(self.metres_per_unit),
            is_up_set_by_edit: self.is_up_chosen,
            is_scale_set_by_edit: false,
        };

        let mut motion = Motion {
            rig: base.rig.with_rest_pose(rest_pose, end_sites)?,
            animations,
            chosen_index: self.chosen_animation,
            name: self.name,
            coordinates,
            has_gaps: self.has_gaps,
            warnings: warnings.collect(),
            ..base.clone()
        };
        match version_2_fields {
            Some(fields) => fields.apply_to(&mut motion)?,
            None => super::migrate_v1::migrate(&mut motion, &base)?,
        }
        Ok(motion)
    }
}

impl Version2Fields {
    /// Restores the state that only version 2 and later store.
    fn apply_to(self, motion: &mut Motion) -> Result<()> {
        motion.is_animation_selected = self.is_animation_selected;

        let coordinates = &mut motion.coordinates;
        coordinates.is_scale_set_by_edit = self.is_scale_chosen;
        if !self.is_up_stated {
            coordinates.up = Known::found(coordinates.up.value());
        }
        if !self.is_unit_stated {
            coordinates.metres_per_unit = Known::found(coordinates.metres_per_unit.value());
        }

        if let [AnimationStore::Rows(rows)] = &mut motion.animations[..] {
            let rows = Arc::make_mut(rows);
            rows.has_spatial_edits = self.are_rows_moved;
            rows.is_mirrored = self.are_rows_mirrored;
            rows.dropout_threshold = self.longest_step;
        }
        for (animation, rate) in motion.animations.iter_mut().zip(self.rounded_rates) {
            if let Some(curves) = animation.as_curves_mut() {
                curves.rounded_period_rate = restore_optional_rate(rate)?;
            }
        }

        let expressions = motion.rig.model.iter_mut().flat_map(|model| &mut model.expressions);
        for (expression, name) in expressions.zip(self.expression_names) {
            expression.name = name;
        }

        for StoredExtraKeys { node, rate, speed, keys } in self.extra_keys {
            let keys = keys.into_iter().map(|key| ExtraKey {
                time: key.time,
                rotation: Quat::from_xyzw(key.rotation),
                angle_between_frames: key.frame_angle,
            });
            let rate = restore_rate(rate)?;
            motion.extra_keys.push(ExtraKeys {
                node,
                rate,
                max_speed: speed,
                keys: keys.collect(),
            });
        }
        Ok(())
    }
}

impl StoredHierarchy {
    /// Builds the base motion, to which the rest of the snapshot is then applied.
    ///
    /// The base does not have the snapshot's rest pose yet. For a glTF model it has the model's
    /// unedited animations, and otherwise it has none.
    fn into_base_motion(self) -> Result<Motion> {
        match self {
            Self::Skeleton { nodes, joints, undecodable_name, keeps_axes, lacks_lengths } => {
                let nodes = nodes
                    .into_iter()
                    .map(|node| Joint::new(node.name, node.parent, Default::default()));
                let rig_of_all_nodes = Rig::from_skeleton(Skeleton::new(nodes.collect())?);
                let rig = Rig::new(rig_of_all_nodes.skeleton, rig_of_all_nodes.rest_pose, joints);

                // `undecodable_name` is a joint's name that was not valid text in the original
                // file. It is stored with ASCII escapes, and the rig gets its error back. A
                // snapshot from quatrack 0.2 has the name decoded as Windows-1252 instead. That
                // name is not ASCII, and is accepted without an error.
                let escaped_name = undecodable_name.filter(|name| name.is_ascii());
                let name_error =
                    escaped_name.map(|name| decoding_error(&format!("the name `{name}`"), "UTF-8"));
                Ok(Motion::new(
                    Rig {
                        name_error,
                        has_fixed_axes: keeps_axes,
                        lacks_bone_lengths: lacks_lengths,
                        ..rig
                    },
                    Vec::new(),
                ))
            }
            Self::GltfModel { glb, scale } => {
                let keeps_gaps = true;
                let mut motion = Motion::from_document(Document::from_bytes(&glb)?, keeps_gaps)?;
                if let Some(model) = &mut motion.rig.model {
                    model.scale = scale;
                }
                Ok(motion)
            }
        }
    }
}

impl StoredAnimation {
    /// Rebuilds the animation. For BVH, a table or an SMPL archive, also records in `base` the
    /// format that the motion was read from.
    fn into_store(self, base: &mut Motion, curves: &[Arc<Curve>]) -> Result<AnimationStore> {
        match self {
            Self::Bvh { hierarchy, rows, rate, adds_positions } => {
                let position_channels =
                    if adds_positions { PositionChannels::Add } else { PositionChannels::Replace };
                let options = bvh::ReadOptions::default()
                    .rate(restore_rate(rate)?)
                    .position_channels(position_channels);
                let take = Take::read(InputSource::from_stream(&hierarchy[..])?, &options)?;
                base.origin = Some(FileOrigin::Plain(Format::Bvh));
                Ok(AnimationStore::Take(take.with_rows(take.rate(), rows).into()))
            }
            Self::Table { text, columns, time_unit, rate } => {
                let unit = time_unit.map(|name| name.parse()).transpose()?;
                let rate = restore_rate(rate)?;
                let options = table::ReadOptions {
                    snapshot_body_names: Some(
                        base.joint_names().into_iter().map(Into::into).collect(),
                    ),
                    ..table::ReadOptions::default().columns(columns).time_unit(unit).rate(rate)
                };
                let mut table = table::read::read_table(
                    InputSource::from_stream(&text[..])?,
                    &options,
                    table::read::ReadPurpose::Table,
                )?;
                // A dropout is a longer time between two rows than this threshold. Version 1 stores
                // no threshold, so nothing counts as a dropout. For later versions,
                // `Version2Fields::apply_to` sets the stored threshold afterwards.
                table.rows.dropout_threshold = f64::INFINITY;
                table.rows.rate = rate;
                base.origin = Some(FileOrigin::Table(table.layout.into()));
                Ok(AnimationStore::Rows(table.rows.into()))
            }
            Self::Smpl { npz, rate, translation_origin } => {
                let options = OpenOptions::default().input_fps(restore_rate(rate)?);
                let motion = smpl::read(InputSource::from_stream(&npz[..])?, &options)?;
                let mut rows = motion.animation().as_rows().ok_or_else(invalid_snapshot)?.clone();
                for position in &mut Arc::make_mut(&mut rows.plan).positions {
                    position.origin = translation_origin.unwrap_or_default();
                }
                base.origin = motion.origin;
                Ok(AnimationStore::Rows(rows.into()))
            }
            Self::Curves(animation) => Ok(animation.into_animation(base, curves)?.into()),
        }
    }
}

impl StoredCurveAnimation {
    /// Rebuilds the animation. Edited curves come from `curves`, and unedited ones from `base`.
    fn into_animation(self, base: &Motion, curves: &[Arc<Curve>]) -> Result<CurveAnimation> {
        let unedited = self.source_index.and_then(|index| base.animations.get(index)?.as_curves());
        let unedited_channels = unedited.map_or(&[][..], CurveAnimation::channels);
        let channels = self
            .channels
            .into_iter()
            .map(|channel| channel.into_channel(curves, unedited_channels))
            .collect::<Result<_>>()?;

        let key_rate = restore_optional_rate(self.key_rate)?;
        let default_rate = restore_rate(self.default_rate)?;
        let mut animation = CurveAnimation::new(channels).with_rates(key_rate, default_rate);
        animation.name = self.name;
        animation.source_index = self.source_index;
        animation.duration = self.duration;
        animation.declared_rate = restore_optional_rate(self.noted_rate)?;
        animation.is_retimed = self.is_retimed;
        animation.sampling.rate = restore_optional_rate(self.frame_rate)?;
        animation.sampling.end = self.last_frame_time;
        animation.sampling.interpolation = self.interpolation.parse()?;
        Ok(animation)
    }
}

impl StoredChannel {
    fn into_channel(
        self,
        curves: &[Arc<Curve>],
        unedited_channels: &[CurveChannel],
    ) -> Result<CurveChannel> {
        let target = self.target.map(|StoredChannelTarget { node, property_code }| {
            // The codes after those of `PROPERTIES` stand for the weights of single morph targets.
            let property = match PROPERTIES.get(property_code) {
                Some(&property) => property,
                None => Property::Weight(property_code - PROPERTIES.len()),
            };
            ChannelTarget { node, property }
        });
        let curve = match self.curve_index {
            Some(index) => Ok(look_up(curves, index)?),
            None => {
                let source_index = self.source_index.ok_or_else(invalid_snapshot)?;
                look_up(unedited_channels, source_index)?.curve
            }
        };
        Ok(CurveChannel {
            target,
            curve,
            values_label: self.values_label,
            times_label: self.times_label,
            source_index: self.source_index,
            is_edited: self.curve_index.is_some(),
            skips_resampling: self.keeps_times,
        })
    }
}

impl StoredCurve {
    fn into_curve(self, time_lists: &[Arc<[f32]>]) -> Result<Curve> {
        Ok(Curve {
            times: look_up(time_lists, self.times_index)?,
            values: self.values,
            width: self.width,
            kind: look_up(&VALUE_KINDS, self.kind_index)?,
            mode: look_up(&INTERPOLATION_MODES, self.mode_index)?,
        })
    }
}

fn restore_rate(rate: StoredRate) -> Result<FrameRate> {
    Ok(FrameRate::new(rate.numerator, rate.denominator)?)
}

fn restore_optional_rate(rate: Option<StoredRate>) -> Result<Option<FrameRate>> {
    rate.map(restore_rate).transpose()
}

/// Returns a clone of the item at a stored index. An index out of range means a damaged snapshot.
fn look_up<T: Clone>(items: &[T], index: usize) -> Result<T> {
    items.get(index).cloned().ok_or_else(invalid_snapshot)
}
