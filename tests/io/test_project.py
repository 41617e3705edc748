import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from netwf_core import Dataset, NetWFError, Network, denoise, load_example, noise, read
from netwf_core._util import memory
from netwf_core.data.import_report import Decision, ImportReport
from netwf_core.data.settings import Settings
from netwf_core.errors import ReadError, TooLargeError
from netwf_core.io.project import Project, is_project, load_project, save_project
from netwf_core.io.project_format import RECORDS
from netwf_core.noise.adjustments import Learnt
from netwf_core.noise.independent import BurstyCounts, Unused
from netwf_core.noise.negative_binomial import Dispersed

MANIFEST = "netwf-project.json"
LABELS = ["007", "=Ł\n", ""]
WEIGHTS = np.array([[0, 1 / 3, np.nan], [2, 0, 5], [-1, 4, 0]])
FRAME = pd.DataFrame(np.eye(3) + 0.5, LABELS[::-1], LABELS[::-1])
STACK = np.stack([WEIGHTS, WEIGHTS * 2, WEIGHTS**2])
MODELS = [
    noise.Naive(),
    noise.Counts(),
    noise.Homogeneous(0.1),
    noise.PerEdge(FRAME),
    noise.PerEdge(pd.DataFrame(WEIGHTS**2)),
    noise.Homogenized(noise.PerEdge(WEIGHTS**2)),
    noise.Correlated(STACK),
    noise.Replicates([FRAME, FRAME * 2]),
    noise.FullCovariance(np.eye(9)),
]


def small():
    network = Network(WEIGHTS, LABELS)
    dataset = Dataset(
        network,
        noise=noise.PerEdge(WEIGHTS**2),
        snapshots={"z": network, "a": network.with_weights(WEIGHTS * 2)},
        reference=network.with_weights(WEIGHTS + 1),
        benchmarks={"pairs": network.with_weights(WEIGHTS > 1)},
        groups={"007": "spies"},
        aliases={"007": "Bond"},
        thresholds=(-np.inf, 0.5),
        report=ImportReport((Decision("Layout", "matrix", "square"),), ("Mind the gap.",)),
    )
    return Project(dataset, Settings(epsilon=0.25, nonnegative=True), ("os", "netwf"), "a")


def saved(project):
    file = io.BytesIO()
    save_project(project, file)
    return file.getvalue()


def edited(change=lambda manifest: None, **members):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(small()))) as old, zipfile.ZipFile(out, "w") as new:
        manifest = json.loads(old.read(MANIFEST))
        change(manifest)
        for name in old.namelist()[1:]:
            new.writestr(name, members.get("array") or old.read(name))
        new.writestr(MANIFEST, json.dumps(manifest))
    return out.getvalue()


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if is_dataclass(ours):
        for part in fields(ours):
            assert_same(getattr(ours, part.name), getattr(theirs, part.name))
    elif isinstance(ours, Mapping):
        assert_same(list(ours.items()), list(theirs.items()))
    elif isinstance(ours, tuple | list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif isinstance(ours, pd.DataFrame | pd.Index):
        assert ours.equals(theirs)
    else:
        np.testing.assert_equal(ours, theirs)


def test_a_project_reopens_whole():
    project = small()
    again = load_project(saved(project))
    assert_same(project, again)
    assert again.dataset.digest == project.dataset.digest
    expected = denoise(project.dataset, "netwf", snapshot="a", epsilon=0.25, nonnegative=True)
    assert_array_equal(denoise(again.current(), "netwf").weights, expected.weights)


@pytest.mark.parametrize("name", ["screen", "mail", "davis"])
def test_examples_reopen_whole(name):
    project = Project(load_example(name))
    assert_same(project, load_project(saved(project)))


@pytest.mark.parametrize("value", [*MODELS, "counts", 2, FRAME, (FRAME, np.eye(3)), [[1.0]]])
def test_noise_and_similarity_in_every_form(value):
    project = replace(small(), settings=Settings(noise=value, similarity=value))
    assert_same(project, load_project(saved(project)))


def test_every_noise_model_and_every_class_in_a_field_can_be_saved():
    def family(kind):
        return {kind}.union(*map(family, kind.__subclasses__()))

    def mentioned(hint):
        return [hint, *(inner for part in get_args(hint) for inner in mentioned(part))]

    models = {m for m in family(noise.NoiseModel) if m.__module__.startswith("netwf_core")}
    kinds = {record.kind for record in RECORDS.values()}
    hints = [hint for kind in kinds for hint in get_type_hints(kind).values()]
    inside = {each for hint in hints for each in mentioned(hint) if is_dataclass(each)}
    assert {m for m in models if hasattr(m, "name")} - {
        Unused,
        BurstyCounts,
        Learnt,
        Dispersed,
    } | inside <= kinds
    for record in RECORDS.values():
        assert record.fields == [part.name for part in fields(record.kind) if part.init]


def test_every_field_is_in_the_file():
    with zipfile.ZipFile(io.BytesIO(saved(small()))) as archive:
        project = json.loads(archive.read(MANIFEST))["project"]
    dataset = project["dataset"]["Dataset"]
    for kind, content in [
        (Project, project),
        (Dataset, dataset),
        (Settings, project["settings"]["Settings"]),
        (ImportReport, dataset["report"]["ImportReport"]),
    ]:
        assert list(content) == [part.name for part in fields(kind)]


def test_a_model_of_ones_own_is_refused():
    class Mine(noise.Naive):
        pass

    with pytest.raises(NetWFError, match="cannot hold a Mine"):
        saved(replace(small(), settings=Settings(noise=Mine())))


def test_missing_fields_take_their_defaults():
    content = edited(lambda m: m["project"]["settings"]["Settings"].pop("epsilon"))
    assert load_project(content).settings == Settings(nonnegative=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(version=99), "newer NetWF.*version 99"),
        (lambda m: m["project"]["settings"]["Settings"].update(magic=1), "newer.*Settings.magic"),
        (lambda m: m["project"].update(settings={"Popen": {}}), "newer.*Popen"),
        (lambda m: m["project"].update(dataset=3), "damaged"),
        (lambda m: m["project"].update(snapshot="q"), "damaged"),
        (lambda m: m["project"]["dataset"]["Dataset"].update(groups="x"), "damaged"),
        (lambda m: m.clear(), "damaged"),
    ],
)
def test_newer_and_damaged_files_are_explained(change, message):
    with pytest.raises(ReadError, match=message):
        load_project(edited(change))


