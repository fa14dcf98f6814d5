"""Tables with their own rows and clocks, against pandas and SciPy."""

import io
import os
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation, Slerp
from support import assert_close, assert_same

import quatrack as qt

SAMPLES = sorted((Path(os.environ.get("QUATRACK_SAMPLES", "absent")) / "tables").glob("*"))
START = 1_403_715_524_907_143_169


def parsed_by_pandas(path):
    """The rows below the header, with a number for each column's name."""
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    header = next((n for n, line in enumerate(lines) if line.startswith(("Packet", "Frame,", "time\t"))), -1)
    text = "\n".join(lines[header + 1 :]).replace("\t", ",").replace(";", ",")
    return pd.read_csv(io.StringIO(text), header=None, skipinitialspace=True)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_every_sample_is_what_pandas_parses(path):
    options = {"input_fps": 100} if path.name.startswith(("xsens_mt2022", "unitree")) else {}
    options |= {"columns": "x,y,z,qw,qx,qy,qz"} if path.name.startswith("unitree") else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qt.MotionWarning)
        table = qt.read_table(path, **options)
        frame, expected, facts = table.to_pandas(), parsed_by_pandas(path), table.to_motion().describe()
        again = qt.Table.from_pandas(frame)
    is_counted = facts["time_unit"] in (None, "packets")
    found = frame.iloc[:, int(is_counted) :]
    assert len(table) == len(expected) and found.shape[1] >= expected.dropna(axis=1, how="all").shape[1]
    for index in range(found.shape[1]):
        pd.testing.assert_series_equal(
            found.iloc[:, index], expected[index], check_dtype=False, check_exact=True, check_names=False
        )

    if is_counted:
        numbers = np.arange(len(table)) if facts["time_unit"] is None else np.unwrap(expected[0], period=65536)
        nanoseconds = numbers * 1e9 / facts["fps"]
    else:
        nanoseconds = (
            frame[facts["time_column"]].to_numpy() * {"s": 1e9, "us": 1e3, "1/10000 s": 1e5}[facts["time_unit"]]
        )
    assert_same(table.times_ns, np.round(nanoseconds).astype(np.int64))

    for body, description in enumerate(facts["bodies"]):
        rotation, position = description["rotation"], description["position"]
        if rotation["kind"] == "quaternion" and len(rotation["columns"]) == 4:
            names = [rotation["columns"][rotation["order"].index(part)] for part in "xyzw"]
            assert_same(table.rotations[:, body], frame[names].to_numpy(np.float64))
        if position:
            assert_same(table.positions[:, body], frame[position["columns"]].to_numpy(np.float64))
    for name in ("times_ns", "rotations", "positions"):
        assert_same(getattr(again, name), getattr(table, name))


@pytest.fixture
def imu(random, tmp_path):
    stamps = START + np.cumsum(random.integers(4_000_000, 6_000_000, 400))
    turns = Rotation.from_rotvec(np.cumsum(random.normal(0, 0.05, (400, 3)), 0))
    frame = pd.DataFrame(turns.as_quat(), columns=["qx", "qy", "qz", "qw"])
    frame.insert(0, "timestamp [ns]", stamps)
    frame[["gyro_x", "gyro_y", "gyro_z"]] = random.normal(size=(400, 3))
    frame.assign(status=np.arange(400) // 100, note="=walk").to_csv(tmp_path / "imu.csv", index=False)
    return tmp_path / "imu.csv", stamps, turns


def test_a_log_on_a_cameras_clock_agrees_with_scipy(imu, random):
    path, stamps, turns = imu
    log, camera = qt.read_table(path), np.sort(random.integers(stamps[0], stamps[-1], 60))
    expected = Slerp(stamps - START, turns)(camera - START)
    images = qt.Table.from_pandas(pd.DataFrame({"timestamp [ns]": camera, "filename": "a.png"}))
    zoned = pd.Series(pd.to_datetime(camera, utc=True).tz_convert("Asia/Tokyo"))
    for times in (camera, list(camera), camera.astype("datetime64[ns]"), zoned, images):
        frame = log.resample_at(times).to_pandas()
        assert_same(frame["timestamp [ns]"].to_numpy(), camera)
        assert (Rotation.from_quat(frame[["qx", "qy", "qz", "qw"]]).inv() * expected).magnitude().max() < 1e-12
        assert_close(frame["gyro_x"], np.interp(camera - START, stamps - START, log.columns["gyro_x"]), 1e-12)
        assert_same(frame["status"].to_numpy(), (stamps.searchsorted(camera, "right") - 1) // 100)
    assert log.roles == dict.fromkeys(["gyro_x", "gyro_y", "gyro_z"], "sensor vector") | {
        "status": "flag",
        "note": "text",
    }
    assert set(log.columns["note"]) == {"=walk"}


def test_a_data_frame_goes_both_ways_and_a_table_pickles(imu, tmp_path):
    frame = pd.read_csv(imu[0])
    table = qt.Table.from_pandas(frame)
    pd.testing.assert_frame_equal(table.to_pandas(), frame, check_exact=True)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)).to_pandas(), frame, check_exact=True)
    table.save(tmp_path / "out.csv")
    assert_same(qt.read_table(tmp_path / "out.csv").rotations, table.rotations)

    stamps = frame.pop("timestamp [ns]").to_numpy()
    for index in (pd.to_datetime(stamps), pd.to_datetime(stamps, utc=True), pd.Index(stamps, name="time_ns")):
        assert_same(qt.Table.from_pandas(frame.set_index(index)).times_ns, stamps)
    assert_same(qt.Table.from_pandas(frame.set_index(pd.to_timedelta(stamps - START))).times_ns, stamps - START)


