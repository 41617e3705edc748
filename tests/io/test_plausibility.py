"""What is no network is asked about, and every remedy that a message offers works."""

import ast
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netwf_core.io
from netwf_core import NetWFError, read
from netwf_core.cli import main
from netwf_core.io import AmbiguityError
from netwf_core.io.options import pasteable
from netwf_core.io.remedies import advice, offer
from tests.io.files import links, opened, upload, warnings_of, workbook
from tests.io.test_samples import INPUTS, MISREAD, TABLES

NO_NETWORKS = {
    "notes": "Collected in May\nAsk Ana first\nTwo traps failed\nSee the notebook",
    "ragged notes": "The traps were set\nThe rest failed\nAsk Ana about them\nThe end is near",
    "sentences": "We set the traps early, in May\nAna has the only key, ask her\n"
    "Two of the traps failed, sadly\nTwo of the traps failed, twice",
    "sample sheet": "sample,strain,age\ns1,wt,3\ns2,wt,4\ns3,ko,3\ns4,ko,5",
    "sheet with files": "sample,fastq\ns1,a.fq\ns2,b.fq\ns3,c.fq",
    "sheet by group": "strain,mouse\nwt,m1\nwt,m2\nko,m3\nko,m4",
    "decimals": "x,y\n0.5,1.25\n0.7,1.5\n0.1,2.5\n0.2,0.5",
    "answers": "qa,qb,qc\n1,1,2\n2,3,1\n3,3,3\n1,2,2\n2,2,1",
    "fragments": "f(a b) 1\nf(b c) 2\nf(a c) 3",
    "unlike kinds": "ana,12\nana,15\nbo,12\nbo,17\ncy,15",
    "named layer": "wet a b 1\nwet b c 2\ndry a c 3\ndry c d 4\ndry b d 4",
}
EDGES = [["source", "target", "weight"], ["a", "b", 2], ["b", "c", 3]]


@pytest.mark.parametrize("text", NO_NETWORKS.values(), ids=list(NO_NETWORKS))
def test_implausible_nodes_are_asked_about(text):
    with pytest.raises(AmbiguityError, match=r"does not look like a network|a layer"):
        opened(text)


@pytest.mark.parametrize(
    "file",
    [
        "hic-joined.tsv",
        "wgcna-edges.txt",
        "contacts-duration.csv",
        "contacts-i-j-date.tsv",
        "contacts-contact-time.csv",
        "labels-in-last-column.csv",
    ],
)
def test_common_kinds_need_no_titles(file):
    text = (MISREAD / file).read_text().partition("\n")[2]
    assert opened(text).network.summary() == read(MISREAD / file).network.summary()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "1 0 5000 1 5000 10000 3\n1 0 5000 2 0 5000 4\n2 0 5000 2 0 5000 0",
            {},
            {"1:0-5000 1:5000-10000": 3, "1:0-5000 2:0-5000": 4},
        ),
        (
            "chr1,pos1,chr2,pos2,n\nX,0,X,5000,3\nX,0,Y,0,4\nY,5000,Y,5000,0",
            {},
            {"X:0 X:5000": 3, "X:0 Y:0": 4},
        ),
        (
            "a,b,c,d,w\nx,1,y,1,3\nx,2,y,1,4",
            {"source": "a,b", "target": "3,4"},
            {"x:1 y:1": 3, "x:2 y:1": 4},
        ),
        (
            "w,posB,chrB,posA,chrA\n3,1e+05,X,0,X\n4,0.0,Y,100000,X",
            {},
            {"X:0 X:100000": 3, "X:100000 Y:0": 4},
        ),
        ("layer,node1,node2\n1,a,b\n2,a,b\n2,b,c", {}, {"a b": 2, "b c": 1}),
        (
            "a b 5\na c 90\na b 200\nb c 310\na b 400\nb c 520\na c 700",
            {},
            {"a b": 3, "a c": 2, "b c": 2},
        ),
        ("a\tb c\t{'flow': np.int64(4), 'kind': 'x, y'}", {}, {"a b c": 4}),
        ("(0, 1) (1, 1) 2.5", {}, {"(0, 1) (1, 1)": 2.5}),
    ],
)
def test_nodes_and_weights_of_other_programs(text, options, expected):
    assert links(opened(text, **options).network) == expected


@pytest.mark.parametrize("title", ["No. of replicates", "n_colonies", "# wells", "Replicate count"])
def test_a_sample_size_is_known_beside_a_deviation(title):
    data = opened(f"source,target,score,sd,{title}\na,b,1,2,4\nb,c,2,3,9")
    assert data.noise.variances(data.network)[[0, 1], [1, 2]].tolist() == [1, 1]


def test_numbers_that_are_left_over_are_asked_about():
    with pytest.raises(AmbiguityError, match="--weight fdr or --weight none"):
        opened("from,to,fdr\na,b,0.1")


