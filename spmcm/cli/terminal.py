"""Escape control characters, so that text from a user's file cannot steer the terminal."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

# Controls, which can clear the screen or rewrite a line, and the marks that reverse text.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")
_ASCII_CONTROLS = [char for char in map(chr, range(128)) if _CONTROL.match(char)]


def escape_controls(text: str) -> str:
    """The text with its control characters spelled out, in the way that JSON would read back."""
    # Far quicker than a search, for the megabytes of a plan's JSON.
    if text.isascii() and not any(control in text for control in _ASCII_CONTROLS):
        return text
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def escape_to_one_line(text: str) -> str:
    """Escape control characters, and tabs and line breaks too, as a table's cell needs."""
    return escape_controls(text).translate({9: "\\t", 10: "\\n", 13: "\\r"})


class _EscapingStream(io.TextIOBase):
    """A stream that escapes controls. It is no terminal, so libraries do not colour output."""

    encoding = "utf-8"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(escape_controls(text))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        """Leave the wrapped stream open, as it is only borrowed."""

    def fileno(self) -> int:
        return self._stream.fileno()


@contextmanager
def escaping_controls() -> Iterator[None]:
    """Escape the control characters in everything that is printed inside the block."""
    out, errors = (cast(TextIO, _EscapingStream(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(errors):
        yield
