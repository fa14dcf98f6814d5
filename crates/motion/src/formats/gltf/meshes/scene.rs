//! A whole model, posed and deformed.

use std::{collections::HashMap, io::Write, ptr};

use super::{obj, part::Part};
use crate::formats::gltf::{clips::animation::Animation, document::Document};
use crate::motion::{Error, Result};
use quatrack_core::{Affine, Deformed, Interpolation, Pose, Skeleton, Skinning, Vec3};

/// The meshes of a model's default scene under one animation, with the buffers that posing them
/// reuses. Vertices are in world space, in the order of [`Document::parts`].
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
    pose: Pose,
    matrices: Vec<Affine>,
    palette: Vec<Affine>,
    morph_weights: Vec<f32>,
    /// By the address of the mesh, so that a thousand instances of one cost the memory of one.
    vertices: HashMap<usize, Deformed>,
    hidden_count: usize,
}

impl Scene {
    /// `method` is for the parts that the model skins. Fails if the scene has no mesh, hidden or not.
    pub fn new(model: &Document, animation: Animation, method: Skinning) -> Result<Self> {
        let parts = model.placed_parts()?;
        let hidden_count = model.hidden_mesh_count()?;
        if parts.is_empty() && hidden_count == 0 {
            return Err(Error::invalid("the default scene has no mesh"));
        }
        let skeleton = model.skeleton()?;
        Ok(Self {
            pose: skeleton.rest_pose(),
            matrices: vec![Affine::default(); skeleton.joint_count()],
            palette: Vec::new(),
            morph_weights: Vec::new(),
            vertices: HashMap::new(),
            skeleton,
            animation,
            parts,
            method,
            hidden_count,
        })
    }

    /// What the scene leaves out.
    pub fn warnings(&self) -> Vec<crate::motion::Warning> {
        let nodes = crate::text::counted(self.hidden_count, "node");
        let message =
            format!("KHR_node_visibility hides the meshes of {nodes}, which are left out");
        Vec::from_iter((self.hidden_count > 0).then(|| crate::motion::Warning::loss(message)))
    }

    /// The animation that poses it.
    pub fn animation(&self) -> &Animation {
        &self.animation
    }

    /// The parts, in the order of their vertices.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The vertices of all parts.
    pub fn vertex_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh().vertex_count()).sum()
    }

    /// Hands each part to `visit`, with its palette and its vertices at one time.
    pub fn deform(
        &mut self,
        seconds: f64,
        mut visit: impl FnMut(&Part, &[Affine], &Deformed) -> std::io::Result<()>,
    ) -> Result<()> {
        self.animation
            .sample(seconds, Interpolation::Slerp, &mut self.pose)
            .map_err(|error| error.at(format!("at {seconds} s")))?;
        self.skeleton.model_matrices(&self.pose, &mut self.matrices)?;
        for part in &self.parts {
            let mesh = part.mesh();
            let method = if part.is_skinned() { self.method } else { Skinning::Linear };
            let vertices = self
                .vertices
                .entry(ptr::from_ref(mesh).addr())
                .or_insert_with(|| Deformed::new(mesh));
            self.palette.resize(part.skin().joint_count(), Affine::default());
            self.morph_weights.resize(part.morph_weights().len(), 0.0);
            let mut deform = || {
                part.skin().palette(&self.matrices, &mut self.palette)?;
                self.animation.sample_morph_weights(
                    part,
                    seconds,
                    Interpolation::Slerp,
                    &mut self.morph_weights,
                )?;
                mesh.skin(&self.palette, &self.morph_weights, method, vertices)?;
                match bytemuck::cast_slice::<_, f32>(vertices.positions())
                    .iter()
                    .all(|value| value.is_finite())
                {
                    true => Ok(()),
                    false => Err(Error::invalid("a vertex leaves the range of 32-bit numbers")),
                }
            };
            deform().map_err(|error: Error| {
                error.at(format!("nodes[{}] at {seconds} s", part.node()))
            })?;
            visit(part, &self.palette, vertices)?;
        }
        Ok(())
    }

    /// Every vertex at one time.
    pub fn positions(&mut self, seconds: f64) -> Result<Vec<Vec3>> {
        let mut positions = Vec::with_capacity(self.vertex_count());
        self.deform(seconds, |_, _, vertices| {
            positions.extend_from_slice(vertices.positions());
            Ok(())
        })?;
        Ok(positions)
    }

    /// The triangles of all parts, as places among the [`positions`](Self::positions). They are
    /// counter-clockwise from the front at that time. Points and lines are left out.
    pub fn triangles(&mut self, seconds: f64) -> Result<Vec<[usize; 3]>> {
        self.parts.iter().find_map(Part::flaw).cloned().map_or(Ok(()), Err)?;
        let mut all = Vec::new();
        let mut first = 0;
        self.deform(seconds, |part, palette, _| {
            all.extend(part.faces(palette).map(|corners| corners.map(|own| first + own as usize)));
            first += part.mesh().vertex_count();
            Ok(())
        })?;
        Ok(all)
    }

    /// Writes one pose as a Wavefront OBJ file. `out` should be buffered. Unlike positions alone,
    /// this fails on a flaw in normals, faces or texture coordinates.
    pub fn write_obj(&mut self, seconds: f64, out: impl Write) -> Result<()> {
        self.parts.iter().find_map(Part::flaw).cloned().map_or(Ok(()), Err)?;
        let mut writer = obj::Writer::new(out);
        self.deform(seconds, |part, palette, vertices| writer.write_part(part, palette, vertices))
    }

    /// Writes a NumPy array of `(times, vertices, 3)`, a frame at a time. The limit is 256 GiB.
    #[cfg(feature = "arrays")]
    pub fn write_npy(
        &mut self,
        times: impl ExactSizeIterator<Item = f64>,
        out: impl Write,
    ) -> Result<()> {
        let shape = [times.len(), self.vertex_count(), 3];
        Error::check_limit(shape[0] as u128 * shape[1] as u128 * 12, 1 << 38, "bytes of vertices")?;
        let mut writer = crate::formats::npy::Writer::new(&shape, out)?;
        for time in times {
            self.deform(time, |_, _, vertices| {
                writer.write_values(bytemuck::cast_slice(vertices.positions()))
            })?;
        }
        Ok(writer.finish().map(drop)?)
    }
}
