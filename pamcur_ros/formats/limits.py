"""How much the readers take. Input past a limit is refused before the work is done."""

from __future__ import annotations

from pamcur_ros.core.errors import InputError

MAX_SAMPLES = 20_000_000
MAX_TEXT_BYTES = 4 * 10**9
MAX_BLOCK = 2**28
"""Bytes that one chunk of a bag, or one message, may unpack to."""

_MOST_SWELLING = 200  # Logs pack about tenfold. Only one pattern repeated packs this well.


def check_size(count: float, what: str) -> None:
    """Refuse more than `MAX_SAMPLES` of something."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"it has {count:,.0f} {what} or so, past the limit of {MAX_SAMPLES:,}: thin it, or cut"
            " out the part to search"
        )


def check_text(size: float) -> None:
    """Refuse more than `MAX_TEXT_BYTES`."""
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"it holds {size / 1e9:,.1f} GB of text, past the limit of {MAX_TEXT_BYTES / 1e9:g} GB:"
            " keep fewer rows or columns"
        )


def check_swelling(packed: int, unpacked: int) -> None:
    """Refuse packed bytes that unpack to far more than any recording does."""
    if unpacked > MAX_BLOCK + _MOST_SWELLING * packed:
        raise InputError(
            f"it unpacks to over {_MOST_SWELLING} times its size, which is the limit: if it is"
            " sound, unpack it first"
        )


def check_block(size: int) -> None:
    """Refuse a chunk or a message of more than `MAX_BLOCK` bytes."""
    if size > MAX_BLOCK:
        raise InputError(
            f"one chunk or message in it unpacks to over {MAX_BLOCK // 2**20} MiB, which is the"
            " limit: convert the bag with smaller chunks, or with no compression"
        )
