"""The commands' flags, the shipped cases, and the keys of the JSON summaries. All come from running the commands."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

# Small jobs that between them give every key. {} is the folder of stored files.
ON_PLANE = "{}/plane.mesh --fields {}/plane.sol"
JOBS = [
    "check {}/solid.vtu --metric {}/solid-metric.sol",
    "check {}/plane.su2",
    "check missing.mesh",
    f"metric {ON_PLANE} --use 1 --vertices 50 -o metric.sol",
    "remesh {}/plane.mesh --metric {}/plane-metric.sol -o new.mesh",
    f"adapt {ON_PLANE} --use 1 --vertices 50 -o new.mesh --fields-out new.sol",
    f"transfer {ON_PLANE} --to {{}}/plane.mesh -o new.sol",
    f"convert {ON_PLANE} -o new.vtu",
    "plot {}/plane.mesh --width 400 -o new.svg",
    "solve --list",
    "solve dmp-g1 --show",
    "solve dmp-g1 --steps 1 -o run",
    "solve corner-layer --steps 1",
    "solve outflow-layer --steps 1",
    "solve kovasznay --steps 1",
    "solve missing.toml",
]
JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}


def output(*words: object, folder: str | None = None) -> str:
    """Whatever the exit status, as a failure has a summary too."""
    return subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True, check=False).stdout


def flags(program: Path, source: Path) -> Iterator[str]:
    """Each flag of each subcommand, whether it takes a value, and the names that it chooses among."""
    overview = output(program, "--help").partition("Commands:")[2].partition("\n\n")[0]
    for subcommand in (name for name in re.findall(r"^  (\w+)", overview, re.MULTILINE) if name != "help"):
        yield f"riemesh {subcommand}"
        entries = r"^ {2,6}(?:(-\w), )?(--[\w-]+)( <\S+|\[=<\S+)?(.*(?:\n {8,}.*)*)"
        for short, long, value, text in re.findall(entries, output(program, subcommand, "--help"), re.MULTILINE):
            # A value in brackets may be left out.
            forms = [""] * (not value.startswith(" ")) + [" VALUE"] * bool(value)
            yield from (f"riemesh {subcommand} {flag}{form}" for flag in (short, long) if flag for form in forms)
            if long == "--estimator":
                names = re.search(r"One of ((?:[\w-]+,\s+)*[\w-]+)", text)
                yield from (
                    f"riemesh {subcommand} {long} {name}" for name in re.findall(r"[\w-]+", names[1] if names else "")
                )
    script = min(source.glob("*/riemesh_su2.py"))
    options = output(sys.executable, script, "--help").partition("\n\n")[2]
    for line in re.findall(r"^  (-.*?)(?:  |$)", options, re.MULTILINE):
        yield from (f"riemesh-su2 {flag}" for flag in re.findall(r"(?:^|, )(--?[\w-]+)", line))


def cases(program: Path) -> Iterator[str]:
    """The names that `riemesh solve` knows."""
    yield from (case["name"] for case in json.loads(output(program, "solve", "--list", "--json"))["cases"])


def keys(path: str, value: object) -> Iterator[str]:
    """The path of each value in a JSON document, with its type."""
    if value is not None and path:
        yield f"{path}: {JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in (inner for inner in value if isinstance(inner, dict)):
            yield from keys(f"{path}[]", inner)


def json_keys(program: Path, stored: Path) -> Iterator[str]:
    """Of each subcommand."""
    with tempfile.TemporaryDirectory() as folder:
        for job in JOBS:
            words = [word.replace("{}", str(stored)) for word in job.split()]
            summary = json.loads(output(program, *words, "--threads", 1, "--json", folder=folder))
            if ("error" in summary) != ("missing" in job):
                raise SystemExit(f"riemesh {' '.join(words)} gave {summary}")
            yield from (f"{words[0]} {line}" for line in keys("", summary))
