"""A `[mortality]` section and its files to a mortality basis."""

from dataclasses import replace
from datetime import date

import numpy as np

from ..common.errors import InputError, Problems
from ..common.schema import Column
from ..common.settings import MAX_YEARS
from ..products.mortality.basis import Mortality, calendar_time
from ..products.mortality.laws import K2013, GompertzMakeham, closed
from ..products.mortality.life_table import LifeTable, Rates
from ..products.mortality.lives import SEXES
from ..products.mortality.settings import MortalitySettings
from .age_rates import AgeRates, read_age_rates
from .inputs import Inputs

PROBABILITY = Column(name="rate", kind="rate", minimum=0, maximum=1, description="Of death within a year")
INTENSITY = Column(name="rate", kind="rate", minimum=0, maximum=20, description="Force of mortality")
IMPROVEMENT = Column(name="rate", kind="rate", minimum=-0.1, maximum=0.2, description="Yearly fall")


def read_mortality(settings: MortalitySettings, inputs: Inputs, valuation_date: date) -> Mortality:
    """Raises `InputError` with the problems of every file."""
    start = calendar_time(valuation_date)
    given = settings.model_dump_json(exclude_unset=True), start
    return inputs.shared.get(
        f"mortality {given[0]}",
        given,
        lambda: _law(settings, start) if settings.law else _table(settings, inputs, start),
    )


def _law(settings: MortalitySettings, start: float) -> Mortality:
    end_age = settings.end_age or MAX_YEARS
    law: Mortality
    if settings.law == "k2013":
        law = K2013(end_age=end_age, factor=settings.scale, start=start, risk=settings.risk)
    else:
        parameters = settings.model_dump(include={"a", "b", "c"})
        law = GompertzMakeham(end_age=end_age, factor=settings.scale, **parameters)
    return law if settings.end_age else closed(law)


def _table(settings: MortalitySettings, inputs: Inputs, start: float) -> Mortality:
    problems, intensities = Problems(), settings.rates == "intensity"
    tables: dict[str, AgeRates] = {}
    for ref, sexes in ((settings.file, SEXES), (settings.male, SEXES[:1]), (settings.female, SEXES[1:])):
        if ref:
            with problems.collect():
                rate = INTENSITY if intensities else PROBABILITY
                tables |= read_age_rates(ref, inputs, name="mortality", rate=rate, sexes=sexes)
    falls: dict[str, AgeRates] = {}
    if settings.improvements:
        with problems.collect():
            ref = settings.improvements
            falls = read_age_rates(ref, inputs, name="improvements", rate=IMPROVEMENT, sexes=SEXES)
    problems.raise_if_any()
    rates = {}
    for sex, table in tables.items():
        if settings.improvements and settings.base_year:
            if sex not in falls:
                raise InputError(f"has no improvements for sex {sex}", file=settings.improvements.path)
            improved = _improved(table, falls[sex], settings.base_year, int(start), intensities=intensities)
            rates[sex] = _projected(improved, int(start), settings.age_shift)
        else:
            rates[sex] = _projected(table, int(start), settings.age_shift)
    return LifeTable(
        end_age=max(own.ages.stop for own in rates.values()),
        factor=settings.scale,
        rates=rates,
        intensities=intensities,
        elapsed=start % 1,
    )


def _improved(table: AgeRates, falls: AgeRates, base_year: int, year: int, *, intensities: bool) -> AgeRates:
    """The table by age and year, from `year` for as long as anyone lives."""
    if table.first_year:
        raise InputError("has rates by year already; remove improvements and base_year", file=table.file)
    if falls.first_year:
        raise InputError("has improvements by year; only one per age is read", file=falls.file)
    rows = np.arange(len(table.values)) + table.first_age - falls.first_age
    if (lacking := (rows < 0) | (rows >= len(falls.values))).any():
        age = table.first_age + lacking.argmax()
        raise InputError(f"has no improvement for age {age}, which {table.file} has", file=falls.file)
    values = table.values * (1 - falls.values[rows]) ** (year - base_year + np.arange(len(rows) + 1))
    if not intensities:
        # A probability of 1 closes the table in every year.
        values = np.where(table.values == 1, 1.0, np.minimum(values, 1))
    return replace(table, first_year=year, values=values)


def _projected(table: AgeRates, year: int, age_shift: int) -> Rates:
    """The rates from `year` on, by the lives' own ages."""
    column = year - (table.first_year or year)
    if not 0 <= column < table.values.shape[1]:
        last = year - column + table.values.shape[1] - 1
        raise InputError(
            f"has the years {table.first_year} to {last}, but the projection starts in {year}",
            file=table.file,
        )
    first_age = table.first_age - age_shift
    values = table.values[max(-first_age, 0) :, column:]
    if not len(values):
        raise InputError(f"has no age left after an age_shift of {age_shift}", file=table.file)
    return Rates(first_age=max(first_age, 0), values=values)
