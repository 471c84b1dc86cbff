"""Solves with SU2 and adapts with riemesh, cycle after cycle. Run it again to resume, or to go on to more vertices."""

import argparse
import os
import re
import shutil
import sys
from pathlib import Path

from .config import statement
from .loop import Loop
from .messages import Failure


def schedule(text: str) -> list[int]:
    found = [re.fullmatch(r"\s*([1-9]\d*)(?:x([1-9]\d{0,2}))?\s*", item) for item in text.split(",")]
    if not all(found):
        raise argparse.ArgumentTypeError(f"'{text}' is no list of counts such as 3000x2,6000x4")
    return [int(item[1]) for item in found if item for _ in range(int(item[2] or 1))]


def entry(text: str) -> tuple[str, str]:
    try:
        found = statement(text)
    except ValueError:
        found = None
    if not found or re.search(r"[\\\n]", found[1]):
        raise argparse.ArgumentTypeError(f"'{text}' is not KEY=VALUE on one line")
    return found


def arguments() -> tuple[argparse.Namespace, list[str]]:
    """Our own, and those for riemesh adapt."""
    parser = argparse.ArgumentParser(prog="riemesh-su2", description=__doc__, allow_abbrev=False)
    parser.epilog = "Flags after -- go to riemesh adapt."
    add = parser.add_argument
    add("config", type=Path, help="SU2's configuration of the flow; its mesh is the first, and gives the geometry")
    add("--vertices", type=schedule, required=True, metavar="N[xK],...", help="each cycle's count; xK repeats one")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("adapted"),
        metavar="FOLDER",
        help="for the cycles and the history [default: adapted]",
    )
    add("--goal", help="one of SU2's objective functions [default: the configuration's, or DRAG]")
    add("--dual", choices=["su2", "riemesh"], help="who solves the goal's adjoint [default: su2]")
    add("--use", metavar="NAME,...", help="adapt to these fields, such as Mach, and solve no adjoint")
    add("--restart", type=Path, metavar="FILE", help="a flow on the first mesh to start from")
    add("--set", type=entry, action="append", default=[], metavar="KEY=VALUE", help="change the configuration")
    add("--set-adjoint", type=entry, action="append", default=[], metavar="KEY=VALUE", help="the same, for adjoints")
    add("--launcher", default="", metavar="COMMAND", help="what starts SU2, such as 'mpirun -n 8'")
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:end]), words[end + 1 :]


def main(homes: list[Path]) -> int:
    """`homes` are the folders in which to look for riemesh before the PATH."""
    beside = shutil.which("riemesh", path=os.pathsep.join(map(str, homes)))
    try:
        Loop(*arguments(), os.environ.get("RIEMESH") or beside or "riemesh").run()
    except (Failure, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return error.status if isinstance(error, Failure) else 2
    except KeyboardInterrupt:
        print("interrupted: the same command resumes", file=sys.stderr)
        return 130
    return 0
