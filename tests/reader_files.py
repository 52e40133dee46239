"""Small radar files for the readers' tests, written without any of the product's code."""

import struct
import zlib
from datetime import UTC, datetime, timedelta

import h5py
import netCDF4
import numpy as np

from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.settings.model import Settings

NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)


def read_all(*paths, limits=None, **radar):
    settings = Settings(radar=radar, limits=limits or {})
    return [load(one, settings) for one in assemble(probe(path, settings) for path in paths)]


def read(*paths, **settings):
    (volume,) = read_all(*paths, **settings)
    return volume


def notes(volume):
    """As one text, but for the note that the coarse rays of these small files earn."""
    return "\n".join(note for note in volume.notes if "degrees apart" not in note)


def pattern(rays=36, gates=20, dtype=np.uint8):
    """Code 0 everywhere, but 144 at ray 3, gate 5, and the last code along ray 7."""
    codes = np.zeros((rays, gates), dtype)
    codes[3, 5], codes[7] = 144, np.iinfo(dtype).max
    return codes


def assert_pattern(sweep, blind_ray=True):
    """What `pattern` means in the usual coding: one echo of 40 dBZ and one ray not observed."""
    assert np.argwhere(sweep.echo).tolist() == [[3, 5]]
    assert abs(sweep.reflectivity_dbz[3, 5] - 40) < 0.01
    assert sweep.reflectivity_dbz.dtype == np.float32
    blind = np.zeros(sweep.observed.shape, bool)
    blind[7] = blind_ray
    assert (sweep.observed == ~blind).all()


def assert_same_sweeps(volume, other):
    assert (volume.site, volume.time) == (other.site, other.time)
    for one, twin in zip(volume.sweeps, other.sweeps, strict=True):
        for name, value in vars(one).items():
            if isinstance(value, np.ndarray) and value.dtype.kind == "f":
                np.testing.assert_allclose(value, getattr(twin, name), 1e-6, 1e-5, err_msg=name)
            else:
                np.testing.assert_array_equal(value, getattr(twin, name), name)


def write_odim(path, angles=(0.5, 2.0), quantities=("DBZH",), start=NOON, edits=None, codes=None):
    """`edits` maps "group/attribute" to a new value, or to None to drop it."""
    attributes = {
        "Conventions": "ODIM_H5/V2_2",
        "what/object": "PVOL" if len(angles) > 1 else "SCAN",
        "what/version": "H5rad 2.2",
        "what/source": "WMO:04018,NOD:iskef",
        "what/date": f"{start:%Y%m%d}",
        "what/time": f"{start:%H%M%S}",
        "where/lat": 64.0,
        "where/lon": -22.5,
        "where/height": 47.0,
        "how/wavelength": 5.33,
        "how/beamwidth": 0.9,
    }
    codes = pattern() if codes is None else codes
    with h5py.File(path, "w") as file:
        for i, angle in enumerate(angles):
            sweep = f"dataset{i + 1}"
            for edge, offset_s in (("start", 20 * i), ("end", 20 * i + 18)):
                time = start + timedelta(seconds=offset_s)
                attributes[f"{sweep}/what/{edge}date"] = f"{time:%Y%m%d}"
                attributes[f"{sweep}/what/{edge}time"] = f"{time:%H%M%S}"
            where = {"elangle": angle, "rscale": 500.0, "rstart": 1.0, "a1gate": 0}
            where |= {"nrays": codes.shape[0], "nbins": codes.shape[1]}
            attributes |= {f"{sweep}/where/{key}": value for key, value in where.items()}
            for j, quantity in enumerate(quantities):
                data = f"{sweep}/data{j + 1}"
                file.create_dataset(f"{data}/data", data=codes, chunks=codes.shape, compression=6)
                gain, offset = {"RHOHV": (1 / 160, 0), "ZDR": (1 / 16, -8)}.get(
                    quantity, (0.5, -32)
                )
                what = {"quantity": quantity, "gain": gain, "offset": offset}
                what |= {"nodata": 255.0, "undetect": 0.0}
                attributes |= {f"{data}/what/{key}": value for key, value in what.items()}
        for key, value in (attributes | (edits or {})).items():
            group, _, name = key.rpartition("/")
            if value is not None:
                owner = file.require_group(group) if group else file
                owner.attrs[name] = np.bytes_(value) if type(value) is str else value
    return path


