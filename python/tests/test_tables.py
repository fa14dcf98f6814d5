"""Tests `qt.Table`, which keeps the rows and timestamps of a sensor log, against pandas and SciPy."""

import io
import os
import pickle
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation, Slerp
from support import assert_close, assert_identical

import quatrack as qt

# Real files, which are not in the repository. They are tested only if `QUATRACK_SAMPLES` names their folder.
SAMPLE_FILES = sorted((Path(os.environ.get("QUATRACK_SAMPLES", "absent")) / "tables").glob("*"))
# A Unix time in nanoseconds, which has more digits than a float64 can store.
START_NS = 1_403_715_524_907_143_169


def parse_with_pandas(path):
    """Returns the rows below the file's header, if it has one, as a data frame with numbered columns."""
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    header_starts = ("Packet", "Frame,", "time\t")
    header_index = next((index for index, line in enumerate(lines) if line.startswith(header_starts)), -1)
    text = "\n".join(lines[header_index + 1 :]).replace("\t", ",").replace(";", ",")
    return pd.read_csv(io.StringIO(text), header=None, skipinitialspace=True)


@pytest.mark.parametrize("path", SAMPLE_FILES, ids=lambda path: path.name)
def test_every_sample_has_the_values_that_pandas_parses(path):
    # The samples from an Xsens sensor and a Unitree robot state no frame rate. The robot's also lack column names.
    options = {"input_fps": 100} if path.name.startswith(("xsens_mt2022", "unitree")) else {}
    options |= {"columns": "x,y,z,qw,qx,qy,qz"} if path.name.startswith("unitree") else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qt.MotionWarning)
        table = qt.read_table(path, **options)
        data_frame = table.to_pandas()
        expected = parse_with_pandas(path)
        description = table.to_motion().describe()
        from_data_frame = qt.Table.from_pandas(data_frame)

    # A file without timestamps is timed by its row numbers or by a sensor's packet counter. `to_pandas` then adds a
    # first column of times, which the comparison skips.
    time_unit = description["time_unit"]
    lacks_timestamps = time_unit in (None, "packets")
    actual = data_frame.iloc[:, int(lacks_timestamps) :]
    assert len(table) == len(expected) and actual.shape[1] >= expected.dropna(axis=1, how="all").shape[1]
    for index in range(actual.shape[1]):
        pd.testing.assert_series_equal(
            actual.iloc[:, index], expected[index], check_dtype=False, check_exact=True, check_names=False
        )

    if lacks_timestamps:
        # A packet counter has 16 bits, and wraps around.
        counts = np.arange(len(table)) if time_unit is None else np.unwrap(expected[0], period=65536)
        nanoseconds = counts * 1e9 / description["fps"]
    else:
        nanoseconds_per_unit = {"s": 1e9, "us": 1e3, "1/10000 s": 1e5}[time_unit]
        nanoseconds = data_frame[description["time_column"]].to_numpy() * nanoseconds_per_unit
    assert_identical(table.times_ns, np.round(nanoseconds).astype(np.int64))

    # A body is one tracked object. Its arrays must equal the columns that `describe` names for it.
    for body_index, body in enumerate(description["bodies"]):
        rotation = body["rotation"]
        if rotation["kind"] == "quaternion" and len(rotation["columns"]) == 4:
            names = [rotation["columns"][rotation["order"].index(component)] for component in "xyzw"]
            assert_identical(table.rotations[:, body_index], data_frame[names].to_numpy(np.float64))
        position = body["position"]
        if position:
            assert_identical(table.positions[:, body_index], data_frame[position["columns"]].to_numpy(np.float64))

    for name in ("times_ns", "rotations", "positions"):
        assert_identical(getattr(from_data_frame, name), getattr(table, name))


class ImuLog(NamedTuple):
    """A CSV log of an inertial measurement unit (IMU), with the values that were written to it."""

    path: Path
    # The time of each row, as integer nanoseconds of Unix time.
    timestamps: np.ndarray
    rotations: Rotation


