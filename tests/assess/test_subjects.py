"""The records of the subjects, and the options that their functions declare."""

import ast
import re
from dataclasses import replace
from typing import Annotated, Literal

import pytest
import typer

from yearclass import assess
from yearclass.assess.chain.settings import SECTION_KEYS
from yearclass.assess.cli import app
from yearclass.assess.options import kinds
from yearclass.assess.options.declared import options_of
from yearclass.assess.options.shared import Request
from yearclass.assess.subject import Later
from yearclass.assess.verdicts import of_result
from yearclass.assess.vocabulary import SUBJECTS
from yearclass.core import InputError
from yearclass.core.equations.growth import CURVES
from yearclass.core.estimates import estimated_names
from yearclass.core.spelling import Interface, option, speaking

COMMANDS = typer.main.get_command(app).commands
BY_COMMAND = {subject.command: subject for subject in SUBJECTS}
TWO_LAKES = "lake,age,catch|A,2,96|A,3,52|A,4,23|B,2,90|B,3,28|B,4,11"
ONE_LAKE = "age,catch|3,100|4,61|5,37|6,22|7,13"

each_subject = pytest.mark.parametrize("subject", SUBJECTS, ids=lambda subject: subject.command)


@each_subject
def test_a_record_points_to_real_functions_and_is_exported(subject):
    pointers = [subject.figures, *subject.published]
    pointers += [subject.demo.run, *(study.make for study in subject.designs)]
    assert all(callable(pointer.load()) for pointer in pointers)
    assert getattr(assess, subject.name) is subject.analyse


@each_subject
def test_a_record_describes_all_that_its_demo_estimates(subject):
    result = subject.demo.run(Request(bayes=False))
    estimated = {name for point in result.classical for name in estimated_names(point)}
    assert result.subject == subject.name
    assert estimated
    assert estimated <= set(subject.quantities)


def test_subjects_agree_on_what_a_name_means():
    for field in ("quantities", "titles"):
        meanings = {}
        for subject in SUBJECTS:
            for name, meaning in getattr(subject, field).items():
                assert meanings.setdefault(name, meaning) == meaning, name


def test_each_growth_curve_is_judged_by_its_own_posterior():
    (curve,) = BY_COMMAND["growth"].dimensions
    assert set(CURVES) < set(curve.methods)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"designs": ()}, "needs a study design"),
        ({"drawn": ("zz",)}, "lacks zz in its quantities"),
        ({"analyse": BY_COMMAND["tagging"].command_forms[0].translate}, "lacks methods, bayes"),
    ],
)
def test_an_omission_fails_when_the_record_is_made(change, cause):
    with pytest.raises(TypeError, match=cause):
        replace(BY_COMMAND["mortality"], **change)


def test_a_missing_module_fails_when_the_record_is_made():
    with pytest.raises(TypeError, match=r"has no plots\.py"):
        Later("yearclass.assess.subjects.mortality", "plots", "figures")


def test_options_are_read_from_the_signature_and_docstring():
    def analyse(
        *,
        ages: Annotated[tuple[float, float] | None, kinds.AGE_RANGE] = None,
        error: Literal["cv", "sd"] = "cv",
    ):
        """Do something.

        Parameters
        ----------
        ages : pair of float
            The first and
            last ages.

            This is for Python alone.
        error : str
            The error.
        """

    ages, error = options_of(analyse).values()
    assert (ages.help, ages.default) == ("The first and last ages.", None)
    assert ages.kind.from_text("2-7+", "--ages") == (2, 7)
    assert (error.kind.metavar, error.default) == ("cv|sd", "cv")


def test_an_option_needs_help_and_a_kind():
    def unexplained(*, m: float = 0.2):
        """Do something."""

    def of_no_kind(*, ages: tuple = ()):
        """Do something.

        Parameters
        ----------
        ages : tuple
            The ages.
        """

    with pytest.raises(TypeError, match="m of unexplained has no description"):
        options_of(unexplained)
    with pytest.raises(TypeError, match="ages of of_no_kind must name its kind"):
        options_of(of_no_kind)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_is_a_sentence_that_names_only_real_flags(name):
    parameters = [p for p in COMMANDS[name].params if not getattr(p, "hidden", False)]
    flags = {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}
    for parameter in parameters:
        assert re.fullmatch(r"[A-Z]\S*( \S+){2,}\.", parameter.help), parameter.name
        assert "`" not in parameter.help
        assert set(re.findall(r"--[a-z0-9-]+", parameter.help)) <= flags


