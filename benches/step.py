#!/usr/bin/env python3
"""Times one step (solve, dual, estimate, remesh) of dmp-g3 in riemesh and in FreeFem++, from the same adapted mesh.

Needs `cargo build --release`, and Debian's freefem++. Fails unless riemesh is 3 times faster on one thread, in 1 GB.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def measure(command: list[str], folder: Path) -> tuple[dict[str, Any], float]:
    """The JSON that a command prints last, and its peak memory in MB."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        text = output.read()
    if status != 0:
        sys.exit(f"{' '.join(command)} failed:\n{text[-2000:]}")
    return json.loads(re.findall(r"^\{.*\}$", text, re.MULTILINE)[-1]), usage.ru_maxrss * 1024 / 1e6


def for_freefem(medit: str) -> str:
    """A 2D mesh in FreeFem++'s own format, which has the same three tables."""
    words, counts, rows = medit.split(), [], []
    for keyword, width in (("Vertices", 3), ("Triangles", 4), ("Edges", 3)):
        start = words.index(keyword) + 2
        counts.append(words[start - 1])
        rows += [" ".join(words[at : at + width]) for at in range(start, start + width * int(counts[-1]), width)]
    return "\n".join([" ".join(counts), *rows, ""])


def with_mesh(case: str, path: str) -> str:
    """The case on a mesh from a file, where regions and boundaries have numbers and no names."""
    case = re.sub(r"\[mesh\].*?\n\n", f'mesh = "{path}"\n\n', case, flags=re.DOTALL)
    for name, tag in (("x-min", 1), ("x-max", 2), ("y-min", 3), ("y-max", 4)):
        case = case.replace(name, str(tag))
    return case.replace("source = {", "2 = {").replace('"gate"', "3")


def main() -> int:
    """Prints the least time of some runs of each, and the ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", default="100000")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/riemesh")
    given = parser.parse_args()
    solve = [str(given.program.resolve()), "solve", "--json", "--quiet", "--vertices", given.vertices]
    freefem = ["FreeFem++-nw", "-v", "0", str(ROOT / "benches/step.edp"), "start.msh", given.vertices]
    times: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure([*solve, "dmp-g3", "--steps", "8", "-o", "start"], folder)
        (folder / "start.msh").write_text(for_freefem((folder / "start/mesh.mesh").read_text()))
        (folder / "case.toml").write_text(with_mesh((ROOT / "cases/dmp-g3.toml").read_text(), "start/mesh.mesh"))
        lines, peak = {}, 0.0
        for _ in range(given.runs):
            for threads in ("1", "2"):
                result, memory = measure([*solve, "case.toml", "--steps", "2", "--threads", threads], folder)
                first, second = result["steps"][:2]
                label, peak = f"riemesh, threads {threads}", max(peak, memory)
                times.setdefault(label, []).append(second["seconds"])
                lines[label] = (memory, second["vertices"], first["goals"]["flux"]["value"])
            result, memory = measure(freefem, folder)
            times.setdefault("FreeFem++", []).append(result["seconds"])
            lines["FreeFem++"] = (memory, result["vertices"], result["goal"])
    for label, (memory, vertices, goal) in lines.items():
        print(f"{label:<20}{min(times[label]):7.2f} s {memory:6.0f} MB {vertices:8} new vertices   goal {goal:.7f}")
    parts = ", ".join(f"{part} {result[part]:.2f} s" for part in ("solve", "indicators", "remesh"))
    ratio = min(times["FreeFem++"]) / min(times["riemesh, threads 1"])
    print(f"FreeFem++'s last run: {parts}\nOn one thread riemesh is {ratio:.2f} times as fast.")
    return 0 if ratio >= 3 and peak < 1000 else 1


if __name__ == "__main__":
    sys.exit(main())
