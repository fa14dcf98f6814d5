"""Checks quatrack's conversion and resampling of the sample sensor tables and SMPL archives against SciPy.

    python3 tools/checks/check_tables.py SHARED PROGRAM

An SMPL archive is a NumPy `.npz` file with the poses of a human body model. Each named array in it is called a member.

pandas and NumPy parse both the samples and the files that quatrack writes, so the check does not rely on quatrack's
readers. PROGRAM is the quatrack executable. SHARED is a folder that contains samples/tables and samples/smpl.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation, Slerp

Array = NDArray[np.float64]

# The largest errors allowed in f64 and f32 results. Angles are in radians, and other values in the file's unit.
F64_TOLERANCE = 1e-11
F32_TOLERANCE = 1e-6
# An Xsens DOT sensor's timestamps are whole microseconds, so rounding moves them by up to half a microsecond.
DOT_TIME_TOLERANCE_SECONDS = 0.51e-6


class CheckResult(NamedTuple):
    """The outcome of one check, which passes if `error` is at most `bound`."""

    name: str
    error: float
    bound: float


def pass_or_fail(name: str, passed: bool) -> CheckResult:
    """Returns the result of a check that measures nothing. Its error is 0 if it passed, and 1 if it failed."""
    return CheckResult(name, float(not passed), 0)


@dataclass
class Dialect:
    """Describes the table layout of one device or program."""

    # The names of the sample files in this dialect start with this text.
    prefix: str
    # The header line starts with this text. It is None if the table has no header.
    header_start: str | None
    separator: str
    # These are the names or indices of a rotation's columns. A quaternion's columns are listed in the order x y z w.
    # The list is empty for OpenSim, where each cell contains a whole quaternion.
    rotation_columns: list[Any]
    # quatrack needs these options to read the files.
    options: list[str] = field(default_factory=list)


# A table that has neither timestamps nor a declared rate is read at this rate.
ASSUMED_FPS = 100
RATE_OPTION = f"--input-fps={ASSUMED_FPS}"
MATRIX_COLUMNS = [f"Mat[{row}][{column}]" for row in "123" for column in "123"]
XSENS_DOT = Dialect("dot_", "PacketCounter", ",", ["Quat_X", "Quat_Y", "Quat_Z", "Quat_W"])
DIALECTS = [
    XSENS_DOT,
    Dialect("motive_", "Frame,", ",", ["X", "Y", "Z", "W"]),
    Dialect("opensim_", "time\t", "\t", []),
    Dialect("unitree_", None, ",", [4, 5, 6, 3], ["--columns=x,y,z,qw,qx,qy,qz", RATE_OPTION]),
    Dialect("xsens_mt2022_euler", "PacketCounter", "\t", ["Roll", "Pitch", "Yaw"], [RATE_OPTION]),
    Dialect("xsens_mt2022_semicolon", "PacketCounter", ";", MATRIX_COLUMNS, [RATE_OPTION]),
    Dialect("xsens_mt46", "PacketCounter", "\t", ["Quat_q1", "Quat_q2", "Quat_q3", "Quat_q0"]),
    Dialect("xsens_mt_matrix", "PacketCounter", "\t", MATRIX_COLUMNS),
]


@dataclass
class Table:
    """A parsed table. Missing values are NaN."""

    column_names: list[Any]
    seconds: Array
    # A body is one tracked object or sensor. Each array has one body's rotation columns, with a row for each time.
    bodies: list[Array]
    # These are the columns that contain neither times nor rotations.
    other_columns: pd.DataFrame

    def all_values(self) -> Array:
        return np.column_stack([self.seconds, self.other_columns.to_numpy(float), *self.bodies])


def read_table(path: Path, dialect: Dialect, fallback_fps: float = ASSUMED_FPS) -> Table:
    """Parses a table with pandas. `fallback_fps` is used if the table has neither timestamps nor a declared rate."""
    lines = path.read_text().splitlines(keepends=True)
    first_line = next(index for index, line in enumerate(lines) if line.startswith(dialect.header_start or ""))
    text = StringIO("".join(lines[first_line:]))
    table = pd.read_csv(text, sep=dialect.separator, header=None if dialect.header_start is None else 0)
    names = list(table.columns)

    if dialect is XSENS_DOT:
        seconds = table.pop("SampleTimeFine").to_numpy() / 1e6
    elif dialect.prefix.startswith("xsens"):
        rate_lines = [line for line in lines[:first_line] if "Update Rate" in line]
        fps = float(rate_lines[0].split()[-1].removesuffix("Hz")) if rate_lines else fallback_fps
        packets = table.pop("PacketCounter").to_numpy()
        seconds = (packets - packets[0]) / fps
    elif dialect.header_start is None:
        seconds = np.arange(len(table)) / fallback_fps
    else:
        time_column = 1 if dialect.prefix == "motive_" else 0
        seconds = table.pop(names[time_column]).to_numpy(float)

    if not dialect.rotation_columns:
        wxyz_bodies = [table.pop(name).str.split(",", expand=True).to_numpy(float) for name in names[1:]]
        return Table(names, seconds, [np.roll(wxyz, -1, 1) for wxyz in wxyz_bodies], table)
    other_columns = table.drop(columns=[*dialect.rotation_columns, "Frame", "PacketCounter"], errors="ignore")
    return Table(names, seconds, [table[dialect.rotation_columns].to_numpy(float)], other_columns)


def to_rotations(rows: Array) -> Rotation:
    """Converts rows of three Euler angles in degrees, four quaternion components or nine matrix entries."""
    if rows.shape[1] == 3:
        return Rotation.from_euler("xyz", rows, degrees=True)
    return Rotation.from_quat(rows) if rows.shape[1] == 4 else Rotation.from_matrix(rows.reshape(-1, 3, 3))


def largest_angle(actual: Rotation, expected: Rotation) -> float:
    return float(np.max((actual * expected.inv()).magnitude()))


def check_gaps(old_times: Array, old_values: Array, new_times: Array, new_values: Array) -> CheckResult:
    """Counts the resampled values that are missing when they should be present, or the reverse.

    A value should be missing if its time lies next to a missing source value, or outside the source's time range.
    The exception is a value at the time of a valid source row, which should always be present.
    """
    # Two times that differ by less than this margin count as the same time.
    margin = 1e-3 * np.diff(old_times).min()
    old_is_missing = np.isnan(old_values)

    def is_in_gap(times: Array) -> NDArray[np.bool_]:
        return np.interp(times, old_times, old_is_missing * 1.0, left=1, right=1) > 0

    is_on_valid_row = np.abs(new_times[:, None] - old_times[~old_is_missing]).min(1, initial=np.inf) <= margin
    should_be_missing = (is_in_gap(new_times - margin) | is_in_gap(new_times + margin)) & ~is_on_valid_row
    return CheckResult("gaps", int(np.sum(np.isnan(new_values) != should_be_missing)), 0)


def compare_resampled(source: Table, result: Table) -> Iterator[CheckResult]:
    """Compares each column of a resampled table with SciPy's or NumPy's interpolation of the source."""
    old_times = source.seconds
    new_times = result.seconds
    yield pass_or_fail("columns", source.column_names == result.column_names)

    for old_rows, new_rows in zip(source.bodies, result.bodies, strict=True):
        yield check_gaps(old_times, old_rows[:, 0], new_times, new_rows[:, 0])
        old_valid = ~np.isnan(old_rows[:, 0])
        new_valid = ~np.isnan(new_rows[:, 0])
        slerp = Slerp(old_times[old_valid], to_rotations(old_rows[old_valid]))
        expected = slerp(new_times[new_valid].clip(old_times[0], old_times[-1]))
        yield CheckResult("rotations", largest_angle(to_rotations(new_rows[new_valid]), expected), F64_TOLERANCE)

    for name in source.other_columns:
        old_values = source.other_columns[name].to_numpy(float)
        new_values = result.other_columns[name].to_numpy(float)
        yield check_gaps(old_times, old_values, new_times, new_values)
        old_valid = ~np.isnan(old_values)
        new_valid = ~np.isnan(new_values)
        if name == "Status":
            # Status flags are copied from the previous row. Adding 2e-5 s to the times allows for rounded timestamps.
            previous_rows = np.searchsorted(old_times, new_times[new_valid] + 2e-5) - 1
            yield pass_or_fail("flags", np.array_equal(new_values[new_valid], old_values[previous_rows]))
        elif new_valid.any():
            interpolated = np.interp(new_times[new_valid], old_times[old_valid], old_values[old_valid])
            yield CheckResult("numbers", np.abs(new_values[new_valid] - interpolated).max(), 1e-9)


def run(program: Path, *arguments: object) -> str:
    """Runs quatrack and returns its output. Exits if quatrack fails."""
    process = subprocess.run([str(program), "-q", *map(str, arguments)], check=False, capture_output=True, text=True)
    if process.returncode != 0:
        raise SystemExit(f"failed: {' '.join(map(str, arguments))}\n{process.stderr}")
    return process.stdout


def check_table(program: Path, path: Path, folder: Path) -> Iterator[CheckResult]:
    """Checks the commands `info`, `convert`, `resample` and `export` on one table."""
    dialect = next(dialect for dialect in DIALECTS if path.name.startswith(dialect.prefix))
    options = dialect.options
    output = folder / path.name
    source = read_table(path, dialect)
    start, end = source.seconds[0], source.seconds[-1]

    info = json.loads(run(program, "info", path, "--json", *options))
    yield pass_or_fail("info", info["rows"] == len(source.seconds) and info["joints"] == len(source.bodies))

    run(program, "convert", path, "-o", output, *options)
    copy = read_table(output, dialect)
    yield pass_or_fail("copy", np.array_equal(source.all_values(), copy.all_values(), equal_nan=True))

    for fps in (30, 250):
        run(program, "resample", path, f"--fps={fps}", "-o", output, *options)
        result = read_table(output, dialect, fps)
        expected_times = start + np.arange(int((end - start) * fps + 1e-6) + 1) / fps
        bound = DOT_TIME_TOLERANCE_SECONDS if dialect is XSENS_DOT else F64_TOLERANCE
        yield CheckResult("times", np.abs(result.seconds - expected_times).max(), bound)
        yield from compare_resampled(source, result)

    array_file = folder / "rotations.npy"
    run(program, "export", path, "--data=quaternions", "--fps=50", "--fill-gaps=1", "-o", array_file, *options)
    for exported, rows in zip(np.load(array_file).swapaxes(0, 1), source.bodies, strict=True):
        is_valid = ~np.isnan(rows[:, 0])
        times = (start + np.arange(len(exported)) / 50).clip(max=end)
        expected = Slerp(source.seconds[is_valid], to_rotations(rows[is_valid]))(times)
        yield CheckResult("export", largest_angle(Rotation.from_quat(exported), expected), F64_TOLERANCE)


def check_resample_like(program: Path, paths: list[Path], folder: Path) -> Iterator[CheckResult]:
    """Checks `resample --like`, by resampling each of two Xsens DOT tables at the timestamps of the other."""
    output = folder / "like.csv"
    for source_path, times_path in (paths, paths[::-1]):
        run(program, "resample", source_path, "--like", times_path, "-o", output)
        source, result, time_base = (read_table(path, XSENS_DOT) for path in (source_path, output, times_path))
        yield pass_or_fail("times", np.array_equal(result.seconds, time_base.seconds))
        yield from compare_resampled(source, result)


def write_as_smpl_x(path: Path, output: Path) -> Path:
    """Rewrites an SMPL archive as SMPL-X, a model with more joints, in the layout of the AMASS data set.

    The new archive is compressed and uses 64-bit floats. It repeats column ranges of `poses` under other names,
    contains a pickled object, and has a frame rate that is slightly below 60. Returns `output`.
    """
    source = np.load(path)
    # SMPL-X has 55 joints, with three numbers for each.
    poses = np.tile(source["poses"], 3)[:, :165].astype(float)
    members: dict[str, Any] = {
        "root_orient": poses[:, 0:3],
        "pose_body": poses[:, 3:66],
        "pose_jaw": poses[:, 66:69],
        "pose_eye": poses[:, 69:75],
        "pose_hand": poses[:, 75:165],
        "poses": np.asfortranarray(poses),
        "trans": source["trans"].astype(">f8"),
        "betas": np.ones(len(poses)),
    }
    np.savez_compressed(output, mocap_frame_rate=np.float32(59.99999), meta=np.array({"a": 1}), **members)
    return output


def check_archive(program: Path, path: Path, source_fps: int, folder: Path) -> Iterator[CheckResult]:
    """Checks the commands `info`, `resample` and `export` on one SMPL archive."""
    source = np.load(path, allow_pickle=True)
    output = folder / "out.npz"
    frame_count = len(source["poses"])
    # Each joint's rotation is a rotation vector of three numbers.
    joint_count = source["poses"].shape[1] // 3
    old_times = np.arange(frame_count) / source_fps

    info = json.loads(run(program, "info", path, "--json"))
    yield pass_or_fail("info", (info["frames"], info["joints"], info["fps"]) == (frame_count, joint_count, source_fps))

    def rotation_error(tracks: list[Rotation], times: Array) -> float:
        """Compares each joint's track with SciPy's slerp of the source at `times`."""
        source_tracks = source["poses"].reshape(frame_count, -1, 3).astype(float).swapaxes(0, 1)
        expected_tracks = (Slerp(old_times, Rotation.from_rotvec(track))(times) for track in source_tracks)
        return max(largest_angle(actual, expected) for actual, expected in zip(tracks, expected_tracks, strict=True))

    def member_types(archive: Any) -> list[tuple[str, Any]]:
        return [(name, archive[name].dtype) for name in archive]

    for fps in (20, 100):
        run(program, "resample", path, f"--fps={fps}", "-o", output)
        result = np.load(output, allow_pickle=True)
        new_times = np.arange((frame_count - 1) * fps // source_fps + 1) / fps
        yield pass_or_fail("members", member_types(source) == member_types(result))

        poses = result["poses"]
        bound = F64_TOLERANCE if poses.itemsize == 8 else F32_TOLERANCE
        tracks = [Rotation.from_rotvec(track) for track in poses.reshape(len(new_times), -1, 3).swapaxes(0, 1)]
        yield CheckResult("rotations", rotation_error(tracks, new_times), bound)
        translations = np.transpose([np.interp(new_times, old_times, axis) for axis in source["trans"].T])
        yield CheckResult("numbers", np.abs(result["trans"] - translations).max(), bound)

        # The members that repeat column ranges of `poses` must still match it.
        repeated_names = [name for name in result if name.startswith(("root_", "pose_"))]
        repeated_columns = [result[name] for name in repeated_names]
        yield pass_or_fail("repeated", not repeated_columns or np.array_equal(np.hstack(repeated_columns), poses))
        # Every other member must be unchanged, except for the frame rate.
        for name in {*source} - {"poses", "trans", *repeated_names}:
            yield pass_or_fail("unchanged", np.array_equal(result[name], fps if "rate" in name else source[name]))

    array_file = folder / "rotations.npy"
    run(program, "export", path, "--data=quaternions", "-o", array_file)
    exported_tracks = [Rotation.from_quat(track) for track in np.load(array_file).swapaxes(0, 1)]
    yield CheckResult("export", rotation_error(exported_tracks, old_times), F32_TOLERANCE)


def print_summary(results: list[CheckResult]) -> None:
    """Prints the worst error for each kind of check and each of its bounds."""
    for name in dict.fromkeys(result.name for result in results):
        for bound in sorted({result.bound for result in results if result.name == name}):
            errors = [result.error for result in results if result.name == name and result.bound == bound]
            print(f"{name:<10} {len(errors):4} checks, worst error {max(errors):.2g}, bound {bound:.2g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("program", type=Path)
    args = parser.parse_args()
    program = args.program.resolve()
    samples = args.shared / "samples"

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tables = sorted((samples / "tables").iterdir())
        checks = {path.name: check_table(program, path, folder) for path in tables}
        checks["--like"] = check_resample_like(program, [path for path in tables if "dot_" in path.name], folder)
        for path in sorted((samples / "smpl").iterdir()):
            checks[path.name] = check_archive(program, path, int(np.load(path)["mocap_framerate"]), folder)
            smpl_x_path = write_as_smpl_x(path, folder / "x.npz")
            checks[f"{path.name} as SMPL-X"] = check_archive(program, smpl_x_path, 60, folder)
        results_by_input = {label: list(results) for label, results in checks.items()}

    print_summary([result for results in results_by_input.values() for result in results])
    failures = [
        f"{label}: {name}: the error {error:.3g} exceeds {bound:.3g}"
        for label, results in results_by_input.items()
        for name, error, bound in results
        if not error <= bound
    ]
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
