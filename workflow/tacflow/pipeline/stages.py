"""Every stage that tacflow has, by name."""

from tacflow.fisheries import FISHERIES, part
from tacflow.indices import stages as general
from tacflow.stage import Stage

SIMULATE = Stage(
    "simulate",
    "Simulate a hake dump",
    needs="simulate",
    steps=("hake.simulate.dump",),
    settings=("simulate.size", "simulate.seed"),
)
SCIENCE: tuple[Stage, ...] = (
    *(stage for fishery in FISHERIES for stage in part(fishery, "stages").STAGES),
    *general.STAGES,
)
# A key that starts with @ is an attribute of the project, and not of its config.
AUDIT = Stage(
    "audit",
    "List corrections, warnings and what was detected",
    needs="",
    steps=("audit.trail",),
    settings=("@corrections",),
)
SCENARIOS = Stage(
    "scenarios",
    "Compare the scenarios",
    needs="@scenario_changes",
    steps=("audit.scenarios",),
    settings=("@scenario_changes", "@scenario_problems", "substantial_change"),
)
REPORT = Stage(
    "report",
    "Write the report and its workbook",
    needs="",
    steps=("report.stage",),
    settings=("report", "@report_facts"),
)
STAGES = {stage.name: stage for stage in (SIMULATE, *SCIENCE, AUDIT, SCENARIOS, REPORT)}
