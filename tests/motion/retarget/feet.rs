//! Tests how retargeting treats the feet and the floor.
//!
//! Foot pinning bends the target's legs so that a foot on the ground slides no more than the
//! source's. Retargeting also detects the floor of each rig, and keeps the target's feet on it.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. `rig_joints`
//! builds a well-known rig, such as that of the LAFAN1 data set. `joint_path` returns a joint's
//! world position in every frame.

use quatrack::edit::RetargetOptions;
use quatrack::{Motion, Quat, Skinning, Space, Vec3};

use super::rigs::{motion_without_keys, rig_joints};
use super::{joint_path, retarget, retarget_unpinned, retarget_with};
use crate::support::{
    WALK_FRAMES, WALK_JOINTS, character, joint_index, walk, with_edited_gltf_json,
};

// These are the values of the option `pin_feet`.
const WITH_PINNING: bool = true;
const WITHOUT_PINNING: bool = false;

/// Retargets the walk to a rig with wide hips and thighs that are much longer than its shins.
///
/// Without pinning, the feet of that rig do not land where the source's do.
fn retarget_walk_to_other_legs(pin_feet: bool) -> Motion {
    let mut joints = rig_joints("LAFAN1");
    // The joints below a height of 0.95 m are those of the legs.
    for joint in joints.iter_mut().filter(|joint| joint.position.y < 0.95) {
        joint.position.x *= 1.8;
        joint.position.y -= if joint.landmark.ends_with("knee") { 0.1 } else { 0.0 };
    }
    retarget_with(
        &walk(),
        &motion_without_keys(&joints),
        RetargetOptions::default().pin_feet(pin_feet),
    )
    .unwrap()
}

/// Returns the largest change of velocity from one frame to the next.
fn max_acceleration(path: &[Vec3]) -> f32 {
    path.windows(3)
        .map(|points| (points[0] + points[2] - points[1] * 2.0).length())
        .fold(0.0, f32::max)
}

#[test]
fn a_pinned_foot_slides_no_more_than_the_foot_of_the_source() {
    // The source's path is converted from centimetres to metres.
    let source =
        Vec::from_iter(joint_path(&walk(), "LeftFoot").into_iter().map(|point| point * 0.01));

    // A contact is a sequence of more than 12 frames in which the foot is slower than 0.3 m/s. The
    // walk has 120 frames per second.
    let is_planted = |frame: &usize| (source[frame + 1] - source[*frame]).length() < 0.3 / 120.0;
    let planted_frames = Vec::from_iter((0..WALK_FRAMES - 1).filter(is_planted));
    let contacts = Vec::from_iter(
        planted_frames.chunk_by(|a, b| a + 1 == *b).filter(|contact| contact.len() > 12),
    );

    // A slide is a horizontal movement during a contact, relative to the source's foot. The paths
    // can be compared without scaling, since the leg lengths of the rigs differ by at most 1 %.
    let max_slide = |path: &[Vec3]| {
        let offset = |frame: usize| Vec3 { y: 0.0, ..path[frame] - source[frame] };
        let slides = contacts.iter().flat_map(|contact| {
            contact.iter().map(|&frame| offset(frame).distance(offset(contact[0])))
        });
        slides.fold(0.0, f32::max)
    };
    let [unpinned, pinned] = [WITHOUT_PINNING, WITH_PINNING]
        .map(|pin_feet| max_slide(&joint_path(&retarget_walk_to_other_legs(pin_feet), "LeftFoot")));
    assert!(contacts.len() >= 3 && unpinned > 0.004 && pinned < 0.001, "{unpinned} and {pinned}");
}

#[test]
fn pinning_adds_no_sudden_movement_and_keeps_the_world_rotations_of_the_feet() {
    let unpinned = retarget_walk_to_other_legs(WITHOUT_PINNING);
    let pinned = retarget_walk_to_other_legs(WITH_PINNING);
    for joint in ["Hips", "LeftLeg", "LeftFoot", "RightLeg", "RightFoot"] {
        let [before, after] =
            [&unpinned, &pinned].map(|motion| max_acceleration(&joint_path(motion, joint)));
        assert!(after < 1.5 * before + 2e-4, "{joint}: from {before} to {after}");
    }

    let foot = joint_index(&unpinned, "LeftFoot");
    let [before, after] = [&unpinned, &pinned]
        .map(|motion| motion.poses(0..WALK_FRAMES).unwrap().world_rotations().unwrap());
    let mut pairs = before.iter().zip(&after).skip(foot).step_by(unpinned.joints().len());
    assert!(pairs.all(|(before, after)| before.angle_between(*after) < 1e-5));
}