def test_messages_name_only_real_options(root):
    real = {name for subject in SUBJECTS for name in subject.options} | {"out", "replicates"}
    real |= set(options_of(assess.strategies))
    real |= {name for subject in SUBJECTS for it in subject.designs for name in it.settings}
    for folder in ("core", "classical", "models", "assess"):
        for path in (root / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                is_call = isinstance(node, ast.Call) and ast.unparse(node.func) == "option"
                if is_call and isinstance(node.args[0], ast.Constant):
                    assert node.args[0].value in real, path


def test_the_lower_layers_spell_no_flag(root):
    for folder in ("core", "classical", "models"):
        for path in (root / folder).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
            if path.name != "spelling.py":
                assert not re.search(r"(?<![\w-])--(?!help)[a-z]", " ".join(texts)), path


@pytest.mark.parametrize(
    ("name", "value", "python", "flag", "key"),
    [
        ("age_unit", None, "`age_unit`", "--age-unit", "`age_unit`"),
        ("header", False, "`header=False`", "--no-header", "`header = false`"),
        ("group", ["a", "b"], "`group=['a', 'b']`", "--group a,b", '`group = ["a", "b"]`'),
        ("priors", {"z": "N(1)"}, "`priors={'z': 'N(1)'}`", '--prior "z=N(1)"', None),
    ],
)
def test_an_option_is_spelt_for_each_interface(name, value, python, flag, key):
    assert option(name, value) == python
    with speaking(Interface.COMMAND_LINE):
        assert option(name, value) == flag
    with speaking(Interface.STOCK_FILE):
        assert option(name, value) == (key or '`priors = {"z" = "N(1)"}`')


def test_one_mistake_is_named_as_each_user_would_mend_it(command, file, tmp_path):
    table = file("years,n|3,100|4,61|5,37")
    with pytest.raises(InputError, match="`age`"):
        assess.mortality(table, bayes=False)
    assert "--age" in command("mortality", table, "--out", tmp_path)[1]

    stock = file('[mortality]|file = "data.csv"', "stock.toml")
    printed = command("run", stock, "--out", tmp_path)[1]
    assert ("`age`" in printed, "--age" in printed) == (True, False)


def test_a_stock_file_takes_each_option_of_a_subject():
    options = set(BY_COMMAND["tagging"].options) - {"data", "bayes", "seed", "progress"}
    assert set(SECTION_KEYS["tagging"]) == {"file", *options}


def test_reading_options_reach_the_reader_from_python(file):
    result = assess.mortality(
        file(TWO_LAKES.replace("catch", "zz")), catch="zz", where="lake=B", bayes=False
    )
    assert list(result.inputs["catch"]["catch"]) == [90, 28, 11]


def test_the_version(command):
    status, printed = command("--version")
    assert status == 0
    assert re.fullmatch(r"yearclass \d+\.\d+\.\d+\n", printed)


@pytest.mark.usefixtures("undrawn")
def test_the_comparison_is_computed_once_and_again_after_an_edit(file, tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(of_result, "_kept", {})
    monkeypatch.setattr(
        of_result, "compare", lambda result: calls.append(1) or assess.compare(result)
    )
    result = assess.mortality(file(ONE_LAKE), methods="catch_curve", seed=1)
    assess.write(result, tmp_path)
    assert len(calls) == 1
    assert "disagrees" not in (tmp_path / "comparison.csv").read_text()

    result.classical[0]["z"].values[...] = 3
    assess.write(result, tmp_path)
    assert "disagrees" in (tmp_path / "comparison.csv").read_text()


def test_a_long_list_of_groups_is_one_figure(file):
    lakes = [f"lake {n},{age},{(n + 20) * 2 ** (5 - age)}" for n in range(30) for age in (2, 3, 4)]
    table = file("|".join(["lake,age,catch", *lakes]))
    result = assess.mortality(table, methods="catch_curve", bayes=False)
    assert len(assess.figures(result)["Z of each group"].axes[0].get_yticks()) == 30
