//! From the bytes of an archive to a motion.

use super::archive::{Archive, Content, Fact, Member};
use super::{
    extras,
    model::{BODY_JOINTS, Model},
    skeleton,
    unpack::unpack,
};
use crate::formats::file::{OpenOptions, Origin};
use crate::formats::npy::header::{Header, Number, count_of};
use crate::formats::stream::gzip::Source;
use crate::motion::rows::{Clock, Counts, MAX_PART, Plan, Position, Rotation, Rows, check_held};
use crate::motion::{Error, ErrorKind, Known, Motion, Result, Warning, period::nearest_rate};
use crate::text::{listed, printable, widen};
use quatrack_core::{AngleUnit, Notation};

/// They describe the body, even where they happen to be as long as the take.
const OF_THE_BODY: [&str; 7] = [
    "betas",
    "shape",
    "shapeParameters",
    "latent_labels",
    "markers_latent",
    "marker_labels",
    "joint_names",
];

/// The `smplVersion` of SMPL-X.
const CODEC_SMPLX: f64 = 2.0;

pub fn read(source: Source, all: &OpenOptions) -> Result<Motion> {
    let options = &all.smpl;
    let mut members = unpack(source)?;
    let (model, frame_count) = find_poses(&members)?;
    let mut warnings = Vec::new();
    let mut plan = Plan::default();
    let mut sources = Vec::new();
    for member in &mut members {
        let numbers = sort(member, model, frame_count, plan.width, &mut warnings);
        if let Some(bytes) = numbers.map_err(|error| error.at(member.place()))? {
            plan.width += member.width();
            sources.push(bytes);
        }
    }
    let pelvis =
        if codec_version(&members) == Some(CODEC_SMPLX) { Model::SmplX } else { model }.pelvis();
    let (rig, origin) = skeleton::rig(model, pelvis, options.skeleton.as_ref(), &mut warnings)?;
    assign(&members, model, origin.to_array().map(widen), &mut plan);
    plan.held.push(plan.width);
    plan.width += 1;
    let values = gather(&members, sources, frame_count, &plan)?;
    let extras::Limits { unmovable, unmirrorable } = extras::assign(&members, &values, &mut plan);

    let stated_rate = members.iter().find_map(|member| match member.content {
        Content::Stated(_, Fact::Rate, fps) => Some((fps, nearest_rate(fps, 1e-5)?)),
        _ => None,
    });
    let rate = all.rate.or(stated_rate.map(|(_, rate)| rate)).ok_or_else(|| {
        Error::missing_rate("no member, such as `mocap_framerate`, has a usable rate")
    })?;
    let archive =
        Archive { model, members, stated_rate, frame_count, rate, unmovable, unmirrorable };
    let times = 0..frame_count;
    let numbers = (times.map(|frame| frame as f64).collect(), values);
    let rows = Rows::new(plan, (Clock::new(Counts::Rows, rate), rate), numbers);
    let origin = Some(Origin::Smpl(archive.into()));
    let files = options.skeleton.iter().flat_map(|own| own.files.clone()).collect();
    let mut motion = Motion { files, origin, ..rows.into_motion(rig, warnings) };
    motion.coordinates.metres_per_unit = Known::Stated(1.0);
    motion.find_coordinates();
    Ok(motion)
}

/// Reads the number by which a `.smpl` file names its body model.
fn codec_version(members: &[Member]) -> Option<f64> {
    let member = members.iter().find(|member| member.name() == "smplVersion")?;
    let (Content::Fixed(bytes), Some(number)) = (&member.content, member.header.as_ref()?.number())
    else {
        return None;
    };
    Some(number.read(bytes.get(bytes.len().checked_sub(number.size)?..)?))
}

/// The first joint whose rotation vectors a member holds, if it holds any.
fn first_joint(member: &Member, model: Model) -> Option<usize> {
    let is_vectors =
        member.width().is_multiple_of(3) && member.header.as_ref()?.number()?.is_float();
    model.slice_start(member.name(), member.width() / 3).filter(|_| is_vectors)
}

