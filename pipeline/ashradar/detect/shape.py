"""What one volume's column looks like. benchmarks/detection.py measures these thresholds."""

from ashradar.detect.column import UPRIGHT, Column

_DRY_ASH_RHOHV, _RAIN_RHOHV, _INSECT_ZDR_DB = 0.88, 0.97, 4.0
_CAP_OVER_THE_VENT = 0.35  # as a lean


def eruptive_shape(column: Column) -> str:
    """Why the shape alone makes it an eruption, in words; empty if it does not."""
    if not _has_body(column):
        return ""
    if column.outline.overtopped_m <= 2500:
        if not column.is_bright_part and _tops_the_weather(column):
            return "tops all weather nearby"
        if _outshines_the_weather(column):
            return "fills the highest beam, far stronger than any weather nearby"
    return "is the strongest part of a lone cloud" if _is_a_lone_source(column) else ""


def _is_a_lone_source(column: Column) -> bool:
    """However wide or bent the cloud, it is strongest at the vent and fades from there."""
    stands_clear = column.prominence_m >= max(3000, 0.7 * column.top_m)
    return stands_clear and _is_source_like(column) and not column.in_deep_weather


def _is_source_like(column: Column) -> bool:
    return column.is_brightest and column.wide_contrast_db >= 10 and column.peak_dbz >= 8


def _tops_the_weather(column: Column) -> bool:
    """The less it looks like a plume, the greater the lead that it needs."""
    # Wet plumes look like rain, so a high rhoHV is no veto: it only asks for a little more height.
    lead_m = column.prominence_m - (500 if column.rhohv > _RAIN_RHOHV else 0)
    bright_on_top = column.dominance_db >= 20 and column.cap_lean <= _CAP_OVER_THE_VENT
    if bright_on_top and lead_m >= (1500 if column.foot_offset_m <= 6000 else 3000):
        return True
    stands_out = column.local_contrast_db >= 10 or _is_source_like(column)
    if _is_upright(column) and stands_out and lead_m >= 2000:
        return True
    # Between sparse beams most of a plume's lead goes unseen, but weather does not end so strong.
    ends_strong = column.dominance_db >= 35 and _is_upright(column) and _is_distinct(column)
    if ends_strong and column.prominence_m >= 750 and column.top_m >= 1500:
        return True
    # The highest beam may only brush the top, which then looks faint.
    is_free = column.outline.free_above_m <= 0 and column.outline.alone_above_m <= 1000
    return is_free and _is_distinct(column) and lead_m >= 3000


def _outshines_the_weather(column: Column) -> bool:
    """Where the scan ends too low to compare heights, compare strengths."""
    fills_top_beam = not column.is_topped and column.cap_dbz >= column.peak_dbz - 15
    is_alone = column.dominance_db >= 12 and column.local_contrast_db >= 15
    if fills_top_beam and is_alone and _is_upright(column) and column.top_m >= 800:
        return True
    # Rain as strong as the plume hides its foot, which leaves the top to show where it stands.
    is_over_vent = column.cap_lean <= 0 and column.local_contrast_db >= 10
    is_unrivalled = column.dominance_db >= 30 and column.prominence_m >= 750
    return fills_top_beam and is_over_vent and is_unrivalled and column.top_m >= 2000


def _is_upright(column: Column) -> bool:
    return is_centred(column) and column.cap_lean <= 0.6


def peaks_here(column: Column) -> bool:
    """It is the tallest or the strongest thing close by, whatever lies further off."""
    if not _has_body(column):
        return False
    if column.top_m < 700:
        # A scan that ends this low shows no more of a tall plume.
        is_strong = column.local_contrast_db >= 25 and column.peak_dbz >= 20
        return not column.is_topped and is_strong and is_centred(column)
    towers = column.prominence_m >= 3000 and column.dominance_db >= 15
    if towers and column.cap_lean <= UPRIGHT and not column.is_bright_part:
        return True
    if _is_source_like(column) and (is_centred(column) or column.prominence_m >= 1500):
        return True
    if (
        column.local_contrast_db >= 8
        and is_centred(column)
        and (column.cells >= 4 or column.peak_dbz >= 20)
    ):
        return column.peak_dbz >= 8
    is_tallest = column.local_height_m >= -500 and column.local_contrast_db >= 15
    has_cap = column.cap_lean <= _CAP_OVER_THE_VENT and column.cap_dbz >= 12
    return (has_cap or _is_distinct(column)) and (is_tallest or column.prominence_m >= 1500)


def is_centred(column: Column) -> bool:
    return column.foot_offset_m <= (2000 if column.local_contrast_db < 25 else 3500)


def looks_like_dry_ash(column: Column) -> bool:
    """Ground echo and insects have a low rhoHV too, but are low, or flat, or faint."""
    is_dry = column.rhohv < _DRY_ASH_RHOHV and not column.zdr_db > _INSECT_ZDR_DB
    return is_dry and _has_body(column) and column.top_m >= 2000 and column.peak_dbz >= 12


def doubt_about(column: Column) -> str:
    if column.top_m < 2000:
        return (
            "too little of it is seen to be sure"
            if not column.is_topped
            else "it is too low to be sure"
        )
    if column.prominence_m < 2000:
        return "weather nearby is about as tall"
    return "its shape could be a shower's"


def _is_distinct(column: Column) -> bool:
    is_over_vent = column.cap_lean <= _CAP_OVER_THE_VENT and column.foot_offset_m <= 6000
    return is_over_vent and column.local_contrast_db >= 25


def _has_body(column: Column) -> bool:
    is_thin_but_tall = column.beams >= 2 and column.peak_dbz >= (20 if column.beams > 2 else 25)
    return is_thin_but_tall or (column.beams >= 1 and column.cells >= 3 and column.peak_dbz >= 5)
