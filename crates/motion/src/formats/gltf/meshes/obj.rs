//! Writes posed glTF meshes as a Wavefront OBJ file.

use std::io::{self, Write};

use super::{attributes::Elements, part::Part};
use crate::formats::decimal::append_decimals;
use quatrack_core::{Affine, Deformed};

/// A writer that stores posed [`Part`]s (mesh primitives) as the objects of one OBJ file.
///
/// It writes positions, texture coordinates, normals and faces, but no materials.
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    /// The lines written so far. OBJ indices count from the start of the file, not of the object.
    written: LineCounts,
}

/// The number of lines of each kind of vertex data: `v`, `vt` and `vn`.
#[derive(Clone, Copy, Debug, Default)]
struct LineCounts {
    positions: usize,
    texture_coordinates: usize,
    normals: usize,
}

impl<W: Write> Writer<W> {
    /// Creates a writer. `out` should be buffered.
    pub fn new(out: W) -> Self {
        Self { out, written: LineCounts::default() }
    }

    /// Writes one part as an object. `vertices` must be the result of deforming `part` with
    /// `palette`, the skinning matrices of the pose.
    ///
    /// If those matrices mirror the part, its triangles would face inwards, so their winding order
    /// is reversed.
    ///
    /// # Errors
    ///
    /// Returns an `InvalidInput` error if `vertices` and `part` differ in their number of vertices,
    /// and any error from writing.
    pub fn write_part(
        &mut self,
        part: &Part,
        palette: &[Affine],
        vertices: &Deformed,
    ) -> io::Result<()> {
        let positions = vertices.positions();
        let normals = vertices.normals();
        if positions.len() != part.mesh().vertex_count() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "`vertices` and `part` have different numbers of vertices",
            ));
        }

        // In OBJ, whitespace or `#` would end the name, and a backslash would continue the line.
        let is_special = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '\\');
        writeln!(self.out, "o {}", part.name().replace(is_special, "_"))?;

        // The origin of texture coordinates is at the top in glTF, and at the bottom in OBJ.
        let texture_coordinates = part.texture_coordinates().iter().map(|&[u, v]| [u, 1.0 - v]);
        let before = self.written;
        self.written.positions +=
            self.write_rows("v", positions.iter().map(|v| [v.x, v.y, v.z]))?;
        self.written.texture_coordinates += self.write_rows("vt", texture_coordinates)?;
        self.written.normals += self.write_rows("vn", normals.iter().map(|v| [v.x, v.y, v.z]))?;

        let has_texture_coordinates = self.written.texture_coordinates > before.texture_coordinates;
        let has_normals = self.written.normals > before.normals;
        let mut write_element = |tag: &str, vertex_indices: &[u32]| {
            // Points and lines refer only to positions.
            let is_face = tag == "f";
            write!(self.out, "{tag}")?;
            for &vertex in vertex_indices {
                // OBJ indices start at 1.
                let number = vertex as usize + 1;
                let v = before.positions + number;
                let vt = before.texture_coordinates + number;
                let vn = before.normals + number;
                match (is_face && has_texture_coordinates, is_face && has_normals) {
                    (false, false) => write!(self.out, " {v}"),
                    (true, false) => write!(self.out, " {v}/{vt}"),
                    (false, true) => write!(self.out, " {v}//{vn}"),
                    (true, true) => write!(self.out, " {v}/{vt}/{vn}"),
                }?;
            }
            writeln!(self.out)
        };
        match part.elements() {
            Elements::Points(points) => {
                points.iter().try_for_each(|&point| write_element("p", &[point]))
            }
            Elements::Lines(lines) => lines.iter().try_for_each(|line| write_element("l", line)),
            Elements::Triangles(_) => {
                part.triangles(palette).try_for_each(|triangle| write_element("f", &triangle))
            }
        }
    }

    /// Returns the underlying writer, without flushing it.
    pub fn finish(self) -> W {
        self.out
    }

    /// Writes one line for each row, starting with `tag`, and returns the number of lines.
    fn write_rows<const N: usize>(
        &mut self,
        tag: &str,
        rows: impl ExactSizeIterator<Item = [f32; N]>,
    ) -> io::Result<usize> {
        let count = rows.len();
        let mut line = format!("{tag} ").into_bytes();
        for row in rows {
            line.truncate(tag.len() + 1);
            append_decimals(&row, b' ', &mut line);
            line.push(b'\n');
            self.out.write_all(&line)?;
        }
        Ok(count)
    }
}
