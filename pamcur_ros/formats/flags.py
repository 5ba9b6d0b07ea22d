"""Finds the quality flags of a reading or a position by their names, and says what they condemn."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from pamcur_ros.core.types import Array, Mask
from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Channel, Flag, Kind, Position

_GOOD = names.vocabulary("valid validity good ok health healthy confidence conf lock")
_BAD = names.vocabulary("bad invalid error err fault suspect reject rejected")
_CODED = names.vocabulary("qc qa qartod qf")
_GRADED = names.vocabulary("confidence conf quality qual")
_ALL = names.FLAGS | _GOOD | _BAD | {"status"}
_FILLERS = names.vocabulary(
    "is data sensor signal ping reading value pct percent code primary bottom"
)
_FIX = names.vocabulary("fix lock")
_RECEIVER = names.vocabulary("gps gnss pos position")
# QARTOD, Argo and SeaDataNet agree on these: suspect or probably bad, bad, and missing.
_CONDEMNED = (3, 4, 9)


def describes(flag: Channel, value: Channel) -> bool:
    """Whether a channel is named as a reading's flag, or as the flag of the whole row."""
    found = set(names.words(flag.name))
    alike = found - _ALL - _FILLERS <= set(names.words(value.name))
    return bool(found & _ALL) and alike and flag != value and flag.group == value.group


def without_flags(channels: list[Channel]) -> list[Channel]:
    """Those of some channels that are not named after another, as `chla_qc` is."""
    split = {channel: set(names.words(channel.name)) for channel in channels}
    return [
        flag
        for flag, own in split.items()
        if not (own & names.FLAGS and any(describes(flag, c) and split[c] < own for c in channels))
    ]


def of_reading(value: Channel, channels: Sequence[Channel]) -> list[Flag]:
    """The flags among some channels that speak of a reading."""
    return [
        Flag(c.read_as(Kind.FLAG), partial(_judge, set(names.words(c.name))))
        for c in channels
        if describes(c, value)
    ]


def of_position(position: Position, channels: Sequence[Channel]) -> Flag | None:
    """The channel that says whether the position's receiver had a fix."""
    own = set(names.words(position.y.name)) - names.LATITUDE
    for channel in channels:
        found = set(names.words(channel.name))
        speaks = found & _FIX or (found & _RECEIVER and found & (_ALL - _BAD))
        rest = found - _FIX - _ALL - {"type", "mode"}
        if speaks and channel.group == position.y.group and rest <= own | _RECEIVER:
            return Flag(channel.read_as(Kind.FLAG), partial(_unfixed, found, bool(own & rest)))
    return None


def below(least: float, flags: Array) -> Mask:
    """For a flag that must reach some number."""
    return np.asarray(flags < least)


def _unfixed(named: set[str], same_receiver: bool, flags: Array) -> Mask | None:
    if named & _CODED:
        return _judge(named, flags)
    # NMEA's quality 1 is a fix. MAVLink's and u-blox's type 1 is none, beside 3 for a good one.
    typed = named & {"type", "lock", "mode"} and (flags >= 3).any()
    bad = flags < 0 if (flags < 0).any() else flags < (2 if typed else 1)
    # A vehicle that reckons its place under water has no fix for most of its log.
    return bad if not bad.all() and (same_receiver or bad.mean() < 0.5) else None


def _judge(named: set[str], flags: Array) -> Mask | None:
    known = flags[np.isfinite(flags)]
    if not len(known):
        return None
    if np.isin(known, (0, 1)).all():
        if named & _BAD:
            return np.asarray(flags == 1)
        return np.asarray(flags == 0) if named & _GOOD and known.any() else None
    if np.isin(known, range(10)).all():
        coded = named & _CODED or (named & {"flag", "flags"} and named - _ALL)
        return np.isin(flags, _CONDEMNED) if coded else None
    full = 1.0 if known.max() <= 1 else 100.0
    graded = named & _GRADED and known.min() >= 0 and known.max() <= full
    return np.asarray(flags < full / 2) if graded and known.max() > 0.9 * full else None
