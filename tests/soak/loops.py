"""One loop: a seed chooses the shape, its placement, the demand and the options, and five cycles are run and judged."""

import json
import math
import random
import re
import resource
import shlex
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import domains
import judge
import meshes
import numpy as np
from demands import Demand
from judge import Fault
from scipy.spatial.transform import Rotation
from shapes import log_uniform

CYCLES = 5
# So many consecutive seeds share a first mesh, which costs as much to make as a loop does to run.
LOOPS_PER_DOMAIN = 2
# Seconds on the clock after which a job is taken to hang.
TIME_LIMIT = 120
# A metric that is followed as given may give so many times the last cycle's vertices in an earlier one.
OVERSHOOT = 3
# A loop ends at a mesh with so many times the count that was drawn for it. No metric that is given means as many.
RUNAWAY = 15
# Layers grow fast, by dimension, so that loops with them stay small.
WALL_GROWTH = {2: 1.4, 3: 1.8}
# If riemesh says that layers need more vertices, the loop asks for so many times that number, as a user would.
LAYER_ALLOWANCE = 1.3
# What a loop may use besides meshes, fields and metrics.
FEATURES = ("surface", "step", "layers")


@dataclass(frozen=True)
class Placement:
    """Takes a shape from its own coordinates to the mesh's."""

    rotation: np.ndarray
    scale: float
    offset: np.ndarray

    def __call__(self, points):
        return self.scale * points @ self.rotation.T + self.offset

    def back(self, points):
        return (points - self.offset) @ self.rotation / self.scale


@dataclass(frozen=True)
class Job:
    """One run of the command."""

    cycle: int
    # Vertices in and out, together.
    size: int
    seconds: float


@dataclass
class Outcome:
    seed: int
    title: str
    # Jobs of one class are compared for time.
    time_class: str
    jobs: list[Job] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # What riemesh warned of, in any cycle.
    warnings: list[str] = field(default_factory=list)


