"""The record of a run: a line on the screen for each cycle, history.csv and history.svg."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .files import write

Row = dict[str, Any]


def heading(goal: str, is_turbulent: bool) -> str:
    return f"cycle  vertices  {goal:>14}  iterations  residual" + "      y+" * is_turbulent


def line(row: Row) -> str:
    goal = "not settled" if row["goal"] is None else f"{row['goal']:.8g}"
    text = "{cycle:5}  {vertices:8}  {shown:>14}  {iterations:10}  {residual:8.2f}".format(shown=goal, **row)
    text += f"  {row['y_plus']:6.2f}" if row.get("y_plus") else ""
    return text + ("" if row["converged"] else "  not converged")


def save(folder: Path, rows: list[Row], goal: str) -> None:
    lines: list[list[Any]] = [list(rows[0])]
    lines += ([round(v, 12) if isinstance(v, float) else v for v in row.values()] for row in rows)
    write(folder / "history.csv", (",".join("" if v is None else str(v) for v in values) + "\n" for values in lines))
    if settled := [row for row in rows if row["goal"] is not None]:
        write(folder / "history.svg", picture(settled, goal))


def picture(rows: list[Row], goal: str) -> str:
    """The goal against vertices, as SVG. A cycle on which SU2 did not converge is a hollow dot."""

    def scale(values: list[float], start: int, end: int) -> Callable[[float], float]:
        low, high = min(values), max(values)
        return lambda value: start + (end - start) * ((value - low) / (high - low) if high > low else 0.5)

    counts, goals = [math.log(row["vertices"]) for row in rows], [row["goal"] for row in rows]
    x, y = scale(counts, 120, 600), scale(goals, 340, 50)
    parts = ['<rect width="640" height="410" fill="white"/>', f'<text x="345" y="25">{goal}</text>']
    parts.append('<text x="345" y="400">vertices</text>')
    for value in {min(goals) + (max(goals) - min(goals)) * k / 4 for k in range(5)}:
        parts.append(f'<path d="M100 {y(value):.1f}H620" stroke="#ddd"/>')
        parts.append(f'<text x="92" y="{y(value) + 4:.1f}" text-anchor="end">{value:.5g}</text>')
    for value in {min(counts) + (max(counts) - min(counts)) * k / 4 for k in range(5)}:
        parts.append(f'<path d="M{x(value):.1f} 35V355" stroke="#ddd"/>')
        parts.append(f'<text x="{x(value):.1f}" y="374">{math.exp(value):.0f}</text>')
    dots = [(round(x(count), 1), round(y(value), 1)) for count, value in zip(counts, goals)]
    parts.append(f'<polyline points="{" ".join(f"{a},{b}" for a, b in dots)}" fill="none" stroke="#17a"/>')
    for (a, b), row in zip(dots, rows):
        parts.append(
            f'<circle cx="{a}" cy="{b}" r="4" stroke="#17a" fill="{"#17a" if row["converged"] else "white"}"/>'
        )
        parts.append(f'<text x="{a + 12}" y="{b - 4}" fill="#17a" font-size="10">{row["cycle"]}</text>')
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 410" font-family="sans-serif" font-size="13"'
    return "\n".join([f'{head} text-anchor="middle">', *parts, "</svg>", ""])
