"""The age and sex of each policy, checked against the mortality basis."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...common.arrays import Bools, Floats, Ints, floats
from ...common.errors import InputError, Problems
from ...common.schema import Column, Table
from ...common.settings import MAX_YEARS
from .basis import Mortality

SEXES = ("M", "F")
LIFE_COLUMNS = (
    Column(name="policy", kind="text", description="The policy's name or number"),
    Column(
        name="age",
        kind="number",
        required=False,
        minimum=0,
        maximum=MAX_YEARS,
        description="Exact age on the valuation date",
    ),
    Column(name="birth_date", kind="date", required=False, description="May stand for `age`"),
    Column(
        name="sex", kind="text", choices=SEXES, description="Also as a word, such as `female` or `kvinne`"
    ),
)


@dataclass(frozen=True, kw_only=True)
class Lives:
    """Per policy: the exact age on the valuation date, and the index of the sex in `SEXES`."""

    ages: Floats
    sex: Ints


def read_lives(table: Table, mortality: Mortality, valuation_date: date) -> Lives:
    """A birth date is more exact than an age, so it is used where a row has both."""
    stated, dated = table.numbers("age"), table.given("birth_date")
    if not dated.any() and np.isnan(stated).all():
        raise InputError("needs a column age or birth_date, with a value in every row", file=table.file)
    ages = stated.copy()
    born = table.frame["birth_date"].drop_nulls().to_physical().to_numpy()
    ages[dated] = _exact_ages(born.astype(np.int64), valuation_date)
    sexes = (table.frame["sex"] == SEXES[1]).to_numpy().astype(np.int64)

    problems = Problems()

    def refuse(bad: Bools, column: str, cause: str, remedy: str) -> None:
        problems.extend(table.problems(bad, column, f"{cause}; {remedy}"))

    refuse(np.isnan(ages), "age", "is not allowed in a row with no birth_date", "fill in one of the two")
    unborn = f"is after the valuation date, {valuation_date}"
    refuse(ages < 0, "birth_date", unborn, "correct it, or remove the row")
    # Age last, nearest and next birthday all lie within a year of the exact age.
    apart = np.abs(ages - stated) > 1
    refuse(apart, "age", "is over a year from birth_date's age", "correct one, or leave the age empty")
    for index, sex in enumerate(SEXES):
        span, own = mortality.covered_ages(sex), sexes == index
        if not span:
            cause = "is a sex for which the mortality table has no rates"
            refuse(own, "sex", cause, "add them, or name another basis")
            continue
        lacking = own & (ages >= 0) & ((ages < span.start) | (ages >= span.stop))
        cause = f"an age that the mortality basis lacks: for sex {sex} it has {span[0]} to {span[-1]}"
        remedy = "correct it, or name a basis that covers it"
        refuse(lacking & ~dated, "age", f"is {cause}", remedy)
        refuse(lacking & dated, "birth_date", f"gives {cause}", remedy)
    problems.raise_if_any()
    return Lives(ages=ages, sex=sexes)


def _exact_ages(born: Ints, today: date) -> Floats:
    """Birthdays passed, plus the part of the way to the next. `born` counts days from 1970."""
    days, rows = np.unique(born, return_inverse=True)
    births, now = days.astype("datetime64[D]"), np.datetime64(today).astype(np.int64)
    months = births.astype("datetime64[M]")

    def birthday(age: Ints) -> Ints:
        # 29 February falls on 1 March in other years.
        return (months + age.astype("timedelta64[Y]") + (births - months)).astype(np.int64)

    whole = today.year - 1970 - births.astype("datetime64[Y]").astype(np.int64)
    whole -= birthday(whole) > now
    last = birthday(whole)
    return floats(whole + (now - last) / (birthday(whole + 1) - last))[rows]
