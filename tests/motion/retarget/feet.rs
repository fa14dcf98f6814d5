//! Pinned feet.

use quatrack::edit::RetargetOptions;
use quatrack::{Motion, Quat, Skinning, Space, Vec3};

use super::rigs::{FAMILIES, at_rest};
use super::{loosely, path_of, retarget, retarget_with};
use crate::support::{character, walk, with_json};

/// Its thighs are much longer than its shins and its hips are wide, so its feet land elsewhere.
fn walking(pins_feet: bool) -> Motion {
    let mut parts = FAMILIES[1].parts();
    for own in parts.iter_mut().filter(|own| own.place.y < 0.95) {
        own.place.x *= 1.8;
        own.place.y -= if own.spot.ends_with("knee") { 0.1 } else { 0.0 };
    }
    retarget_with(&walk(), &at_rest(&parts), RetargetOptions::default().pin_feet(pins_feet))
        .unwrap()
}

/// The largest change of velocity from one frame to the next.
fn jolt(path: &[Vec3]) -> f32 {
    path.windows(3).map(|own| (own[0] + own[2] - own[1] * 2.0).length()).fold(0.0, f32::max)
}

#[test]
fn a_pinned_foot_slides_no_more_than_the_sources() {
    let source = Vec::from_iter(path_of(&walk(), "LeftFoot").into_iter().map(|own| own * 0.01));
    let is_down = |frame: &usize| (source[frame + 1] - source[*frame]).length() < 0.3 / 120.0;
    let down = Vec::from_iter((0..480).filter(is_down));
    let contacts = Vec::from_iter(down.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > 12));
    // The target's legs have the length of the source's to a part in a hundred.
    let slide = |path: &[Vec3]| {
        let gap = |frame: usize| Vec3 { y: 0.0, ..path[frame] - source[frame] };
        let strays = contacts
            .iter()
            .flat_map(|run| run.iter().map(|&frame| gap(frame).distance(gap(run[0]))));
        strays.fold(0.0, f32::max)
    };
    let [loose, pinned] = [false, true].map(|pins| slide(&path_of(&walking(pins), "LeftFoot")));
    assert!(contacts.len() >= 3 && loose > 0.004 && pinned < 0.001, "{loose} and {pinned}");
}

#[test]
fn nothing_pops_and_the_feet_keep_their_rotations() {
    let loose = walking(false);
    let pinned = walking(true);
    for joint in ["Hips", "LeftLeg", "LeftFoot", "RightLeg", "RightFoot"] {
        let [before, after] = [&loose, &pinned].map(|own| jolt(&path_of(own, joint)));
        assert!(after < 1.5 * before + 2e-4, "{joint}: from {before} to {after}");
    }
    let foot = loose.joint_names().iter().position(|own| *own == "LeftFoot").unwrap();
    let [before, after] =
        [&loose, &pinned].map(|own| own.poses(0..481).unwrap().world_rotations().unwrap());
    let mut pairs = before.iter().zip(&after).skip(foot).step_by(loose.joints().len());
    assert!(pairs.all(|(before, after)| before.angle_between(*after) < 1e-5));
}

/// The height of the model's lowest vertex at every tenth frame.
fn lowest_vertices(model: &Motion) -> Vec<f32> {
    lowest_vertices_at(model, (0..481).step_by(10))
}

