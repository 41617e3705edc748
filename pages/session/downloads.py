"""Files that are made when the browser asks for them, at addresses that outlast a rerun.

Streamlit's own download button gets a new address on every run, so a click is lost if it meets the
run that shows a verdict.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from urllib.parse import quote
from weakref import WeakValueDictionary

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: Callable[[], bytes]


_OFFERED: WeakValueDictionary[str, File] = WeakValueDictionary()


def offer(token: str, file: File) -> str:
    """The file's address beside the page's, for as long as the caller holds on to `file`."""
    _OFFERED[token] = file
    return f"download/{token}"


def _serve(request: Request) -> Response:
    if (file := _OFFERED.get(request.path_params["token"])) is None:
        return PlainTextResponse("This file is no longer on offer. Reload the page.", 404)

    def parts() -> Iterator[bytes]:
        # The headers go first, so that the browser shows the download while it is being made.
        yield b""
        yield file.content()

    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(file.name, safe='')}",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return StreamingResponse(parts(), headers=headers, media_type="application/octet-stream")


ROUTE = Route("/{base:path}download/{token}", _serve)
