"""Every public function has an example in its docstring, and every example runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from netwf_core import NetWFError, Result

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "netwf_core").rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def public():
    page = (ROOT / "docs/public.md").read_text(encoding="utf-8")
    for module, names in re.findall(r"^\| `(netwf_core[\w.]*)` \|(.*)\|$", page, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", names):
            yield name, getattr(import_module(module), name)
    for name, value in vars(Result).items():
        if inspect.isfunction(value) and not name.startswith("_"):
            yield f"Result.{name}", value


def test_every_public_name_has_an_example():
    found = {name: value for name, value in public() if callable(value)}
    # One example serves all the kinds of error.
    errors = {kind.__name__ for kind in NetWFError.__subclasses__()}
    assert {"denoise", "write", "Result.explain"} <= set(found)
    assert {name for name, value in found.items() if ">>> " not in (value.__doc__ or "")} <= errors


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testmod(import_module(module), verbose=False, optionflags=flags).failed == 0
