"""Error estimates, anisotropic metrics and remeshing, for meshes and fields in NumPy arrays.

`adapt`, `metric` and the other functions do one job each. `Adapter` is the C API's handle, call by call.
"""

from ._adapter import Adapter as Adapter
from ._constants import *  # noqa: F403
from ._errors import *  # noqa: F403
from ._handle import version as version
from ._jobs import *  # noqa: F403
from ._mesh import Mesh as Mesh
