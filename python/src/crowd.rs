//! Defines the Python class `_native.Crowd`, which converts NumPy arrays to the input of the
//! library's crowd. The package's `Crowd` wraps it, and adds names, defaults and documentation.
//!
//! A *layer* is one clip that a character plays, and a *palette* is the character's skinning
//! matrices.
//!
//! The library's crowd counts all *nodes* of the hierarchy, including meshes and cameras. Python
//! counts only the *joints*, which are the nodes that `Motion.names` lists.

use bytemuck::{Pod, cast_slice_mut};
use numpy::{PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use quatrack::{Affine, DualQuat, Error, Mat4, PaletteEntry, Place, Skin, Wrap};

use crate::arguments::{parse_choice, parse_method};
use crate::arrays::{ArrayArgument, Object, OutputArray, check_out_array};
use crate::crowd_input::{CrowdInput, LayerObjects, read_matrices};
use crate::errors::{
    argument_error, core_error, element_error, format_shape, motion_error, shape_error, value_error,
};
use crate::motion::Motion;
use crate::threads;

/// The time to compute one palette entry, as a multiple of the time of one quaternion product.
const COST_PER_ENTRY: usize = 4;
/// The time that each layer adds to one palette entry, in the same unit.
const COST_PER_ENTRY_AND_LAYER: usize = 2;

/// The library's crowd, as a Python object.
#[pyclass(frozen, module = "quatrack._native")]
pub struct Crowd {
    inner: quatrack::Crowd,
    /// The name of each node, for `palette_names` and for error messages.
    node_names: Vec<String>,
    /// The index of the first palette entry of each of the model's skins.
    #[pyo3(get)]
    skin_offsets: Vec<usize>,
}

#[pymethods]
impl Crowd {
    /// Creates a crowd whose clips are the animations of all `motions`.
    ///
    /// `loops` has one flag for each clip. `attachments` has the indices of the joints whose world
    /// matrices `animate` can return. `skin` is a pair: the joint index of each palette entry, and
    /// the inverse bind matrices. If it is `None`, the skin of the first motion is used.
    #[new]
    fn new(
        py: Python,
        motions: Vec<Bound<Motion>>,
        method: &str,
        loops: Vec<bool>,
        masks: &Object,
        attachments: Vec<usize>,
        skin: Option<(Vec<usize>, Object)>,
    ) -> PyResult<Self> {
        let motions = Vec::from_iter(motions.iter().map(|motion| &motion.get().inner));
        let &first = motions.first().ok_or_else(|| value_error("`motions` is empty"))?;
        for (index, motion) in motions.iter().enumerate().skip(1) {
            if let Some(difference) = find_difference(motion, first) {
                return Err(value_error(format!(
                    "`motions[{index}]` has a different skeleton from `motions[0]`: {difference}; \
                     use a Retargeter to transfer its animations"
                )));
            }
        }
        let interpolation = parse_method(method)?;
        let skin_offsets =
            if skin.is_some() { Vec::new() } else { first.skin_offsets().map_err(motion_error)? };
        let skin =
            skin.map(|(joints, matrices)| read_skin(first, &joints, &matrices)).transpose()?;

        let mut inner = threads::run_in_pool(py, || {
            let skin = skin.map_or_else(|| first.to_skin(), Ok).map_err(motion_error)?;
            let mut clips = Vec::new();
            for motion in &motions {
                clips.extend(motion.to_clips().map_err(motion_error)?);
            }
            quatrack::Crowd::new(first.skeleton(), &skin, &clips).map_err(core_error)
        })??;

        inner.set_interpolation(interpolation).map_err(argument_error("method"))?;
        for (clip, is_looping) in loops.into_iter().enumerate() {
            let wrap = if is_looping { Wrap::Loop } else { Wrap::Clamp };
            inner.set_wrap(clip, wrap).map_err(core_error)?;
        }
        inner.set_attachments(&joints_to_nodes(first, &attachments)?).map_err(core_error)?;
        if let Some(masks) = ArrayArgument::optional("masks", masks)? {
            add_masks(&mut inner, first, &masks)?;
        }

        let node_names = first.skeleton().joints().iter().map(|node| node.name.clone()).collect();
        Ok(Self { inner, node_names, skin_offsets })
    }

    /// Returns the duration of each clip, in seconds.
    fn durations(&self) -> Vec<f64> {
        (0..self.inner.clip_count()).filter_map(|clip| self.inner.duration(clip)).collect()
    }

    /// Returns the name of the joint of each palette entry.
    fn palette_names(&self) -> Vec<&str> {
        self.inner.skin().joints().iter().map(|&node| self.node_names[node].as_str()).collect()
    }

    /// Returns the palettes, and also the attachment matrices if `with_attachments` is true.
    fn animate<'py>(
        &self,
        layers: LayerObjects<'py>,
        world: &Object<'py>,
        kind: &str,
        out: &Object<'py>,
        with_attachments: bool,
    ) -> PyResult<(Object<'py>, Option<Object<'py>>)> {
        let py = out.py();
        let kind = parse_choice("kind", kind, &PaletteKind::CHOICES)?;
        let input = CrowdInput::read(&layers, world)?;
        let character_count = input.world.len();

        let shape = [character_count, self.inner.palette_len(), kind.quads_per_entry(), 4];
        let out = (!out.is_none()).then(|| check_out_array(out)).transpose()?;
        if let Some(out) = out.filter(|out| out.shape() != shape) {
            return Err(shape_error("out", out.shape(), format_shape(&shape)));
        }
        // `input` is a copy of the arguments, so `out` needs no check for overlap with them. If
        // `out` is a subclass of `ndarray`, such as a masked array, it must be written through its
        // own `__setitem__`, so the palettes go to a new array first.
        let direct_output = out
            .filter(|out| out.is_exact_instance_of::<PyUntypedArray>())
            .and_then(|out| OutputArray::<f32>::from_existing(out, &[]));
        let out_to_copy_to = out.filter(|_| direct_output.is_none());
        let mut palettes = direct_output.map_or_else(|| OutputArray::new(py, &shape), Ok)?;

        let attachment_shape = [character_count, self.inner.attachment_count(), 3, 4];
        let mut attachments =
            with_attachments.then(|| OutputArray::<f32>::new(py, &attachment_shape)).transpose()?;

        let palette_numbers = palettes.numbers();
        let attachment_numbers = attachments.as_mut().map(OutputArray::numbers);
        let cost_per_joint =
            COST_PER_ENTRY * character_count + COST_PER_ENTRY_AND_LAYER * input.layers.len();
        let joint_count = self.inner.joint_count().max(self.inner.palette_len());
        threads::run_by_cost(py, cost_per_joint.saturating_mul(joint_count), || {
            let write = match kind {
                PaletteKind::Rows => Self::write_palettes::<Affine>,
                PaletteKind::Columns => Self::write_palettes::<Mat4>,
                PaletteKind::DualQuaternion => Self::write_palettes::<DualQuat>,
            };
            write(self, &input, palette_numbers, attachment_numbers)
        })?;

        let mut palettes = palettes.into_object();
        if let Some(out) = out_to_copy_to {
            out.set_item(py.Ellipsis(), palettes)?;
            palettes = out.clone().into_any();
        }
        Ok((palettes, attachments.map(OutputArray::into_object)))
    }
}

