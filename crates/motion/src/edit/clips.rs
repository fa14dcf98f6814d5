//! Which clips a motion has, and running an edit on each.

use crate::motion::{Error, Motion, Remap, Result, Rig, find_animation, only_moving_animation};
use crate::text::printable;

impl Motion {
    /// Drops every animation but these, each given by name or number. They keep their order, and the
    /// selected animation stays selected if it is among them. With none given, all stay.
    pub fn keep_animations(mut self, names_or_indices: &[impl AsRef<str>]) -> Result<Self> {
        let names = self.animation_names();
        let mut is_kept = vec![names_or_indices.is_empty(); self.animations.len()];
        for wanted in names_or_indices {
            is_kept
                [find_animation(&names, wanted.as_ref()).map_err(|error| self.named(error))?] =
                true;
        }
        let kept_before = is_kept[..self.chosen].iter().filter(|&&is_kept| is_kept).count();
        let keeps_chosen = is_kept[self.chosen];
        self.is_animation_selected &= keeps_chosen;
        self.animations = self
            .animations
            .into_iter()
            .zip(is_kept)
            .filter_map(|(clip, is_kept)| is_kept.then_some(clip))
            .collect();
        let usual = only_moving_animation(&self.animations).unwrap_or(0);
        self.chosen = if self.is_animation_selected { kept_before } else { usual };
        Ok(self)
    }

    /// Names the chosen animation. A BVH take has no place for a name, and stays as it is; see
    /// `SaveOptions::animation_name`.
    #[must_use]
    pub fn with_animation_name(mut self, name: impl Into<String>) -> Self {
        if let Some(clip) = self.animations[self.chosen].curves_mut() {
            clip.name = Some(name.into());
        }
        self
    }

    /// Keeps these seconds of the chosen clip.
    pub(super) fn cut_keys(&mut self, start: f64, end: f64) -> Result<()> {
        self.keys_mut().cut(start, end)?;
        let rate = self.rate();
        let duration = self.duration();
        self.extra_keys.iter_mut().for_each(|keys| keys.cut(start, duration, rate));
        Ok(())
    }

    /// Moves the chosen clip from the rig `old` to the motion's own, with a map for each node.
    pub(super) fn remap_keys(&mut self, old: &Rig, maps: &[Remap]) -> Result<()> {
        self.extra_keys.iter_mut().for_each(|keys| keys.remap(maps));
        self.animations[self.chosen].make_mut().remap(old, &self.rig, maps)
    }

    /// Applies `edit` to the chosen animation alone, and keeps the others as they are. Fails on an edit
    /// that changes the skeleton, as the others would no longer fit it.
    pub fn edit_animation(mut self, edit: impl FnOnce(Self) -> Result<Self>) -> Result<Self> {
        if self.animations.len() == 1 {
            return edit(self);
        }
        let edited = edit(self.clone().keep_chosen_animation())?;
        if edited.rig.rest != self.rig.rest {
            let cause = "a change of scale or of up axis must apply to every animation";
            return Err(self.named(Error::argument(cause)));
        }
        if edited.rig.expressions() != self.rig.expressions() {
            let cause =
                "it has an expression of only one side, so mirroring must apply to every animation";
            return Err(self.named(Error::argument(cause)));
        }
        self.animations[self.chosen] = edited.keys().clone();
        Ok(Self { animations: self.animations, chosen: self.chosen, ..edited })
    }

    /// Runs an edit, which needs every key unless the clip can hold gaps. An error names the file.
    pub(crate) fn edit(mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let is_ready = if self.keys().holds_gaps() { Ok(()) } else { self.check_no_gaps() };
        is_ready.and_then(|()| change(&mut self)).map_err(|error| self.named(error))?;
        if self.has_gaps && self.keys().holds_gaps() {
            self.has_gaps = self.keys().holds_a_gap();
        }
        Ok(self)
    }

    /// What messages call the chosen clip: nothing, unless there are several.
    pub(super) fn clip_place(&self) -> String {
        match self.keys().name() {
            _ if self.animations.len() == 1 => String::new(),
            Some(name) => format!("animation `{}`", printable(name)),
            None => format!("animation {}", self.chosen),
        }
    }

    /// Chooses each clip in turn. An error names the clip if there are several.
    pub(super) fn for_each_animation(
        &mut self,
        mut change: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let chosen = self.chosen;
        for clip in 0..self.animations.len() {
            self.chosen = clip;
            change(self).map_err(|error| error.at(self.clip_place()))?;
        }
        self.chosen = chosen;
        Ok(())
    }
}
