//! Writes a motion as an SMPL archive, which is a ZIP file of NumPy arrays called members.
//!
//! If the motion was read from an archive, the members keep their order, their element types and
//! their compression. Any other motion is converted first.

use std::borrow::Cow;
use std::io::{self, Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::archive::{ArchiveMember, MemberContent, RATE_FILE_NAME, SmplArchive, TimingProperty};
use super::convert::{ConvertedMotion, convert_to_smpl};
use crate::formats::file::{Destination, SaveOptions};
use crate::formats::npy::header::NpyHeader;
use crate::motion::rows::{TimedRows, check_rows_fit_in_memory};
use crate::motion::{Error, ErrorKind, Motion, Result, Warning};

/// The largest relative error with which a member may store a new frame rate, frame count or
/// duration. If the member's element type is less accurate, the member becomes `float64`.
const TIMING_TOLERANCE: f64 = 1e-6;

/// The bytes of an archive, and the warnings from encoding it.
pub struct EncodedArchive {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Warning>,
}

/// Writes `motion` as a `.npz` or `.smpl` archive.
pub fn write(motion: &Motion, destination: Destination, _: &SaveOptions) -> Result<Vec<Warning>> {
    let EncodedArchive { bytes, warnings } =
        encode_motion(motion, &destination.extension).map_err(|error| motion.label_error(error))?;
    destination.write(|out| Ok(out.write_all(&bytes)?))?;
    Ok(warnings)
}

/// Encodes `motion` for a file with this extension, converting it to SMPL if necessary.
fn encode_motion(motion: &Motion, extension: &str) -> Result<EncodedArchive> {
    // A `.smpl` file names its members differently from a `.npz` file, for example `bodyPose`.
    // Members are never renamed, so `.smpl` can be written only if the archive has those names.
    let has_dot_smpl_members = motion.smpl_archive().is_some_and(|(_, archive)| {
        archive.members.iter().any(|member| member.name() == "bodyPose")
    });
    if extension == "smpl" && !has_dot_smpl_members {
        let cause = "the motion lacks the arrays that a .smpl file needs, such as `bodyPose`; \
                     save it as .npz instead";
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }

    if let Some((rows, archive)) = motion.smpl_archive() {
        check_edit_conflicts(rows, archive)?;
        return encode_archive(rows, archive, Vec::new());
    }
    let ConvertedMotion { rows, archive, warnings } = convert_to_smpl(motion)?;
    encode_archive(&rows, &archive, warnings)
}

/// Fails if an edit changed the joints, and a member that depends on them could not be updated.
fn check_edit_conflicts(rows: &TimedRows, archive: &SmplArchive) -> Result<()> {
    let mirror_conflict =
        archive.edit_conflicts.when_mirrored.as_ref().filter(|_| rows.is_mirrored);
    let move_conflict =
        archive.edit_conflicts.when_moved.as_ref().filter(|_| rows.has_spatial_edits);
    let Some(member_label) = mirror_conflict.or(move_conflict) else { return Ok(()) };
    let cause = "the array is not part of SMPL, so this edit cannot be applied to it; remove it \
                 from the archive first";
    Err(Error::new(ErrorKind::Ambiguous, cause).at(member_label))
}

/// Encodes `archive` with the current numbers in `rows`. New warnings are appended to `warnings`.
pub fn encode_archive(
    rows: &TimedRows,
    archive: &SmplArchive,
    mut warnings: Vec<Warning>,
) -> Result<EncodedArchive> {
    let frame_count = rows.times().len();
    check_rows_fit_in_memory(frame_count, rows.plan.width)?;
    let encoder = ArchiveEncoder { rows, archive, values: rows.values(0..frame_count)? };
    let bytes = encoder.encode_zip(&mut warnings)?;
    Ok(EncodedArchive { bytes, warnings })
}

/// The data that the members of an archive are encoded from.
struct ArchiveEncoder<'a> {
    rows: &'a TimedRows,
    archive: &'a SmplArchive,
    /// The numbers of all rows, one row after another.
    values: Cow<'a, [f64]>,
}

