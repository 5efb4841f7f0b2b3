"""Seeded property tests: a change of meaning alters nothing, stops, or is named to the user."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from yearclass import core
from yearclass.core import InputError
from yearclass.core.notes import Caution, Guess


def counts(rng, size):
    return rng.integers(2, 400, size)


def by_year_and_age(rng):
    year, age = np.meshgrid(np.arange(2001, 2007), np.arange(1, 5), indexing="ij")
    return {"year": year.ravel(), "age": age.ravel(), "catch": counts(rng, 24)}


def aged_fish(rng):
    age = rng.integers(1, 7, 60)
    return {"age": age, "length": (50 * (1 - 0.7**age) + rng.normal(0, 2, 60)).round(1)}


def partly_aged_fish(rng):
    fish = aged_fish(rng)
    return fish | {"age": np.where(np.arange(60) % 3, np.nan, fish["age"])}


def schnabel(rng):
    caught = rng.integers(40, 90, 5)
    recaptured = np.r_[0, rng.integers(1, 12, 4)]
    return {"caught": caught, "recaptured": recaptured, "released": caught - rng.integers(0, 6, 5)}


def m_array(rng):
    later = {f"next_{j + 1}": rng.integers(1, 6, 4) * (np.arange(4) < j) for j in (1, 2, 3)}
    caught = rng.integers(40, 90, 4)
    return {"time": [0, 2, 3, 7], "caught": caught, "released": caught - 2, **later}


def tag_log(rng):
    days = pd.Timestamp("2020-03-20") + pd.to_timedelta(rng.choice([0, 2, 9], 40), "D")
    return {"tag": [f"T{n}" for n in rng.integers(0, 25, 40)], "date": days.strftime("%Y-%m-%d")}


def yearly(rng, *names):
    return {"year": rng.permutation(9) + 2001, **{name: rng.uniform(1, 90, 9) for name in names}}


LAYOUTS = [
    (core.read_age_counts, lambda r: {"age": np.arange(2, 9), "catch": counts(r, 7)}),
    (core.read_age_counts, aged_fish),
    (core.read_age_counts, partly_aged_fish),
    (core.read_length_at_age, aged_fish),
    (core.read_length_at_age, lambda r: aged_fish(r) | {"n": counts(r, 60)}),
    (
        core.read_length_at_age,
        lambda r: {
            "age": [1, 2, 3, 4],
            "mean_length": [10, 18, 24, 27],
            "n": counts(r, 4),
            "sd": r.uniform(1, 3, 4),
        },
    ),
    (
        core.read_increments,
        lambda r: {
            "length_release": r.uniform(10, 30, 8),
            "length_recapture": r.uniform(30, 40, 8),
            "days_at_large": counts(r, 8),
        },
    ),
    (core.read_length_frequency, partly_aged_fish),
    (core.read_length_frequency, lambda r: {"year": r.integers(2001, 2004, 60), **aged_fish(r)}),
    (core.read_length_frequency, lambda r: {"mid": np.arange(10, 22), "count": counts(r, 12)}),
    (
        core.read_length_frequency,
        lambda r: {
            "date": np.repeat(["2020-01-20", "2020-06-20"], 6),
            "lower": np.tile(np.arange(10, 22, 2), 2),
            "upper": np.tile(np.arange(12, 24, 2), 2),
            "count": counts(r, 12),
        },
    ),
    (
        core.read_length_frequency,
        lambda r: {"mid": np.arange(10, 22), "2001": counts(r, 12), "2002": counts(r, 12)},
    ),
    (
        core.read_length_frequency,
        lambda r: {
            "year": [2001, 2002],
            **{f"{n}-{n + 2}": counts(r, 2) for n in (10, 12, 14, 16)},
        },
    ),
    (
        core.read_schedule,
        lambda r: {
            "age": [1, 2, 3, 4],
            "weight": r.uniform(1, 5, 4),
            "selectivity": r.uniform(0, 1, 4),
            "maturity": [0, 0.5, 1, 1],
            "m": 0.2,
        },
    ),
    (core.read_captures, schnabel),
    (core.read_captures, lambda r: {"occasion": np.arange(1, 6), **schnabel(r)}),
    (
        core.read_captures,
        lambda r: {"marked": [120], "caught": [90], "recaptured": r.integers(1, 50, 1)},
    ),
    (core.read_captures, m_array),
    (core.read_captures, tag_log),
    (
        core.read_captures,
        lambda r: {"history": ["100", "110", "011", "101"], "count": counts(r, 4)},
    ),
    (core.read_captures, lambda r: {f"t{n}": r.integers(0, 2, 30) for n in (1, 2, 3, 4, 5)}),
    (core.read_catch_at_age, by_year_and_age),
    (
        core.read_catch_at_age,
        lambda r: by_year_and_age(r) | {"weight": r.uniform(1, 5, 24), "m": 0.2},
    ),
    (
        core.read_catch_at_age,
        lambda r: {
            "year": np.arange(2001, 2007),
            "effort": counts(r, 6),
            **{f"age_{age}": counts(r, 6) for age in (1, 2, 3, 4)},
        },
    ),
    (
        core.read_catch_at_age,
        lambda r: {"age": [1, 2, 3], **{str(year): counts(r, 3) for year in range(2001, 2006)}},
    ),
    (core.read_removals, lambda r: {"catch": counts(r, 6)}),
    (core.read_removals, lambda r: {"catch": counts(r, 6), "effort": counts(r, 6)}),
    (core.read_removals, lambda r: {"pass": r.permutation(4) + 1, "catch": counts(r, 4)}),
    (
        core.read_removals,
        lambda r: {
            "date": r.permutation(["2020-03-20", "2020-03-21", "2020-03-25", "2020-04-02"]),
            "catch_kg": r.uniform(1, 90, 4),
            "hours": counts(r, 4),
        },
    ),
    (core.read_removals, lambda r: {"cpue": r.uniform(1, 9, 5), "effort": counts(r, 5)}),
    (core.read_removals, lambda r: {f"pass_{n}": counts(r, 1) for n in (1, 2, 3)}),
    (
        core.read_removals,
        lambda r: {f"{stem}_{n}": counts(r, 1) for stem in ("catch", "effort") for n in (1, 2, 3)},
    ),
    (core.read_removals, lambda r: {"pass": r.integers(1, 4, 60), **aged_fish(r)}),
    (core.read_recruits, lambda r: yearly(r, "ssb", "recruits")),
    (core.read_recruits, lambda r: yearly(r, "ssb", "recruits (age 2)", "landings")),
    (core.read_catch_and_index, lambda r: yearly(r, "catch", "index")),
    (core.read_catch_and_index, lambda r: yearly(r, "catch", "effort")),
    (core.read_catch_and_index, lambda r: yearly(r, "landings", "discards", "cpue", "survey")),
]
SEEDS = st.integers(0, 2**32 - 1)
# No header that yearclass knows is made of these letters.
UNKNOWN_WORDS = st.text("qxzjkvu", min_size=4, max_size=9)
LABELS = st.sampled_from([("North", "South"), ("F", "M"), (1, 2), (2001, 2002), (10.5, 20.5)])


def read(reader, frame):
    """The data as the analyses get them and what the user is told; or None, if it stops."""
    try:
        data = reader(frame)
    except InputError:
        return None, ""
    told = " ".join(note for note in data.notes if isinstance(note, Guess | Caution))
    return data.to_dataset(), told


@settings(max_examples=800)
@given(st.sampled_from(LAYOUTS), SEEDS, st.data(), UNKNOWN_WORDS)
def test_renaming_a_column_never_changes_an_answer_silently(layout, seed, choices, word):
    reader, make = layout
    frame = pd.DataFrame(make(np.random.default_rng(seed)))
    column = choices.draw(st.sampled_from(list(frame)))
    before, _ = read(reader, frame)
    after, told = read(reader, frame.rename(columns={column: word}))
    if before is not None and after is not None and not after.equals(before):
        assert word in told


@settings(max_examples=500)
@given(st.sampled_from(LAYOUTS), SEEDS, UNKNOWN_WORDS | st.just("site"), LABELS, st.booleans())
def test_stacked_samples_are_never_pooled_silently(layout, seed, word, labels, label_first):
    reader, make = layout
    rng = np.random.default_rng(seed)
    samples = [pd.DataFrame(make(rng)) for _ in labels]
    for sample, label in zip(samples, labels, strict=True):
        sample.insert(0 if label_first else sample.shape[1], word, label)
    pooled, told = read(reader, pd.concat(samples, ignore_index=True))
    assert pooled is None or word in told


@settings(max_examples=150)
@given(st.sampled_from(LAYOUTS), SEEDS, UNKNOWN_WORDS, LABELS)
def test_where_gives_back_one_of_two_stacked_samples(layout, seed, word, labels):
    reader, make = layout
    rng = np.random.default_rng(seed)
    samples = {label: pd.DataFrame(make(rng)) for label in labels}
    both = pd.concat([own.assign(**{word: label}) for label, own in samples.items()])
    for label, own in samples.items():
        alone, _ = read(reader, own)
        if alone is not None:
            assert reader(both, where={word: label}).to_dataset().equals(alone)


def test_the_layouts_are_read_as_they_stand():
    """Otherwise the properties above would hold only because everything stops."""
    frames = [(reader, pd.DataFrame(make(np.random.default_rng(0)))) for reader, make in LAYOUTS]
    assert [list(frame) for reader, frame in frames if read(reader, frame)[0] is None] == []