def test_formulas_with_no_computed_value_are_refused():
    with_zeros = workbook(net=[*EDGES, ["a", "c", "=C2+C3"]])

    def valued(value):
        file = io.BytesIO()
        with zipfile.ZipFile(with_zeros) as old, zipfile.ZipFile(file, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"</f><v>0</v>", b"</f>" + value))
        return upload(file.getvalue(), "net.xlsx")

    for file in (with_zeros, valued(b"<v />"), valued(b"<v></v>"), valued(b"")):
        with pytest.raises(NetWFError, match="formulas in 'C4' have no computed value"):
            read(file)
    assert links(read(valued(b"<v>5</v>")).network)["a c"] == 5
    assert links(read(workbook(net=EDGES, sums=[["=1+1"]])).network) == {"a b": 2, "b c": 3}


def test_other_sheets_give_groups_and_a_reference():
    truth = [EDGES[0], ["a", "b", 7], ["b", "c", 8]]
    book = workbook(
        truth=truth, net=EDGES, kinds=[["node", "group"], *zip("abc", "xxy", strict=True)]
    )
    data = read(book, reference_sheet="truth", groups_sheet="3")
    assert (links(data.network)["a b"], links(data.reference)["a b"]) == (2, 7)
    assert (data.groups, warnings_of(data)) == ({"a": "x", "b": "x", "c": "y"}, "")
    with pytest.raises(AmbiguityError, match="--groups-sheet kinds"):
        read(book, groups_sheet="classes")


ASKED_ABOUT = {
    **NO_NETWORKS,
    "odd titles": "from,to,first try,it's $5,-x\na,b,1,2,3\nb,c,4,5,6",
    "untitled": "a b 1 2\nb c 3 4\na c 5 6",
    "dates": "date,from,to\n01/02/2024,a,b\n01/03/2024,b,c",
    "error": "from,to,score,error\na,b,1,2",
    "triangle": ",a,b,c\na,0,1,2\nb,0,0,3\nc,0,0,0",
    **{
        f.name: f.read_bytes()
        for f in [*MISREAD.iterdir(), *INPUTS.iterdir(), *TABLES.iterdir()]
        if f.suffix != ".mat"
    },
}


def said(arguments, capsys):
    """Whether `netwf info` succeeded, and its error or its warnings."""
    status, printed = main(["info", *arguments, "--json"]), capsys.readouterr()
    return not status, [printed.err.strip()] if status else json.loads(printed.out)["warnings"]


def test_every_remedy_works_when_pasted(tmp_path, capsys):
    """It reads the file, at once or after further remedies, and its message does not return."""

    def works(arguments, message, depth=3):
        was_read, messages = said(arguments, capsys)
        if message in messages or not depth:
            return False
        return was_read or any(
            works(arguments + flags, messages[0], depth - 1) for flags in offered(messages[0])
        )

    def offered(message):
        groups = re.findall(r"\((--[^()]*)\)|Choose with (.*)\.$", message)
        each = [flags for group in groups for flags in "".join(group).split(" or ")]
        return [
            shlex.split(flags.replace("--n N", "--n 4").replace("NAME", "cp1250")) for flags in each
        ]

    tried, failed = 0, []
    for name, content in ASKED_ABOUT.items():
        if name == "expected.tsv":
            continue
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        for message in said([str(file)], capsys)[1]:
            assert "--" not in advice(message.partition(" Choose with")[0]).text
            for flags in offered(message):
                tried += 1
                if not works([str(file), *flags], message):
                    failed.append((name, flags))
    assert (failed, tried > 40) == ([], True)


def test_every_flag_in_a_message_is_a_remedy_with_its_value():
    for path in Path(netwf_core.io.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else None
            if (
                isinstance(text, str)
                and "\n" not in text
                and re.search(r"[ (]--[a-z].*\)|use --", text)
            ):
                told = advice(f"x {text}")
                assert told.remedies, text
                assert "--" not in told.text, text
                assert not re.search(r"\(--(weight|period|separator|decimal|encoding)\)", text)


@pytest.mark.parametrize("title", ["a b", "it's", 'say "x"', "$5 (net)", "-x", "or", "a) or (b"])
def test_a_remedy_survives_any_title(title):
    assert advice(f"Choose it {offer(weight=title, header=False)}.").remedies == (
        {"weight": title, "header": False},
    )
    assert shlex.split(pasteable("weight", title))[-1].endswith(title)


def test_an_error_carries_its_remedies_and_a_label_offers_none():
    with pytest.raises(NetWFError) as refusal:
        read(MISREAD / "multiplex-layer-first.edges")
    assert {"source": "2", "target": "3", "weight": "4", "split_by": "1"} in refusal.value.remedies
    assert advice("No entry for 'x (--directed)'.").remedies == ()


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["rep1.csv"], {"uncertainty": "variances.csv"}),
        (["rep1.csv", "rep2.csv"], {}),
        (["rep1.csv", "variances.csv"], {"series": "replicates"}),
    ],
)
def test_scores_with_error_bars_or_replicates_are_no_samples(files, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    for name in ("rep1", "rep2", "variances"):
        pd.DataFrame(random.random((20, 3)), columns=[*"abc"]).rename("drug{}".format).to_csv(
            f"{name}.csv"
        )
    with pytest.raises(AmbiguityError, match="may hold samples"):
        read("rep1.csv")
    assert read(files, **options).network.bipartite
