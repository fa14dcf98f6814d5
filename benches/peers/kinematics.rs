//! Model matrices of a 64-joint skeleton.

use criterion::Criterion;
use glam::{Affine3A, Mat3A};
use quatrack::{Affine, Joint, Pose, PoseBatch, Skeleton, Transform, reference};

use super::contest::{Contest, Expected};
use super::data::{GlamTransform, Random, floats, narrow, wide_transform};

const JOINTS: usize = 64;

pub fn run(criterion: &mut Criterion) {
    // Limbs of four joints, each hanging from an earlier joint.
    let mut random = Random(5);
    let parents = Vec::from_iter((0..JOINTS).map(|joint| {
        if joint % 4 == 0 && joint > 0 { Some(random.below(joint)) } else { joint.checked_sub(1) }
    }));
    let skeleton = Skeleton::new(
        parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY)).collect(),
    )
    .unwrap();

    for (name, pose_count) in [("kinematics", 1024), ("kinematics_one", 1)] {
        let locals = random.many(pose_count * JOINTS, Random::transform);
        let exact = |pose: &[Transform]| {
            reference::model_matrices(
                &parents,
                &Vec::from_iter(pose.iter().copied().map(wide_transform)),
            )
        };
        let expected =
            narrow(locals.chunks(JOINTS).flat_map(|pose| exact(pose).unwrap()).flatten());
        let mut contest = Contest::new(criterion, name, locals.len(), Expected::Numbers(expected));

        if pose_count == 1 {
            let pose = Pose::from_slice(&locals);
            contest.quatrack(
                [Affine::IDENTITY; JOINTS],
                |out| skeleton.model_matrices(&pose, out).unwrap(),
                |out| floats(out),
            );
        } else {
            let poses = PoseBatch::from_poses(JOINTS, &locals).unwrap();
            let work =
                |out: &mut PoseBatch<Affine>| skeleton.model_matrices_many(&poses, out).unwrap();
            contest.quatrack(PoseBatch::new(pose_count, JOINTS), work, |out| floats(&out.to_vec()));
            let locals = quatrack::Batch::from_slice(&locals);
            contest.roof(quatrack::Batch::<Affine>::new(locals.len()), |out| {
                quatrack::batch::roof::<_, f32, _>(&locals, None, out).unwrap()
            });
        }

        let locals = Vec::from_iter(locals.iter().map(GlamTransform::from));
        let work = |out: &mut Vec<Affine3A>| {
            for (locals, out) in locals.chunks_exact(JOINTS).zip(out.chunks_exact_mut(JOINTS)) {
                for (joint, (local, parent)) in locals.iter().zip(&parents).enumerate() {
                    let (r, s) = (Mat3A::from_quat(local.rotation), local.scale);
                    let matrix3 = Mat3A::from_cols(r.x_axis * s.x, r.y_axis * s.y, r.z_axis * s.z);
                    let own = Affine3A { matrix3, translation: local.translation };
                    out[joint] = parent.map_or(own, |parent| out[parent] * own);
                }
            }
        };
        let by_rows =
            |m: &Affine3A| [0, 1, 2].map(|row| m.to_cols_array_2d().map(|column| column[row]));
        contest.enter("glam", vec![Affine3A::IDENTITY; locals.len()], work, |out| {
            floats(&Vec::from_iter(out.iter().map(by_rows)))
        });
    }
}