/// Returns the height of the model's lowest vertex at every tenth frame of a retargeted walk.
fn lowest_vertex_heights(model: &Motion) -> Vec<f32> {
    lowest_vertex_heights_at(model, (0..WALK_FRAMES).step_by(10))
}

/// Returns the height of the model's lowest vertex at each of the given frames.
fn lowest_vertex_heights_at(model: &Motion, frames: impl IntoIterator<Item = usize>) -> Vec<f32> {
    let mut scene = model.to_scene(Skinning::Linear).unwrap();
    let lowest = |frame: usize| {
        scene
            .positions(model.time_of(frame))
            .unwrap()
            .iter()
            .map(|vertex| vertex.y)
            .fold(f32::MAX, f32::min)
    };
    frames.into_iter().map(lowest).collect()
}

#[test]
fn the_soles_of_a_skinned_mesh_stand_on_the_floor_at_any_floor_height() {
    // Tilt the left foot down in proportion to its speed, as in many captures. Without pinning, the
    // foot then goes through the floor.
    let mut rotations = walk().poses(0..WALK_FRAMES).unwrap().local_rotations().unwrap();
    let foot = joint_index(&walk(), "LeftFoot");
    let ankles = joint_path(&walk(), "LeftFoot");
    for (pose, ankle_step) in rotations.chunks_mut(WALK_JOINTS).zip(ankles.windows(2)) {
        pose[foot] *= Quat::from_rotation_x(0.4 * ankle_step[0].distance(ankle_step[1]));
    }
    let source = walk()
        .with_rotations(walk().rate(), &rotations, Space::Local, &joint_path(&walk(), "Hips"))
        .unwrap();
    assert!(
        lowest_vertex_heights(&retarget_unpinned(&source, &character()))
            .iter()
            .any(|&height| height < -0.02)
    );

    for floor in [0.0, -0.95, 3.0] {
        let model = with_edited_gltf_json(&character(), |json| {
            let hips_height = &mut json["nodes"][character().joints()[0]]["translation"][1];
            *hips_height = (hips_height.as_f64().unwrap() + floor).into();
        });
        let heights = lowest_vertex_heights(&retarget(&source, &model));
        assert!(
            heights.iter().all(|height| (height - floor as f32).abs() < 0.01),
            "{floor}: {heights:?}"
        );
    }
}

#[test]
fn a_skeleton_whose_rest_pose_is_off_the_floor_stands_on_the_floor_with_its_toes() {
    let result = retarget(&retarget_walk_to_other_legs(WITH_PINNING), &walk());
    let world = result.poses(0..WALK_FRAMES).unwrap().world_matrices().unwrap();
    for pose in world.chunks(WALK_JOINTS) {
        let end_site_heights =
            result.end_sites().iter().map(|&(joint, offset)| pose[joint].transform_point(offset).y);
        let lowest = end_site_heights
            .chain(pose.iter().map(|joint| joint.translation().y))
            .fold(f32::MAX, f32::min);
        // The lowest point may be above the floor, because the toes are raised when a heel lands.
        assert!((-0.3..4.0).contains(&lowest), "{lowest} cm");
    }

    // At its lowest, the toe joint must be as far above the floor as it is above the sole in the
    // rest pose.
    let lowest_toe_height =
        joint_path(&result, "LeftToe").into_iter().map(|point| point.y).fold(f32::MAX, f32::min);
    let rest = walk().rest().world_matrices().unwrap();
    let sole_height = walk()
        .end_sites()
        .iter()
        .map(|&(joint, offset)| rest[joint].transform_point(offset).y)
        .fold(f32::MAX, f32::min);
    let toe_above_sole = rest[joint_index(&walk(), "LeftToe")].translation().y - sole_height;
    assert!((lowest_toe_height - toe_above_sole).abs() < 1.0, "{lowest_toe_height} cm");
}

