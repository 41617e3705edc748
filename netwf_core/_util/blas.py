"""The threads of the linear algebra libraries.

SciPy's wheels bring a second BLAS, whose idle threads spin and take NumPy's cores. For small
matrices that costs far more than the threads gain.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from threading import Lock

from threadpoolctl import OpenBLASController, ThreadpoolController

_LOCK = Lock()
_LIMITS: list[int] = []
_USUAL = ExitStack()


def numpys() -> ThreadpoolController:
    """Every BLAS but SciPy's own."""
    return _libraries(of_scipy=False)


@contextmanager
def numpy_threads(most: int) -> Iterator[None]:
    """Limit every BLAS but SciPy's own. It holds for the whole process, so callers take turns."""
    restore = limit_numpy(most)
    try:
        yield
    finally:
        with _control():
            restore()


def limit_numpy(most: int) -> Callable[[], None]:
    """Set the limit, and return what undoes it."""
    with _control():
        return numpys().limit(limits=most).restore_original_limits


@contextmanager
def scipy_threads(most: int) -> Iterator[None]:
    """Limit SciPy's own BLAS, for the whole process. Of limits that overlap, the lowest holds."""
    own = _libraries(of_scipy=True)
    with _control():
        _LIMITS.append(most)
        limit = own.limit(limits=min(_LIMITS))
        if len(_LIMITS) == 1:
            _USUAL.callback(limit.restore_original_limits)
    try:
        yield
    finally:
        with _control():
            _LIMITS.remove(most)
            if _LIMITS:
                own.limit(limits=min(_LIMITS))
            else:
                _USUAL.close()


@contextmanager
def _control() -> Iterator[None]:
    """threadpoolctl heeds only the first thread to set a limit, until that gives up control."""
    with _LOCK:
        OpenBLASController.clear_controlling_thread(force=True)
        try:
            yield
        finally:
            OpenBLASController.clear_controlling_thread()


@cache
def _libraries(of_scipy: bool) -> ThreadpoolController:
    import_module("scipy.linalg")  # Only a library that is loaded can be found.
    found = ThreadpoolController().select(user_api="blas")
    paths = [Path(library["filepath"]) for library in found.info()]
    return found.select(filepath=[str(p) for p in paths if ("scipy" in p.parent.name) == of_scipy])
