"""Each month's kWh/m² on some planes, by pvlib's Perez model.

Usage: perez.py SERIES LATITUDE LONGITUDE MENDED TILT,AZIMUTH...

SERIES has `time`, `ghi` and `direct_horizontal` at each hour's instant. Its zeros under a high sun are outages, which
take the day before's values. The result is written to MENDED, so that both models can be given the same sunlight.
"""

import json
import sys

import pandas as pd
import pvlib


def mended(series: pd.DataFrame, sun: pd.DataFrame) -> pd.DataFrame:
    is_outage = (series.ghi <= 1) & (sun.elevation > 10)
    return series.mask(is_outage, axis=0).groupby(series.index.hour).ffill()


def months(series: pd.DataFrame, sun: pd.DataFrame, tilt: float, azimuth: float) -> list[float]:
    diffuse = series.ghi - series.direct_horizontal
    normal = pvlib.irradiance.dni(series.ghi, diffuse, sun.zenith).fillna(0)
    above = pvlib.irradiance.get_extra_radiation(series.index)
    plane = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.apparent_zenith, sun.azimuth, normal, series.ghi, diffuse, above, albedo=0.2, model="perez"
    )
    return list(plane.poa_global.fillna(0).resample("MS").sum() / 1000)


def main(source: str, latitude: str, longitude: str, out: str, *planes: str) -> None:
    series = pd.read_csv(source, index_col=0, parse_dates=True).loc["2006":, ["ghi", "direct_horizontal"]]
    sun = pvlib.solarposition.get_solarposition(series.index, float(latitude), float(longitude), method="ephemeris")
    series = mended(series, sun)
    series.to_csv(out, date_format="%Y-%m-%dT%H:%MZ")
    print(json.dumps([months(series, sun, *map(float, plane.split(","))) for plane in planes]))


main(*sys.argv[1:])
