//! Converts the arrays that Python passes to `Crowd.animate` to the library's layers and world
//! transforms. A *layer* is one clip that a character plays, at one time and with one weight.

use std::borrow::Cow;

use bytemuck::Pod;
use numpy::Element;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use quatrack::{Affine, CrowdLayer, Error, Mat4};

use crate::allocation::try_collect;
use crate::arrays::{ArrayArgument, Object, broadcast_shapes};
use crate::errors::{core_error, format_shape, shape_error, value_error};

/// The arguments of `animate` that have one value for each layer. Python passes them as a
/// dictionary, in which clip names have been replaced by indices. All except `clips` and `times`
/// may be `None`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct LayerObjects<'py> {
    clips: Object<'py>,
    times: Object<'py>,
    weights: Object<'py>,
    masks: Object<'py>,
    additive: Object<'py>,
    additive_reference: Object<'py>,
}

/// A copy of the arguments of `animate`, in the form that the library takes.
pub struct CrowdInput {
    /// The layers of the first character, then those of the second, and so on.
    pub layers: Vec<CrowdLayer>,
    /// The world transform of each character.
    pub world: Vec<Affine>,
}

impl CrowdInput {
    /// Broadcasts and copies the arguments. Values that the library's types cannot store, such as
    /// a negative clip index, are refused here. The library checks all other values later.
    pub fn read<'py>(objects: &LayerObjects<'py>, world: &Object<'py>) -> PyResult<Self> {
        let optional_indices = |name, object| {
            ArrayArgument::optional(name, object)?.map(ArrayArgument::require_integers).transpose()
        };
        let clips = ArrayArgument::new("clips", &objects.clips)?.require_integers()?;
        let times = ArrayArgument::new("times", &objects.times)?;
        let weights = ArrayArgument::optional("weights", &objects.weights)?;
        let masks = optional_indices("masks", &objects.masks)?;
        let additive = ArrayArgument::optional("additive", &objects.additive)?;
        let references = optional_indices("additive_reference", &objects.additive_reference)?;
        let world = ArrayArgument::optional("world", world)?;

        let optional_arguments = [&weights, &masks, &additive, &references].into_iter().flatten();
        let arguments = Vec::from_iter([&clips, &times].into_iter().chain(optional_arguments));
        let grid = LayerGrid::new(&arguments, world.as_ref())?;

        let unset_layer = CrowdLayer::new(0, 0.0, 1.0);
        let mut layers = try_collect(std::iter::repeat_n(unset_layer, grid.total_layer_count()?))?;
        for (layer, clip) in layers.iter_mut().zip(grid.read_indices(Some(&clips), "clip", 0)?) {
            layer.clip = clip as usize;
        }
        for (layer, time) in layers.iter_mut().zip(grid.read(Some(&times))?) {
            layer.time = time;
        }
        for (layer, weight) in layers.iter_mut().zip(grid.read(weights.as_ref())?) {
            layer.weight = weight;
        }
        for (layer, mask) in layers.iter_mut().zip(grid.read_indices(masks.as_ref(), "mask", -1)?) {
            layer.mask = usize::try_from(mask).ok();
        }
        for (layer, flag) in layers.iter_mut().zip(grid.read::<u8>(additive.as_ref())?) {
            layer.additive_reference = (flag != 0).then_some(layer.clip);
        }
        let references = grid.read_indices(references.as_ref(), "reference clip", -1)?;
        for (layer, reference) in layers.iter_mut().zip(references) {
            layer.additive_reference = usize::try_from(reference).ok();
        }

        let describe = |character| format!("the world transform of character {character}");
        let world = match world {
            Some(world) => read_matrices(&world, grid.character_count, describe)?,
            None => try_collect(std::iter::repeat_n(Affine::IDENTITY, grid.character_count))?,
        };
        Ok(Self { layers, world })
    }
}

/// The shape `(characters, layers)` to which the per-layer arguments are broadcast.
struct LayerGrid {
    character_count: usize,
    layers_per_character: usize,
}

