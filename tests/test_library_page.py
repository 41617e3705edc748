"""The examples in the library's pages run as written."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize(
    ("page", "printed"), [("library.md", "netwf"), ("error-bars.md", "expected false")]
)
def test_the_examples_run_in_order(page, printed, capsys):
    blocks = re.findall(
        r"```python\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL
    )
    exec("\n".join(blocks), {})
    assert printed in capsys.readouterr().out
