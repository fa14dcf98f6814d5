"""Checks every sample table and SMPL archive against SciPy, on values that pandas and NumPy parse.

    python3 tools/checks/check_tables.py SHARED PROGRAM

SHARED holds samples/tables and samples/smpl. The same readers open what the program writes.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation, Slerp

Array = NDArray[np.float64]

# A check's name, its error and the most that it may be.
Outcome = tuple[str, float, float]

DOUBLE, SINGLE = 1e-11, 1e-6
MATRIX = [f"Mat[{row}][{column}]" for row in "123" for column in "123"]


@dataclass
class Dialect:
    """How to parse the files whose names start with `prefix`."""

    prefix: str
    header: str | None
    separator: str
    rotation: list[Any]
    options: list[str] = field(default_factory=list)


AT_100 = ["--input-fps=100"]
DIALECTS = [
    Dialect("dot_", "PacketCounter", ",", ["Quat_X", "Quat_Y", "Quat_Z", "Quat_W"]),
    Dialect("motive_", "Frame,", ",", ["X", "Y", "Z", "W"]),
    Dialect("opensim_", "time\t", "\t", []),
    Dialect("unitree_", None, ",", [4, 5, 6, 3], ["--columns=x,y,z,qw,qx,qy,qz", *AT_100]),
    Dialect("xsens_mt2022_euler", "PacketCounter", "\t", ["Roll", "Pitch", "Yaw"], AT_100),
    Dialect("xsens_mt2022_semicolon", "PacketCounter", ";", MATRIX, AT_100),
    Dialect("xsens_mt46", "PacketCounter", "\t", ["Quat_q1", "Quat_q2", "Quat_q3", "Quat_q0"]),
    Dialect("xsens_mt_matrix", "PacketCounter", "\t", MATRIX),
]


@dataclass
class Table:
    names: list[Any]
    seconds: Array
    # For each body, its numbers in each row.
    bodies: list[Array]
    others: pd.DataFrame


def read(path: Path, dialect: Dialect, fps: float) -> Table:
    """`fps` is the rate of a table that has neither times nor a rate."""
    lines = path.read_text().splitlines(keepends=True)
    start = next(at for at, line in enumerate(lines) if line.startswith(dialect.header or ""))
    text, header = StringIO("".join(lines[start:])), None if dialect.header is None else 0
    table = pd.read_csv(text, sep=dialect.separator, header=header)
    names = list(table.columns)
    if dialect.prefix == "dot_":
        seconds = table.pop("SampleTimeFine").to_numpy() / 1e6
    elif dialect.prefix.startswith("xsens"):
        stated = [float(line.split()[-1].removesuffix("Hz")) for line in lines[:start] if "Update Rate" in line]
        packets = table.pop("PacketCounter").to_numpy()
        seconds = (packets - packets[0]) / (stated or [fps])[0]
    elif dialect.header is None:
        seconds = np.arange(len(table)) / fps
    else:
        seconds = table.pop(names[dialect.prefix == "motive_"]).to_numpy(float)
    if not dialect.rotation:
        cells = [table.pop(name).str.split(",", expand=True).to_numpy(float) for name in names[1:]]
        return Table(names, seconds, [np.roll(wxyz, -1, 1) for wxyz in cells], table)
    carried = table.drop(columns=[*dialect.rotation, "Frame", "PacketCounter"], errors="ignore")
    return Table(names, seconds, [table[dialect.rotation].to_numpy(float)], carried)


def rotations(numbers: Array) -> Rotation:
    if numbers.shape[1] == 3:
        return Rotation.from_euler("xyz", numbers, degrees=True)
    return Rotation.from_quat(numbers) if numbers.shape[1] == 4 else Rotation.from_matrix(numbers.reshape(-1, 3, 3))


def angle(found: Rotation, expected: Rotation) -> float:
    return float(np.max((found * expected.inv()).magnitude()))


def misplaced_gaps(old: Array, values: Array, new: Array, found: Array) -> int:
    """A result is missing if it lies between rows of which one is, or else outside them."""
    near = 1e-3 * np.diff(old).min()
    sides = [np.interp(new + shift, old, np.isnan(values) * 1.0, 1, 1) > 0 for shift in (-near, near)]
    on_row = np.abs(new[:, None] - old[~np.isnan(values)]).min(1, initial=np.inf) <= near
    return int(np.sum(np.isnan(found) != ((sides[0] | sides[1]) & ~on_row)))


def compare(source: Table, result: Table) -> Iterator[Outcome]:
    old, new = source.seconds, result.seconds
    yield "columns", source.names != result.names, 0
    for before, after in zip(source.bodies, result.bodies, strict=True):
        had, has = ~np.isnan(before[:, 0]), ~np.isnan(after[:, 0])
        yield "gaps", misplaced_gaps(old, before[:, 0], new, after[:, 0]), 0
        expected = Slerp(old[had], rotations(before[had]))(new[has].clip(old[0], old[-1]))
        yield "rotations", angle(rotations(after[has]), expected), DOUBLE
    for name in source.others:
        before, after = source.others[name].to_numpy(float), result.others[name].to_numpy(float)
        had, has = ~np.isnan(before), ~np.isnan(after)
        yield "gaps", misplaced_gaps(old, before, new, after), 0
        if name == "Status":
            yield "flags", bool(np.any(after[has] != before[np.searchsorted(old, new[has] + 2e-5) - 1])), 0
        elif has.any():
            yield "numbers", np.abs(after[has] - np.interp(new[has], old[had], before[had])).max(), 1e-9


def run(program: Path, *arguments: object) -> str:
    done = subprocess.run([str(program), "-q", *map(str, arguments)], check=False, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"failed: {' '.join(map(str, arguments))}\n{done.stderr}")
    return done.stdout


def check_table(program: Path, path: Path, folder: Path) -> Iterator[Outcome]:
    dialect = next(own for own in DIALECTS if path.name.startswith(own.prefix))
    source, out, options = read(path, dialect, 100), folder / path.name, dialect.options
    old = source.seconds
    info = json.loads(run(program, "info", path, "--json", *options))
    yield "info", (info["rows"], info["joints"]) != (len(old), len(source.bodies)), 0

    run(program, "convert", path, "-o", out, *options)
    same = read(out, dialect, 100)
    before, after = (np.column_stack([own.seconds, own.others.to_numpy(float), *own.bodies]) for own in (source, same))
    yield "copy", not np.array_equal(before, after, equal_nan=True), 0

    for fps in (30, 250):
        run(program, "resample", path, f"--fps={fps}", "-o", out, *options)
        result = read(out, dialect, fps)
        times = old[0] + np.arange(int((old[-1] - old[0]) * fps + 1e-6) + 1) / fps
        yield "times", np.abs(result.seconds - times).max(), 0.51e-6 if dialect.prefix == "dot_" else DOUBLE
        yield from compare(source, result)

    array = folder / "turns.npy"
    run(program, "export", path, "--data=quaternions", "--fps=50", "--fill-gaps=1", "-o", array, *options)
    for found, body in zip(np.load(array).swapaxes(0, 1), source.bodies, strict=True):
        had, times = ~np.isnan(body[:, 0]), (old[0] + np.arange(len(found)) / 50).clip(max=old[-1])
        yield "export", angle(Rotation.from_quat(found), Slerp(old[had], rotations(body[had]))(times)), DOUBLE


def check_one_clock(program: Path, paths: list[Path], folder: Path) -> Iterator[Outcome]:
    for path, other in (paths, paths[::-1]):
        run(program, "resample", path, "--like", other, "-o", folder / "like.csv")
        source, result, clock = (read(own, DIALECTS[0], 0) for own in (path, folder / "like.csv", other))
        yield "times", not np.array_equal(result.seconds, clock.seconds), 0
        yield from compare(source, result)


def as_smpl_x(path: Path, copy: Path) -> Path:
    """The same take as AMASS packs SMPL-X: deflated, in f8, with slices, a pickle and a rate that is off."""
    source = np.load(path)
    poses = np.tile(source["poses"], 3)[:, :165].astype(float)
    slices = {"root_orient": (0, 3), "pose_body": (3, 66), "pose_jaw": (66, 69), "pose_eye": (69, 75)}
    members: dict[str, Any] = {name: poses[:, a:b] for name, (a, b) in {**slices, "pose_hand": (75, 165)}.items()}
    members |= {"poses": np.asfortranarray(poses), "trans": source["trans"].astype(">f8"), "betas": np.ones(len(poses))}
    np.savez_compressed(copy, mocap_frame_rate=np.float32(59.99999), meta=np.array({"a": 1}), **members)
    return copy


def check_archive(program: Path, path: Path, rate: int, folder: Path) -> Iterator[Outcome]:
    source, out = np.load(path, allow_pickle=True), folder / "out.npz"
    old, joints = np.arange(len(source["poses"])) / rate, source["poses"].shape[1] // 3
    info = json.loads(run(program, "info", path, "--json"))
    yield "info", (info["frames"], info["joints"], info["fps"]) != (len(old), joints, rate), 0

    def error(found: list[Rotation], times: Array) -> float:
        keys = source["poses"].reshape(len(old), -1, 3).astype(float).swapaxes(0, 1)
        expected = (Slerp(old, Rotation.from_rotvec(own))(times) for own in keys)
        return max(angle(*pair) for pair in zip(found, expected, strict=True))

    for fps in (20, 100):
        run(program, "resample", path, f"--fps={fps}", "-o", out)
        result, new = np.load(out, allow_pickle=True), np.arange((len(old) - 1) * fps // rate + 1) / fps
        yield "members", [(n, source[n].dtype) for n in source] != [(n, result[n].dtype) for n in result], 0
        poses, bound = result["poses"], DOUBLE if result["poses"].itemsize == 8 else SINGLE
        found = [Rotation.from_rotvec(own) for own in poses.reshape(len(new), -1, 3).swapaxes(0, 1)]
        yield "rotations", error(found, new), bound
        travel = np.transpose([np.interp(new, old, axis) for axis in source["trans"].T])
        yield "numbers", np.abs(result["trans"] - travel).max(), bound
        slices = [name for name in result if name.startswith(("root_", "pose_"))]
        yield "slices", bool(slices) and not np.array_equal(np.hstack([result[name] for name in slices]), poses), 0
        for name in {*source} - {"poses", "trans", *slices}:
            yield "kept", not np.array_equal(result[name], fps if "rate" in name else source[name]), 0

    run(program, "export", path, "--data=quaternions", "-o", folder / "turns.npy")
    yield (
        "export",
        error([Rotation.from_quat(own) for own in np.load(folder / "turns.npy").swapaxes(0, 1)], old),
        SINGLE,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("program", type=Path)
    args = parser.parse_args()
    program, samples = args.program.resolve(), args.shared / "samples"

    with tempfile.TemporaryDirectory() as name:
        folder, tables = Path(name), sorted((samples / "tables").iterdir())
        checks = {path.name: check_table(program, path, folder) for path in tables}
        checks["--like"] = check_one_clock(program, [path for path in tables if "dot_" in path.name], folder)
        for path in sorted((samples / "smpl").iterdir()):
            checks[path.name] = check_archive(program, path, int(np.load(path)["mocap_framerate"]), folder)
            checks[f"{path.name} as SMPL-X"] = check_archive(program, as_smpl_x(path, folder / "x.npz"), 60, folder)
        outcomes = [(label, *outcome) for label, check in checks.items() for outcome in check]

    for kind in dict.fromkeys(outcome[1] for outcome in outcomes):
        for bound in sorted({own[3] for own in outcomes if own[1] == kind}):
            errors = [float(own[2]) for own in outcomes if (own[1], own[3]) == (kind, bound)]
            print(f"{kind:<10} {len(errors):4} checks, worst {max(errors):.2g} of at most {bound:.2g}")
    failures = [f"{label}: {kind} is off by {error:.3g}" for label, kind, error, most in outcomes if not error <= most]
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
