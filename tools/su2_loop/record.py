"""run.json, which tells whether a folder holds the run that is asked for."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from .config import Config, split
from .files import write
from .messages import Failure

# The options that may change when a run is resumed.
FREE = re.compile("ITER|INNER_ITER|CFL|CONV_(?!NUM_METHOD)|LINEAR")


def checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Options are compared word by word. A record without a scheme or without inputs agrees with any."""

    def value(case: dict[str, Any], key: str) -> Any:
        return split(case.get(key, "")) if key.isupper() else case.get(key)

    is_complete = "inputs" in old
    keys = [key for key in {**new["case"], **old["case"]} if not FREE.match(key)]
    keys = [key for key in keys if is_complete or not key.startswith("CONV_NUM_METHOD")]
    changed = [key for key in keys if value(old["case"], key) != value(new["case"], key)]
    return changed + [name for name, digest in old.get("inputs", {}).items() if new["inputs"].get(name) != digest]


def claim(folder: Path, facts: dict[str, Any], config: Config, inputs: dict[str, Path], schedule: list[int]) -> None:
    """Records a run in its folder, or refuses a folder that holds another."""
    case = facts | {key: value for key, value in config.values.items() if not FREE.match(key)}
    new = {"case": case, "schedule": schedule, "inputs": {name: checksum(path) for name, path in inputs.items()}}
    path = folder / "run.json"
    if path.exists():
        old = json.loads(path.read_text())
        made = [count for n, count in enumerate(old["schedule"], 1) if (folder / f"cycle-{n:02}/mesh.su2").exists()]
        changed = differences(old, new) + ["--vertices"] * (made != schedule[: len(made)])
        if changed and (folder / "cycle-00/flow.json").exists():
            raise Failure(f"{folder} holds a run that differs in {', '.join(changed)}: name another folder")
    elif folder.exists() and any(folder.iterdir()):
        raise Failure(f"{folder} is not empty, and holds no run: name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    write(path, json.dumps(new, indent=1))
