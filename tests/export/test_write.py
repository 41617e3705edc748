import os

import numpy as np
import pandas as pd
import pytest

from netwf_core import NetWFError, denoise, read
from netwf_core._util import memory
from netwf_core._util.files import shareable
from netwf_core.comparison import compare
from netwf_core.export import FORMATS, Choices, Export, file_name, to_bytes, write
from netwf_core.export.repeat import file_stem
from netwf_core.io.project import Project, load_project, save_project
from tests.export.cases import comparison


def test_results_are_written_like_their_comparison():
    both = comparison()
    assert to_bytes([denoise(both.dataset, method) for method in both.results]) == to_bytes(both)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.csv"
    write(comparison(), path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(NetWFError, match="No space"):
        write(comparison(seed=1), path)
    assert path.read_bytes() == to_bytes(comparison())
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("format", [name for name in FORMATS if name not in ("project", "hif")])
def test_a_cancelled_write_leaves_nothing(format, tmp_path):
    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(comparison(), tmp_path / "out", format, progress=cancel)
    assert list(tmp_path.iterdir()) == []


def test_the_file_that_was_read_is_never_written_over(tmp_path):
    path, content = tmp_path / "net.csv", "source,target,weight\na,b,1\nb,c,3\n"
    path.write_text(content)
    (tmp_path / "link.csv").hardlink_to(path)
    for target in (path, tmp_path / "link.csv"):
        with pytest.raises(NetWFError, match="is an input"):
            write(compare(read(path)), target)
    result = denoise(read(path), "netwf")
    with pytest.raises(NetWFError, match="may be the file"):
        write(denoise(result.raw, "netwf"), path)
    with pytest.raises(NetWFError, match="is an input"):
        write(result, path, inputs=[])
    with pytest.raises(NetWFError, match="is an input"):
        save_project(Project(read(path)), path)
    with pytest.raises(NetWFError, match="is an input"):
        write(comparison(), path, inputs=[path])
    assert path.read_text() == content


def test_a_bare_result_replaces_a_file_once_told_its_inputs(tmp_path):
    path, result = tmp_path / "out.csv", comparison().results["os"]
    path.write_text("earlier")
    write(result, path, inputs=[])
    assert path.read_bytes() == to_bytes(result)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.pdf", "ending in one of .csv"), ("no/a.csv", "no folder"), ("a" * 300 + ".csv", "Cannot")],
    ids=["suffix", "folder", "long"],
)
def test_refused_destinations(tmp_path, name, message):
    with pytest.raises(NetWFError, match=message):
        write(comparison(), tmp_path / name)


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"pairs": np.ones((2, 2), dtype=bool)}, "network's shape"),
        ({"standard_errors": {"os": np.ones(5)}}, "network's shape"),
        ({"cautions": {"adaptive": "judged harmful"}}, "no result called"),
        ({"psn": "source", "psn_threshold": 2}, "between -1 and 1"),
        ({"psn": "sideways"}, "no side called"),
    ],
)
def test_refused_extras(extras, message):
    with pytest.raises(NetWFError, match=message):
        to_bytes(Export(comparison(), **extras))


def test_refused_results():
    one, other = comparison().results, comparison(seed=1).results
    for results in ([], np.eye(3), [one["os"], one["os"]], [one["os"], other["netwf"]]):
        with pytest.raises(NetWFError, match=r"at least one result|one network"):
            to_bytes(results)


def test_bytes_that_would_not_fit_are_refused(monkeypatch):
    both = comparison()
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_bytes", lambda: 100)
    with pytest.raises(NetWFError, match="write it to disk"):
        to_bytes(both)


def test_file_names():
    names = ["screen.csv.gz", "run 0.5", "Two communities (simulated)", "../a/b.tsv", ""]
    stems = ["screen", "run-0.5", "Two-communities-simulated", "a-b", "network"]
    assert list(map(file_stem, names)) == stems
    assert file_name(Export(comparison(), psn="source"), "gexf") == "network-psn.gexf"
    backbone = Export(comparison(), choices=Choices(contents="backbone"))
    assert file_name(backbone, "csv") == "network-backbone.csv"


def test_a_harmful_method_carries_its_caution(tmp_path):
    counts = np.random.default_rng(0).lognormal(3, 1.5, (30, 30)).round()
    result = denoise(counts, "netwf")
    for index, given in enumerate((result, Export.of(result), compare(result.problem.dataset))):
        write(given, path := tmp_path / f"{index}.csv")
        assert pd.read_csv(path)["caution"][0].startswith(result.verdict().caution)
    assert "worse" in result.verdict().caution


@pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions")
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("save", [write, lambda both, path: save_project(both.project, path)])
def test_replacing_keeps_the_mode_and_the_link(tmp_path, monkeypatch, save, mode):
    def watched(*given, **named):
        descriptor = usual(*given, **named)
        modes.append(os.fstat(descriptor).st_mode & 0o777)
        return descriptor

    (tmp_path / "store").mkdir()
    real, link, modes, usual = tmp_path / "store/a.netwf", tmp_path / "link.netwf", [], os.open
    real.write_text("earlier")
    real.chmod(mode)
    link.symlink_to("store/a.netwf")
    monkeypatch.setattr(os, "open", watched)
    save(Export(comparison()), link)
    assert link.is_symlink() and load_project(real).methods == ("netwf", "os")
    assert real.stat().st_mode & 0o777 == mode
    assert modes and not any(each & ~mode for each in modes)
    assert list(real.parent.iterdir()) == [real]


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        (["a.csv", "../b.csv"], ["a.csv", "../b.csv"]),
        (["{here}/in/a.csv", "b.csv"], ["in/a.csv", "b.csv"]),
        (["/home/kim/study/a.csv"], ["a.csv"]),
        (["/home/kim/study/1/a.csv", "/home/kim/study/2/a.csv"], ["1/a.csv", "2/a.csv"]),
        (["/home/kim/a.csv", "/home/lee/b.csv"], ["a.csv", "b.csv"]),
    ],
)
def test_shared_paths_start_at_one_folder_and_name_no_account(
    tmp_path, monkeypatch, paths, expected
):
    monkeypatch.chdir(tmp_path)
    assert list(shareable(path.format(here=tmp_path) for path in paths).values()) == expected