@pytest.fixture
def imu(rng, tmp_path):
    """Writes a log of 400 unevenly spaced rows, with rotations, a gyroscope's vector, a status flag and text."""
    timestamps = START_NS + np.cumsum(rng.integers(4_000_000, 6_000_000, 400))
    rotations = Rotation.from_rotvec(np.cumsum(rng.normal(0, 0.05, (400, 3)), 0))
    data_frame = pd.DataFrame(rotations.as_quat(), columns=["qx", "qy", "qz", "qw"])
    data_frame.insert(0, "timestamp [ns]", timestamps)
    data_frame[["gyro_x", "gyro_y", "gyro_z"]] = rng.normal(size=(400, 3))
    data_frame.assign(status=np.arange(400) // 100, note="=walk").to_csv(tmp_path / "imu.csv", index=False)
    return ImuLog(tmp_path / "imu.csv", timestamps, rotations)


def test_a_log_resampled_at_the_timestamps_of_a_camera_matches_scipy(imu, rng):
    log = qt.read_table(imu.path)
    camera_ns = np.sort(rng.integers(imu.timestamps[0], imu.timestamps[-1], 60))
    expected = Slerp(imu.timestamps - START_NS, imu.rotations)(camera_ns - START_NS)
    expected_gyro = np.interp(camera_ns - START_NS, imu.timestamps - START_NS, log.columns["gyro_x"])
    # A status flag is not interpolated. It keeps the value of the previous row, which is that row's index // 100.
    expected_status = (imu.timestamps.searchsorted(camera_ns, "right") - 1) // 100

    camera_table = qt.Table.from_pandas(pd.DataFrame({"timestamp [ns]": camera_ns, "filename": "a.png"}))
    with_time_zone = pd.Series(pd.to_datetime(camera_ns, utc=True).tz_convert("Asia/Tokyo"))
    for times in (camera_ns, list(camera_ns), camera_ns.astype("datetime64[ns]"), with_time_zone, camera_table):
        resampled = log.resample_at(times).to_pandas()
        assert_identical(resampled["timestamp [ns]"].to_numpy(), camera_ns)
        assert (Rotation.from_quat(resampled[["qx", "qy", "qz", "qw"]]).inv() * expected).magnitude().max() < 1e-12
        assert_close(resampled["gyro_x"], expected_gyro, 1e-12)
        assert_identical(resampled["status"].to_numpy(), expected_status)

    # A column's role decides how it is resampled. A sensor vector is a reading in the sensor's own axes.
    assert log.roles == dict.fromkeys(["gyro_x", "gyro_y", "gyro_z"], "sensor vector") | {
        "status": "flag",
        "note": "text",
    }
    assert set(log.columns["note"]) == {"=walk"}


def test_a_table_converts_to_and_from_pandas_and_can_be_pickled(imu, tmp_path):
    data_frame = pd.read_csv(imu.path)
    table = qt.Table.from_pandas(data_frame)
    pd.testing.assert_frame_equal(table.to_pandas(), data_frame, check_exact=True)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)).to_pandas(), data_frame, check_exact=True)
    table.save(tmp_path / "out.csv")
    assert_identical(qt.read_table(tmp_path / "out.csv").rotations, table.rotations)

    # The times can also be the index of the data frame.
    timestamps = data_frame.pop("timestamp [ns]").to_numpy()
    for index in (
        pd.to_datetime(timestamps),
        pd.to_datetime(timestamps, utc=True),
        pd.Index(timestamps, name="time_ns"),
    ):
        assert_identical(qt.Table.from_pandas(data_frame.set_index(index)).times_ns, timestamps)
    assert_identical(
        qt.Table.from_pandas(data_frame.set_index(pd.to_timedelta(timestamps - START_NS))).times_ns,
        timestamps - START_NS,
    )


