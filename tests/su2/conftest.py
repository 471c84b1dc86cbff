"""These tests need SU2_CFD and SU2_CFD_AD on the PATH, and the command riemesh built or named by RIEMESH."""

import os
import sys

import pytest
from su2_cases import ROOT, write_config, write_mesh

sys.path.insert(0, str(ROOT / "tools"))
os.environ["RIEMESH"] = os.path.abspath(os.environ.get("RIEMESH", ROOT / "target/release/riemesh"))

# Each run is one small process, for which Open MPI need not spend a second looking for a network.
os.environ |= {"OMP_NUM_THREADS": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self", "OMPI_MCA_osc": "^ucx"}


@pytest.fixture(autouse=True)
def channel(tmp_path, monkeypatch):
    """Each test starts in a folder of its own, with flow.cfg and mesh.su2."""
    monkeypatch.chdir(tmp_path)
    write_config()
    write_mesh()
