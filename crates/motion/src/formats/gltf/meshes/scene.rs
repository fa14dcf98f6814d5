//! Defines `Scene`, which computes the world-space vertices of a glTF model at any time of an
//! animation, and writes them as OBJ or NumPy files.

use std::{collections::HashMap, io::Write, ptr};

use super::{obj, part::Part};
use crate::formats::gltf::{animations::animation::Animation, document::Document};
use crate::motion::{Error, Result, Warning};
use crate::text::counted;
use quatrack_core::{Affine, Deformed, Interpolation, Pose, Skeleton, Skinning, Vec3};

/// The meshes of a model's default scene, together with one animation that poses them.
///
/// The scene reuses its working memory from one pose to the next. Vertices are in world space, in
/// the order of [`Document::parts`].
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// use quatrack::{Skinning, gltf::{Document, Scene}};
///
/// let model = Document::open("data/character.glb")?;
/// let mut scene = Scene::new(&model, model.animation(1)?, Skinning::Linear)?;
/// assert!(scene.positions(1.0)?.iter().any(|vertex| vertex.y > 1.8), "a hand is raised");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Scene {
    skeleton: Skeleton,
    animation: Animation,
    parts: Vec<Part>,
    method: Skinning,
    /// The local transform of each node at the time that was sampled last.
    pose: Pose,
    /// The world matrix of each node, for each of the times that are being computed.
    world_matrices: Vec<Affine>,
    /// The skinning matrices of the part that is being deformed, for each of those times.
    palettes: Vec<Affine>,
    /// The morph weights of that part, for each of those times.
    morph_weights: Vec<f32>,
    /// The output buffers of each mesh, one for each of those times. The key is the mesh's address,
    /// so all instances of a mesh share its buffers.
    vertices: HashMap<usize, Vec<Deformed>>,
    /// The number of nodes whose mesh is left out because it is hidden.
    hidden_mesh_count: usize,
}

impl Scene {
    /// Creates a scene. `method` applies to the parts that have a skin in the model.
    ///
    /// # Errors
    ///
    /// Returns an `Invalid` error if the default scene has no mesh, not even a hidden one. Also
    /// fails in the same cases as [`Document::skeleton`] and [`Document::parts`], except that
    /// defects in normals, tangents, faces and texture coordinates are tolerated.
    pub fn new(model: &Document, animation: Animation, method: Skinning) -> Result<Self> {
        let parts = model.parts_lenient()?;
        let hidden_mesh_count = model.hidden_mesh_count()?;
        if parts.is_empty() && hidden_mesh_count == 0 {
            return Err(Error::invalid("the default scene has no mesh"));
        }
        let skeleton = model.skeleton()?;
        Ok(Self {
            pose: skeleton.rest_pose(),
            world_matrices: Vec::new(),
            palettes: Vec::new(),
            morph_weights: Vec::new(),
            vertices: HashMap::new(),
            skeleton,
            animation,
            parts,
            method,
            hidden_mesh_count,
        })
    }

    /// Returns warnings about the meshes that the scene leaves out.
    pub fn warnings(&self) -> Vec<Warning> {
        let nodes = counted(self.hidden_mesh_count, "node");
        let message =
            format!("KHR_node_visibility hides the meshes of {nodes}, which are left out");
        Vec::from_iter((self.hidden_mesh_count > 0).then(|| Warning::loss(message)))
    }

    /// Returns the animation that poses the scene.
    pub fn animation(&self) -> &Animation {
        &self.animation
    }

