"""SYNTHETIC weather at any time and place, which no instrument measured."""

import numpy as np
import pandas as pd
import xarray as xr

DIRECT_SHARE = 0.55


def grid(times, latitudes, longitudes):
    axes = {
        "time": pd.DatetimeIndex(times),
        "latitude": np.array(latitudes, float),
        "longitude": np.array(longitudes, float),
    }
    return [xr.DataArray(values, {name: values}, [name]) for name, values in axes.items()]


def sunlight(times, latitudes, longitudes, shift_minutes=0):
    """W/m² at that many minutes after each time. Every cell and day has its own clouds."""
    time, north, east = grid(times, latitudes, longitudes)
    days = (time - np.datetime64("2000-01-01")) / np.timedelta64(1, "D") + shift_minutes / 1440
    tilt = np.radians(23.44) * np.sin(2 * np.pi * (days - 79.3) / 365.2422)
    hour = 2 * np.pi * (days % 1 - 0.5) + np.radians(east)
    height = np.sin(np.radians(north)) * np.sin(tilt) + np.cos(np.radians(north)) * np.cos(tilt) * np.cos(hour)
    clouds = 0.5 + 0.2 * np.sin(1.7 * np.floor(days) + 9 * north + 5 * ((east + 180) % 360))
    return (1300 * clouds * height.clip(0)).transpose("time", "latitude", "longitude")


def wind(times, latitudes, longitudes):
    """Its eastward and northward m/s."""
    time, north, east = grid(times, latitudes, longitudes)
    days = (time - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    speed = (7 + 4 * np.sin(2.3 * days + north + (east + 180) % 360)).transpose("time", "latitude", "longitude")
    return 0.6 * speed, -0.8 * speed


def described(values, units, **more):
    return values.astype("float32").assign_attrs(units=units, **more)


def era5(times, latitudes, longitudes):
    """The variables of a download, with each hour's J/m² stamped at its end."""
    joules = 3600 * sunlight(times, latitudes, longitudes, -30)
    east, north = wind(times, latitudes, longitudes)
    return xr.Dataset(
        {
            "ssrd": described(joules, "J m**-2"),
            "fdir": described(DIRECT_SHARE * joules, "J m**-2"),
            "u100": described(east, "m s**-1"),
            "v100": described(north, "m s**-1"),
        }
    )


def hours(first, end):
    return pd.date_range(first, end, freq="h", inclusive="left")
