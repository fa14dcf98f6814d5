//! Reads an SMPL archive into a motion.
//!
//! An archive is a ZIP file of NumPy arrays, called members. Some members have floats for each
//! frame. These are placed side by side in one table, which has a row for each frame. A
//! [`ColumnPlan`] records which columns are joint rotations, the pelvis's translation and so on.
//! The other members are kept in an [`SmplArchive`], to be written back on saving.

use super::archive::{ArchiveMember, ArchiveRate, MemberContent, SmplArchive, TimingProperty};
use super::find_poses::{PoseShape, find_pose_shape, first_joint_of};
use super::model::{BodyModel, PELVIS};
use super::rest_pose::{self, SmplRig};
use super::{extra_members, unzip::extract_members};
use crate::formats::file::{FileOrigin, OpenOptions};
use crate::formats::npy::header::{NpyHeader, element_count};
use crate::formats::npy::number_type::NumberType;
use crate::formats::stream::gzip::InputSource;
use crate::motion::rows::{
    ColumnPlan, MAX_COMPONENT, PositionColumns, RotationColumns, TickKind, TimeBase, TimedRows,
    check_rows_fit_in_memory,
};
use crate::motion::{Error, Known, Motion, Result, Warning, period::nearest_rate};
use crate::text::{printable, widen};
use quatrack_core::{AngleUnit, Notation};

/// Members that describe the body rather than the frames, even if their length happens to equal the
/// number of frames.
const BODY_DESCRIPTION_MEMBERS: [&str; 7] = [
    "betas",
    "shape",
    "shapeParameters",
    "latent_labels",
    "markers_latent",
    "marker_labels",
    "joint_names",
];

/// The value of the member `smplVersion` by which a `.smpl` file declares the SMPL-X model.
const SMPL_VERSION_OF_SMPLX: f64 = 2.0;

/// A stated frame rate is rounded to a whole number, or to an NTSC rate such as 30000/1001, if the
/// relative difference is within this tolerance.
const RATE_TOLERANCE: f64 = 1e-5;

/// Reads a `.npz` or `.smpl` archive.
pub fn read(source: InputSource, options: &OpenOptions) -> Result<Motion> {
    let skeleton = options.smpl.skeleton.as_ref();
    let mut members = extract_members(source)?;
    let PoseShape { model, frame_count } = find_pose_shape(&members)?;

    let mut warnings = Vec::new();
    let mut plan = ColumnPlan::default();
    let mut interpolated_data = Vec::new();
    for member in &mut members {
        let result = classify_member(member, model, frame_count, plan.width, &mut warnings);
        if let Some(data) = result.map_err(|error| error.at(member.label()))? {
            plan.width += member.elements_per_frame();
            interpolated_data.push(data);
        }
    }

    // A `.smpl` file may declare SMPL-X although it has rotations only for the body.
    let declares_smplx = read_smpl_version(&members) == Some(SMPL_VERSION_OF_SMPLX);
    let model_pelvis = if declares_smplx { BodyModel::SmplX } else { model }.pelvis_position();
    let SmplRig { rig, translation_origin } =
        rest_pose::build_rig(model, model_pelvis, skeleton, &mut warnings)?;
    assign_joint_columns(&members, model, translation_origin.to_array().map(widen), &mut plan);

    // The last column is the index of the original frame, and is never interpolated. On saving, the
    // index says which frame to copy from each member that cannot be interpolated.
    plan.stepped_columns.push(plan.width);
    plan.width += 1;
    let values = decode_rows(&members, interpolated_data, frame_count, &plan)?;
    let edit_conflicts = extra_members::assign_columns(&members, &values, &mut plan);

    let stated_rate = members.iter().find_map(|member| match member.content {
        MemberContent::Timing { property: TimingProperty::Rate, value: fps, .. } => {
            Some(ArchiveRate { fps, rate: nearest_rate(fps, RATE_TOLERANCE)? })
        }
        _ => None,
    });
    let rate = options.input_rate.or(stated_rate.map(|stated| stated.rate)).ok_or_else(|| {
        Error::missing_rate("the archive has no usable frame rate, such as `mocap_framerate`")
    })?;

    let archive = SmplArchive {
        model,
        members,
        stated_rate,
        original_frame_count: frame_count,
        original_rate: rate,
        edit_conflicts,
    };
    let times = (0..frame_count).map(|frame| frame as f64).collect();
    let rows = TimedRows::new(plan, TimeBase::new(TickKind::Rows, rate), rate, times, values);
    let origin = Some(FileOrigin::Smpl(archive.into()));
    let source_files = skeleton.iter().flat_map(|skeleton| skeleton.source_files.clone()).collect();
    let mut motion = Motion { source_files, origin, ..rows.into_motion(rig, warnings) };
    motion.coordinates.metres_per_unit = Known::Stated(1.0);
    motion.infer_coordinates();
    Ok(motion)
}

