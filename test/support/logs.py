"""A dive, written in each format that vehicles write. pymavlink and openpyxl write their own."""

import struct
from datetime import datetime, timezone
from functools import reduce

import numpy as np
from support.dives import degrees


def rows(dive):
    """Seconds, x, y, longitude, latitude and the reading."""
    return np.column_stack(
        [dive["time"], dive["x"], dive["y"], degrees(dive), dive["ppm"]]
    ).tolist()


def tlog(dive, version=2, gps=True, system=1):
    from pymavlink.dialects.v20 import ardupilotmega

    link, data = ardupilotmega.MAVLink(None, system, 1), b""
    for time, x, y, lon, lat, value in rows(dive):
        fix = (round(lat * 1e7), round(lon * 1e7)) if gps else (0, 0)
        for message in (
            link.global_position_int_encode(0, *fix, 0, -5000, 0, 0, 0, 0),
            link.local_position_ned_encode(0, y, x, 5, 0, 0, 0),
            link.named_value_float_encode(0, b"Lights1", 0.5),
            link.named_value_float_encode(0, b"Methane", value),
            link.scaled_pressure2_encode(0, value, 0, 900),
        ):
            data += struct.pack(">Q", round(time * 1e6)) + message.pack(link, version == 1)
    return data


_RECORDS = {
    "POS": ("QLLf", "<Qiif", "TimeUS,Lat,Lng,RelHomeAlt"),
    "BARO": ("QBf", "<QBf", "TimeUS,I,Temp"),
    "NVF": ("QNf", "<Q16sf", "TimeUS,Name,Value"),
}


def _dataflash_records(dive, scale):
    for time, _, _, lon, lat, value in rows(dive):
        micros = round((time - dive["time"][0] + 9) * 1e6)
        yield "POS", micros, scale(lat), scale(lon), -5.0
        yield from (("BARO", micros, 0, 30.0), ("BARO", micros, 1, value))
        yield "NVF", micros, "Methane", value


def dataflash(dive):
    forms = {"FMT": ("BBnNZ", "<BB4s16s64s", "Type,Length,Name,Format,Columns")} | _RECORDS
    numbers = {name: 128 + index for index, name in enumerate(forms)}
    heads = [("FMT", numbers[n], 3 + struct.calcsize(s), n, f, c) for n, (f, s, c) in forms.items()]
    return b"".join(
        bytes([0xA3, 0x95, numbers[name]])
        + struct.pack(forms[name][1], *(f.encode() if isinstance(f, str) else f for f in fields))
        for name, *fields in [*heads, *_dataflash_records(dive, lambda angle: round(angle * 1e7))]
    )


def dataflash_text(dive):
    heads = [("FMT", 128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")]
    heads += [("FMT", 129 + i, 30, n, f, c) for i, (n, (f, _, c)) in enumerate(_RECORDS.items())]
    records = [*heads, *_dataflash_records(dive, float)]
    return "".join(", ".join(map(str, record)) + "\r\n" for record in records).encode()


def ulog(dive):
    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    topics = {
        "vehicle_local_position": "double ref_lat;double ref_lon;float x;float y;float z;",
        "sensor_baro": "float temperature;",
        "debug_key_value": "float value;char[10] key;",
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    data += b"".join(
        message("F", f"{n}:uint64_t timestamp;{f}".encode()) for n, f in topics.items()
    )
    data += b"".join(
        message("A", struct.pack("<BH", 0, i) + n.encode()) for i, n in enumerate(topics)
    )
    for time, x, y, _, _, value in rows(dive):
        micros = round((time - dive["time"][0] + 9) * 1e6)
        data += message("D", struct.pack("<HQddfff", 0, micros, 44.5, -63.5, y, x, 5))
        data += message("D", struct.pack("<HQf", 1, micros, value))
        data += message("D", struct.pack("<HQf10s", 2, micros, value, b"methane"))
    return data


def nmea(dive, prefix=""):
    def minutes(angle, digits):
        return f"{int(abs(angle)):0{digits}}{abs(angle) % 1 * 60:09.6f}"

    lines = []
    for time, _, _, lon, lat, value in rows(dive):
        when = datetime.fromtimestamp(time, timezone.utc)
        for body in (
            f"GPRMC,{when:%H%M%S},A,{minutes(lat, 2)},N,{minutes(lon, 3)},W,2,90,{when:%d%m%y},,",
            f"SDDPT,{value:.7f},0.0",
            f"YXXDR,G,{value:.7f},,METHANE",
            "GPVTG,90,T,,M,2,N,3.7,K",
            "GPGSV,1,1,00",
            "HEHDT,90,T",
        ):
            lines.append(f"{when.strftime(prefix)}${body}*{reduce(int.__xor__, body.encode()):02X}")
    return "\r\n".join(lines).encode()


def alog(dive):
    lines = ["%%%%%%%%", f"%% LOGSTART     {dive['time'][0]}", "%%%%%%%%"]
    for time, x, y, _, _, value in rows(dive):
        posts = {"NAV_X": x, "NAV_Y": y, "NAV_HEADING": 90, "DB_UPTIME": time}
        posts["SONDE"] = f"mode=run,methane={value}"
        lines += [
            f"{time - dive['time'][0]:<12.3f} {n:<16} pNav:aux  {v} " for n, v in posts.items()
        ]
    return "\n".join(lines).encode()


def gpx(dive):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>0</ele>'
        f"<time>{datetime.fromtimestamp(time, timezone.utc):%FT%TZ}</time><extensions>"
        f"<x:TrackPointExtension><x:Depth>{value}</x:Depth></x:TrackPointExtension>"
        "</extensions></trkpt>"
        for time, _, _, lon, lat, value in rows(dive)
    )
    spaces = 'xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x"'
    start = f'<?xml version="1.0" encoding="UTF-8"?><gpx version="1.1" {spaces}>'
    return f"{start}<trk><trkseg>{points}</trkseg></trk></gpx>".encode()


def xlsx(dive, sheets=("Dive",)):
    import io

    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes", "taken on a calm day"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in (["Survey 12"], [], ["Time", "Longitude", "Latitude", "Methane", "Remark"]):
            sheet.append(row)
        for time, _, _, lon, lat, value in rows(dive):
            when = datetime.fromtimestamp(time, timezone.utc).replace(tzinfo=None)
            sheet.append([when, lon, lat, value, 'a "b",\n\tc' if time % 7 == 0 else None])
    book.save(data := io.BytesIO())
    return data.getvalue()
