"""Resamples a folder of motion files, or one large array, on a Dask cluster.

    python resample_on_dask.py motions/ motions30/ --fps 30 [--scheduler tcp://HOST:8786]

This needs `pip install "dask[array,distributed]"`, and quatrack on every worker. The workers must be able to reach
both folders. Without --scheduler, the script starts two workers on this machine. If every CPU has AVX2, AVX-512 or
NEON, the results are exactly those of a single process.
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
    """Resamples one file. This runs on a worker."""
    qt.load(source).resample(fps, lowpass="auto").save(target)


def resample_folder(client: Any, source: Path, target: Path, fps: float) -> list[str]:
    """Resamples every BVH and glTF file below `source`, with one task for each file.

    Returns the error messages instead of raising, so that one bad file does not stop the others.
    """
    paths = sorted(path for path in source.resolve().rglob("*") if path.suffix.lower() in (".bvh", ".glb", ".gltf"))
    outputs = [target.resolve() / path.relative_to(source.resolve()) for path in paths]
    tasks = client.map(resample_file, paths, outputs, fps=fps, pure=False)
    return sorted(str(error) for task in as_completed(tasks) if (error := task.exception()))


def resample_array(poses: Any, fps: float, new_fps: float) -> Any:
    """Lazily resamples a Dask array of rotation vectors with the shape `(motions, frames, joints, 3)`.

    Each joint of each motion is resampled independently, so chunks may split the axes of motions and joints. They
    must not split the frames or the components of a vector, so the array is rechunked first.
    """
    poses = poses.rechunk({1: -1, 3: -1})  # A chunk size of -1 means the whole axis.

    # Dask needs the shape and the dtype of the result in advance. Resampling empty arrays gives both without any work.
    new_frame_count = len(qt.resample(np.empty((poses.shape[1], 0)), fps, new_fps, kind="linear"))
    chunks = (poses.chunks[0], (new_frame_count,), *poses.chunks[2:])
    empty_result = qt.resample(np.empty((0, 0, 0, 3), poses.dtype), fps, new_fps, kind="rotvec")

    options = {"kind": "rotvec", "lowpass": "auto", "axis": 1}
    return da.map_blocks(qt.resample, poses, fps, new_fps, chunks=chunks, meta=empty_result, **options)


def local_cluster() -> Any:
    """Starts two workers on this machine. They listen only on the loopback address."""
    loopback = "127.0.0.1"
    addresses = {"host": loopback, "dashboard_address": f"{loopback}:0", "worker_dashboard_address": f"{loopback}:0"}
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
        # Dask already runs one task on each core, so each task should use only one thread.
        client.run(qt.set_num_threads, 1)
        failures = resample_folder(client, args.source, args.target, args.fps)
    sys.stderr.writelines(failure + "\n" for failure in failures)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
