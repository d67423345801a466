"""Compile loops with Numba, which is slow to load and has no wheels for Intel Macs.

Whoever uses it asks `HAS_NUMBA` first, keeps a plain way for when it is absent, and imports its kernels late.
"""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

HAS_NUMBA = find_spec("numba") is not None


@functools.cache
def compiled(kernel: Callable[..., Any], variant: str = "", uses: ModuleType | None = None) -> Callable[..., Any]:
    """The kernel as machine code, which is made once on each kind of processor and then kept on disk.

    Give a `variant` for each set of argument types, and name the other module whose code the kernel `uses`.
    """
    import numba
    from llvmlite import binding

    # Numba names its files after the function. It would miss a change in another module, and jobs that compile
    # different variants at the same moment could overwrite each other's.
    version = binding.get_host_cpu_features().flatten()
    if uses is not None:
        version += Path(str(uses.__file__)).read_text(encoding="utf-8")
    named = FunctionType(kernel.__code__, kernel.__globals__)
    named.__qualname__ = f"{kernel.__name__}_{variant}_{hashlib.sha256(version.encode()).hexdigest()[:8]}"
    dispatcher = numba.njit(named, error_model="numpy", nogil=True)
    with contextlib.suppress(RuntimeError):  # No folder may be written.
        dispatcher.enable_caching()
    return dispatcher


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator, typed so that kernels may call the result without its first argument, as they must."""
    from numba import extending

    return extending.intrinsic(definition)
