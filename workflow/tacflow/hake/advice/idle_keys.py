"""Keys of `hake:` that are set, and that nothing in this project reads."""

from collections.abc import Mapping

from tacflow.engine.project import Project
from tacflow.stage import derived, stage
from tacflow.tables.workspace import Workspace

# The metarules count missed surveys by these keys of OMP-2010, under either procedure.
_OF_METARULES = ("review_", "weights", "lag_years", "trend_years")


def _idle(project: Project) -> dict[str, str]:
    """With the reason for each. A procedure that a scenario chooses is in use."""
    written, procedure = project.document.content["hake"], project.value(("hake", "procedure"))
    changes = (each.get("hake") for each in project.scenario_changes.values())
    chosen = [procedure, *(each.get("procedure") for each in changes if isinstance(each, dict))]
    idle = {
        f"{section}.{key}": f"the procedure is {procedure.upper()}"
        for section in ("omp_2010", "omp_2014")
        if section.replace("_", "-") not in (str(each).lower() for each in chosen)
        for key in written.get(section) or ()
        if not (section == "omp_2010" and key.startswith(_OF_METARULES))
    }
    if not project.value(("hake", "drags")):
        idle |= {f"glm.{key}": "there are no drags to fit" for key in written.get("glm") or ()}
    if not project.value(("hake", "survey_hauls")):
        keys = written.get("surveys") or ()
        idle |= {f"surveys.{key}": "there are no survey hauls" for key in keys}
    return idle


@stage("Name the hake settings that are not read", needs=derived(_idle), writes=(), checked=True)
def hake_idle_keys(work: Workspace, idle: Mapping[str, str] = derived(_idle)) -> None:
    for key, reason in idle.items():
        work.warn("unread_setting", f"hake.{key} has no effect, since {reason}.")