class Loop:
    def __init__(self, seed, features, cache):
        self.seed = seed
        self.domain = domains.domain(seed // LOOPS_PER_DOMAIN, cache)
        self.dim = self.domain.first.dim
        self.geometry = self.choose_geometry(features)
        self.placement = self.choose_placement()
        self.first = self.domain.first.moved(self.placement)
        self.reference = self.domain.reference.moved(self.placement)
        self.demand = self.choose_demand()
        # The metric "as given" has no count.
        self.drive = self.stream("drive").choice(["field"] * 3 + ["metric", "as given" if self.dim == 2 else "metric"])
        self.layers = self.choose_layers(features)
        self.flags, self.frozen = self.choose_frozen()
        self.fixed_points = {point for elements in self.frozen.values() for element in elements for point in element}
        least = 900 if self.dim == 2 else 1800
        self.vertices = round(least * self.stream("count").uniform(1, 1.5) * (3 if self.layers else 1))
        self.vertices += 2 * len(self.fixed_points)

    def stream(self, topic):
        """Each choice has a generator of its own, so that a new choice leaves a seed's other ones as they were."""
        return random.Random(f"{topic} {self.seed}")

    def choose_geometry(self, features):
        rng = self.stream("geometry")
        plain, true = rng.choice(["first", "first", "none"]), rng.choice(["surface", "step", None, None, None])
        return true if true in features and (true != "step" or self.dim == 3) else plain

    def choose_placement(self):
        rng, dim = self.stream("placement"), self.dim
        if self.geometry == "step" or rng.random() < 0.5:
            return Placement(np.eye(dim), 1.0, np.zeros(dim))
        turn = [rng.uniform(-2, 2) * (dim == 3 or axis == 2) for axis in range(3)]
        scale = log_uniform(rng, 1e-3, 1e3)
        offset = scale * np.array([rng.uniform(-5, 5) for _ in range(dim)])
        return Placement(Rotation.from_rotvec(turn).as_matrix()[:dim, :dim], scale, offset)

    def periodic_coordinates(self, points):
        """The shape's coordinates, folded so that periodic twins have the same."""
        points = self.placement.back(points)
        if self.domain.periodic_shift:
            points[:, 0] = 0.5 + np.sin(math.tau * points[:, 0]) / math.tau
        elif angle := self.domain.periodic_angle:
            polar = angle / 2 + angle / math.tau * np.sin(math.tau * np.arctan2(points[:, 1], points[:, 0]) / angle)
            points = meshes.norm(points)[:, None] * np.c_[np.cos(polar), np.sin(polar)]
        return points

    def choose_demand(self):
        """The front passes through a point of a wall. It is straight or wavy, and stands still or drifts."""
        rng, scale, is_2d = self.stream("demand"), self.placement.scale, self.dim == 2
        wall_vertices = np.unique(self.first.surface.tagged(self.domain.walls).vertices)
        origin = self.periodic_coordinates(self.first.points[[rng.choice(wall_vertices)]])[0]
        normal, along = np.linalg.qr([[rng.gauss(0, 1) for _ in range(2)] for _ in range(self.dim)])[0].T
        amplitude, waves = rng.choice([0, rng.uniform(0.02, 0.1)]), rng.uniform(3, 7)
        shift, drift = rng.uniform(-0.03, 0.03), rng.choice([0, 0, rng.uniform(-0.03, 0.03)])

        def front(points, cycle):
            offsets = self.periodic_coordinates(points) - origin
            return scale * (offsets @ normal + amplitude * np.sin(waves * offsets @ along) + shift + drift * cycle)

        has_layer = rng.random() < 0.65 and not self.domain.is_hybrid
        walls = [tag for tag in self.domain.walls if rng.random() < 0.7] or self.domain.walls
        extent = float(np.ptp(self.domain.first.points, axis=0).max())
        return Demand(
            length=scale,
            front=front,
            front_width=scale * (log_uniform(rng, 1e-3, 3e-2) if is_2d else log_uniform(rng, 1e-2, 6e-2)),
            walls=walls if has_layer else [],
            layer_width=scale * (log_uniform(rng, 1e-4, 1e-2) if is_2d else log_uniform(rng, 3e-3, 5e-2)),
            far_size=scale * extent * (rng.uniform(0.05, 0.1) if is_2d else rng.uniform(0.15, 0.25)),
            slope=rng.uniform(0.3, 0.8),
        )

    def choose_layers(self, features):
        """The value of --layers, if the loop asks for a wall layer by its first height."""
        kind = self.stream("layers").choice(["simplices", "hybrid", None, None])
        return kind if "layers" in features and self.demand.walls and self.drive != "as given" else None

    def choose_frozen(self):
        """The flags that freeze a part, and by kind the elements that must then stay."""
        rng, first = self.stream("frozen"), self.first
        simplex, facet = meshes.SIMPLEX[self.dim], meshes.SIMPLEX[self.dim - 1]
        rows = {name: block.vertices for name, block in first.cells.items() if name != simplex}
        cells, facets, flags = first.blocks[simplex], first.blocks[facet], []
        choice = rng.choice(["boundary", "part"] + [None] * 5)
        if self.layers or self.geometry in FEATURES:
            choice = None
        if choice == "boundary":
            tag = rng.choice(sorted(set(facets.tags.tolist()) - set(domains.PERIODIC_TAGS)))
            flags, rows[facet] = ["--freeze-boundaries", tag], facets.vertices[facets.tags == tag]
        elif choice == "part" and cells.tags.max() > 1:
            tag = rng.randint(1, cells.tags.max())
            flags, rows[simplex] = ["--freeze-regions", tag], cells.vertices[cells.tags == tag]
        elif choice == "part":
            middle, half = rng.choice(first.points), rng.uniform(0.1, 0.3) * self.placement.scale
            inside = (abs(first.points - middle) < half).all(axis=1)
            flags = ["--freeze-box=" + ",".join(map(repr, np.r_[middle - half, middle + half].tolist()))]
            rows[simplex] = cells.vertices[inside[cells.vertices].all(axis=1)]
        return flags, {name: judge.element_set(first, chosen) for name, chosen in rows.items()}

    @property
    def title(self):
        words = [f"{self.dim}D {self.domain.name}", self.drive, f"geometry {self.geometry}"]
        words += ["wall layer"] * bool(self.demand.walls) + [f"layers {self.layers}"] * bool(self.layers)
        return ", ".join(words + [str(flag).split("=")[0].lstrip("-") for flag in self.flags[:1]])

    def write_geometry(self, folder):
        """Returns the flags that name it."""
        if self.geometry == "none":
            return []
        name = {"first": "0.mesh", "step": "shape.step", "surface": "shape.stl" if self.dim == 3 else "curves.mesh"}
        path = folder / name[self.geometry]
        if self.geometry == "step":
            shutil.copyfile(self.domain.step_file, path)
        elif path.suffix == ".stl":
            meshes.write_stl(path, self.reference.surface)
        elif self.geometry == "surface":
            meshes.write_mesh(path, self.reference)
        return ["--geometry", path.name]

    def arguments(self, cycle):
        """Cycle n makes n.mesh, and its metric n.metric.sol, from the mesh before it and n.input.sol."""
        verb, flag = ("adapt", "--fields") if self.drive == "field" else ("remesh", "--metric")
        words = [verb, f"{cycle - 1}.mesh", flag, f"{cycle}.input.sol", *self.flags]
        if self.drive != "as given":
            words += ["--vertices", self.vertices]
        if self.domain.is_periodic:
            words += ["--periodic", ":".join(map(str, domains.PERIODIC_TAGS))]
        if self.layers:
            words += ["--walls", ",".join(map(str, self.demand.walls)), "--wall-height", self.first_height]
            words += ["--layers", self.layers, "--wall-growth", WALL_GROWTH[self.dim]]
        return [*words, "-o", f"{cycle}.mesh", "--metric-out", f"{cycle}.metric.sol", "--threads", 1]

    @property
    def first_height(self):
        return self.demand.layer_width / 3

    def periodic_motion(self, points):
        matrix = domains.periodic_motion(self.domain.periodic_shift, self.domain.periodic_angle)[: self.dim]
        return self.placement(self.placement.back(points) @ matrix[:, : self.dim].T + matrix[:, 3])

    def faults_of(self, mesh, metric, warnings):
        if faults := judge.validity(mesh):
            return faults
        is_fixed = np.array([tuple(point) in self.fixed_points for point in mesh.points.tolist()])
        faults = judge.shape(mesh, self.first.surface, self.reference.surface, self.geometry in FEATURES)
        faults += judge.crossing_walls(mesh) + judge.quality(mesh, metric, is_fixed, warnings, bool(self.layers))
        # Kept layers move on to a true geometry with their wall.
        faults += [] if self.geometry in FEATURES else judge.kept(mesh, self.frozen)
        if self.drive != "as given":
            faults += judge.count(mesh, self.vertices)
        if self.domain.is_periodic:
            faults += judge.periodic(mesh, domains.PERIODIC_TAGS, self.periodic_motion)
        if self.layers:
            faults += judge.wall_layer(mesh, self.demand.walls, self.first_height)
        return faults

    def run(self, program, folder: Path):
        """Leaves every cycle's files in `folder`, with the commands in commands.sh."""
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        outcome = Outcome(self.seed, self.title, f"{self.dim}D {'adapt' if self.drive == 'field' else 'remesh'}")
        mesh, geometry, counts = self.first, self.write_geometry(folder), []
        meshes.write_mesh(folder / "0.mesh", mesh)
        for cycle in range(1, CYCLES + 1):
            values = self.demand.field(mesh, cycle) if self.drive == "field" else self.demand.metric(mesh, cycle)
            meshes.write_solution(folder / f"{cycle}.input.sol", self.dim, values)
            summary, seconds = run_command(program, self.arguments(cycle) + geometry, folder)
            if needed := re.search(r"too few for the wall layers.*need about (\d+)", summary.get("error", "")):
                self.vertices = round(LAYER_ALLOWANCE * int(needed[1]))
                summary, seconds = run_command(program, self.arguments(cycle) + geometry, folder)
            if "error" in summary:
                outcome.faults.append(Fault("refusal", f"cycle {cycle}: {summary['error']}"))
                return outcome
            before, mesh = len(mesh.points), meshes.read_mesh(folder / f"{cycle}.mesh")
            outcome.jobs.append(Job(cycle, before + len(mesh.points), seconds))
            outcome.warnings += summary["warnings"]
            counts.append(len(mesh.points))
            if len(mesh.points) > RUNAWAY * self.vertices:
                outcome.faults.append(Fault("overshoot", f"cycle {cycle}: {len(mesh.points)} vertices"))
                return outcome
            metric = meshes.read_metric(folder / f"{cycle}.metric.sol", self.dim)
            faults = self.faults_of(mesh, metric, summary["warnings"])
            outcome.faults += [Fault(fault.kind, f"cycle {cycle}: {fault.text}") for fault in faults]
            if any(fault.kind == "invalid" for fault in faults):
                return outcome
        if self.drive == "as given" and max(counts) > OVERSHOOT * counts[-1]:
            outcome.faults.append(Fault("overshoot", f"one metric gave {counts} vertices in turn"))
        return outcome


def run_command(program, words, folder):
    """The command's JSON summary, and its processor time in seconds."""

    def children_seconds():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    words = [str(word) for word in words]
    with open(folder / "commands.sh", "a") as script:
        print('"${RIEMESH:-riemesh}"', shlex.join(words), file=script)
    start = children_seconds()
    try:
        words = [program, *words, "--memory-limit", "0.1", "--json"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=TIME_LIMIT, check=False)
    except subprocess.TimeoutExpired:
        return {"error": f"no answer in {TIME_LIMIT} s"}, TIME_LIMIT
    summary = (
        {"error": f"exit {done.returncode}: {done.stderr.strip()}"} if done.returncode else json.loads(done.stdout)
    )
    return summary, children_seconds() - start
