"""Skips a test that needs one of our extras where it is absent, as it is after rosdep alone."""

import importlib.util

import pytest

_EXTRAS = {
    "cvxpy": "paper",
    "rosbags": "bags",
    **dict.fromkeys(("netCDF4", "rasterio"), "grids"),
    **dict.fromkeys(("gpxpy", "openpyxl", "pymavlink", "pynmea2", "pyulog"), "logs"),
    **dict.fromkeys(
        ("bayes_opt", "dask", "distributed", "sklearn", "tabulate", "threadpoolctl"), "bench"
    ),
    **dict.fromkeys(("harmonica", "stonesoup"), "bench"),
}


def _skip_if_absent(report, error, place):
    while report.failed and error is not None:
        name = isinstance(error, ModuleNotFoundError) and (error.name or "").partition(".")[0]
        if name in _EXTRAS and importlib.util.find_spec(name) is None:
            report.outcome = "skipped"
            report.longrepr = (place, 0, f"needs {name}, from the `{_EXTRAS[name]}` extra")
        error = error.__context__


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    report = (yield).get_result()
    if report.failed:
        _skip_if_absent(report, report.call.excinfo.value, str(collector.path))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    _skip_if_absent(report, call.excinfo and call.excinfo.value, str(item.path))
