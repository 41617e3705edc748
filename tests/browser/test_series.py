import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.conclusions.test_differences import cohort
from tests.conclusions.test_traits import TABLE, network


def test_a_log_becomes_a_series_whose_change_is_found_and_saved(dashboard):
    rows = [
        f"2024-{month:02}-15,{a},{b},{90 if (a + b, month > 3) == ('ab', True) else 10}"
        for month in range(1, 7)
        for a in "abcdef"
        for b in "abcdef"
        if a != b
    ]
    bar = dashboard.visit("data?example=davis&methods=os", "Data").page.get_by_test_id(
        "stTopNavLink"
    )
    expect(bar.filter(has_text="Series")).to_have_count(0)
    dashboard.upload("mail.csv", "\n".join(["date,from,to,count", *rows])).go("Series")
    expect(dashboard.panels.first).to_contain_text("2024-01")
    dashboard.main.get_by_role("slider").press("ArrowRight")
    expect(dashboard.panels.first).to_contain_text("2024-02")
    expect(dashboard.view("Course").main).to_contain_text("a → b is highest in 2024-0")
    changes = pd.read_csv(dashboard.view("Changes").download("Changes as CSV"))
    assert changes.loc[0, ["source", "target"]].tolist() == ["a", "b"]
    expect(dashboard.main.get_by_test_id("stDataFrame").last).to_be_in_viewport(ratio=1)
    dashboard.main.get_by_role("slider").nth(1).press("ArrowRight")
    expect(dashboard.main).to_contain_text("2024-04. After: 2024-05, 2024-06.")


@pytest.mark.slow
def test_a_cohort_is_uploaded_with_its_workbook_and_paired_by_subject(dashboard, tmp_path):
    for number, counts in enumerate(cohort(1, 2.5)[[0, 1, 2, 3, 4, 9, 8, 7, 6, 5]], 1):
        pd.DataFrame(counts).to_csv(tmp_path / f"{number}.csv")
    table = {"scan": range(1, 11), "age": 30, "group": [1] * 5 + [2] * 5}
    pd.DataFrame(table).assign(subject=list("abcdeedcba")).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    uploader = dashboard.open("data?methods=os").page.locator("input[type=file]").last
    uploader.set_input_files(sorted(tmp_path.iterdir()))
    expect(dashboard.main).to_contain_text("the column 'group' of a.xlsx")
    expect(dashboard.go("Series").view("Changes").main).to_contain_text(
        "Paired: 1 with 10, 2 with 9"
    )
    assert pd.read_csv(dashboard.download("Nodes as CSV"))["node"][0] == 0
    assert len(pd.read_csv(dashboard.download("Changes as CSV"))) >= 8


@pytest.mark.slow
def test_traits_are_uploaded_on_findings_and_outlast_a_reload(dashboard):
    dashboard.open("data?methods=os").upload("ties.csv", network().to_frame().to_csv())
    dashboard.go("Findings").view("Traits").upload("birds.csv", TABLE.to_csv())
    expect(dashboard.main).to_contain_text("Nodes alike in sex tie more")
    dashboard.page.reload()
    expect(dashboard.main).to_contain_text("Nodes alike in sex tie more")
    assert len(pd.read_csv(dashboard.download("Effects as CSV"))) == 4
