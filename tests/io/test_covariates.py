"""Covariates and coordinates, in the forms in which people keep them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core import NetWFError
from netwf_core.io.options import as_flags
from tests.io.files import decision, opened, upload, warnings_of

TRIPS = "from,to,count\na,b,3\nb,a,1\nb,c,2\n"
WHOLE = "from,to,count,{}\na,b,3,3\nb,a,1,3\nb,c,2,4\nc,a,0,5\n"
KM = [[np.nan, 3, 5], [3, np.nan, 4], [5, 4, np.nan]]
BINS = "chr1,0,5000,chr1,5000,10000,9\nchr1,0,5000,chr1,15000,20000,2\nchr1,0,5000,chr2,0,5000,1\n"


def between(dataset, name="distance"):
    weights = dataset.covariates[name].weights
    return np.where(np.eye(len(weights)), np.nan, weights)


@pytest.mark.parametrize(
    "text",
    [
        ",c,a,b\nc,0,5,4\na,5,0,3\nb,4,3,0\n",
        ",a,b,c\na,,,\nb,3,,\nc,5,4,\n",
        ",a,b,c\na,0,3,5\nb,0,0,4\nc,0,0,0\n",
        "source,target,weight\na,b,3\nc,b,4\na,c,5\nz,a,9\n",
        "one;two;distance\na;b;3,0\nc;b;4,0\na;c;5,0\n",
    ],
)
def test_a_matrix_or_a_list_gives_the_same_covariate(text):
    dataset = opened(TRIPS, covariates=upload(text, "distance.csv"))
    assert_allclose(between(dataset), KM)
    assert as_flags(dataset.report) == ["--covariate", "distance.csv"]


def test_each_column_of_a_list_is_one():
    text = "from,to,hours,border\na,b,1.5,1\nb,c,2,0\na,c,3,0\n"
    assert list(opened(TRIPS, covariates=upload(text)).covariates) == ["hours", "border"]


def test_a_named_column_is_no_candidate_for_the_weight():
    dataset = opened(WHOLE.format("toll").replace("count", "cars"), covariate_columns="toll")
    assert_allclose(between(dataset, "toll"), KM)
    assert dataset.network.weights[1, 0] == 1


def test_a_column_called_distance_is_used_unless_refused_or_it_has_gaps():
    dataset = opened(WHOLE.format("Distance (km)").replace("count", "trips"))
    assert_allclose(between(dataset, "Distance (km)"), KM)
    assert decision(dataset, "distance").value is True
    assert "Unused" not in str(dataset.report)
    assert not opened(WHOLE.format("km"), weight="count", distance=False).covariates
    assert not opened(WHOLE.format("km"), weight="km").covariates
    short = opened(WHOLE.format("km").replace("c,a,0,5\n", ""), weight="count")
    assert not short.covariates
    assert "--coordinates" in warnings_of(short)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("town,x,y\nc,3,4\na,0,0\nb,3,0\nz,1,1\n", KM),
        ("id;Easting (m);Northing (m)\na;0;0\nb;3,0;0\nc;3,0;4,0\n", KM),
        (
            "name,chrom,pos\na,X,10\nb,X,13\nc,X,17\n",
            [[np.nan, 3, 7], [3, np.nan, 4], [7, 4, np.nan]],
        ),
        ("name,Longitude,Latitude\na,179,0\nb,-179,0\nc,0,90\n", [[np.nan, 222.4, 10007.5]]),
    ],
)
def test_coordinates_give_distances(text, expected):
    found = between(opened(TRIPS, coordinates=upload(text, "places.csv")))
    assert_allclose(found[: len(expected)], expected, rtol=1e-4)


def test_two_sets_of_nodes_and_other_names_keep_their_distances():
    places = upload("node,x,y\nrose,0,0\nmint,0,4\nbee,3,0\nfly,0,1\n")
    names = upload("node,name\nrose,Rosa\nmint,Mentha\nbee,Apis\nfly,Musca\n", "names.csv")
    dataset = opened(",bee,fly\nrose,4,0\nmint,1,7\n", coordinates=places, names=names)
    assert_allclose(dataset.covariates["distance"].to_frame().loc["Mentha"], [5, 3])


def test_genomic_bins_give_their_distance_unasked():
    dataset = opened("chrom1,start1,end1,chrom2,start2,end2,count\n" + BINS)
    assert_allclose(between(dataset)[1], [5000, np.nan, 10000, 15000])
    assert_allclose(between(dataset, "chromosome")[1], [1, np.nan, 1, 0])


def test_numbered_nodes_give_one_only_if_asked():
    matrix = "0 5 1\n5 0 4\n1 4 0\n"
    assert not opened(matrix).covariates
    assert not opened("from,to,count\n10:30,11:00,2\n11:00,12:15,1\n").covariates
    assert_allclose(between(opened(matrix, distance=True))[0], [np.nan, 1, 2])


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("covariates", "from,to,km\na,b,3\nb,c,4\n", "'km' has no value for a → c"),
        ("covariates", ",x,y\nx,0,1\ny,1,0\n", "side.csv"),
        ("covariates", "from,to,kind\na,b,road\nb,c,rail\n", "no column of numbers"),
        ("coordinates", "town,lat,lon\na,1,1\nb,2,2\nc,,3\n", "no coordinates for 'c'"),
        ("coordinates", "town,lat,lon\nA,1,1\nB,2,2\nC,3,3\n", "coordinates names the nodes"),
        ("coordinates", "town,lat,lon\na,120,1\nb,2,2\nc,3,3\n", "not swapped"),
        ("coordinates", "town,lat,lon\na,1N,1\nb,2N,2\nc,3S,3\n", "plain numbers"),
        ("coordinates", "town,u,v\na,1,1\nb,2,2\nc,3,3\n", "Title its coordinates"),
    ],
)
def test_a_bad_file_is_refused(option, text, message):
    with pytest.raises(NetWFError, match=message):
        opened(TRIPS, **{option: upload(text, "side.csv")})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TRIPS, {"covariate_columns": "km"}, "no column 'km'"),
        (TRIPS, {"covariate_columns": "from"}, "holds nodes"),
        (TRIPS, {"covariate_columns": "count", "weight": "3"}, "its own covariate"),
        (TRIPS, {"distance": True}, "--coordinates"),
        (",a,b\na,0,1\nb,2,0\n", {"covariate_columns": "a"}, "--covariate FILE"),
    ],
)
def test_a_bad_option_is_refused(text, options, message):
    with pytest.raises(NetWFError, match=message):
        opened(text, **options)
