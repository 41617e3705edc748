"""Text in any encoding, as UTF-8."""

import codecs

from charset_normalizer import from_bytes

from netwf_core.errors import ReadError

_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_USUAL = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The content in UTF-8 with no byte-order mark, and the encoding that it had."""
    used = encoding or _detected(content)
    if encoding or used != "utf-8":
        try:
            content = content.decode(used).encode()
        except (LookupError, ValueError) as error:
            raise ReadError(
                f"{name} is not text in the encoding {used}. Save it as UTF-8, or name its "
                "encoding (--encoding)."
            ) from error
    if b"\0" in content:
        raise ReadError(
            f"{name} is neither text nor a known format. Save it as CSV, Excel or GraphML."
        )
    return content.removeprefix(codecs.BOM_UTF8), used


def _detected(content: bytes) -> str:
    # Only zero bytes suggest UTF-16 with no mark: nearly any text would decode as that. Other text
    # is sampled too little to be ranked as prose, which misreads tables, so the first fit wins.
    wide = 8 * content[:4096].count(0) > len(content[:4096])
    among, sample = (_WIDE, 2048) if wide else (_USUAL, 1)
    found = from_bytes(
        content, 1, sample, threshold=99, cp_isolation=among, preemptive_behaviour=False
    ).best()
    return found.encoding.replace("_", "-").replace("cp", "windows-") if found else "utf-8"
