"""How a package declares its stages. The Snakemake rule of the same name gives each its files."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """A step is `module` or `module:function` under tacflow; the function defaults to `run`.

    It is called with the workspace, and with those settings and sources that it names, by the
    last word of their config keys. It can see nothing else, so nothing else can make it stale.
    """

    name: str
    title: str
    # The stage applies if this config key is set. `{name}` stands for each entry of a section.
    needs: str
    # The steps that take inputs in, which are all that `tacflow check` runs, and the rest.
    intake: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    # A stage that only parses does not see corrections, so that they do not rerun it.
    parses_only: bool = False
