"""Whatever could be typed to a release, in Python, a shell or a stock file, means the same now."""

import json
import re
import runpy
from concurrent.futures import Executor
from pathlib import Path
from types import SimpleNamespace

import pytest

from yearclass import assess
from yearclass.assess.chain.settings import read_settings
from yearclass.core import InputError

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("*/interface.json"))

# A better default model in an analysis is no break. These now leave the choice to the analysis.
BETTER_DEFAULTS = {
    # An index is of the time of year that its file gives, and catch over effort of mid-year.
    *(
        f"{name} had index_timing=0, and has index_timing=None"
        for name in (
            "classical.schaefer",
            "classical.fox",
            "classical.pella_tomlinson",
            "models.SurplusProduction",
            "assess.production",
        )
    ),
    "production: --index-timing was 'value, default 0', and is 'value, default None'",
    # Where there is a survey, the default is the state-space model, with Baranov's equation.
    "assess.cohorts had equation='pope', and has equation=None",
    "assess.cohorts had selectivity='fixed', and has selectivity=None",
    "cohorts: --equation was 'value, default pope', and is 'value, default None'",
    "cohorts: --selectivity was 'value, default fixed', and is 'value, default None'",
    "assess.growth had error='constant', and has error=None",
    "assess.tagging had overdispersed=False, and has overdispersed=None",
    "growth: --error was 'value, default constant', and is 'value, default None'",
}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture(scope="module")
def today():
    return SimpleNamespace(**runpy.run_path(str(HERE / "interface.py")))


def test_there_is_a_release_to_compare_with():
    assert RELEASES


def breaks_in_signature(old, new):
    """Each way in which a call that suited `old` could fail under `new`, or mean something else."""
    if new is None:
        return ["is gone"]
    if new["kind"] != old["kind"]:
        return [f"was a {old['kind']}, and is a {new['kind']}"]
    if "positional" not in old:
        return []

    breaks = []
    old_order = list(old["positional"])
    new_order = list(new["positional"])
    is_displaced = new_order[: len(old_order)] != old_order
    if is_displaced or ("*" in old["rest"] and new_order != old_order):
        breaks.append(f"took {old_order} by position, and takes {new_order}")
    breaks += [f"has lost its {stars}" for stars in old["rest"] if stars not in new["rest"]]

    old_defaults = old["positional"] | old["keyword"]
    new_defaults = new["positional"] | new["keyword"]
    for name, default in old_defaults.items():
        if name not in new_defaults:
            breaks.append(f"has lost {name}")
        elif default is not None and new_defaults[name] != default:
            breaks.append(f"had {name}={default}, and has {name}={new_defaults[name]}")
    for name, default in new_defaults.items():
        if name not in old_defaults and default is None:
            breaks.append(f"has a new argument, {name}, with no default")
    return breaks


def test_calls_in_python_mean_the_same(released, today):
    names = today.names()
    breaks = [
        f"{name} {how}"
        for name, old in released["names"].items()
        for how in breaks_in_signature(old, names.get(name))
    ]
    assert set(breaks) <= BETTER_DEFAULTS, "\n".join(breaks)


def describe(today, function):
    return {"kind": "function", **today.signature(function)}


@pytest.mark.parametrize(
    ("changed", "how"),
    [
        (lambda b, a=1, *, c=2: None, "by position"),
        (lambda a, new=0, b=1, *, c=2: None, "by position"),
        (lambda a, *, b=1, c=2: None, "by position"),
        (lambda a, b=1, *, c=3: None, "had c=2"),
        (lambda a, b, *, c=2: None, "had b=1"),
        (lambda a, b=1, **others: None, "has lost c"),
        (lambda a, b=1, *, c=2, new: None, "no default"),
    ],
)
def test_each_kind_of_break_is_noticed(today, changed, how):
    old = describe(today, lambda a, b=1, *, c=2: None)
    assert how in " ".join(breaks_in_signature(old, describe(today, changed)))
    assert not breaks_in_signature(old, describe(today, lambda a, b=1, new=0, *, c=2, d=0: None))


