//! From a motion to the bytes of an archive. Each member keeps its place, its type and its packing.

use std::borrow::Cow;
use std::io::{self, Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::archive::{Archive, Content, Fact, Member, RATE};
use crate::formats::file::{Destination, SaveOptions};
use crate::formats::npy::header::{Header, Number};
use crate::motion::rows::{Rows, check_held};
use crate::motion::{Error, ErrorKind, Motion, Result, Warning};

pub fn write(motion: &Motion, destination: Destination, _: &SaveOptions) -> Result<Vec<Warning>> {
    let is_codec =
        |archive: &Archive| archive.members.iter().any(|member| member.name() == "bodyPose");
    let (bytes, warnings) = match motion.archive() {
        archive
            if destination.extension == "smpl"
                && !archive.is_some_and(|(_, archive)| is_codec(archive)) =>
        {
            Err(Error::new(
                ErrorKind::Unsupported,
                "it lacks the members of a .smpl file; write .npz",
            ))
        }
        Some((rows, archive)) => {
            check_extras(rows, archive).and_then(|()| pack(rows, archive, Vec::new()))
        }
        None => super::build::rows_of(motion)
            .and_then(|(rows, archive, warnings)| pack(&rows, &archive, warnings)),
    }
    .map_err(|error| motion.named(error))?;
    destination.write(|out| Ok(out.write_all(&bytes)?))?;
    Ok(warnings)
}

/// Fails if an edit has left a member behind, so that it would contradict the joints.
fn check_extras(rows: &Rows, archive: &Archive) -> Result<()> {
    let unmirrored = archive.unmirrorable.as_ref().filter(|_| rows.is_mirrored);
    match unmirrored.or(archive.unmovable.as_ref().filter(|_| rows.is_moved)) {
        None => Ok(()),
        Some(place) => {
            let cause = "it is no part of SMPL, and how it follows this edit is unknown; remove it from the archive first";
            Err(Error::new(ErrorKind::Ambiguous, cause).at(place))
        }
    }
}

pub fn pack(
    rows: &Rows,
    archive: &Archive,
    mut warnings: Vec<Warning>,
) -> Result<(Vec<u8>, Vec<Warning>)> {
    check_held(rows.times().len(), rows.plan.width)?;
    let writer = Writer { rows, archive, values: rows.values(0..rows.times().len())? };
    Ok((writer.pack(&mut warnings)?, warnings))
}

struct Writer<'a> {
    rows: &'a Rows,
    archive: &'a Archive,
    values: Cow<'a, [f64]>,
}

impl Writer<'_> {
    fn pack(&self, warnings: &mut Vec<Warning>) -> io::Result<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        let mut add = |name: &str, is_deflated: bool, bytes: &[u8]| {
            let method =
                if is_deflated { CompressionMethod::Deflated } else { CompressionMethod::Stored };
            let options = SimpleFileOptions::default().compression_method(method);
            zip.start_file(name, options.large_file(bytes.len() >= 1 << 31))?;
            zip.write_all(bytes)
        };
        for member in &self.archive.members {
            add(&member.file_name, member.is_deflated, &self.bytes_of(member, warnings)?)?;
        }
        let states_rate = |own: &Member| matches!(own.content, Content::Stated(_, Fact::Rate, _));
        if !self.archive.members.iter().any(|own| states_rate(own) || own.file_name == RATE) {
            add(RATE, false, &single(&Header::new("<f8", &[]), self.rows.rate.fps())?)?;
        }
        Ok(zip.finish()?.into_inner())
    }

    fn bytes_of<'m>(
        &self,
        member: &'m Member,
        warnings: &mut Vec<Warning>,
    ) -> io::Result<Cow<'m, [u8]>> {
        let (header, mut bytes) = match (&member.content, &member.header) {
            (Content::Fixed(bytes), _) => return Ok(bytes.into()),
            (_, header) => (header.clone().expect("an array"), Vec::new()),
        };
        let frames = self.values.chunks_exact(self.rows.plan.width);
        let shape =
            Vec::from_iter([frames.len()].into_iter().chain(header.shape.iter().skip(1).copied()));
        match &member.content {
            Content::Fixed(_) => {}
            Content::Stated(old, fact, value) => {
                let Some(value) = self.restated(*fact, *value) else { return Ok(old.into()) };
                let exact = single(&header, value)?;
                let read = |own: Number| own.read(&exact[exact.len() - own.size..]);
                if header.number().is_some_and(|own| (read(own) / value - 1.0).abs() < 1e-6) {
                    return Ok(exact.into());
                }
                let message = format!("its type cannot hold {value}, so it becomes float64");
                warnings.push(Warning::caution(message).at(member.place()));
                bytes = single(&Header::new("<f8", &header.shape), value)?;
            }
            Content::Numbers(slot, number) => {
                Header::new(&header.kind, &shape).write(&mut bytes)?;
                let numbers = frames.flat_map(|row| &row[*slot..][..member.width()]);
                numbers.for_each(|&own| number.write(own, &mut bytes));
            }
            Content::Held(old) => {
                Header::new(&header.kind, &shape).write(&mut bytes)?;
                let size = old.len() / self.archive.frame_count;
                bytes.try_reserve_exact(size.saturating_mul(frames.len()))?;
                frames.for_each(|row| {
                    bytes.extend(&old[row[row.len() - 1] as usize * size..][..size])
                });
            }
        }
        Ok(bytes.into())
    }

    /// `None` if the old value still holds.
    fn restated(&self, fact: Fact, old: f64) -> Option<f64> {
        let Archive { frame_count, rate, stated_rate, .. } = self.archive;
        let rows = self.rows;
        let count = rows.times().len();
        let new_rate = rows.rate;
        let before = rate.time_of(*frame_count);
        let after = new_rate.time_of(count);
        match fact {
            Fact::Rate => {
                Some(new_rate.fps()).filter(|_| stated_rate.is_none_or(|own| own.1 != new_rate))
            }
            Fact::FrameCount => Some(count as f64).filter(|_| old == *frame_count as f64),
            Fact::Seconds => {
                Some(after).filter(|_| (after - before).abs() > rate.min(&new_rate).time_of(1))
            }
        }
    }
}

/// An array of one number.
fn single(header: &Header, value: f64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    header.write(&mut bytes)?;
    header.number().iter().for_each(|number| number.write(value, &mut bytes));
    Ok(bytes)
}
