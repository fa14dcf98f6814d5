//! Which clips a motion has, and running an edit on each.

use crate::motion::{Error, Motion, Result, find_clip};
use crate::text::printable;

impl Motion {
    /// Drops every animation but these, each given by name or number. They keep their order, and the
    /// chosen animation stays chosen if it is among them. With none given, all stay.
    pub fn keep_animations(mut self, names_or_indices: &[impl AsRef<str>]) -> Result<Self> {
        let (names, mut is_kept) =
            (self.animation_names(), vec![names_or_indices.is_empty(); self.clips.len()]);
        for wanted in names_or_indices {
            is_kept[find_clip(&names, wanted.as_ref()).map_err(|error| self.named(error))?] = true;
        }
        let kept_before = is_kept[..self.chosen].iter().filter(|&&is_kept| is_kept).count();
        self.chosen = if is_kept[self.chosen] { kept_before } else { 0 };
        self.clips = self
            .clips
            .into_iter()
            .zip(is_kept)
            .filter_map(|(clip, is_kept)| is_kept.then_some(clip))
            .collect();
        Ok(self)
    }

    /// Drops every animation but the chosen one, so that an edit need not suit the others.
    #[must_use]
    pub fn keep_chosen_animation(mut self) -> Self {
        let clips = vec![self.clips.swap_remove(self.chosen)];
        Self { clips, chosen: 0, ..self }
    }

    /// Names the chosen animation. A BVH take has no place for a name, and stays as it is.
    #[must_use]
    pub fn with_animation_name(mut self, name: impl Into<String>) -> Self {
        if let Some(clip) = self.clips[self.chosen].curves_mut() {
            clip.name = Some(name.into());
        }
        self
    }

    /// Applies `edit` to the chosen animation alone, and keeps the others as they are. Fails on an edit
    /// that changes the skeleton, as the others would no longer fit it.
    pub fn edit_animation(mut self, edit: impl FnOnce(Self) -> Result<Self>) -> Result<Self> {
        if self.clips.len() == 1 {
            return edit(self);
        }
        let edited = edit(self.clone().keep_chosen_animation())?;
        if edited.rig.rest != self.rig.rest {
            let cause = "a change of scale or of up axis must apply to every animation";
            return Err(self.named(Error::argument(cause)));
        }
        self.clips[self.chosen] = edited.keys().clone();
        Ok(Self { clips: self.clips, chosen: self.chosen, ..edited })
    }

    /// Runs an edit, which needs every key unless the clip can hold gaps. An error names the file.
    pub(super) fn edit(mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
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
            _ if self.clips.len() == 1 => String::new(),
            Some(name) => format!("animation `{}`", printable(name)),
            None => format!("animation {}", self.chosen),
        }
    }

    /// Chooses each clip in turn. An error names the clip if there are several.
    pub(super) fn for_each_clip(
        &mut self,
        mut change: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let chosen = self.chosen;
        for clip in 0..self.clips.len() {
            self.chosen = clip;
            change(self).map_err(|error| error.at(self.clip_place()))?;
        }
        self.chosen = chosen;
        Ok(())
    }
}
