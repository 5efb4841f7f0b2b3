import json
import re
import shlex
import shutil
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def peers(root):
    folder = root.parent / "shared" / "peers"
    if not (folder / "expected.json").is_file():
        pytest.skip("the R packages' data are GPL and not bundled: put them in ../shared/peers")
    return folder


@pytest.fixture(scope="session")
def expected(peers):
    topics = json.loads((peers / "expected.json").read_text())
    return lambda topic, case: topics[topic][case]["expected"]


@pytest.fixture(scope="session")
def further(peers):
    """The cases of the second collection, by topic."""
    return json.loads((peers / "further" / "expected.json").read_text())


@pytest.fixture(scope="session")
def awkward(root):
    return root / "tests" / "files" / "awkward"


@pytest.fixture
def file(tmp_path):
    """Writes a file; in text, | ends a line."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        raw = content if isinstance(content, bytes) else content.replace("|", "\n").encode(encoding)
        path.write_bytes(raw)
        return path

    return write


@pytest.fixture
def peak_megabytes():
    """Calls a function, and gives the most memory that it held at once."""

    def measure(function):
        tracemalloc.start()
        try:
            function()
            return tracemalloc.get_traced_memory()[1] / 1e6
        finally:
            tracemalloc.stop()

    return measure


@pytest.fixture
def undrawn(monkeypatch):
    """Reports are written without their figures, which would take most of a test's time."""
    from yearclass.assess.report import page

    monkeypatch.setattr(page, "subject_figures", lambda *_: {})
    monkeypatch.setattr(page, "prior_figures", lambda *_: {})


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and gives its status and all that it printed."""
    from yearclass.assess.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


@pytest.fixture(scope="session")
def examples_of():
    """Gives what a page runs, in order: each Python block as text, and each command as a list."""

    def examples(page):
        steps = []
        for language, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8")):
            if language == "python":
                steps.append(text)
            for line in text.replace("\\\n", " ").splitlines():
                if language == "sh" and line.startswith("yearclass "):
                    steps.append(shlex.split(line, comments=True)[1:])
        return steps

    return examples


@pytest.fixture
def run_examples(examples_of, command, tmp_path, monkeypatch):
    """Runs a page's examples in a folder that holds only a copy of the example files."""

    def run(page, example_files):
        shutil.copytree(example_files, tmp_path / "examples")
        monkeypatch.chdir(tmp_path)
        names = {"__name__": "example"}
        for step in examples_of(page):
            if isinstance(step, str):
                exec(step, names)
            else:
                status, printed = command(*step)
                assert status == 0, f"yearclass {shlex.join(step)}\n{printed}"

    return run
