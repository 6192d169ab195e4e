"""Measures a SYNTHETIC region's ingest beside xarray's to_zarr, and the reading of one roof.

Usage: regions.py PROGRAMS WORK    PROGRAMS has a release build of parasol-provider and its examples.
It prints a table and then a line of JSON, and fails if a figure misses its aim. It needs 8 GB in WORK.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

YEARS = range(1995, 2025)
COUNTRY = (30, 40)
CONTINENT = (100, 120)
PRODUCT = ["--product", "synthetic", "--product-version", "1"]
ROOFS = 40
ROUNDS = 3


def write_year(path: str, year: str, rows: str, columns: str, level: str) -> None:
    """Two hourly series, laid out as the Climate Data Store's, with clouds that differ by hour and cell."""
    import numpy as np
    import pandas as pd
    import xarray as xr

    times = pd.date_range(year, f"{year}-12-31 23:00", freq="h")
    north, east = 55 - 0.25 * np.arange(int(rows)), 5.5 + 0.25 * np.arange(int(columns))
    days = ((times - pd.Timestamp("2000")) / pd.Timedelta("1D")).to_numpy()[:, None, None] - 1 / 48
    tilt, latitude = np.radians(23.44) * np.sin(2 * np.pi * (days - 79.3) / 365.2422), np.radians(north)[:, None]
    turn = np.cos(2 * np.pi * (days % 1 - 0.5) + np.radians(east)).astype("f4")
    height = (np.sin(latitude) * np.sin(tilt)).astype("f4") + (np.cos(latitude) * np.cos(tilt)).astype("f4") * turn
    clear = 0.15 + 0.6 * np.random.default_rng(int(year)).random(height.shape, "f4")
    # GRIB's packing leaves ERA5's values in steps of 64 J/m².
    joules = (height.clip(0) * clear * (1300 * 3600 / 64)).round() * 64
    axes = {"valid_time": times, "latitude": north, "longitude": east}
    series = {"ssrd": joules, "fdir": (joules * clear / 64).round() * 64}
    data = xr.Dataset({name: (list(axes), it, {"units": "J m**-2"}) for name, it in series.items()}, axes)
    data.to_netcdf(path, encoding={name: {"zlib": level != "0", "complevel": int(level)} for name in series})


def to_zarr(files: str, store: str, chunks: str) -> None:
    """It takes a year to a task, and writes the store's chunks, or else one for each task."""
    import xarray as xr

    data = xr.open_mfdataset(sorted(Path(files).iterdir()), chunks=-1).drop_encoding().chunk(valid_time=8784)
    encoding = {name: {"chunks": (8784, 4, 4)} for name in data if chunks == "store"}
    data.to_zarr(store, zarr_format=3, consolidated=False, encoding=encoding)


def run(*command: object) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    started = time.perf_counter()
    child = subprocess.Popen([str(it) for it in command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    said = child.stderr.read() if child.stderr else b""
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(said.decode())
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


def own(*arguments: object) -> tuple[float, float]:
    return run(sys.executable, __file__, *arguments)


def megabytes(folder: Path) -> float:
    return sum(it.stat().st_size for it in folder.rglob("*") if it.is_file()) / 1e6


def roofs(cells: tuple[int, int]) -> list[str]:
    return [f"{55 - 0.25 * (7 * it % cells[0])},{5.5 + 0.25 * (11 * it % cells[1])}" for it in range(ROOFS)]


def forget(folder: Path) -> None:
    """Has the system drop a folder's files from its cache."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def read(programs: Path, store: Path, places: Sequence[str]) -> list[float]:
    command = [programs / "examples/read_roof", store, "synthetic", "1", *places]
    lines = [it.split() for it in subprocess.check_output(command, text=True).splitlines()]
    if any(int(values) < 2 * 8760 * len(YEARS) for _, values in lines):
        sys.exit("a roof lacks some of its years")
    return [float(milliseconds) for milliseconds, _ in lines]


def reading(programs: Path, store: Path, cells: tuple[int, int]) -> dict[str, float]:
    cold = []
    for place in roofs(cells)[:5]:
        forget(store)
        cold += read(programs, store, [place])
    read(programs, store, roofs(cells))
    warm = read(programs, store, roofs(cells))
    export = [programs / "parasol-provider", "export", "--store", store, *PRODUCT, "--days", "1990-01-01..2030-01-01"]
    exports = [1e3 * run(*export, "--site", place)[0] for place in roofs(cells)[:5]]
    medians = {"read_ms": warm, "uncached_ms": cold, "export_ms": exports}
    return {**{name: statistics.median(it) for name, it in medians.items()}, "slowest_ms": max(warm)}


def measure(programs: Path, work: Path) -> dict[str, dict[str, float]]:
    files, store = work / "files", work / "store"
    ingest = [programs / "parasol-provider", "ingest", files, "--store", store, *PRODUCT]
    files.mkdir(parents=True)
    for year in YEARS:
        own("write_year", files / f"{year}.nc", year, *COUNTRY, 1)
    writers = {
        "xarray, a year of all cells in a chunk": lambda: own("to_zarr", files, store, "whole"),
        "xarray, the store's chunks": lambda: own("to_zarr", files, store, "store"),
        "parasol-provider ingest": lambda: run(*ingest),
    }
    runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in writers}
    for _ in range(ROUNDS):
        for name, write in writers.items():
            shutil.rmtree(store, ignore_errors=True)
            os.sync()
            runs[name].append((*write(), megabytes(store)))
    names = ["seconds", "memory_mb", "store_mb"]
    figures = {name: dict(zip(names, map(statistics.median, zip(*it)))) for name, it in runs.items()}
    figures["1,200 cells"] = reading(programs, store, COUNTRY)
    shutil.rmtree(work)
    files.mkdir(parents=True)
    memory = 0.0
    for year in YEARS:
        own("write_year", files / "year.nc", year, *CONTINENT, 0)
        memory = max(memory, run(*ingest)[1])
    figures["12,000 cells"] = {**reading(programs, store, CONTINENT), "ingest_memory_mb": memory}
    return figures


def main(programs: str, folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    try:
        figures = measure(Path(programs), Path(folder))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    for name, row in figures.items():
        print(f"{name:40}", *(f"{key} {value:.1f}" for key, value in row.items()), sep="  ")
    print(json.dumps({"synthetic": True, "regions": figures}))
    ours, small, large = (figures[it] for it in ["parasol-provider ingest", "1,200 cells", "12,000 cells"])
    aims = {
        "an ingest no slower than xarray's": ours["seconds"]
        <= min(it["seconds"] for name, it in figures.items() if "xarray" in name),
        "an ingest in under 1 GB": ours["memory_mb"] < 1000,
        "any roof in under 50 ms": small["slowest_ms"] < 50,
        "ten times the cells in under twice the time": large["read_ms"] < 2 * small["read_ms"],
    }
    if not all(aims.values()):
        sys.exit("missed: " + ", ".join(aim for aim, is_met in aims.items() if not is_met))


if __name__ == "__main__":
    if sys.argv[1] == "write_year":
        write_year(*sys.argv[2:])
    elif sys.argv[1] == "to_zarr":
        to_zarr(*sys.argv[2:])
    else:
        main(*sys.argv[1:])
