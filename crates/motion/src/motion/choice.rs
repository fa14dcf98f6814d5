//! Which of a motion's animations is meant.

use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;
use super::state::Motion;
use super::store::AnimationStore;
use crate::text::printable;

/// Exporters write the keys of a still pose with this much rounding.
const STILL: f32 = 1e-6;

impl Motion {
    /// Each animation's name, if it has one. A model without any gives none, and has one frame at rest.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        let clips = self.animations.iter().filter(|clip| !clip.is_placeholder());
        clips.map(|clip| clip.name()).collect()
    }

    /// The index of the animation that frames are read from. By default it is the only one that moves, or
    /// else the first.
    pub fn chosen_animation(&self) -> usize {
        self.chosen
    }

    /// Chooses the first animation with this name or, failing that, the one with this number. The
    /// error lists the animations that exist.
    pub fn select_animation(self, name_or_index: &str) -> Result<Self> {
        let chosen = find_animation(&self.animation_names(), name_or_index)
            .map_err(|error| self.named(error))?;
        Ok(Self { chosen, is_animation_selected: true, ..self })
    }

    /// Each animation as a motion of its own, or only the one that was [selected](Self::select_animation).
    pub fn split_animations(&self) -> Vec<Self> {
        let indices = (0..self.animations.len())
            .filter(|&index| !self.is_animation_selected || index == self.chosen);
        indices.map(|chosen| Self { chosen, ..self.clone() }.keep_chosen_animation()).collect()
    }

    /// Checks that it is clear which animation is meant, for a result that holds only one. That is so if one was
    /// [selected](Self::select_animation), or if only one moves. The error lists them.
    pub fn check_one_animation(&self) -> Result<()> {
        if self.is_animation_selected
            || self.animations.len() == 1
            || only_moving_animation(&self.animations) == Some(self.chosen)
        {
            return Ok(());
        }
        let cause = format!(
            "only one animation can be used, but it has {}",
            list_animations(&self.animation_names())
        );
        Err(self.named(
            Error::new(ErrorKind::Ambiguous, cause)
                .remedy(Setting::Animation, "choose one with {}"),
        ))
    }

    /// Drops every animation but the chosen one, so that an edit need not suit the others.
    #[must_use]
    pub fn keep_chosen_animation(mut self) -> Self {
        let clips = vec![self.animations.swap_remove(self.chosen)];
        Self { animations: clips, chosen: 0, ..self }
    }
}

/// Returns the one clip that moves, where the others are still poses.
pub fn only_moving_animation(clips: &[AnimationStore]) -> Option<usize> {
    let moves = |clip: &AnimationStore| {
        clip.curves().is_none_or(|clip| clip.curves().any(|curve| !curve.stays_within(STILL)))
    };
    let mut moving = (0..clips.len()).filter(|&index| clips.len() == 1 || moves(&clips[index]));
    moving.next().filter(|_| moving.next().is_none())
}

pub fn find_animation(names: &[Option<&str>], wanted: &str) -> Result<usize> {
    let by_name = names.iter().position(|name| *name == Some(wanted));
    let by_index = wanted.parse().ok().filter(|index| *index < names.len());
    by_name.or(by_index).ok_or_else(|| no_such_animation(names, wanted))
}

/// What messages call a clip, such as ``1 `Wave` ``.
pub fn clip_label((index, name): (usize, &Option<&str>)) -> String {
    name.map_or(format!("{index} (unnamed)"), |name| format!("{index} `{}`", printable(name)))
}

pub fn no_such_animation(names: &[Option<&str>], wanted: &str) -> Error {
    Error::argument(format!(
        "no animation `{}`; the model has {}",
        printable(wanted),
        list_animations(names)
    ))
}

fn list_animations(names: &[Option<&str>]) -> String {
    const MAX_LISTED: usize = 50;
    let listed: Vec<_> = names.iter().enumerate().take(MAX_LISTED).map(clip_label).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MAX_LISTED => listed.join(", "),
        count => format!("{} and {} more", listed.join(", "), count - MAX_LISTED),
    }
}
