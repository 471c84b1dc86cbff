#!/usr/bin/env python3
"""reading.py riemesh|Mmg FILE DIM reads a mesh through that C library, and prints its processor time and bytes.

reading.py write FILE DIM BOXES writes a grid whose coordinates have all their digits.
reading.py formats [VERTICES] times CGNS and UGRID against .meshb, on a million vertices unless another count is given.
"""

import ctypes
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

PROGRAM = Path(os.environ.get("RIEMESH", Path(__file__).resolve().parent.parent / "target/release/riemesh"))
# From riemesh.h and libmmgtypes.h.
SIMPLICES = {2: 2, 3: 4}
MMG_START, MMG_MESH, MMG_METRIC, MMG_END = 1, 2, 4, 10

MILLION = 10**6


def ours() -> tuple[ctypes.CDLL, ctypes.c_void_p]:
    library, handle = ctypes.CDLL(str(PROGRAM.with_name("libriemesh.so"))), ctypes.c_void_p()
    library.riemesh_create(ctypes.byref(handle))
    return library, handle


def reader(tool: str, dim: int) -> Callable[[bytes], bool]:
    if tool == "riemesh":
        library, handle = ours()
        return lambda path: library.riemesh_read_mesh(handle, path) == 0
    folder = Path(shutil.which(f"mmg{dim}d_O3") or sys.exit("Mmg is not installed")).resolve().parent.parent
    mmg, mesh, metric = ctypes.CDLL(str(folder / f"lib/libmmg{dim}d.so")), ctypes.c_void_p(), ctypes.c_void_p()
    mmg[f"MMG{dim}D_Init_mesh"](MMG_START, MMG_MESH, ctypes.byref(mesh), MMG_METRIC, ctypes.byref(metric), MMG_END)
    return lambda path: mmg[f"MMG{dim}D_loadMesh"](mesh, path) == 1


def status(key: str) -> int:
    return 1024 * int(re.findall(key + r":\s*(\d+)", Path("/proc/self/status").read_text())[0])


def write(path: bytes, dim: int, boxes: int) -> None:
    import numpy as np
    import problems

    numbers = np.arange((boxes + 1) ** dim, dtype=np.int32).reshape([boxes + 1] * dim)
    points = np.stack(np.unravel_index(numbers.ravel(), numbers.shape), axis=1) + 0.0
    points = (points + np.random.default_rng(1).uniform(0, 0.2, points.shape)) / boxes
    cells = np.ascontiguousarray(problems.kuhn(numbers), dtype=np.int32)
    library, handle = ours()
    if (
        library.riemesh_set_vertices(handle, dim, ctypes.c_int64(len(points)), points.ctypes)
        or library.riemesh_add_cells(handle, SIMPLICES[dim], ctypes.c_int64(len(cells)), cells.ctypes, None)
        or library.riemesh_set_option(handle, b"cgns-format", b"adf" if b".adf." in path else b"hdf5")
        or library.riemesh_write_mesh(handle, path)
    ):
        sys.exit("the mesh could not be written")


def formats(vertices: int) -> None:
    """Each reading is the fastest of five, in a new process, so that of CGNS includes loading its library."""
    from tables import Table

    def helper(*words: object) -> str:
        return subprocess.run(
            [sys.executable, __file__, *map(str, words)], stdout=subprocess.PIPE, text=True, check=True
        ).stdout

    table = Table("scripts/benchmark formats", ["File", "Vertices", "MB", "Seconds", "Time / that of `.meshb`"])
    for dim in 2, 3:
        boxes, times = round(vertices ** (1 / dim)) - 1, []
        for kind in "meshb", "cgns", "adf.cgns", "lb8.ugrid", "b8.ugrid", "r8.ugrid", "ugrid", "mesh":
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"grid.{kind}")
                helper("write", path, dim, boxes)
                times.append(min(float(helper("riemesh", path, dim).split()[0]) for _ in range(5)))
                size = round(path.stat().st_size / 1e6)
            name = {"cgns": "`.cgns`, HDF5", "adf.cgns": "`.cgns`, ADF"}.get(kind, f"`.{kind}`")
            table.add(
                f"{dim}D {name}", f"{(boxes + 1) ** dim:,}", size, f"{times[-1]:.3f}", f"{times[-1] / times[0]:.2f}"
            )
    if vertices == MILLION:
        table.save("formats")


def main() -> None:
    if sys.argv[1] == "formats":
        return formats(int(sys.argv[2]) if sys.argv[2:] else MILLION)
    tool, path, dim = sys.argv[1], sys.argv[2].encode(), int(sys.argv[3])
    if tool == "write":
        return write(path, dim, int(sys.argv[4]))
    read = reader(tool, dim)
    held, start = status("VmRSS"), time.process_time()
    if not read(path):
        sys.exit(f"{tool} could not read the mesh")
    print(time.process_time() - start, status("VmHWM") - held, flush=True)


if __name__ == "__main__":
    main()