def write_netcdf(path, dimensions, variables, attributes, model="NETCDF4"):
    """`variables` maps a name to its dimensions, values and attributes; None leaves it out."""
    with netCDF4.Dataset(path, "w", format=model) as file:
        file.setncatts(attributes)
        for name, size in dimensions.items():
            file.createDimension(name, size)
        for name, entry in variables.items():
            if entry is not None:
                dims, values, attrs = entry[0], np.asarray(entry[1]), dict(*entry[2:])
                fill = attrs.pop("_FillValue", None)
                variable = file.createVariable(name, values.dtype, dims, fill_value=fill)
                variable.set_auto_maskandscale(False)
                variable.setncatts(attrs)
                variable[...] = values
    return path


def cfradial_field(codes=None, **attrs):
    if codes is None:
        codes = np.full((72, 20), -32768, np.int16)
        codes[[3, 39], 5] = 4000
        attrs = {"scale_factor": 0.01, "_FillValue": -32768} | attrs
    return ("time", "range") if codes.ndim == 2 else ("n_points",), codes, {"units": "dBZ"} | attrs


def write_cfradial(path, model="NETCDF4", attributes=(), n_points=1, **changes):
    variables = {
        "time": (("time",), np.arange(72.0), {"units": "seconds since 2024-05-01T12:00:00Z"}),
        "range": (("range",), 250 + 500 * np.arange(20.0), {"units": "meters"}),
        "azimuth": (("time",), np.tile(np.arange(5.0, 360, 10), 2)),
        "elevation": (("time",), np.repeat([0.5, 2.0], 36)),
        "fixed_angle": (("sweep",), [0.5, 2.0]),
        "sweep_start_ray_index": (("sweep",), np.int32([0, 36])),
        "sweep_end_ray_index": (("sweep",), np.int32([35, 71])),
        "latitude": ((), 37.5),
        "longitude": ((), 15.0),
        "altitude": ((), 14.0),
        "frequency": ((), 9.4e9),
        "DBZ": cfradial_field(),
    }
    dimensions = {"time": 72, "range": 20, "sweep": 2, "n_points": n_points}
    attributes = {"instrument_name": "etna", **dict(attributes)}
    return write_netcdf(path, dimensions, variables | changes, attributes, model)


def write_eec(path, name="Corrected_Intensity", value=40.0, **attrs):
    values = np.full((36, 20), -99900, np.float32)
    values[3, 5], values[7] = value, -99901
    variables = {
        "Azimuth": (("Azimuth",), np.arange(5, 360, 10, np.float32)),
        "GateWidth": (("Azimuth",), np.full(36, 500, np.float32)),
        name: (("Azimuth", "Gate"), values, attrs),
    }
    attributes = {"TypeName": name, "Latitude": 14.1, "Longitude": 121.0, "Height": 752}
    attributes |= {"Time": int(NOON.timestamp()), "Elevation": 0.5, "radarName-value": "TAG"}
    attributes |= {"MissingData": -99900.0, "RangeFolded": -99901.0}
    return write_netcdf(path, {"Azimuth": 36, "Gate": 20}, variables, attributes, "NETCDF3_CLASSIC")


