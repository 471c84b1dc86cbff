"""The reader of configurations, against SU2's own echo of what it has read."""

import random
import re
from pathlib import Path

import pytest
from su2_cases import run, write_mesh
from su2_loop.case import Case
from su2_loop.config import Config
from su2_loop.messages import Failure

KINDS = {
    "Euler wall": "MARKER_EULER",
    "Far-field": "MARKER_FAR",
    "Symmetry plane": "MARKER_SYM",
    "Heat flux wall": "MARKER_HEATFLUX",
    "Heat transfer wall": "MARKER_HEATTRANSFER",
    "Outlet boundary": "MARKER_OUTLET",
}

START = "SOLVER= NAVIER_STOKES\nREYNOLDS_NUMBER= 100\nCONV_NUM_METHOD_FLOW= JST\n"

COMMENTS = r"""% copied from D:\cases\bump\
AOA= 3.0
   % MACH_NUMBER= 9 \
MACH_NUMBER= 0.6 % = 204 m/s
MARKER_FAR= ( a, \ % upstream
% b, \
   c, \ d
   % e
 f )
MARKER_EULER= g % see C:\notes
  h
MARKER_SYM= i \

ITER= 17
GAMMA_VALUE= 1.2
MESH_FILENAME= bump_0.5
MARKER_OUTLET= j, 1e5 \\"""

WORDS = (
    "% caf\udce9 \x0c AOA= 1 \u2028 AOA= 2\r\n"
    "\t(aoa) :=\t{-2.5d1}\r\n"
    ",,()\r\n"
    "Mach_Number=+.75E0x\r\n"
    'MARKER_FAR= {a:b}(c)\t[d],"e";;f\vg\r\n'
    "MARKER_EULER= NONE\r\n"
    "MARKER_SYM= 'h i' % not one word, as blanks follow the quote\r\n"
    "MARKER_HEATTRANSFER= Wall 10 300 wall 5 300\r\n"
    "MESH_FILENAME= 'my (old) mesh.su2'  \r\n"
    "FLUID_MODEL= ( IDEAL_GAS )\r\n"
    "GAMMA_VALUE= 1.25\r\n"
)


def respelled(seed):
    """A configuration whose delimiters, comments, continuations and capitals are chosen at random."""
    choose = random.Random(seed).choice
    gaps = [" ", ", ", "\t", ":", ") (", "}{", " \\\n", "\\ lost\n", " \\ % lost\n% lost, \\\n", "\\\n \\\n"]
    options = {"AOA": [str(seed)], "MACH_NUMBER": ["0.3"], "ITER": [str(10 + seed)]}
    for key, values in ("EULER", []), ("FAR", []), ("SYM", []), ("HEATFLUX", ["0"]), ("OUTLET", ["1e5"]):
        options[f"MARKER_{key}"] = [word for n in range(12) for word in (f"{key.title()}{n}", *values)]
    text = ""
    for key, words in options.items():
        text += "".join(choose([letter, letter.lower()]) for letter in key) + choose(["=", " = ", "\t="])
        text += "".join(choose(gaps) + word for word in words) + choose(["", " )", " % a note"])
        text += choose(["\n", "\r\n", "\n\n", "\n% AOA= 9 \\\n"])
    return text


def echo(config):
    done = run("SU2_CFD", "--dryrun", config)
    assert done.returncode == 0, done.stdout + done.stderr
    patterns = {
        "mach": r"Mach number: (\S+)\.\n",
        "angle": r"\(AoA\): (\S+) deg",
        "iterations": r"subiterations: (\d+)",
        "gamma": r"Spec\. Heat Ratio.*?(\S+)\|\n",
    }
    facts = {name: float(re.search(pattern, done.stdout)[1]) for name, pattern in patterns.items()}
    facts["mesh"] = re.search("Input mesh file name: (.*)", done.stdout)[1]
    kind = None
    for title, name in re.findall(r"(?m)^\| *(.*?)\| *(.*)\|$", done.stdout.split("Marker Name|")[1].split("\n\n")[0]):
        kind = KINDS[title] if title else kind
        facts.setdefault(kind, []).append(name)
    return facts


def reading(path):
    case = Case(path, config := Config.read(path))
    facts = {"mach": config.number("MACH_NUMBER", 0), "angle": config.number("AOA", 0), "gamma": case.gamma}
    facts |= {"iterations": config.number("ITER", 1000), "mesh": case.mesh.path.name}
    widths = {"MARKER_HEATFLUX": 2, "MARKER_OUTLET": 2, "MARKER_HEATTRANSFER": 3}
    markers = {key: [record[0] for record in config.records(key, widths.get(key, 1))] for key in KINDS.values()}
    return facts | {key: names for key, names in markers.items() if names}


def save(text, name="given.cfg"):
    Path(name).write_bytes(text.encode(errors="surrogateescape"))
    return Path(name)


@pytest.mark.parametrize("text", [COMMENTS[:-1], WORDS, respelled(1)], ids=["comments", "words", "random"])
def test_su2_reads_the_same_in_the_file_and_in_its_copy(text):
    write_mesh("bump_0.5.su2")
    write_mesh("my (old) mesh.su2")
    given = save(START + text)
    copy = save(Config.read(given).text(), "copy.cfg")
    assert reading(given) == echo(given) == echo(copy)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AOA= 1\naoa= 1\n", "line 6: AOA is set a second time"),
        ("AOA= 1 % from C:\\cases\nITER= 5\n", "line 6 has '=', but the backslash in line 5"),
        ("MARKER_FAR= a \\\n% was = b\nc\n", "line 6 has '='"),
        ("MARKER_FAR= ( )\n", "line 5: MARKER_FAR has no value"),
        ("# a comment\n", "line 5: '# a comment' is not KEY= VALUE"),
    ],
)
def test_what_su2_refuses_is_refused(text, message):
    given = save(START + "MACH_NUMBER= 0.5\n" + text)
    done = run("SU2_CFD", "--dryrun", given)
    assert done.returncode and re.search("SetConfig_Parsing|TokenizeString", done.stdout + done.stderr)
    with pytest.raises(Failure, match=re.escape(message)):
        Config.read(given)
