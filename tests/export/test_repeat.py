"""The command and the Python lines are run, and must give the result that they describe."""

import io
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import Dataset, Network, denoise, load_example, read
from netwf_core._util.files import quoted
from netwf_core.cli import main
from netwf_core.comparison import compare
from netwf_core.export import Choices, Export, Origin, to_bytes, write
from netwf_core.noise import Homogeneous

EDGES = "one;two;score;other;err\na;b;3;1;.1\nb;a;1;2;.2\nb;c;2;7;.3\nc;d;9;1;.1\nd;a;4;0;.5\n"
MATRIX = ",d,c,b,a\nd,1,.5,.2,.1\nc,.5,1,.3,.2\nb,.2,.3,1,.4\na,.1,.2,.4,1\n"
READING = {"weight": "score", "uncertainty_column": "err", "uncertainty_kind": "se"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text(MATRIX)


def export_of(opened, snapshot=None, origin=None, **changes):
    dataset = opened.at(snapshot) if snapshot else opened
    comparison = compare(dataset, replace(dataset.settings, **changes), ["os", "netwf"])
    return Export(comparison, origin=replace(origin or Origin(), opened=opened))


def rerun(repeat):
    program, *words = shlex.split(repeat.command)
    assert (program, main([*words, "--no-judge"])) == ("netwf", 0)
    return Path(words[-1]).read_bytes()


def assert_repeats(export, needs_project=False):
    repeat, names = export.repeat(), {}
    assert bool(repeat.project_file) == needs_project
    if needs_project:
        write(export, repeat.project_file)
    program, *words = shlex.split(repeat.command)
    assert (program, main([*words, "--no-judge"])) == ("netwf", 0)
    table, pairs = pd.read_csv(words[-1]), export.layers.pairs
    exec(repeat.python, names)
    for result, again in zip(export.comparison.results.values(), names["results"], strict=True):
        assert_allclose(again.weights, result.weights, atol=1e-12)
        assert_allclose(table[result.method], result.weights[pairs], atol=1e-12)


@pytest.mark.parametrize("name", ["it's a $file.csv", "-dashed.csv"])
def test_a_file_with_its_reading_and_settings(name):
    Path(name).write_text(EDGES)
    dataset = read(name, absent="zero", **READING)
    changes = {"epsilon": 1 / 3, "log_scale": True, "keep_zeros": True, "extra_variance": 0.1}
    assert_repeats(export_of(dataset, similarity="source-source", nonnegative=True, **changes))


def test_several_files():
    Path("n.csv").write_text(MATRIX.replace(".4", ".7").replace(".1", ".3"))
    assert_repeats(export_of(read(["m.csv", "n.csv"], series="replicates")))


def test_a_similarity_from_a_file():
    Path("e.csv").write_text(EDGES)
    similarity, origin = read("m.csv").network.to_frame(), Origin(similarity_file="m.csv")
    assert_repeats(export_of(read("e.csv", **READING), origin=origin, similarity=similarity))


def test_the_default_method():
    Path("e.csv").write_text(EDGES)
    export = Export(compare(read("e.csv", **READING), methods=["auto"])).judged(named=False)
    assert rerun(export.repeat()) == to_bytes(export)


@pytest.mark.parametrize("changes", [{}, {"noise": Homogeneous(0.5), "nonnegative": False}])
def test_an_example_at_a_snapshot(changes):
    mail = load_example("mail")
    assert_repeats(export_of(mail, list(mail.snapshots)[2], Origin(example="mail"), **changes))


def test_a_return_to_the_default_needs_the_project():
    mail = load_example("mail")
    mail = replace(mail, settings=replace(mail.settings, epsilon=1e-6))
    assert_repeats(export_of(mail, origin=Origin(example="mail"), epsilon=None), needs_project=True)


def test_data_with_no_file_needs_the_project():
    weights = np.random.default_rng(0).normal(size=(4, 4))
    assert_repeats(export_of(Dataset(Network(weights)), epsilon=0.5), needs_project=True)
    assert_repeats(export_of(read(io.StringIO(MATRIX))), needs_project=True)
    assert_repeats(export_of(read("m.csv"), noise=weights**2), needs_project=True)


def test_a_lone_result_needs_the_project():
    mail = load_example("mail")
    result = denoise(mail, "netwf", snapshot=list(mail.snapshots)[2], noise="correlated")
    assert_repeats(Export.of(result), needs_project=True)


@pytest.mark.parametrize(
    ("format", "choices"),
    [
        ("csv", Choices("netwf", "edges", (-1e-7, 0.25))),
        ("csv", Choices("netwf", "confident", (-0.1, 0.2), confidence=0.6)),
        ("csv", Choices("netwf", "psn", psn_threshold=-0.5)),
        ("csv-matrix", Choices("netwf", "edges")),
    ],
)
def test_a_file_with_chosen_contents_is_repeated_byte_for_byte(format, choices):
    export = export_of(read("m.csv"), noise=0.01).chosen(choices)
    repeat, names = export.repeat(format), {}
    assert export.methods[0] == "netwf"
    assert rerun(repeat) == to_bytes(export, format)
    exec(repeat.python, names)
    assert to_bytes(names["export"], format) == to_bytes(export, format)


def test_uploads_that_share_a_name_need_the_project():
    uploads = [io.BytesIO(MATRIX.replace(".4", weight).encode()) for weight in (".4", ".7")]
    for upload in uploads:
        upload.name = "matrix.csv"
    assert_repeats(export_of(read(uploads, series="replicates")), needs_project=True)


def test_files_that_share_a_name_keep_their_folders():
    for folder, weight in (("r1", ".4"), ("r2", ".7")):
        Path(folder).mkdir()
        Path(folder, "matrix.csv").write_text(MATRIX.replace(".4", weight))
    assert_repeats(export_of(read(["r1/matrix.csv", "r2/matrix.csv"], series="replicates")))


@pytest.mark.parametrize("word", ["Month 03", "error bars", "it's.csv", r"C:\my data\a.csv", "a&b"])
def test_words_are_in_double_quotes_which_cmd_exe_reads_too(word):
    assert quoted(word) == f'"{word}"'
    assert shlex.split(quoted(word)) == [word]
