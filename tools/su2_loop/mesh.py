"""Meshes in SU2's own format: what the loop must know of them, and the form in which both programs read them alike."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from .config import leading_number
from .files import open_text, write
from .messages import Failure

# The angles in degrees that a mesh adds to the configuration's angles of attack and of sideslip.
OFFSETS = "AOA_OFFSET", "AOS_OFFSET"

KEYWORD = re.compile(r"\s*(\w+)\s*=(.*)")

# The number of corners of each facet, by its VTK type.
FACET_CORNERS = {3: 2, 5: 3, 9: 4}

# The corners of the simplices that fill each of SU2's cells, by its VTK type.
PARTS = {
    5: ["012"],
    9: ["012", "023"],
    10: ["0123"],
    12: ["0126", "0236", "0376", "0746", "0456", "0516"],
    13: ["0123", "1234", "2345"],
    14: ["0124", "0234"],
}


def marker_name(value: str) -> str:
    """SU2 takes the spaces out of a marker's name."""
    return value.replace(" ", "").strip()


def sections(path: Path) -> Iterator[tuple[str, str, Iterator[list[str]]]]:
    """Each keyword with its value, and with its rows if the value counts some. The file is never held whole."""
    with open_text(path) as lines:
        for line in lines:
            if "=" in line and (found := KEYWORD.match(line)):
                key, value = found[1].upper(), found[2]
                # SU2 does not see an offset that is indented, is in small letters or has a space before its sign.
                if key in OFFSETS and not line.startswith(f"{key}="):
                    continue
                count = int(leading_number(value) or 0) if key in ("NPOIN", "NELEM", "MARKER_ELEMS") else 0
                yield key, value, islice(filter(None, (row.partition("%")[0].split() for row in lines)), count)


class Mesh:
    """The size, offsets and markers of a mesh. Its points and cells are read when they are needed."""

    def __init__(self, path: Path) -> None:
        self.path, self.dim, self.vertices = path, 0, 0
        self.offsets = dict.fromkeys(OFFSETS, 0.0)
        # The facets of each marker that has any.
        self.markers: dict[str, list[list[int]]] = {}
        try:
            self.read()
        except (ValueError, KeyError) as fault:
            raise Failure(f"{path}: a marker has a facet that cannot be read: {fault}") from None
        if self.dim not in (2, 3) or not self.vertices:
            raise Failure(f"{path} is no mesh in SU2's text format: it lacks NDIME= or NPOIN=")

    def read(self) -> None:
        name = ""
        for key, value, rows in sections(self.path):
            number = leading_number(value) or 0.0
            if key == "NZONE" and number > 1:
                raise Failure(f"{self.path} has {number:g} zones, and the loop adapts only a single zone")
            if key == "NDIME":
                self.dim = int(number)
            elif key == "NPOIN":
                self.vertices = int(number)
            elif key in OFFSETS:
                self.offsets[key] += number
            elif key == "MARKER_TAG":
                name = marker_name(value)
            elif key == "MARKER_ELEMS":
                for kind, *corners in rows:
                    facet = [int(corner) for corner in corners[: FACET_CORNERS[int(kind)]]]
                    self.markers.setdefault(name, []).append(facet)

    def rows(self, wanted: str) -> Iterator[list[str]]:
        return chain.from_iterable(rows for key, _, rows in sections(self.path) if key == wanted)

    @cached_property
    def points(self) -> list[list[float]]:
        return [[float(x) for x in row[: self.dim]] for row in self.rows("NPOIN")]

    def vertices_of(self, marker: str) -> list[int]:
        return sorted(set(chain.from_iterable(self.markers[marker])))

    def rim_of(self, marker: str) -> set[int]:
        """The vertices on the edge of a marker's surface, or at the ends of its line."""
        facets = self.markers[marker]
        sides = Counter(frozenset((facet * 2)[at : at + self.dim - 1]) for facet in facets for at in range(len(facet)))
        return {vertex for side, count in sides.items() if count == 1 for vertex in side}

    def dual_volumes(self) -> list[float]:
        """Each cell's volume is shared equally among its corners."""
        points, volumes = self.points, [0.0] * self.vertices
        for kind, *numbers in self.rows("NELEM"):
            parts = PARTS[int(kind)]
            corners, volume = [int(number) for number in numbers[: int(max("".join(parts))) + 1]], 0.0
            for part in parts:
                origin, *others = (points[corners[int(corner)]] for corner in part)
                a, b, *c = ([x - x0 for x, x0 in zip(point, origin)] for point in others)
                if self.dim == 2:
                    volume += abs(a[0] * b[1] - a[1] * b[0]) / 2
                else:
                    volume += abs(sum(c[0][i] * (a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2]) for i in range(3))) / 6
            for corner in corners:
                volumes[corner] += volume / len(corners)
        return volumes


def copy_mesh(source: Path, target: Path, offsets: dict[str, float]) -> None:
    """Copies a mesh with its markers named as SU2 names them, and with these offsets in place of its own."""

    def lines() -> Iterator[str]:
        with open_text(source) as text:
            for line in text:
                found = KEYWORD.match(line) if "=" in line else None
                key = found[1].upper() if found else ""
                if found and key == "MARKER_TAG":
                    yield f"MARKER_TAG= {marker_name(found[2])}\n"
                elif key not in OFFSETS:
                    yield line
                if key == "NDIME":
                    yield from (f"{name}= {angle!r}\n" for name, angle in offsets.items() if angle)

    write(target, lines())
