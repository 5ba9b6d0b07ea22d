"""Knows the formats that turn up beside a survey and are not read, to refuse each by its name."""

from __future__ import annotations

import re
from pathlib import Path

from pamcur_ros.core.errors import InputError

_SONAR = "export a mosaic as GeoTIFF, or the track and a value as CSV"
_TABLE = "export it as CSV"
_UNPACK = "unpack it, and give the file inside"

# A name, a remedy, what its first bytes match, and its suffixes where those bytes say too little.
_FORMATS: tuple[tuple[str, str, bytes | None, str], ...] = (
    ("a side-scan sonar's XTF file", _SONAR, rb"\x7b[\x00-\x08\xca]", ".xtf"),
    ("an EdgeTech JSF sonar file", _SONAR, rb"\x01\x16", ".jsf"),
    ("a Kongsberg KMALL sonar file", _SONAR, rb".{4}#IIP", ".kmall"),
    ("a Kongsberg ALL sonar file", _SONAR, None, ".all .wcd"),
    ("a Reson S7K sonar file", _SONAR, rb".{4}\xff\xff\x00\x00", ".s7k"),
    ("a GSF sonar file", _SONAR, rb".{8}GSF-v", ".gsf"),
    ("a Lowrance sonar log", _SONAR, None, ".slg .sl2 .sl3"),
    ("a Humminbird sonar log", _SONAR, None, ".son"),
    ("a SEG-Y seismic file", _SONAR, None, ".sgy .segy"),
    ("an ADCP's PD0 file", _TABLE, rb"\x7f\x7f", ".pd0"),
    ("a Slocum glider's binary file", "convert it with dbd2asc", rb"dbd_label: +DBD\(", ""),
    ("an LSTS LSF log", "export it as CSV from Neptus", None, ".lsf"),
    ("an LCM log", _TABLE, rb"\xed\xa1\xda\x01", ""),
    ("a u-blox UBX log", "export it as NMEA or CSV", rb"\xb5\x62", ".ubx"),
    ("a Garmin FIT file", "export it as GPX or CSV", rb"[\x0c\x0e].{7}\.FIT", ""),
    ("a LAS point cloud", _SONAR, rb"LASF.{20}\x01", ".laz"),
    ("a shapefile", _TABLE, rb"\x00\x00\x27\x0a", ".shp .dbf"),
    ("a GeoPackage", _TABLE, rb"SQLite format 3\x00.{52}GP", ""),
    ("a MATLAB file", _TABLE, rb"MATLAB \d\.\d MAT-file", ".mat"),
    ("a Parquet file", _TABLE, rb"PAR1\x15", ""),
    ("an old Excel workbook (.xls)", "save it as .xlsx or CSV", rb"\xd0\xcf\x11\xe0", ""),
    ("an OpenDocument spreadsheet", "save it as .xlsx or CSV", rb"PK.{28}mimetype", ""),
    ("a Surfer grid", "export it as GeoTIFF", rb"DS(AA|BB|RB)\b", ""),
    ("a PDF document", "give the log that it was made from", rb"%PDF", ""),
    ("a tar, 7z or RAR archive", _UNPACK, rb".{257}ustar[\x00 ][0 ]|7z\xbc\xaf|Rar!", ""),
    ("a mission plan", "give the dive's log", rb'QGC WPL|\s*\{.*"fileType": *"Plan"', ""),
    ("a KML file", "export it as GPX or CSV", rb".{0,300}<kml", ".kmz"),
    ("an XML or HTML document", _TABLE, rb"\s*<(\?xml|!DOCTYPE|html)", ""),
    ("a JSON or GeoJSON document", _TABLE, rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', ""),
)
_MOST_CONTROLS = 0.02  # Of a text's characters. Random bytes have a tenth.


def refuse(path: Path, head: bytes, *, binary: bool) -> None:
    """Refuse a file of a known format that is not read. Only a binary one goes by its suffix."""
    start = head[:4096].removeprefix(b"\xef\xbb\xbf")
    for name, remedy, magic, suffixes in _FORMATS:
        by_suffix = binary and {s.lower() for s in path.suffixes} & set(suffixes.split())
        if by_suffix or (magic and re.match(magic, start, re.DOTALL)):
            raise InputError(f"it is {name}, which is not read: {remedy}")


def is_binary(text: str) -> bool:
    """Whether a file's start, decoded, is no text. Power loss leaves NULs in text, so not those."""
    letters = text.replace("\0", "")
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", letters))
    return controls > _MOST_CONTROLS * len(letters)
