"""Whole management procedures, each as the settings that it stands for."""

from typing import Any

NO_OTHER_LIMITS = {"max_overfishing": 1.0, "max_catch_risk": 1.0}
STRAIGHT = {"type": "logistic", "alpha": 1}  # F in proportion to biomass up to B_tr
PRESETS: dict[str, dict[str, Any]] = {
    "papers": {
        "reference_points": {"basis": "msy", "z": 1.645, "b_lim": "loss_or_half", "b_target": "b_msy"},
        "rules": {"three_zone": {"type": "three_zone"}, "logistic": {"type": "logistic"}},
        "mse": {
            "risk": "below_past_minimum_in_a_year",
            "max_overfishing": 1.0,
            "default_scenarios": False,
            "margin": None,
            "fallback": None,
        },
    },
    "ices_msy": {
        "reference_points": {"basis": "ices", "z": 0, "b_target": "b_pa"},
        "rules": {"ices_msy": STRAIGHT | {"multiplier": 1}},
        "mse": {"max_risk": 0.05, **NO_OTHER_LIMITS},
    },
    "ices_35": {
        "reference_points": {"basis": "msy", "z": 0, "b_lim": "0.3_b_msy", "b_target": "half_b_msy"},
        "rules": {"ices_35": STRAIGHT | {"multiplier": 1, "close_below_limit": True}},
        "mse": {"max_risk": 0.05, **NO_OTHER_LIMITS},
        "advice": {"statistic": 35},
    },
}


def beneath(given: dict[str, Any], preset: dict[str, Any]) -> dict[str, Any]:
    """The given settings over the preset's, key by key within a section. Rules are replaced whole."""
    merged = dict(given)
    for section, own in preset.items():
        value = given.get(section)
        merged[section] = own | value if isinstance(value, dict) and section != "rules" else value or own
    return merged
