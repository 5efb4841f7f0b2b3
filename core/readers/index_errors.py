"""The known errors of yearly indices: in columns beside them, or in a file of their own."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..questions import Answer
from ..tables import Table
from ..tables.headers import clean, key, words_of

_ERROR_WORDS = {"cv", "se", "sd", "stdev", "stderr", "error", "sdlog", "selog", "logsd", "logse"}
_PADDING = {"log", "ln", "of", "standard", "std", "index", "pct", "percent"}

# The CVs that an index can have. Beyond these, its errors are on some other scale. Judgements.
LEAST_CV = 0.002
MOST_CV = 2


def names_an_error(header: str) -> bool:
    """Whether a header is like 'CV', 'se2' or 'Trawl survey SE'."""
    return any(word.rstrip("0123456789") in _ERROR_WORDS for word in words_of(header))


def is_error_of(header: str, index: str) -> bool:
    """Whether a header is this index's name, with or without such words as 'CV'."""
    return key(header) == key(index) or _subject_of(header) == _subject_of(index) != ""


def names_no_subject(header: str) -> bool:
    """Whether a header is like 'CV' or 'se2', which do not say what they are the errors of."""
    return not _subject_of(header).strip("0123456789")


def _subject_of(header: str) -> str:
    """'cpue2' for 'log SE of CPUE 2', '2' for 'cv2', and '' for 'CV'."""
    text = " ".join(words_of(header))
    for digit in "0123456789":
        text = text.replace(digit, f" {digit}")
    return "".join(word for word in text.split() if word not in _ERROR_WORDS | _PADDING)


def error_columns(table: Table, indices: Sequence[int]) -> dict[int, int]:
    """The column of errors of each index that has one.

    It bears the index's name. Those that bear none go with the indices in turn if there is one for
    each, and otherwise each goes with an index that it comes straight after.
    """
    errors = [it for it in table.free() if names_an_error(table.headers[it])]
    errors = [column for column in errors if table.is_numeric(column)]
    unnamed = [it for it in errors if names_no_subject(table.headers[it])]
    unnamed = [column for column in unnamed if column - 1 not in table.columns_of("catch")]

    found = {index: index + 1 for index in indices if index + 1 in unnamed}
    if len(unnamed) == len(indices):
        found = dict(zip(sorted(indices), unnamed, strict=True))
    for index, column in product(indices, errors):
        if is_error_of(table.headers[column], table.headers[index]):
            found[index] = column
    return found


def log_sd_in(table: Table, column: int, index: int) -> np.ndarray:
    """The SD of the log of each value of an index, from a column of CVs or of standard errors."""
    errors = table.numbers(column, lowest=-np.inf)
    errors = np.where(errors < 0, np.nan, errors)  # a code for what is missing
    header = clean(table.headers[column]).casefold()
    words = {word.rstrip("0123456789") for word in words_of(header)}

    if "log" in header or "ln" in words:
        meaning = "the SD of the log"
        cv = np.sqrt(np.expm1(np.minimum(errors, 2 * MOST_CV) ** 2))
    elif "cv" in words:
        meaning = "the CV"
        cv = errors / 100 if "%" in header or words & {"pct", "percent"} else errors
    else:
        meaning = "the standard error, in its own unit,"
        values = table.numbers(index, lowest=-np.inf)
        cv = errors / np.where(values > 0, values, np.nan)

    title = table.titles([column])
    of_index = f"{meaning} of {table.titles([index])}"
    known = cv[cv > 0]
    if len(known) and not LEAST_CV < np.median(known) < MOST_CV:
        table.ask(
            f"{table.name}: as {of_index}, {title} gives a CV of about {np.median(known):.2g}. "
            "Head it 'CV', 'CV (%)', 'SE' or 'log SE', whichever it is.",
            [Answer(f"{title} can be left out", {"ignore": table.names([column])})],
        )
    table.guess(f"Took {title} as {of_index}.")
    return np.sqrt(np.log1p(cv**2))
