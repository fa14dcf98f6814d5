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
    /// The world matrix of each node in that pose.
    world_matrices: Vec<Affine>,
    /// The skinning matrices of the part that is being deformed.
    palette: Vec<Affine>,
    /// The morph weights of the part that is being deformed.
    morph_weights: Vec<f32>,
    /// The output buffer for each mesh, by the mesh's address. All instances of a mesh thus share
    /// one buffer.
    vertices: HashMap<usize, Deformed>,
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
        let parts = model.visible_parts()?;
        let hidden_mesh_count = model.hidden_mesh_count()?;
        if parts.is_empty() && hidden_mesh_count == 0 {
            return Err(Error::invalid("the default scene has no mesh"));
        }
        let skeleton = model.skeleton()?;
        Ok(Self {
            pose: skeleton.rest_pose(),
            world_matrices: vec![Affine::default(); skeleton.joint_count()],
            palette: Vec::new(),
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
        self.animation
            .sample(seconds, Interpolation::Slerp, &mut self.pose)
            .map_err(|error| error.at(format!("at {seconds} s")))?;
        self.skeleton.model_matrices(&self.pose, &mut self.world_matrices)?;

        for part in &self.parts {
            let mesh = part.mesh();
            let method = if part.is_skinned() { self.method } else { Skinning::Linear };
            let vertices = self
                .vertices
                .entry(ptr::from_ref(mesh).addr())
                .or_insert_with(|| Deformed::new(mesh));
            self.palette.resize(part.skin().joint_count(), Affine::default());
            self.morph_weights.resize(part.morph_weights().len(), 0.0);

            let mut deform_part = || {
                part.skin().palette(&self.world_matrices, &mut self.palette)?;
                self.animation.sample_morph_weights(
                    part,
                    seconds,
                    Interpolation::Slerp,
                    &mut self.morph_weights,
                )?;
                mesh.skin(&self.palette, &self.morph_weights, method, vertices)?;
                let coordinates: &[f32] = bytemuck::cast_slice(vertices.positions());
                if coordinates.iter().all(|coordinate| coordinate.is_finite()) {
                    Ok(())
                } else {
                    Err(Error::invalid("a vertex leaves the range of 32-bit numbers"))
                }
            };
            deform_part().map_err(|error: Error| {
                error.at(format!("nodes[{}] at {seconds} s", part.node()))
            })?;
            visit(part, &self.palette, vertices)?;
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

    /// Returns the triangles of all parts, as indices into the [`positions`](Self::positions). At
    /// the time `seconds`, they are counter-clockwise when seen from the front. Points and lines
    /// are left out.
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
    /// `(times, vertices, 3)`. Each frame is written as soon as it is computed.
    ///
    /// # Errors
    ///
    /// Returns a `Limit` error if the array would exceed 256 GiB. Also fails if writing fails, and
    /// in the same cases as [`deform`](Self::deform).
    #[cfg(feature = "arrays")]
    pub fn write_npy(
        &mut self,
        times: impl ExactSizeIterator<Item = f64>,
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
        for time in times {
            self.deform(time, |_, _, vertices| {
                writer.write_values(bytemuck::cast_slice(vertices.positions()))
            })?;
        }
        Ok(writer.finish().map(drop)?)
    }

    /// Fails if any part has a defect in its normals, faces or texture coordinates.
    fn check_surfaces(&self) -> Result<()> {
        self.parts.iter().find_map(Part::surface_defect).cloned().map_or(Ok(()), Err)
    }
}
