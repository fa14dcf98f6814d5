//! Motions as stick figures in one animated SVG picture.

mod figure;
mod svg;
mod view;

use crate::motion::{Error, ErrorKind, Motion, ResampleOptions, Result};
use figure::Figure;
use quatrack_core::FrameRate;
pub use svg::COLORS;
use view::View;

/// Browsers interpolate between frames, so more a second only make the file larger.
const USUAL_FPS: u32 = 30;

/// Points over all frames that the default rate keeps to: about 5 MB, which browsers play smoothly.
const USUAL_POINTS: f64 = 4e5;
const MAX_POINTS: f64 = 2e7;

/// A picture with no script, which plays in a browser and in Markdown.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// # #[cfg(feature = "bvh")] {
/// use quatrack::{Motion, preview::Preview};
///
/// let walk = Motion::open("data/walk.bvh")?;
/// let picture = Preview::new(&[walk.clone(), walk.mirrored()?], None)?;
/// assert!(picture.svg().starts_with("<svg"));
/// # }
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preview {
    svg: String,
    rate: FrameRate,
    frame_count: usize,
}

impl Preview {
    /// Overlays the chosen animation of each motion, upright and at about one size.
    ///
    /// Without a rate it draws up to 30 frames a second, and fewer for a long take. Fails without a
    /// motion, on one without frames, and past 20 million points.
    pub fn new(motions: &[Motion], rate: impl Into<Option<FrameRate>>) -> Result<Self> {
        if motions.is_empty() {
            return Err(Error::argument("a preview needs a motion"));
        }
        motions.iter().try_for_each(|motion| motion.posable_frames().map(drop))?;
        let rate = choose_rate(motions, rate.into())?;
        let mut figures = Vec::<Figure>::new();
        for motion in motions {
            let up = motion.coordinates.usual_up();
            let mut drawn = motion.clone().keep_chosen_animation();
            // A mannequin is good enough for a picture.
            drawn.rig.lacks_lengths = false;
            let mut figure = Figure::new(&drawn.reframed(rate, &ResampleOptions::default())?)?;
            figure.stand_up(up);
            if let Some(first) = figures.first() {
                figure.match_unit(first);
            }
            figures.push(figure);
        }
        let view = View::new(&figures);
        Ok(Self { svg: svg::draw(&figures, &view, rate), rate, frame_count: view.frame_count() })
    }

    /// The picture's markup.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The rate of the frames that were drawn.
    pub fn rate(&self) -> FrameRate {
        self.rate
    }

    /// The frames that were drawn.
    pub fn frame_count(&self) -> usize {
        self.frame_count
    }

    /// Writes the picture, under a temporary name until it is whole.
    #[cfg(feature = "files")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        super::file::Destination::file(path.as_ref())
            .write(|out| Ok(out.write_all(self.svg.as_bytes())?))
    }
}

fn choose_rate(motions: &[Motion], given: Option<FrameRate>) -> Result<FrameRate> {
    let duration = motions.iter().map(Motion::duration).fold(0.0, f64::max);
    let points: usize =
        motions.iter().map(|motion| motion.joints().len() + figure::tips(motion).len()).sum();
    let affordable = (USUAL_POINTS / points as f64).max(2.0) / duration;
    let affordable = match affordable >= 1.0 {
        true => FrameRate::whole((affordable as u32).min(USUAL_FPS))?,
        false => FrameRate::new(1, affordable.recip().ceil() as u32)?,
    };
    let fastest = motions.iter().map(Motion::rate).max().unwrap_or(affordable);
    let rate = given.unwrap_or(fastest.min(affordable));
    let total = (duration * rate.fps() + 1.0) * points as f64;
    if total > MAX_POINTS {
        let cause = format!(
            "{total:.0} points are past the limit of {MAX_POINTS} in a preview; lower the rate"
        );
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    Ok(rate)
}