    /// Returns the parts, in the order of their vertices.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Returns the total number of vertices in all parts.
    pub fn vertex_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh().vertex_count()).sum()
    }

    /// Poses the scene at the time `seconds`, and calls `visit` with each part, its palette of
    /// skinning matrices and its deformed vertices.
    ///
    /// # Errors
    ///
    /// - `Argument` if `seconds` is not finite, or if the animation is from a model with a
    ///   different number of nodes.
    /// - `Invalid` if a vertex position overflows `f32`.
    /// - Any error that `visit` returns.
    pub fn deform(
        &mut self,
        seconds: f64,
        mut visit: impl FnMut(&Part, &[Affine], &Deformed) -> std::io::Result<()>,
    ) -> Result<()> {
        self.deform_many(&[seconds], |part, palette, vertices| visit(part, palette, &vertices[0]))
    }

    /// Does the same as [`deform`](Self::deform) for several times at once, which is faster than
    /// one call for each time. `visit` gets a palette and vertices for each time. An error in a
    /// part names `times[0]`, whichever time caused it.
    fn deform_many(
        &mut self,
        times: &[f64],
        mut visit: impl FnMut(&Part, &[Affine], &[Deformed]) -> std::io::Result<()>,
    ) -> Result<()> {
        let node_count = self.skeleton.joint_count();
        self.world_matrices.resize(times.len() * node_count, Affine::default());
        for (&seconds, matrices) in times.iter().zip(self.world_matrices.chunks_mut(node_count)) {
            self.animation
                .sample(seconds, Interpolation::Slerp, &mut self.pose)
                .map_err(|error| error.at(format!("at {seconds} s")))?;
            self.skeleton.model_matrices(&self.pose, matrices)?;
        }

        for part in &self.parts {
            let mesh = part.mesh();
            let method = if part.is_skinned() { self.method } else { Skinning::Linear };
            let vertices = self.vertices.entry(ptr::from_ref(mesh).addr()).or_default();
            vertices.resize_with(times.len(), || Deformed::new(mesh));
            let joint_count = part.skin().joint_count();
            let weight_count = part.morph_weights().len();
            self.palettes.resize(times.len() * joint_count, Affine::default());
            self.morph_weights.resize(times.len() * weight_count, 0.0);

            let mut deform_part = || {
                for (index, &seconds) in times.iter().enumerate() {
                    let matrices = &self.world_matrices[index * node_count..][..node_count];
                    part.skin().palette(
                        matrices,
                        &mut self.palettes[index * joint_count..][..joint_count],
                    )?;
                    let weights = &mut self.morph_weights[index * weight_count..][..weight_count];
                    self.animation.sample_morph_weights(
                        part,
                        seconds,
                        Interpolation::Slerp,
                        weights,
                    )?;
                }
                mesh.skin_many(&self.palettes, &self.morph_weights, method, vertices)?;
                if vertices.iter().all(has_finite_positions) {
                    Ok(())
                } else {
                    Err(Error::invalid("a vertex position exceeds the range of 32-bit numbers"))
                }
            };
            deform_part().map_err(|error: Error| {
                error.at(format!("nodes[{}] at {} s", part.node(), times[0]))
            })?;
            visit(part, &self.palettes, vertices)?;
        }
        Ok(())
    }

    /// Returns the position of every vertex at the time `seconds`.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`deform`](Self::deform).
    pub fn positions(&mut self, seconds: f64) -> Result<Vec<Vec3>> {
        let mut positions = Vec::with_capacity(self.vertex_count());
        self.deform(seconds, |_, _, vertices| {
            positions.extend_from_slice(vertices.positions());
            Ok(())
        })?;
        Ok(positions)
    }

    /// Returns the triangles of all parts, as indices into the [`positions`](Self::positions).
    /// Points and lines are left out.
    ///
    /// The triangles are counter-clockwise when seen from the front at the time `seconds`. The time
    /// matters because a transform that mirrors a part reverses its triangles.
    ///
    /// # Errors
    ///
    /// Fails if a part's normals, faces or texture coordinates are defective, and in the same cases
    /// as [`deform`](Self::deform).
    pub fn triangles(&mut self, seconds: f64) -> Result<Vec<[usize; 3]>> {
        self.check_surfaces()?;
        let mut triangles = Vec::new();
        let mut first_vertex = 0;
        self.deform(seconds, |part, palette, _| {
            let to_scene_index = |vertex: u32| first_vertex + vertex as usize;
            triangles.extend(part.triangles(palette).map(|triangle| triangle.map(to_scene_index)));
            first_vertex += part.mesh().vertex_count();
            Ok(())
        })?;
        Ok(triangles)
    }

    /// Writes the pose at the time `seconds` as a Wavefront OBJ file. `out` should be buffered.
    ///
    /// # Errors
    ///
    /// Fails if a part's normals, faces or texture coordinates are defective, if writing fails, and
    /// in the same cases as [`deform`](Self::deform).
    pub fn write_obj(&mut self, seconds: f64, out: impl Write) -> Result<()> {
        self.check_surfaces()?;
        let mut writer = obj::Writer::new(out);
        self.deform(seconds, |part, palette, vertices| writer.write_part(part, palette, vertices))
    }

    /// Writes the vertex positions at each of `times` as a NumPy array of shape
    /// `(times, vertices, 3)`. A few frames are computed and written at a time.
    ///
    /// # Errors
    ///
    /// Returns a `Limit` error if the array would exceed 256 GiB. Also fails if writing fails, and
    /// in the same cases as [`deform`](Self::deform).
    #[cfg(feature = "arrays")]
    pub fn write_npy(
        &mut self,
        mut times: impl ExactSizeIterator<Item = f64>,
        out: impl Write,
    ) -> Result<()> {
        /// The size limit of the array: 256 GiB.
        const MAX_ARRAY_BYTES: u128 = 1 << 38;

        let frame_count = times.len();
        let vertex_count = self.vertex_count();
        let size = frame_count as u128 * vertex_count as u128 * size_of::<[f32; 3]>() as u128;
        Error::check_limit(size, MAX_ARRAY_BYTES, "bytes of vertices")?;

        let shape = [frame_count, vertex_count, 3];
        let mut writer = crate::formats::npy::Writer::new(&shape, out)?;
        let frames_per_batch = self.frames_per_batch();
        let mut positions = Vec::new();
        let mut batch = Vec::new();
        for _ in 0..frame_count.div_ceil(frames_per_batch) {
            batch.clear();
            batch.extend(times.by_ref().take(frames_per_batch));
            if let [seconds] = batch[..] {
                // One frame is written part by part, so it needs no copy, however large it is.
                self.deform(seconds, |_, _, vertices| {
                    writer.write_values(bytemuck::cast_slice(vertices.positions()))
                })?;
            } else {
                self.positions_at_times(&batch, &mut positions)?;
                writer.write_values(bytemuck::cast_slice(&positions))?;
            }
        }
        Ok(writer.finish().map(drop)?)
    }

    /// Returns how many frames to skin at once. Sixteen frames fill the SIMD lanes, but need
    /// sixteen times the memory, so a large scene is skinned one frame at a time.
    #[cfg(feature = "arrays")]
    fn frames_per_batch(&self) -> usize {
        const MAX_VERTICES_AND_NODES: usize = 1 << 16;
        if self.vertex_count() + self.skeleton.joint_count() <= MAX_VERTICES_AND_NODES {
            16
        } else {
            1
        }
    }

    /// Sets `out` to the position of every vertex at each of the times, frame after frame.
    #[cfg(feature = "arrays")]
    fn positions_at_times(&mut self, times: &[f64], out: &mut Vec<Vec3>) -> Result<()> {
        let vertex_count = self.vertex_count();
        out.resize(times.len() * vertex_count, Vec3::ZERO);
        let mut first_vertex = 0;
        let result = self.deform_many(times, |part, _, frames| {
            for (frame, out) in frames.iter().zip(out.chunks_mut(vertex_count)) {
                out[first_vertex..][..frame.positions().len()].copy_from_slice(frame.positions());
            }
            first_vertex += part.mesh().vertex_count();
            Ok(())
        });
        if result.is_err() {
            // Repeat the frames one by one, so that the error names the time at which it occurs.
            times.iter().try_for_each(|&seconds| self.deform(seconds, |_, _, _| Ok(())))?;
        }
        result
    }

    /// Fails if any part has a defect in its normals, faces or texture coordinates.
    fn check_surfaces(&self) -> Result<()> {
        self.parts.iter().find_map(Part::surface_defect).cloned().map_or(Ok(()), Err)
    }
}

fn has_finite_positions(vertices: &Deformed) -> bool {
    let coordinates: &[f32] = bytemuck::cast_slice(vertices.positions());
    // This scan has no early exit, so the compiler can vectorise it.
    coordinates.iter().fold(true, |so_far, coordinate| so_far & coordinate.is_finite())
}
