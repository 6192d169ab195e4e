"""Prints what xarray finds in one cell of a download or of a store, month by month, as JSON.

Usage: totals.py LAT LON FILE_OR_ZARR...
Sunlight is in Wh/m², under the month in which its interval begins, and the wind is a sum of m/s.
"""

import json
import sys
import warnings

import numpy as np
import xarray as xr


def by_month(values, minutes_before):
    months = (values.time - np.timedelta64(int(minutes_before), "m")).dt.strftime("%Y-%m")
    return {month: float(it.sum()) for month, it in values.astype("float64").groupby(months) if it.notnull().any()}


def of_store(path, place):
    with warnings.catch_warnings(action="error"):
        data = xr.open_zarr(path, chunks=None)
    stamps = slice(*(data.attrs[it].rstrip("Z") for it in ["valid_time_start", "valid_time_stop"]))
    for name, values in data.sel(place, method="nearest").sel(time=stamps).load().items():
        before, after = values.seconds_before_stamp, values.seconds_after_stamp
        yield name, by_month(values * (1 if "wind" in name else (before + after) / 3600), before // 60)


def of_downloads(paths, place):
    names = {"valid_time": "time", "lat": "latitude", "lon": "longitude"}
    files = [
        it.rename({old: new for old, new in names.items() if old in it.dims}) for it in map(xr.open_dataset, paths)
    ]
    cell = xr.concat([it.sel(place, method="nearest") for it in files], "time")
    if "SIS" in cell:
        yield "ghi", by_month(cell.SIS / 2, 15)
    elif cell.ssrd.attrs.get("GRIB_iDirectionIncrementInDegrees") == 0.1:
        hourly = cell.ssrd.diff("time").where(cell.time[1:].dt.hour != 1, cell.ssrd[1:])
        yield "ghi", by_month(hourly / 3600, 60)
    else:
        for name, own in {"ssrd": "ghi", "fdir": "direct"}.items():
            if name in cell:
                yield own, by_month(cell[name] / 3600, 60)
    for height in [10, 100]:
        if f"u{height}" in cell:
            yield f"wind_{height}m", by_month(np.hypot(cell[f"u{height}"], cell[f"v{height}"]), 30)


if __name__ == "__main__":
    latitude, longitude, *paths = sys.argv[1:]
    place = {"latitude": float(latitude), "longitude": float(longitude)}
    print(json.dumps(dict(of_store(paths[0], place) if paths[0].endswith(".zarr") else of_downloads(paths, place))))