def breaks_in_command(old, new):
    if new is None:
        return ["is gone"]

    breaks = []
    old_parts = dict(enumerate(old["arguments"], 1)) | old["flags"]
    new_parts = dict(enumerate(new["arguments"], 1)) | new["flags"]
    for name, was in old_parts.items():
        now = new_parts.get(name, "gone")
        if not still_takes(was, now):
            breaks.append(f"{name} was '{was}', and is '{now}'")
    for name, now in new_parts.items():
        if name not in old_parts and now.endswith("required"):
            breaks.append(f"{name} is new, and required")
    return breaks


def still_takes(was, now):
    """One value may become several, and what was required may gain a default."""
    old_takes, _, old_default = was.partition(", ")
    new_takes, _, new_default = now.partition(", ")
    if new_takes != old_takes and (old_takes, new_takes) != ("value", "values"):
        return False
    return old_default in ("required", new_default)


def test_commands_mean_the_same(released, today):
    commands = today.commands()
    breaks = [
        f"{name}: {how}"
        for name, old in released["commands"].items()
        for how in breaks_in_command(old, commands.get(name))
    ]
    assert set(breaks) <= BETTER_DEFAULTS, "\n".join(breaks)


def test_models_keep_their_priors(released, today):
    priors = today.prior_names()
    for model, names in released["priors"].items():
        assert set(names) <= set(priors[model]), model


def read_stock_file(file, section, key, value):
    """Reads a stock file with this one setting, beside the data that it cannot do without."""
    file("", "data.csv")
    sections = {"": {}, "growth": {"file": '"data.csv"'}}
    if section not in ("", "biology", "yield"):
        sections[section] = {"file": '"data.csv"'}
    sections.setdefault(section, {})[key] = value

    lines = []
    for name, settings in sections.items():
        if name:
            lines.append(f"[{name}]")
        lines += [f"{setting} = {text}" for setting, text in settings.items()]
    return read_settings(file("|".join(lines), "stock.toml"))


def test_stock_files_keep_their_keys(released, file):
    for section, keys in released["stock_file"].items():
        for key, values in keys.items():
            for value in values:
                read_stock_file(file, section, key, value)

        with pytest.raises(InputError, match="no_such_key"):
            read_stock_file(file, section, "no_such_key", "1")


class Accepted(BaseException):
    """A study got as far as its first fit."""


class NoFits(Executor):
    def submit(self, *_, **__):
        raise Accepted


def test_designs_take_their_settings(released):
    for kind, settings in released["designs"].items():
        with pytest.raises(Accepted):
            assess.design_study(kind, executor=NoFits(), **settings)
        with pytest.raises(InputError, match="no_such_setting"):
            assess.design_study(kind, executor=NoFits(), no_such_setting=1)


def test_designs_keep_their_defaults(released, command):
    """The help has a paragraph for each kind: its name, and then a line for each setting."""
    paragraphs = [text.strip() for text in command("design", "--help")[1].split("\n\n")]
    by_heading = {text.partition("\n")[0]: text for text in paragraphs}
    for kind, settings in released["designs"].items():
        listed = re.findall(r"(?m)^ +(--\S+) (\S+)", by_heading[kind])
        defaults = {flag: float(value) for flag, value in listed}
        for name, default in settings.items():
            assert defaults["--" + name.replace("_", "-")] == default, (kind, name)


def test_demos_keep_their_names(released, command, tmp_path):
    def is_a_demo(name):
        """A demo that exists gets as far as refusing an unknown method, and so fits nothing."""
        printed = command("demo", name, "--no-bayes", "--method", "nothing", "--out", tmp_path)[1]
        return "method 'nothing'" in printed

    for name in released["demos"]["names"] + released["demos"]["aliases"]:
        assert is_a_demo(name), name
    assert not is_a_demo("no-such-demo")
