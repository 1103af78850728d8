"""What a user must be told of a model with fields."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from tacflow import wording
from tacflow.config.thresholds import CpueCode, Thresholds
from tacflow.indices import fits
from tacflow.indices.cpue.field.index import FieldIndex
from tacflow.indices.cpue.field.plane import Plane
from tacflow.indices.cpue.field.settings import FieldModel
from tacflow.indices.cpue.inputs import GRID, RECORDS
from tacflow.indices.cpue.settings import CpueModel
from tacflow.notice import Notice
from tacflow.stats.design import Vector
from tacflow.stats.spatial.fields import FEWEST_YEARS, Fields
from tacflow.stats.spatial.fitting import CHANCE_WITHOUT_FIELDS
from tacflow.stats.spatial.mesh import width_km
from tacflow.stats.spatial.result import FieldFit
from tacflow.stats.spatial.unknowns import MOST_RHO
from tacflow.tables.corrected import DoubtedRecords
from tacflow.tables.workspace import Workspace

_FINER_MESH = "a finer mesh (a smaller `field.cutoff_km`)"
# The correction is the first term of a series, which is no longer enough when it is this large.
_MOST_CORRECTION = 2
# However long the range, a cell is far if it is beyond this share of the records' width.
_FAR_SHARE_OF_WIDTH = 0.25
# A stray is also this many times as far off as the median.
_STRAY_TIMES = 3
# On a lattice a cell's area is the square of the distance to its fourth nearest neighbour. An area
# is odd if it is this many times more than that distance suggests.
_NEIGHBOURS, _AREA_TIMES = 4, 20
# A year's fitted mean may be this many times its records' own mean, or as much less.
_LEVEL_TIMES = 2
_WIDEST_SEA_KM = 20_000
_DEGREE_NAMES = "lat", "lon"


def _km(distance_km: float) -> str:
    return f"{wording.figure(distance_km)} km"


def _at_first(notice: Notice, rows: pd.DataFrame) -> Notice:
    return notice.at(rows.source_file.iloc[0], rows.source_line.iloc[0], len(rows))


def examine_positions(
    work: Workspace, field: FieldModel, plane: Plane, data: pd.DataFrame, grid: pd.DataFrame
) -> None:
    """Warns of positions that look like another unit, and doubts those that have strayed."""
    key, records_km, cells_km = f"cpue.{work.entry}", plane.km(data), plane.km(grid)
    if field.x and any(name.lower().startswith(_DEGREE_NAMES) for name in field.position_fields):
        work.warn(
            "position_unit",
            f"{key}: {field.x} and {field.y} are taken as km. If they are degrees, give them as "
            "`longitude` and `latitude`, since a degree east is shorter than a degree north.",
        )
    elif field.x and width_km(cells_km) > _WIDEST_SEA_KM:
        work.warn(
            "position_unit",
            f"{key}: the grid is {_km(width_km(cells_km))} across, so {field.x} and {field.y} are "
            "probably not in km. The index is the same in any unit, but no distance that is "
            "reported is then in km.",
            "record",
        )
    _doubt_strays(work, data, "record", records_km, "cell of the grid", cells_km)
    _doubt_strays(work, grid, "cell", cells_km, "record", records_km)


def _doubt_strays(
    work: Workspace, rows: pd.DataFrame, noun: str, own_km: Vector, other: str, others_km: Vector
) -> None:
    """Doubts records that lie further from the grid than it is wide, or cells from the records."""
    distances_km, _ = KDTree(others_km).query(own_km)
    far_km = max(width_km(others_km), _STRAY_TIMES * float(np.median(distances_km)))
    if len(strays := rows[distances_km > far_km]):
        notice = Notice(
            "stray_position",
            f"CPUE {work.entry}: no {other} is within {_km(far_km)} of "
            f"{wording.counted(len(strays), noun)}.",
            "The model takes each position as it stands. Check for a lost sign or digit, or a "
            "code for not known, such as 0.",
            detail=f"stray_{noun}",
            years=sorted(set(strays.year.tolist())) if noun == "record" else (),
            explains=("far_from_records",) if noun == "cell" else ("shared_position",),
        )
        table = GRID if noun == "cell" else RECORDS
        work.doubt(_at_first(notice, strays), DoubtedRecords(table.name, lambda: strays))


def examine_cell_areas(work: Workspace, plane: Plane, grid: pd.DataFrame) -> None:
    """Doubts cells that are far larger than the room between their neighbours.

    Cells may differ in size, if the large ones lie further apart. A coast makes some smaller.
    """
    if any("area" in doubt.columns for doubt in (*work.earlier_doubts, *work.doubts)):
        return  # the grid's own checks have said it
    cells = grid[grid.area > 0]
    # A place may stand several times: once for each year, or for each level of a factor.
    places_km, place = np.unique(plane.km(cells), axis=0, return_inverse=True)
    if len(places_km) <= _NEIGHBOURS:
        return
    apart_km = KDTree(places_km).query(places_km, _NEIGHBOURS + 1)[0][place, -1]
    fill = cells.area / apart_km**2
    is_odd = fill > _AREA_TIMES * fill.median()
    if len(odd := cells[is_odd]):
        notice = Notice(
            "cell_area",
            f"CPUE {work.entry}: the grid has {wording.counted(len(odd), 'cell')} with far more "
            f"area than there is room for between the neighbouring cells, and with "
            f"{wording.percent(odd.area.sum() / cells.area.sum())} of all its area. The median is "
            f"{wording.figure(odd.area.median())}, against "
            f"{wording.figure(cells.area[~is_odd].median())} for the other cells.",
            "The index counts each cell by its area. Check that all areas are in one unit.",
        )
        work.doubt(_at_first(notice, odd), DoubtedRecords(GRID.name, lambda: odd))


def _cautions(part: FieldFit, fields: Fields, of_part: str) -> dict[str, str]:
    """Gives what is wrong with one part's fields, by the code of the warning."""
    found, layout, spread = {}, part.layout, part.spread
    asked = fields.layout(part.design)
    collapsed = []
    if not layout.has_spatial:
        collapsed.append("the spatial field")
    if asked.has_yearly and not layout.has_yearly:
        collapsed.append("the yearly fields")
    if collapsed and CHANCE_WITHOUT_FIELDS not in part.cautions:
        found["field_collapsed"] = (
            f"the variance of {' and of '.join(collapsed)}{of_part} collapsed to 0, so that is "
            "left out of the model. The records show no such pattern that this mesh can hold"
        )
    if layout.has_field and spread.range_km < fields.spacing_km:
        found["short_range"] = (
            f"the range of the fields{of_part} is {_km(spread.range_km)}, below the mesh's spacing "
            f"of {_km(fields.spacing_km)}. The mesh cannot hold patches so small, so the range and "
            f"the standard deviations mean little, and the index rests on the mesh. "
            f"Try {_FINER_MESH}"
        )
    if layout.has_field and spread.range_km > width_km(fields.mesh.vertices_km):
        found["long_range"] = (
            f"the range of the fields{of_part} is {_km(spread.range_km)}, which is wider than the "
            "mesh. They are then hardly more than a slope, and the year effects are poorly known, "
            "though the totals need not be"
        )
    if layout.is_ar1 and abs(spread.rho) > MOST_RHO - 1e-4:
        found["rho_at_limit"] = (
            f"the correlation between years{of_part} stopped at its limit of {spread.rho:.2f}. "
            "Compare `by_year: none` or `iid`"
        )
    return found


