"""How bddrel uses Numba: imported late, cached on disk, and free of the GIL."""

import hashlib
import inspect
import logging
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("bddrel.jit")
_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []
_registering = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate, which spares it all reference counting."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may create arrays."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. It may not allocate."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(forceinline=True, _nrt=False, error_model="numpy")(function))


def inline_sum(function: Function) -> Function:
    """As `inline`, and free to add floats in any order, which lets a sum use vector registers."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(forceinline=True, _nrt=False, fastmath={"reassoc"})(function))


def portable(function: Function) -> Function:
    """Mark a function that runs as plain Python, without importing Numba, and also under `compiled`."""
    _unregistered.append((function, {}))
    return function


def portable_inline(function: Function) -> Function:
    """As `portable`, for a helper in an inner loop. It may not allocate."""
    _unregistered.append((function, {"forceinline": True, "_nrt": False}))
    return function


@cache
def compiled(function: Function) -> Function:
    """The compiled twin of a function that calls only `portable` ones."""
    from numba.extending import register_jitable

    with _registering:
        while _unregistered:
            helper, options = _unregistered.pop()
            register_jitable(error_model="numpy", **options)(helper)
        return _compile(function)


def _compile(function: Function, **options: bool) -> Function:
    import numba

    _announce_compilation()
    # Numba's cache watches only the kernel's own file, but names its entries after the kernel.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        _log.warning("No folder is writable, so compiled code is not kept. Set NUMBA_CACHE_DIR to one that is.")
    return cast(Function, dispatcher)


@cache
def _digest(folder: Path) -> str:
    """A hash of all the source that a kernel in `folder` may inline."""
    sources = [Path(__file__), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:12]


@cache
def _announce_compilation() -> None:
    """Log one line, at level INFO, the first time that one of our kernels is not found in the cache."""
    from numba.core import event

    announced = threading.Event()

    def on_start(_: object, started: Any) -> None:
        if not announced.is_set() and started.data["dispatcher"].py_func.__module__.startswith("bddrel."):
            announced.set()
            _log.info("Compiling for this machine. It takes some seconds and happens only once.")

    listener = type("Announcer", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})
    event.register("numba:compile", listener())
