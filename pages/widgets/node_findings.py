"""What the views of hubs and of modules share: the table of nodes."""

import pandas as pd

from netwf_core.conclusions.tables import identities
from netwf_core.methods.record import Filtered
from pages.session.workspace import Workspace
from pages.widgets.charts import table

HINT = "Click a point or a row to select its node."


def node_list(space: Workspace, result: Filtered, columns: pd.DataFrame, key: str) -> None:
    """`columns` is indexed by node, and in the order to show."""
    about = identities(result).rename(columns=str.capitalize)
    frame = pd.concat([pd.Series(result.names.of_all(), name="Node"), columns], axis=1)
    frame = frame.join(about.filter(["Side", "Group"])).loc[columns.index]
    nodes = frame.index.tolist()
    table(frame, space.key(key), lambda row: space.select(node=nodes[row]), height=388)