def test_load_gives_row_for_row_in_float64(tmp_path):
    times = np.delete(np.arange(7) / 30, 3)
    turns = Rotation.from_euler("z", times[:, None] * 10)
    frame = pd.DataFrame(turns.as_quat(), columns=["qx", "qy", "qz", "qw"]).assign(time=times, x=5400000.123, y=1, z=2)
    frame.to_csv(tmp_path / "log.csv", index=False)
    frame[["time"]].to_csv(tmp_path / "stamps.csv", index=False)
    for log in (qt.load(tmp_path / "log.csv"), qt.load(tmp_path / "log.csv").resample_like(tmp_path / "stamps.csv")):
        assert_close(log.times, times, 1e-9)
        assert_close(log.rotations[:, 0], turns.as_quat(), 1e-15)
        assert_close(log.world_matrices()[:, 0, :3, :3], turns.as_matrix(), 1e-15)
        for places in (log.positions(), log.translations, log.world_matrices()[..., :3, 3]):
            assert_same(places, np.tile([5400000.123, 1, 2], (6, 1, 1)))
    assert len(log.resample(30)) == 7


def test_a_dropout_is_nan_unless_it_is_filled(tmp_path):
    (tmp_path / "log.csv").write_text("time,x,y,z\n0,0,0,0\n0.1,1,0,0\n0.2,2,0,0\n1.2,12,0,0\n")
    with pytest.warns(qt.MotionWarning, match="rows are missing"):
        log = qt.read_table(tmp_path / "log.csv")
    for table in (log, pickle.loads(pickle.dumps(log))):
        assert_close(table.resample_at([0.15, 0.7]).positions[:, 0, 0], [1.5, np.nan], 1e-14)
    for table in (log.fill_gaps(1), pickle.loads(pickle.dumps(log.fill_gaps(1)))):
        assert_close(table.resample(2).positions[:, 0, 0], [0, 5, 10], 1e-14)
    with pytest.raises(ValueError, match="give seconds as floats"):
        log.resample_at([0, 1])


def test_array_functions_take_dates_exactly_and_refuse_them_as_integers(imu):
    _, stamps, turns = imu
    q, seconds = turns.as_quat(), (stamps - stamps[0]) / 1e9
    between = (stamps[:-1] + 1234 - stamps[0]) / 1e9
    for times in (stamps.astype("datetime64[ns]"), stamps.astype("timedelta64[ns]"), pd.to_datetime(stamps, utc=True)):
        later = times[:-1] + np.timedelta64(1234, "ns")
        assert_same(qt.interpolate(q, times, later), qt.interpolate(q, seconds, between))
        assert_same(qt.angular_velocity(q, times=times), qt.angular_velocity(q, times=seconds))
        assert_same(qt.integrate(q[:, :3], times=times), qt.integrate(q[:, :3], times=seconds))
        assert_same(qt.fill_gaps(q, times), qt.fill_gaps(q, seconds))
        for kind in (qt.Slerp, qt.RotationSpline):
            curve = pickle.loads(pickle.dumps(kind(times, qt.Rotation(q))))
            assert_same(curve(later).as_quat(), kind(seconds, qt.Rotation(q))(between).as_quat())
        with pytest.raises(TypeError, match="`new_times` holds float64"):
            qt.interpolate(q, times, between)
    for call in (lambda: qt.angular_velocity(q, times=stamps), lambda: qt.interpolate(q, stamps, stamps)):
        with pytest.raises(ValueError, match="too large for seconds"):
            call()