impl ArchiveEncoder<'_> {
    /// Encodes the ZIP file. A member for the frame rate is added if the archive has none.
    fn encode_zip(&self, warnings: &mut Vec<Warning>) -> io::Result<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        let mut add_file = |name: &str, is_deflated: bool, bytes: &[u8]| {
            let method =
                if is_deflated { CompressionMethod::Deflated } else { CompressionMethod::Stored };
            let options = SimpleFileOptions::default().compression_method(method);
            // Members of 2 GiB or more use the ZIP64 extension.
            zip.start_file(name, options.large_file(bytes.len() >= 1 << 31))?;
            zip.write_all(bytes)
        };
        for member in &self.archive.members {
            let bytes = self.encode_member(member, warnings)?;
            add_file(&member.file_name, member.is_deflated, &bytes)?;
        }

        let has_rate_member = self.archive.members.iter().any(|member| {
            matches!(member.content, MemberContent::Timing { property: TimingProperty::Rate, .. })
                || member.file_name == RATE_FILE_NAME
        });
        if !has_rate_member {
            let bytes = encode_single_number(&NpyHeader::new("<f8", &[]), self.rows.rate.fps())?;
            let is_deflated = false;
            add_file(RATE_FILE_NAME, is_deflated, &bytes)?;
        }
        Ok(zip.finish()?.into_inner())
    }

    /// Returns the whole file of one member.
    fn encode_member<'m>(
        &self,
        member: &'m ArchiveMember,
        warnings: &mut Vec<Warning>,
    ) -> io::Result<Cow<'m, [u8]>> {
        let header = || member.header.as_ref().expect("only a verbatim member may have no header");
        let frames = self.values.chunks_exact(self.rows.plan.width);
        match &member.content {
            MemberContent::Verbatim(file) => Ok(file.into()),
            MemberContent::Timing { original_file, property, value } => {
                let Some(new_value) = self.updated_timing(*property, *value) else {
                    return Ok(original_file.into());
                };
                let file = encode_single_number(header(), new_value)?;
                let is_stored_accurately = header().number_type().is_some_and(|number_type| {
                    let stored_value = number_type.read(&file[file.len() - number_type.size..]);
                    (stored_value / new_value - 1.0).abs() < TIMING_TOLERANCE
                });
                if is_stored_accurately {
                    return Ok(file.into());
                }
                let message =
                    format!("the array's type cannot store {new_value}, so it becomes float64");
                warnings.push(Warning::caution(message).at(member.label()));
                Ok(encode_single_number(&NpyHeader::new("<f8", &header().shape), new_value)?.into())
            }
            MemberContent::Interpolated { first_column, number_type } => {
                let mut file = encode_header(header(), frames.len())?;
                let width = member.elements_per_frame();
                for &number in frames.flat_map(|row| &row[*first_column..][..width]) {
                    number_type.write(number, &mut file);
                }
                Ok(file.into())
            }
            MemberContent::NotInterpolated(original_data) => {
                let mut file = encode_header(header(), frames.len())?;
                let bytes_per_frame = original_data.len() / self.archive.original_frame_count;
                file.try_reserve_exact(bytes_per_frame.saturating_mul(frames.len()))?;
                for row in frames {
                    // The last column is the index of the original frame whose data this row uses.
                    let original_frame = row[row.len() - 1] as usize;
                    let start = original_frame * bytes_per_frame;
                    file.extend(&original_data[start..][..bytes_per_frame]);
                }
                Ok(file.into())
            }
        }
    }

    /// Returns the new value of a member that states the frame rate, frame count or duration.
    /// Returns `None` if the member should keep `old_value`.
    fn updated_timing(&self, property: TimingProperty, old_value: f64) -> Option<f64> {
        let SmplArchive { original_frame_count, original_rate, stated_rate, .. } = *self.archive;
        let new_frame_count = self.rows.times().len();
        let new_rate = self.rows.rate;
        match property {
            TimingProperty::Rate => {
                let has_changed = stated_rate.is_none_or(|stated| stated.rate != new_rate);
                has_changed.then_some(new_rate.fps())
            }
            // If the member did not equal the original number of frames, it was not really a frame
            // count, and is kept.
            TimingProperty::FrameCount => {
                (old_value == original_frame_count as f64).then_some(new_frame_count as f64)
            }
            // Resampling alone can change the duration by up to one frame at the lower of the two
            // rates. A change that small is ignored.
            TimingProperty::Duration => {
                let old_duration = original_rate.time_of(original_frame_count);
                let new_duration = new_rate.time_of(new_frame_count);
                let tolerance = original_rate.min(new_rate).time_of(1);
                ((new_duration - old_duration).abs() > tolerance).then_some(new_duration)
            }
        }
    }
}

/// Encodes a header like `original`, in C order and with `frame_count` as its first dimension.
fn encode_header(original: &NpyHeader, frame_count: usize) -> io::Result<Vec<u8>> {
    let frame_shape = original.shape.iter().skip(1).copied();
    let shape = Vec::from_iter([frame_count].into_iter().chain(frame_shape));
    let mut bytes = Vec::new();
    NpyHeader::new(&original.dtype, &shape).write(&mut bytes)?;
    Ok(bytes)
}

/// Encodes a `.npy` file whose array has a single element.
fn encode_single_number(header: &NpyHeader, value: f64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    header.write(&mut bytes)?;
    if let Some(number_type) = header.number_type() {
        number_type.write(value, &mut bytes);
    }
    Ok(bytes)
}
