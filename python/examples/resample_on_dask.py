"""Resamples a folder of takes, or one large array, on a Dask cluster.

    python resample_on_dask.py takes/ takes30/ --fps 30 [--scheduler tcp://HOST:8786]

Needs `pip install "dask[array,distributed]"`, and quatrack on every worker. The workers must see both
folders. Without --scheduler it starts two on this machine. Workers with AVX2, AVX-512 or NEON give the
same bits as one process.
"""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
from dask.distributed import Client, LocalCluster, as_completed

import quatrack as qt


def resample_file(source: Path, target: Path, fps: float) -> None:
    qt.load(source).resample(fps, lowpass="auto").save(target)


def resample_folder(client: Any, source: Path, target: Path, fps: float) -> list[str]:
    """One task for each file. Returns what went wrong, as one bad file should not stop the rest."""
    paths = sorted(path for path in source.resolve().rglob("*") if path.suffix.lower() in (".bvh", ".glb", ".gltf"))
    outputs = [target.resolve() / path.relative_to(source.resolve()) for path in paths]
    tasks = client.map(resample_file, paths, outputs, fps=fps, pure=False)
    return sorted(str(error) for task in as_completed(tasks) if (error := task.exception()))


def resample_array(poses: Any, fps: float, new_fps: float) -> Any:
    """Rotation vectors `(takes, frames, joints, 3)` in a Dask array, lazily.

    Each track is resampled on its own, so chunks may divide takes and joints. They must not divide time.
    """
    whole = poses.rechunk({1: -1, 3: -1})
    frames = len(qt.resample(np.empty((poses.shape[1], 0)), fps, new_fps, kind="linear"))
    chunks = (whole.chunks[0], (frames,), *whole.chunks[2:])
    options = {"kind": "rotvec", "lowpass": "auto", "axis": 1}
    meta = qt.resample(np.empty((0, 0, 0, 3), poses.dtype), fps, new_fps, kind="rotvec")
    return da.map_blocks(qt.resample, whole, fps, new_fps, chunks=chunks, meta=meta, **options)


def local_cluster() -> Any:
    here = "127.0.0.1"
    addresses = {"host": here, "dashboard_address": f"{here}:0", "worker_dashboard_address": f"{here}:0"}
    return LocalCluster(n_workers=2, threads_per_worker=1, **addresses)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--fps", type=float, required=True)
    parser.add_argument("--scheduler")
    args = parser.parse_args()
    if not args.source.is_dir() or args.target.resolve().is_relative_to(args.source.resolve()):
        parser.error("the source must be a folder, and the target must lie outside it")
    with ExitStack() as stack:
        client = stack.enter_context(Client(args.scheduler or stack.enter_context(local_cluster())))
        # Dask already runs a task on each core.
        client.run(qt.set_num_threads, 1)
        failures = resample_folder(client, args.source, args.target, args.fps)
    sys.stderr.writelines(failure + "\n" for failure in failures)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
