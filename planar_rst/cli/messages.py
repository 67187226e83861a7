"""What the commands say on stderr, and the codes that they exit with."""

import os
import re
import sys
from typing import NamedTuple, TextIO

import click

BAD_INPUT, NO_SOLUTION, TOO_LARGE, INTERRUPTED, BROKEN_PIPE = 2, 3, 4, 130, 141

ERASE_LINE = "\r\x1b[K"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Failure(NamedTuple):
    message: str
    exit_code: int


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot drive the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_terminal(stream: TextIO | None = None) -> bool:
    """Tell whether a stream, by default stderr, understands escape codes."""
    return (stream or sys.stderr).isatty() and os.environ.get("TERM") != "dumb"


def tell(message: str) -> None:
    """Print a message on stderr, in place of any progress line."""
    click.echo((ERASE_LINE if is_terminal() else "") + printable(message), err=True)


def note(message: str, kind: str = "Note") -> None:
    tell(f"{kind}: {' '.join(message.splitlines())}")


def explain_failure(error: Exception) -> Failure | None:
    """Return what to tell the user, or None for click's own signals and for faults of the program."""
    if isinstance(error, click.ClickException | click.exceptions.Exit | click.Abort):
        return None

    import networkx as nx

    from planar_rst.errors import Infeasible, InputError, TooLarge

    if isinstance(error, Infeasible):
        return Failure(str(error), NO_SOLUTION)
    if isinstance(error, TooLarge):
        return Failure(str(error), TOO_LARGE)
    if isinstance(error, MemoryError):
        return Failure("The machine ran out of memory.", TOO_LARGE)
    if isinstance(error, InputError | nx.NodeNotFound):
        return Failure(str(error), BAD_INPUT)
    if isinstance(error, OSError):
        subject = "" if error.filename is None else f"{error.filename}: "
        return Failure(f"{subject}{error.strerror or error}", BAD_INPUT)
    return None
