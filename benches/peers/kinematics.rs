//! Benchmarks forward kinematics against a loop over glam's types. The work is to compute each
//! joint's matrix relative to the whole model, which quatrack calls its model matrix. The skeleton
//! has 64 joints, and is timed with 1,024 poses and with one pose.

use criterion::Criterion;
use glam::{Affine3A, Mat3A};
use quatrack::{Affine, Joint, Pose, PoseBatch, Skeleton, Transform, reference};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{GlamTransform, Random, flatten_to_f32, to_floats, to_reference_transform};

const JOINT_COUNT: usize = 64;

pub fn run(criterion: &mut Criterion) {
    // The skeleton consists of chains of four joints. Each chain starts at a random earlier joint.
    let mut random = Random::new(5);
    let parents = Vec::from_iter((0..JOINT_COUNT).map(|joint| {
        if joint % 4 == 0 && joint > 0 {
            Some(random.index_below(joint))
        } else {
            joint.checked_sub(1)
        }
    }));
    let skeleton = Skeleton::new(
        parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY)).collect(),
    )
    .unwrap();

    for (name, pose_count) in [("kinematics", 1024), ("kinematics_one", 1)] {
        let local_transforms = random.generate(pose_count * JOINT_COUNT, Random::transform);
        let reference_matrices = |pose: &[Transform]| {
            reference::model_matrices(
                &parents,
                &Vec::from_iter(pose.iter().copied().map(to_reference_transform)),
            )
        };
        let expected = flatten_to_f32(
            local_transforms
                .chunks(JOINT_COUNT)
                .flat_map(|pose| reference_matrices(pose).unwrap())
                .flatten(),
        );
        // Each implementation is passed to `comparison` as an output buffer, the work to time, and
        // a function that converts the output to numbers. Those are checked against `expected`.
        let mut comparison = Comparison::new(
            criterion,
            name,
            local_transforms.len(),
            ExpectedResult::Numbers(expected),
        );

        if pose_count == 1 {
            let pose = Pose::from_slice(&local_transforms);
            comparison.bench_quatrack(
                [Affine::IDENTITY; JOINT_COUNT],
                |out| skeleton.model_matrices(&pose, out).unwrap(),
                |out| to_floats(out),
            );
        } else {
            let poses = PoseBatch::from_poses(JOINT_COUNT, &local_transforms).unwrap();
            let work =
                |out: &mut PoseBatch<Affine>| skeleton.model_matrices_many(&poses, out).unwrap();
            comparison.bench_quatrack(PoseBatch::new(pose_count, JOINT_COUNT), work, |out| {
                to_floats(&out.to_vec())
            });
            // The roof is a loop that reads and writes as many bytes as forward kinematics, with
            // almost no arithmetic. It shows the speed limit that memory sets.
            let local_batch = quatrack::Batch::from_slice(&local_transforms);
            comparison.bench_roof(quatrack::Batch::<Affine>::new(local_batch.len()), |out| {
                quatrack::batch::roof::<_, f32, _>(&local_batch, None, out).unwrap()
            });
        }

        let glam_transforms = Vec::from_iter(local_transforms.iter().map(GlamTransform::from));
        let work = |out: &mut Vec<Affine3A>| {
            for (pose, out) in
                glam_transforms.chunks_exact(JOINT_COUNT).zip(out.chunks_exact_mut(JOINT_COUNT))
            {
                for (joint, (local, parent)) in pose.iter().zip(&parents).enumerate() {
                    let rotation = Mat3A::from_quat(local.rotation);
                    let scale = local.scale;
                    let matrix3 = Mat3A::from_cols(
                        rotation.x_axis * scale.x,
                        rotation.y_axis * scale.y,
                        rotation.z_axis * scale.z,
                    );
                    let local_matrix = Affine3A { matrix3, translation: local.translation };
                    out[joint] = parent.map_or(local_matrix, |parent| out[parent] * local_matrix);
                }
            }
        };
        let to_row_major = |matrix: &Affine3A| {
            [0, 1, 2].map(|row| matrix.to_cols_array_2d().map(|column| column[row]))
        };
        comparison.bench("glam", vec![Affine3A::IDENTITY; local_transforms.len()], work, |out| {
            to_floats(&Vec::from_iter(out.iter().map(to_row_major)))
        });
    }
}
