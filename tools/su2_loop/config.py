"""SU2's configuration files, read by the rules of SU2 8.5."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .files import open_text
from .messages import Failure

# Values for keys, as they are written in a file. None takes a key out.
Changes = Mapping[str, str | None]

BLANKS = " \t\n\v\f\r"
DELIMITERS = BLANKS + "(){}:,"
WORD = re.compile(f";|[^;{re.escape(DELIMITERS)}]+")
NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def leading_number(text: str) -> float | None:
    """SU2 reads a number as far as it makes sense, so Fortran's 2.5d1 is 2.5."""
    found = NUMBER.match(text)
    return float(found[0]) if found else None


def is_quoted(value: str) -> bool:
    return value.lstrip(DELIMITERS).startswith("'") and value.endswith("'")


def split(value: str) -> list[str]:
    """The words of a value. Single quotes round all of it make it one word, and a semicolon is a word of its own."""
    if is_quoted(value):
        return [value.lstrip(DELIMITERS)[1:-1]]
    words = WORD.findall(value)
    return [word for word, before in zip(words, ["", *words]) if not word == before == ";"]


def listed(words: Iterable[str]) -> str:
    return f"({', '.join(words)})"


def statement(line: str) -> tuple[str, str] | None:
    """The key and the value on a line, if it has more than a comment. Raises ValueError where SU2 would stop."""
    text = line.strip(BLANKS).partition("%")[0]
    if not text.strip(DELIMITERS):
        return None
    name, equals, value = text.partition("=")
    if not equals or len(WORD.findall(name)) != 1:
        raise ValueError(f"'{text.strip(BLANKS)[:60]}' is not KEY= VALUE; a comment starts with %")
    key, trimmed = name.strip(DELIMITERS).upper(), value.strip(BLANKS)
    if not split(value):
        raise ValueError(f"{key} has no value")
    # Blanks between a closing quote and a comment undo the quoting, and so must the value that is written back.
    return key, trimmed if is_quoted(trimmed) == is_quoted(value) else f"({trimmed})"


def joined_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each line with those that continue it, and its number.

    A backslash anywhere continues a line, even in a comment at its end, and the rest of that line is dropped.
    A line that is all comment continues nothing, and is passed over within a continued line.
    """
    numbered = enumerate((line.strip(BLANKS) for line in lines), 1)
    for first, line in numbered:
        while "\\" in line and not line.startswith("%"):
            number, following = next(numbered, (0, ""))
            if "=" in following:
                raise ValueError(f"line {number} has '=', but the backslash in line {first} makes it a continuation")
            if not following.startswith("%"):
                line = line.partition("\\")[0] + " " + following
        yield first, line


class Config:
    """The options of a run. Keys are in capitals, and values are as they were written."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self.values = dict(values)

    @classmethod
    def read(cls, path: Path) -> "Config":
        with open_text(path) as file:
            lines = list(file)
        if len(lines) == 1 and "\r" in lines[0].strip(BLANKS):
            raise Failure(f"{path}: its lines end in a carriage return alone, so SU2 takes them for one line")
        try:
            return cls.parse(lines)
        except ValueError as fault:
            raise Failure(f"{path}: {fault}") from None

    @classmethod
    def parse(cls, lines: Iterable[str]) -> "Config":
        values: dict[str, str] = {}
        for number, line in joined_lines(lines):
            try:
                found = statement(line)
            except ValueError as fault:
                raise ValueError(f"line {number}: {fault}") from None
            if found and found[0] in values:
                raise ValueError(f"line {number}: {found[0]} is set a second time, which SU2 does not allow")
            values.update([found] if found else [])
        return cls(values)

    def changed(self, *changes: Changes) -> "Config":
        values: dict[str, str | None] = dict(self.values)
        for change in changes:
            # In a steady run both keys limit the iterations, and INNER_ITER would prevail.
            values |= {"INNER_ITER": None} if "ITER" in change else {}
            values |= change
        return Config({key: value for key, value in values.items() if value is not None})

    def text(self) -> str:
        return "".join(f"{key}= {value}\n" for key, value in self.values.items())

    def words(self, key: str) -> list[str]:
        """An option that is not set, or is NONE, has none."""
        words = split(self.values.get(key, ""))
        return [] if words == ["NONE"] else words

    def word(self, key: str, default: str) -> str:
        return next(iter(split(self.values.get(key, ""))), default)

    def choice(self, key: str, default: str) -> str:
        return self.word(key, default).upper()

    def is_on(self, key: str, default: bool = False) -> bool:
        return self.choice(key, "YES" if default else "NO") == "YES"

    def numbers(self, key: str, *default: float) -> list[float]:
        return [self.to_number(key, word) for word in self.words(key)] or list(default)

    def number(self, key: str, default: float) -> float:
        return self.numbers(key, default)[0]

    def records(self, key: str, width: int) -> list[list[str]]:
        """The entries of a list in which each has so many words, such as a marker and its temperature."""
        words = self.words(key)
        if len(words) % width:
            raise Failure(f"{key} must have {width} values for each marker, but has {len(words)} in all")
        return [words[at : at + width] for at in range(0, len(words), width)]

    @staticmethod
    def to_number(key: str, word: str) -> float:
        number = leading_number(word)
        if number is None:
            raise Failure(f"{key} needs a number, not '{word}'")
        return number
