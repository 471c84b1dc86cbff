#!/usr/bin/env python3
"""Runs riemesh beside Mmg and BAMG, and stores the tables of the manual. scripts/benchmark installs what it needs."""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import problems
from tables import Table

PROGRAM = os.environ.get("RIEMESH", str(Path(__file__).resolve().parent.parent / "target/release/riemesh"))
TOOLS = {2: ["riemesh", "Mmg", "BAMG"], 3: ["riemesh", "Mmg"]}
SPEED_CASES = {2: ("polar-2", 4.0), 3: ("linear", 1.14)}

# A child's peak memory starts from its parent's, so each program is started by a fresh, small one. Until the child is
# reaped, Linux still has the processor time of its first thread.
LAUNCHER = """import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:])
os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
seconds = time.perf_counter() - start
first_thread = 1e-9 * int(open(f"/proc/{child.pid}/schedstat").read().split()[0])
_, status, usage = os.wait4(child.pid, 0)
print(status, seconds, usage.ru_maxrss * 1024, first_thread / (usage.ru_utime + usage.ru_stime))"""


@dataclass
class Run:
    seconds: float
    memory: float
    # The share of the processor time that the first thread took. While other threads work, it waits.
    serial_share: float
    output: str

    def __getitem__(self, key: str) -> Any:
        return json.loads(self.output)[key]

    def fit(self) -> str:
        return f"{self['unit_edges']:.2%} / {self['worst_quality']:.2g} / {self['mean_quality']:.3f}"


def run(line: str, repeats: int = 1) -> Run:
    """The quickest of some runs of a command line, in the working folder."""
    words = [PROGRAM if word == "riemesh" else word for word in line.split()]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-SI", "-c", LAUNCHER, *words], capture_output=True, text=True, check=True
        )
        output, _, last = done.stdout.rstrip().rpartition("\n")
        status, seconds, memory, serial_share = map(float, last.split())
        if status:
            sys.exit(f"{line} failed:\n{done.stderr or output}")
        runs.append(Run(seconds, memory, serial_share, output))
    return min(runs, key=lambda found: found.seconds)


def on_one_thread_and_two(job: str, extension: str, repeats: int = 3) -> tuple[Run, Run]:
    """Runs a job of riemesh into the files `one` and `two`, which must be the same."""
    one, two = (
        run(f"{job} -o {name}.{extension} --threads {count}", repeats) for count, name in ((1, "one"), (2, "two"))
    )
    if Path(f"one.{extension}").read_bytes() != Path(f"two.{extension}").read_bytes():
        sys.exit(f"one thread and two gave different results for {job}")
    return one, two


def side_by_side(job: str, extension: str, repeats: int = 3) -> float:
    """The shortest time that two independent copies of a job take at once, on one thread each."""
    lines = [f"{job} -o {name}.{extension} --threads 1" for name in ("left", "right")]
    with ThreadPoolExecutor(len(lines)) as pool:
        return min(max(found.seconds for found in pool.map(run, lines)) for _ in range(repeats))


def remesh(tool: str, dim: int, source: str, target: str) -> Run:
    """From `source`.mesh and `source`.sol to `target`.mesh. No tool grades the metric."""
    if tool == "riemesh":
        return run(f"riemesh remesh {source}.mesh --metric {source}.sol -o {target}.mesh --json --threads 1")
    if tool == "Mmg":
        return run(f"mmg{dim}d_O3 {source}.mesh -met {source}.sol -out {target}.mesh -hgrad -1 -m 8000 -v -1")
    count, _, *rows, _ = Path(f"{source}.sol").read_text().split("SolAtVertices\n")[1].splitlines()
    Path("metric.mtr").write_text("\n".join([f"{count} 3", *rows, ""]))
    limits = "-ratio 0 -hmin 1e-9 -hmax 10 -anisomax 1e9 -nbv 3000000"
    return run(f"ffbamg -b {source}.mesh -M metric.mtr -o {target}.mesh {limits} -v 0")


def set_metric(name: str, dim: int, case: str, fineness: float) -> None:
    points = problems.points_of(Path(f"{name}.mesh"), dim)
    problems.write_solution(Path(f"{name}.sol"), dim, problems.metric(case, points, fineness))


def converge(tool: str, dim: int, case: str, fineness: float, passes: int) -> None:
    """Leaves loop.mesh, adapted from a coarse grid, and the metric on it."""
    problems.write_grid(Path("loop.mesh"), dim, 8)
    for _ in range(passes):
        set_metric("loop", dim, case, fineness)
        remesh(tool, dim, "loop", "next")
        Path("next.mesh").replace("loop.mesh")
    set_metric("loop", dim, case, fineness)