/// For an archive without `poses`: the smallest model that has a place for each part, and the number of frames.
fn find_parts(members: &[Member]) -> Result<Option<(Model, usize)>> {
    let parts =
        |model: Model| members.iter().filter(move |member| first_joint(member, model).is_some());
    // Of equals, the last is taken, and the largest model is first.
    let model =
        Model::ALL.into_iter().max_by_key(|&model| parts(model).count()).unwrap_or(Model::Body);
    let Some(body) = parts(model)
        .find(|part| part.width() >= 3 * (BODY_JOINTS - 1) && first_joint(part, model) <= Some(1))
    else {
        return Ok(None);
    };
    let frames_of = |member: &Member| {
        member.header.as_ref().and_then(|header| header.shape.first().copied()).unwrap_or(0)
    };
    let frame_count = frames_of(body);
    if frame_count == 0 {
        return Err(Error::invalid("it has no frames").at(body.place()));
    }
    if let Some(part) = parts(model).find(|part| frames_of(part) != frame_count) {
        let cause =
            format!("it has {} frames, but `{}` has {frame_count}", frames_of(part), body.name());
        return Err(Error::invalid(cause).at(part.place()));
    }
    if parts(model).all(|part| first_joint(part, model) != Some(0)) {
        let cause = "it lacks the pelvis's rotation vectors, as `root_orient` or `global_orient` of shape (frames, 3)";
        return Err(Error::invalid(cause));
    }
    Ok(Some((model, frame_count)))
}

/// The model, and the number of frames.
fn find_poses(members: &[Member]) -> Result<(Model, usize)> {
    let poses = members.iter().find(|member| member.name() == "poses");
    let Some(header) = poses.and_then(|poses| poses.header.as_ref()) else {
        if let Some(found) = find_parts(members)? {
            return Ok(found);
        }
        let body = members
            .iter()
            .find(|member| ["pose_body", "body_pose", "bodyPose"].contains(&member.name()));
        if let Some((body, header)) = body.and_then(|body| Some((body, body.header.as_ref()?))) {
            let cause = format!(
                "it is {:?} of '{}', but must be rotation vectors of SMPL's body for each frame",
                header.shape,
                printable(&header.kind)
            );
            return Err(Error::invalid(cause).at(body.place()));
        }
        let names = Vec::from_iter(members.iter().map(|member| printable(member.name())));
        let cause = match names.iter().any(|name| name.ends_with(".xml")) {
            true => "it is an Office document; save a spreadsheet as CSV".to_owned(),
            false => format!(
                "it is a ZIP archive with no SMPL `poses` or `body_pose`, but {}",
                if names.is_empty() { "nothing".to_owned() } else { listed(&names) }
            ),
        };
        return Err(Error::new(ErrorKind::NoMotion, cause));
    };
    let fits = |model: &Model| {
        let count = model.joints().len();
        header.shape.get(1..).is_some_and(|each| each == [3 * count] || each == [count, 3])
    };
    let cause = match Model::ALL.into_iter().find(fits) {
        _ if header.kind.contains('O') => {
            "it is a pickle, which is never loaded; save an array of numbers".to_owned()
        }
        _ if !header.number().is_some_and(|own| own.is_float()) => {
            format!("its type is '{}', but must be floating-point", printable(&header.kind))
        }
        Some(_) if header.shape[0] == 0 => "it has no frames".to_owned(),
        Some(model) => return Ok((model, header.shape[0])),
        None => format!(
            "its shape is {:?}, but must be (frames, 72), (frames, 156) or (frames, 165)",
            header.shape
        ),
    };
    Err(Error::invalid(cause).at("member `poses`"))
}

