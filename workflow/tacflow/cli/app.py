"""The commands. Each imports what it needs when called, so that --help is quick."""

import atexit
import enum
import gc
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from tacflow import __version__
from tacflow.fisheries import FISHERIES

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
Folder = Annotated[Path, Argument(metavar="DIR", help="The project's folder.")]
Run = Annotated[
    Path, Argument(metavar="DIR", help="A project, or a release in its releases folder.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of text.")]


class Size(enum.StrEnum):
    tiny = "tiny"
    small = "small"
    medium = "medium"
    real = "real"


@contextmanager
def _telling(project_folder: Path | None = None) -> Iterator[None]:
    from tacflow.cli.telling import tell
    from tacflow.problems import Problem, UserError

    try:
        yield
    except UserError as error:
        tell(error.problems, project_folder)
        raise typer.Exit(1) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Check the path, its permissions and the room on its disk."
        tell([Problem("disk", error.strerror or str(error), remedy, error.filename)])
        raise typer.Exit(1) from None


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tacflow {__version__}")
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From raw fishery records to the year's total allowable catch (TAC).

    A project is a folder with config/config.yaml. To see one work:

    \b
        tacflow init demo
        tacflow run demo
    """


@app.command()
def init(
    folder: Folder,
    example: Annotated[
        str,
        Option(
            metavar="NAME",
            help="simulated, lobster-simulated: invented records. "
            "hake-2016, lobster-2015: the real series.",
        ),
    ] = "simulated",
) -> None:
    """Start a project with a commented config and example data.

    For your own data, start from an example and point its config at your files.
    """
    from tacflow.cli import projects

    with _telling():
        if fishery := {projects.simulated_example(name): name for name in FISHERIES}.get(example):
            print(f"Simulated {projects.simulate(folder, fishery, Size.small, seed=1)}.")
        else:
            projects.copy_example(folder, example)
    print(f"Wrote {folder / 'config' / 'config.yaml'}. Next: tacflow run {_shell(folder)}")


@app.command()
def simulate(
    folder: Folder,
    size: Annotated[
        Size,
        Option(help="For hake: about 8 000, 50 000, 300 000 or 1.5 million drags."),
    ] = Size.small,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same files.")] = 1,
    scale: Annotated[int, Option(min=1, max=20, help="Multiply the fleet, for benchmarks.")] = 1,
    fishery: Annotated[str, Option(help=" or ".join(FISHERIES) + ".")] = "hake",
) -> None:
    """Start a project with an invented fishery of known abundance.

    The dump has the flaws of a real one, so that every rule fires. The true abundance is in
    data/truth.csv, to compare with the indices.
    """
    from tacflow.cli import projects

    if fishery not in FISHERIES:
        raise typer.BadParameter(f"choose {' or '.join(FISHERIES)}", param_hint="--fishery")
    with _telling():
        print(f"Simulating a {size} {fishery} fishery...", flush=True)
        print(f"Simulated {projects.simulate(folder, fishery, size, seed, scale)}.")
    print(f"Next: tacflow run {_shell(folder)}")


@app.command()
def run(
    context: typer.Context,
    places: Annotated[
        list[str] | None,
        Argument(
            metavar="[DIR] [TARGET...] [-- SNAKEMAKE ARGS]",
            help="The project (default: here), and paths in it such as results/hake/tac.json.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", "-n", help="Say what would run, and why.")
    ] = False,
    cores: Annotated[int | None, Option("--cores", "-c", min=1, help="Default: all.")] = None,
    memory_mb: Annotated[
        int | None,
        Option(min=500, help="Memory that jobs may ask for. With less, DuckDB spills to disk."),
    ] = None,
    profile: Annotated[
        str | None,
        Option(metavar="NAME", help="slurm, or any Snakemake profile: send jobs to a cluster."),
    ] = None,
) -> None:
    """Build what is stale, and end with the TAC.

    What reruns is decided by content, never by file dates, and the result equals a rebuild from
    nothing. Every intermediate is a Parquet file under results/.
    """
    from tacflow.pipeline.logs import QUIET_VARIABLE
    from tacflow.pipeline.warm import warm_process

    folder, targets = Path(), places or []
    first = Path(targets[0] if targets else "results")
    if (first / "config").is_dir() or first.parts[:1] != ("results",):
        folder, targets = first, targets[1:]
    is_local = folder.is_dir() and not (dry_run or profile)
    with (
        _telling(None if dry_run else folder),
        warm_process(folder, {QUIET_VARIABLE: "1"}) if is_local else nullcontext(),
    ):
        from tacflow.cli.run import machine_arguments, run

        machine = machine_arguments(cores, memory_mb, profile)
        run(folder, targets, machine, context.obj or [], dry_run)


@app.command()
def check(folder: Folder = Path()) -> None:
    """Check the config and inputs only, and list every problem at once.

    It prints how each file was read. It changes no result.
    """
    from tacflow.cli.checking import report_check

    with _telling(folder):
        report_check(folder)


@app.command()
def trace(
    folder: Run = Path(),
    drag: Annotated[str | None, Option(metavar="ID", help="A drag.")] = None,
    landing: Annotated[str | None, Option(metavar="ID", help="A landing.")] = None,
    vessel: Annotated[int | None, Option(metavar="CODE", help="With --date: a vessel-day.")] = None,
    date: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")] = None,
    record: Annotated[
        tuple[str, str] | None,
        Option(metavar="INPUT ID", help="A record of any input, named as in the corrections file."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Tell one record's way through every stage.

    For a drag: its source line, corrections, scaling, each rule with the numbers compared, the day
    that it joined, its species split and its GLM cell.
    """
    if sum(x is not None for x in (drag, landing, vessel, record)) != 1 or (vessel is None) != (
        date is None
    ):
        raise typer.BadParameter("give one of --drag, --landing, --vessel with --date, or --record")
    from tacflow.cli import auditing

    with _telling():
        day = None if vessel is None or date is None else (vessel, date.date())
        auditing.trace(folder, drag, landing, day, record, as_json)


