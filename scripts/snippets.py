#!/usr/bin/env python3
"""Compiles or runs each snippet of the manual against what scripts/test has built. Checks its links and citations.

The snippets of a page run in turn, in a folder with the files that they name. `text` is no code. A comment on the line
before a snippet may say `from PATH`: its lines are then some of that file's, which is compiled or run elsewhere.
"""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import problems
from acceptance import ROOT, SHARED, Findings, hold, riemesh, run

PREFIX = ROOT / "build/prefix"
PAGES = [ROOT / "README.md", ROOT / "ARCHITECTURE.md", *sorted((ROOT / "docs").rglob("*.md"))]
SNIPPET = re.compile(r"^(?: *<!-- from (\S+) -->\n)?( *)```(\w*)\n(.*?)^\2```$", re.MULTILINE | re.DOTALL)

CITATION = re.compile(r"\b([A-Z][^\W\dA-Z]+)(?: et al\.)?,? \(?((?:19|20)\d\d)[);]")

# A loop with SU2 takes minutes, and scripts/acceptance runs shorter ones. Here its arguments are only read.
SHELL = f"""set -e
riemesh-su2() {{ PYTHONPATH={ROOT}/tools python -c 'import su2_loop.command as c; c.arguments()' "$@"; }}
"""

# Put before a case file that lacks them.
REST_OF_CASE = 'equation = "interpolation"\nexact = "x * y"\n'


def make_inputs() -> None:
    aerofoil = SHARED / "su2/naca0012"
    for folder in Path(), Path("run/cycle-05"), Path("../cycle-00"), Path("../cycle-01"):
        shutil.copytree(aerofoil, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        shutil.copyfile(aerofoil / "restart.csv", folder / "flow.csv")
    riemesh("convert", SHARED / "su2/wedge/flow.vtu", "-o", "flow.vtu")
    shutil.copyfile(SHARED / "su2/plate/mesh.su2", "plate.su2")
    points = problems.write_grid(Path("in.mesh"), 2, 24)
    problems.write_solution(Path("u.sol"), 2, np.tanh(6 * points[:, 0] - 8 * points[:, 1]) + points[:, 0] ** 2)
    Path("shape.geo").write_text('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n')
    square = "[mesh]\nx = [0, 1]\ny = [0, 1]\ncells = 8\nregion = { tag = 2, x = [0.5, 1] }\n"
    channel = """[mesh]\nx = [0, 2.2]\ny = [0, 0.41]\ncells = [30, 8]\nhole = { tag = 4, center = [0.2, 0.2], radius = 0.05 }
        boundary = [{ tag = 2, y = 0 }, { tag = 2, y = 0.41 }, { tag = 3, x = 2.2 }]\n"""
    for name, text in ("square", square), ("channel", channel):
        Path("case.toml").write_text(REST_OF_CASE + text)
        riemesh("solve", "case.toml", "-o", name)
        Path(name, "mesh.mesh").replace(f"{name}.mesh")


def is_excerpt(code: str, path: Path) -> bool:
    """Whether its lines stand in the file, in their order."""

    def lines(text: str) -> Iterator[str]:
        return filter(None, (line.split("   # ")[0].strip() for line in text.splitlines()))

    rest = lines(path.read_text())
    return all(line in rest for line in lines(code))


def try_out(language: str, code: str) -> None:
    """Raises an error if the snippet fails."""
    if language == "sh":
        run("bash", "-c", SHELL + code)
    elif language == "python":
        run(ROOT / "build/wheel-environment/bin/python", "-W", "error", "-c", code)
    elif language == "toml":
        Path("case.toml").write_text(code if "equation" in code else REST_OF_CASE + code)
        riemesh("solve", "case.toml", "--steps", 1)
    elif language == "c":
        Path("snippet.c").write_text(f'#include "{ROOT}/tests/snippets.h"\nvoid snippet(void) {{\n{code}}}\n')
        run("mpicc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", f"-I{PREFIX}/include", "snippet.c")
    elif language == "fortran":
        Path("snippet.f").write_text(f"{code}      END\n")
        sources = "snippet.f", PREFIX / "include/riemeshf.f", *PREFIX.glob("lib*/libriemesh.a")
        run("gfortran", "-Werror", f"-I{PREFIX}/include", *sources, "-o", "snippet")
    else:
        raise RuntimeError(f"a snippet in {language or 'no language'} must be from a file:\n{code}")


def snippets() -> Findings:
    os.environ["PATH"] = f"{PREFIX}/bin:{os.environ['PATH']}"
    Path("inputs").mkdir()
    os.chdir("inputs")
    make_inputs()
    os.chdir("..")
    for page in (page for page in PAGES if any(found[2] != "text" for found in SNIPPET.findall(page.read_text()))):
        os.chdir(shutil.copytree("inputs", "-".join(page.relative_to(ROOT).with_suffix("").parts)))
        found, faults = [one for one in SNIPPET.findall(page.read_text()) if one[2] != "text"], []
        for source, indent, language, code in found:
            try:
                if not source:
                    try_out(language, textwrap.dedent(code) if indent else code)
                elif not is_excerpt(code, ROOT / source):
                    raise RuntimeError(f"this is not from {source}:\n{code}")
            except RuntimeError as error:
                faults.append(str(error))
        os.chdir("..")
        yield "\n".join([f"{page.name}: {len(found) - len(faults)} of {len(found)} snippets", *faults]), not faults


def links() -> Findings:
    def leads_somewhere(page: Path, link: str) -> bool:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor and target.exists() else []
        return (
            anchor
            in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings] + [""] * target.exists()
        )

    found = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)]+)\)", page.read_text())]
    dead = [f"{page.name}: {link}" for page, link in found if not leads_somewhere(page, link)]
    yield "; not ".join([f"{len(found) - len(dead)} of {len(found)} links lead somewhere", *dead]), not dead


def citations() -> Findings:
    """Each author and year that the code or the manual cites, as in "Roe (1981)", is in the bibliography."""
    entries = (ROOT / "docs/bibliography.md").read_text().split("\n- ")[1:]
    found = set()
    for path in [*PAGES, *(ROOT / "src").rglob("*.rs")]:
        text = re.sub(r"\n\s*(//[/!]? ?)?", " ", path.read_text())
        found |= {(name, year, path.name) for name, year in CITATION.findall(text)}
    missing = [
        f"{name} {year} in {file}"
        for name, year, file in sorted(found)
        if not any(name in entry and year in entry for entry in entries)
    ]
    summary = f"{len(found) - len(missing)} of {len(found)} citations are in the bibliography"
    yield "; not ".join([summary, *missing]), not missing


def tutorial() -> Findings:
    blocks = SNIPPET.findall((ROOT / "docs/start/tutorial-fortran.md").read_text())
    fortran, cmake = (
        sum(bool(line) for b in blocks if b[2] == kind for line in b[3].split("\n")) for kind in ("fortran", "cmake")
    )
    yield f"the Fortran tutorial adds {fortran} lines of Fortran and {cmake} of CMake", fortran <= 25 and cmake <= 2


if __name__ == "__main__":
    sys.exit(hold(snippets, links, citations, tutorial))
