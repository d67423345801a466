"""Importing this does the part of Numba's start-up that every job with a compiled kernel would otherwise repeat."""

import contextlib

# Any failure would end the fork server, and a job can still start Numba by itself.
with contextlib.suppress(Exception):
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
