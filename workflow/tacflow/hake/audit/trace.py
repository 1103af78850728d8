"""The story of one drag, landing or vessel-day, told from the run's own tables and settings."""

import datetime
from collections.abc import Iterator

from tacflow.audit import records
from tacflow.audit.query import open_views
from tacflow.audit.records import Story
from tacflow.audit.runs import Run
from tacflow.hake import classes as sql
from tacflow.hake.cpue.settings import Classes
from tacflow.hake.fields import LOGGED, SIZED, among
from tacflow.hake.records.fates import LANDING_FATES, MISMATCHES, meanings
from tacflow.problems import quoted, refusal
from tacflow.tables.database import rows, text
from tacflow.tables.fields import Row
from tacflow.tables.settings import plain_label

# A rule by the fate that it gives, and the numbers that it compared.
Comparison = tuple[str, str]

_TABLES = "ledger landings reconciliation drags day_fates days drags_split days_split glm_grid"


class Tracer:
    def __init__(self, run: Run) -> None:
        run.path("hake/ledger.parquet")
        self._run, self._settings = run, run.manifest["config"]["hake"]
        self._meanings = meanings(self._settings)
        self._db = open_views(run, *(f"hake_{name}" for name in _TABLES.split()))

    def _rows(self, table: str, where: str, columns: str = "*") -> list[Row]:
        if f"hake/{table}.parquet" not in self._run.outputs:
            return []
        return rows(self._db, f"SELECT {columns} FROM hake_{table} WHERE {where}")

    def _row(self, table: str, where: str, columns: str = "*") -> Row:
        return next(iter(self._rows(table, where, columns)), {})

    def _inputs(self, key: str, where: str) -> list[Row]:
        return rows(
            self._db, f"FROM {records.all_records(self._run, key)} WHERE {where} ORDER BY record"
        )

    def _corrections(self, drags: list[Row], landing_rows: list[Row]) -> list[Row] | str:
        touched = {"hake.drags": drags, "hake.landings": landing_rows}
        numbers = {key: [row["record"] for row in found] for key, found in touched.items()}
        return records.corrections_of(self._db, self._run, numbers)

    def drag(self, drag_id: str) -> Story:
        logged, *copies = records.find(self._db, self._run, "hake.drags", drag_id)
        own, trip = (
            f"record = {logged['record']}",
            f"landing_id = {text(logged['landing_id'] or '')}",
        )
        entry = self._row("ledger", own) or logged
        story: Story = {
            "drag_id": logged["drag_id"],
            "fate": entry["fate"],
            "meaning": logged["reason"] or self._meanings[entry["fate"]],
            "source_file": logged["source_file"],
            "source_line": logged["source_line"],
            "source_rows": records.source_rows(logged),
            "copies": [
                {key: row[key] for key in ("source_file", "source_line", "fate")} for row in copies
            ],
            "as_accepted": _without(
                logged, "record", "source_file", "source_line", "source_rows", "fate", "reason"
            ),
            "corrections": self._corrections([logged], self._inputs("hake.landings", trip)),
        }
        if logged["fate"]:
            return story
        landing, passed = self._row("landings", trip), self._row("drags", own)
        story["scaling"] = [
            {"category": row["category"], "drag_logged_kg": kg, "drag_scaled_kg": kg * row["scale"]}
            | row
            for row in self._rows("reconciliation", trip, "* EXCLUDE (landing_id)")
            for kg in [logged[f"{row['category']}_kg"] if row["category"] in LOGGED else 0.0]
            if kg or row["dne_kg"]
        ]
        day = _day(logged["vessel"], logged["drag_date"])
        compared = [
            *self._landing_rules(landing),
            *self._drag_rules(logged, landing, story, passed),
        ]
        compared += self._day_rules(self._row("day_fates", day)) if passed else []
        story["rules"] = _outcomes(compared, entry["fate"], landing["mismatch"])
        if passed:
            shown = (
                "recovered",
                "size_cell",
                "depth_m",
                "depth_filled",
                "position_filled",
                "coast",
            )
            story["reconciled"] = _without(
                {k: v for k, v in passed.items() if k in shown or "_kg" in k}
            )
            story["day"] = _without(self._row("days", day) or self._row("day_fates", day))
            story["split"] = self._row("drags_split", own, "* EXCLUDE (record, vessel, date)")
            story |= self._glm_cell(day)
        return story

    def landing(self, landing_id: str) -> Story:
        trip = f"landing_id = {text(landing_id)}"
        landed, landing = self._inputs("hake.landings", trip), self._row("landings", trip)
        drags = self._rows("ledger", trip, "* EXCLUDE (landing_id, year)")
        if not (landed or drags):
            raise refusal("no_record", f"there is no landing {quoted(landing_id)}", "Ids are text.")
        fate = landing.get("fate") or [*landed, *drags][0]["fate"]
        compared = self._landing_rules(landing) if landing.get("drags") else []
        return {
            "landing_id": landing_id,
            "fate": fate,
            "totals": _without(landing, "landing_id", "fate"),
            "landing_rows": [_without(row, "record", "landing_id") for row in landed],
            "corrections": self._corrections(drags, landed),
            "scaling": self._rows("reconciliation", trip, "* EXCLUDE (landing_id)"),
            "rules": _outcomes(list(compared), fate, landing.get("mismatch")),
            "drags": [{key: row[key] for key in row if key != "record"} for row in drags],
        }

    def vessel_day(self, vessel: int | str, date: datetime.date) -> Story:
        vessel = plain_label(vessel)
        day = _day(vessel, date)
        drags, judged = (
            self._rows("ledger", day, "* EXCLUDE (vessel, date, year)"),
            self._row("day_fates", day),
        )
        if not drags:
            raise refusal("no_record", f"vessel {vessel} has no drag on {date}")
        trips = ", ".join(text(row["landing_id"] or "") for row in drags)
        fate = judged.get("fate")
        return {
            "vessel": vessel,
            "date": date,
            "fate": fate,
            "meaning": self._meanings[fate] if fate else "None of its drags passed the exclusions",
            "drags": [{key: row[key] for key in row if key != "record"} for row in drags],
            "corrections": self._corrections(
                drags, self._inputs("hake.landings", f"landing_id IN ({trips})")
            ),
            "day": _without(self._row("days", day)),
            "rules": _outcomes(list(self._day_rules(judged)), fate) if judged else [],
            "split": self._row("days_split", day, "capensis_kg, paradoxus_kg"),
            **self._glm_cell(day),
        }

    def _glm_cell(self, day: str) -> Story:
        classes = Classes(**self._settings["classes"])
        cell = self._row(
            "days_split",
            day,
            f"""year, {sql.depth_class(classes)} AS depth_class, {sql.area(classes)} AS area,
                {sql.season(classes)} AS season""",
        )
        if not cell:
            return {}
        where = " AND ".join(
            f"{name} = {text(str(cell[name]))}" for name in ("year", "depth_class", "area")
        )
        predicted = self._rows(
            "glm_grid", where, "species, cpue_kg_per_min, days, area_nm2, filled"
        )
        return {"glm_cell": cell | {"in_index": bool(predicted)}, "glm_prediction": predicted}

    def _landing_rules(self, landing: Row) -> Iterator[Comparison]:
        def kg(name: str) -> str:
            return f"{landing[f'{name}_kg']:.6g} kg"

        yield "no_landing", f"landing {landing['landing_id']} needs landing rows"
        yield "single_drag", f"drags in the landing: {landing['drags']}; needs more than 1"
        yield "no_hake", f"{kg('landed_hake')} landed and {kg('logged_hake')} logged; needs both"
        if landing["fate"] == "unsized":
            return
        yield "no_sized_hake", f"{kg('sized')} of sized hake; needs some"
        yield "dne_fillets", f"{kg('dne_fillets')} of dne fillets; needs none"
        yield "dne_pq_no_large", f"{kg('dne_pq')} of dne PQ, and {kg('large')} of large to take it"
        needed = "some" if self._settings["exclusions"]["rule_5"] == "as_printed" else "none"
        yield (
            "dne_sized_hake",
            f"{kg('dne_sized')} of dne sized hake; needs {needed}",
        )

    def _drag_rules(
        self, logged: Row, landing: Row, story: Story, passed: Row
    ) -> Iterator[Comparison]:
        rules = self._settings["exclusions"]
        scaled = {row["category"]: row["drag_scaled_kg"] for row in story["scaling"]}
        sized_kg = sum(scaled.get(name, 0) for name in (*SIZED, "hake_pq"))
        if landing["fate"] not in ("recovered", "unsized"):
            ungraded = f"{scaled.get('hake_ungraded', 0):.6g} kg ungraded"
            yield "ungraded_only", f"{ungraded}, and {sized_kg:.6g} kg sized to take it"
        yield "bad_grid", f"grid {logged['grid']}; at most {rules['last_valid_grid']}"
        yield "no_effort", f"{logged['effort_min']:g} min; needs more than 0"
        needs = f"less than {rules['first_foreign_vessel']}"
        if rules.get("foreign_vessels") is not None:
            needs = "to be none of foreign_vessels"
        yield "foreign_vessel", f"vessel {logged['vessel']}; needs {needs}"
        listed = len(rules["offshore_companies"])
        yield "not_offshore", f"company {logged['company']}; needs to be among the {listed} listed"
        depth = "blank" if logged["depth_m"] is None else f"{logged['depth_m']:g} m"
        filled = f", filled as {passed['depth_m']:.6g} m" if passed.get("depth_filled") else ""
        yield "no_depth", f"depth {depth}{filled}"
        place = "{latitude}, {longitude}".format(**logged).replace("None", "blank")
        if passed.get("position_filled"):
            place += ", filled as {latitude:.6g}, {longitude:.6g}".format(**passed)
        yield "no_position", f"position {place}"
        if landing["fate"] == "recovered":
            cell = passed.get("size_cell") or "none"
            yield (
                "no_size_sample",
                f"finest cell with {rules['fewest_drags_in_cell']} drags: {cell}",
            )

    def _day_rules(self, day: Row) -> Iterator[Comparison]:
        part, whole = self._settings["accumulation"]["majority"]
        where = f"{_day(day['vessel'], day['date'])} GROUP BY ALL ORDER BY ALL"
        counts = self._rows("drags", where, "division, count(*) AS drags")
        spread = ", ".join(f"{row['drags']} in {row['division']}" for row in counts)
        yield "no_division_majority", f"drags by Division: {spread}; needs {part}/{whole}"
        if day["coast"]:
            for name in ("hake", "bycatch"):
                rate, limit = day[f"{name}_cpue_kg_per_min"], day[f"{name}_limit_kg_per_min"]
                yield f"{name}_cpue_quantile", f"{rate:.8g} kg/min; at most {limit:.8g}"
            yield "effort_cap", f"{day['effort_min']:g} min; at most {day['effort_cap_min']:g}"
            yield "zero_catch", f"{day['catch_kg']:.6g} kg in all; needs some"
            share = f"{day['hake_target_drags']} of {day['drags']} drags"
            yield "not_hake_target", f"{share} targeted hake; needs {part}/{whole}"


def _outcomes(
    compared: list[Comparison], fate: str | None, mismatch: str | None = None
) -> list[Row]:
    """The rules that the record reached. The outcomes are the run's, not worked out again."""
    outcomes, is_recovered = [], False
    for rule, numbers in compared:
        if is_recovered and rule in (*LANDING_FATES, *MISMATCHES):
            continue
        is_recovered |= rule == mismatch
        outcome = "EXCLUDED" if rule == fate else "to recovery" if rule == mismatch else "passed"
        outcomes.append({"rule": rule, "outcome": outcome, "compared": numbers})
        if rule == fate:
            break
    return outcomes


def _day(vessel: int | str, date: datetime.date) -> str:
    return f"{among('vessel', [vessel])} AND date = '{date}'"


def _without(row: Row, *names: str) -> Row:
    """Also without what is blank, and without the categories that were not caught."""
    return {
        name: value
        for name, value in row.items()
        if name not in names and value is not None and (value or not name.endswith("_kg"))
    }
