"""No file of a folder or an archive is lost, and none loses its subject."""

import zipfile

import pytest

from netwf_core import read
from tests.io.files import upload, warnings_of


def edges(weight):
    return f"source,target,weight\na,b,{weight}\nb,c,2\n"


def zipped(files, name="study.zip"):
    file = upload(b"", name)
    with zipfile.ZipFile(file, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return file


def folder(root, files):
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)
    return root


@pytest.fixture(params=["zip", "folder"])
def together(request, tmp_path):
    pack = zipped if request.param == "zip" else lambda files: folder(tmp_path, files)
    return lambda files: read(pack(files), series="snapshots")


def test_a_name_like_that_of_a_note_is_still_data(together):
    names = ["ent.edges", "license-plates.csv", "meta.edges", "out.csv", "readme-links.csv"]
    data = together({name: edges(at + 1) for at, name in enumerate(names)})
    assert list(data.snapshots) == ["ent", "license-plates", "meta", "out", "readme-links"]


def test_what_is_left_out_is_named(together):
    notes = dict.fromkeys(["README.txt", "a.json", ".old.csv", ".DS_Store"], "Some words.")
    data = together({"a.csv": edges(1), "b.csv": edges(3)} | notes)
    assert list(data.snapshots) == ["a", "b"]
    assert all(name in str(data.report) for name in notes)
    assert ".old.csv" in warnings_of(data)
    assert ".DS_Store" not in warnings_of(data)


def test_konect_notes_are_known_by_their_network(together):
    notes = dict.fromkeys(["meta.x", "README.x", "ent.x.person.name"], "Some words.")
    data = together({"out.x": "% sym posweighted\n1 2 5\n2 3 1\n"} | notes)
    assert data.network.summary()["weight_sum"] == 6
    assert all(name in warnings_of(data) for name in notes)


SUBJECTS = {f"sub-0{k}/func/conn.csv": edges(k) for k in (1, 2)}


def test_files_of_one_name_keep_their_subjects(together):
    data = together(SUBJECTS | {"participants.tsv": "id\tgroup\nsub-01\till\nsub-02\twell\n"})
    assert data.members.groups == {"sub-01-conn": "ill", "sub-02-conn": "well"}
    assert data.snapshots["sub-02-conn"].weights[0, 1] == 2


def test_so_do_paths_and_archives_that_are_given_one_by_one(tmp_path):
    paths = [folder(tmp_path, SUBJECTS) / path for path in SUBJECTS]
    archives = [zipped({"conn.csv": edges(k)}, f"sub-0{k}.zip") for k in (1, 2)]
    for files in (paths, archives):
        assert list(read(files).snapshots) == ["sub-01-conn", "sub-02-conn"]
    assert read(zipped(SUBJECTS), member="sub-02-conn.csv").network.weights[0, 1] == 2


def test_a_folder_beside_the_files_is_named(tmp_path):
    data = read(folder(tmp_path, {"a.csv": edges(1), "b.csv": edges(2), "old/c.csv": edges(3)}))
    assert list(data.snapshots) == ["a", "b"]
    assert "'old/'" in warnings_of(data)
