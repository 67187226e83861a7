"""The three packages import in one direction, and what they export is deliberate and works as shown."""

import ast
import doctest
import importlib
import pkgutil
import re

import pytest

import planar_rst
from tests.support import REPOSITORY

LAYERS = ["treewidth", "supermoves", "planar_rst", "benchmarks", "tests"]
WITH_EXAMPLES = [
    ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")
    for package in LAYERS[:3]
    for path in sorted((REPOSITORY / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def imported_packages(package):
    found = set()
    for path in (REPOSITORY / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: the kernel cache follows absolute imports only"
                found.add(node.module.partition(".")[0])
    return found


@pytest.mark.parametrize("height", range(3), ids=LAYERS[:3])
def test_a_package_imports_only_those_below_it(height):
    assert imported_packages(LAYERS[height]) & set(LAYERS) == set(LAYERS[: height + 1])


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


def test_the_api_reference_names_every_export():
    page = (REPOSITORY / "docs" / "api.md").read_text("utf-8")
    assert set(planar_rst.__all__) <= set(re.findall(r"`(\w+)[`(]", page))
    assert all(callable(pkgutil.resolve_name(f"planar_rst.{name}")) for name in planar_rst.__all__)


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_examples_of_the_front_pages_run(page):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (REPOSITORY / page).read_text("utf-8"), re.DOTALL):
        exec(example, names)
    assert names["solution"].status == "optimal"


def test_links_between_pages_lead_somewhere():
    pages = [REPOSITORY / "README.md", REPOSITORY / "benchmarks/README.md", *REPOSITORY.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text("utf-8"))
    ]
    assert len(links) > len(pages)
    assert [link for link in links if not link.exists()] == []