impl LayerGrid {
    /// Finds the common shape of the per-layer `arguments` and the world transforms.
    ///
    /// An array with one axis has one value for each character. NumPy would broadcast it along the
    /// layers instead, so it is refused if another argument has two axes.
    fn new(arguments: &[&ArrayArgument], world: Option<&ArrayArgument>) -> PyResult<Self> {
        if let Some(argument) = arguments.iter().find(|argument| argument.shape().len() > 2) {
            let expected = "one value, (characters,) or (characters, layers)";
            return Err(shape_error(&argument.name, argument.shape(), expected));
        }
        let with_axes = |count| arguments.iter().find(|argument| argument.shape().len() == count);
        if let Some((vector, matrix)) = with_axes(1).zip(with_axes(2)) {
            let name = &vector.name;
            return Err(value_error(format!(
                "`{name}` has one axis but `{}` has two, which is ambiguous; write \
                 `{name}[:, None]` for one value for each character, or `{name}[None, :]` for one \
                 value for each layer",
                matrix.name
            )));
        }

        let shapes = arguments.iter().map(|argument| (&*argument.name, argument.shape()));
        let shape = broadcast_shapes(shapes)?;
        let mut character_count = shape.first().copied().unwrap_or(1);
        let layers_per_character = shape.get(1).copied().unwrap_or(1);
        if layers_per_character == 0 {
            return Err(value_error(format!(
                "the layers have shape {}, but each character needs at least one layer",
                format_shape(&shape)
            )));
        }

        match world.map(ArrayArgument::shape) {
            None | Some([3 | 4, 4] | [1, 3 | 4, 4]) => {}
            Some(&[count, 3 | 4, 4]) if character_count == count || character_count == 1 => {
                character_count = count;
            }
            Some(shape) => {
                let count = character_count;
                let expected = format!("({count}, 3, 4), ({count}, 4, 4) or one such matrix");
                return Err(shape_error("world", shape, expected));
            }
        }
        Ok(Self { character_count, layers_per_character })
    }

    /// Returns the number of layers of all characters together.
    fn total_layer_count(&self) -> PyResult<usize> {
        let count = self.character_count.checked_mul(self.layers_per_character);
        count.ok_or_else(|| PyMemoryError::new_err("there are too many layers to fit in memory"))
    }

    /// Returns an argument's value for each layer of each character, or no values for `None`.
    fn read<T: Element + Pod>(&self, argument: Option<&ArrayArgument>) -> PyResult<Vec<T>> {
        let Some(argument) = argument else { return Ok(Vec::new()) };
        let shape = [self.character_count, self.layers_per_character];
        // If an argument has one axis, each character has one layer.
        let axis_count = if argument.shape().len() == 1 { 1 } else { 2 };
        let array = argument.to_typed()?;
        match array.view(&[])?.broadcast_to(&shape[..axis_count]).read_all()? {
            Cow::Owned(values) => Ok(values),
            Cow::Borrowed(values) => try_collect(values.iter().copied()),
        }
    }

    /// Reads an argument as [`read`](Self::read) does, and fails if an index is below `lowest`.
    /// The error message calls the index `field`, such as "clip" or "mask".
    fn read_indices(
        &self,
        argument: Option<&ArrayArgument>,
        field: &str,
        lowest: i64,
    ) -> PyResult<Vec<i64>> {
        let indices = self.read::<i64>(argument)?;
        let Some(invalid) = indices.iter().position(|&index| index < lowest) else {
            return Ok(indices);
        };
        let character = invalid / self.layers_per_character;
        let layer = invalid % self.layers_per_character;
        Err(value_error(format!(
            "the {field} in layer {layer} of character {character} is {}, expected {lowest} or more",
            indices[invalid]
        )))
    }
}

/// Reads `count` 3x4 or 4x4 matrices, repeating the matrix if there is only one. The caller must
/// have checked the shape. `describe` turns a matrix's index into its name for an error message.
pub fn read_matrices(
    matrices: &ArrayArgument,
    count: usize,
    describe: impl Fn(usize) -> String,
) -> PyResult<Vec<Affine>> {
    let matrix_shape = &matrices.shape()[matrices.shape().len() - 2..];
    let array = matrices.to_typed::<f32>()?;
    let numbers = array.view(matrix_shape)?.broadcast_to(&[count]).read_all()?;
    let (rows, _) = numbers.as_chunks::<4>();
    if matrix_shape == [3, 4] {
        return try_collect(rows.as_chunks().0.iter().map(|&rows| Affine { rows }));
    }

    let mut affines = try_collect(std::iter::repeat_n(Affine::IDENTITY, count))?;
    for (index, rows) in rows.as_chunks::<4>().0.iter().enumerate() {
        let columns = std::array::from_fn(|column| rows.map(|row| row[column]));
        affines[index] = Affine::from_mat4(Mat4 { columns }).map_err(|error| match error {
            Error::Invalid { fault, .. } => value_error(format!("{} {fault}", describe(index))),
            _ => core_error(error),
        })?;
    }
    Ok(affines)
}
