"""A short summary of an object, as plain text for a terminal and as HTML for a notebook."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import pandas as pd

_WIDTH = 100


@dataclass(frozen=True, eq=False)
class Summary:
    """All of it is plain text. A line that is empty is left out."""

    title: str
    lines: Mapping[str, str]
    table: pd.DataFrame | None = None

    def text(self) -> str:
        parts = [self.title]
        for name, line in self.lines.items():
            parts += textwrap.wrap(
                f"{name}: {line}" if line else "",
                _WIDTH,
                initial_indent="  ",
                subsequent_indent="    ",
            )
        if self.table is not None and len(self.table):
            table = self.table.to_string(index=False, float_format=number)
            parts.append(textwrap.indent(table, "  "))
        return "\n".join(parts)

    def html(self) -> str:
        """It sets no colour, so that it suits light and dark themes."""
        lines = "".join(
            f"<b>{escape(name)}</b><span>{escape(line)}</span>"
            for name, line in self.lines.items()
            if line
        )
        table = ""
        if self.table is not None and len(self.table):
            table = self.table.to_html(index=False, border=0, float_format=number)
        # The classes keep a notebook from reading a label between two dollar signs as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="max-width:52em;line-height:1.45;'
            'padding:0.2em 0.9em;border-left:3px solid #8a919c;overflow-wrap:anywhere">'
            f'<div style="font-size:1.1em;font-weight:600">{escape(self.title)}</div>'
            '<div style="display:grid;grid-template-columns:max-content 1fr;gap:0.2em 1em;'
            f'margin:0.4em 0">{lines}</div>{table}</div>'
        )


class Displayed:
    """Shows its `_summarised()` wherever Python shows an object."""

    def _summarised(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summarised().text()

    def _repr_html_(self) -> str:
        return self._summarised().html()


def number(value: float, sign: str = "", digits: int = 3) -> str:
    """For a sentence: 0.0123 or 4,761, and not 4.76e+03. A `sign` of "+" always shows it."""
    short = f"{value:{sign}.{digits}g}"
    return f"{value:{sign},.0f}" if "e+" in short and abs(value) < 1e12 else short
