//! Draws motions as stick figures in one animated SVG image.
//!
//! [`Preview`] is the result. Internally, each motion becomes a stick figure, whose *points* are
//! the positions of its joints and End Sites in each frame. A camera projects those points onto the
//! canvas, and the SVG writer turns them into animated paths.

mod camera;
mod figure;
mod svg;

use crate::motion::{Error, ErrorKind, Motion, ResampleOptions, Result};
use camera::Camera;
use figure::StickFigure;
use quatrack_core::FrameRate;
pub use svg::COLORS;

/// The highest default frame rate. Browsers interpolate between frames, so a higher rate only makes
/// the file larger.
const MAX_DEFAULT_FPS: u32 = 30;

/// The default rate is lowered until all frames together have at most this many points. That makes
/// a file of about 5 MB, which browsers play smoothly.
const DEFAULT_POINT_BUDGET: f64 = 4e5;

/// The most points that a preview may have, summed over all frames.
const MAX_POINTS: f64 = 2e7;

/// An animated SVG image of motions. It has no script, so it plays in browsers and in Markdown.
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
    /// Draws all motions in one image, upright and at a similar size. If a motion has several
    /// animations, the one that is currently chosen is drawn.
    ///
    /// If `rate` is `None`, up to 30 frames per second are drawn, and fewer for a long animation.
    ///
    /// # Errors
    ///
    /// Fails if `motions` is empty, or if a motion has no frames or joints or cannot be posed.
    /// Fails with [`ErrorKind::Limit`] if all frames together have more than 20 million positions
    /// of joints and End Sites.
    pub fn new(motions: &[Motion], rate: impl Into<Option<FrameRate>>) -> Result<Self> {
        if motions.is_empty() {
            return Err(Error::argument("a preview needs at least one motion"));
        }
        motions.iter().try_for_each(|motion| motion.checked_frame_count().map(drop))?;
        let rate = choose_rate(motions, rate.into())?;

        let mut figures = Vec::<StickFigure>::new();
        for motion in motions {
            let up = motion.coordinates.up_or_default();
            let mut drawable = motion.clone().keep_chosen_animation();
            // If the bone lengths are unknown, the rig has those of a generic human figure. They
            // are good enough for a preview, so clear the flag that forbids computing positions.
            drawable.rig.lacks_bone_lengths = false;
            let mut figure = StickFigure::new(
                &drawable.at_rate_without_warnings(rate, &ResampleOptions::default())?,
            )?;
            figure.rotate_to_y_up(up);
            if let Some(first) = figures.first() {
                figure.match_unit(first);
            }
            figures.push(figure);
        }

        let camera = Camera::new(&figures);
        Ok(Self {
            svg: svg::draw(&figures, &camera, rate),
            rate,
            frame_count: camera.frame_count(),
        })
    }

    /// Returns the SVG markup.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// Returns the rate at which frames were drawn.
    pub fn rate(&self) -> FrameRate {
        self.rate
    }

    /// Returns the number of frames that were drawn.
    pub fn frame_count(&self) -> usize {
        self.frame_count
    }

    /// Writes the image to a file, which has a temporary name until it is complete.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Io`] if the file cannot be written.
    #[cfg(feature = "files")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        super::file::Destination::file(path.as_ref())
            .write(|out| Ok(out.write_all(self.svg.as_bytes())?))
    }
}

/// Returns the requested rate, or else the motions' highest rate, reduced to fit the point budget.
fn choose_rate(motions: &[Motion], requested_rate: Option<FrameRate>) -> Result<FrameRate> {
    let duration = motions.iter().map(Motion::duration).fold(0.0, f64::max);
    let points_per_frame: usize = motions
        .iter()
        .map(|motion| motion.joints().len() + figure::drawn_end_sites(motion).len())
        .sum();

    let budget_frame_count = (DEFAULT_POINT_BUDGET / points_per_frame as f64).max(2.0);
    let budget_fps = budget_frame_count / duration;
    let budget_rate = match budget_fps >= 1.0 {
        true => FrameRate::whole((budget_fps as u32).min(MAX_DEFAULT_FPS))?,
        false => FrameRate::new(1, budget_fps.recip().ceil() as u32)?,
    };
    let highest_rate = motions.iter().map(Motion::rate).max().unwrap_or(budget_rate);
    let rate = requested_rate.unwrap_or(highest_rate.min(budget_rate));

    let point_count = (duration * rate.fps() + 1.0) * points_per_frame as f64;
    if point_count > MAX_POINTS {
        let cause = format!(
            "the preview's {point_count:.0} joint positions exceed the limit of {MAX_POINTS}; lower \
             the frame rate"
        );
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    Ok(rate)
}
