//! Selects one of a motion's animations, and lists the animations in messages.
//!
//! Methods that read frames use one animation, which is called the *chosen* animation. A motion
//! always has one. It is also called *selected* if the caller picked it, by name or by index,
//! instead of leaving it at the default.

use super::definition::Motion;
use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;
use super::store::AnimationStore;
use crate::text::printable;

/// A curve that varies by no more than this is static. Exporters leave this much rounding noise in
/// the keys of a static pose.
const STATIC_TOLERANCE: f32 = 1e-6;

impl Motion {
    /// Returns the name of each animation, or `None` for an unnamed animation.
    ///
    /// The list is empty for a model without animations. Such a model has one frame, in its rest
    /// pose.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        let animations = self.animations.iter().filter(|animation| !animation.is_placeholder());
        animations.map(|animation| animation.name()).collect()
    }

    /// Returns the index of the chosen animation, which frames are read from. By default it is the
    /// only animation that moves, or else the first.
    pub fn chosen_animation(&self) -> usize {
        self.chosen_index
    }

    /// Makes an animation the [chosen](Self::chosen_animation) one. The text is first matched
    /// against the names of the animations, and is otherwise parsed as an index.
    ///
    /// # Errors
    ///
    /// Fails if there is no such animation. The message lists the animations that exist.
    pub fn select_animation(self, name_or_index: &str) -> Result<Self> {
        let chosen_index = find_animation(&self.animation_names(), name_or_index)
            .map_err(|error| self.label_error(error))?;
        Ok(Self { chosen_index, is_animation_selected: true, ..self })
    }

    /// Returns a separate motion for each animation. If an animation was
    /// [selected](Self::select_animation), only that animation is returned.
    pub fn split_animations(&self) -> Vec<Self> {
        let indices = (0..self.animations.len())
            .filter(|&index| !self.is_animation_selected || index == self.chosen_index);
        indices
            .map(|chosen_index| Self { chosen_index, ..self.clone() }.keep_chosen_animation())
            .collect()
    }

    /// Checks that it is clear which animation to use, for an output that stores only one.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Ambiguous`] if there are several animations, unless one was
    /// [selected](Self::select_animation) or only one moves. The message lists the animations.
    pub fn check_one_animation(&self) -> Result<()> {
        if self.is_animation_selected
            || self.animations.len() == 1
            || only_moving_animation(&self.animations) == Some(self.chosen_index)
        {
            return Ok(());
        }
        let cause = format!(
            "only one animation can be used, but the model has {}",
            list_animations(&self.animation_names())
        );
        Err(self.label_error(
            // The front end replaces `{}` in a remedy with its name for the option.
            Error::new(ErrorKind::Ambiguous, cause)
                .remedy(Setting::Animation, "choose one with {}"),
        ))
    }

    /// Removes every animation except the chosen one, so that the others cannot make an edit fail.
    #[must_use]
    pub fn keep_chosen_animation(mut self) -> Self {
        let animations = vec![self.animations.swap_remove(self.chosen_index)];
        Self { animations, chosen_index: 0, ..self }
    }
}

/// Returns the index of the only animation that is not a static pose. Returns `None` if several
/// animations move, or if none does. A single animation always counts as moving.
pub fn only_moving_animation(animations: &[AnimationStore]) -> Option<usize> {
    let moves = |animation: &AnimationStore| match animation.as_curves() {
        Some(animation) => {
            animation.curves().any(|curve| !curve.is_nearly_constant(STATIC_TOLERANCE))
        }
        // Only curves are inspected. An animation that is stored as rows counts as moving.
        None => true,
    };
    let mut moving_indices =
        (0..animations.len()).filter(|&index| animations.len() == 1 || moves(&animations[index]));
    let first = moving_indices.next()?;
    moving_indices.next().is_none().then_some(first)
}

/// Returns the index of the first animation with this name, or else parses the text as an index.
pub fn find_animation(names: &[Option<&str>], name_or_index: &str) -> Result<usize> {
    let by_name = names.iter().position(|name| *name == Some(name_or_index));
    let by_index = name_or_index.parse().ok().filter(|index| *index < names.len());
    by_name.or(by_index).ok_or_else(|| no_such_animation_error(names, name_or_index))
}

/// Returns the label of an animation for messages: its index and its name, as in ``1 `Wave` ``.
pub fn animation_label((index, name): (usize, &Option<&str>)) -> String {
    name.map_or(format!("{index} (unnamed)"), |name| format!("{index} `{}`", printable(name)))
}

/// Returns the error for an animation that does not exist. The message lists those that do.
pub fn no_such_animation_error(names: &[Option<&str>], name_or_index: &str) -> Error {
    Error::argument(format!(
        "no animation `{}`; the model has {}",
        printable(name_or_index),
        list_animations(names)
    ))
}

/// Joins the labels of the animations for a message, and shortens a very long list.
fn list_animations(names: &[Option<&str>]) -> String {
    const MAX_LISTED: usize = 50;
    let labels: Vec<_> = names.iter().enumerate().take(MAX_LISTED).map(animation_label).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MAX_LISTED => labels.join(", "),
        count => format!("{} and {} more", labels.join(", "), count - MAX_LISTED),
    }
}
