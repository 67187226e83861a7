import doctest
import importlib
import pkgutil
import re

import pytest

from tests.support import REPOSITORY


@pytest.mark.parametrize("package", ["treewidth", "supermoves"])
def test_the_page_and_the_docstrings_run(package):
    page = (REPOSITORY / "docs" / f"{package}.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert all(name in page for name in importlib.import_module(package).__all__)
    modules = pkgutil.iter_modules([str(REPOSITORY / package)], f"{package}.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)
