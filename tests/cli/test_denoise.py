import inspect
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import denoise, read
from netwf_core.cli import build_parser

MATRIX = ",d,c,b,a\nd,1,.5,.2,.1\nc,.5,1,.3,.2\nb,.2,.3,1,.4\na,.1,.2,.4,1\n"


def assert_written(result):
    table = pd.read_csv("out.csv")
    written = table["weight" if result.choice else result.method]
    assert_allclose(written, result.to_edges()["weight"], atol=1e-12)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        ("--method netwf --method os", {"method": "os"}),
        ("--noise 0.5 --epsilon 2", {"noise": 0.5, "epsilon": 2}),
        ("--noise counts --solver direct", {"noise": "counts", "solver": "direct"}),
        ("--similarity target-target", {"similarity": "target-target"}),
        ("--log-scale --keep-zeros", {"log_scale": True, "keep_zeros": True}),
        ("--extra-variance 3", {"extra_variance": 3}),
        ("--nonnegative --no-self-links", {"nonnegative": True, "self_links": False}),
    ],
)
def test_flags_give_the_librarys_result(netwf, flags, arguments):
    assert netwf(f"denoise net.csv -o out.csv {flags}").status == 0
    assert_written(denoise(read("net.csv"), **arguments))


def test_every_argument_has_a_flag():
    flags = vars(build_parser().parse_args(["denoise", "a", "-o", "b"]))
    assert set(inspect.signature(denoise).parameters) - set(flags) == {"network", "progress"}


def test_variances_and_similarity_from_files(netwf):
    Path("var.csv").write_text(MATRIX)
    assert (
        netwf("denoise net.csv -o out.csv --uncertainty var.csv --similarity var.csv").status == 0
    )
    matrix = pd.read_csv("var.csv", index_col=0)
    assert_written(denoise(read("net.csv"), "netwf", noise=matrix, similarity=matrix))


@pytest.mark.parametrize(
    "flags",
    [
        "-o net.csv",
        "-o folder/../net.csv",
        "-o link.csv",
        "-o m.csv --uncertainty m.csv",
        "-o m.csv --similarity m.csv",
        "-o m.csv --reference m.csv",
        "-o m.csv --benchmark m.csv",
        "net-denoised.csv -o .",
    ],
)
def test_an_input_is_never_written_over(netwf, flags):
    Path("folder").mkdir()
    Path("link.csv").hardlink_to("net.csv")
    for name in ("m.csv", "net-denoised.csv"):
        Path(name).write_text(MATRIX)
    before = {file: file.read_bytes() for file in Path().glob("*.csv")}
    done = netwf(f"denoise net.csv {flags}")
    assert done.status == 1
    assert "is an input" in done.err
    assert {file: file.read_bytes() for file in Path().glob("*.csv")} == before


def test_a_bad_file_does_not_stop_the_others(netwf):
    done = netwf("denoise absent.csv net.csv -o results")
    assert done.status == 1
    assert "absent.csv" in done.err
    assert "[2/2] Wrote" in done.out
    assert done.out.endswith("Filtered 1 of 2 files.\nFailed: 'absent.csv'.\n")
    written = {file.name for file in Path("results").glob("[!.]*")}
    assert written == {"net-denoised.csv", "netwf-summary.csv"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o out.csv --method magic", "Choose from: auto, netwf"),
        ("-o out.csv --similarity magic", "Choose from: source-target"),
        ("-o out.csv --noise -1", "cannot be negative"),
        ("-o out.csv --snapshot 2001-01", "no snapshots"),
        ("-o out.pdf", "ending in one of .csv"),
        ("-o out.csv --format gexf", "End its name in .gexf"),
        ("-o out.gexf --matrix", "holds no matrix"),
        ("-o out.csv --matrix --method os --method netwf", "holds one matrix"),
        ("-o out.csv --psn --standard-errors", "cannot go with --psn"),
        ("-o out.csv --psn-threshold 0.5", "Add --psn"),
        ("-o out.csv --thresholds 2 1", "at or below zero"),
        ("-o out.csv --confidence 95", "give 0.95"),
        ("-o out.csv --report net.csv", "does not end in .html"),
        ("-o out.csv --example toy", "or else --example"),
        ("other.csv -o results --report r.html", "cannot share r.html"),
        ("other.csv -o out.csv", "Give -o a folder"),
        ("net.tsv -o results", "same name"),
        ("-o out.csv --fdr 5", "give 0.05"),
        ("-o out.csv --fdr 0", "give 0.05"),
        ("-o out.csv --fdr 0.05 --confidence 0.9", "Choose one"),
        ("-o out.csv --node-table net.csv", "is an input"),
        ("-o out.csv --node-table nodes.pdf", "does not end in .csv"),
        ("-o out.csv --node-table --psn", "cannot go with --psn"),
    ],
)
def test_refusals_write_nothing(netwf, flags, message):
    done = netwf(f"denoise net.csv {flags}")
    assert (done.status, done.out) == (1, "")
    assert message in done.err
    assert [file.name for file in Path().iterdir()] == ["net.csv"]