fn lowest_vertices_at(model: &Motion, frames: impl IntoIterator<Item = usize>) -> Vec<f32> {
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
fn the_soles_of_a_skin_stand_on_the_floor_wherever_the_origin_is() {
    // These feet point down while they swing, as in many captures.
    let mut rotations = walk().poses(0..481).unwrap().local_rotations().unwrap();
    let foot = walk().joint_names().iter().position(|name| *name == "LeftFoot").unwrap();
    let ankles = path_of(&walk(), "LeftFoot");
    for (pose, pair) in rotations.chunks_mut(21).zip(ankles.windows(2)) {
        pose[foot] *= Quat::from_rotation_x(0.4 * pair[0].distance(pair[1]));
    }
    let take = walk()
        .with_rotations(walk().rate(), &rotations, Space::Local, &path_of(&walk(), "Hips"))
        .unwrap();
    assert!(lowest_vertices(&loosely(&take, &character())).iter().any(|&height| height < -0.02));

    for floor in [0.0, -0.95, 3.0] {
        let model = with_json(&character(), |json| {
            let hips = &mut json["nodes"][character().joints()[0]]["translation"][1];
            *hips = (hips.as_f64().unwrap() + floor).into();
        });
        let heights = lowest_vertices(&retarget(&take, &model));
        assert!(
            heights.iter().all(|height| (height - floor as f32).abs() < 0.01),
            "{floor}: {heights:?}"
        );
    }
}

#[test]
fn a_skeleton_that_does_not_rest_on_the_floor_stands_on_it_with_its_toes() {
    let result = retarget(&walking(true), &walk());
    let world = result.poses(0..481).unwrap().world_matrices().unwrap();
    for pose in world.chunks(21) {
        let tips =
            result.end_sites().iter().map(|&(joint, offset)| pose[joint].transform_point(offset).y);
        let lowest =
            tips.chain(pose.iter().map(|joint| joint.translation().y)).fold(f32::MAX, f32::min);
        // As a heel strikes, the toes are in the air.
        assert!((-0.3..4.0).contains(&lowest), "{lowest} cm");
    }
    let toes = path_of(&result, "LeftToe").into_iter().map(|toes| toes.y).fold(f32::MAX, f32::min);
    let rest = walk().rest().world_matrices().unwrap();
    let sole = walk()
        .end_sites()
        .iter()
        .map(|&(joint, offset)| rest[joint].transform_point(offset).y)
        .fold(f32::MAX, f32::min);
    let place = walk().joint_names().iter().position(|name| *name == "LeftToe").unwrap();
    assert!((toes - (rest[place].translation().y - sole)).abs() < 1.0, "{toes} cm");
}

#[test]
fn a_loop_stays_closed_wherever_it_starts() {
    let mut parts = FAMILIES[1].parts();
    parts
        .iter_mut()
        .filter(|part| part.spot.ends_with("knee"))
        .for_each(|part| part.place.y -= 0.12);
    // One stride of the walk, which is then repeated exactly.
    let rotations = walk().poses(0..481).unwrap().local_rotations().unwrap();
    let hips = path_of(&walk(), "Hips");
    let difference = |frame: usize| {
        (0..21)
            .map(|joint| rotations[joint].angle_between(rotations[21 * frame + joint]))
            .sum::<f32>()
    };
    let period = (60..200).min_by(|&a, &b| difference(a).total_cmp(&difference(b))).unwrap();
    let stride = Vec3 { y: 0.0, ..hips[period] - hips[0] };
    for start in [0, period / 5, period / 3] {
        let frames = start..=start + period;
        let turns = Vec::from_iter(
            frames.clone().flat_map(|frame| rotations[frame % period * 21..][..21].to_vec()),
        );
        let places = Vec::from_iter(
            frames.map(|frame| hips[frame % period] + stride * (frame / period) as f32),
        );
        let take = walk().with_rotations(walk().rate(), &turns, Space::Local, &places).unwrap();
        let result = retarget(&take, &at_rest(&parts));
        let [first, last] = [0, period]
            .map(|frame| result.poses(frame..frame + 1).unwrap().local_rotations().unwrap());
        assert!(
            first.iter().zip(last).all(|(first, last)| first.angle_between(last) < 1e-3),
            "from frame {start}"
        );
    }
}

/// The walk's rig in a pose for each frame, with its hips at these places.
fn posed(rotations: &[Quat], hips: &[Vec3]) -> Motion {
    walk().with_rotations(walk().rate(), rotations, Space::Local, hips).unwrap()
}

#[test]
fn dangling_feet_are_not_taken_for_the_floor() {
    let mut pose = vec![Quat::IDENTITY; 21];
    for thigh in [1, 5] {
        pose[thigh] = Quat::from_rotation_x(-1.5);
        pose[thigh + 1] = Quat::from_rotation_x(1.5);
    }
    let sitting = posed(&pose.repeat(60), &[Vec3::Y * 90.0; 60]);
    let rotations =
        loosely(&sitting, &character()).poses(0..60).unwrap().local_rotations().unwrap();
    let on_ledge = character()
        .with_rotations(walk().rate(), &rotations, Space::Local, &[Vec3::Y; 60])
        .unwrap();
    let hips = path_of(&retarget(&on_ledge, &at_rest(&FAMILIES[1].parts())), "Hips");
    assert!((hips[0].y - 1.0).abs() < 0.05, "{:?}", hips[0]);
}

#[test]
fn the_floor_of_a_take_that_mostly_lies_is_where_it_stands() {
    let mut rotations = vec![Quat::IDENTITY; 21 * 200];
    let mut hips = vec![Vec3::Y * 110.0; 200];
    for frame in 0..150 {
        rotations[21 * frame] = Quat::from_rotation_x(-1.57);
        hips[frame].y = 26.0;
    }
    let heights = lowest_vertices_at(&retarget(&posed(&rotations, &hips), &character()), [199]);
    assert!(heights[0].abs() < 0.005, "{heights:?}");
}

#[test]
fn a_take_that_drifts_under_its_floor_is_held_up_and_one_that_dives_is_not() {
    let rotations = walk().poses(0..481).unwrap().local_rotations().unwrap();
    let lowest_with = |depth: f32| {
        let mut hips = path_of(&walk(), "Hips");
        (400..481).for_each(|frame| hips[frame].y -= depth * (frame - 400) as f32 / 80.0);
        lowest_vertices(&retarget(&posed(&rotations, &hips), &character()))
            .into_iter()
            .fold(0.0, f32::min)
    };
    assert!(lowest_with(35.0) > -0.01, "{}", lowest_with(35.0));
    assert!(lowest_with(200.0) < -1.5, "{}", lowest_with(200.0));
}
