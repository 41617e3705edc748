"""What the JSON formats share: the document, and its values as attributes."""

import json
import re
from typing import Any

from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import require_items
from netwf_core.io.formats.text import error_at, head, quoted

_START = re.compile(r'\{\s*"(?:[^"\\]|\\.)*+"\s*:|\[\s*\{')
_NESTED = ("data", "attributes", "metadata", "properties")


def is_json(source: RawFile) -> bool:
    return bool(_START.match(head(source)))


def document(source: RawFile, encoding: str | None) -> Any:
    # Each object is held twice, as JSON and in the graph; a bare value takes about a tenth.
    require_items(source, source.content.count(b"{") * 3 // 2 + source.content.count(b",") // 10)
    text = source.text(encoding)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise error_at(
            source,
            error.lineno,
            f"the JSON is broken or cut short at column {error.colno} ({error.msg}). Mend it "
            "there, or export the file again.",
        ) from error
    except (ValueError, RecursionError) as error:
        raise error_at(
            source, None, "it is nested too deeply, or has an endless number. Export it again."
        ) from error


def records(source: RawFile, items: Any, kind: str) -> list[dict[str, Any]]:
    """A list of objects, each with its nested attributes brought to the top."""
    if not isinstance(items, list):
        raise error_at(source, None, f"the {kind}s are {quoted(items)}. Give a list of them.")
    flat = []
    for at, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise error_at(
                source, None, f"{kind} {at:,} is {quoted(item)}. Write it as an object, in {{ }}."
            )
        for key in _NESTED:
            if isinstance(item.get(key), dict):
                item = item[key] | item
        flat.append(item)
    return flat


def as_attributes(record: dict[str, Any], null: str = "") -> dict[str, str]:
    """Plain values as text. A list or object is left out, unless it stands for the weight."""
    return {
        name: null if value is None else str(value)
        for name, value in record.items()
        if value != "" and (name == "weight" or not isinstance(value, list | dict))
    }


def stated_direction(source: RawFile, record: dict[str, Any]) -> bool | None:
    value = record.get("directed")
    if value not in (None, True, False, "true", "false"):
        raise error_at(source, None, f"directed is {quoted(value)}. Write true or false.")
    return None if value is None else value in (True, "true")
