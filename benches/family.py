"""How often `riemesh solve --tolerance` is right, on the cases of manufactured.py. See docs/results/tolerances.md."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import manufactured
from tables import ROOT, Table

PROGRAM = os.environ.get("RIEMESH", str(ROOT / "target/release/riemesh"))
WHOLE = 500


@dataclass
class Outcome:
    traits: list[str]
    is_met: bool = False
    # Whether the true value lies in the last mesh's range, if it has one.
    is_in_range: bool | None = None
    # The last mesh's vertices, over those of the first mesh from which on the true error stays within the tolerance.
    excess: float | None = None


def solve(seed: int) -> Outcome:
    case = manufactured.make(seed)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(case.text())
        words = [PROGRAM, "solve", "case.toml", "--tolerance", str(case.tolerance), "--threads", "1", "--json"]
        result = json.loads(subprocess.run(words, cwd=folder, capture_output=True, check=False).stdout)
    if "error" in result:
        print(f"seed {seed}, {case.traits}: {result['error']}", flush=True)
        return Outcome(case.traits)
    steps = result["steps"]
    goal, errors = steps[-1]["goals"]["goal"], [abs(step["goals"]["goal"]["error"]) for step in steps]
    is_in_range = goal["low"] <= goal["value"] + goal["error"] <= goal["high"] if "low" in goal else None
    if errors[-1] > case.tolerance:
        print(f"seed {seed}, {case.traits}: the error is {errors[-1] / case.tolerance:.2f} tolerances", flush=True)
        return Outcome(case.traits, False, is_in_range)
    first = max((at + 1 for at, error in enumerate(errors) if error > case.tolerance), default=0)
    return Outcome(case.traits, True, is_in_range, steps[-1]["vertices"] / steps[first]["vertices"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=WHOLE, help="a share of the family must pass whole")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one case file")
    given = parser.parse_args()
    if given.show is not None:
        case = manufactured.make(given.show)
        print(f"# --tolerance {case.tolerance}\n{case.text()}")
        return 0
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(solve, range(given.count)))
    columns = ["Problems", "Count", "Within the tolerance", "True value in the range", "Vertices over those needed"]
    table = Table("scripts/benchmark family", columns)
    for trait in ["all", *sorted({trait for outcome in outcomes for trait in outcome.traits}, key=str.lower)]:
        chosen = [outcome for outcome in outcomes if trait in ["all", *outcome.traits]]
        ranges = [outcome.is_in_range for outcome in chosen if outcome.is_in_range is not None]
        excess = statistics.median([outcome.excess for outcome in chosen if outcome.excess] or [0])
        met = sum(outcome.is_met for outcome in chosen)
        table.add(trait, str(len(chosen)), str(met), f"{sum(ranges)} of {len(ranges)}", f"{excess:.1f}")
    if given.count == WHOLE:
        table.save("family")
    return int(given.count != WHOLE and not all(outcome.is_met for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
