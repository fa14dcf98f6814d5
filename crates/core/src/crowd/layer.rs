//! Defines [`CrowdLayer`], which says what one character of a crowd plays in one frame.

use super::Real;

/// One clip that a character plays, at one time and with one weight.
///
/// A layer is either *blended* or *additive*. A character's blended layers are averaged by their
/// weights, as in [`batch::blend`](crate::batch::blend). The weights need not add up to 1. Where
/// they are all zero for a joint, the first blended layer is used.
///
/// The character's additive layers are then applied in order, as in
/// [`batch::add_layer`](crate::batch::add_layer). An additive layer adds the difference between its
/// clip and a reference pose, so the clip needs no special preparation.
///
/// ```
/// use quatrack::CrowdLayer;
///
/// # let [walk, run, wave, breathe] = [0, 1, 2, 3];
/// # let upper_body = 0;
/// let layers = [
///     CrowdLayer::new(walk, 1.2, 0.7),
///     CrowdLayer::new(run, 0.8, 0.3),
///     CrowdLayer::new(wave, 0.1, 5.0).masked(upper_body),
///     CrowdLayer::new(breathe, 7.5, 1.0).additive(),
/// ];
/// assert_eq!(layers[3].additive_reference, Some(breathe));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CrowdLayer {
    /// The index of the clip in the crowd's list of clips.
    pub clip: usize,
    /// The time in the clip, in seconds.
    pub time: f64,
    /// The weight, which must be finite and not negative.
    pub weight: Real,
    /// The index of a [joint mask](super::Crowd::add_mask) that multiplies the weight.
    pub mask: Option<usize>,
    /// For an additive layer, the clip whose first frame is the reference pose. It is `None` for a
    /// blended layer.
    pub additive_reference: Option<usize>,
}

impl CrowdLayer {
    /// Creates a blended layer without a mask.
    pub fn new(clip: usize, time: f64, weight: Real) -> Self {
        Self { clip, time, weight, mask: None, additive_reference: None }
    }

    /// Restricts the layer to the joints of a mask. `mask` is the index that
    /// [`Crowd::add_mask`](super::Crowd::add_mask) returned.
    #[must_use]
    pub fn masked(self, mask: usize) -> Self {
        Self { mask: Some(mask), ..self }
    }

    /// Makes the layer additive, relative to the first frame of its own clip.
    #[must_use]
    pub fn additive(self) -> Self {
        self.additive_from(self.clip)
    }

    /// Makes the layer additive, relative to the first frame of the clip `reference`.
    #[must_use]
    pub fn additive_from(self, reference: usize) -> Self {
        Self { additive_reference: Some(reference), ..self }
    }
}
