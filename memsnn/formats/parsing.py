"""The boundary between a library that parses a user's file and our own code."""

from collections.abc import Iterator
from contextlib import contextmanager

from memsnn.errors import InputError


@contextmanager
def library_refusal(complaint: str, remedy: str = "") -> Iterator[None]:
    """Report any error in the block as the file's fault, with a `complaint` and a `remedy`.

    Parsers fail in undocumented ways, so the catch is wide. The block must therefore hold the
    library's calls and nothing of ours, whose errors have to keep their tracebacks.
    """
    try:
        yield
    except Exception as error:
        reason = f"{str(error) or type(error).__name__:.200}"
        raise InputError(f"{complaint} ({reason}){remedy and '; '}{remedy}") from None
