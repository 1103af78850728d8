"""Every fate that a drag can meet, in the order in which the rules apply."""

from tacflow.files import Json
from tacflow.wording import figure

LANDING_FATES = {
    "no_landing": "Its landing has no landing rows",
    "single_drag": "Rule 1: its landing has only one drag",
    "no_hake": "Rule 6: no hake was landed, or none was estimated at sea",
}
# These send a landing to recovery, and are fates only when recovery is off.
MISMATCHES = {
    "no_sized_hake": "Rule 2: the landing has no sized hake",
    "dne_fillets": "Rule 3: fillets were landed that are in no drag",
    "dne_pq_no_large": "Rule 4: PQ hake was landed that is in no drag, and no drag has large hake",
    "dne_sized_hake": "Rule 5: sized hake was landed that is in no drag",
}
DRAG_FATES = {
    "ungraded_only": "Rule 8: it has ungraded hake and no sized hake",
    "bad_grid": "Rule 11: its grid block is not a real one",
    "no_effort": "Rule 12: its effort is zero or less",
    "foreign_vessel": "Its vessel is Namibian or foreign",
    "not_offshore": "Its company is not on the offshore list",
    "no_depth": "It has no depth, and neither has any other drag of that vessel-day",
    "no_position": "It has no position, and neither has any other of that day in its Division",
    "no_size_sample": "Recovery found no size proportions for it",
}
DAY_FATES = {
    "no_division_majority": "No Division has the majority of the day's drags",
    "hake_cpue_quantile": "The day's hake CPUE is above the year's limit",
    "bycatch_cpue_quantile": "The day's bycatch CPUE is above the year's limit",
    "effort_cap": "The day's effort is above the cap",
    "zero_catch": "The day has no catch of any kind",
    "not_hake_target": "No majority of the day's drags targeted hake",
}
FATES = {
    "dropped_by_correction": "A correction drops it",
    "set_aside": "It, or another row of its landing, is bad, and on_bad_row is set_aside",
    "not_selected": "The input's `keep` leaves it out",
    "missing_catch": "Its catch, or that of another drag of its landing, is marked as missing",
    **LANDING_FATES,
    **MISMATCHES,
    **DRAG_FATES,
    **DAY_FATES,
    "used": "Its day is in the GLM",
}


def meanings(hake: Json) -> dict[str, str]:
    """`FATES` with the values of a run's `hake:` section, as its manifest has them."""
    filters, rules = hake["filters"], hake["exclusions"]
    majority = "{}/{} of the day's drags".format(*hake["accumulation"]["majority"])
    limit = f"the year's {100 * filters['quantile']:g}% quantile"
    if filters["quantile_method"] == "published":
        limit = f"its published limit, or else {limit}"
    west, south = (figure(filters["effort_cap_min"][coast]) for coast in ("west", "south"))
    caps = f"{west} min on the West Coast, or {south} on the South"
    meant = {
        "bad_grid": f"Rule 11: its grid block is above {rules['last_valid_grid']}",
        "no_division_majority": f"No Division has {majority}",
        "hake_cpue_quantile": f"The day's hake CPUE is above {limit}",
        "bycatch_cpue_quantile": f"The day's bycatch CPUE is above {limit}",
        "effort_cap": f"The day's effort is above {caps}",
        "not_hake_target": f"Fewer than {majority} targeted hake",
    }
    if rules["rule_5"] == "as_printed":
        meant["dne_sized_hake"] = "Rule 5 as printed: all sized hake that was landed is in a drag"
    return FATES | meant
