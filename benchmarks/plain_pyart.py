"""What a user would write without ashradar: `python plain_pyart.py OUT_DIR VOLUME...`.

It prints the seconds that each stage of each volume took, as JSON lines.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pyart

# Nine classes with a power law each. The figures are rough: only the time taken matters here.
CLASS_MEAN_DBZ = np.array([-25.0, -15.0, -8.0, 5.0, 15.0, 22.0, 35.0, 45.0, 52.0])
CONCENTRATION_G_M3 = np.tile([0.1, 1.0, 5.0], 3)
FALL_RATE_KG_M2_H = CONCENTRATION_G_M3 * np.repeat([0.05, 2.2, 13.6], 3)
EXPONENT = 0.4


def read(path):
    if Path(path).read_bytes()[:4] == b"\x89HDF":
        return pyart.aux_io.read_odim_h5(path)
    return pyart.io.read_nexrad_archive(path)


def retrieve(radar):
    name = next(n for n in ("reflectivity_horizontal", "reflectivity") if n in radar.fields)
    ash_dbz = radar.fields[name]["data"] + 3.77
    index = np.digitize(ash_dbz.filled(-99), (CLASS_MEAN_DBZ[:-1] + CLASS_MEAN_DBZ[1:]) / 2)
    scale = 10 ** (EXPONENT * (ash_dbz - CLASS_MEAN_DBZ[index]) / 10)
    for field, data in {
        "ash_reflectivity": ash_dbz,
        "ash_class": np.ma.array(index + 1, mask=np.ma.getmaskarray(ash_dbz)),
        "ash_concentration": CONCENTRATION_G_M3[index] * scale,
        "ashfall_rate": FALL_RATE_KG_M2_H[index] * scale,
    }.items():
        radar.add_field(field, {"data": data.astype("float32"), "_FillValue": -9999.0})


def process(path, out_dir):
    clock = [time.perf_counter()]
    radar = read(path)
    clock.append(time.perf_counter())
    retrieve(radar)
    clock.append(time.perf_counter())
    grid = pyart.map.grid_from_radars(
        radar,
        grid_shape=(40, 301, 301),
        grid_limits=((0, 20_000), (-150_000, 150_000), (-150_000, 150_000)),
        fields=["ash_concentration", "ashfall_rate"],
    )
    clock.append(time.perf_counter())
    pyart.io.write_grid(str(out_dir / f"{Path(path).name}_grid.nc"), grid)
    pyart.io.write_cfradial(str(out_dir / f"{Path(path).name}_polar.nc"), radar)
    clock.append(time.perf_counter())
    return dict(zip(("read", "retrieve", "grid", "write"), np.diff(clock), strict=True))


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir(parents=True, exist_ok=True)
    for volume in sys.argv[2:]:
        print(json.dumps(process(volume, out)), flush=True)
