//! Any motion with SMPL's joints as a new archive.

use super::archive::{Archive, Content, Member};
use super::model::Model;
use super::skeleton::{metres_per_unit, origin_of, places_in, turns_to_smpl};
use crate::formats::npy::header::Header;
use crate::motion::Setting;
use crate::motion::rows::{Clock, Counts, Plan, Rows, check_held};
use crate::motion::{Error, Motion, Result, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{Quat, Vec3, batch};

/// The shape coefficients that every body model has.
const SHAPES: usize = 10;

fn fixed(name: &str, header: Header, data: &[u8]) -> Result<Member> {
    let mut file = Vec::new();
    header.write(&mut file)?;
    file.extend(data);
    let file_name = format!("{name}.npy");
    let content = Content::Fixed(file);
    Ok(Member { file_name, is_deflated: false, header: Some(header), content })
}

/// Converts it to metres, and counts its rotations from SMPL's rest pose.
pub fn rows_of(motion: &Motion) -> Result<(Rows, Archive, Vec<Warning>)> {
    if places_in(motion, Model::Body)?[1..]
        .iter()
        .flatten()
        .any(|&own| motion.joint_parents()[own].is_none())
    {
        let cause =
            "its joints have no parents, so what their rotations are relative to is unknown";
        let advice = "export a .npy, and convert that with {}";
        return Err(Error::argument(cause).remedy(Setting::Skeleton, advice));
    }
    let motion = &motion.with_even_frames()?.into_owned().in_metres()?;
    let names = motion.joint_names();
    let whole = |model: Model| {
        Some((model, model.find_among(&names).into_iter().collect::<Option<Vec<_>>>()?))
    };
    // Without hands it still gets SMPL's 24 joints, which readers expect.
    let (model, places) = Model::ALL.into_iter().find_map(whole).expect("the body is all there");
    let model = if model == Model::Body { Model::Smpl } else { model };
    let joints = model.joints();
    let frame_count = motion.posable_frames()?;
    let width = 3 * joints.len() + 3;
    check_held(frame_count, width)?;

    let points = motion.rest().node_matrices()?;
    let points =
        Vec::from_iter(places.iter().map(|&own| points[motion.joints()[own]].translation()));
    let metres =
        if motion.coordinates.is_scale_chosen { 1.0 } else { metres_per_unit(motion, &points)? };
    let turns = turns_to_smpl(model, &points)?;
    let origin = origin_of(turns[0] * points[0] * metres, model, model.pelvis());
    let rest = motion.rest().world_rotations()?;
    let mut values = Vec::new();
    for frames in motion.windows(frame_count) {
        let poses = motion.poses(frames)?;
        let world = poses.world_rotations()?;
        let matrices = poses.node_matrices()?;
        for (world, matrices) in
            world.chunks(names.len()).zip(matrices.chunks(motion.rig.rest.len()))
        {
            let since_rest = |joint: usize| {
                world[places[joint]] * (turns[joint] * rest[places[joint]]).conjugate()
            };
            let local = |(joint, (_, parent)): (usize, &(_, Option<usize>))| match joint
                < places.len()
            {
                true => parent.map_or(Quat::IDENTITY, since_rest).conjugate() * since_rest(joint),
                false => Quat::IDENTITY,
            };
            let mut vectors = vec![Vec3::ZERO; joints.len()];
            batch::to_rotation_vector(
                &Vec::from_iter(joints.iter().enumerate().map(local)),
                &mut vectors,
            )?;
            vectors.push(matrices[motion.joints()[places[0]]].translation() * metres - origin);
            values.extend(vectors.iter().flat_map(|own| own.to_array().map(f64::from)));
        }
    }

    let member = |name: &str, slot: usize, width: usize| {
        let header = Header::new("<f4", &[frame_count, width]);
        let content = Content::Numbers(slot, header.number().expect("a type of number"));
        Member {
            file_name: format!("{name}.npy"),
            is_deflated: false,
            header: Some(header),
            content,
        }
    };
    // Readers of AMASS ask for a body too.
    let gender = Vec::from_iter("neutral".chars().flat_map(|own| u32::from(own).to_le_bytes()));
    let members = vec![
        member("poses", 0, width - 3),
        member("trans", width - 3, 3),
        fixed("betas", Header::new("<f4", &[SHAPES]), &[0; 4 * SHAPES])?,
        fixed("gender", Header::new("<U7", &[]), &gender)?,
    ];
    let rate = motion.rate();
    let archive = Archive {
        model,
        members,
        stated_rate: None,
        frame_count,
        rate,
        unmovable: None,
        unmirrorable: None,
    };
    let numbers = ((0..frame_count).map(|frame| frame as f64).collect(), values);
    let rows = Rows::new(
        Plan { width, ..Plan::default() },
        (Clock::new(Counts::Rows, rate), rate),
        numbers,
    );

    let others = Vec::from_iter(
        (0..names.len()).filter(|own| !places.contains(own)).map(|own| printable(names[own])),
    );
    let message = format!(
        "{} has no place for {}: {}",
        model.name(),
        counted(others.len(), "joint"),
        listed(&others)
    );
    Ok((rows, archive, Vec::from_iter((!others.is_empty()).then(|| Warning::loss(message)))))
}
