"""XML read piece by piece, with line numbers, and with no entities to expand or fetch."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import require_items
from netwf_core.io.formats.text import error_at, head, quoted
from netwf_core.io.notes import Notes

_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)[\s>\[/]", re.DOTALL
)
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']((?!utf|ucs)[\w.-]+)""", re.I)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
# Standing alone makes an unknown entity an error, where a DOCTYPE would let it vanish.
_OUR_DECLARATION = '<?xml version="1.0" standalone="yes"?>'
_CHUNK = 1 << 20
_MAX_DEPTH = 200


@dataclass(slots=True, eq=False)
class Element:
    """`tag` has no namespace prefix. Only an element that was asked for knows its `parent`."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None" = None
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def find(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag, at any depth below."""
        for child in self.children:
            if child.tag == tag:
                yield child
            elif child.children:
                yield from child.find(tag)


def root_tag(source: RawFile) -> str | None:
    found = _ROOT.match(head(source))
    return found[1].lower() if found else None


def stated_direction(
    source: RawFile, element: Element, name: str, words: Mapping[str, bool]
) -> bool | None:
    """Whether the attribute `name` says directed, or None if the element has none."""
    word = element.attributes.get(name, "").strip().lower()
    if word and word not in words:
        raise error_at(
            source, element.line, f"{name} is {quoted(word)}. Write one of: {', '.join(words)}."
        )
    return words.get(word)


def elements(source: RawFile, notes: Notes, tags: Collection[str]) -> Iterator[Element]:
    """Each element with one of `tags`, as it closes. Its parent does not keep it."""
    require_items(source, source.content.count(b"<") // 2)
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]
    closed: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        if len(stack) > _MAX_DEPTH:
            raise error_at(source, element.line, "it is nested too deeply. Export it again.")
        if element.tag in tags:
            element.parent = stack[-1]
        else:
            stack[-1].children.append(element)
        stack.append(element)

    def end(_: str) -> None:
        if (element := stack.pop()).parent:
            closed.append(element)

    def doctype(_name: str, _system: str | None, _public: str | None, declares: bool) -> None:
        if declares:
            raise error_at(
                source,
                parser.CurrentLineNumber,
                "its DOCTYPE declares entities or defaults, which can expand without limit. "
                "Remove the DOCTYPE, and write their values out.",
            )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.StartDoctypeDeclHandler = doctype
    text = _text(source, notes.options.encoding)
    for at in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[at : at + _CHUNK], at + _CHUNK >= len(text))
        except expat.ExpatError as error:
            raise error_at(
                source,
                error.lineno,
                f"the XML is broken or cut short at column {error.offset + 1} "
                f"({expat.ErrorString(error.code)}). Mend it there, or export the file again.",
            ) from error
        yield from closed
        closed.clear()


def _text(source: RawFile, encoding: str | None) -> str:
    declared = _ENCODING.match(source.content)
    text = source.text(encoding or (declared[1].decode() if declared else None))
    start = found.end() if (found := _DECLARATION.match(text)) else 0
    return _OUR_DECLARATION + "\n" * text.count("\n", 0, start) + text[start:]