def test_load_returns_one_frame_per_row_in_float64(tmp_path):
    # One row is missing, and the X coordinate has more digits than a float32 can store.
    times = np.delete(np.arange(7) / 30, 3)
    rotations = Rotation.from_euler("z", times[:, None] * 10)
    data_frame = pd.DataFrame(rotations.as_quat(), columns=["qx", "qy", "qz", "qw"])
    data_frame = data_frame.assign(time=times, x=5400000.123, y=1, z=2)
    data_frame.to_csv(tmp_path / "log.csv", index=False)
    data_frame[["time"]].to_csv(tmp_path / "stamps.csv", index=False)

    for log in (qt.load(tmp_path / "log.csv"), qt.load(tmp_path / "log.csv").resample_like(tmp_path / "stamps.csv")):
        assert_close(log.times, times, 1e-9)
        assert_close(log.rotations[:, 0], rotations.as_quat(), 1e-15)
        assert_close(log.world_matrices()[:, 0, :3, :3], rotations.as_matrix(), 1e-15)
        for positions in (log.positions(), log.translations, log.world_matrices()[..., :3, 3]):
            assert_identical(positions, np.tile([5400000.123, 1, 2], (6, 1, 1)))
    assert len(log.resample(30)) == 7


def test_resampling_gives_nan_where_rows_are_missing_unless_the_gap_is_filled(tmp_path):
    (tmp_path / "log.csv").write_text("time,x,y,z\n0,0,0,0\n0.1,1,0,0\n0.2,2,0,0\n1.2,12,0,0\n")
    with pytest.warns(qt.MotionWarning, match="rows are missing"):
        log = qt.read_table(tmp_path / "log.csv")
    for table in (log, pickle.loads(pickle.dumps(log))):
        assert_close(table.resample_at([0.15, 0.7]).positions[:, 0, 0], [1.5, np.nan], 1e-14)
    for table in (log.fill_gaps(1), pickle.loads(pickle.dumps(log.fill_gaps(1)))):
        assert_close(table.resample(2).positions[:, 0, 0], [0, 5, 10], 1e-14)
    with pytest.raises(ValueError, match="give seconds as floats"):
        log.resample_at([0, 1])


def test_array_functions_use_datetimes_exactly_and_refuse_integer_timestamps(imu):
    timestamps = imu.timestamps
    q = imu.rotations.as_quat()
    seconds = (timestamps - timestamps[0]) / 1e9
    later_seconds = (timestamps[:-1] + 1234 - timestamps[0]) / 1e9
    for times in (
        timestamps.astype("datetime64[ns]"),
        timestamps.astype("timedelta64[ns]"),
        pd.to_datetime(timestamps, utc=True),
    ):
        later_times = times[:-1] + np.timedelta64(1234, "ns")
        assert_identical(qt.interpolate(q, times, later_times), qt.interpolate(q, seconds, later_seconds))
        assert_identical(qt.angular_velocity(q, times=times), qt.angular_velocity(q, times=seconds))
        assert_identical(qt.integrate(q[:, :3], times=times), qt.integrate(q[:, :3], times=seconds))
        assert_identical(qt.fill_gaps(q, times), qt.fill_gaps(q, seconds))
        for curve_class in (qt.Slerp, qt.RotationSpline):
            curve = pickle.loads(pickle.dumps(curve_class(times, qt.Rotation(q))))
            assert_identical(
                curve(later_times).as_quat(), curve_class(seconds, qt.Rotation(q))(later_seconds).as_quat()
            )
        with pytest.raises(TypeError, match="`new_times` contains float64"):
            qt.interpolate(q, times, later_seconds)

    for call in (lambda: qt.angular_velocity(q, times=timestamps), lambda: qt.interpolate(q, timestamps, timestamps)):
        with pytest.raises(ValueError, match="too large for seconds"):
            call()