def warn_of_fit(work: Workspace, found: FieldIndex, years: list[int]) -> None:
    """Warns of fields that collapsed or that the mesh cannot hold, and of a huge correction."""
    key, by_year = f"cpue.{work.entry}", found.fields.by_year
    if len(years) < FEWEST_YEARS.get(by_year, 0):
        instead = "independent yearly fields" if len(years) > 1 else "the spatial field alone"
        work.warn(
            "too_few_years",
            f"{key}: `by_year: {by_year}` needs {FEWEST_YEARS[by_year]} years, so the model has "
            f"{instead}.",
        )
    for name, part in fits.named_parts(found.fit):
        assert isinstance(part, FieldFit)
        of_part = ""
        if found.fit.chance:
            of_part = f" in the {'chance' if name == 'chance' else 'size'} of a catch"
        for code, caution in _cautions(part, found.fields, of_part).items():
            work.warn(code, f"{key}: {caution}.")
    times = found.totals.corrected / found.totals.plain
    if large := np.array(years)[np.abs(np.log(times)) > np.log(_MOST_CORRECTION)].tolist():
        work.warn(
            "large_bias_correction",
            f"{key}: the correction for bias multiplies the total by as much as "
            f"{times[np.argmax(np.abs(np.log(times)))]:.2g}, in {wording.years(large)}. So large a "
            "correction is rough: the fields are poorly known over much of the grid.",
        )


