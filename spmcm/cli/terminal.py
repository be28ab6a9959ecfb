"""Keep what files say from steering the terminal that it is printed on."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

# Controls, which can clear the screen or rewrite a line, and the marks that reverse text.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")
_ASCII_CONTROLS = [char for char in map(chr, range(128)) if _CONTROL.match(char)]


def visible(text: str) -> str:
    """The text with its control characters spelled out, in the way that JSON would read back."""
    # Far quicker than a search, for the megabytes of a plan's JSON.
    if text.isascii() and not any(control in text for control in _ASCII_CONTROLS):
        return text
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def on_one_line(text: str) -> str:
    """For a cell of a table, which may not start a line of its own either."""
    return visible(text).translate({9: "\\t", 10: "\\n", 13: "\\r"})


class _TextOnly(io.TextIOBase):
    """It says that it is no terminal, so that libraries do not colour what they write to it."""

    encoding = "utf-8"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(visible(text))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        """The stream is only borrowed."""

    def fileno(self) -> int:
        return self._stream.fileno()


@contextmanager
def controls_as_text() -> Iterator[None]:
    """Whatever is printed inside the block, by any command, goes through `visible`."""
    out, errors = (cast(TextIO, _TextOnly(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(errors):
        yield
