"""How kernels are compiled and where the machine code is cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

from hhc_cp.domain import rules, units
from hhc_cp.schedule import limits

Function = TypeVar("Function", bound=Callable[..., Any])

_EVERY: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = _EVERY | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

unsigned = cast(Callable[[int], int], np.uint32)
"""For an index in a hot loop. Numba first tests a signed one, which might count from the end."""
signed = cast(Callable[[int], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts.

    Counting references to a tuple of arrays would cost more than the work in most kernels.
    """
    return _compile_cached(function)


def inner_kernel(function: Function) -> Function:
    """An inlined kernel that only other kernels can call, which halves its time to compile."""
    return _compile_inner(function, forceinline=True)


def outlined_kernel(function: Function) -> Function:
    """An `inner_kernel` that is too large to copy into each of its callers."""
    return _compile_inner(function)


def _compile_inner(function: Function, **options: Any) -> Function:
    """Numba would compile a copy for each mix of integer widths and constants that it is given."""
    dispatcher: Any = numba.njit(**_INNER, **options)(function)
    resolve = dispatcher.get_call_template

    def resolve_widened(args: Any, keywords: Any) -> Any:
        plain = (types.unliteral(arg) for arg in args)
        return resolve(
            [types.int64 if isinstance(t, types.Integer) else t for t in plain], keywords
        )

    dispatcher.get_call_template = resolve_widened
    return cast(Function, dispatcher)


def _compile_cached(function: Function) -> Function:
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        compiler = numba.njit(cache=bool(folder), nogil=True, **_EVERY)
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = previous


@cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after all the package's source, or None to do without.

    Numba notices changes to a function's own file only, not to the kernels and constants that it
    uses, and would take code compiled without checks of indexes for code with them.
    """
    sources = [
        *sorted(package.glob("*.py")),
        *(Path(str(m.__file__)) for m in (limits, rules, units)),
    ]
    checked = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sources) + checked)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home)
    folder = root / "hhc-cp" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