def warn_of_level(work: Workspace, found: FieldIndex, data: pd.DataFrame, model: CpueModel) -> None:
    """Warns of years in which the model is far from the mean catch rate of its own records."""
    fit = found.fit
    rates = np.exp(fit.predict(fit.design) + fits.predictors(fit, model, expected=True)[0].constant)
    if fit.chance:
        rates *= special.expit(fit.chance.predict(fit.design))
    means = data.assign(fitted=rates, own=data["catch"] / data.effort).groupby("year")
    at_modes = means.fitted.mean() / means.own.mean()
    # The modes fall short of the mean by up to the index's correction for bias. It is less at the
    # records than over the grid, so it excuses a low year and is not held against a high one.
    corrected = at_modes * found.totals.corrected / found.totals.plain
    times = pd.concat([corrected[corrected < 1 / _LEVEL_TIMES], at_modes[at_modes > _LEVEL_TIMES]])
    if len(times):
        furthest = times[np.log(times).abs().idxmax()]
        work.warn(
            "far_from_mean",
            f"cpue.{work.entry}: in {wording.years(times.index)}, the model's mean catch rate at "
            "the records is far from their own mean: at its furthest it is "
            f"{wording.figure(furthest, 2)} times that. A few huge or tiny catches can do "
            "this, most of all to a lognormal model. Look at those catches, and compare the index "
            "under another `family`.",
        )


def examine_far_cells(
    work: Workspace,
    thresholds: Thresholds[CpueCode],
    found: FieldIndex,
    data: pd.DataFrame,
    grid: pd.DataFrame,
    plane: Plane,
    share_from: Callable[[np.ndarray], Vector],
) -> None:
    """Tells of cells beyond the fields' reach from every record. It is a doubt if they weigh."""
    records_km = plane.km(data)
    parts = [part for part in found.fit.parts if isinstance(part, FieldFit)]
    ranges_km = [part.spread.range_km for part in parts if part.layout.has_field]
    reach_km = min(max(ranges_km, default=np.inf), _FAR_SHARE_OF_WIDTH * width_km(records_km))
    far_km = max(reach_km, found.fields.spacing_km)
    is_far = (KDTree(records_km).query(plane.km(grid))[0] > far_km) & (grid.area > 0).to_numpy()
    if not is_far.any():
        return
    share = float(share_from(is_far).max())
    notice = Notice(
        "far_from_records",
        f"CPUE {work.entry}: the grid has {wording.counted(is_far.sum(), 'cell')} over "
        f"{_km(far_km)} from any record, with up to {wording.percent(share)} of a year's total.",
        "The records say little of the fields there, so the model assumes a typical density. If "
        "those cells are no part of the stock's area, take them out of the grid.",
        "record",
    )
    if share > (thresholds.limits["far_from_records"].highest or 1):
        work.doubt(_at_first(notice, grid[is_far]))
    else:
        work.tell(_at_first(notice, grid[is_far]))


def examine_other_mesh(
    work: Workspace, thresholds: Thresholds[CpueCode], index: pd.DataFrame
) -> None:
    """Doubts the years that the second mesh moves by more than their errors allow."""
    moves = np.log(index.other_mesh_value / index.value)
    in_errors = moves.abs() / index.log_se
    # With very many records the errors are tiny, and a move of a few of them still matters little.
    is_large = moves.abs() > thresholds.least_effect
    is_odd = is_large & (in_errors > (thresholds.limits["mesh"].year or np.inf))
    if is_odd.any():
        worst, years = in_errors[is_odd].idxmax(), index.year[is_odd].tolist()
        change = np.expm1(moves[worst])
        message = (
            f"CPUE {work.entry}: the index depends on the mesh in {wording.years(years)}. On a "
            f"second mesh, {index.year[worst]} is {wording.percent(abs(change))} "
            f"{'higher' if change > 0 else 'lower'}, which is {in_errors[worst]:.1f} standard "
            "errors."
        )
        advice = (
            f"The errors leave that out. Try {_FINER_MESH}, a delta family, or depth as a "
            "covariate. The index's `other_mesh_value` has every year."
        )
        work.doubt(Notice("mesh", message, advice, years=years, effect=abs(float(moves[worst]))))


def doubt_unchecked_mesh(work: Workspace, cause: str) -> None:
    """Doubts an index whose refit on the second mesh failed."""
    message = f"CPUE {work.entry}: the model cannot be fitted on a second mesh: {cause}."
    advice = "So nothing says how far the index depends on its mesh. Try a simpler model."
    work.doubt(Notice("mesh", message, advice))
