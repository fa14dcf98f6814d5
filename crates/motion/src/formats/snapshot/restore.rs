//! From a snapshot to a motion.

use std::sync::Arc;

use bytemuck::cast;

use super::layout::*;
use crate::formats::bvh::{PositionChannels, Take};
use crate::formats::file::{Format, OpenOptions, Origin};
use crate::formats::gltf::Document;
use crate::formats::stream::encoding::undecoded;
use crate::formats::stream::gzip::Source;
use crate::formats::{bvh, smpl, table};
use crate::motion::turns::{ExtraKey, ExtraKeys};
use crate::motion::{
    AnimationStore, Channel, Channels, Coordinates, Curve, Direction, Known, Motion, Property,
    Result, Rig, Warning,
};
use quatrack_core::{FrameRate, Joint, Quat, Skeleton};

fn rate_of([numerator, denominator]: Rate) -> Result<FrameRate> {
    Ok(FrameRate::new(numerator, denominator)?)
}

fn item<T: Clone>(all: &[T], index: usize) -> Result<T> {
    all.get(index).cloned().ok_or_else(damaged)
}

impl Snapshot {
    /// Version 1 has no additions.
    pub fn into_motion(self, additions: Option<Additions>) -> Result<Motion> {
        let mut source = self.hierarchy.into_motion()?;
        let times = Vec::from_iter(self.times.into_iter().map(Arc::<[f32]>::from));
        let curves =
            self.curves.into_iter().map(|StoredCurve { times: own, values, width, kind, mode }| {
                let times = item(&times, own)?;
                let kind = item(&KINDS, kind)?;
                let mode = item(&MODES, mode)?;
                Ok(Arc::new(Curve { times, values, width, kind, mode }))
            });
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let clips = self.clips.into_iter().map(|clip| clip.into_keys(&mut source, &curves));
        let clips = clips.collect::<Result<_>>()?;
        let rest = self.rest.into_iter().map(cast).collect();
        let end_sites = self.end_sites.into_iter().map(|site| (site.0, site.1.into())).collect();
        let warning = |[place, message]: [String; 2]| Warning::caution(message).at(place);
        let directions = Vec::from_iter(Direction::all());
        let coordinates = Coordinates {
            up: Known::stated(self.up.map(|place| item(&directions, place)).transpose()?),
            metres_per_unit: Known::stated(self.metres_per_unit),
            is_up_chosen: self.is_up_chosen,
            is_scale_chosen: false,
        };
        let mut motion = Motion {
            rig: source.rig.with_rest(rest, end_sites)?,
            animations: clips,
            chosen: self.chosen,
            name: self.name,
            coordinates,
            has_gaps: self.has_gaps,
            warnings: self.warnings.into_iter().map(warning).collect(),
            ..source.clone()
        };
        match additions {
            Some(additions) => additions.apply(&mut motion)?,
            None => super::first_version::migrate(&mut motion, &source)?,
        }
        Ok(motion)
    }
}

impl Additions {
    fn apply(self, motion: &mut Motion) -> Result<()> {
        motion.is_animation_selected = self.is_animation_selected;
        let coordinates = &mut motion.coordinates;
        coordinates.is_scale_chosen = self.is_scale_chosen;
        if !self.is_up_stated {
            coordinates.up = Known::found(coordinates.up.value());
        }
        if !self.is_unit_stated {
            coordinates.metres_per_unit = Known::found(coordinates.metres_per_unit.value());
        }
        if let [AnimationStore::Rows(rows)] = &mut motion.animations[..] {
            let rows = Arc::make_mut(rows);
            rows.is_moved = self.are_rows_moved;
            rows.is_mirrored = self.are_rows_mirrored;
            rows.longest_step = self.longest_step;
        }
        for (clip, rate) in motion.animations.iter_mut().zip(self.rounded_rates) {
            if let Some(clip) = clip.curves_mut() {
                clip.rounded_rate = rate.map(rate_of).transpose()?;
            }
        }
        let expressions = motion.rig.model.iter_mut().flat_map(|model| &mut model.expressions);
        expressions
            .zip(self.expression_names)
            .for_each(|(expression, name)| expression.name = name);
        for StoredExtraKeys { node, rate, speed, keys } in self.extra_keys {
            let key = |(time, rotation, frame_angle)| ExtraKey {
                time,
                rotation: Quat::from_xyzw(rotation),
                frame_angle,
            };
            motion.extra_keys.push(ExtraKeys {
                node,
                rate: rate_of(rate)?,
                speed,
                keys: keys.into_iter().map(key).collect(),
            });
        }
        Ok(())
    }
}