def fit() -> Table:
    table = Table("scripts/benchmark fit", ["Case", "riemesh's vertices", "riemesh", "Mmg", "BAMG"])
    for dim, case in ((dim, case) for dim in (2, 3) for case in ("linear", "polar-2", "polar-1")):
        found = []
        for tool in TOOLS[dim]:
            converge(tool, dim, case, 4 if dim == 2 else 1, 6)
            found.append(run("riemesh check loop.mesh --metric loop.sol --json"))
        cells = [one.fit() for one in found]
        table.add(f"{'square' if dim == 2 else 'cube'}-{case}", f"{found[0]['vertices']:,}", *cells)
    return table


def accuracy() -> Table:
    table = Table(
        "scripts/benchmark accuracy",
        ["Field", "`riemesh adapt`", "`riemesh metric`, then `riemesh remesh`", "`riemesh metric`, then Mmg"],
    )
    for name, (dim, field) in problems.FIELDS.items():
        errors = []
        for tool in ("", "riemesh", "Mmg"):
            points = problems.write_grid(Path("loop.mesh"), dim, 20 if dim == 2 else 10)
            job = f"loop.mesh --fields u.sol --vertices {5000 * (dim - 1)} --gradation off"
            for _ in range(8):
                problems.write_solution(Path("u.sol"), dim, field(points))
                run(f"riemesh metric {job} -o loop.sol" if tool else f"riemesh adapt {job} -o next.mesh")
                if tool:
                    remesh(tool, dim, "loop", "next")
                points = problems.points_of(Path("next.mesh").replace("loop.mesh"), dim)
            errors.append(problems.interpolation_error(Path("loop.mesh"), dim, field) * len(points) ** (2 / dim))
        table.add(name, *(f"{error:.3g}" for error in errors))
    return table


def speed() -> Table:
    """Also saves the tables `threads` and `metric-share`, which come from the same runs."""
    command = "scripts/benchmark speed"
    ratios = ["Mmg's time / ours", "BAMG's time / ours"]
    table = Table(command, ["Job", "Vertices", "Seconds", *ratios, "Bytes per vertex", "Mmg's bytes per vertex"])
    threads = Table(command, ["Job", "Vertices", "Speed-up on 2 threads", "That of 2 separate copies", "Serial share"])

    def ours(name: str) -> Run:
        job = "riemesh remesh loop.mesh --metric loop.sol --json"
        one, two = on_one_thread_and_two(job, "mesh")
        gains = f"{one.seconds / two.seconds:.2f}", f"{2 * one.seconds / side_by_side(job, 'mesh'):.2f}"
        threads.add(name, f"{one['vertices']:,}", *gains, f"{two.serial_share:.1%}")
        return one

    for dim, (case, fineness) in SPEED_CASES.items():
        # All tools start from Mmg's meshes.
        small = fineness / 2 ** (1 / dim)
        converge("Mmg", dim, case, small, 4)
        ours(f"{dim}D, small, equal size")
        converge("Mmg", dim, case, fineness, 4)
        set_metric("loop", dim, case, small)
        ours(f"{dim}D, small, halved")
        for job in ("tenfold", "equal size"):
            set_metric("loop", dim, case, fineness * 10 ** (1 / dim))
            one = ours(f"{dim}D, {job}")
            bamg = f"{remesh('BAMG', dim, 'loop', 'next').seconds / one.seconds:.1f}" if dim == 2 else ""
            mmg, count = remesh("Mmg", dim, "loop", "next"), one["vertices"]
            theirs = len(problems.points_of(Path("next.mesh").replace("loop.mesh"), dim))
            memory = round(one.memory / count), round(mmg.memory / theirs)
            times = f"{one.seconds:.2f}", f"{mmg.seconds / one.seconds:.1f}", bamg
            table.add(f"{dim}D, {job}", f"{count:,}", *times, *memory)
    threads.save("threads")
    metric_share(command, one).save("metric-share")
    return table


def metric_share(command: str, equal_size: Run) -> Table:
    """The metric of a field in 3D, beside a remesh of as many vertices."""
    dim, field = problems.FIELDS["shell"]
    points = problems.write_grid(Path("grid.mesh"), dim, round(equal_size["vertices"] ** (1 / dim)) - 1)
    problems.write_solution(Path("u.sol"), dim, field(points))
    job = f"grid.mesh --fields u.sol --vertices {len(points)} --json --threads 1"
    metric, adapted = run(f"riemesh metric {job} -o m.solb", 3)["seconds"], run(f"riemesh adapt {job} -o next.meshb")
    table = Table(command, ["Remesh", "Vertices", "Seconds", "The metric's time / that"])
    for name, found, seconds in (
        ("3D, equal size, as above", equal_size, equal_size["seconds"]),
        ("of the same grid, to that metric", adapted, adapted["seconds"] - metric),
    ):
        table.add(name, f"{found['vertices']:,}", f"{seconds:.2f}", f"{metric / seconds:.2f}")
    return table


