"""The base of every config section, and the value types that sections share."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, model_validator

MAX_YEARS = 150

# Strict, so that `true` or "0.03" is never taken for a number.
Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Rate = Annotated[Number, Field(ge=-0.1, le=0.5)]
Share = Annotated[Number, Field(ge=0, le=1)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
Years = Annotated[Whole, Field(ge=1, le=MAX_YEARS)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# Lets a single value stand for a list of one.
OneOrMore = BeforeValidator(_listed)


class Settings(BaseModel):
    """A frozen section of the config. Its attribute docstrings become the config reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    def unused(self) -> set[str]:
        """Keys that the other settings leave without effect. Their defaults are not reported as used."""
        return set()

    def refuse_beside(self, given: str, *keys: str) -> None:
        if clashing := [key for key in keys if key in self.model_fields_set]:
            raise ValueError(f"{' and '.join(clashing)} cannot be given together with {given}")


class FileRef(Settings):
    """Wherever a file is named, an inline table with these keys may stand instead."""

    path: Annotated[str, Field(min_length=1)]
    """The file, relative to the config file."""
    sheet: str | None = None
    """The sheet of a workbook; needed when it has several."""
    unit: Literal["decimal", "percent", "bp"] = "decimal"
    """The unit of the file's rates and volatilities."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for a column, such as `{ rate = "Rente" }`."""
    where: dict[str, str] = Field(default_factory=dict)
    """Keeps only the rows with these values, such as `{ currency = "EUR" }`."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value
