"""What the trap stage and the hoop stage each write."""

from tacflow.indices import fits
from tacflow.lobster import fields as f
from tacflow.lobster import inputs
from tacflow.lobster.ledger import Ledger
from tacflow.tables.fields import Field, Table, amount, count, number
from tacflow.tables.inputs import InputTable

_DETAILS = (
    f.MONTH,
    amount("catch_kg", "Lobster caught", "kg"),
    amount("effort", "Traps pulled, a deckboat's nets, or bakkie days"),
    amount("cpue", "Catch per unit of that effort", "kg"),
    number("studentized", "Studentized residual in the first fit"),
)


class GearTables:
    def __init__(self, gear: str, source: InputTable) -> None:
        def table(what: str, row: str, key: tuple[str, ...], *fields: Field) -> Table:
            name = f"{gear}_{what}"
            return Table(name, f"lobster/{name}.parquet", row, (f.AREA, *fields), ("area", *key))

        self.gear, self.source = gear, source
        self.ledger = Ledger(source, _DETAILS)
        self.index = table(
            "cpue",
            "super-area and season",
            ("season",),
            f.SEASON,
            amount("value", "Standardised CPUE, relative to its mean"),
            f.SE,
            amount(
                "nominal",
                "Catch over effort before outliers, to the same mean; for hoops, of one boat type",
                nullable=True,
            ),
            count("records", "Records in the final fit"),
            count("filled_cells", "Cells of the index taken from their neighbours"),
            amount("expansion", "East of Hangklip factor applied", nullable=True),
            Field("spliced", "flag", "Whether it is the older series, rescaled"),
        )
        self.covariance = f.covariance_table(gear)
        self.cells = table(
            "cells",
            "cell of an index",
            ("season", "month", "fishing_area"),
            f.SEASON,
            f.MONTH.but(nullable=True),
            Field("fishing_area", "integer", "Area, if the index weights them", nullable=True),
            amount("cpue", "The model's CPUE", "kg"),
            Field("filled", "flag", "Whether it is the mean of its neighbours' log values"),
            count("neighbours", "How many, if so"),
        )
        self.coefficients = table(
            "coefficients", "fixed effect", ("position",), *fits.COEFFICIENT_FIELDS
        )
        self.variances = table(
            "variances",
            "model and variance component",
            ("term",),
            Field("term", "text", "A random effect, or `residual`"),
            amount("variance", "Its variance, on the log scale"),
        )
        self.fits = table(
            "fits",
            "model",
            (),
            Field("kind", "code", "Least squares, or REML", choices=("glm", "mixed")),
            count("records", "Records in the final fit"),
            count("outliers", "Records dropped after the first fit"),
            count("parameters", "Rank of the fixed effects"),
            number("r_squared", "Share of the variance explained, with any random effects"),
        )
        self.of_models = (
            self.index,
            self.covariance,
            self.cells,
            self.coefficients,
            self.variances,
            self.fits,
        )
        self.outputs = (*self.ledger.outputs, *self.of_models)


TRAP = GearTables("trap", inputs.TRAPS)
HOOP = GearTables("hoop", inputs.HOOPS)
