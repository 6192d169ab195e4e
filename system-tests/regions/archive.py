"""A SYNTHETIC archive in ARCO-ERA5's layout, on a globe of 10° cells.

Usage: archive.py fill FOLDER FROM TO [FACTOR]    Writes those hours with xarray
       archive.py serve FOLDER PORT               Serves it on loopback. While a file `outage` is there, it fails
                                                  every request for a path that ends as that file says
"""

import functools
import http.server
import pathlib
import sys

NAMES = {
    "ssrd": "surface_solar_radiation_downwards",
    "fdir": "total_sky_direct_solar_radiation_at_surface",
    "u100": "100m_u_component_of_wind",
    "v100": "100m_v_component_of_wind",
}


def fill(folder, first, end, factor="1"):
    import dask.array
    import numcodecs
    import numpy as np
    import xarray as xr
    from weather import era5, hours

    axes = {"latitude": np.arange(90, -91, -10, dtype="float32"), "longitude": np.arange(0, 360, 10, dtype="float32")}
    data = era5(hours(first, end), *axes.values()).rename(NAMES)
    data[NAMES["ssrd"]] *= float(factor)
    times = hours("1900-01-01", "2051-01-01")
    if not pathlib.Path(folder).exists():
        shape = (len(times), *map(len, axes.values()))
        empty = dask.array.full(shape, np.nan, dtype="float32", chunks=shape)
        template = xr.Dataset(
            {name: (data[name].dims, empty, data[name].attrs) for name in data}, {"time": times, **axes}
        )
        codec = numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE)
        encoding = {name: {"chunks": (1, *shape[1:]), "compressors": codec} for name in data}
        encoding["time"] = {"units": "hours since 1900-01-01", "dtype": "int64"}
        template.to_zarr(folder, zarr_format=2, compute=False, encoding=encoding, safe_chunks=False, consolidated=True)
    start = times.get_loc(data.time.values[0])
    data.drop_vars(["time", *axes]).to_zarr(folder, region={"time": slice(start, start + data.sizes["time"])})


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        outage = pathlib.Path("outage")
        if outage.exists() and self.path.endswith(outage.read_text()):
            return self.send_error(503)
        return super().do_GET()


def serve(folder, port):
    handler = functools.partial(Handler, directory=folder)
    http.server.ThreadingHTTPServer(("127.0.0.1", int(port)), handler).serve_forever()


if __name__ == "__main__":
    {"fill": fill, "serve": serve}[sys.argv[1]](*sys.argv[2:])
