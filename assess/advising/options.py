"""What the user asks of the advice."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Annotated, NamedTuple, Self

from ...core.constants import HIGHEST_PROJECTED_F, RECENT_YEARS
from ...core.errors import InputError
from ...core.limits import LIMITS
from ...core.spelling import option
from ..options import kinds, ranges, text
from ..options.uses import ADVICE, MODEL, For

_USUAL_RISK = 0.05  # as ICES uses for the chance of being below its limit

_AN_F = ranges.between(0, HIGHEST_PROJECTED_F)
_INTERMEDIATE = kinds.Kind('like "catch=32000"', str, metavar="catch=C|f=F|present|none")
_YEARS = kinds.Kind("two years, like [1998, 2014]", tuple[int, int], str, "A,B", text.two_numbers)
_BY_YEAR = kinds.Kind(
    "a table like {2016 = 107000}",
    dict[str, float],
    typed_as=list[str],
    metavar="YEAR=NUMBER",
    from_text=partial(text.pairs, example="2016=107000"),
)


class Intermediate(NamedTuple):
    """What is taken in the year before that of the advice. With neither, the present F."""

    catch: float | None = None
    f: float | None = None


@dataclass(frozen=True)
class AgreedPoints:
    """The reference points. None leaves the choice to us.

    Parameters
    ----------
    fmsy : float, optional
        The agreed Fmsy, per year, in place of the estimated one.
    limit : float, optional
        The agreed size below which the stock should not fall: SSB, or else what the analysis has in
        its place. By default it is where recruitment begins to fail, or for surplus production 0.3
        of Bmsy.
    trigger : float, optional
        The agreed size below which the harvest rule's F falls in a straight line to zero. By
        default it is the limit with a margin for error, or for surplus production half of Bmsy.
    risk : float, default 0.05
        The greatest chance of being below the limit that is accepted.
    """

    fmsy: Annotated[float | None, ranges.POSITIVE, _AN_F, For(ADVICE)] = None
    limit: Annotated[float | None, ranges.POSITIVE, For(ADVICE)] = None
    trigger: Annotated[float | None, ranges.POSITIVE, For(ADVICE)] = None
    risk: Annotated[float, ranges.CHANCE, For(ADVICE), For(MODEL)] = _USUAL_RISK


@dataclass(frozen=True)
class TableOptions:
    """What the table of catch options is to hold.

    Parameters
    ----------
    intermediate : str, default "present"
        What is taken in the year between the last catch and that of the advice: catch=C, f=F, or
        present for the last year's F. With none, the advice is for that year itself.
    catch_options : list of float, optional
        Further catches to put in the table of options, in the unit of biomass.
    f_options : list of float, optional
        Further values of F, per year, to put in the table of options.
    target_f : float, optional
        The F, per year, of the harvest rule while the stock is above its trigger. By default, Fmsy.
    horizon : int, default 20
        The number of years for which the harvest rule is projected.
    """

    intermediate: Annotated[str, _INTERMEDIATE, For(ADVICE)] = "present"
    catch_options: Annotated[
        Sequence[float] | None, kinds.SERIES, ranges.ZERO_OR_MORE, For(ADVICE)
    ] = None
    f_options: Annotated[Sequence[float] | None, kinds.SERIES, _AN_F, For(ADVICE)] = None
    target_f: Annotated[float | None, _AN_F, For(ADVICE)] = None
    horizon: Annotated[int, ranges.between(1, LIMITS["years"]), For(ADVICE), For(MODEL)] = 20


@dataclass(frozen=True)
class OfAges:
    """What is assumed of a stock that is assessed by age.

    Parameters
    ----------
    average_years : int, default 3
        The number of last years whose mean selectivity and biology serve the advice, wherever the
        coming years have none of their own.
    coming_recruits : dict, optional
        The recruits of a coming year, in the catch's numbers, in place of the model's. Several
        years may be given.

        The years are the keys: ``{2016: 107_000}``.
    recruit_years : pair of int, optional
        The first and last years of spawning from which coming recruits are judged. By default, all.
    recruit_age : int, optional
        The years from spawning until recruits are counted. For catch at age it is by default the
        youngest age, or 1 for fish of age 0 that were spawned late in the year before.
    """

    average_years: Annotated[int, ranges.between(1, LIMITS["years"]), For(ADVICE)] = RECENT_YEARS
    coming_recruits: Annotated[Mapping[int, float] | None, _BY_YEAR, For(ADVICE)] = None
    recruit_years: Annotated[
        tuple[int, int] | None, _YEARS, ranges.ZERO_OR_MORE, ranges.RISING, For(ADVICE)
    ] = None
    recruit_age: Annotated[int | None, ranges.WHOLE_AGE, For(ADVICE)] = None


RECORDS = (AgreedPoints, TableOptions, OfAges)


@dataclass(frozen=True)
class AdviceOptions(AgreedPoints, TableOptions, OfAges):
    """All of them together. A mistake in any is refused as soon as this is made."""

    def __post_init__(self) -> None:
        self.in_between()
        self.recruits_by_year()
        if self.limit and self.trigger and self.trigger < self.limit:
            raise InputError(f"{option('trigger')} cannot be below {option('limit')}.")

    @classmethod
    def from_text(cls, stored: str) -> Self:
        return cls(**json.loads(stored))

    def to_text(self) -> str:
        """As it is kept in a result, so that later advice can begin from it."""
        changed = self.changed() | {"coming_recruits": self.recruits_by_year() or None}
        return json.dumps(changed, default=lambda numbers: numbers.tolist())

    def changed(self) -> dict[str, object]:
        """Those that are not at their defaults."""
        changed = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and (field.default is None or value != field.default):
                changed[field.name] = value
        return changed

    def in_between(self) -> Intermediate | None:
        """None if there is no intermediate year."""
        plan = str(self.intermediate).lower().replace(" ", "")
        if plan in ("present", "none"):
            return Intermediate() if plan == "present" else None
        match = re.fullmatch(rf"(catch|f)=({text.UNSIGNED})", plan)
        if not match or (match[1] == "f" and float(match[2]) > HIGHEST_PROJECTED_F):
            raise InputError(
                f"{option('intermediate')} must be like catch=32000, f=0.3, present or none, and "
                f"not {self.intermediate!r}."
            )
        return Intermediate(**{match[1]: float(match[2])})

    def recruits_by_year(self) -> dict[int, float]:
        typed = option("coming_recruits")
        try:
            recruits = {int(year): float(it) for year, it in (self.coming_recruits or {}).items()}
        except (ValueError, TypeError, AttributeError):
            raise InputError(f"{typed} must give a number for each year.") from None
        ranges.POSITIVE.require(typed, *recruits.values())
        return recruits
