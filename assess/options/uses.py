"""When an option can take effect. An option names these conditions in its annotation.

An example is `Annotated[float | None, ranges.BELOW_ONE, For("tuned_vpa")]`. It must meet them all.
"""

# The parts of an analysis that several subjects have, in words for an error. A subject may have
# others, and each of its classical methods is a part too.
MODEL = "the Bayesian model"
ADVICE = "the catch advice"
GROWTH_RESULT = "the result of a growth analysis"


class Use:
    """A condition without which an option would do nothing."""

    def __repr__(self) -> str:
        return "..."  # it would only clutter the signatures in help()


class For(Use):
    """One of these parts of the analysis must be there. The value `unless` asks nothing of them."""

    def __init__(self, *parts: str, unless: float | None = None) -> None:
        self.parts = parts
        self.unless = unless

    def is_waived_by(self, value: object) -> bool:
        return self.unless is not None and value == self.unless


class Needs(Use):
    """One of these other options must be given too."""

    def __init__(self, *names: str) -> None:
        self.names = names


class Excludes(Use):
    """Another option must not be given; or, with a `value`, not with that one."""

    def __init__(self, name: str, value: bool | None = None) -> None:
        self.name = name
        self.value = value

    def is_met_by(self, value_of_other: object) -> bool:
        return self.value is None or value_of_other == self.value


class ForModelOrAsValues(Use):
    """For priors. They need the model, but those with these names can stand in for an option."""

    def __init__(self, *names: str) -> None:
        self.names = names
