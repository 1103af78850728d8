"""The 2004 species split (Gaylard and Bergh 2004, equations 1 to 5), as SQL."""

from tacflow.hake import classes
from tacflow.hake.fields import COASTS, among
from tacflow.hake.split.settings import SpeciesSplit, Table2004
from tacflow.tables.database import double

SIZED_SETS = ("a", "b", "c")
UNSIZED_SET = "d"


def sized_set(split: SpeciesSplit) -> str:
    """The parameter set of a drag's company."""
    if split.option == 2:
        return "'c'"
    return f"""CASE WHEN {among("company", split.companies.a)} THEN 'a'
                    WHEN {among("company", split.companies.b)} THEN 'b'
                    ELSE 'c' END"""


def _offset_m(table: Table2004, coast: str, name: str) -> str:
    """Alpha + beta + gamma / 2. The South Coast has beta alone."""
    betas = [double(band[name]) for band in table.band_m]
    beta = classes.banded(classes.ALONGSHORE[coast], table.band_edges_deg, betas, edge_goes_up=True)
    alphas = [table.year_m[year][name] for year in sorted(table.year_m)]
    alpha = classes.by_year(min(table.year_m), alphas) if alphas else "0"
    return f"{alpha} + {beta} + {double(table.summer_m[name] / 2)}"


def _exponent(split: SpeciesSplit, name: str, size: str | None = None, theta_m: str = "0") -> str:
    """B of equations 2 to 5, and with theta of 3* and 5*."""

    def on(coast: str) -> str:
        table = split.tables_2004[coast]
        curve = getattr(table, name)
        kappa, shift_m = (p[size] if size else p for p in (curve.kappa_per_m, curve.shift_m))
        even_split_m = f"{double(shift_m)} + {_offset_m(table, coast, name)} + {theta_m}"
        return f"{double(kappa)} * (depth_m - ({even_split_m}))"

    return classes.by_coast(*map(on, COASTS))


def sized_exponent(split: SpeciesSplit, size: str) -> str:
    cases = " ".join(f"WHEN '{name}' THEN {_exponent(split, name, size)}" for name in SIZED_SETS)
    return f"CASE {sized_set(split)} {cases} END"


def unsized_exponent(split: SpeciesSplit, theta_m: str = "0") -> str:
    return _exponent(split, UNSIZED_SET, theta_m=theta_m)
