//! Defines the methods of the Python class `_native.Motion`.
//!
//! Most of them parse their arguments and call the library's method of the same name. The class
//! `Motion` in `python/quatrack/_motion.py` documents the arguments. Where a method returns a
//! `Vec<String>` beside its result, the strings are warnings, which the Python class then issues.
//!
//! PyO3 needs all methods of a class in one block, so longer conversions are in other modules.

use std::{ops::Bound, path::PathBuf};

use bytemuck::{cast_slice, cast_vec};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quatrack::edit::RootMotion;
use quatrack::file::Format;
use quatrack::gltf::ReduceOptions;
use quatrack::motion::Direction;
use quatrack::{Space, preview::Preview, table::Times};

use super::file_options::{LoadKeywords, SaveKeywords};
use super::reports::{ComparisonDict, ReductionDict};
use super::{Motion, format_warnings, from_arrays, run_without_gil, to_arrays};
use crate::arguments::{self, is_truthy, parse_axis, parse_optional_rate};
use crate::arrays::{ArrayArgument, Object, vec_to_array, vec_to_array_1d};
use crate::errors::{argument_error, format_remedy, motion_error};

/// The numbers of joints that SMPL positions may have: 22 without the two hand joints, and 24
/// with them.
const SMPL_JOINT_COUNTS: [usize; 2] = [22, 24];

#[pymethods]
impl Motion {
    /// Builds a motion from arrays. `rotations` are `x y z w` quaternions, and `root` has optional
    /// positions for the root joint.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "they mirror the Python constructor")]
    fn new(
        names: Vec<String>,
        parents: &Object,
        offsets: &Object,
        rotations: &Object,
        fps: &Object,
        translations: &Object,
        root: &Object,
        end_sites: Vec<[Object; 2]>,
    ) -> PyResult<Self> {
        let skeleton = from_arrays::build_skeleton(names, parents, offsets)?;
        let end_sites = from_arrays::read_end_sites(&end_sites, skeleton.joint_count())?;
        let poses = from_arrays::build_poses(&skeleton, rotations, translations, root)?;
        let rate = arguments::parse_rate("fps", fps)?;
        run_without_gil(fps.py(), || {
            let mut builder = quatrack::Motion::builder(skeleton).poses(rate, &poses)?;
            for site in end_sites {
                builder = builder.end_site(site.joint, site.offset)?;
            }
            builder.build()
        })
        .map(Self::from)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, options: LoadKeywords) -> PyResult<Self> {
        let options = options.parse()?;
        run_without_gil(py, || quatrack::Motion::open_with(path, &options)).map(Self::from)
    }

    /// Writes a file, and returns the warnings.
    fn save(&self, py: Python, path: PathBuf, options: SaveKeywords) -> PyResult<Vec<String>> {
        let options = options.parse(Format::of(&path))?;
        Ok(format_warnings(&run_without_gil(py, || self.inner.save_with(path, &options))?))
    }

