//! Fuzzes the glTF reader and writer.
//!
//! Any input that the reader accepts is decompressed, skinned, resampled, reduced, edited and
//! written. Each step may return an error, but must not panic or hang. Every file that is written
//! must open again.
//!
//!     cargo fuzz run -s none gltf -- -dict=fuzz/gltf.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::{
    Affine, Deformed, FrameRate, Interpolation, Lowpass, Motion, ResampleOptions, Skinning,
    gltf::{Document, ReduceOptions},
    motion::Result,
    obj,
};

/// Animations longer than this are valid but slow to resample, so they are not resampled.
const MAX_SECONDS: f64 = 20.0;

fuzz_target!(|bytes: &[u8]| {
    if let Ok(document) = Document::from_bytes(bytes) {
        write_and_reopen(&document);
        document.embedded().iter().for_each(write_and_reopen);
        let _ = skin(&document);
        let _ = resample(&document, bytes.len());
        reduce(&document, bytes.len());
        quatrack_fuzz::edit_and_write(bytes);
    }
});

/// Reduces the keys, and checks the error against the default tolerance of 1 mm. `seed` selects
/// whether the result is compressed.
fn reduce(document: &Document, seed: usize) {
    let options = ReduceOptions::default().meshopt(seed.is_multiple_of(2));
    let motion = Motion::try_from(document.clone());
    if let Ok((motion, report)) = motion.and_then(|motion| motion.reduce(&options)) {
        assert!(report.error <= 0.001);
        let (reduced, _warnings) = motion.to_document().expect("the motion came from glTF");
        write_and_reopen(&reduced);
    }
}

/// Writes the model as `.glb` and as `.gltf`. Panics if a written file does not open again.
fn write_and_reopen(document: &Document) {
    for bytes in ["glb", "gltf"].iter().flat_map(|extension| document.to_bytes(extension)) {
        Document::from_bytes(&bytes).expect("a written glTF file should open again");
    }
}

/// Poses the model, skins a few small parts by linear and by dual-quaternion skinning, and writes
/// them as OBJ. A part is one primitive of a mesh, as one node of the scene shows it.
fn skin(document: &Document) -> Result<()> {
    let skeleton = document.skeleton()?;
    let parts = document.parts()?;
    // `still` returns an animation that shows the rest pose.
    let animation = document.animation(0).or_else(|_| document.still())?;
    let mut pose = skeleton.rest_pose();
    let time = animation.duration() / 3.0;
    let mut matrices = vec![Affine::default(); document.node_count()];
    animation.sample(time, Interpolation::Slerp, &mut pose)?;
    skeleton.model_matrices(&pose, &mut matrices)?;
    for part in parts.iter().filter(|part| part.mesh().vertex_count() < 10_000).take(8) {
        let mut palette = vec![Affine::default(); part.skin().joint_count()];
        let mut weights = part.morph_weights().to_vec();
        let mut vertices = Deformed::new(part.mesh());
        part.skin().palette(&matrices, &mut palette)?;
        animation.sample_morph_weights(part, time, Interpolation::Slerp, &mut weights)?;
        for method in [Skinning::Linear, Skinning::DualQuaternion] {
            part.mesh().skin(&palette, &weights, method, &mut vertices)?;
        }
        obj::Writer::new(std::io::sink()).write_part(part, &palette, &vertices).unwrap();
    }
    Ok(())
}

/// Resamples the model, and converts the result to glTF, to BVH and back to glTF. `seed` selects
/// the interpolation method and the filter.
fn resample(document: &Document, seed: usize) -> Result<()> {
    // The model is skipped if it has keys before time zero. Such keys do not count towards the
    // duration, so `MAX_SECONDS` would not limit them. The reader warns about them, but it leaves
    // some warnings out of a long list. The model is therefore also skipped if any were left out.
    let may_have_negative_times = document.warnings().iter().any(|warning| {
        let text = warning.to_string();
        text.contains("before the animation starts") || text.contains("left out")
    });
    for index in 0..document.animation_count() {
        if may_have_negative_times || document.animation(index)?.duration() > MAX_SECONDS {
            return Ok(());
        }
    }
    let rate = FrameRate::whole(3)?;
    let options = ResampleOptions::default()
        .interpolation(Interpolation::ALL[seed % Interpolation::ALL.len()])
        .lowpass([Lowpass::Off, Lowpass::Auto, Lowpass::Hz(1.0)][seed % 3]);
    let motion = Motion::try_from(document.clone())?.resample(rate, &options)?;
    motion.describe().iter().for_each(|description| drop(description.to_string()));
    let (resampled, _warnings) = motion.to_document()?;
    write_and_reopen(&resampled);

    let (bvh, _warnings) = motion.to_take(&Default::default())?;
    let (from_bvh, _warnings) = Motion::try_from(bvh)?.to_document()?;
    write_and_reopen(&from_bvh);
    Ok(())
}
