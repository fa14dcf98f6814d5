//! Reads arbitrary bytes as glTF, then decompresses, skins, resamples, reduces, edits and writes what was accepted.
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

/// Longer animations are legal and merely slow, so they are not resampled here.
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

fn reduce(document: &Document, variety: usize) {
    let options = ReduceOptions::default().meshopt(variety.is_multiple_of(2));
    let motion = Motion::try_from(document.clone());
    if let Ok((motion, report)) = motion.and_then(|motion| motion.reduce(&options)) {
        assert!(report.error <= 0.001);
        write_and_reopen(&motion.to_document().expect("it is a model already").0);
    }
}

fn write_and_reopen(document: &Document) {
    for bytes in ["glb", "gltf"].iter().flat_map(|extension| document.to_bytes(extension)) {
        Document::from_bytes(&bytes).expect("what is written can be read");
    }
}

fn skin(document: &Document) -> Result<()> {
    let skeleton = document.skeleton()?;
    let parts = document.parts()?;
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

fn resample(document: &Document, variety: usize) -> Result<()> {
    let starts_early = document.warnings().iter().any(|warning| {
        let text = warning.to_string();
        text.contains("before the animation starts") || text.contains("left out")
    });
    for index in 0..document.animation_count() {
        if starts_early || document.animation(index)?.duration() > MAX_SECONDS {
            return Ok(());
        }
    }
    let rate = FrameRate::whole(3)?;
    let options = ResampleOptions::default()
        .interpolation(Interpolation::ALL[variety % Interpolation::ALL.len()])
        .lowpass([Lowpass::Off, Lowpass::Auto, Lowpass::Hz(1.0)][variety % 3]);
    let motion = Motion::try_from(document.clone())?.resample(rate, &options)?;
    motion.describe().iter().for_each(|facts| drop(facts.to_string()));
    write_and_reopen(&motion.to_document()?.0);

    let (take, _) = motion.to_take(&Default::default())?;
    write_and_reopen(&Motion::try_from(take)?.to_document()?.0);
    Ok(())
}
