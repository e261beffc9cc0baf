"""How kernels are compiled and cached."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},  # Lets the sums of plain floats be vectorised.
    "no_cfunc_wrapper": True,
    "_nrt": False,  # Kernels allocate nothing, so they need no reference counts.
}
_SOURCES = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
_COMPILED = [text for text in _SOURCES if b"interior.compiling" in text or b"llvmlite" in text]
_VERSION = sha256(b"".join(_COMPILED)).hexdigest()[:8]


def inlined(function: Function) -> Function:
    """A part of a kernel. Called from Python, it stays a plain function."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def kernel(function: Function) -> Function:
    """Compiled on first use, kept on disk, and run without the GIL."""
    # numba only notices edits to the kernel's own file, not to the parts that it inlines.
    function.__qualname__ += f"_{_VERSION}"
    dispatcher = njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # Neither this folder nor the user's cache can be written.
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's, does not first set up the compiler, which takes longer than a solve."""
        loaded = self._load_overload(signature, context)
        if loaded is None:
            _announce_compiling()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk costs the next run time, and nothing else.
            super().save_overload(signature, compiled)


@cache
def _announce_compiling() -> None:
    log.info("Compiling the fleet solver. Later runs will not have to")
