"""Write a volume of PPI sweeps as an ODIM_H5 2.3 polar volume. Equal volumes give equal bytes."""

from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Literal

import h5py
import numpy as np

from ashlut.bands import SPEED_OF_LIGHT_M_S
from ashlut.files import replacing
from ashradar.errors import InputError
from ashradar.radar.volume import Sweep, Volume

# Sweep field: its quantity, and (offset, gain) in 8 and in 16 bits.
_MOMENTS = {
    "reflectivity_dbz": ("DBZH", {8: (-32.0, 0.5), 16: (-320.0, 0.01)}),
    "zdr_db": ("ZDR", {8: (-8.0, 0.0625), 16: (-32.0, 0.001)}),
    "rhohv": ("RHOHV", {8: (0.0, 0.004), 16: (-0.0001, 0.0001)}),
    "velocity_m_s": ("VRADH", {8: (-64.0, 0.5), 16: (-320.0, 0.01)}),
    "phidp_deg": ("PHIDP", {8: (-181.5, 1.43), 16: (-180.01, 0.01)}),
}
_UNDETECT = 0


def write_odim(
    volume: Volume, path: str | PathLike[str], bits: Literal[8, 16] = 16, *, compact: bool = False
) -> Path:
    """Write `volume`, rays in order of azimuth. 16 bits keep 0.01 dB; 8 bits keep 0.5 dB.

    A `compact` file saves 5 kB for each moment of each sweep, and needs HDF5 1.10 or later.
    """
    for sweep in volume.sweeps:
        if sweep.mode == "rhi":
            raise InputError(volume.label, "an ODIM polar volume cannot hold an RHI; use PPI scans")
        if not np.allclose(np.diff(sweep.range_m), _gate_m(sweep), rtol=0.01):
            raise InputError(volume.label, "ODIM needs evenly spaced gates; use another volume")
    site, path = volume.site, Path(path)
    layout = ("v110", "v110") if compact else None
    with replacing(path) as partial, h5py.File(partial, "w", libver=layout) as file:
        _set(file, Conventions="ODIM_H5/V2_3")
        _set(
            file.create_group("what"),
            object="PVOL",
            version="H5rad 2.3",
            source=f"NOD:{site.name}" + (",CMT:simulated data" if volume.simulated else ""),
            **_stamp("", volume.time),
        )
        _set(
            file.create_group("where"),
            lat=float(site.latitude_deg),
            lon=float(site.longitude_deg),
            height=float(site.altitude_m),
        )
        _set(
            file.create_group("how"),
            simulated=str(volume.simulated),
            software="ashradar",
            wavelength=100 * SPEED_OF_LIGHT_M_S / (volume.frequency_ghz * 1e9),
            **dict.fromkeys(("beamwidth", "beamwH", "beamwV"), float(volume.beam_width_deg)),
        )
        for number, sweep in enumerate(volume.sweeps, 1):
            _write_sweep(file.create_group(f"dataset{number}"), sweep, volume.beam_width_deg, bits)
    return path


def _write_sweep(group: h5py.Group, sweep: Sweep, beam_width_deg: float, bits: int) -> None:
    order = np.argsort(sweep.azimuth_deg, kind="stable")
    azimuth_deg = sweep.azimuth_deg[order].astype(float)
    time = sweep.time[order].astype("datetime64[ms]")
    epoch_s = time.astype(np.int64) / 1000
    ray_deg = _usual_step(azimuth_deg, beam_width_deg)
    ray_s = _usual_step(epoch_s, 0.0)
    gate_m = _gate_m(sweep)
    _set(
        group.create_group("what"),
        product="SCAN",
        **_stamp("start", time.min().item()),
        **_stamp("end", (time.max() + np.timedelta64(999, "ms")).item()),
    )
    _set(
        group.create_group("where"),
        elangle=float(sweep.fixed_angle_deg),
        nrays=order.size,
        nbins=sweep.range_m.size,
        rstart=(float(sweep.range_m[0]) - gate_m / 2) / 1000,
        rscale=gate_m,
        a1gate=int(np.argmin(time)),
    )
    how = group.create_group("how")
    _set(
        how,
        startazA=(azimuth_deg - ray_deg / 2) % 360,
        stopazA=(azimuth_deg + ray_deg / 2) % 360,
    )
    if sweep.nyquist_m_s is not None:
        _set(how, NI=float(sweep.nyquist_m_s))
    # Lists by ray outweigh a sparse sweep's data, so those that a reader can infer are left out.
    if np.any(sweep.elevation_deg != sweep.fixed_angle_deg):
        _set(how, elangles=sweep.elevation_deg[order].astype(float))
    in_turn_s = np.roll(epoch_s, -np.argmin(time))
    if not ray_s or np.ptp(in_turn_s - np.linspace(in_turn_s[0], in_turn_s[-1], order.size)) > 0.1:
        _set(how, startazT=epoch_s - ray_s / 2, stopazT=epoch_s + ray_s / 2)
    present = [name for name in _MOMENTS if getattr(sweep, name) is not None]
    for number, name in enumerate(present, 1):
        values, observed = getattr(sweep, name)[order], sweep.observed[order]
        _write_moment(group.create_group(f"data{number}"), name, values, observed, bits)


def _write_moment(
    group: h5py.Group, name: str, values: np.ndarray, observed: np.ndarray, bits: int
) -> None:
    quantity, packings = _MOMENTS[name]
    offset, gain = packings[bits]
    nodata = 2**bits - 1
    codes = np.where(observed, _UNDETECT, nodata).astype(f"u{bits // 8}")
    valid = np.isfinite(values)
    codes[valid] = np.clip(np.round((values[valid].astype(float) - offset) / gain), 1, nodata - 1)
    data = group.create_dataset(
        "data", data=codes, chunks=codes.shape, compression="gzip", track_times=False
    )
    if bits == 8:
        _set(data, CLASS="IMAGE", IMAGE_VERSION="1.2")
    _set(
        group.create_group("what"),
        quantity=quantity,
        gain=gain,
        offset=offset,
        nodata=float(nodata),
        undetect=float(_UNDETECT),
    )


def _gate_m(sweep: Sweep) -> float:
    range_m = sweep.range_m.astype(float)
    return float(np.ptp(range_m) / (range_m.size - 1) if range_m.size > 1 else 2 * range_m[0])


def _usual_step(values: np.ndarray, otherwise: float) -> float:
    steps = np.diff(np.unique(values))
    return float(np.median(steps)) if steps.size else otherwise


def _stamp(prefix: str, time: datetime) -> dict[str, str]:
    return {f"{prefix}date": f"{time:%Y%m%d}", f"{prefix}time": f"{time:%H%M%S}"}


def _set(node: h5py.HLObject, **attributes: object) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):
            # ODIM asks for fixed-length strings that end in a null.
            text = value.encode()
            kind = h5py.h5t.C_S1.copy()
            kind.set_size(len(text) + 1)
            node.attrs.create(name, np.bytes_(text), dtype=h5py.Datatype(kind))
        else:
            node.attrs[name] = value
