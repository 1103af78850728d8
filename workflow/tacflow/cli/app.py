"""The commands. Each imports what it needs when called, so that --help is quick."""

import enum
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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
            metavar="NAME", help="simulated: an invented hake dump. hake-2016: the real series."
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
        Option(help="For hake: about 10 000, 50 000, 300 000 or 1.5 million drags."),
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
    extra = context.obj or []
    # Snakemake's own arguments may send jobs elsewhere, so then each job starts cold.
    is_local = folder.is_dir() and not (dry_run or extra)
    with (
        _telling(None if dry_run else folder),
        warm_process(folder, {QUIET_VARIABLE: "1"}) if is_local else nullcontext(),
    ):
        from tacflow.cli.run import run

        run(folder, targets, extra, cores, dry_run)


@app.command()
def check(folder: Folder = Path()) -> None:
    """Check the config and inputs only, and list every problem at once.

    It prints how each file was read. It changes no result.
    """
    from tacflow.cli.checking import report_check

    with _telling(folder):
        report_check(folder)


def _shell(folder: Path) -> str:
    import shlex

    return shlex.quote(str(folder))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    # What follows `run ... --` is Snakemake's, and Typer would mix it with the targets.
    arguments = sys.argv[1:]
    cut = arguments.index("--") if "--" in arguments and arguments[0] == "run" else len(arguments)
    app(arguments[:cut], prog_name="tacflow", obj=arguments[cut + 1 :])
