"""Reading and writing text and tables."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO


def open_text(path: Path) -> TextIO:
    """As in SU2, only a line feed ends a line. Bytes that are not UTF-8 are kept, and `write` gives them back."""
    return path.open(encoding="utf-8-sig", errors="surrogateescape", newline="\n")


def write(path: Path, text: str | Iterable[str]) -> None:
    """The file appears whole or not at all, so its presence shows that a step is done."""
    draft = path.with_name(path.name + ".part")
    with draft.open("w", encoding="utf-8", errors="surrogateescape", newline="\n") as out:
        out.writelines([text] if isinstance(text, str) else text)
    draft.replace(path)


def read_table(path: Path) -> tuple[list[str], list[list[float]]]:
    with open_text(path) as lines:
        rows = csv.reader(lines)
        return [name.strip(' "') for name in next(rows)], [[float(value) for value in row] for row in rows if row]


def write_restart(path: Path, names: list[str], rows: Iterable[list[float]]) -> None:
    """Writes a table whose first column, PointID, is numbered anew."""
    lines = (",".join(map(repr, [number, *row[1:]])) + "\n" for number, row in enumerate(rows))
    write(path, [",".join(f'"{name}"' for name in names) + "\n", *lines])
