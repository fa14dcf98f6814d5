//! Defines [`PerRig`], which stores one value for each of the two rigs in retargeting.

/// One value for the source, whose animation is read, and one for the target, which is animated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PerRig<T> {
    pub source: T,
    pub target: T,
}

impl<T> PerRig<T> {
    pub fn as_ref(&self) -> PerRig<&T> {
        PerRig { source: &self.source, target: &self.target }
    }

    /// Applies a function to both values.
    pub fn map<U>(self, mut function: impl FnMut(T) -> U) -> PerRig<U> {
        PerRig { source: function(self.source), target: function(self.target) }
    }

    /// Applies a function that can fail to the source's value, and then to the target's.
    pub fn try_map<U, E>(
        self,
        mut function: impl FnMut(T) -> Result<U, E>,
    ) -> Result<PerRig<U>, E> {
        Ok(PerRig { source: function(self.source)?, target: function(self.target)? })
    }
}