def write_rainbow(
    path, kind="vol", first_deg=0.0, step_deg=10.0, depth=8, padding=b"", rayinfo=None, extra=""
):
    """`rayinfo` maps a name to a number for each ray. `extra` is XML for the scan's defaults."""
    per_ray = {name: np.asarray(values, ">u2") for name, values in (rayinfo or {}).items()}
    more = "".join(
        f'<rayinfo refid="{name}" blobid="{9 + k}" rays="36" depth="16"/>'
        for k, name in enumerate(per_ray)
    )
    codes = np.zeros((36, 20), f">u{depth // 8}")
    codes[3, 5] = round(1 + 71.5 / 127 * (2**depth - 2))
    starts = (first_deg + step_deg * np.arange(36)) % 360 * 2**16 / 360
    slices, blobs = "", b""
    for i, angle in enumerate((0.5, 2.0)):
        own = "" if i else "<rangestep>0.5</rangestep><start_range>1</start_range>"
        slices += f"""<slice refid="{i}"><posangle>{angle}</posangle>{own}
            <slicedata time="12:00:{20 * i:02d}" date="2024-05-01">
            <rayinfo refid="startangle" blobid="{2 * i}" rays="36" depth="16"/>{more}
            <rawdata blobid="{2 * i + 1}" rays="36" bins="20" type="dBZ" min="-31.5" max="95.5"
             depth="{depth}"/></slicedata></slice>"""
        arrays = {2 * i: starts.round().astype(">u2"), 2 * i + 1: codes}
        for number, array in (arrays | dict(enumerate(per_ray.values(), 9))).items():
            packed = array.nbytes.to_bytes(4) + zlib.compress(array.tobytes() + padding)
            tag = f'<BLOB blobid="{number}" size="{len(packed)}" compression="qt">\n'
            blobs += tag.encode() + packed + b"\n</BLOB>\n"
    header = f"""<volume version="5.36.5" type="{kind}"><scan time="12:00:00" date="2024-05-01">
        {extra}<pargroup refid="sdfbase"><numele>2</numele><rangestep>1</rangestep></pargroup>
        {slices}</scan>
        <radarinfo lon="-19.0" lat="63.5" alt="90"><name>Hólmsá</name>
        <wavelen>0.032</wavelen></radarinfo></volume>\n<!-- END XML -->\n"""
    path.write_bytes(header.encode("latin-1") + blobs)
    return path


def write_gamic(path, **more_columns):
    columns = [f"{axis}_{edge}" for axis in ("azimuth", "elevation") for edge in ("start", "stop")]
    columns += more_columns
    with h5py.File(path, "w") as file:
        file.create_group("where").attrs.update(lat=50.7, lon=7.1, height=99.5)
        for i, angle in enumerate((359.8, 2.0)):
            rays = np.zeros(36, [*((name, float) for name in columns), ("timestamp", np.int64)])
            rays["azimuth_start"] = np.arange(0, 360, 10)
            rays["azimuth_stop"] = (rays["azimuth_start"] + 10) % 360
            rays["elevation_start"] = rays["elevation_stop"] = angle
            rays["timestamp"] = (NOON.timestamp() + 40 * i + np.arange(36)) * 1e6
            for name, values in more_columns.items():
                rays[name] = values
            file[f"scan{i}/ray_header"] = rays
            how = file.create_group(f"scan{i}/how").attrs
            how.update(elevation=angle, range_step=50.0, range_samples=2 + i)
            how.update(radar_wave_length=0.032)
            for j, name in enumerate(("UH", "ZH")[:: 1 - 2 * i]):
                codes = pattern()
                codes[7] = 0 if name == "ZH" else 200
                file[f"scan{i}/moment_{j}"] = codes
                attrs = file[f"scan{i}/moment_{j}"].attrs
                attrs.update(moment=name, dyn_range_min=-31.5, dyn_range_max=95.5)
    return path