impl Crowd {
    /// Animates the characters, and writes palette entries of the type `T`.
    fn write_palettes<T: PaletteEntry + Pod>(
        &self,
        CrowdInput { layers, world }: &CrowdInput,
        palettes: &mut [f32],
        attachments: Option<&mut [f32]>,
    ) -> PyResult<()> {
        let palettes = cast_slice_mut::<_, T>(palettes);
        let result = match attachments.map(cast_slice_mut) {
            Some(matrices) => {
                self.inner.animate_with_attachments(layers, world, palettes, matrices)
            }
            None => self.inner.animate(layers, world, palettes),
        };
        result.map_err(|error| match error {
            // The library reports a node's index, which Python never shows, so name the node.
            Error::Invalid { place: Place::Joint(node), fault, .. } => {
                value_error(format!("joint {:?} {fault}", self.node_names[node]))
            }
            _ => core_error(error),
        })
    }
}

/// The format of a palette entry, which the argument `kind` chooses.
#[derive(Clone, Copy)]
enum PaletteKind {
    Rows,
    Columns,
    DualQuaternion,
}

impl PaletteKind {
    /// The accepted values of `kind`. The hyphenated "dual-quaternion" is accepted too, because
    /// the argument `method` of `skin` and `Motion.vertices` is written that way.
    const CHOICES: [(&str, Self); 4] = [
        ("3x4", Self::Rows),
        ("4x4_columns", Self::Columns),
        ("dual_quaternion", Self::DualQuaternion),
        ("dual-quaternion", Self::DualQuaternion),
    ];

    /// Returns the number of groups of four floats in one entry.
    fn quads_per_entry(self) -> usize {
        match self {
            Self::Rows => 3,
            Self::Columns => 4,
            Self::DualQuaternion => 2,
        }
    }
}

