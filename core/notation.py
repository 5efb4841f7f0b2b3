"""The ways of writing numbers and dates that a file may leave in doubt."""

from typing import Literal, TypeAlias

DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd", "ydm"]
