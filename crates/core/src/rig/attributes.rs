//! Defines [`Attributes`], which stores one item each for a mesh's positions, normals and tangents.
//! These are the vertex attributes that skinning changes.

/// A vertex attribute that skinning and morph targets change.
#[derive(Clone, Copy, Debug)]
pub enum Attribute {
    Position,
    Normal,
    Tangent,
}

/// One `T`, such as an array or its length, for each vertex attribute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attributes<T> {
    pub positions: T,
    pub normals: T,
    pub tangents: T,
}

impl<T> Attributes<T> {
    #[inline(always)]
    pub fn get(&self, attribute: Attribute) -> &T {
        match attribute {
            Attribute::Position => &self.positions,
            Attribute::Normal => &self.normals,
            Attribute::Tangent => &self.tangents,
        }
    }

    /// Applies `convert` to each attribute's item.
    #[inline]
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Attributes<U> {
        Attributes {
            positions: convert(&self.positions),
            normals: convert(&self.normals),
            tangents: convert(&self.tangents),
        }
    }

    /// Returns the items in the order positions, normals, tangents.
    pub fn into_array(self) -> [T; 3] {
        [self.positions, self.normals, self.tangents]
    }
}
