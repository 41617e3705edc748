"""The node that a user means by a label, a display name or a position."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral

from netwf_core.data.network import Labelled
from netwf_core.errors import InputError, some


@dataclass(frozen=True)
class Names:
    """The names of a network's nodes.

    Attributes:
        lenient: A number that is one node's position and another's label is taken for the
            position, with a warning, where programs have long relied on that. Else it is refused.
    """

    network: Labelled
    aliases: Mapping[str, str]
    lenient: bool = False

    def shown(self, label: str) -> str:
        alias = self.aliases.get(label, label)
        return label if alias == label else f"{label} ({alias})"

    def of_all(self) -> list[str]:
        """Every node as shown, with its side if both sides of a bipartite network share labels."""
        nodes, rows = self.network.nodes, len(self.network.rows)
        if len(set(nodes)) == len(nodes):
            return list(map(self.shown, nodes))
        return [f"{'Row' if at < rows else 'Column'} {self.shown(n)}" for at, n in enumerate(nodes)]

    def pair(self, source: object, target: object) -> tuple[int, int]:
        """A row and a column. The two sides of a bipartite network may be named in any order."""
        rows, columns = self.network.rows, self.network.columns
        if not self.network.bipartite:
            return self._find(source, rows, "node"), self._find(target, columns, "node")
        named = isinstance(source, str) and isinstance(target, str)
        is_column = self._matches(str(source), columns) and not self._matches(str(source), rows)
        if named and is_column and self._matches(str(target), rows):
            source, target = target, source
        return self._find(source, rows, "row"), self._find(target, columns, "column")

    def node(self, name: object, side: str | None = None) -> int:
        """A position in `network.nodes`. `side` tells a row from a column of the same name."""
        network = self.network
        if side not in (None, "row", "column") or (side and not network.bipartite):
            raise InputError(
                'The side is "row" or "column", and only for a bipartite network. Leave it out.'
            )
        if network.bipartite and side is None:
            in_rows, in_columns = (
                bool(self._matches(str(name), each)) for each in (network.rows, network.columns)
            )
            if (in_rows and in_columns) or (_is_number(name) and not (in_rows or in_columns)):
                raise InputError(
                    f'{name!r} may mean a row or a column. Add side="row" or side="column".'
                )
            side = "row" if in_rows else "column" if in_columns else None
        if side == "column":
            return len(network.rows) + self._find(name, network.columns, side)
        return self._find(name, network.rows if side else network.nodes, side or "node")

    def _find(self, name: object, labels: tuple[str, ...], noun: str) -> int:
        if isinstance(name, Integral) and _is_number(name):
            return self._numbered(int(name), labels, noun)
        found = self._matches(str(name), labels)
        if len(found) > 1:
            raise InputError(
                f"{name!r} names more than one {noun}: {some(labels[at] for at in found)}. Give "
                "one of these labels."
            )
        if not found:
            known = {
                n.casefold(): n for each in labels for n in (each, self.aliases.get(each)) if n
            }
            near = [known[each] for each in get_close_matches(str(name).casefold(), known)]
            cure = f"Did you mean {some(near)}?" if near else f"Choose from: {some(labels)}."
            raise InputError(f"There is no {noun} called {name!r}. {cure}")
        return found[0]

    def _matches(self, name: str, labels: tuple[str, ...]) -> list[int]:
        if name in labels:
            return [labels.index(name)]
        return [at for at, label in enumerate(labels) if self.aliases.get(label) == name]

    def _numbered(self, number: int, labels: tuple[str, ...], noun: str) -> int:
        labelled = labels.index(str(number)) if str(number) in labels else None
        if not 0 <= number < len(labels):
            if labelled is None:
                raise InputError(
                    f"There is no {noun} {number}. Give a label, such as {labels[0]!r}, or a "
                    f"position from 0 to {len(labels) - 1:,}."
                )
            return labelled
        if labelled not in (None, number):
            both = (
                f"{number} is the label of one {noun}, and the position of another, "
                f"{labels[number]!r}."
            )
            cure = f"Give the label as text: '{number}' or {labels[number]!r}."
            if not self.lenient:
                raise InputError(f"{both} {cure}")
            warnings.warn(f"{both} It was taken for the position. {cure}", stacklevel=5)
        return number


def _is_number(name: object) -> bool:
    return isinstance(name, Integral) and not isinstance(name, bool)
