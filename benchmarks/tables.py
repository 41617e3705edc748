"""Print a benchmark's tables as Markdown, or put them into its page of the docs."""

import argparse
import re
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).parents[1] / "docs"


def markdown(table: pd.DataFrame) -> str:
    """A table of text, with its index as the first column."""
    rows = [[table.index.name or "", *table.columns]]
    rows += [[label, *cells] for label, cells in zip(table.index, table.to_numpy(), strict=True)]
    titles, *lines = (f"| {' | '.join(map(str, row))} |" for row in rows)
    return "\n".join([titles, f"|---|{'--:|' * table.shape[1]}", *lines])


def publish(
    page: str, compute: Callable[[], Mapping[str, pd.DataFrame]], arguments: list[str] | None = None
) -> None:
    """With --write, each table replaces the one below the page's comment `<!-- its name -->`."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--write", action="store_true", help=f"also update docs/{page}")
    write = parser.parse_args(arguments).write
    blocks = {name: f"<!-- {name} -->\n{markdown(each)}\n" for name, each in compute().items()}
    print("\n".join(blocks.values()))
    if not write:
        return
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, block in blocks.items():
        old = re.search(rf"<!-- {re.escape(name)} -->\n(\|.*\n)*", text)
        if old is None:
            raise SystemExit(f"docs/{page} has no line <!-- {name} --> to put that table under.")
        text = text[: old.start()] + block + text[old.end() :]
    (DOCS / page).write_text(text, encoding="utf-8")
