"""Config keys of a mortality basis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.settings import MAX_YEARS, FileRef, Number, Settings, Whole

_PARAMETERS = ("a", "b", "c")
_FILES = ("file", "male", "female")
_TABLE_KEYS = (*_FILES, "rates", "improvements", "base_year", "age_shift")


class MortalitySettings(Settings):
    """A mortality basis, which books refer to by name: a law, or a table."""

    law: Literal["gompertz-makeham", "k2013"] | None = None
    """A formula in place of a table. Gompertz-Makeham's intensity is a + b exp(c age)."""
    a: Annotated[Number, Field(ge=0, le=1)] | None = None
    """Gompertz-Makeham: the intensity that does not depend on age."""
    b: Annotated[Number, Field(ge=0, le=1)] | None = None
    """Gompertz-Makeham: the rest of the intensity at age 0."""
    c: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    """Gompertz-Makeham: its growth with age. For a law written as b C^age, this is ln C."""
    risk: Literal["longevity", "death"] = "longevity"
    """K2013: the constants for pensions, or the higher ones for death cover."""
    end_age: Annotated[Whole, Field(ge=1, le=MAX_YEARS)] | None = None
    """Closes a law at this age. By default it runs until the rest is negligible."""
    file: FileRef | None = None
    """A table for both sexes: by age, by age and year, or XTbML."""
    male: FileRef | None = None
    """The table for men, where each sex has its own file."""
    female: FileRef | None = None
    """The table for women."""
    rates: Literal["probability", "intensity"] = "probability"
    """What the table holds: one-year probabilities of death, or intensities."""
    improvements: FileRef | None = None
    """The share by which each age's rate falls every year, for a table by age."""
    base_year: Annotated[Whole, Field(ge=1900, le=2200)] | None = None
    """The calendar year of the table's rates, from which `improvements` count."""
    age_shift: Annotated[Whole, Field(ge=-20, le=20)] = 0
    """Added to a life's age before the table is read: -3 is a setback of three years."""
    scale: Annotated[Number, Field(gt=0, le=10)] = 1.0
    """Multiplies a law's intensity or a table's rates."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if self.law is None and not (self.file or self.male or self.female):
            raise ValueError("needs a law, a file, or a file for each sex in male and female")
        if self.law is None:
            self.refuse_beside("a table", *_PARAMETERS, "risk", "end_age")
        else:
            foreign = _PARAMETERS if self.law == "k2013" else ("risk",)
            self.refuse_beside(f"the law {self.law}", *_TABLE_KEYS, *foreign)
        if self.file:
            self.refuse_beside("file", "male", "female")
        missing = [name for name in _PARAMETERS if getattr(self, name) is None]
        if self.law == "gompertz-makeham" and missing:
            raise ValueError(f"the law gompertz-makeham needs {' and '.join(missing)}")
        if (self.improvements is None) != (self.base_year is None):
            raise ValueError("improvements and base_year must be given together")
        return self

    def unused(self) -> set[str]:
        return (set(_TABLE_KEYS) if self.law else set()) | (set() if self.law == "k2013" else {"risk"})