#[test]
fn a_looping_animation_still_loops_whichever_frame_it_starts_at() {
    let mut joints = rig_joints("LAFAN1");
    joints
        .iter_mut()
        .filter(|joint| joint.landmark.ends_with("knee"))
        .for_each(|joint| joint.position.y -= 0.12);

    // The loop repeats one stride of the walk exactly. The stride ends at the frame whose pose is
    // most like the first pose.
    let rotations = walk().poses(0..WALK_FRAMES).unwrap().local_rotations().unwrap();
    let hips = joint_path(&walk(), "Hips");
    let difference_from_first_pose = |frame: usize| {
        (0..WALK_JOINTS)
            .map(|joint| rotations[joint].angle_between(rotations[WALK_JOINTS * frame + joint]))
            .sum::<f32>()
    };
    let stride_frames = (60..200)
        .min_by(|&a, &b| difference_from_first_pose(a).total_cmp(&difference_from_first_pose(b)))
        .unwrap();
    let stride = Vec3 { y: 0.0, ..hips[stride_frames] - hips[0] };
    for start in [0, stride_frames / 5, stride_frames / 3] {
        let frames = start..=start + stride_frames;
        let loop_rotations = Vec::from_iter(frames.clone().flat_map(|frame| {
            rotations[frame % stride_frames * WALK_JOINTS..][..WALK_JOINTS].to_vec()
        }));
        let loop_hips =
            Vec::from_iter(frames.map(|frame| {
                hips[frame % stride_frames] + stride * (frame / stride_frames) as f32
            }));
        let source = walk()
            .with_rotations(walk().rate(), &loop_rotations, Space::Local, &loop_hips)
            .unwrap();
        let result = retarget(&source, &motion_without_keys(&joints));
        let [first, last] = [0, stride_frames]
            .map(|frame| result.poses(frame..frame + 1).unwrap().local_rotations().unwrap());
        assert!(
            first.iter().zip(last).all(|(first, last)| first.angle_between(last) < 1e-3),
            "from frame {start}"
        );
    }
}

/// Animates the walk's rig with local rotations, in the order `[frame][joint]`, and with a position
/// of the hips for each frame.
fn animate_walk_rig(rotations: &[Quat], hips: &[Vec3]) -> Motion {
    walk().with_rotations(walk().rate(), rotations, Space::Local, hips).unwrap()
}

#[test]
fn the_dangling_feet_of_a_seated_character_are_not_treated_as_the_floor() {
    let mut pose = vec![Quat::IDENTITY; WALK_JOINTS];
    // Joints 1 and 5 are the thighs, and each is followed by its knee.
    for thigh in [1, 5] {
        pose[thigh] = Quat::from_rotation_x(-1.5);
        pose[thigh + 1] = Quat::from_rotation_x(1.5);
    }
    let sitting = animate_walk_rig(&pose.repeat(60), &[Vec3::Y * 90.0; 60]);
    let rotations =
        retarget_unpinned(&sitting, &character()).poses(0..60).unwrap().local_rotations().unwrap();
    // Seat the character with its hips 1 m high, so that its feet hang above the floor.
    let on_ledge = character()
        .with_rotations(walk().rate(), &rotations, Space::Local, &[Vec3::Y; 60])
        .unwrap();
    let hips =
        joint_path(&retarget(&on_ledge, &motion_without_keys(&rig_joints("LAFAN1"))), "Hips");
    assert!((hips[0].y - 1.0).abs() < 0.05, "{:?}", hips[0]);
}

#[test]
fn the_floor_of_a_mostly_lying_animation_comes_from_its_standing_frames() {
    // The character lies for 150 frames and stands for 50.
    let mut rotations = vec![Quat::IDENTITY; WALK_JOINTS * 200];
    let mut hips = vec![Vec3::Y * 110.0; 200];
    for frame in 0..150 {
        rotations[WALK_JOINTS * frame] = Quat::from_rotation_x(-1.57);
        hips[frame].y = 26.0;
    }
    let heights = lowest_vertex_heights_at(
        &retarget(&animate_walk_rig(&rotations, &hips), &character()),
        [199],
    );
    assert!(heights[0].abs() < 0.005, "{heights:?}");
}

#[test]
fn a_source_that_drifts_below_its_floor_is_lifted_but_one_that_dives_is_not() {
    let rotations = walk().poses(0..WALK_FRAMES).unwrap().local_rotations().unwrap();
    // Lowers the source's hips by `depth` centimetres over the last 80 frames. Returns the height
    // of the target's lowest vertex in metres.
    let lowest_after_sinking = |depth: f32| {
        let mut hips = joint_path(&walk(), "Hips");
        (400..WALK_FRAMES).for_each(|frame| hips[frame].y -= depth * (frame - 400) as f32 / 80.0);
        lowest_vertex_heights(&retarget(&animate_walk_rig(&rotations, &hips), &character()))
            .into_iter()
            .fold(0.0, f32::min)
    };
    assert!(lowest_after_sinking(35.0) > -0.01, "{}", lowest_after_sinking(35.0));
    assert!(lowest_after_sinking(200.0) < -1.5, "{}", lowest_after_sinking(200.0));
}
