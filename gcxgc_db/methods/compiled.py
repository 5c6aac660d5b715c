"""How hot loops are compiled."""

import atexit
import logging
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

REORDERING = {"reassoc", "contract", "arcp", "nsz"}


def compiled(function: Function) -> Function:
    """Compile with Numba: cached on disk, free of the GIL so that threads use all cores, and dividing as NumPy does."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """As `compiled`, but sums may be reordered to use the processor's vectors. One computer always gives one result."""
    return _compile(function, fastmath=REORDERING)


def inner(function: Function) -> Function:
    """A part of compiled functions that makes no array or list. It reorders sums if its caller does.

    It then needs no counting of references and no entry from Python, so it compiles and runs much faster.
    Called from Python, it is plain Python.
    """
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


@contextmanager
def compiling_ahead(module: str) -> Iterator[None]:
    """If the block has to compile anything, run a module that compiles what comes next, into the same cache.

    One process compiles one function at a time, so only another can use a second core. Nothing waits for it:
    whatever it has not finished is compiled here as usual.
    """
    with event.install_listener("numba:compile", _OnCompiling(lambda: _start_once(module))):
        yield


@cache
def _start_once(module: str) -> None:
    if _note_lack_of_cache.cache_info().currsize:
        return
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        process = subprocess.Popen([sys.executable, "-P", "-m", module], stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(process.terminate)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no folder that it may write, as in a read-only container.
        _note_lack_of_cache()
        return cast(Function, njit(**options)(function))


@cache
def _note_lack_of_cache() -> None:
    log.warning("Compiled routines cannot be kept, so each command compiles anew. Set NUMBA_CACHE_DIR to a folder.")


@cache
def _announce() -> None:
    log.info("Compiling numerical routines for this computer. This happens once; later calls start at once.")


class _OnCompiling(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _event: object) -> None:
        self._action()

    def on_end(self, _event: object) -> None:
        pass


event.register("numba:compile", _OnCompiling(_announce))