/// Reads the member `smplVersion`, by which a `.smpl` file declares its body model.
fn read_smpl_version(members: &[ArchiveMember]) -> Option<f64> {
    let member = members.iter().find(|member| member.name() == "smplVersion")?;
    let number_type = member.header.as_ref()?.number_type()?;
    let MemberContent::Verbatim(file) = &member.content else { return None };
    let number_start = file.len().checked_sub(number_type.size)?;
    Some(number_type.read(file.get(number_start..)?))
}

/// Changes a member's content from verbatim bytes to the [`MemberContent`] variant that suits it.
///
/// If the member is to be interpolated, it is given the columns from `first_column` on, and the
/// bytes of its elements are returned in C (row-major) order. Otherwise returns `None`.
fn classify_member(
    member: &mut ArchiveMember,
    model: BodyModel,
    frame_count: usize,
    first_column: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Vec<u8>>> {
    let name = member.name().to_owned();
    let has_joint_rotations = first_joint_of(member, model).is_some();
    let (Some(header), MemberContent::Verbatim(file)) = (&member.header, &mut member.content)
    else {
        return Ok(None);
    };

    // Reading the header again advances `data` to the first element.
    let mut data = &file[..];
    NpyHeader::read(&mut data)?;
    let count = element_count(&header.shape)?;
    let number_type = header.number_type();
    if let Some(number_type) = number_type
        && count.checked_mul(number_type.size).is_none_or(|size| size > data.len())
    {
        return Err(Error::invalid(format!(
            "the array is cut off after {} of its {count} numbers",
            data.len() / number_type.size
        )));
    }

    if count == 1
        && let Some(property) = TimingProperty::from_member_name(&name)
        && let Some(number_type) = number_type
    {
        let value = number_type.read(&data[..number_type.size]);
        let original_file = std::mem::take(file);
        member.content = MemberContent::Timing { original_file, property, value };
        return Ok(None);
    }

    let is_float = number_type.is_some_and(NumberType::is_float);
    if is_pelvis_translation(&name) && !(header.shape == [frame_count, 3] && is_float) {
        let shape = &header.shape;
        let dtype = printable(&header.dtype);
        return Err(Error::invalid(format!(
            "the array has the shape {shape:?} and type '{dtype}', but must be ({frame_count}, 3) \
             floating-point numbers"
        )));
    }

    // A member without data for each frame stays verbatim.
    let describes_body = BODY_DESCRIPTION_MEMBERS.contains(&name.as_str())
        && (header.shape.len() == 1 || name == "markers_latent");
    if header.shape.first() != Some(&frame_count) || describes_body || count == 0 {
        return Ok(None);
    }

    // A member also stays verbatim if it cannot be split into elements of equal size, or if its
    // type could not be written into a new header. In a NumPy type, `O` marks pickled Python
    // objects, and `[` marks a structured (record) array.
    if header.dtype.contains(['O', '[', '\\'])
        || !header.dtype.is_ascii()
        || data.is_empty()
        || (number_type.is_none() && !data.len().is_multiple_of(count))
    {
        let message = "the array is a pickle or a record, so it is copied unchanged even if the \
                       frames change";
        warnings.push(Warning::assumption(message).at(member.label()));
        return Ok(None);
    }

    let element_size = number_type.map_or(data.len() / count, |number_type| number_type.size);
    let element = |index: usize| &data[header.stored_index(index) * element_size..][..element_size];
    let c_order_data = if header.is_fortran_order {
        (0..count).flat_map(element).copied().collect()
    } else {
        data[..count * element_size].to_vec()
    };

    // A member other than the rotations and the translation may use infinity to mean "no distance"
    // or "no limit". Infinity cannot be interpolated, so resampling repeats that member's frames.
    let can_be_interpolated = |number_type: &NumberType| {
        let is_too_large = |bytes| number_type.read(bytes).abs() > MAX_COMPONENT;
        has_joint_rotations
            || is_pelvis_translation(&name)
            || !c_order_data.chunks(element_size).any(is_too_large)
    };
    match number_type.filter(|number_type| is_float && can_be_interpolated(number_type)) {
        Some(number_type) => {
            member.content = MemberContent::Interpolated { first_column, number_type };
            Ok(Some(c_order_data))
        }
        None => {
            member.content = MemberContent::NotInterpolated(c_order_data);
            Ok(None)
        }
    }
}

/// Returns whether a member of this name contains the translation of the pelvis.
fn is_pelvis_translation(name: &str) -> bool {
    matches!(name, "trans" | "transl" | "bodyTranslation")
}

/// Records in `plan` which columns are the joints' rotations and the pelvis's translation.
///
/// `origin` is the position of the pelvis when its translation is zero.
fn assign_joint_columns(
    members: &[ArchiveMember],
    model: BodyModel,
    origin: [f64; 3],
    plan: &mut ColumnPlan,
) {
    // Several members may store the rotation of one joint. The plan treats all but the first as
    // copies, so the main member, `poses`, must come first.
    let (poses, other_members): (Vec<_>, Vec<_>) =
        members.iter().partition(|member| member.name() == "poses");
    for member in poses.into_iter().chain(other_members) {
        let MemberContent::Interpolated { first_column, .. } = member.content else { continue };
        let width = member.elements_per_frame();
        if !width.is_multiple_of(3) {
            continue;
        }

        let first_joint = first_joint_of(member, model);
        for vector in 0..width / 3 {
            let columns = [0, 1, 2].map(|axis| first_column + 3 * vector + axis);
            if let Some(first_joint) = first_joint {
                plan.rotations.push(RotationColumns {
                    node: first_joint + vector,
                    notation: Notation::RotationVector(AngleUnit::Radians),
                    columns: columns.into(),
                });
            }
            if is_pelvis_translation(member.name()) {
                plan.positions.push(PositionColumns { node: PELVIS, columns, origin });
            }
        }
    }
}

/// Decodes the interpolated members into rows of `f64`. The last column is the frame's index.
///
/// `interpolated_data` contains the element bytes of each interpolated member, in file order.
fn decode_rows(
    members: &[ArchiveMember],
    interpolated_data: Vec<Vec<u8>>,
    frame_count: usize,
    plan: &ColumnPlan,
) -> Result<Vec<f64>> {
    check_rows_fit_in_memory(frame_count, plan.width)?;
    let mut values = Vec::new();
    values.try_reserve_exact(frame_count * plan.width).map_err(std::io::Error::from)?;
    // Fill each row with its index. The members then overwrite every column but the last.
    values.extend((0..frame_count).flat_map(|frame| std::iter::repeat_n(frame as f64, plan.width)));

    let interpolated_members = members.iter().filter_map(|member| match member.content {
        MemberContent::Interpolated { first_column, number_type } => {
            Some((member, first_column, number_type))
        }
        _ => None,
    });
    for ((member, first_column, number_type), data) in interpolated_members.zip(interpolated_data) {
        let rows = values.chunks_exact_mut(plan.width);
        let frames = data.chunks_exact(member.elements_per_frame() * number_type.size);
        for (frame, (row, frame_bytes)) in rows.zip(frames).enumerate() {
            let elements = frame_bytes.chunks_exact(number_type.size);
            for (value, element) in row[first_column..].iter_mut().zip(elements) {
                *value = number_type.read(element);
                if value.abs() > MAX_COMPONENT {
                    let location = format!("{}, frame {frame}", member.label());
                    let cause =
                        format!("the value {value:e} exceeds the limit of {MAX_COMPONENT:e}");
                    return Err(Error::invalid(cause).at(location));
                }
            }
        }
    }
    Ok(values)
}
