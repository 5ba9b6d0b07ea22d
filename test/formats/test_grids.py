import gzip
import sys

import netCDF4
import numpy as np
import pytest
import rasterio
from PIL import Image

from pamcur_ros import InputError
from pamcur_ros.formats import limits
from pamcur_ros.recorded.grids import read_grid
from pamcur_ros.recorded.reading import read_recording

X, Y = np.linspace(-66, -65, 21), np.linspace(30, 30.75, 16)
VALUES = np.rint(200 * np.exp(-((X + 65.3) ** 2 + (Y[:, None] - 30.2) ** 2) / 0.1))


def netcdf(path, form="NETCDF4", names=("z",), dimensions=("time", "lon", "lat"), layers=1):
    with netCDF4.Dataset(path, "w", format=form) as data:
        for name, axis in (("time", np.arange(layers)), ("lon", X), ("lat", Y[::-1])):
            data.createDimension(name, len(axis))
            data.createVariable(name, "f8", name)[:] = axis
        for name in names:
            variable = data.createVariable(name, "i2", dimensions)
            variable.scale_factor = 0.5
            variable[:] = VALUES[::-1].T if dimensions[-1] == "lat" else VALUES[::-1]


def geotiff(path, values=VALUES):
    corner = rasterio.Affine(0.05, 0, -66.025, 0, -0.05, 30.775)
    about = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": -1, "crs": "EPSG:4326"}
    with rasterio.open(path, "w", width=21, height=16, transform=corner, **about) as data:
        data.write(values[::-1], 1)


def rows(path):
    table = np.column_stack([axis.ravel() for axis in (*np.meshgrid(X, Y), VALUES)])
    np.savetxt(path, np.random.default_rng(0).permutation(table), "%.5f", header="lon lat z")


def counted(path, corner=""):
    body = np.column_stack([np.arange(16), VALUES]) if corner else VALUES
    names = corner + ",".join(f"V{i}" for i in range(21))
    np.savetxt(path, body, "%g", ",", header=names, comments="")


PLACED = {
    "rows.txt": rows,
    "new.nc": netcdf,
    "classic.nc": lambda path: netcdf(path, "NETCDF3_CLASSIC", dimensions=("lat", "lon")),
    "map.tif": geotiff,
    "map.npz": lambda path: np.savez(path, lon=X, lat=Y, z=VALUES),
}
BARE = {
    "matrix.csv": lambda path: np.savetxt(path, VALUES, delimiter=";"),
    "header.csv": counted,
    "labels.csv": lambda path: counted(path, '"",'),
    "pandas.csv": lambda path: np.savetxt(path, [np.arange(21), *VALUES], "%g", ","),
    "matrix.npy": lambda path: np.save(path, VALUES),
    "grey.png": lambda path: Image.fromarray(VALUES.astype("u1")).save(path),
    "deep.png": lambda path: Image.fromarray(VALUES.astype("u2")).save(path),
    "colour.bmp": lambda path: Image.fromarray(VALUES.astype("u1")).convert("RGB").save(path),
    "plain.tif": lambda path: Image.fromarray(VALUES.astype("f4")).save(path),
}


@pytest.mark.parametrize("name", PLACED | BARE)
def test_each_kind_gives_the_same_grid_packed_or_not(name, tmp_path):
    path = tmp_path / name
    (PLACED | BARE)[name](path)
    (tmp_path / "packed").write_bytes(gzip.compress(path.read_bytes()))
    x, y = (X, Y) if name in PLACED else (np.arange(21), np.arange(16))
    for grid in map(read_grid, [path, tmp_path / "packed"][: 1 if name.endswith("npz") else 2]):
        assert (grid.x, grid.y) == (pytest.approx(x), pytest.approx(y))
        assert (grid.values, grid.geographic) == (pytest.approx(VALUES), name in PLACED)


@pytest.mark.parametrize("name", [n for n in PLACED | BARE if not n.endswith(("csv", "txt"))])
def test_a_raster_cut_short_or_too_large_is_refused(name, tmp_path, monkeypatch):
    path = tmp_path / name
    (PLACED | BARE)[name](path)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_SAMPLES", 100)
        with pytest.raises(InputError, match="limit of 100"):
            read_grid(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=name):
        read_grid(path)


def test_a_matrix_may_carry_its_axes(tmp_path):
    np.savetxt(tmp_path / "m", np.block([[np.nan, X], [Y[:, None], VALUES]]), "%g", ",")
    grid = read_grid(tmp_path / "m")
    assert (grid.x, grid.values) == (pytest.approx(X), pytest.approx(VALUES))


