"""Twelve SYNTHETIC years of four cells, as a download of ERA5. They are 5% duller from February 2019.

Usage: years.py FILE LATITUDE LONGITUDE
"""

import sys

import numpy as np
import weather


def main(out: str, latitude: str, longitude: str) -> None:
    north, east = float(latitude), float(longitude)
    data = weather.era5(weather.hours("2008-01-01", "2020-04-01"), [north + 0.25, north], [east, east + 0.25])
    years = 1 + 0.02 * np.sin(2.0 * data.time.dt.year + north)
    share = years.where(data.time < np.datetime64("2019-02-01"), 0.95)
    sunlight = data[["ssrd", "fdir"]]
    sunlight.map(lambda series: weather.described(series * share, "J m**-2")).to_netcdf(out)


main(*sys.argv[1:])
