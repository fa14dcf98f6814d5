//! Wavefront OBJ files of posed meshes.

use std::io::{self, Write};

use super::{part::Part, primitive::Elements};
use crate::formats::decimal::push_values;
use quatrack_core::{Affine, Deformed};

/// Writes deformed parts as the objects of one file: positions, texture coordinates, normals
/// and faces, without materials.
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    /// How many `v`, `vt` and `vn` lines are written. Indices count through the whole file.
    written: [usize; 3],
}

impl<W: Write> Writer<W> {
    /// Starts a file. `out` should be buffered.
    pub fn new(out: W) -> Self {
        Self { out, written: [0; 3] }
    }

    /// Writes `vertices`, which are `part` deformed by `palette`. A palette that mirrors turns
    /// triangles inside out, so their corners are then written in reverse.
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
                "the vertices are not this part's",
            ));
        }
        // A name ends at a space or a comment, and a backslash joins the next line to it.
        let is_special = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '\\');
        writeln!(self.out, "o {}", part.name().replace(is_special, "_"))?;

        let flipped = part.texture_coordinates().iter().map(|&[u, v]| [u, 1.0 - v]);
        let before = self.written;
        self.written[0] += self.write_rows("v", positions.iter().map(|v| [v.x, v.y, v.z]))?;
        self.written[1] += self.write_rows("vt", flipped)?;
        self.written[2] += self.write_rows("vn", normals.iter().map(|v| [v.x, v.y, v.z]))?;

        let has = [1, 2].map(|kind| self.written[kind] > before[kind]);
        let mut write_element = |tag: &str, corners: &[u32], has: [bool; 2]| {
            write!(self.out, "{tag}")?;
            for &corner in corners {
                let [v, vt, vn] = before.map(|count| count + corner as usize + 1);
                match has {
                    [false, false] => write!(self.out, " {v}"),
                    [true, false] => write!(self.out, " {v}/{vt}"),
                    [false, true] => write!(self.out, " {v}//{vn}"),
                    [true, true] => write!(self.out, " {v}/{vt}/{vn}"),
                }?;
            }
            writeln!(self.out)
        };
        match part.elements() {
            Elements::Points(points) => {
                points.iter().try_for_each(|&point| write_element("p", &[point], [false; 2]))
            }
            Elements::Lines(lines) => {
                lines.iter().try_for_each(|line| write_element("l", line, [false; 2]))
            }
            Elements::Triangles(_) => {
                part.faces(palette).try_for_each(|face| write_element("f", &face, has))
            }
        }
    }

    /// Returns the destination.
    pub fn finish(self) -> W {
        self.out
    }

    fn write_rows<const N: usize>(
        &mut self,
        tag: &str,
        rows: impl ExactSizeIterator<Item = [f32; N]>,
    ) -> io::Result<usize> {
        let count = rows.len();
        let mut line = format!("{tag} ").into_bytes();
        for row in rows {
            line.truncate(tag.len() + 1);
            push_values(&row, b' ', &mut line);
            line.push(b'\n');
            self.out.write_all(&line)?;
        }
        Ok(count)
    }
}
