"""What CfRadial's per-ray variables and flag fields say of where the radar was not looking."""

import re

import numpy as np

from ashradar.readers import flags
from ashradar.readers.coerce import text
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.formats.variables import Group, Variable

_POWER = re.compile(r"(radar_)?(measured_)?(transmit(ted)?|tx|xmit)_?(peak_)?(power|pwr)(_h)?")
_BLOCKAGE = re.compile(r"cbb|(cumulative_)?beam_block(age)?(_fraction)?")


def unseen_gates(
    group: Group, field: str, rays: slice, values: np.ndarray, pointed: np.ndarray
) -> list[Unseen]:
    """For `values`, which are `rays` of `field`. Rays that are not `pointed` are dropped anyway."""
    count = max(group.variables["azimuth"].shape, default=1)
    unseen: list[Unseen] = []
    for owner in (group, *group.groups.values()):  # version 2 keeps the power in `monitoring`
        for name, variable in owner.variables.items():
            if variable.shape == (count,) and variable.dimensions != ("range",):
                unseen += _from_rays(owner, name, rays, values, pointed)
            elif len(variable.shape) == 2 and variable.shape == group.variables[field].shape:
                unseen += _from_gates(variable, name, field, rays)
    return unseen


def _from_rays(
    group: Group, name: str, rays: slice, values: np.ndarray, pointed: np.ndarray
) -> list[Unseen]:
    key, meanings = name.lower(), _meanings(group.variables[name])
    known = key in ("antenna_transition", "n_samples", "dataflag") or _POWER.fullmatch(key)
    if not (known or meanings or flags.effect_of(key)):
        return []
    if (stated := group.numbers(name)[rays]).size != len(values):
        return []
    if _POWER.fullmatch(key):
        in_decibels = group.units(name).lower().startswith("db") or not group.units(name)
        in_decibels &= bool(np.fmax.reduce(stated) < 100)
        return flags.transmitter_off(stated, name, values, in_decibels)
    if key == "antenna_transition":  # which is also how some writers mark a blanked sector
        effect = Effect.UNLESS_ECHO if (stated == 1).all() else Effect.KEEP_ECHO
        cause = "the antenna was in transition (antenna_transition)"
        return flags.flagged_rays((stated == 1) & pointed, cause, effect)
    if key == "n_samples":
        return flags.flagged_rays(
            flags.silent_sectors(stated == 0, values), "no pulses (n_samples)"
        )
    if key == "dataflag":
        return flags.rainbow_flags(stated, name)
    if meanings:
        return list(flags.named_flags(stated[:, None], meanings, name))
    # NEXRAD's other bits say only that some ray of the sweep or volume is blanked.
    flagged = stated % 2 == 1 if "spot" in key else stated == 1
    return flags.flagged_rays(
        flagged, f"the file says {name}", flags.effect_of(key) or Effect.DISCARD
    )


def _from_gates(variable: Variable, name: str, field: str, rays: slice) -> list[Unseen]:
    qualified = text(variable.attrs.get("qualified_variables")).replace(",", " ").split()
    is_anothers = name != field and "flag_meanings" in variable.attrs and "units" in variable.attrs
    is_anothers &= "scale_factor" in variable.attrs  # a moment that flags its own codes
    if is_anothers or (qualified and field not in qualified):
        return []
    if meanings := _meanings(variable):
        return list(flags.named_flags(variable.read(rays), meanings, name))
    if _BLOCKAGE.fullmatch(name.lower()):
        stored, (gain, offset) = variable.read(rays), variable.packing
        share = np.where(np.isin(stored, variable.codes("_FillValue")), 0, stored * gain + offset)
        return flags.blocked(share / (100 if np.fmax.reduce(share, axis=None) > 1.5 else 1), name)
    return []


def _meanings(variable: Variable) -> dict[str, tuple[int, int]]:
    """The flags that bear on looking, each with its mask and value: by CF, or in ARM's way."""
    words = text(variable.attrs.get("flag_meanings")).replace(",", " ").split()
    masks, codes = variable.codes("flag_masks"), variable.codes("flag_values")
    listed = zip(words, masks or [-1] * len(words), codes or masks, strict=False)
    meanings = {word: (int(mask), int(code)) for word, mask, code in listed}
    for key, description in variable.attrs.items():
        if bit := re.fullmatch(r"bit_([1-9]|[1-5]\d)_description", key):
            meanings[text(description)] = (2 ** (int(bit[1]) - 1),) * 2
    return {word: test for word, test in meanings.items() if flags.effect_of(word)}
