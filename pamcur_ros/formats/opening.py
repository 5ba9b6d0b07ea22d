"""Tells a file's kind from its content and not its name, and hands it to that kind's reader."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import foreign, journal, rasters
from pamcur_ros.formats.bags.bag import METADATA, Bag, open_bag
from pamcur_ros.formats.bags.storage import is_storage
from pamcur_ros.formats.channels import Log
from pamcur_ros.formats.journal import Journal
from pamcur_ros.formats.limits import check_text
from pamcur_ros.formats.netcdf import NetCDF
from pamcur_ros.formats.streams import Source, decoding, optional, unpack
from pamcur_ros.formats.tables import matrix, workbook
from pamcur_ros.formats.tables.layout import Table
from pamcur_ros.formats.tables.log import TableLog
from pamcur_ros.formats.vehicles import dataflash, gpx, mavlink, moos, nmea, ulog

_IMAGES = (b"\x89png", b"\xff\xd8\xff", b"gif8", b"p5\n", b"p2\n", b"p6\n")
_NETCDF = (b"cdf\x01", b"cdf\x02", b"cdf\x05", b"\x89hdf")
_GEOTIFF = (b"ii*\0", b"mm\0*", b"ii+\0", b"mm\0+", b"ncols ", b"ncols\t")


@dataclass(frozen=True)
class Hints:
    """What a reader must know of the user's choices before it decodes."""

    named: Collection[str] = ()
    """The channels that were asked for."""
    value: str | None = None
    only_named: bool = False
    """Whether those and the positions are all that will be needed."""
    decimal: str | None = None
    sheet: str | None = None
    msg_dir: Path | None = None


@contextmanager
def open_file(path: Path, hints: Hints) -> Iterator[Log | Bag | Journal]:
    """A decoded file, which can be read from until the block ends. The file is never changed."""
    if not (path.is_file() or path.is_dir()):
        raise InputError("there is no such file or folder: check the path")
    if (path / journal.FILE_NAME).is_file():
        path /= journal.FILE_NAME
    with ExitStack() as stack:
        if path.is_dir() or path.name == METADATA or _is_bag(path):
            yield stack.enter_context(open_bag(path, hints.msg_dir))
        else:
            yield _File(path, hints, stack).decode()


def _is_bag(path: Path) -> bool:
    if _archive(path) or not is_storage(head := Source(path).head()):
        return False
    foreign.refuse(Path(), head, binary=True)  # Other things are kept in SQLite too.
    return True


def _archive(path: Path) -> str | None:
    """Which of the formats that are zip archives a file is, if any."""
    with path.open("rb") as file:
        start = file.read(300)
    if not start.startswith(b"PK"):
        return None
    foreign.refuse(path, start, binary=True)
    with decoding("a zip archive"), zipfile.ZipFile(path) as archive:
        return "xlsx" if workbook.is_workbook(archive) else "npz" if b".npy" in start else None


class _File:
    def __init__(self, path: Path, hints: Hints, stack: ExitStack) -> None:
        self._path, self._hints, self._stack = path, hints, stack
        self._source = Source(path)
        self._wanted = hints.named if hints.only_named else None

    def decode(self) -> Log | Journal:
        archive = _archive(self._path)
        if archive is None and self._source.head().startswith(journal.MAGIC):
            check_text((plain := self._plain()).stat().st_size)
            return journal.read_journal(plain)
        what, reader = self._reader(archive)
        if what:
            with decoding(what):
                log = reader()
        else:
            log = reader()
        if self._hints.sheet is not None and archive != "xlsx":
            raise InputError("--sheet applies only to a workbook: leave it out")
        if self._source.cut_short:
            log.notes.append("the file is cut short or damaged: read the part that is whole")
        return log

    def _reader(self, archive: str | None) -> tuple[str, Callable[[], Log]]:
        """What a library is to read the file as, if one is, and how to read it."""
        source, value = self._source, self._hints.value
        if archive == "xlsx":
            return "", self._workbook
        if archive == "npz":
            return "a grid", lambda: rasters.read_npz(self._path, value)
        head, text = source.head(), source.text()
        start = head[:8].lower()
        if start.startswith(b"\x93numpy"):
            return "a grid", lambda: rasters.read_npy(self._plain())
        bitmap = head.startswith(b"BM") and head[6:10] == bytes(4)
        if start.startswith(_IMAGES) or bitmap or head[8:12] == b"WEBP":
            return "an image", lambda: rasters.read_image(self._plain())
        if start.startswith(_NETCDF):
            return "NetCDF", self._netcdf
        if start.startswith(_GEOTIFF):
            return "a grid", lambda: rasters.read_geotiff(self._plain(), value)
        if head.startswith(ulog.MAGIC):
            return "a PX4 log", lambda: ulog.read_ulog(self._plain(), self._wanted)
        if head.startswith(dataflash.MAGIC):
            return "an ArduPilot log", lambda: dataflash.read_binary(self._plain(), self._wanted)
        binary = foreign.is_binary(text)
        if mavlink.is_tlog(head) or (binary and ".tlog" in self._path.name.lower()):
            return "a MAVLink log", lambda: mavlink.read_tlog(self._plain(), self._wanted)
        if gpx.is_gpx(text):
            return "GPX", lambda: gpx.read_gpx(source.decoded())
        foreign.refuse(self._path, head, binary=binary)
        if moos.is_alog(text):
            return "", lambda: moos.read_alog(source.lines())
        if nmea.is_nmea(text):  # A receiver may mix binary messages in.
            return "", lambda: nmea.read_nmea(source.lines())
        if binary:
            raise InputError("it is a binary file of no kind that is read: export it as CSV")
        if dataflash.is_text(text):
            spare = self._spare("log")
            return "an ArduPilot log", lambda: dataflash.read_text(
                source.lines(), spare, self._wanted
            )
        return "", lambda: self._table(source)

    def _table(self, source: Source) -> Log:
        def reopen() -> Table:
            return Table(source.lines())

        table, hints = reopen(), self._hints
        if not hints.named and matrix.has_no_names(table):
            return matrix.read_matrix(table, hints.decimal)
        return TableLog(table, reopen, hints.decimal)

    def _workbook(self) -> Log:
        text = self._spare("sheet")
        with decoding("a workbook"):
            sheet = workbook.write_sheet(self._path, self._hints.sheet, text)
        log = self._table(Source(text))
        log.notes.append(f"read the sheet {sheet}")
        return log

    def _netcdf(self) -> Log:
        plain = self._plain()
        return NetCDF(self._stack.enter_context(optional("netCDF4", "grids").Dataset(plain)), plain)

    def _plain(self) -> Path:
        """The file, unpacked if it is packed, for a library that must seek in it."""
        if not self._source.packed:
            return self._path.resolve()
        unpack(self._source, plain := self._spare("unpacked"))
        return plain

    def _spare(self, name: str) -> Path:
        return Path(self._stack.enter_context(TemporaryDirectory(prefix="pamcur-")), name)
