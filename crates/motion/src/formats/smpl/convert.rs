//! Converts a motion from another format to a new SMPL archive, which is a ZIP file of NumPy arrays
//! called members. The motion's joints must have SMPL's names.

use super::archive::{ArchiveMember, EditConflicts, MemberContent, SmplArchive};
use super::joint_names::{match_joints, match_required_joints};
use super::model::{BodyModel, ModelJoint, PELVIS};
use super::rest_pose::{
    choose_translation_origin, estimate_metres_per_unit, rotations_to_smpl_rest_pose,
};
use crate::formats::npy::header::NpyHeader;
use crate::motion::rows::{ColumnPlan, TickKind, TimeBase, TimedRows, check_rows_fit_in_memory};
use crate::motion::{Error, Motion, Result, Setting, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{Quat, Vec3, batch};

/// The number of body shape coefficients (`betas`) that every body model has.
const SHAPE_COEFFICIENT_COUNT: usize = 10;

/// A motion that has been converted to SMPL, and is ready to be written.
pub struct ConvertedMotion {
    /// One row for each frame: the joints' rotation vectors, and then the pelvis's translation.
    pub rows: TimedRows,
    pub archive: SmplArchive,
    /// A warning about the joints that were left out, if there are any.
    pub warnings: Vec<Warning>,
}

/// Converts `motion` to metres, and to rotations that are relative to SMPL's rest pose.
pub fn convert_to_smpl(motion: &Motion) -> Result<ConvertedMotion> {
    let body_joints = match_required_joints(motion, BodyModel::BodyOnly)?;
    let mut joints_below_pelvis = body_joints[PELVIS + 1..].iter().flatten();
    if joints_below_pelvis.any(|&joint| motion.joint_parents()[joint].is_none()) {
        let cause = "the motion's joints have no parents, so it is unknown what their rotations \
                     are relative to";
        // The front end replaces `{}` in a remedy with its name for the option.
        let advice = "export the motion to a .npy file, and convert that file with {}";
        return Err(Error::argument(cause).remedy(Setting::Skeleton, advice));
    }

    // If the unit is unknown, `convert_to_metres` fails for a human body, and leaves the lengths of
    // any other motion unchanged. It also leaves a motion that the caller has already scaled.
    let motion = &motion.with_even_frames()?.into_owned().convert_to_metres()?;

    // The body models differ in which joints they have, such as fingers. Use the largest model for
    // which the motion has every joint.
    let names = motion.joint_names();
    let match_completely = |model: BodyModel| {
        let source_joints: Option<Vec<usize>> = match_joints(model, &names).into_iter().collect();
        Some((model, source_joints?))
    };
    let (model, source_joints) = BodyModel::ALL
        .into_iter()
        .find_map(match_completely)
        .expect("the body joints were matched above");
    // A motion without hands is still written with SMPL's 24 joints, which other programs expect.
    let model = if model == BodyModel::BodyOnly { BodyModel::Smpl } else { model };

    let frame_count = motion.checked_frame_count()?;
    // A rotation vector and the pelvis's translation have three numbers each.
    let rotation_columns = 3 * model.joints().len();
    let width = rotation_columns + 3;
    check_rows_fit_in_memory(frame_count, width)?;
    let values = compute_rows(motion, model, &source_joints, frame_count)?;

    // Programs that read the AMASS data set also require a body shape and a gender. NumPy stores
    // text as UTF-32, and `<U7` is its type for seven characters.
    let gender =
        Vec::from_iter("neutral".chars().flat_map(|letter| u32::from(letter).to_le_bytes()));
    let betas = [0; size_of::<f32>() * SHAPE_COEFFICIENT_COUNT];
    let members = vec![
        interpolated_member("poses", frame_count, 0..rotation_columns),
        interpolated_member("trans", frame_count, rotation_columns..width),
        verbatim_member("betas", NpyHeader::new("<f4", &[SHAPE_COEFFICIENT_COUNT]), &betas)?,
        verbatim_member("gender", NpyHeader::new("<U7", &[]), &gender)?,
    ];
    let rate = motion.rate();
    let archive = SmplArchive {
        model,
        members,
        stated_rate: None,
        original_frame_count: frame_count,
        original_rate: rate,
        edit_conflicts: EditConflicts::default(),
    };
    let times = (0..frame_count).map(|frame| frame as f64).collect();
    let plan = ColumnPlan { width, ..ColumnPlan::default() };
    let rows = TimedRows::new(plan, TimeBase::new(TickKind::Rows, rate), rate, times, values);

    let omitted_joints = (0..names.len()).filter(|joint| !source_joints.contains(joint));
    let omitted_names = Vec::from_iter(omitted_joints.map(|joint| printable(names[joint])));
    let mut warnings = Vec::new();
    if !omitted_names.is_empty() {
        warnings.push(Warning::loss(format!(
            "{} cannot store {}: {}",
            model.name(),
            counted(omitted_names.len(), "joint"),
            listed(&omitted_names)
        )));
    }
    Ok(ConvertedMotion { rows, archive, warnings })
}

/// Computes each frame's row: a rotation vector for each joint, and then the pelvis's translation.
///
/// `source_joints` has the index of the motion's joint for each joint of `model`. It is shorter if
/// the motion has no hands, and the model's hands are then left unrotated.
fn compute_rows(
    motion: &Motion,
    model: BodyModel,
    source_joints: &[usize],
    frame_count: usize,
) -> Result<Vec<f64>> {
    let joints = model.joints();
    let rest_matrices = motion.rest().node_world_matrices()?;
    let rest_positions = Vec::from_iter(
        source_joints.iter().map(|&joint| rest_matrices[motion.joints()[joint]].translation()),
    );
    // If the user scaled the motion, its lengths are written as they are.
    let metres_per_unit = match motion.coordinates.is_scale_set_by_edit {
        true => 1.0,
        false => estimate_metres_per_unit(motion, &rest_positions)?,
    };
    let rest_pose_corrections = rotations_to_smpl_rest_pose(model, &rest_positions)?;
    let rest_pelvis = rest_pose_corrections[PELVIS] * rest_positions[PELVIS] * metres_per_unit;
    // SMPL stores the pelvis's translation relative to this point.
    let origin = choose_translation_origin(rest_pelvis, model, model.pelvis_position());
    let rest_rotations = motion.rest().world_rotations()?;
    let pelvis_node = motion.joints()[source_joints[PELVIS]];

    let mut values = Vec::new();
    for frames in motion.frame_windows(frame_count) {
        let poses = motion.poses(frames)?;
        let window_rotations = poses.world_rotations()?;
        let window_matrices = poses.node_world_matrices()?;
        let rotations_by_frame = window_rotations.chunks(motion.joints().len());
        let matrices_by_frame = window_matrices.chunks(motion.rig.node_count());

        for (world_rotations, node_matrices) in rotations_by_frame.zip(matrices_by_frame) {
            // In SMPL, a joint's world rotation is its rotation away from SMPL's rest pose.
            let smpl_world_rotation = |index: usize| {
                let source_joint = source_joints[index];
                world_rotations[source_joint]
                    * (rest_pose_corrections[index] * rest_rotations[source_joint]).conjugate()
            };
            let smpl_local_rotation = |(index, joint): (usize, &ModelJoint)| {
                if index >= source_joints.len() {
                    return Quat::IDENTITY;
                }
                let parent_rotation = joint.parent.map_or(Quat::IDENTITY, smpl_world_rotation);
                parent_rotation.conjugate() * smpl_world_rotation(index)
            };
            let rotations = Vec::from_iter(joints.iter().enumerate().map(smpl_local_rotation));

            let mut vectors = vec![Vec3::ZERO; joints.len()];
            batch::to_rotation_vector(&rotations, &mut vectors)?;
            vectors.push(node_matrices[pelvis_node].translation() * metres_per_unit - origin);
            values.extend(vectors.iter().flat_map(|vector| vector.to_array().map(f64::from)));
        }
    }
    Ok(values)
}

/// Creates a `float32` member that has data for each frame, and that resampling interpolates. Its
/// numbers are in these `columns` of [`ConvertedMotion::rows`].
fn interpolated_member(
    name: &str,
    frame_count: usize,
    columns: std::ops::Range<usize>,
) -> ArchiveMember {
    let header = NpyHeader::new("<f4", &[frame_count, columns.len()]);
    let number_type = header.number_type().expect("`<f4` is a number type");
    ArchiveMember {
        file_name: format!("{name}.npy"),
        is_deflated: false,
        header: Some(header),
        content: MemberContent::Interpolated { first_column: columns.start, number_type },
    }
}

/// Creates a member that is written unchanged, from its header and the bytes of its elements.
fn verbatim_member(name: &str, header: NpyHeader, data: &[u8]) -> Result<ArchiveMember> {
    let mut file = Vec::new();
    header.write(&mut file)?;
    file.extend(data);
    Ok(ArchiveMember {
        file_name: format!("{name}.npy"),
        is_deflated: false,
        header: Some(header),
        content: MemberContent::Verbatim(file),
    })
}
