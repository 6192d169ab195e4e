"""Writes SYNTHETIC weather as each source lays it out. It prints what each download holds for one cell, as JSON.

Usage: layouts.py good | bad | era5 FILE FROM TO SOUTH WEST ROWS COLUMNS [FACTOR]
"""

import json
import os
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import xarray as xr
from weather import DIRECT_SHARE, described, era5, hours, sunlight

SPRING = hours("2021-03-30", "2021-04-03")
PACKED = {"dtype": "int16", "_FillValue": -32767}


def new_layout(data, name):
    data = data.rename(time="valid_time").assign_coords(number=0)
    data = data.assign_coords(expver=("valid_time", ["0001"] * data.sizes["valid_time"]))
    clock = {"valid_time": {"units": "seconds since 1970-01-01", "dtype": "int64"}}
    data.to_netcdf(name, encoding={**clock, **{it: {"zlib": True, "complevel": 1} for it in data}})


def old_layout(data, name):
    spans = {it: (float(data[it].min()), float(data[it].max())) for it in data}
    packing = {
        it: {**PACKED, "scale_factor": (b - a) / 65532, "add_offset": (a + b) / 2} for it, (a, b) in spans.items()
    }
    clock = {"time": {"units": "hours since 1900-01-01 00:00:00.0", "dtype": "int32"}}
    data.to_netcdf(name, format="NETCDF3_64BIT", encoding={**clock, **packing})


def since_midnight(joules):
    day = (joules.time - np.timedelta64(1, "h")).dt.floor("D").rename("day")
    return xr.concat([it.cumsum("time") for _, it in joules.groupby(day)], "time").assign_attrs(joules.attrs)


def sarah(times, name, share=1.0):
    watts = share * sunlight(times, [50, 50.05, 50.1], [6, 6.05]).rename(latitude="lat", longitude="lon")
    return xr.Dataset({name: described(watts.round(), "W m-2")})


def power(times, unit, factor):
    watts = sunlight(hours(times[0], times[-1] + pd.Timedelta("1D")), [38.5, 39.5], [-100.5, -99.5, -98.5], 30)
    watts = watts.resample(time=times.freqstr).mean().sel(time=times).rename(latitude="lat", longitude="lon")
    return xr.Dataset({"ALLSKY_SFC_SW_DWN": described(factor * watts, unit)})


def good():
    """Each download's files, a site in it, and that cell's Wh/m², direct Wh/m² and mean m/s."""
    cases = {}

    def note(name, site, ghi, direct=None, speed=None):
        cases[name] = {
            "site": site,
            "ghi": float(ghi),
            "direct": direct and float(direct),
            "wind": speed and float(speed),
        }

    def note_era5(name, site, data):
        cell = data.sel(
            latitude=site[0], longitude=site[1] % 360 if data.longitude.max() > 180 else site[1], method="nearest"
        )
        has = lambda it: cell[it].sum(dtype="float64") / 3600 if it in cell else None
        note(name, site, has("ssrd"), has("fdir"), np.hypot(cell.u100, cell.v100).mean() if "u100" in cell else None)

    # The Climate Data Store zips a file for each kind of step, and its client saves that under any name.
    data = era5(SPRING, [52, 51.75, 51.5, 51.25], [0, 0.25, 0.5, 359.25, 359.5, 359.75])
    with zipfile.ZipFile("zipped.nc", "w") as archive:
        parts = {
            "accum": data[["ssrd", "fdir"]],
            "instant": data[["u100", "v100"]],
            "max": data[["u100"]].rename(u100="mx2t"),
        }
        for (kind, part), packing in zip(parts.items(), [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_STORED]):
            new_layout(part, "part")
            archive.write("part", f"data_stream-oper_stepType-{kind}.nc", packing)
    note_era5("zipped.nc", [51.45, -0.3], data)

    data = era5(SPRING, [48.25, 48], [11, 11.25])
    is_final = data.time < np.datetime64("2021-04-01")
    both = xr.concat([data.where(is_final), data.where(~is_final)], pd.Index([1, 5], name="expver", dtype="int32"))
    old_layout(both.transpose("time", "expver", ...), "expver.nc")
    note_era5("expver.nc", [48.2, 11.2], data)

    # At this longitude the last hour of a day in UTC is daylight, and a month's is in the next file.
    data = era5(hours("2021-03-30 01:00", "2021-04-03"), [35.1, 35], [-115.1, -115])[["ssrd"]]
    os.mkdir("land")
    totals = since_midnight(data.ssrd).to_dataset()
    new_layout(totals.sel(time="2021-04"), "land/april.nc")
    new_layout(totals.sel(time="2021-03"), "land/march.nc")
    note_era5("land", [35.0, -115.1], data)

    dark = era5(hours("2021-12-01 01:00", "2021-12-05"), [67.25, 67.15], [20, 20.1])[["ssrd"]]
    new_layout(since_midnight(dark.ssrd).to_dataset(), "land-polar.nc")
    note_era5("land-polar.nc", [67.25, 20], dark)

    data.ssrd.attrs["GRIB_iDirectionIncrementInDegrees"] = 0.1
    new_layout(data.isel(latitude=0, longitude=0), "land-series.nc")
    note_era5("land-series.nc", [35.13, -115.13], data)

    totals = {}
    with tarfile.open("sarah.tar", "w") as archive:
        for name, share in [("SIS", 1), ("SID", DIRECT_SHARE)]:
            for day in ["2021-03-31", "2021-04-01"]:
                data = sarah(pd.date_range(day, periods=48, freq="30min"), name, share)
                data[name][22, 1, 1] = np.nan
                data["record_status"] = ("time", np.int8(2) * (np.arange(48) == 24))
                totals[name] = totals.get(name, 0) + data[name].where(data.record_status == 0)[:, 1, 1].sum() / 2
                data.to_netcdf("part", encoding={name: {"dtype": "int16", "_FillValue": -999, "zlib": True}})
                archive.add("part", f"ORD1/{name}in{day}.nc")
    note("sarah.tar", [50.06, 6.04], totals["SIS"], totals["SID"])

    data = power(pd.date_range("2021-03-30", periods=4, freq="D"), "kW-hr/m^2/day", 0.024)
    data["ALLSKY_SFC_SW_DIRH"] = described(DIRECT_SHARE * data.ALLSKY_SFC_SW_DWN * 3.6, "MJ/m^2/day")
    data["WS50M"] = described(data.ALLSKY_SFC_SW_DWN, "m/s")
    total = 1000 * data.ALLSKY_SFC_SW_DWN[:3, 0, 2].sum()
    data = data.where(data.time < data.time[3], -999)
    data.to_netcdf("power-daily.nc")
    note("power-daily.nc", [38.1, -98.2], total, DIRECT_SHARE * total)

    data = power(SPRING, "Wh/m^2", 1).assign_attrs(time_standard="UTC")
    data.transpose("lon", "time", "lat").to_netcdf("power-hourly.nc")
    note("power-hourly.nc", [39.9, -100.9], data.ALLSKY_SFC_SW_DWN[:, 1, 0].sum())
    return cases


