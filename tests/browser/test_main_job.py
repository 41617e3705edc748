import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_enron_with_other_similarity_noise_and_epsilon(dashboard, enron):
    dashboard.open("?methods=netwf,os").choose("Network", "Enron")
    expect(dashboard.panels).to_contain_text(["MSE 0.3595", "MSE 0.1148", "MSE 0.2654"])
    dashboard.choose("Similarity", "source-source")
    expect(dashboard.panels.nth(1)).to_contain_text("MSE 0.085")
    dashboard.go("Evaluate").view("Against a reference")
    expect(dashboard.main).to_contain_text("NetWF is best, at 0.07085")
    dashboard.choose("Similarity", "source-target").choose("Noise model", "Naive")
    expect(dashboard.main).to_contain_text("0.1373")
    dashboard.enter("Exact epsilon", 5)
    expect(dashboard.main).not_to_contain_text("0.1373")


@pytest.mark.slow
def test_yeast_from_download_to_benchmarks(dashboard, yeast):
    dashboard.open("?methods=netwf,os").choose("Network", "Yeast")
    table = pd.read_csv(dashboard.download("Download CSV")).set_index(["source", "target"])
    assert table.loc[("SEC15", "SEC6"), "netwf"] == pytest.approx(-0.231, abs=5e-4)
    dashboard.view("Profile similarity")
    expect(dashboard.main).to_contain_text("4,682 (Raw), 11,120 (NetWF)")
    dashboard.go("Evaluate").view("Benchmarks")
    expect(dashboard.main).to_contain_text("0.1818")


def test_the_server_listens_on_loopback_only(server):
    sockets = psutil.Process(server[1].pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
