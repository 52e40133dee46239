"""IRIS (Sigmet, Vaisala) RAW products, through Py-ART's decoder, a sweep at a time.

The decoder is private to Py-ART. Without it the public `read_sigmet` is used, which unpacks every
moment at once, rounds the gate spacing and merges the two kinds of gap.
"""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ashradar.readers import coerce
from ashradar.readers.codes import decode
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    NotAScan,
    Refusal,
    StoredSweep,
    cartesian,
    check_bytes,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.quiet import DecoderGone, decoder
from ashradar.readers.times import check_dates
from ashradar.settings.radar import Limits

_RECORD_BYTES = 6144
_PRODUCT_TYPE_AT, _RAW_PRODUCT = slice(24, 26), 15
_RHI_MODES = (2, 7)
_RAY_HEADER_WORDS = 6
_UTC_FLAG, _DAYLIGHT_FLAG, _MILLISECONDS = 0x800, 0x400, 0x3FF
_CRITICAL_FAULTS = 0b11010  # of the test equipment, the antenna controller and the system
_DECODED_AS = {"DBZC": 2}  # Py-ART does not know that it is coded like DBZ
_DECODER_NAMES = (
    *("SigmetFile._get_sweep", "_unpack_raw_prod_bhdr", "_unpack_ingest_data_headers"),
    *("bin2_to_angle", "bin4_to_angle", "convert_sigmet_data"),
)
# Of the ingest header: the start's flags, minutes west of UTC, the antenna's altitude, the fault
# status and the number of sweeps.
_SITE_FACTS = struct.Struct("<104xH72xh20xi12xI1210xh")


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    with path.open("rb") as stream:
        head = stream.read(3 * _RECORD_BYTES)
        if len(head) > 26 and int.from_bytes(head[_PRODUCT_TYPE_AT], "little") != _RAW_PRODUCT:
            raise NotAScan(cartesian("IRIS", "the RAW file"))
        if len(head) < 3 * _RECORD_BYTES:
            raise CutShort("it ends inside its headers")
        stream.seek(0)
        try:
            contents = _Raw(stream, path.stat().st_size, limits).contents()
        except DecoderGone:
            contents = _from_public_reader(path, head, limits)
        yield contents


def _from_public_reader(path: Path, head: bytes, limits: Limits) -> Contents:
    """With the facts that it drops put back, from their fixed places in the header."""
    from ashradar.readers.formats.last_resort import read_publicly

    facts = _SITE_FACTS.unpack_from(head, _RECORD_BYTES)
    time_flags, west_minutes, altitude_cm, faults, planned = facts
    contents, shift = read_publicly("iris", path, limits), _to_utc(time_flags, west_minutes)
    size_bytes, declared_bytes = path.stat().st_size, int.from_bytes(head[4:8], "little")
    if size_bytes < declared_bytes and len(contents.sweeps) < planned:
        raise CutShort(f"{size_bytes:,} of {declared_bytes:,} bytes")
    contents.altitude_m = altitude_cm / 100 or contents.altitude_m

    def read(sweep: StoredSweep, name: str) -> Moment:
        moment = sweep.read(name)
        geometry = moment.geometry._replace(time=moment.geometry.time + np.timedelta64(shift))
        return moment._replace(geometry=geometry, unseen=_faults(faults))

    contents.sweeps = [
        replace(sweep, start=sweep.start + shift, read=partial(read, sweep))
        for sweep in contents.sweeps
    ]
    return contents


def _to_utc(time_flags: int, west_minutes: int) -> timedelta:
    """What to add to a recorded time. `west_minutes` is the zone's standard offset."""
    if time_flags & _UTC_FLAG:
        return timedelta()
    return timedelta(minutes=west_minutes - 60 * bool(time_flags & _DAYLIGHT_FLAG))


def _faults(status: int) -> list[Unseen]:
    cause = f"the radar reports a critical fault (fault status {status:#x})"
    return [Unseen(True, cause, Effect.KEEP_ECHO, True)] if status & _CRITICAL_FAULTS else []


