"""The table of a set of records' profiles."""

from tacflow.tables.fields import YEAR, Field, Table, count, number


def profile_table(name: str, path: str) -> Table:
    fields = (
        Field("measure", "code", "What is measured: the code of its doubt, or a fate"),
        Field("series", "text", "The coast or survey, where they are profiled apart"),
        YEAR.but(minimum=None, maximum=None),
        number("value", "A share, a count, or a mean; a geometric one if it is of amounts"),
        Field("unit", "text", "Its unit"),
        count("records", "Records behind it"),
    )
    return Table(name, path, "measure, series and year", fields, ("measure", "series", "year"))
