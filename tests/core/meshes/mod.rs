//! Tests mesh skinning. `random_mesh` generates meshes, `skinning` compares their results with the
//! reference implementation, and `cases` covers small edge cases and invalid input. This file tests
//! that the results are reproducible bit for bit. The number of threads must not change the
//! results. All SIMD back ends with fused multiply-add (FMA) must agree with each other, and so
//! must all back ends without it.

mod cases;
mod random_mesh;
mod skinning;

use crate::api::Deformed;

use crate::same_bits::{DigestJob, check_back_ends, check_thread_counts, digest};
use crate::support::Random;
use random_mesh::{MeshShape, SKINNING_METHODS, TestMesh, random_palette};

/// Returns one job for each skinning method. A job skins a mesh for one character and then for
/// nineteen at once, and hashes the results.
fn skinning_jobs(vertex_count: usize) -> Vec<DigestJob> {
    let random = &mut Random::new(122);
    let mut jobs = Vec::new();
    for method in SKINNING_METHODS {
        let shape = MeshShape {
            vertex_count,
            joints_per_vertex: 5,
            // The mesh has positions, normals and tangents.
            attribute_count: 3,
            morph_target_count: 1,
        };
        let test_mesh = TestMesh::random(random, shape);
        let palettes = random.vec_of(20, random_palette);
        jobs.push(DigestJob::new(format!("{method} skinning"), move || {
            let mesh = test_mesh.build();
            let mut out = vec![Deformed::new(&mesh); 20];
            mesh.skin(&palettes[0], &[0.5], method, &mut out[0]).unwrap();
            mesh.skin_many(&palettes[1..].concat(), &[], method, &mut out[1..]).unwrap();
            let attribute_digests = |out: &Deformed| {
                [digest(out.positions()), digest(out.normals()), digest(out.tangents())]
            };
            digest(&out.iter().map(attribute_digests).collect::<Vec<_>>())
        }));
    }
    jobs
}

#[test]
fn skinning_is_identical_on_any_number_of_threads() {
    check_thread_counts(skinning_jobs(20_000));
}

#[test]
fn skinning_is_identical_on_back_ends_with_the_same_fma_support() {
    check_back_ends(concat!(env!("CARGO_CRATE_NAME"), "-meshes"), skinning_jobs(500));
}
