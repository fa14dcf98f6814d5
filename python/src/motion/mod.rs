//! `Motion`, without the GIL. The Python class adds defaults, warnings and documentation.

mod build;
mod files;
mod retarget;
mod table;

pub use retarget::Retargeter;
pub use table::Table;

use std::{ops::Bound, path::PathBuf};

use bytemuck::{Pod, cast_slice, cast_vec};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quatrack::array::{Data, Options, Order};
use quatrack::edit::{ErrorStats, RootMotion};
use quatrack::file::Format;
use quatrack::gltf::ReduceOptions;
use quatrack::motion::{Direction, Poses, Result};
use quatrack::{Affine, Space, preview::Preview, table::Times};

use crate::arguments::{self, axis, is_set, optional_rate};
use crate::arrays::{Given, Object, Output, from_vec};
use crate::errors::{about, of_motion, spell};
use crate::memory::collected;
use crate::threads::in_pool;

/// Vertices that are skinned between two looks for Ctrl-C.
const VERTICES_AT_ONCE: usize = 1 << 22;

#[pyclass(frozen, module = "quatrack._native")]
pub struct Motion(quatrack::Motion);

/// The largest, the 99th percentile, the mean, and the joint and the time of the largest.
type Summary = (f32, f32, f32, String, f64);

/// The errors of rotation and of position, the joints and the frames, the rate, what is missing, and warnings.
type Comparison = ([Summary; 2], usize, usize, f64, Vec<String>, Vec<String>);

/// Bytes and keys before and after, the largest error, and its joint, animation and time.
type Report = ([(u64, usize); 2], f32, Option<String>, usize, f64);

fn run<R: Send>(py: Python, work: impl FnOnce() -> Result<R> + Send) -> PyResult<R> {
    in_pool(py, work)?.map_err(of_motion)
}

fn texts(warnings: &[quatrack::motion::Warning]) -> Vec<String> {
    warnings.iter().map(|warning| warning.to_text(&spell)).collect()
}

impl Motion {
    fn edit(
        &self,
        py: Python,
        change: impl FnOnce(quatrack::Motion) -> Result<quatrack::Motion> + Send,
    ) -> PyResult<Self> {
        run(py, || change(self.0.clone())).map(Self)
    }

    /// A value for each joint at each frame, made a few frames at a time.
    fn per_joint<'py, T: Pod + Send>(
        &self,
        py: Python<'py>,
        tail: &[usize],
        values: impl Fn(&Poses) -> Result<Vec<T>> + Sync,
    ) -> PyResult<Object<'py>> {
        const TRANSFORMS_AT_ONCE: usize = 1 << 14;
        let frames = self.frame_count()?;
        let joints = self.0.joints().len();
        let mut out = Output::<f32>::new(py, &[&[frames, joints], tail].concat())?;
        let step = (TRANSFORMS_AT_ONCE / self.0.skeleton().joint_count()).max(1);
        let pieces =
            out.numbers().chunks_mut((step * joints * tail.iter().product::<usize>()).max(1));
        run(py, || {
            (0..frames).step_by(step).zip(pieces).try_for_each(|(first, out)| {
                let poses = self.0.poses(first..frames.min(first + step))?;
                values(&poses).map(|own| out.copy_from_slice(cast_slice(&own)))
            })
        })?;
        Ok(out.into_object())
    }

    /// The array of a table, which keeps its `f64`. `None` for any other motion.
    fn doubles(&self, py: Python, options: &Options) -> PyResult<Option<Vec<f64>>> {
        if self.0.row_count().is_none() {
            return Ok(None);
        }
        run(py, || self.0.export(options)?.to_doubles())
    }

    fn frame_times(&self) -> PyResult<Vec<f64>> {
        collected((0..self.frame_count()?).map(|frame| self.0.time_of(frame)))
    }
}

#[pymethods]
impl Motion {
    #[new]
    fn new(
        names: Vec<String>,
        parents: &Object,
        offsets: &Object,
        rotations: &Object,
        fps: &Object,
        places: (Object, Object),
        end_sites: Vec<[Object; 2]>,
    ) -> PyResult<Self> {
        let skeleton = build::skeleton(names, parents, offsets)?;
        let end_sites = build::end_sites(&end_sites, skeleton.joint_count())?;
        let poses = build::poses(&skeleton, rotations, &places.0, &places.1)?;
        let py = fps.py();
        let rate = arguments::rate("fps", fps)?;
        run(py, || {
            let builder = quatrack::Motion::builder(skeleton).poses(rate, &poses)?;
            let mut sites = end_sites.into_iter();
            sites.try_fold(builder, |own, (joint, offset)| own.end_site(joint, offset))?.build()
        })
        .map(Self)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, options: files::Reading) -> PyResult<Self> {
        let options = options.parse()?;
        run(py, || quatrack::Motion::open_with(path, &options)).map(Self)
    }

