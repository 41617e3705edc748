"""`scipy.io.loadmat` in a child process, because one wrong byte in a file can crash it.

The child runs this file alone, where `multiprocessing` would run the user's script again. It
serves file after file, and ends when its input closes.
"""

import atexit
import codecs
import io
import os
import pickle
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any

import psutil

_LOCK = threading.Lock()
_CHILDREN: dict[int, subprocess.Popen] = {}
"""By the parent's process id, so that a fork starts its own."""


def load(content: bytes, room: int) -> dict[str, Any]:
    """A file's variables. Raises MemoryError past `room` bytes, and ValueError for damage."""
    with _LOCK:
        child = _CHILDREN.get(os.getpid())
        if child is None or child.poll() is not None:
            _stop()
            command, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
            child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            _CHILDREN[os.getpid()] = child
        assert child.stdin and child.stdout
        try:
            pickle.dump((content, room), child.stdin)
            child.stdin.flush()
            answer = pickle.load(child.stdout)
        except BaseException as error:
            # Even after an interrupt, or the next file would get this one's answer.
            _stop()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise ValueError("SciPy's reader crashed") from error
            raise
    if isinstance(answer, Exception):
        raise answer
    return answer


@atexit.register
def _stop() -> None:
    if child := _CHILDREN.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def _padding_codec(name: str) -> codecs.CodecInfo | None:
    """MATLAB counts a character outside the basic plane as two, and SciPy misses the second."""
    if not name.startswith("padded_"):
        return None
    codec = codecs.lookup(name.removeprefix("padded_"))

    def decode(data: Any, errors: str = "strict") -> tuple[str, int]:
        text, used = codec.decode(data, errors)
        return text.ljust(len(text.encode("utf-16-le")) // 2, "\0"), used

    return codecs.CodecInfo(codec.encode, decode)


def _serve() -> None:
    import scipy.io

    codecs.register(_padding_codec)
    with suppress(AttributeError, KeyError):  # The table is private, and only such labels need it.
        for order, utf16 in (("<", "utf_16_le"), (">", "utf_16_be")):
            table = scipy.io.matlab._mio5_params.MDTYPES[order]["codecs"]
            table.update({16: "padded_utf_8", 17: f"padded_{utf16}"})
    warnings.simplefilter("ignore")
    process = psutil.Process()
    while True:
        content, room = pickle.load(sys.stdin.buffer)
        if sys.platform == "linux":
            # A cell array's shape is allocated before its cells are found missing.
            with suppress(OSError, ValueError):
                hard = process.rlimit(psutil.RLIMIT_AS)[1]
                process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + room, hard))
        codec = {b"IM": "padded_utf_16_le", b"MI": "padded_utf_16_be"}.get(content[126:128])
        options = {"uint16_codec": codec} if codec and 0 not in content[:4] else {}
        try:
            answer = pickle.dumps(scipy.io.loadmat(io.BytesIO(content), **options), protocol=5)
        except Exception as error:
            kind = MemoryError if isinstance(error, MemoryError) else ValueError
            answer = pickle.dumps(kind(str(error)))
        sys.stdout.buffer.write(answer)
        sys.stdout.buffer.flush()
        del content, answer
        if sys.platform == "linux":
            process.rlimit(psutil.RLIMIT_AS, (process.rlimit(psutil.RLIMIT_AS)[1],) * 2)


if __name__ == "__main__":
    _serve()
