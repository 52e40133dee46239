"""Errors that reach the user. Each message is one line: the file, the cause and the fix."""

from os import PathLike


class AshradarError(Exception):
    """Anything that ashradar refuses on purpose."""


class ConfigError(AshradarError):
    """Wrong usage or configuration: exit status 2."""


class InputError(AshradarError):
    """One input cannot be used. The others go on: exit status 1."""

    def __init__(self, source: str | PathLike[str], cause: str) -> None:
        super().__init__(str(source), cause)
        self.source = str(source)
        self.cause = cause

    def __str__(self) -> str:
        return one_line(f"{self.source}: {self.cause}")


class IncompleteError(InputError):
    """The input stops short, and may still be arriving."""


def one_line(text: str) -> str:
    """Names and library messages may hold line breaks or terminal codes; a log line must not."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()