def test_no_data_is_a_gap(tmp_path):
    geotiff(tmp_path / "a.tif", np.where(VALUES == 200, -1, VALUES))
    assert np.argwhere(np.isnan(read_grid(tmp_path / "a.tif").values)).tolist() == [[4, 14]]


def test_scattered_points_are_binned(tmp_path):
    x, y = np.random.default_rng(0).uniform(0, (200, 100), (4000, 2)).T
    np.save(tmp_path / "p.npy", np.column_stack([x, y, -np.hypot(x - 150, y - 30)]))
    grid = read_grid(tmp_path / "p.npy")
    row, column = np.unravel_index(np.nanargmax(grid.values), grid.values.shape)
    assert (grid.x[column], grid.y[row]) == pytest.approx((150, 30), abs=5)


def test_a_netcdf_track_is_a_list_of_places(tmp_path):
    with netCDF4.Dataset(tmp_path / "track.nc", "w") as data:
        data.createDimension("time", 16)
        for name, column in {"lon": X[:16], "lat": Y, "chl": VALUES[:, 0]}.items():
            data.createVariable(name, "f8", "time")[:] = column
    found = read_recording(tmp_path / "track.nc")
    assert (found.xy[:, 1], found.values) == (pytest.approx(Y), pytest.approx(VALUES[:, 0]))


def test_a_choice_of_variables_or_layers_is_not_guessed(tmp_path):
    netcdf(tmp_path / "two.nc", names=("sst", "chl"))
    with pytest.raises(InputError, match="--value: one of sst, chl"):
        read_grid(tmp_path / "two.nc")
    assert read_grid(tmp_path / "two.nc", "chl").name == "chl"
    netcdf(tmp_path / "deep.nc", layers=3)
    with pytest.raises(InputError, match="3 layers along time"):
        read_grid(tmp_path / "deep.nc")


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    geotiff(tmp_path / "a.tif")
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="needs rasterio: install the `grids` extra"):
        read_grid(tmp_path / "a.tif")


def trajectory(path, **about):
    with netCDF4.Dataset(path, "w") as data:
        data.createDimension("obs", 16)
        columns = {
            "lon_gps": X[:16],
            "lat_gps": Y,
            "LON": X[:16] + 1,
            "LAT": Y,
            "chl": VALUES[:, 9],
        }
        columns |= {"verdict": np.arange(16) % 4, "t": np.arange(16) / 24}
        for name, column in columns.items():
            data.createVariable(name, "f8", "obs")[:] = column
        data["lon_gps"].units, data["lat_gps"].units = "degrees_east", "degrees_north"
        data["t"].units = "days since 1970-01-02"
        data["verdict"].setncatts({"flag_values": [0, 1, 2, 3], "flag_meanings": "a b c failed"})
        data["chl"].setncatts(about)
    return path


def test_a_trajectory_goes_by_its_coordinates_its_flags_and_its_clock(tmp_path):
    with pytest.raises(InputError, match="--lon LON --lat LAT or --lon lon_gps --lat lat_gps"):
        read_recording(trajectory(tmp_path / "a.nc"))
    about = {"coordinates": "t lat_gps lon_gps", "ancillary_variables": "verdict"}
    found, kept = read_recording(trajectory(tmp_path / "b.nc", **about)), np.arange(16) % 4 < 3
    assert found.xy[:, 0] == pytest.approx(X[:16][kept])
    assert found.times == pytest.approx(86400 + 3600 * np.flatnonzero(kept))


def test_an_array_that_is_a_log_is_not_taken_for_a_grid(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([1e9 + np.arange(16), X[:16], Y, VALUES[:, 9]]))
    with pytest.raises(InputError, match="give numbers from 1 to 4"):
        read_recording(tmp_path / "a.npy")


def test_a_gliders_fixes_may_have_a_dimension_and_a_clock_of_their_own(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as data:
        fixes = {"time_gps": 2 * np.arange(16), "lon": X[:16], "lat": Y}
        for dimension, columns in {
            "gps": fixes,
            "obs": {"time": np.arange(31), "chl": np.arange(31)},
        }.items():
            data.createDimension(dimension, 16 if dimension == "gps" else 31)
            for name, column in columns.items():
                data.createVariable(name, "f8", dimension)[:] = column
        data["time"].units = data["time_gps"].units = "minutes since 2024-05-01"
    assert read_recording(tmp_path / "a.nc").xy[:, 1] == pytest.approx(np.linspace(30, 30.75, 31))