    fn save(&self, py: Python, path: PathBuf, options: files::Writing) -> PyResult<Vec<String>> {
        let options = options.parse(Format::of(&path))?;
        Ok(texts(&run(py, || self.0.save_with(path, &options))?))
    }

    fn to_bytes<'py>(
        &self,
        py: Python<'py>,
        extension: &str,
        options: files::Writing,
    ) -> PyResult<(pyo3::Bound<'py, PyBytes>, Vec<String>)> {
        let options = options.parse(Format::of(format!("any.{extension}")))?;
        let (bytes, warnings) = run(py, || self.0.to_bytes(extension, &options))?;
        Ok((PyBytes::new(py, &bytes), texts(&warnings)))
    }

    /// The description as JSON text.
    fn describe(&self, py: Python) -> PyResult<String> {
        run(py, || Ok(self.0.describe()?.to_json(&spell).to_string()))
    }

    fn to_snapshot<'py>(&self, py: Python<'py>) -> PyResult<pyo3::Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &run(py, || self.0.to_snapshot())?))
    }

    #[staticmethod]
    fn from_snapshot(py: Python, snapshot: &[u8]) -> PyResult<Self> {
        run(py, || quatrack::Motion::from_snapshot(snapshot)).map(Self)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn names(&self) -> PyResult<Vec<&str>> {
        self.0.check_names().map_err(of_motion)?;
        Ok(self.0.joint_names())
    }

    fn parents(&self) -> Vec<i64> {
        self.0.joint_parents().iter().map(|parent| parent.map_or(-1, |own| own as i64)).collect()
    }

    fn end_sites(&self) -> Vec<(usize, [f32; 3])> {
        self.0.end_sites().iter().map(|site| (site.0, site.1.to_array())).collect()
    }

    fn animation_names(&self) -> Vec<Option<&str>> {
        self.0.animation_names()
    }

    fn fps(&self) -> f64 {
        self.0.rate().fps()
    }

    fn frame_count(&self) -> PyResult<usize> {
        self.0.frame_count().map_err(of_motion)
    }

    fn duration(&self) -> f64 {
        self.0.duration()
    }

    fn start_time(&self) -> Option<f64> {
        self.0.start_time()
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let times = self.frame_times()?;
        let shape = [times.len()];
        from_vec(py, times, &shape)
    }

    fn up(&self) -> Option<String> {
        self.0.up().value().map(|up| up.to_string())
    }

    fn metres_per_unit(&self) -> Option<f64> {
        self.0.metres_per_unit().value()
    }

    fn warnings(&self) -> Vec<String> {
        texts(self.0.warnings())
    }

    fn offsets<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let offsets = self.0.rest().local_translations().map_err(of_motion)?;
        from_vec::<f32>(py, cast_vec(offsets), &[self.0.joints().len(), 3])
    }

    fn translations<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        // Each body of a table is a root.
        if self.0.row_count().is_some() {
            return self.export(py, false, false, false);
        }
        self.per_joint(py, &[3], |poses| poses.local_translations())
    }

    fn matrices<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let turns = self.doubles(py, &Options::new(Data::Matrices).world(true))?;
        if let Some((turns, places)) = turns.zip(self.doubles(py, &Options::new(Data::Positions))?)
        {
            let matrix = |(turn, place): (&[f64], &[f64])| {
                [
                    &turn[..3],
                    &place[..1],
                    &turn[3..6],
                    &place[1..2],
                    &turn[6..],
                    &place[2..],
                    &[0.0, 0.0, 0.0, 1.0],
                ]
                .concat()
            };
            let matrices = turns.chunks(9).zip(places.chunks(3)).flat_map(matrix).collect();
            return from_vec(py, matrices, &[self.frame_count()?, self.0.joints().len(), 4, 4]);
        }
        let rows = |matrix: Affine| matrix.to_mat4().to_rows();
        self.per_joint(py, &[4, 4], |poses| {
            Ok(poses.world_matrices()?.into_iter().map(rows).collect())
        })
    }

    /// Quaternions, or else positions.
    fn export<'py>(
        &self,
        py: Python<'py>,
        rotations: bool,
        #[pyo3(from_py_with = is_set)] world: bool,
        #[pyo3(from_py_with = is_set)] end_sites: bool,
    ) -> PyResult<Object<'py>> {
        let (data, width) =
            if rotations { (Data::Quaternions(Order::Xyzw), 4) } else { (Data::Positions, 3) };
        let points = self.0.joints().len() + if end_sites { self.0.end_sites().len() } else { 0 };
        let shape = [self.frame_count()?, points, width];
        let options = Options::new(data).world(world).end_sites(end_sites);
        if shape.contains(&0) {
            return from_vec::<f32>(py, Vec::new(), &shape);
        }
        match self.doubles(py, &options)? {
            Some(doubles) => from_vec(py, doubles, &shape),
            None => {
                from_vec(py, run(py, || self.0.export(&options)?.to_array())?.into_values(), &shape)
            }
        }
    }

    fn vertices<'py>(
        &self,
        times: &Object<'py>,
        method: &str,
    ) -> PyResult<(Object<'py>, Vec<String>)> {
        let py = times.py();
        let method = arguments::method(method)?;
        let times = Given::optional("time", times)?
            .map_or_else(|| self.frame_times(), |own| own.to_list())?;
        let mut scene = run(py, || self.0.to_scene(method))?;
        let count = scene.vertex_count();
        let mut out = Output::<f32>::new(py, &[times.len(), count, 3])?;
        let mut frames = out.numbers().chunks_mut((3 * count).max(1));
        let step = VERTICES_AT_ONCE / count.max(1) + 1;
        for times in times.chunks(step) {
            run(py, || {
                times.iter().zip(&mut frames).try_for_each(|(&time, out)| {
                    scene.positions(time).map(|own| out.copy_from_slice(cast_slice(&own)))
                })
            })?;
            py.check_signals()?;
        }
        Ok((out.into_object(), texts(&scene.warnings())))
    }

    fn triangles<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let triangles = run(py, || self.0.to_scene(Default::default())?.triangles(0.0))?;
        let corners = triangles.as_flattened().iter().map(|&corner| corner as i64).collect();
        from_vec(py, corners, &[triangles.len(), 3])
    }

    fn preview(&self, others: Vec<PyRef<Self>>, fps: &Object) -> PyResult<String> {
        let all = Vec::from_iter(
            [self].into_iter().chain(others.iter().map(|own| &**own)).map(|own| own.0.clone()),
        );
        let rate = optional_rate("fps", fps)?;
        run(fps.py(), || Ok(Preview::new(&all, rate)?.svg().to_owned()))
    }

    fn compare(&self, other: &Self, fps: &Object, tolerance: Option<f32>) -> PyResult<Comparison> {
        let rate = optional_rate("fps", fps)?;
        let found = run(fps.py(), || self.0.compare(&other.0, rate))?;
        tolerance.map_or(Ok(()), |degrees| found.check(degrees)).map_err(of_motion)?;
        let summary =
            |own: ErrorStats| (own.max, own.p99, own.mean, own.worst_joint, own.worst_time);
        let errors = [found.rotation_degrees, found.world_distance].map(summary);
        Ok((
            errors,
            found.joint_count,
            found.frame_count,
            found.rate.fps(),
            found.missing,
            texts(&found.warnings),
        ))
    }

    fn reduce(
        &self,
        py: Python,
        tolerance: f32,
        shell: f32,
        #[pyo3(from_py_with = is_set)] meshopt: bool,
        #[pyo3(from_py_with = is_set)] quantize: bool,
    ) -> PyResult<(Self, Report)> {
        let options = ReduceOptions::default().tolerance(tolerance).shell(shell);
        let (motion, own) =
            run(py, || self.0.clone().reduce(&options.meshopt(meshopt).quantize(quantize)))?;
        let sizes = [own.before, own.after].map(|size| (size.bytes, size.keys));
        Ok((Self(motion), (sizes, own.error, own.worst_joint, own.worst_animation, own.worst_time)))
    }

    fn resample(&self, fps: &Object, method: &str, lowpass: &Object) -> PyResult<Self> {
        let rate = arguments::rate("fps", fps)?;
        let options = arguments::resample_options(method, lowpass)?;
        self.edit(fps.py(), |motion| motion.resample(rate, &options))
    }

    /// `other` is a motion, or the path of a table, whose warnings come with the result.
    fn resample_like(
        &self,
        other: &Object,
        #[pyo3(from_py_with = is_set)] overlap: bool,
        offset: Option<f64>,
        method: &str,
        lowpass: &Object,
    ) -> PyResult<(Self, Vec<String>)> {
        let py = other.py();
        let options = arguments::resample_options(method, lowpass)?;
        let times = match other.cast::<Self>() {
            Ok(motion) => Times::of(&motion.get().0).map_err(of_motion)?,
            Err(_) => {
                let path: PathBuf = other.extract()?;
                run(py, || Times::open(path, &Default::default()))?
            }
        };
        let warnings = texts(times.warnings());
        let times = times.offset(offset);
        let motion = self.edit(py, |motion| {
            let times = if overlap { times.overlap(&motion)? } else { times };
            motion.resample_like(&times, &options)
        })?;
        Ok((motion, warnings))
    }

    fn frames(&self, py: Python, start: Option<isize>, stop: Option<isize>) -> PyResult<Self> {
        let ends = (
            start.map_or(Bound::Unbounded, Bound::Included),
            stop.map_or(Bound::Unbounded, Bound::Excluded),
        );
        self.edit(py, |motion| motion.frames(ends))
    }

    fn seconds(&self, py: Python, start: Option<f64>, end: Option<f64>) -> PyResult<Self> {
        let [start, end] = [start, end].map(|time| time.map_or(Bound::Unbounded, Bound::Included));
        self.edit(py, |motion| motion.seconds((start, end)))
    }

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

    fn in_place(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::in_place)
    }

    fn scaled(&self, py: Python, factor: f32) -> PyResult<Self> {
        self.edit(py, |motion| motion.scaled(factor))
    }

    fn with_up(&self, up: &str) -> PyResult<Self> {
        let up: Direction = up.parse().map_err(about("up"))?;
        Ok(Self(self.0.clone().with_up(up)))
    }

    fn to_up(&self, py: Python, up: &str) -> PyResult<Self> {
        let up = axis("up", up)?;
        self.edit(py, |motion| motion.to_up(up))
    }

    fn unwrap_angles(&self, py: Python) -> PyResult<Self> {
        self.edit(py, quatrack::Motion::unwrap_angles)
    }

    fn select_animation(&self, py: Python, animation: &str) -> PyResult<Self> {
        self.edit(py, |motion| motion.select_animation(animation))
    }

    fn split_animations(&self) -> Vec<Self> {
        self.0.split_animations().into_iter().map(Self).collect()
    }

    fn keep_animations(&self, py: Python, animations: Vec<String>) -> PyResult<Self> {
        self.edit(py, |motion| motion.keep_animations(&animations))
    }

    fn take_root_motion<'py>(&self, py: Python<'py>) -> PyResult<(Self, Object<'py>)> {
        let times = self.frame_times()?;
        let (motion, travel) = run(py, || {
            let (motion, travel) = self.0.clone().take_root_motion()?;
            Ok((motion, travel.sample(&times)?))
        })?;
        Ok((Self(motion), from_vec::<f32>(py, cast_vec(travel), &[times.len(), 3])?))
    }

    fn with_root_motion(&self, travel: &Object) -> PyResult<Self> {
        let times = self.frame_times()?;
        let offsets = build::finite_vectors("travel", travel, times.len())?;
        self.edit(travel.py(), |motion| {
            motion.with_root_motion(&RootMotion::new(&times, &offsets)?)
        })
    }

    fn with_rotations(
        &self,
        rotations: &Object,
        fps: &Object,
        #[pyo3(from_py_with = is_set)] world: bool,
        positions: &Object,
    ) -> PyResult<Self> {
        let joints = self.0.joints().len();
        let rate = optional_rate("fps", fps)?.unwrap_or(self.0.rate());
        let (frames, rotations) = build::rotations(rotations, joints)?;
        let shapes: [&[usize]; 2] = [&[frames, 3], &[frames, joints, 3]];
        let positions = if positions.is_none() {
            Vec::new()
        } else {
            build::shaped("root", positions, &shapes)?
        };
        let space = if world { Space::World } else { Space::Local };
        self.edit(fps.py(), |motion| {
            motion.with_rotations(rate, cast_slice(&rotations), space, cast_slice(&positions))
        })
    }

    fn with_positions(
        &self,
        positions: &Object,
        fps: &Object,
        is_smpl: bool,
        up: Option<&str>,
    ) -> PyResult<Self> {
        let rate = optional_rate("fps", fps)?.unwrap_or(self.0.rate());
        let up: Option<Direction> = up.map(str::parse).transpose().map_err(about("up"))?;
        let counts = if is_smpl { vec![22, 24] } else { vec![self.0.joints().len()] };
        let (joint_count, positions) = build::positions(positions, &counts)?;
        self.edit(fps.py(), |motion| match is_smpl {
            true => motion.with_smpl_positions(rate, cast_slice(&positions), joint_count, up),
            false => motion.with_positions(rate, cast_slice(&positions)),
        })
    }
}