@pytest.mark.parametrize(("descr", "shape"), [("<f8", (10**6, 10**6)), ("|O", (1,))])
def test_an_array_is_checked_before_it_is_allocated(descr, shape):
    header = io.BytesIO()
    description = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, description)
    with pytest.raises(ReadError, match="does not hold the numbers"):
        load_project(edited(array=header.getvalue() + bytes(8)))


def test_a_project_past_the_memory_is_refused(monkeypatch):
    content = saved(Project(Dataset(Network(np.zeros((2000, 2000)), directed=True))))
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    with pytest.raises(TooLargeError, match="GB of memory"):
        load_project(content)


def test_a_changed_byte_gives_the_same_project_or_our_error():
    project, random = small(), np.random.default_rng(0)
    content, refused = saved(project), 0
    for position in random.integers(len(content), size=300):
        mutated = bytearray(content)
        mutated[position] ^= random.integers(1, 256)
        try:
            assert_same(project, load_project(bytes(mutated)))
        except NetWFError:
            refused += 1
    assert refused > 150


def test_a_project_is_known_by_its_content(tmp_path):
    content, other = saved(small()), io.BytesIO()
    np.savez(other, weights=WEIGHTS)
    (tmp_path / "renamed.zip").write_bytes(content)
    assert all(map(is_project, [content, content[:200], edited(), tmp_path / "renamed.zip"]))
    assert not any(map(is_project, [b"", b"PK,b\n1,2", other.getvalue(), tmp_path / "absent"]))
    with pytest.raises(ReadError, match="damaged"):
        load_project(content[:200])


def test_version_1_still_opens():
    """The file holds simulated data. It stands for users' saved work, so never write it again."""
    path, gap = Path(__file__).with_name("version-1.netwf"), np.nan
    project = load_project(path)
    dataset, settings = project.dataset, project.settings
    assert (project.methods, project.snapshot) == (("os", "netwf"), "two")
    assert (dataset.network.rows, dataset.network.kind) == (("007", "b", "Łódź"), "directed")
    assert_array_equal(dataset.network.weights, [[gap, 4, gap], [1.5, gap, 1.5], [2, gap, gap]])
    assert (dataset.noise.values[2, 0], dataset.snapshot_noise["two"].values[2, 0]) == (0.625, 2)
    assert (dataset.reference.weights[0, 1], dataset.benchmarks["pairs"].weights.sum()) == (4, 2)
    assert (dataset.groups, dataset.aliases) == ({"007": "spies", "b": "spies"}, {"007": "Bond"})
    assert dataset.thresholds == (-np.inf, 1.5)
    assert dataset.report.options == (("split_by", "run"),)
    assert dataset.report.files[0].sha256.startswith("2d0a2a0491c0")
    assert "Absent pairs: unmeasured" in str(dataset.report)
    assert (settings.epsilon, settings.extra_variance, settings.keep_zeros) == (0.25, 0.125, True)
    assert settings.noise.model.samples.shape == (2, 3, 3)
    assert settings.similarity.loc["b", "Łódź"] == 0.25
    assert read(path).network.weights[0, 1] == 5
    assert denoise(read(path), "netwf").weights[0, 1] == pytest.approx(3.7291019)