def scale() -> Table:
    table = Table(
        "scripts/benchmark scale",
        ["Job", "Vertices", "Cells", "Seconds", "Time / that of the row above", "Bytes per vertex"],
    )
    for dim, (case, fineness) in SPEED_CASES.items():
        fineness *= 1 if dim == 2 else 1.21
        converge("riemesh", dim, case, fineness, 3)
        before = 0.0
        for job, step in ("tenfold", 1), ("tenfold again", 2), ("equal size", 2):
            set_metric("loop", dim, case, fineness * 10 ** (step / dim))
            found = remesh("riemesh", dim, "loop", "next")
            Path("next.mesh").replace("loop.mesh")
            growth, before = f"{found.seconds / before:.1f}" if before else "", found.seconds
            counts = f"{found['vertices']:,}", f"{found['cells']:,}"
            memory = round(found.memory / found["vertices"])
            table.add(f"{dim}D, {job}", *counts, f"{found.seconds:.2f}", growth, memory)
    return table


def metric() -> Table:
    table = Table(
        "scripts/benchmark metric", ["Field", "Vertices", "Seconds", "Speed-up on 2 threads", "Bytes per vertex"]
    )
    for name, boxes in (("wavy-front", 999), ("shell", 99)):
        dim, field = problems.FIELDS[name]
        points = problems.write_grid(Path("grid.mesh"), dim, boxes)
        problems.write_solution(Path("u.sol"), dim, field(points))
        job = f"riemesh metric grid.mesh --fields u.sol --vertices {len(points)} --json"
        one, two = on_one_thread_and_two(job, "solb", repeats=2)
        times = f"{one['seconds']:.2f}", f"{one['seconds'] / two['seconds']:.2f}"
        table.add(name, f"{len(points):,}", *times, round(one.memory / len(points)))
    return table


def reading() -> Table:
    def helper(*words: object) -> list[str]:
        line = [sys.executable, Path(__file__).with_name("reading.py"), *words]
        return subprocess.run(list(map(str, line)), capture_output=True, text=True, check=True).stdout.splitlines()

    def cost(tool: str, name: str, dim: int) -> list[float]:
        # Mmg prints too.
        lines = [line for _ in range(3) for line in helper(tool, name, dim) if re.fullmatch(r"[\d.e-]+ \d+", line)]
        return min(list(map(float, line.split())) for line in lines)

    table = Table(
        "scripts/benchmark reading",
        [
            "File",
            "Vertices",
            "MB",
            "Seconds",
            "Mmg's time / ours",
            "Bytes per vertex",
            "Mmg's bytes per vertex",
            "Time / smaller mesh's",
            "Memory / smaller mesh's",
        ],
    )
    jobs = [("mesh", 2, 10**6), ("mesh", 3, 10**6), ("mesh", 2, 10**7)]
    for kind, dim, wanted in jobs + [(kind, 2, 10**6) for kind in ("meshb", "su2", "msh", "vtk", "vtu")]:
        name, costs = f"grid.{kind}", []
        for count in wanted // 10, wanted:
            helper("write", name, dim, math.ceil(count ** (1 / dim) - 1.001))
            costs.append(cost("riemesh", name, dim))
        (seconds, memory), (small_seconds, small_memory) = costs[::-1]
        mmg = cost("Mmg", name, dim) if kind.startswith("mesh") and wanted == 10**6 else None
        size = round(Path(name).stat().st_size / 1e6)
        times = f"{seconds:.2f}", f"{mmg[0] / seconds:.1f}" if mmg else ""
        memories = round(memory / wanted), round(mmg[1] / wanted) if mmg else ""
        growth = f"{seconds / small_seconds:.1f}", f"{memory / small_memory:.1f}"
        table.add(f"{dim}D `.{kind}`", f"{wanted:,}", size, *times, *memories, *growth)
    return table


def main() -> None:
    known = fit, accuracy, speed, scale, metric, reading
    tables: dict[str, Callable[[], Table]] = {table.__name__: table for table in known}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"some of {', '.join(tables)}; all by default")
    chosen = parser.parse_args().tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"no table is called {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in chosen:
            start = time.perf_counter()
            tables[name]().save(name)
            print(f"({name}: {time.perf_counter() - start:.0f} s)", file=sys.stderr)


if __name__ == "__main__":
    main()
