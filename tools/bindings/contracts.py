"""Adds to each function's comment in riemesh.h who owns its pointers, and the statuses that it may return.

tests/hosts/random.c fails if a call returns one that is not listed.
"""

import re
import textwrap

from .header import Function, functions

# For each status but ARGUMENT, which any call may return: the names of the functions that may return it too.
COMPUTES = "check|inspect|get_(figure|goal|histogram|gradients|hessians|wall_distance|marks|cell_.*)|estimate|compute_.*|accumulate|remesh|transfer"
COMPUTES += "|start_window|adapt_windows|(count|get)_(faces|list)"
COMPUTES += "|(adjust|intersect)_metric|solve.*|evaluate_goal|assess.*|measure_error|refine.*|set_geometry"
FILES = "(read|write)_.*"
TAKES = f"{COMPUTES}|{FILES}|add_.*|set_(vertices|field|metric|global_numbers).*|get_field(_.*)?"
NEEDS_NOTHING = (
    "create|set_(index_base|option|integer|real|progress|log|projection|projector|function|equation|vertices.*)"
)
NEEDS_NOTHING += (
    "|get_(option|warnings|dimension)|count_(vertices|cells|facets|fields)|clear_metric|read_(mesh|geometry)"
)
STATUSES = {
    "INPUT": f"{TAKES}|set_(coefficient|condition|.*goal).*",
    "ORDER": f"(?!({NEEDS_NOTHING})$).*",
    "IO": FILES,
    "LIMIT": f"{TAKES}|get_global_numbers",
    "FAILED": f"{COMPUTES}|{FILES}|advise",
    "CANCELLED": f"{COMPUTES}|{FILES}",
}


def statuses(function: Function) -> list[str]:
    """Without their prefix."""
    name = function.name.removesuffix("_i64")
    has_capacity = any(p.name.endswith("capacity") for p in function.parameters)
    found = [status for status, names in STATUSES.items() if re.fullmatch(names, name)]
    return ["ARGUMENT", *found, *["CAPACITY"] * has_capacity]


def contract(function: Function) -> list[str]:
    """The lines to add."""
    pointers = [p for p in function.parameters if p.stars == "*" and p.kind not in ("riemesh", "void")]
    lines = []
    if read := [f"`{p.name}`" for p in pointers if p.const]:
        lines.append(f"Reads, and does not keep: {', '.join(read)}.")
    written = []
    for p in (p for p in pointers if not p.const):
        earlier = function.parameters[: function.parameters.index(p)]
        capacity = next((q.name for q in reversed(earlier) if q.name.endswith("capacity")), None)
        written.append(f"`{p.name}` (up to `{capacity}` entries)" if capacity else f"`{p.name}` (one entry)")
    if written:
        lines.append(f"Writes to the host's {', '.join(written)}.")
    lines.append(f"Errors: {', '.join(statuses(function))}.")
    return textwrap.wrap(" ".join(lines), 117)


def stated(header: str) -> str:
    """The header, with the contract of each function that returns a status."""
    for function in functions(header):
        if function.result == "int" and function.parameters and function.name != "fail":
            end = f" */\nint riemesh_{function.name}("
            header = header.replace(end, "".join(f" * {line}\n" for line in contract(function)) + end)
    return header
