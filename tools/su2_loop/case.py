"""The user's case: a configuration, its mesh, and the other files that it names."""

import filecmp
import math
from pathlib import Path

from .config import Changes, Config, listed
from .files import open_text
from .mesh import Mesh, marker_name
from .messages import Failure, warn

# The number of words for each marker in the lists that have more than its name.
WIDTHS = {
    "MARKER_HEATFLUX": 2,
    "MARKER_ISOTHERMAL": 2,
    "MARKER_HEATTRANSFER": 3,
    "MARKER_SMOLUCHOWSKI_MAXWELL": 2,
    "MARKER_INLET": 6,
    "MARKER_SUPERSONIC_INLET": 6,
    "MARKER_OUTLET": 2,
    "MARKER_PERIODIC": 11,
    "MARKER_ACTDISK": 8,
}

NO_SLIP_WALLS = "MARKER_HEATFLUX", "MARKER_ISOTHERMAL", "MARKER_HEATTRANSFER", "MARKER_SMOLUCHOWSKI_MAXWELL"

PERFECT_GASES = "STANDARD_AIR", "IDEAL_GAS"

# In US units a mesh is in inches, and SU2 computes and writes in feet.
INCHES_IN_A_FOOT = 12.0


def with_extension(name: str, known: tuple[str, str], extension: str) -> str:
    """SU2 takes the known extensions off a name, and adds that of the format."""
    return name.removesuffix(known[0]).removesuffix(known[1]) + extension


class Case:
    def __init__(self, path: Path, config: Config) -> None:
        self.path, self.config = path, config
        self.solver = config.choice("SOLVER", "")
        self.is_turbulent = self.solver in ("RANS", "INC_RANS")
        self.is_compressible = self.solver in ("EULER", "NAVIER_STOKES", "RANS")
        gas = config.choice("FLUID_MODEL", "STANDARD_AIR")
        self.is_perfect_gas = self.is_compressible and gas in PERFECT_GASES
        self.gamma = 1.4 if gas == "STANDARD_AIR" else config.number("GAMMA_VALUE", 1.4)
        # The mesh's lengths over those in SU2's output.
        self.scale = INCHES_IN_A_FOOT if config.choice("SYSTEM_MEASUREMENTS", "SI") == "US" else 1.0
        name = config.word("MESH_FILENAME", "mesh")
        self.mesh = Mesh(self.find("MESH_FILENAME", with_extension(name, (".su2", ".cgns"), ".su2"), name))

    def find(self, key: str, *names: str) -> Path:
        """The first of these files that lies beside the configuration, or else in the current folder."""
        for name in names:
            found = [path for path in (self.path.parent / name, Path(name)) if path.is_file()]
            if len(found) == 2 and not filecmp.cmp(found[0], found[1]):
                warn(f"{key} is taken to name {found[0]}, and not the other {name} in the current folder")
            if found:
                return found[0]
        raise Failure(f"{self.path}: there is no file {self.path.parent / names[0]}, which SU2 reads for {key}")

    def records(self, key: str) -> list[list[str]]:
        """The entries of a list of markers. SU2 passes over those that the mesh lacks, and so does this."""
        return [record for record in self.config.records(key, WIDTHS.get(key, 1)) if record[0] in self.mesh.markers]

    def markers(self, *keys: str) -> list[str]:
        return list(dict.fromkeys(record[0] for key in keys for record in self.records(key)))

    def angles(self) -> tuple[float, float]:
        """The angles of attack and of sideslip that define drag and lift, in radians."""
        alpha, beta = self.config.number("AOA", 0), self.config.number("SIDESLIP_ANGLE", 0)
        if self.solver.startswith("INC_"):
            x, y, z, *_ = self.config.numbers("INC_VELOCITY_INIT", 1) + [0, 0]
            alpha, beta = (math.degrees(math.atan(v / (x or 1e-10))) for v in (z if self.mesh.dim == 3 else y, y))
        alpha, beta = alpha + self.mesh.offsets["AOA_OFFSET"], beta + self.mesh.offsets["AOS_OFFSET"]
        return math.radians(alpha), math.radians(beta) if self.mesh.dim == 3 else 0.0

    def split_disk(self) -> str | None:
        """The marker of an actuator disk that is a single surface in the mesh, and which SU2 splits into two."""
        disks = [] if self.config.is_on("ACTDISK_DOUBLE_SURFACE") else self.markers("MARKER_ACTDISK")
        return disks[0] if disks else None

    def restart(self) -> Path | None:
        """The flow that the configuration starts from. In that of an adjoint, RESTART_SOL is about the adjoint."""
        if not self.config.is_on("RESTART_SOL") or self.config.choice("MATH_PROBLEM", "DIRECT") != "DIRECT":
            return None
        extension = ".dat" if self.config.is_on("READ_BINARY_RESTART", True) else ".csv"
        name = with_extension(self.config.word("SOLUTION_FILENAME", "solution"), (".dat", ".csv"), extension)
        return self.find("RESTART_SOL= YES", name)

    def inputs(self) -> dict[str, list[Path]]:
        """The files besides the mesh and the restart that SU2 reads, by the keys that name them."""
        config, names = self.config, {}
        if config.is_on("SPECIFIED_INLET_PROFILE"):
            names["INLET_FILENAME"] = [config.word("INLET_FILENAME", "inlet.dat")]
        disk = config.choice("ACTDISK_TYPE", "") if config.words("MARKER_ACTDISK") else ""
        if disk == "VARIABLE_LOAD":
            names["ACTDISK_FILENAME"] = [config.word("ACTDISK_FILENAME", "actdiskinput.dat")]
        if disk == "BLADE_ELEMENT":
            names["BEM_PROP_FILENAME"] = [config.word("BEM_PROP_FILENAME", "prop_geom_alfclcd_data.txt")]
        if config.choice("FLUID_MODEL", "") in ("DATADRIVEN_FLUID", "FLUID_FLAMELET"):
            names["FILENAMES_INTERPOLATOR"] = config.words("FILENAMES_INTERPOLATOR")
        return {key: [self.find(key, name) for name in group] for key, group in names.items() if group}

    def fixed_markers(self, inputs: dict[str, list[Path]]) -> list[str]:
        """The markers whose vertices SU2 must find again: in an inlet profile, or on a disk's other side."""
        names = []
        if "INLET_FILENAME" in inputs and self.config.choice("INLET_INTERPOLATION_FUNCTION", "NONE") == "NONE":
            with open_text(inputs["INLET_FILENAME"][0]) as lines:
                names += [marker_name(line.partition("=")[2]) for line in lines if "MARKER_TAG=" in line]
        if not self.split_disk():
            names += [name for record in self.records("MARKER_ACTDISK") for name in record[:2]]
        return [name for name in dict.fromkeys(names) if name in self.mesh.markers]


def copies(inputs: dict[str, list[Path]]) -> tuple[dict[str, Path], Changes]:
    """Names for the inputs within a run's folder, and the options that lead a cycle to them.

    A full path would not do, since SU2 splits a value at each space, colon or bracket.
    """
    files: dict[str, Path] = {}
    options = {}
    for key, paths in inputs.items():
        names = [f"inputs/{key.lower()}-{number}{path.suffix}" for number, path in enumerate(paths, 1)]
        files |= dict(zip(names, paths))
        options[key] = listed(f"../{name}" for name in names)
    return files, options
