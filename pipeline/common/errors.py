"""A user's mistakes, collected so that all of them are reported at once."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One mistake: the file, the key or row in it, and the cause with the value."""

    message: str
    file: str = ""
    place: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.message) if part)


class InputError(Exception):
    """Bad config or input. Nothing is published."""

    def __init__(self, problems: str | Iterable[Problem], *, file: str = "", place: str = "") -> None:
        if isinstance(problems, str):
            problems = [Problem(message=problems, file=file, place=place)]
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Problems:
    """Collects problems from independent steps."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, message: str, *, file: str = "", place: str = "") -> None:
        self.found.append(Problem(message=message, file=file, place=place))

    def extend(self, problems: Iterable[Problem]) -> None:
        self.found.extend(problems)

    @contextmanager
    def collect(self, *, file: str = "", key: str = "") -> Iterator[None]:
        """Carry on after an `InputError` in the block; see `located` for the arguments."""
        try:
            with located(file=file, key=key):
                yield
        except InputError as error:
            self.extend(error.problems)

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(self.found)


@contextmanager
def located(*, file: str = "", key: str = "") -> Iterator[None]:
    """Give problems that name no file this one, and put their place under the config key `key`."""
    try:
        yield
    except InputError as error:
        raise InputError(
            problem
            if problem.file
            else replace(problem, file=file, place=".".join(filter(None, (key, problem.place))))
            for problem in error.problems
        ) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A closing clause that names the nearest known word, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    if nearest:
        return f"; did you mean {nearest[0]!r}?"
    return f"; choose from {', '.join(known)}" if known else ""