/// Settles what a member is. If it is numbers for each frame, they get columns from `slot` on and
/// their bytes are returned.
fn sort(
    member: &mut Member,
    model: Model,
    frame_count: usize,
    slot: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Vec<u8>>> {
    let name = member.name().to_owned();
    let holds_joints = first_joint(member, model).is_some();
    let (Some(header), Content::Fixed(bytes)) = (&member.header, &mut member.content) else {
        return Ok(None);
    };
    let mut data = &bytes[..];
    Header::read(&mut data)?;
    let count = count_of(&header.shape)?;
    let number = header.number();
    if let Some(number) =
        number.filter(|own| count.checked_mul(own.size).is_none_or(|size| size > data.len()))
    {
        return Err(Error::invalid(format!(
            "it is cut off after {} of its {count} numbers",
            data.len() / number.size
        )));
    }
    if let (Some(fact), Some(number), 1) = (Fact::of(&name), number, count) {
        let value = number.read(&data[..number.size]);
        member.content = Content::Stated(std::mem::take(bytes), fact, value);
        return Ok(None);
    }
    let is_of_body = OF_THE_BODY.contains(&name.as_str())
        && (header.shape.len() == 1 || name == "markers_latent");
    if is_travel(&name)
        && !(header.shape == [frame_count, 3] && number.is_some_and(|own| own.is_float()))
    {
        let shape = &header.shape;
        let kind = printable(&header.kind);
        return Err(Error::invalid(format!(
            "it is {shape:?} of '{kind}', but must be ({frame_count}, 3) floating-point numbers"
        )));
    }
    if header.shape.first() != Some(&frame_count) || is_of_body || count == 0 {
        return Ok(None);
    }
    if header.kind.contains(['O', '[', '\\'])
        || !header.kind.is_ascii()
        || data.is_empty()
        || (number.is_none() && !data.len().is_multiple_of(count))
    {
        let message =
            "it is a pickle or a record, so it is copied whole and follows no change of the frames";
        warnings.push(Warning::assumption(message).at(member.place()));
        return Ok(None);
    }
    let size = number.map_or(data.len() / count, |own| own.size);
    let element = |index: usize| &data[header.place_of(index) * size..][..size];
    let data = if header.is_fortran {
        (0..count).flat_map(element).copied().collect()
    } else {
        data[..count * size].to_vec()
    };
    // An infinity, which stands for no distance or no limit, can only be held.
    let is_usable = |own: &Number| {
        holds_joints
            || is_travel(&name)
            || !data.chunks(size).any(|bytes| own.read(bytes).abs() > MAX_PART)
    };
    Ok(match number.filter(|own| own.is_float() && is_usable(own)) {
        Some(number) => {
            member.content = Content::Numbers(slot, number);
            Some(data)
        }
        None => {
            member.content = Content::Held(data);
            None
        }
    })
}

fn is_travel(name: &str) -> bool {
    matches!(name, "trans" | "transl" | "bodyTranslation")
}

/// Says which columns are the joints'. Those of `poses` come first, and so are their own.
/// `trans` moves the pelvis from where it rests, `origin`.
fn assign(members: &[Member], model: Model, origin: [f64; 3], plan: &mut Plan) {
    let (poses, others): (Vec<_>, Vec<_>) = members.iter().partition(|own| own.name() == "poses");
    for member in poses.into_iter().chain(others) {
        let Content::Numbers(slot, _) = member.content else { continue };
        let name = member.name();
        let count = member.width() / 3;
        let first = first_joint(member, model);
        for joint in (0..count).filter(|_| member.width() == 3 * count) {
            let columns = [0, 1, 2].map(|axis| slot + 3 * joint + axis);
            let notation = Notation::RotationVector(AngleUnit::Radians);
            plan.rotations.extend(first.map(|first| Rotation {
                node: first + joint,
                notation,
                columns: columns.into(),
            }));
            plan.positions.extend(is_travel(name).then_some(Position { node: 0, columns, origin }));
        }
    }
}

/// The rows, each with its own number last.
fn gather(
    members: &[Member],
    sources: Vec<Vec<u8>>,
    frame_count: usize,
    plan: &Plan,
) -> Result<Vec<f64>> {
    check_held(frame_count, plan.width)?;
    let mut values = Vec::new();
    values.try_reserve_exact(frame_count * plan.width).map_err(std::io::Error::from)?;
    values.extend((0..frame_count).flat_map(|frame| std::iter::repeat_n(frame as f64, plan.width)));
    let numeric = members.iter().filter_map(|member| match member.content {
        Content::Numbers(slot, number) => Some((member, slot, number)),
        _ => None,
    });
    for ((member, slot, number), bytes) in numeric.zip(sources) {
        let frames = bytes.chunks_exact(member.width() * number.size);
        for (frame, (row, bytes)) in values.chunks_exact_mut(plan.width).zip(frames).enumerate() {
            for (value, bytes) in row[slot..].iter_mut().zip(bytes.chunks_exact(number.size)) {
                *value = number.read(bytes);
                if value.abs() > MAX_PART {
                    let place = format!("{}, frame {frame}", member.place());
                    return Err(Error::invalid(format!("{value:e} is too large")).at(place));
                }
            }
        }
    }
    Ok(values)
}