@app.command()
def freeze(
    folder: Folder, name: Annotated[str, Argument(help="A name, such as tac-2016.")]
) -> None:
    """Keep a finished run as a read-only release, in DIR/releases/NAME.

    It holds the results, config and corrections. A release is never overwritten.
    """
    from tacflow.cli.freezing import freeze

    with _telling():
        print(f"Frozen as {freeze(folder, name)}")


@app.command()
def verify(
    folder: Run = Path(),
    name: Annotated[str | None, Argument(help="A release of that project.")] = None,
) -> None:
    """Check results, or a release, against their manifest.

    It names every file that differs, and then exits with status 1.
    """
    from tacflow.cli import auditing

    with _telling():
        auditing.verify(folder / "releases" / name if name else folder)


@app.command()
def diff(
    before: Annotated[Path, Argument(metavar="A", help="A project, a release, or its name.")],
    after: Annotated[Path, Argument(metavar="B", help="Likewise.")],
    most: Annotated[int, Option(min=0, help="Rows to list under each heading.")] = 20,
    as_json: AsJson = False,
) -> None:
    """Say what changed from A to B, from cause to effect.

    Inputs and config, then records, fates and indices, and last the change in tonnes, attributed
    to each index, the parameters and the limits.
    """
    from tacflow.cli import auditing

    with _telling():
        auditing.diff(before, after, most, as_json)


@app.command()
def query(
    folder: Run,
    sql: Annotated[
        str | None, Argument(help="A SELECT. Without it, the tables are listed.")
    ] = None,
    as_csv: Annotated[bool, Option("--csv", help="Print every row, as CSV.")] = False,
) -> None:
    """Run SQL on the results, with every table as a read-only view.

    \b
        tacflow query demo "SELECT fate, count(*) FROM ledger GROUP BY fate"
        tacflow query demo "FROM columns WHERE view = 'hake_days'"
    """
    from tacflow.cli import auditing

    with _telling():
        auditing.query(folder, sql, as_csv)


def _shell(folder: Path) -> str:
    import shlex

    return shlex.quote(str(folder))


def main() -> None:
    # Most of a short command is imports, which make many objects and little garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    # What follows `run ... --` is Snakemake's, and Typer would mix it with the targets.
    arguments = sys.argv[1:]
    cut = arguments.index("--") if "--" in arguments and arguments[0] == "run" else len(arguments)
    app(arguments[:cut], prog_name="tacflow", obj=arguments[cut + 1 :])
