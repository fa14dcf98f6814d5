//! Encodes numbers as the binary data and the JSON of a glTF accessor.

use serde_json::{Value, json};

use super::layout::{AccessorType, ComponentType};
use super::views::set_byte_offset;
use crate::formats::gltf::json::remove_members;

/// The contents of an accessor that is about to be written: key times, key values or matrices.
#[derive(PartialEq)]
pub(crate) struct AccessorData<'a> {
    /// All components, element by element.
    pub values: &'a [f32],
    pub accessor_type: AccessorType,
    /// The type to store the components as. For an integer type they are rounded.
    pub component_type: ComponentType,
    /// Whether the values are sorted key times, whose accessor must have `min` and `max`.
    pub is_key_times: bool,
}

impl<'a> AccessorData<'a> {
    /// Creates the data for an accessor of floats.
    pub fn floats(values: &'a [f32], accessor_type: AccessorType) -> Self {
        Self { values, accessor_type, component_type: ComponentType::F32, is_key_times: false }
    }

    /// Creates the data for the input accessor of an animation sampler.
    pub fn key_times(times: &'a [f32]) -> Self {
        Self { is_key_times: true, ..Self::floats(times, AccessorType::SCALAR) }
    }

    /// Appends the values to `view_bytes`, which are the contents of the buffer view `view`, and
    /// updates the JSON of `accessor` to describe them.
    pub fn store(self, accessor: &mut Value, view: usize, view_bytes: &mut Vec<u8>) {
        remove_members(accessor, &["normalized", "sparse", "min", "max"]);
        accessor["bufferView"] = view.into();
        set_byte_offset(accessor, view_bytes.len());
        accessor["componentType"] = (self.component_type as u32).into();
        accessor["count"] = (self.values.len() / self.accessor_type.component_count()).into();
        accessor["type"] = self.accessor_type.name.into();
        if self.is_key_times {
            accessor["min"] = json!([self.values.first()]);
            accessor["max"] = json!([self.values.last()]);
        }

        match self.component_type {
            ComponentType::F32 => {
                view_bytes.extend(self.values.iter().flat_map(|value| value.to_le_bytes()))
            }
            integer_type => {
                let encode = |value: &f32| {
                    (value.round() as i64).to_le_bytes().into_iter().take(integer_type.size())
                };
                view_bytes.extend(self.values.iter().flat_map(encode));
                // glTF requires the next accessor to start at a multiple of 4 bytes.
                view_bytes.resize(view_bytes.len().next_multiple_of(4), 0);
            }
        }
    }
}
