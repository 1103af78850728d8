"""The input of the `cpue:` section."""

from tacflow.indices.cpue.settings import CpueModel
from tacflow.tables.fields import YEAR, Field, amount
from tacflow.tables.inputs import InputTable, RowCheck


def factor_fields(model: CpueModel) -> dict[str, str]:
    """The field of each of the user's columns. Users' names stay out of SQL and schemas."""
    numbered = {name: f"factor_{at}" for at, name in enumerate(model.factors, start=1)}
    return {model.year: "year", **numbered}


def headings(model: CpueModel) -> dict[str, str]:
    ours = {field: name for name, field in factor_fields(model).items()}
    return {"catch": model.catch, "effort": model.effort, **ours}


def records_table(model: CpueModel) -> InputTable:
    needs_catch = model.family == "gamma" or (
        model.family == "lognormal" and not model.delta_fraction
    )
    no_catch = RowCheck(
        "zero_catch",
        "catch",
        "catch = 0",
        f"is zero, which a {model.family} model without delta cannot hold",
        "Use `family: tweedie`, or lognormal with a `delta_fraction` above 0.",
    )
    return InputTable(
        "records",
        "cpue/NAME",
        "record",
        (
            YEAR,
            amount("catch", "Catch, in the file's unit", blank=0.0),
            amount("effort", "Effort, in the file's unit", positive=True),
            *(
                Field(field, "code", f"Level of {name}")
                for name, field in factor_fields(model).items()
                if field != "year"
            ),
        ),
        checks=(no_catch,) if needs_catch else (),
    )


# An entry's own columns depend on its model, but its files do not.
RECORDS = InputTable("records", "cpue/NAME", "record", ())