    fn to_bytes<'py>(
        &self,
        py: Python<'py>,
        extension: &str,
        options: SaveKeywords,
    ) -> PyResult<(pyo3::Bound<'py, PyBytes>, Vec<String>)> {
        // `Format::of` looks only at a path's extension.
        let placeholder_path = format!("any.{extension}");
        let options = options.parse(Format::of(placeholder_path))?;
        let (bytes, warnings) = run_without_gil(py, || self.inner.to_bytes(extension, &options))?;
        Ok((PyBytes::new(py, &bytes), format_warnings(&warnings)))
    }

    /// Returns the motion's description as JSON text.
    fn describe(&self, py: Python) -> PyResult<String> {
        run_without_gil(py, || Ok(self.inner.describe()?.to_json(&format_remedy).to_string()))
    }

    /// Serialises the motion to bytes, which a pickle stores.
    fn to_snapshot<'py>(&self, py: Python<'py>) -> PyResult<pyo3::Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &run_without_gil(py, || self.inner.to_snapshot())?))
    }

    /// Restores a motion from the bytes of `to_snapshot`.
    #[staticmethod]
    fn from_snapshot(py: Python, snapshot: &[u8]) -> PyResult<Self> {
        run_without_gil(py, || quatrack::Motion::from_snapshot(snapshot)).map(Self::from)
    }

    /// Returns the name that messages use for this motion. It may be empty.
    fn name(&self) -> &str {
        self.inner.name()
    }

    /// Returns the joint names. Fails if a name could not be decoded as text.
    fn names(&self) -> PyResult<Vec<&str>> {
        self.inner.check_names().map_err(motion_error)?;
        Ok(self.inner.joint_names())
    }

    /// Returns the index of each joint's parent, or -1 for a root.
    fn parents(&self) -> Vec<i64> {
        let parents = self.inner.joint_parents();
        parents.iter().map(|parent| parent.map_or(-1, |index| index as i64)).collect()
    }

    fn end_sites(&self) -> Vec<(usize, [f32; 3])> {
        self.inner.end_sites().iter().map(|&(joint, offset)| (joint, offset.to_array())).collect()
    }

    fn animation_names(&self) -> Vec<Option<&str>> {
        self.inner.animation_names()
    }

    fn fps(&self) -> f64 {
        self.inner.rate().fps()
    }

    fn frame_count(&self) -> PyResult<usize> {
        self.inner.frame_count().map_err(motion_error)
    }

    fn duration(&self) -> f64 {
        self.inner.duration()
    }

    fn start_time(&self) -> Option<f64> {
        self.inner.start_time()
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        vec_to_array_1d(py, to_arrays::frame_times(&self.inner)?)
    }

    fn up(&self) -> Option<String> {
        self.inner.up().value().map(|up| up.to_string())
    }

    fn metres_per_unit(&self) -> Option<f64> {
        self.inner.metres_per_unit().value()
    }

    fn warnings(&self) -> Vec<String> {
        format_warnings(self.inner.warnings())
    }

    fn offsets<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let offsets = self.inner.rest().local_translations().map_err(motion_error)?;
        vec_to_array::<f32>(py, cast_vec(offsets), &[self.inner.joints().len(), 3])
    }

    fn translations<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        to_arrays::translations(py, &self.inner)
    }

    fn rotations<'py>(&self, py: Python<'py>, world: bool) -> PyResult<Object<'py>> {
        to_arrays::rotations(py, &self.inner, world)
    }

    fn positions<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = is_truthy)] end_sites: bool,
    ) -> PyResult<Object<'py>> {
        to_arrays::positions(py, &self.inner, end_sites)
    }

    fn world_matrices<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        to_arrays::world_matrices(py, &self.inner)
    }

    /// Returns the skinned vertices at `times`, or at every frame if `times` is `None`.
    fn vertices<'py>(
        &self,
        times: &Object<'py>,
        method: &str,
    ) -> PyResult<(Object<'py>, Vec<String>)> {
        let method = arguments::parse_method(method)?;
        let seconds = match ArrayArgument::optional("time", times)? {
            Some(times) => times.to_vec_1d()?,
            None => to_arrays::frame_times(&self.inner)?,
        };
        to_arrays::vertices(times.py(), &self.inner, &seconds, method)
    }

    /// Returns the vertex indices of a model's triangles. A mirroring transform reverses a
    /// triangle's winding order, so the order is the one that applies at time 0.
    fn triangles<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let triangles =
            run_without_gil(py, || self.inner.to_scene(Default::default())?.triangles(0.0))?;
        let corners = triangles.as_flattened().iter().map(|&corner| corner as i64).collect();
        vec_to_array(py, corners, &[triangles.len(), 3])
    }

    /// Returns an animated SVG image of this motion and `others`.
    fn preview(&self, others: Vec<PyRef<Self>>, fps: &Object) -> PyResult<String> {
        let mut motions = vec![self.inner.clone()];
        motions.extend(others.iter().map(|other| other.inner.clone()));
        let rate = parse_optional_rate("fps", fps)?;
        run_without_gil(fps.py(), || Ok(Preview::new(&motions, rate)?.svg().to_owned()))
    }

    fn compare(
        &self,
        other: &Self,
        fps: &Object,
        tolerance: Option<f32>,
    ) -> PyResult<(ComparisonDict, Vec<String>)> {
        let rate = parse_optional_rate("fps", fps)?;
        let comparison = run_without_gil(fps.py(), || self.inner.compare(&other.inner, rate))?;
        if let Some(degrees) = tolerance {
            comparison.check(degrees).map_err(motion_error)?;
        }
        let warnings = format_warnings(&comparison.warnings);
        Ok((comparison.into(), warnings))
    }

    /// Makes the animations smaller for glTF. The position error stays within `tolerance` at each
    /// joint, and also at points that are the distance `shell` away, which stand in for the skin.
    fn reduce(
        &self,
        py: Python,
        tolerance: f32,
        shell: f32,
        #[pyo3(from_py_with = is_truthy)] meshopt: bool,
        #[pyo3(from_py_with = is_truthy)] quantize: bool,
    ) -> PyResult<(Self, ReductionDict)> {
        let options = ReduceOptions::default()
            .tolerance(tolerance)
            .shell(shell)
            .meshopt(meshopt)
            .quantize(quantize);
        let (motion, reduction) = run_without_gil(py, || self.inner.clone().reduce(&options))?;
        Ok((motion.into(), reduction.into()))
    }

    fn resample(&self, fps: &Object, method: &str, lowpass: &Object) -> PyResult<Self> {
        let rate = arguments::parse_rate("fps", fps)?;
        let options = arguments::parse_resample_options(method, lowpass)?;
        self.edit(fps.py(), |motion| motion.resample(rate, &options))
    }

    /// Resamples a table at the times of `other`, which is a motion or the path of a table. If
    /// `overlap` is true, only the times that this table covers are used. `offset` shifts the
    /// times, in seconds. The warnings that are returned come from reading those times.
    fn resample_like(
        &self,
        other: &Object,
        #[pyo3(from_py_with = is_truthy)] overlap: bool,
        offset: Option<f64>,
        method: &str,
        lowpass: &Object,
    ) -> PyResult<(Self, Vec<String>)> {
        let py = other.py();
        let options = arguments::parse_resample_options(method, lowpass)?;
        let times = match other.cast::<Self>() {
            Ok(motion) => Times::of(&motion.get().inner).map_err(motion_error)?,
            Err(_) => {
                let path: PathBuf = other.extract()?;
                run_without_gil(py, || Times::open(path, &Default::default()))?
            }
        };

        let warnings = format_warnings(times.warnings());
        let times = times.offset(offset);
        let motion = self.edit(py, |motion| {
            let times = if overlap { times.overlap(&motion)? } else { times };
            motion.resample_like(&times, &options)
        })?;
        Ok((motion, warnings))
    }

    /// Keeps the frames from `start` up to, but not including, `stop`.
    fn frames(&self, py: Python, start: Option<isize>, stop: Option<isize>) -> PyResult<Self> {
        let start = start.map_or(Bound::Unbounded, Bound::Included);
        let stop = stop.map_or(Bound::Unbounded, Bound::Excluded);
        self.edit(py, |motion| motion.frames((start, stop)))
    }

    /// Keeps the time from `start` to `end`, including both.
    fn seconds(&self, py: Python, start: Option<f64>, end: Option<f64>) -> PyResult<Self> {
        let [start, end] = [start, end].map(|time| time.map_or(Bound::Unbounded, Bound::Included));
        self.edit(py, |motion| motion.seconds((start, end)))
    }

    /// Trims off the time before each animation's first key.
    fn keyed(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::keyed)
    }

    fn fill_gaps(&self, py: Python, max_gap: f64) -> PyResult<Self> {
        self.edit(py, |motion| motion.fill_gaps(max_gap))
    }

    fn drop_reference_pose(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::drop_reference_pose)
    }

    fn mirrored(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::mirrored)
    }

    /// Removes the root's horizontal travel.
    fn in_place(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::in_place)
    }

    fn scaled(&self, py: Python, factor: f32) -> PyResult<Self> {
        self.edit(py, |motion| motion.scaled(factor))
    }

    /// Declares which axis points up, without rotating the motion.
    fn with_up(&self, up: &str) -> PyResult<Self> {
        let up: Direction = up.parse().map_err(argument_error("up"))?;
        Ok(self.inner.clone().with_up(up).into())
    }

    /// Rotates the motion so that the axis `up` points up.
    fn to_up(&self, py: Python, up: &str) -> PyResult<Self> {
        let up = parse_axis("up", up)?;
        self.edit(py, |motion| motion.to_up(up))
    }

    fn unwrap_angles(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::unwrap_angles)
    }

    fn select_animation(&self, py: Python, animation: &str) -> PyResult<Self> {
        self.edit(py, |motion| motion.select_animation(animation))
    }

    fn split_animations(&self) -> Vec<Self> {
        self.inner.split_animations().into_iter().map(Self::from).collect()
    }

    fn keep_animations(&self, py: Python, animations: Vec<String>) -> PyResult<Self> {
        self.edit(py, |motion| motion.keep_animations(&animations))
    }

    /// Separates the root motion. Returns the motion without its horizontal travel, and that travel
    /// at each frame.
    fn take_root_motion<'py>(&self, py: Python<'py>) -> PyResult<(Self, Object<'py>)> {
        let times = to_arrays::frame_times(&self.inner)?;
        let (motion, travel) = run_without_gil(py, || {
            let (motion, travel) = self.inner.clone().take_root_motion()?;
            Ok((motion, travel.sample(&times)?))
        })?;
        Ok((motion.into(), vec_to_array::<f32>(py, cast_vec(travel), &[times.len(), 3])?))
    }

    fn with_root_motion(&self, travel: &Object) -> PyResult<Self> {
        let times = to_arrays::frame_times(&self.inner)?;
        let offsets = from_arrays::read_finite_vectors("travel", travel, times.len())?;
        self.edit(travel.py(), |motion| {
            motion.with_root_motion(&RootMotion::new(&times, &offsets)?)
        })
    }

    /// Animates this skeleton with new rotations. `root` has optional world positions, of either
    /// the root or every joint.
    fn with_rotations(
        &self,
        rotations: &Object,
        fps: &Object,
        #[pyo3(from_py_with = is_truthy)] world: bool,
        root: &Object,
    ) -> PyResult<Self> {
        let joint_count = self.inner.joints().len();
        let rate = parse_optional_rate("fps", fps)?.unwrap_or(self.inner.rate());
        let rotations = from_arrays::read_rotations(rotations, joint_count)?;
        let positions = if root.is_none() {
            Vec::new()
        } else {
            let root_only_shape = [rotations.frame_count, 3];
            let every_joint_shape = [rotations.frame_count, joint_count, 3];
            from_arrays::read_numbers("root", root, &[&root_only_shape, &every_joint_shape])?
        };
        let space = if world { Space::World } else { Space::Local };
        self.edit(fps.py(), |motion| {
            motion.with_rotations(
                rate,
                cast_slice(&rotations.numbers),
                space,
                cast_slice(&positions),
            )
        })
    }

    /// Animates this skeleton so that its joints reach the given world positions. If `is_smpl` is
    /// true, the positions belong to the joints of the SMPL body model, and are retargeted.
    fn with_positions(
        &self,
        positions: &Object,
        fps: &Object,
        is_smpl: bool,
        up: Option<&str>,
    ) -> PyResult<Self> {
        let rate = parse_optional_rate("fps", fps)?.unwrap_or(self.inner.rate());
        let up: Option<Direction> = up.map(str::parse).transpose().map_err(argument_error("up"))?;
        let joint_counts: &[usize] =
            if is_smpl { &SMPL_JOINT_COUNTS } else { &[self.inner.joints().len()] };
        let positions = from_arrays::read_positions(positions, joint_counts)?;
        self.edit(fps.py(), |motion| {
            let vectors = cast_slice(&positions.numbers);
            if is_smpl {
                motion.with_smpl_positions(rate, vectors, positions.joint_count, up)
            } else {
                motion.with_positions(rate, vectors)
            }
        })
    }
}