/// Describes the first difference between the skeletons of `motion` and `expected`, if any.
fn find_difference(motion: &quatrack::Motion, expected: &quatrack::Motion) -> Option<String> {
    // The joints are compared first, because they are the only nodes that Python shows.
    let joints = |motion: &quatrack::Motion| {
        let names = motion.joint_names().into_iter().map(str::to_owned);
        Vec::from_iter(names.zip(motion.joint_parents().iter().copied()))
    };
    let nodes = |motion: &quatrack::Motion| {
        let nodes = motion.skeleton().joints().iter();
        Vec::from_iter(nodes.map(|node| (node.name.clone(), node.parent)))
    };
    find_hierarchy_difference("joint", &joints(motion), &joints(expected)).or_else(|| {
        let difference = find_hierarchy_difference("node", &nodes(motion), &nodes(expected))?;
        Some(format!(
            "{difference} (the nodes include meshes and other objects that are not joints)"
        ))
    })
}

/// Describes the first difference between two hierarchies, which list each member's name and the
/// index of its parent. `noun` is the word for a member.
fn find_hierarchy_difference(
    noun: &str,
    actual: &[(String, Option<usize>)],
    expected: &[(String, Option<usize>)],
) -> Option<String> {
    for (index, pair) in actual.iter().zip(expected).enumerate() {
        let ((name, parent), (expected_name, expected_parent)) = pair;
        if name != expected_name {
            return Some(format!("{noun} {index} is named {name:?} instead of {expected_name:?}"));
        }
        if parent != expected_parent {
            let parent = parent.map_or("none".into(), |parent| format!("{:?}", actual[parent].0));
            let expected_parent =
                expected_parent.map_or("none".into(), |parent| format!("{:?}", expected[parent].0));
            return Some(format!(
                "the parent of {noun} {name:?} is {parent} instead of {expected_parent}"
            ));
        }
    }
    match (actual.get(expected.len()), expected.get(actual.len())) {
        (Some((name, _)), _) => Some(format!("it has the extra {noun} {name:?}")),
        (_, Some((name, _))) => Some(format!("it lacks the {noun} {name:?}")),
        (None, None) => None,
    }
}

/// Converts indices of joints to indices of nodes.
fn joints_to_nodes(motion: &quatrack::Motion, joints: &[usize]) -> PyResult<Vec<usize>> {
    let to_node = |&joint: &usize| {
        let node = motion.joints().get(joint).copied();
        node.ok_or_else(|| value_error(format!("there is no joint {joint}")))
    };
    joints.iter().map(to_node).collect()
}

/// Builds a skin from the Python arguments `joints` and `inverse_bind_matrices`.
fn read_skin(motion: &quatrack::Motion, joints: &[usize], matrices: &Object) -> PyResult<Skin> {
    let matrices = ArrayArgument::new("inverse_bind_matrices", matrices)?;
    let count = joints.len();
    if !matches!(matrices.shape(), &[len, 3 | 4, 4] if len == count) {
        let expected = format!("({count}, 3, 4) or ({count}, 4, 4)");
        return Err(shape_error(&matrices.name, matrices.shape(), expected));
    }
    let describe = |index| format!("`inverse_bind_matrices[{index}]`");
    let inverse_binds = read_matrices(&matrices, count, describe)?;
    Skin::new(joints_to_nodes(motion, joints)?, inverse_binds).map_err(|error| match error {
        Error::Invalid { place: Place::Element { index, .. }, fault, .. } => {
            element_error(&matrices.name, &[index], fault)
        }
        _ => core_error(error),
    })
}

/// Adds the rows of `masks`, which have one factor for each joint, to the crowd.
///
/// A node that is not a joint gets the factor of the nearest joint above it, or 0 if there is none.
fn add_masks(
    crowd: &mut quatrack::Crowd,
    motion: &quatrack::Motion,
    masks: &ArrayArgument,
) -> PyResult<()> {
    let joint_count = motion.joints().len();
    if !matches!(masks.shape(), &[_, len] if len == joint_count) {
        return Err(shape_error("masks", masks.shape(), format!("(masks, {joint_count})")));
    }

    let mut nearest_joints = vec![None; crowd.joint_count()];
    for (joint, &node) in motion.joints().iter().enumerate() {
        nearest_joints[node] = Some(joint);
    }
    // `order` lists each parent before its children, so a parent's nearest joint is already known.
    for &(node, parent) in motion.skeleton().order() {
        nearest_joints[node] = nearest_joints[node].or_else(|| nearest_joints[parent?]);
    }

    for (mask, factors) in masks.to_vec::<f32>()?.chunks(joint_count).enumerate() {
        let factor_of = |joint: &Option<usize>| joint.map_or(0.0, |joint| factors[joint]);
        let node_factors = Vec::from_iter(nearest_joints.iter().map(factor_of));
        crowd.add_mask(&node_factors).map_err(|error| match error {
            Error::Invalid { place: Place::Element { index: node, .. }, fault, .. } => {
                element_error("masks", &[mask, nearest_joints[node].unwrap_or(0)], fault)
            }
            _ => core_error(error),
        })?;
    }
    Ok(())
}
