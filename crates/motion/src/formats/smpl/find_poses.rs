//! Finds the joint rotations among the members of an SMPL archive, and infers the body model and
//! the number of frames from them. SMPL is a family of human body models, which differ in their
//! number of joints. Its archives are NumPy `.npz` files, and a *member* is one array in the file.
//!
//! The rotations are either all in the member `poses`, or split over several members such as
//! `root_orient`, `pose_body` and `pose_hand`. This file calls each of those a *part*. Each
//! rotation is a rotation vector of three floats.

use super::archive::ArchiveMember;
use super::model::{BODY_JOINT_COUNT, BodyModel};
use crate::motion::{Error, ErrorKind, Result};
use crate::text::{listed, printable};

/// The body model and the number of frames of an archive's rotations.
pub struct PoseShape {
    pub model: BodyModel,
    pub frame_count: usize,
}

/// Infers the body model and the number of frames, or explains why the archive has no poses.
pub fn find_pose_shape(members: &[ArchiveMember]) -> Result<PoseShape> {
    let poses = members.iter().find(|member| member.name() == "poses");
    let Some(header) = poses.and_then(|poses| poses.header.as_ref()) else {
        return find_shape_of_parts(members)?.ok_or_else(|| missing_poses_error(members));
    };

    let matches_shape = |model: &BodyModel| {
        let joint_count = model.joints().len();
        header.shape.get(1..).is_some_and(|frame_shape| {
            frame_shape == [3 * joint_count] || frame_shape == [joint_count, 3]
        })
    };
    let cause = match BodyModel::ALL.into_iter().find(matches_shape) {
        // `O` is NumPy's type for Python objects, which are stored as a pickle.
        _ if header.dtype.contains('O') => {
            "the array is a pickle, which is never loaded; save an array of numbers".to_owned()
        }
        _ if !header.number_type().is_some_and(|number_type| number_type.is_float()) => {
            let dtype = printable(&header.dtype);
            format!("the array's type is '{dtype}', but must be floating-point")
        }
        Some(_) if header.shape[0] == 0 => "the array has no frames".to_owned(),
        Some(model) => return Ok(PoseShape { model, frame_count: header.shape[0] }),
        None => format!(
            "the array's shape is {:?}, but must be (frames, 72), (frames, 156) or (frames, 165)",
            header.shape
        ),
    };
    Err(Error::invalid(cause).at("member `poses`"))
}

/// Returns the index of the first joint whose rotations `member` contains, or `None` if the member
/// does not contain joint rotations of `model`.
pub fn first_joint_of(member: &ArchiveMember, model: BodyModel) -> Option<usize> {
    let floats_per_frame = member.elements_per_frame();
    let contains_vectors =
        floats_per_frame.is_multiple_of(3) && member.header.as_ref()?.number_type()?.is_float();
    model.first_joint_in_member(member.name(), floats_per_frame / 3).filter(|_| contains_vectors)
}

/// Infers the body model and the number of frames from the parts of an archive without `poses`.
/// Returns `None` if no part contains the rotations of the trunk and the limbs.
///
/// The model that recognises the most parts is used, and of several such models the smallest.
fn find_shape_of_parts(members: &[ArchiveMember]) -> Result<Option<PoseShape>> {
    let parts_of = |model: BodyModel| {
        members.iter().filter(move |member| first_joint_of(member, model).is_some())
    };
    // `max_by_key` returns the last of equal candidates, and the smallest model is listed last.
    let model = BodyModel::ALL
        .into_iter()
        .max_by_key(|&model| parts_of(model).count())
        .unwrap_or(BodyModel::BodyOnly);

    // Find the part with the rotations of the trunk and the limbs, which are the first
    // `BODY_JOINT_COUNT` joints. That part starts at the pelvis (joint 0), or at joint 1 if the
    // pelvis has a separate part.
    let Some(body_part) = parts_of(model).find(|part| {
        part.elements_per_frame() >= 3 * (BODY_JOINT_COUNT - 1)
            && first_joint_of(part, model) <= Some(1)
    }) else {
        return Ok(None);
    };

    let frame_count_of = |member: &ArchiveMember| {
        member.header.as_ref().and_then(|header| header.shape.first().copied()).unwrap_or(0)
    };
    let frame_count = frame_count_of(body_part);
    if frame_count == 0 {
        return Err(Error::invalid("the array has no frames").at(body_part.label()));
    }
    if let Some(part) = parts_of(model).find(|part| frame_count_of(part) != frame_count) {
        let cause = format!(
            "the array has {} frames, but `{}` has {frame_count}",
            frame_count_of(part),
            body_part.name()
        );
        return Err(Error::invalid(cause).at(part.label()));
    }
    if parts_of(model).all(|part| first_joint_of(part, model) != Some(0)) {
        return Err(Error::invalid(
            "the archive lacks the pelvis's rotation vectors, which must be in `root_orient` or \
             `global_orient` with the shape (frames, 3)",
        ));
    }
    Ok(Some(PoseShape { model, frame_count }))
}

/// Creates the error for an archive that has neither `poses` nor a usable part with the body's
/// rotations.
fn missing_poses_error(members: &[ArchiveMember]) -> Error {
    let body_part = members
        .iter()
        .find(|member| ["pose_body", "body_pose", "bodyPose"].contains(&member.name()));
    if let Some(body_part) = body_part
        && let Some(header) = &body_part.header
    {
        let cause = format!(
            "the array has the shape {:?} and type '{}', but must contain a floating-point \
             rotation vector for each joint of SMPL's body in each frame",
            header.shape,
            printable(&header.dtype)
        );
        return Error::invalid(cause).at(body_part.label());
    }

    let names = Vec::from_iter(members.iter().map(|member| printable(member.name())));
    let cause = if names.iter().any(|name| name.ends_with(".xml")) {
        "the file is an Office document; save a spreadsheet as CSV".to_owned()
    } else {
        let contents = if names.is_empty() { "nothing".to_owned() } else { listed(&names) };
        format!(
            "the file is a ZIP archive with no SMPL `poses` or `body_pose`; it contains {contents}"
        )
    };
    Error::new(ErrorKind::NoMotion, cause)
}
