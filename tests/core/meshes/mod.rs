//! Skinning.

mod cases;
mod skinning;

use crate::api::Deformed;

use crate::same_bits::{Job, check_back_ends, check_thread_counts, digest, job};
use crate::support::Random;
use skinning::{METHODS, Source, draw_palette};

fn jobs(size: usize) -> Vec<Job> {
    let random = &mut Random::new(122);
    let mut jobs = Vec::new();
    for method in METHODS {
        let source = Source::draw(random, size / 8, 5, 3, 1);
        let palettes = random.many(4, draw_palette);
        jobs.push(job(format!("{method} skinning"), move || {
            let mesh = source.build();
            let mut out = vec![Deformed::new(&mesh); 4];
            mesh.skin(&palettes[0], &[0.5], method, &mut out[0]).unwrap();
            mesh.skin_many(&palettes[1..].concat(), &[], method, &mut out[1..]).unwrap();
            let parts = |out: &Deformed| {
                [digest(out.positions()), digest(out.normals()), digest(out.tangents())]
            };
            digest(&out.iter().map(parts).collect::<Vec<_>>())
        }));
    }
    jobs
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    check_thread_counts(jobs(160_000));
}

#[test]
fn the_bits_are_the_same_on_every_back_end_that_rounds_alike() {
    check_back_ends(concat!(env!("CARGO_CRATE_NAME"), "-meshes"), jobs(4000));
}