def bad():
    """Each file, and the words that its refusal must have."""
    causes = {}

    def write(cause, data, **options):
        name = f"bad-{len(causes)}.nc"
        data.to_netcdf(name, **options)
        causes[name] = cause
        return name

    data = era5(SPRING, [48.25, 48], [11, 11.25])[["ssrd"]]
    relabelled = lambda **attributes: data.assign(ssrd=data.ssrd.drop_attrs().assign_attrs(attributes))
    write("states no unit", relabelled())
    write("is not one that is read", relabelled(units="langley"))
    write("more light than the sun gives", relabelled(units="Wh m-2"))
    write("too dim", data.assign(ssrd=described(data.ssrd / 3600, "J m**-2")))
    write("a statistic (avgad)", relabelled(units="J m**-2", GRIB_stepType="avgad"))
    write("more light than the sun gives", data.assign_coords(time=data.time + np.timedelta64(5, "h")))
    write("download every hour", data.isel(time=slice(None, None, 3)))
    write("download every hour", data.isel(time=slice(None, None, 24)))
    write("ERA5-Land's totals", data.isel(time=slice(1, 8)))
    write("repeat or go back", data.isel(time=[0, 1, 2, 2, 3]))
    write('3 values of "number"', data.expand_dims(number=3))
    write("not even", era5(SPRING, [48.5, 48.25, 47], [11])[["ssrd"]])
    write("usual calendar", data, encoding={"time": {"calendar": "julian", "units": "hours since 2021-01-01"}})
    write("is net sunlight", data.rename(ssrd="ssr"))
    write("monthly means", era5([*hours("2021-03-01", "2021-03-02"), *hours("2021-04-01", "2021-04-02")], [48], [11]))
    unnamed = described(data.ssrd / 3600, "W m-2", standard_name="surface_downwelling_shortwave_flux_in_air")
    write("before or after", xr.Dataset({"rsds": unnamed}))
    write("faces the sun", sarah(SPRING, "DNI"))
    write("over an hour apart", sarah(SPRING[::3], "SIS"))
    write("time-standard=UTC", power(SPRING, "Wh/m^2", 1).assign_attrs(time_standard="LST"))
    months = power(pd.date_range("2021-03-30", periods=2, freq="D"), "W/m^2", 1).assign_coords(time=[202112, 202113])
    write("download days or hours", months)
    weeks = era5(hours("2021-02-01", "2021-04-20"), [48.25, 48], [11, 11.25])[["ssrd"]]
    is_midway = weeks.time.dt.month == 3
    write("on 2021-03-01 it has light", weeks.where(~is_midway, since_midnight(weeks.ssrd)))
    write("on 2021-03-01 it is far too dim", weeks.where(~is_midway, weeks / 3600))
    most = float(weeks.ssrd.sel(time="2021-02").max())
    write("overflowed", weeks, encoding={"ssrd": {**PACKED, "scale_factor": most / 65532, "add_offset": most / 2}})
    write("more direct sunlight", data.assign(fdir=described(1.3 * data.ssrd, "J m**-2")))
    write("over an hour apart", sarah(SPRING[9::24], "SIS"))
    for layout in ["NETCDF3_64BIT", "NETCDF4"]:
        name = write("truncated", data, format=layout)
        os.truncate(name, os.path.getsize(name) - 900)
    return causes


def region(name, first, end, south, west, rows, columns, factor="1"):
    latitudes = float(south) + 0.25 * np.arange(int(rows))[::-1]
    data = era5(hours(first, end), latitudes, float(west) + 0.25 * np.arange(int(columns)))
    data["ssrd"] = described(data.ssrd * float(factor), "J m**-2")
    new_layout(data, name)


if __name__ == "__main__":
    print(json.dumps({"good": good, "bad": bad, "era5": region}[sys.argv[1]](*sys.argv[2:])))
