"""The pages on the algorithm and the paper name things that exist, and their examples run."""

import pkgutil
import re
import shlex

import pytest
from click.testing import CliRunner

from planar_rst.cli import main
from tests.support import REPOSITORY

ALGORITHM, PAPER = ((REPOSITORY / "docs" / name).read_text("utf-8") for name in ("algorithm.md", "paper.md"))
ROWS = [line.split(" | ") for line in PAPER.splitlines() if line.startswith("| ")][1:]


@pytest.mark.parametrize(("topic", "code", "tests"), ROWS, ids=range(len(ROWS)))
def test_each_row_names_code_and_tests_that_exist(topic, code, tests):
    names, cited = re.findall(r"`(.+?)`", code), re.findall(r"`(.+?)::(.+?)`", tests)
    assert names and all(callable(pkgutil.resolve_name(name)) for name in names)
    assert len(cited) == tests.count("`") // 2 > 0
    for file, test in cited:
        assert f"\ndef {test}(" in (REPOSITORY / "tests" / file).read_text("utf-8")


def test_every_theorem_and_move_has_a_row():
    topics = " ".join(topic for topic, _, _ in ROWS)
    moves = "1a", "1b", "1c", "2a", "2b", "2c", "3a", "3b", "4a", "4b"
    assert all(name in topics for name in (*moves, *(f"Theorem {number}" for number in (1, 2, 3, 4))))


def test_the_commands_of_the_algorithm_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^planar-rst (.*)", ALGORITHM, re.MULTILINE):
        assert CliRunner().invoke(main, shlex.split(command)).exit_code == 0
    assert (tmp_path / "description.png").exists()


def test_the_python_example_of_the_algorithm_page_runs():
    (example,) = re.findall(r"```python\n(.*?)```", ALGORITHM, re.DOTALL)
    exec(example, names := {})
    assert names["explanation"].solution.status == "optimal"
