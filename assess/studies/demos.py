"""Runs the subjects' worked examples."""

from typing import TYPE_CHECKING, Any

from ...core.errors import choose
from ...core.options import taking
from ..options.shared import Fitting, Request
from ..vocabulary import DERIVED, SUBJECTS

if TYPE_CHECKING:
    from ...core import Result


DEMOS = {subject.command: subject.demo for subject in SUBJECTS}
DEMOS |= {name: record.demo for name, record in DERIVED.items() if record.demo is not None}


@taking(Fitting)
def run_demo(
    name: str = "tagging",
    **shared: Any,
) -> "Result":
    """Analyse bundled or simulated data, as a worked example.

    Parameters
    ----------
    name : str
        Give any command that analyses data, or strategies. The default is tagging, on the tags of
        Iida Bay.
    {shared options}
    """
    demo = DEMOS[choose(name.lower().replace("_", "-"), DEMOS, "demo")]
    result = demo.run(Request(**shared))
    result.title = demo.title
    return result
