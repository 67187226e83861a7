"""The decorators that every numba kernel of the distribution goes through.

numba's own cache raises where no folder is writable, and misses a change to a kernel that another
file inlined. Ours falls back to compiling, and is keyed on every source file that the kernel's file imports.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, types
from numba.core.runtime import rtsys
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's stubs leave out the options used here.
_njit: Any = numba.njit
_SOURCE_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(rb"^from ((?:planar_rst|supermoves|treewidth)\.[\w.]+) import", re.MULTILINE)

compile_listeners: list[Callable[[], None]] = []
"""Called whenever a kernel is not in the cache, just before it is compiled."""


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and release the GIL while running."""
    dispatcher = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


def leaf(function: Function) -> Function:
    """Compile a helper that allocates nothing, returns no array, and is only called by kernels.

    Without reference counting or a Python wrapper it compiles quickly and inlines to bare loops.
    """
    return _without_runtime(function, inline=True)


def subroutine(function: Function) -> Function:
    """Like `leaf`, for a helper with many callers that is too long to be copied into each."""
    return _without_runtime(function, inline=False)


def _without_runtime(function: Function, inline: bool) -> Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": inline}
    return cast(Function, _njit(error_model="numpy", **options)(function))


@intrinsic
def _load_flag(_typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 1)

    return types.uint8(flag), generate


@leaf
def is_raised(flag: Any) -> bool:
    """Read a one-byte array that another thread may set. A plain read could be hoisted out of the loop."""
    return _load_flag(flag) != 0  # type: ignore[call-arg]


class _KernelCache(caching.NullCache):
    """Opens numba's disk cache on first use, and does without it where that fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._disk: Any = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        loaded = None
        # An unwritable or damaged cache costs a compilation, never the run.
        with suppress(Exception):
            self._disk = self._disk or _open_disk_cache(self._function)
            # Finished code needs only the runtime. The public call would also import the whole compiler,
            # and SciPy with it, which takes longer than all else in a cached run.
            rtsys.initialize(target_context)
            loaded = self._disk._load_overload(sig, target_context)
        if loaded is None:
            for listener in compile_listeners:
                listener()
        return loaded

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            try:
                self._disk.save_overload(sig, cres)
            except (pickle.UnpicklingError, EOFError):
                self._disk.flush()
                self._disk.save_overload(sig, cres)


def _open_disk_cache(function: Callable[..., Any]) -> Any:
    disk: Any = caching.FunctionCache(function)
    source = Path(sys.modules[function.__module__].__file__ or "")
    disk._cache_file._source_stamp = _digest_with_imports(source)
    return disk


@cache
def _digest_with_imports(source: Path) -> str:
    seen, pending = {source}, [source]
    while pending:
        for module in _OWN_IMPORT.findall(_read(pending.pop())):
            path = _SOURCE_ROOT.joinpath(*module.decode().split(".")).with_suffix(".py")
            if path not in seen and path.exists():
                seen.add(path)
                pending.append(path)
    return hashlib.sha256(b"".join(_read(path) for path in sorted(seen))).hexdigest()


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()
