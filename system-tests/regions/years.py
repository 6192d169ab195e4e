"""SYNTHETIC years of four cells, as a download of ERA5. They are 5% duller from February 2019.

Usage: years.py FILE LATITUDE LONGITUDE FIRST_DAY END SERIES...
"""

import sys

import numpy as np
import weather


def main(out: str, latitude: str, longitude: str, first: str, end: str, *series: str) -> None:
    north, east = float(latitude), float(longitude)
    data = weather.era5(weather.hours(first, end), [north + 0.25, north], [east, east + 0.25])
    years = 1 + 0.02 * np.sin(2.0 * data.time.dt.year + north)
    share = years.where(data.time < np.datetime64("2019-02-01"), 0.95)
    data[list(series)].map(lambda values: weather.described(values * share, "J m**-2")).to_netcdf(out)


main(*sys.argv[1:])