impl Hierarchy {
    /// Its rest pose is not yet the snapshot's, and its clips are those of the model, if any.
    fn into_motion(self) -> Result<Motion> {
        match self {
            Self::Joints { nodes, joints, recoded_name, keeps_axes, lacks_lengths } => {
                let joint =
                    |(name, parent): (String, _)| Joint::new(name, parent, Default::default());
                let all = Rig::of(Skeleton::new(nodes.into_iter().map(joint).collect())?);
                let rig = Rig::new(all.skeleton, all.rest, joints);
                // Version 0.2 stored such a name as Windows-1252, and that text stands.
                let escaped = recoded_name.filter(|name| name.is_ascii());
                let name_flaw =
                    escaped.map(|name| undecoded(&format!("the name `{name}`"), "UTF-8"));
                Ok(Motion::new(Rig { name_flaw, keeps_axes, lacks_lengths, ..rig }, Vec::new()))
            }
            Self::Model { glb, scale } => {
                let mut motion = Motion::from_document(Document::from_bytes(&glb)?, true)?;
                motion.rig.model.iter_mut().for_each(|model| model.scale = scale);
                Ok(motion)
            }
        }
    }
}

impl Clip {
    /// Also gives `source` what it keeps of the file.
    fn into_keys(self, source: &mut Motion, curves: &[Arc<Curve>]) -> Result<AnimationStore> {
        match self {
            Self::Take { hierarchy, rows, rate, adds_positions } => {
                let rule =
                    if adds_positions { PositionChannels::Add } else { PositionChannels::Replace };
                let options =
                    bvh::ReadOptions::default().rate(rate_of(rate)?).position_channels(rule);
                let take = Take::read(Source::new(&hierarchy[..], 0)?, &options)?;
                source.origin = Some(Origin::Plain(Format::Bvh));
                Ok(AnimationStore::Take(take.with_rows(take.rate(), rows).into()))
            }
            Self::Table { text, columns, time_unit, rate } => {
                let unit = time_unit.map(|own| own.parse()).transpose()?;
                let rate = rate_of(rate)?;
                let options =
                    table::ReadOptions::default().columns(columns).time_unit(unit).rate(rate);
                let options = table::ReadOptions {
                    stored_bodies: Some(source.joint_names().into_iter().map(Into::into).collect()),
                    ..options
                };
                let mut table = table::read::table(
                    Source::new(&text[..], 0)?,
                    &options,
                    table::read::Wanted::Table,
                )?;
                // Version 1 bridged every dropout, and later ones say which they do.
                table.rows.longest_step = f64::INFINITY;
                table.rows.rate = rate;
                source.origin = Some(Origin::Table(table.layout.into()));
                Ok(AnimationStore::Rows(table.rows.into()))
            }
            Self::Smpl { npz, rate, pelvis } => {
                let options = OpenOptions::default().input_fps(rate_of(rate)?);
                let motion = smpl::read(Source::new(&npz[..], 0)?, &options)?;
                let mut rows = motion.keys().rows().ok_or_else(damaged)?.clone();
                let positions = &mut Arc::make_mut(&mut rows.plan).positions;
                positions.iter_mut().for_each(|own| own.origin = pelvis.unwrap_or_default());
                source.origin = motion.origin;
                Ok(AnimationStore::Rows(rows.into()))
            }
            Self::Curves(clip) => Ok(clip.into_channels(source, curves)?.into()),
        }
    }
}

impl StoredClip {
    fn into_channels(self, source: &Motion, curves: &[Arc<Curve>]) -> Result<Channels> {
        let unedited = self.source.and_then(|clip| source.animations.get(clip)?.curves());
        let unedited = unedited.map_or(&[][..], Channels::channels);
        let channel = |stored: StoredChannel| {
            let property = |number: usize| match PROPERTIES.get(number) {
                Some(&property) => property,
                None => Property::Weight(number - PROPERTIES.len()),
            };
            let [place, times_place] = stored.places;
            Ok(Channel {
                target: stored.target.map(|(node, number)| (node, property(number))),
                curve: match stored.curve {
                    Some(curve) => Ok(item(curves, curve)?),
                    None => item(unedited, stored.source.ok_or_else(damaged)?)?.curve,
                },
                place,
                times_place,
                source: stored.source,
                is_edited: stored.curve.is_some(),
                keeps_times: stored.keeps_times,
            })
        };
        let some_rate = |rate: Option<Rate>| rate.map(rate_of).transpose();
        let mut clip =
            Channels::new(self.channels.into_iter().map(channel).collect::<Result<_>>()?)
                .with_rates(some_rate(self.rates.0)?, rate_of(self.rates.1)?);
        (clip.name, clip.source, clip.duration) = (self.name, self.source, self.duration);
        (clip.noted_rate, clip.is_retimed) = (some_rate(self.noted_rate)?, self.is_retimed);
        (clip.frames.rate, clip.frames.end) = (some_rate(self.frames.0)?, self.frames.2);
        clip.frames.interpolation = self.frames.1.parse()?;
        Ok(clip)
    }
}
