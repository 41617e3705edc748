"""What the views of hubs and of modules share: the table of nodes, and its download."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from netwf_core.analysis.hubs import Hubs, find_hubs
from netwf_core.analysis.modules import Modules, find_modules
from netwf_core.analysis.node_table import identities
from netwf_core.export import FORMATS, Export, file_name, to_bytes
from netwf_core.export.nodes import Nodes
from netwf_core.methods.comparison import Comparison
from netwf_core.model.choices import Choices
from netwf_core.model.result import Result
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.widgets.charts import table
from pages.widgets.controls import download

HINT = "Click a point or a row to select its node."
_FORMAT = "nodes-csv"


def names_in(result: Result) -> list[str]:
    return list(map(result.names.shown, result.raw.nodes))


def node_list(space: Workspace, result: Result, columns: pd.DataFrame, key: str) -> None:
    """`columns` is indexed by node, and in the order to show."""
    about = identities(result).rename(columns=str.capitalize)
    frame = pd.concat([pd.Series(names_in(result), name="Node"), columns], axis=1)
    frame = frame.join(about.filter(["Side", "Group"])).loc[columns.index]
    nodes = frame.index.tolist()
    table(frame, space.key(key), lambda row: space.select(node=nodes[row]), height=318)


def download_button(
    space: Workspace,
    comparison: Comparison,
    verdicts: Verdicts,
    method: str,
    hubs: Hubs | None = None,
    modules: Modules | None = None,
) -> None:
    """The half that the view has not worked out is left until the click."""
    export = Export(comparison, origin=space.origin).chosen(Choices(method))
    result = comparison.results[method]

    def content() -> bytes:
        nodes = Nodes(result, hubs or find_hubs(result), modules or find_modules(result))
        return to_bytes(replace(export, verdicts=verdicts, nodes=nodes), _FORMAT)

    with st.container(horizontal=True, horizontal_alignment="right"):
        download(
            "Download the node table",
            content,
            file_name(export, _FORMAT),
            FORMATS[_FORMAT].mime,
            help="Saves each node's strength and module, and how sure they are.",
        )