def write_furuno(path, version=10, rhi=False, quality=None):
    """Reflectivity, and in SCNX the quality flags. SCNX is version 10, SCN version 3 or 4."""
    if version == 10:
        time = struct.pack("<H5Bx", 2024, 5, 1, 12, 0, 0)
        header = bytearray(156)
        struct.pack_into("<HH8s8s", header, 0, 156, 10, time, time)
        struct.pack_into("<iiiHI", header, 26, 3158000, 13065000, 4500, 0, 9_432_500)
        struct.pack_into("<5H", header, 96, 2 if rhi else 3, 60, 36, 20, 500)
        struct.pack_into("<H", header, 136, 2 if quality is None else 0x102)
    else:
        time = struct.pack("<6H", 2024, 5, 1, 12, 0, 0)
        header = bytearray(80)
        struct.pack_into("<HH12s", header, 0, 80, version, time)
        struct.pack_into("<hHHhHHHH", header, 16, 31, 34, 48000, 130, 39, 0, 0, 4500)
        struct.pack_into("<HHHhh3H", header, 32, 60, 0, 0, 0, 0, 36, 20, 50000)
        struct.pack_into("<12sH", header, 62, time, 2)
    rays = np.zeros((36, 24), "<u2")
    rays[:, 1], rays[:, 2] = (9000, np.arange(36) * 200) if rhi else (np.arange(36) * 1000, 300)
    rays[3, 4 + 5] = 32768 + 4000
    if quality is not None:
        rays = np.hstack([rays, quality.astype("<u2")])
    path.write_bytes(bytes(header) + rays.tobytes())
    return path


def write_imd(path, sweep=0):
    codes = np.full((36, 20), -128, np.int8)
    codes[3, 5] = 16
    coding = {"scale_factor": 0.5, "add_offset": 32.0, "_FillValue": -128, "below_threshold": -128}
    start_s, angles = NOON.timestamp() + 30 * sweep, [0.5, 2.0]
    scalars = {"esStartTime": start_s, "elevationAngle": angles[sweep], "waveLength": 10.71}
    scalars |= {"siteLat": 15.5, "siteLon": 73.8, "siteAlt": 82.0, "beamWidthVert": 0.93}
    scalars |= {"firstGateRange": 1000.0, "gateSize": 500.0, "scanType": 4}
    variables = {name: ((), value) for name, value in scalars.items()} | {
        "radialAzim": (("radial",), np.arange(5.0, 360, 10)),
        "radialElev": (("radial",), np.full(36, angles[sweep])),
        "radialTime": (("radial",), start_s + np.arange(36) / 2),
        "elevationList": (("sweep",), angles),
        "T": (("radial", "bin"), codes | 1, coding | {"units": "dBT"}),
        "Z": (("radial", "bin"), codes, coding | {"units": "dBZ"}),
    }
    return write_netcdf(path, {"radial": 36, "bin": 20, "sweep": 2}, variables, {})


def write_jma(path):
    """One sweep: level 0 is not observed, 1 no echo, and 2 here 40 dBZ."""

    def section(number, body):
        return struct.pack(">IB", len(body) + 5, number) + body

    levels = np.ones((36, 20), np.uint8)
    levels[3, 5], levels[7] = 2, 0
    site = (31_580_000, 130_650_000)
    grid = struct.pack(">BIBBH2I2i2IBH", 0, 720, 0, 0, 50120, 20, 36, *site, 500_000, 0, 0, 0)
    product = struct.pack(">2H5B2iH4s2H", 0, 51022, 15, 1, 8, 1, 13, *site, 450, b"TANE", 47869, 0)
    product += struct.pack(">I5BHB3H2H6x", 5_350_000, 1, 2, 255, 1, 1, 70, 1, 3300, 0, 0, 0, 20)
    sections = [
        section(1, struct.pack(">2H3BH7B", 34, 0, 2, 1, 3, 2024, 5, 1, 12, 0, 0, 0, 7)),
        section(3, grid),
        section(4, product + struct.pack(">2H", 70, 3300) * 36),
        section(5, struct.pack(">IHB2HB2H", 720, 200, 8, 2, 2, 2, 0, 4000)),
        section(6, b"\xff"),
        section(7, levels.tobytes()),
    ]
    body = b"".join(sections) + b"7777"
    path.write_bytes(b"GRIB\xff\xff\x00\x02" + (len(body) + 16).to_bytes(8) + body)
    return path
