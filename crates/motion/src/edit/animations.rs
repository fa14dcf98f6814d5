//! Removes and renames a motion's animations, and runs an edit on one or all of them.
//!
//! The *chosen animation* is the one that a motion currently reads frames from. Most edits change
//! only that animation. `for_each_animation` extends such an edit to the others, by making each
//! animation the chosen one in turn.

use crate::motion::{Error, Motion, NodeRemap, Result, Rig, find_animation, only_moving_animation};
use crate::text::printable;

impl Motion {
    /// Removes every animation that is not listed by its name or its index. An empty list keeps all
    /// animations.
    ///
    /// The animations keep their order. An animation that was [selected](Self::select_animation)
    /// stays selected if it is kept.
    ///
    /// # Errors
    ///
    /// Fails if an entry matches no animation. The message lists the animations that exist.
    pub fn keep_animations(mut self, names_or_indices: &[impl AsRef<str>]) -> Result<Self> {
        let names = self.animation_names();
        let mut is_kept = vec![names_or_indices.is_empty(); self.animations.len()];
        for name_or_index in names_or_indices {
            let index = find_animation(&names, name_or_index.as_ref())
                .map_err(|error| self.label_error(error))?;
            is_kept[index] = true;
        }

        let new_chosen_index =
            is_kept[..self.chosen_index].iter().filter(|&&is_kept| is_kept).count();
        self.is_animation_selected &= is_kept[self.chosen_index];
        self.animations = self
            .animations
            .into_iter()
            .zip(is_kept)
            .filter_map(|(animation, is_kept)| is_kept.then_some(animation))
            .collect();
        let default_index = only_moving_animation(&self.animations).unwrap_or(0);
        self.chosen_index =
            if self.is_animation_selected { new_chosen_index } else { default_index };
        Ok(self)
    }

    /// Sets the name of the [chosen animation](Self::chosen_animation).
    ///
    /// This does nothing to a motion from a BVH file, a table or an SMPL archive, which cannot
    /// store a name. Use `SaveOptions::animation_name` when saving such a motion.
    #[must_use]
    pub fn with_animation_name(mut self, name: impl Into<String>) -> Self {
        if let Some(animation) = self.animations[self.chosen_index].as_curves_mut() {
            animation.name = Some(name.into());
        }
        self
    }

    /// Shortens the chosen animation to the range from `start` to `end`, in seconds. This also
    /// adjusts `extra_keys`, the keys that very fast rotations need between frames.
    pub(super) fn cut_animation(&mut self, start: f64, end: f64) -> Result<()> {
        self.animation_mut().cut(start, end)?;
        let rate = self.rate();
        let duration = self.duration();
        self.extra_keys.iter_mut().for_each(|keys| keys.cut(start, duration, rate));
        Ok(())
    }

    /// Converts the chosen animation and `extra_keys` from `old_rig` to the motion's current rig,
    /// after an edit such as mirroring. For each node, `remaps` says whose keys it receives and how
    /// their values change.
    pub(super) fn remap_animation(&mut self, old_rig: &Rig, remaps: &[NodeRemap]) -> Result<()> {
        self.extra_keys.iter_mut().for_each(|keys| keys.remap(remaps));
        self.animations[self.chosen_index].make_mut().remap(old_rig, &self.rig, remaps)
    }

    /// Applies `edit` only to the [chosen animation](Self::chosen_animation), and leaves the other
    /// animations unchanged.
    ///
    /// # Errors
    ///
    /// Fails if `edit` fails. If there are several animations, it also fails if `edit` changes the
    /// rest pose or renames a VRM facial expression, because the other animations would not fit the
    /// result.
    pub fn edit_animation(mut self, edit: impl FnOnce(Self) -> Result<Self>) -> Result<Self> {
        if self.animations.len() == 1 {
            return edit(self);
        }
        let edited = edit(self.clone().keep_chosen_animation())?;
        if edited.rig.rest_pose != self.rig.rest_pose {
            let cause = "a change of scale or of up axis must apply to every animation";
            return Err(self.label_error(Error::argument(cause)));
        }
        if edited.rig.expressions() != self.rig.expressions() {
            let cause = "a facial expression exists for only one side of the face, \
                         so mirroring must apply to every animation";
            return Err(self.label_error(Error::argument(cause)));
        }
        self.animations[self.chosen_index] = edited.animation().clone();
        Ok(Self { animations: self.animations, chosen_index: self.chosen_index, ..edited })
    }

    /// Runs an edit, and adds the motion's name to any error.
    ///
    /// If keys are missing, this fails without running the edit. The exceptions are tables and SMPL
    /// archives, which can be edited while they have gaps.
    pub(crate) fn run_edit(mut self, apply: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let gap_check =
            if self.animation().can_be_edited_with_gaps() { Ok(()) } else { self.check_no_gaps() };
        gap_check.and_then(|()| apply(&mut self)).map_err(|error| self.label_error(error))?;
        // The edit may have removed the gaps, for example by cutting them off, so check again.
        if self.has_gaps && self.animation().can_be_edited_with_gaps() {
            self.has_gaps = self.animation().has_missing_keys();
        }
        Ok(self)
    }

    /// Returns the words that identify the chosen animation in a message, such as
    /// ``animation `Wave` ``. They are empty if the motion has only one animation.
    pub(super) fn animation_location(&self) -> String {
        match self.animation().name() {
            _ if self.animations.len() == 1 => String::new(),
            Some(name) => format!("animation `{}`", printable(name)),
            None => format!("animation {}", self.chosen_index),
        }
    }

    /// Calls `apply` once for each animation, with that animation as the chosen one. If there are
    /// several, an error names the animation.
    pub(super) fn for_each_animation(
        &mut self,
        mut apply: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let original_index = self.chosen_index;
        for index in 0..self.animations.len() {
            self.chosen_index = index;
            apply(self).map_err(|error| error.at(self.animation_location()))?;
        }
        self.chosen_index = original_index;
        Ok(())
    }
}
