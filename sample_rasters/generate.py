"""Writes the sample rasters, cloud and lists beside this file. `make samples` runs it."""

import json
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr

HERE = Path(__file__).parent
JACKSBORO = Path("/usr/share/matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz")
SEED = 2025
ROWS, COLS, CELL = 385, 449, 2.0
NODATA = -9999.0
SYNTHETIC = f"SYNTHETIC: not a survey of any place. Made by generate.py with seed {SEED}."

Grid = NDArray[np.float64]


def write(name: str, values: Grid, transform: list[float], epsg: int, description: str) -> None:
    whole = bool(np.all(values == np.round(values)))
    kind, predictor = (gdal.GDT_Int16, 2) if whole else (gdal.GDT_Float32, 3)
    options = ["COMPRESS=DEFLATE", f"PREDICTOR={predictor}"]
    rows, cols = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(HERE / name), cols, rows, 1, kind, options)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    dataset.SetSpatialRef(crs)
    dataset.SetGeoTransform(transform)
    dataset.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", description)
    band = dataset.GetRasterBand(1)
    band.SetUnitType("m")
    band.SetNoDataValue(NODATA)
    band.WriteArray(np.nan_to_num(values, nan=NODATA))
    dataset.FlushCache()


def noise(random: np.random.RandomState, wavelength: float) -> Grid:
    """Smooth noise with a standard deviation of one, and features about `wavelength` cells wide."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(2 * COLS), np.fft.fftfreq(2 * ROWS)))
    spectrum = np.fft.fft2(random.standard_normal(frequency.shape))
    field = np.fft.ifft2(spectrum * np.exp(-((frequency * wavelength) ** 2))).real[:ROWS, :COLS]
    return np.asarray((field - field.mean()) / field.std())


def synthetic() -> None:
    """Gullied hills with a lake, a ragged survey edge, noisier woods and a few trees left in."""
    random = np.random.RandomState(SEED)
    hills = 11 * noise(random, 190) + 3.2 * np.abs(noise(random, 85))
    ground = 320 + hills + 0.5 * noise(random, 30) + 0.06 * noise(random, 7)
    slope = np.hypot(*np.gradient(ground, CELL))
    woods = np.clip(noise(random, 60) - 0.4, 0, 1)
    deviation = 0.03 + 0.1 * slope + 0.08 * woods
    dem = ground + 0.35 * deviation * random.standard_normal(ground.shape)
    for _ in range(5):
        dem[random.randint(ROWS), random.randint(COLS)] += random.uniform(1.0, 2.5)
    rows, cols = np.indices(ground.shape)
    void = (ground < np.percentile(ground, 3)) | (rows + cols < 70 + 9 * noise(random, 25))
    transform = [500_000.0, CELL, 0.0, 4_100_000.0, 0.0, -CELL]
    for name, values in [("synthetic_dem.tif", dem), ("synthetic_std.tif", deviation)]:
        # Steps of about a millimetre that are exact in binary compress well.
        write(name, np.where(void, np.nan, np.round(values * 1024) / 1024), transform, 32611, SYNTHETIC)


def write_las(name: str, points: Grid, classes: NDArray[np.uint8], epsg: int) -> None:
    """LAS 1.2 with records of format 0, in millimetres. Debian 12 packages no library that writes it."""
    offset = np.floor(points.min(axis=0))
    records = np.zeros(len(points), "3<i4, <u2, u1, u1, 4u1")
    records["f0"], records["f2"], records["f3"] = np.round((points - offset) * 1000), 0b001_001, classes
    bounds = [end(records["f0"][:, axis]) / 1000 + offset[axis] for axis in range(3) for end in (np.max, np.min)]
    # GeoTIFF keys: a projected CRS, its code, and heights in metres.
    keys = struct.pack("<16H", 1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, epsg, 4099, 0, 1, 9001)
    crs = struct.pack("<2x16sHH32x", b"LASF_Projection", 34735, len(keys)) + keys
    maker = struct.pack("<4s20x2B32s32s4x", b"LASF", 1, 2, b"SYNTHETIC", b"generate.py")
    layout = struct.pack("<HIIBHII16x", 227, 227 + len(crs), 1, 0, records.itemsize, len(points), len(points))
    frame = struct.pack("<12d", 0.001, 0.001, 0.001, *offset, *bounds)
    (HERE / name).write_bytes(maker + layout + frame + crs + records.tobytes())


def cloud() -> None:
    """A knoll and a gully, with a barn, a wood that hides most of its ground, and a few points of noise."""
    random = np.random.RandomState(SEED)
    x, y = random.uniform(0, 120, 14_400), random.uniform(0, 80, 14_400)
    knoll = 9 * np.exp(-((x - 40) ** 2 + (y - 45) ** 2) / 700)
    gully = 2.5 * np.exp(-np.abs(x - 80 - 6 * np.sin(y / 11)) / 5)
    is_barn, is_wood = (np.abs(x - 20) < 7) & (np.abs(y - 15) < 5), np.hypot(x - 100, y - 55) < 18
    is_crown, is_noise = is_wood & (random.uniform(size=x.size) < 0.7), np.arange(x.size) % 2000 == 0
    ground = 320 + 0.04 * x + knoll - gully + np.where(is_wood, 0.08, 0.03) * random.standard_normal(x.size)
    kinds = [is_noise, is_barn, is_crown]
    above = np.select(kinds, [-20.0, 5.0, random.uniform(3, 14, x.size)], 0.0)
    points = np.column_stack([501_000 + x, 4_100_000 + y, ground + above])
    write_las("synthetic_cloud.las", points, np.select(kinds, [7, 6, 5], 2).astype(np.uint8), 32611)


def jacksboro() -> None:
    source = np.load(JACKSBORO)
    # Its "ymin" is the edge of the first row, which is the northern one.
    transform = [float(v) for v in (source["xmin"], source["dx"], 0, source["ymin"], 0, -source["dy"])]
    credit = "Jacksboro fault, Tennessee. U.S. Geological Survey, by way of Matplotlib's sample data."
    write("jacksboro_dem.tif", source["elevation"].astype(float), transform, 4326, credit)
    settlement(source["elevation"].astype(float), transform)
    random, (rows, cols) = np.random.RandomState(SEED), source["elevation"].shape
    errors = (3 * noise(random, 6) + 5 * noise(random, 40))[:rows, :cols] + 2
    write("jacksboro_old.tif", np.round(source["elevation"] + errors), transform, 4326, f"{credit} {SYNTHETIC}")


def settlement(elevation: Grid, transform: list[float]) -> None:
    """Made-up homes in ten hamlets, the roads between those, and hilltops for sale."""
    random, (rows, cols) = np.random.RandomState(SEED), elevation.shape

    def place(row: float, col: float) -> list[float]:
        return [
            round(transform[0] + (col + 0.5) * transform[1], 5),
            round(transform[3] + (row + 0.5) * transform[5], 5),
        ]

    def table(name: str, header: str, lines: list[list[object]]) -> None:
        (HERE / name).write_text(header + "\n" + "".join(",".join(map(str, line)) + "\n" for line in lines))

    hamlets = np.column_stack([random.uniform(45, rows - 45, 10), np.linspace(45, cols - 45, 10)])
    homes = hamlets.repeat(30, axis=0) + random.normal(0, 12, (300, 2))
    table("homes.csv", "name,lon,lat", [[f"Home {number}", *place(*home)] for number, home in enumerate(homes, 1)])
    halves = [hamlets[hamlets[:, 0] < rows / 2], hamlets[hamlets[:, 0] >= rows / 2], hamlets[4:6]]
    lines = [{"type": "LineString", "coordinates": [place(*hamlet) for hamlet in half]} for half in halves]
    features = [{"type": "Feature", "properties": {}, "geometry": line} for line in lines]
    (HERE / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
    sites: list[list[object]] = []
    for top, left in np.mgrid[20 : rows - 60 : 50, 20 : cols - 60 : 50].reshape(2, -1).T:
        row, col = divmod(int(elevation[top : top + 50, left : left + 50].argmax()), 50)
        sites.append([f"Site {len(sites) + 1}", *place(top + row, left + col), 100 * random.randint(5, 40)])
    table("sites.csv", "name,lon,lat,cost", sites)


if __name__ == "__main__":
    gdal.UseExceptions()
    synthetic()
    cloud()
    jacksboro()
