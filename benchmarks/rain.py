"""How well ash is recovered behind 5 to 7 dB of simulated rain at X band.

One plume is scanned with and without a shower in front of it. The loss and the error of a ray are
means over its ash gates, which takes out the receiver's noise.
"""

import numpy as np

import ashradar
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, observe, place_at, shower, steady_plume

SHOWERS = 16


def ray_errors_db(polarimetric):
    radar = Radar(
        frequency_ghz=9.4,
        polarimetric=polarimetric,
        gate_m=250,
        max_range_m=80e3,
        elevations_deg=(1.5, 2.5, 3.5, 5, 6.5, 8, 10, 13),
    )
    vent = (*place_at(radar.site, 60e3, 60), 1500)
    plume = steady_plume(vent, 10e3, concentration_g_m3=3)

    def sweeps(*clouds):
        volume, _ = observe(radar, *clouds)
        result = ashradar.retrieve(volume, vent=vent, config=Settings(source={"fit": False}))
        return result.polar.children.values()

    clear, errors = sweeps(plume), []
    for seed in range(1000, 1000 + SHOWERS):
        rng = np.random.default_rng(seed)
        rain = shower(
            place_at(radar.site, rng.uniform(15e3, 30e3), 60),
            peak_dbz=rng.uniform(47, 54),
            radius_m=rng.uniform(5e3, 12e3),
            top_m=5000,
            seed=seed,
        )
        for wet, dry in zip(sweeps(plume, rain), clear, strict=True):
            error_db = wet.ash_reflectivity - dry.ash_reflectivity
            loss_db = (dry.reflectivity - wet.reflectivity).where(error_db.notnull()).mean("range")
            chosen = (loss_db > 5) & (loss_db < 7) & (error_db.count("range") >= 8)
            errors += error_db.mean("range")[chosen].values.tolist()
    return np.array(errors)


if __name__ == "__main__":
    for name, polarimetric in (("differential phase", True), ("reflectivity", False)):
        errors = ray_errors_db(polarimetric)
        print(
            f"From {name}: {errors.size} rays, mean error {errors.mean():+.2f} dB, "
            f"RMS {np.sqrt((errors**2).mean()):.2f} dB, "
            f"{(abs(errors) < 1.5).mean():.0%} within 1.5 dB"
        )
