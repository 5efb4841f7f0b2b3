"""Runs the notebooks, and every example in the README and the manual."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search(r"(?m)^(```python|yearclass )", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_examples_run(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines():
            if language == "sh" and line.startswith("yearclass "):
                status, printed = command(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_manual_lists_every_key_of_a_stock_file():
    from yearclass.assess.chain.settings import SECTION_KEYS

    page = (ROOT / "docs" / "stock.md").read_text("utf-8")
    assert not [key for keys in SECTION_KEYS.values() for key in keys if f"`{key}`" not in page]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name
)
@pytest.mark.exhaustive
def test_notebooks_run_and_draw(path):
    import nbformat
    from nbclient import NotebookClient

    def plots(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return sum("image/png" in output.get("data", {}) for output in outputs)

    notebook = nbformat.read(path, as_version=4)
    committed = plots(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
    assert plots(notebook) == committed > 0
