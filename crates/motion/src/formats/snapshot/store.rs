//! From a motion to a snapshot.

use std::{collections::HashMap, path::Path, sync::Arc};

use bytemuck::cast;

use super::layout::*;
use crate::formats::{bvh::PositionChannels, file::SaveOptions, smpl, table::TimeUnit};
use crate::motion::{
    AnimationStore, Channel, Curve, Direction, Error, ErrorKind, Motion, Property, Result, Warning,
};
use quatrack_core::FrameRate;

fn terms(rate: FrameRate) -> Rate {
    [rate.numerator(), rate.denominator()]
}

fn place_of<T: PartialEq>(all: &[T], wanted: T) -> usize {
    all.iter().take_while(|own| **own != wanted).count()
}

/// The times and curves so far, and their places by address.
#[derive(Default)]
struct Tables {
    times: Vec<Vec<f32>>,
    curves: Vec<StoredCurve>,
    time_places: HashMap<*const f32, usize>,
    curve_places: HashMap<*const Curve, usize>,
}

impl Tables {
    fn curve(&mut self, curve: &Arc<Curve>) -> usize {
        *self.curve_places.entry(Arc::as_ptr(curve)).or_insert_with(|| {
            let times = *self.time_places.entry(curve.times.as_ptr()).or_insert_with(|| {
                self.times.push(curve.times.to_vec());
                self.times.len() - 1
            });
            let kind = place_of(&KINDS, curve.kind);
            let mode = place_of(&MODES, curve.mode);
            let values = curve.values.clone();
            let width = curve.width;
            self.curves.push(StoredCurve { times, values, width, kind, mode });
            self.curves.len() - 1
        })
    }

    fn channel(&mut self, channel: &Channel) -> StoredChannel {
        let number = |property| match property {
            Property::Weight(target) => PROPERTIES.len() + target,
            other => place_of(&PROPERTIES, other),
        };
        StoredChannel {
            target: channel.target.map(|(node, property)| (node, number(property))),
            curve: channel.curve.iter().find(|_| channel.is_edited).map(|own| self.curve(own)),
            places: [channel.place.clone(), channel.times_place.clone()],
            source: channel.source,
            keeps_times: channel.keeps_times,
        }
    }

    fn clip(&mut self, keys: &AnimationStore, motion: &Motion) -> Result<Clip> {
        if let Some((rows, layout)) = motion.table() {
            let (text, _) = motion
                .to_bytes("txt", &SaveOptions { keeps_formulas: true, ..Default::default() })?;
            let columns = layout.given_names.clone().unwrap_or_default();
            let time_unit = TimeUnit::of_ticks(rows.clock.ticks).map(|unit| unit.to_string());
            return Ok(Clip::Table { text, columns, time_unit, rate: terms(rows.rate) });
        }
        if let Some((rows, archive)) = motion.archive() {
            let pelvis = rows.plan.position_of(0).map(|own| own.origin);
            return Ok(Clip::Smpl {
                npz: smpl::pack(rows, archive, Vec::new())?.0,
                rate: terms(rows.rate),
                pelvis,
            });
        }
        if let Some(take) = keys.take() {
            let adds_positions = take.position_channels() == PositionChannels::Add;
            let hierarchy = take.hierarchy_text();
            let rows = take.values().to_vec();
            return Ok(Clip::Take { hierarchy, rows, rate: terms(take.rate()), adds_positions });
        }
        let unknown = || Error::new(ErrorKind::Unsupported, "its format has no snapshot");
        let clip = keys.curves().ok_or_else(unknown)?;
        let rates = clip.rates();
        let frames = clip.frames;
        Ok(Clip::Curves(StoredClip {
            name: clip.name.clone(),
            source: clip.source,
            duration: clip.duration,
            noted_rate: clip.noted_rate.map(terms),
            is_retimed: clip.is_retimed,
            rates: (rates.0.map(terms), terms(rates.1)),
            frames: (frames.rate.map(terms), frames.interpolation.name().into(), frames.end),
            channels: clip.channels().iter().map(|channel| self.channel(channel)).collect(),
        }))
    }
}

impl Snapshot {
    pub fn of(motion: &Motion) -> Result<Self> {
        let rig = &motion.rig;
        let mut tables = Tables::default();
        let hierarchy = match motion.document().zip(rig.model.as_ref()) {
            Some((document, model)) => {
                Hierarchy::Model { glb: document.to_portable_glb()?, scale: model.scale }
            }
            None => Hierarchy::Joints {
                joints: rig.joints.clone(),
                nodes: rig
                    .skeleton
                    .joints()
                    .iter()
                    .map(|own| (own.name.clone(), own.parent))
                    .collect(),
                recoded_name: rig
                    .name_flaw
                    .as_ref()
                    .and(motion.joint_names().into_iter().find(|name| name.contains("\\x")))
                    .map(Into::into),
                keeps_axes: rig.keeps_axes,
                lacks_lengths: rig.lacks_lengths,
            },
        };
        let clips = motion
            .animations
            .iter()
            .map(|keys| tables.clip(keys, motion))
            .collect::<Result<_>>()?;
        // A remedy's words depend on the front end, so a stored warning has none.
        let texts = |warning: &Warning| [warning.place(), warning.cause()].map(Into::into);
        Ok(Self {
            // A folder's name may be private, and a pickle is passed around.
            name: Path::new(&motion.name).file_name().unwrap_or_default().to_string_lossy().into(),
            hierarchy,
            rest: rig.rest.iter().map(|&rest| cast(rest)).collect(),
            end_sites: rig.end_sites.iter().map(|site| (site.0, site.1.to_array())).collect(),
            times: tables.times,
            curves: tables.curves,
            clips,
            chosen: motion.chosen,
            up: motion.up().value().and_then(|up| Direction::all().position(|other| other == up)),
            is_up_chosen: motion.coordinates.is_up_chosen,
            metres_per_unit: motion.metres_per_unit().value(),
            has_gaps: motion.has_gaps,
            warnings: motion.warnings.iter().map(texts).collect(),
        })
    }
}

impl Additions {
    pub fn of(motion: &Motion) -> Self {
        let extra_keys = motion.extra_keys.iter().map(|extra| StoredExtraKeys {
            node: extra.node,
            rate: terms(extra.rate),
            speed: extra.speed,
            keys: extra
                .keys
                .iter()
                .map(|key| (key.time, key.rotation.to_xyzw(), key.frame_angle))
                .collect(),
        });
        Self {
            is_animation_selected: motion.is_animation_selected,
            is_up_stated: motion.up().is_stated(),
            is_unit_stated: motion.metres_per_unit().is_stated(),
            is_scale_chosen: motion.coordinates.is_scale_chosen,
            are_rows_moved: motion.keys().rows().is_some_and(|rows| rows.is_moved),
            are_rows_mirrored: motion.keys().rows().is_some_and(|rows| rows.is_mirrored),
            longest_step: motion
                .keys()
                .rows()
                .map_or(f64::INFINITY, |rows| rows.longest_own_step()),
            rounded_rates: motion
                .animations
                .iter()
                .map(|clip| clip.curves()?.rounded_rate.map(terms))
                .collect(),
            expression_names: motion
                .rig
                .expressions()
                .iter()
                .map(|expression| expression.name.clone())
                .collect(),
            extra_keys: extra_keys.collect(),
        }
    }
}
