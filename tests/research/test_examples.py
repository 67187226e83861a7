"""The examples of the research and batch pages, run as a reader would run them."""

import csv
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from benchmarks.flow_milp import flow_milp
from planar_rst.cli import main
from tests.support import REPOSITORY


def run_page(name):
    """Run the page's blocks in order, and return the variables that its Python leaves."""
    variables = {"__name__": "__main__"}
    text = (REPOSITORY / "docs" / name).read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(block, variables)
        elif language == "csv":
            Path("plans.csv").write_text(block)
        else:
            for line in block.replace("\\\n", "").splitlines():
                result = CliRunner().invoke(main, shlex.split(line)[1:])
                assert result.exit_code == 0, result.output
                assert not re.search(r"\b(error|crashed)\b", result.stdout), result.output
    return variables


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_worked_example_of_extending():
    page = run_page("extending.md")
    trials = page["comparison"].trials
    assert [trial.status for trial in trials] == ["optimal", "feasible", "feasible"] * 3
    for G, planar, *others in zip(page["grids"], trials[::3], trials[1::3], trials[2::3], strict=True):
        assert planar.cost == pytest.approx(flow_milp(G, G.graph["roots"], [])[0])
        assert all(other.cost >= planar.cost for other in others)
    assert any(
        heuristic.cost > planar.cost for planar, heuristic in zip(trials[::3], trials[1::3], strict=True)
    )
    assert page["solution"].stats["search"]["descriptions_filtered"] > 0


def test_the_examples_of_compare(tmp_path):
    comparison = run_page("compare.md")["comparison"]
    assert [trial.status for trial in comparison.trials] == ["optimal"] * 6
    assert {"grids.csv", "grids.png", "k4.stp"} <= {path.name for path in tmp_path.iterdir()}


def test_the_examples_of_batch(tmp_path):
    assert run_page("batch.md")["best"]["status"] == "optimal"
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [(row["scenario"], row["error"]) for row in rows] == [("north", ""), ("south", ""), ("cheap", "")]
    assert rows[2]["within_budget"] == "True"
