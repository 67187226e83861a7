"""NumPy's integer types as casts inside kernels, where a type checker should see plain ints.

A signed cast keeps a literal from compiling a function a second time. An unsigned one spares an index the
test for being negative.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

int32, int64, uint32, uint64 = (
    cast(Callable[[Any], int], scalar) for scalar in (np.int32, np.int64, np.uint32, np.uint64)
)
