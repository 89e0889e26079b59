"""The manual's code runs, and its links lead somewhere."""

import re

import pytest

from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def links(page):
    return [(page.parent / target).resolve() for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for index, block in enumerate(python_blocks(page), 1):
        exec(compile(block, f"{page.name}, block {index}", "exec"), namespace)


def test_every_link_leads_to_a_file_and_every_page_and_picture_is_linked():
    linked = {target for page in PAGES for target in links(page)}
    assert not [target for target in linked if not target.exists()]
    assert {*PAGES[1:], *(ROOT / "docs" / "images").iterdir()} <= linked