class _Raw:
    def __init__(self, stream: IO[bytes], size_bytes: int, limits: Limits) -> None:
        self.stream, self.size_bytes, self.limits = stream, size_bytes, limits
        self.library = decoder("pyart.io._sigmetfile", *_DECODER_NAMES)
        self.file = self.library.SigmetFile(stream)
        self.site = self.file.ingest_header["ingest_configuration"]
        self.task = self.file.ingest_header["task_configuration"]
        self.gates = self.file.product_hdr["product_end"]["number_bins"]
        self._unpacked: tuple[int, np.ndarray] | None = None

    def contents(self) -> Contents:
        starts = list(self._sweep_starts())
        check_sweep_count(len(starts))
        sweeps = [self._sweep(offset, headers) for offset, headers in starts]
        planned = self.task["task_scan_info"]["number_sweeps"]
        declared_bytes = self.file.product_hdr["structure_header"]["bytes_in_structure"]
        if self.size_bytes < declared_bytes:
            if len(sweeps) < planned or not sweeps:
                raise CutShort(f"{self.size_bytes:,} of {declared_bytes:,} bytes")
            self._rays(starts[-1][0])  # an edited file may be whole all the same
        misc = self.task["task_misc_info"]
        latitude, longitude = (
            float(coerce.turn_deg(0, self.library.bin4_to_angle(self.site[name])))
            for name in ("latitude_radar", "longitude_radar")
        )
        above_ground_m = self.site["height_site"] + self.site["height_radar"]
        hybrid = self.task["task_end_info"]["number_tasks"] > 1
        return Contents(
            "IRIS RAW",
            sweeps,
            name=coerce.text(self.site["site_name"]),
            latitude_deg=latitude,
            longitude_deg=longitude,
            altitude_m=self.site["altitude_radar"] / 100 or above_ground_m,
            frequency_ghz=coerce.frequency_of_wavelength_ghz(misc["wavelength"] / 100),
            beam_width_deg=self.library.bin4_to_angle(misc["vertical_beamwidth"]),
            nominal_time=self._time(self.site["volume_scan_start_time"]).replace(microsecond=0),
            partial=hybrid or len(sweeps) < max(planned, 2),
            planned_sweeps=planned,
        )

    def _sweep_starts(self) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        """Every record says which sweep it belongs to; the first of each has its headers."""
        previous = None
        for offset in range(2 * _RECORD_BYTES, self.size_bytes - _RECORD_BYTES + 1, _RECORD_BYTES):
            self.stream.seek(offset)
            record = self.stream.read(_RECORD_BYTES)
            number = self.library._unpack_raw_prod_bhdr(record)["sweep_number"]
            if number != previous:
                headers = self.library._unpack_ingest_data_headers(record, self.file.ndata_types)
                if headers:
                    yield offset, headers
            previous = number

    def _time(self, stamp: dict[str, int]) -> datetime:
        try:
            day = datetime(stamp["year"], stamp["month"], stamp["day"], tzinfo=UTC)
        except ValueError:
            raise Refusal("its date is impossible; correct the radar's clock") from None
        check_dates([day])
        flags = stamp["milliseconds"]
        clock = timedelta(seconds=stamp["seconds"], milliseconds=flags & _MILLISECONDS)
        return day + clock + _to_utc(flags, self.site["gmt_offset_minutes_standard"])

    def _sweep(self, offset: int, headers: list[dict[str, Any]]) -> StoredSweep:
        counts = [header["number_rays_file_expected"] for header in headers]
        check_shape(max(counts), self.gates, self.limits)
        check_bytes(sum(counts) * (self.gates + _RAY_HEADER_WORDS) * 2, self.limits)
        start = self._time(headers[0]["sweep_start_time"])
        return StoredSweep(
            "rhi" if self.task["task_scan_info"]["antenna_scan_mode"] in _RHI_MODES else "ppi",
            self.library.bin2_to_angle(headers[0]["fixed_angle"]),
            start.replace(microsecond=0),
            (max(counts), self.gates),
            tuple(name for name in self.file.data_type_names if name != "XHDR"),
            partial(self._read, offset, start, headers),
        )

    def _rays(self, offset: int) -> np.ndarray:
        """A sweep's rays as 16-bit words, the data types taking turns."""
        if self._unpacked is None or self._unpacked[0] != offset:
            self.stream.seek(offset)
            headers, words, *_ = self.file._get_sweep(raw_data=True)
            if headers is None:
                if self.stream.tell() >= self.size_bytes:
                    raise CutShort("it ends inside a sweep")
                raise Refusal("a sweep cannot be unpacked; it is damaged")
            self._unpacked = offset, words
        return self._unpacked[1]

    def _read(
        self, offset: int, start: datetime, headers: list[dict[str, Any]], name: str
    ) -> Moment:
        index = self.file.data_type_names.index(name)
        words = self._rays(offset)[index :: self.file.ndata_types]
        words = words[words[:, 4] > 0]  # the others were never recorded
        ray = words[:, :_RAY_HEADER_WORDS].view(np.uint16)
        angles_deg = self.library.bin2_to_angle(ray[:, :4].astype(float))
        ranges = self.task["task_range_info"]
        spacing_m = ranges["step_output_bins"] / 100
        first_m = ranges["first_bin_range"] / 100 or spacing_m / 2  # a centre, unless it is zero
        geometry = Geometry(
            coerce.midway_deg(angles_deg[:, 0], angles_deg[:, 2]),
            coerce.midway_deg(angles_deg[:, 1], angles_deg[:, 3]),
            coerce.ray_times(start, ray[:, 5]),
            first_m + np.arange(self.gates) * spacing_m,
        )
        code_type = np.dtype(np.uint8 if headers[index]["bit_per_bin"] == 8 else np.uint16)
        codes = words[:, _RAY_HEADER_WORDS:].copy().view(code_type)[:, : self.gates]
        not_scanned = [] if name in ("VEL", "ZDR") else [256**code_type.itemsize - 1]
        values, observed = decode(codes, partial(self._convert, index), [0], not_scanned)
        beyond = np.arange(self.gates) >= ray[:, 4:5]  # a ray ends at the task's ceiling
        values[beyond] = np.nan
        unseen = _faults(self.site["fault_status"])
        return Moment(geometry, values, observed & ~beyond, self._nyquist_m_s(), unseen)

    def _convert(self, index: int, codes: np.ndarray) -> np.ndarray:
        """Py-ART's values for every possible code, handed over as one ray."""
        name = self.file.data_type_names[index]
        stored = codes.astype(np.uint8 if codes.size == 256 else np.uint16)
        ray = np.resize(stored.view(np.int16), (1, codes.size))
        data_type = _DECODED_AS.get(name, self.file.data_types[index])
        values = self.library.convert_sigmet_data(data_type, ray, np.array([2**15 - 1], np.int16))
        # In one byte, velocity is a share of the Nyquist, and KDP is times the wavelength in cm.
        wavelength_cm = self.task["task_misc_info"]["wavelength"] / 100 or np.nan
        scale = {"VEL": self._nyquist_m_s(), "KDP": 1 / wavelength_cm}.get(name, 1)
        return np.ma.getdata(values)[0] * scale

    def _nyquist_m_s(self) -> float:
        end, staggering = self.file.product_hdr["product_end"], self.task["task_dsp_info"]
        return end["wavelength"] / 40_000 * end["prf"] * (1 + staggering["multi_prf_flag"] % 4)
