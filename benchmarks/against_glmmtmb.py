"""Two mixed models on real data, beside glmmTMB: `against_glmmtmb.py [DATA_FOLDER]`.

Each side is timed in CPU seconds on one core, from a table in memory to the estimates and their
errors, with its libraries already loaded. It needs Rscript and glmmTMB.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

from tacflow.indices.cpue.index import standardise
from tacflow.indices.cpue.inputs import model_fields
from tacflow.indices.cpue.settings import CpueModel

DATA = Path(__file__).resolve().parents[2] / "shared/data"
LEAST_RATIO = 10
_R = """
suppressMessages(library(glmmTMB))
given <- commandArgs(TRUE)
d <- read.csv(given[1])
for (name in setdiff(names(d), c("catch", "effort"))) d[[name]] <- factor(d[[name]])
formula <- as.formula(paste("catch ~ offset(log(effort)) + year +", given[2]))
family <- if (given[3] == "gamma") Gamma("log") else nbinom2()
took <- system.time(fit <- glmmTMB(formula, d, family))
effects <- fixef(fit)$cond
cat(took[[1]] + took[[2]], effects[startsWith(names(effects), "year")])
"""


def cases(folder: Path) -> list[tuple[pd.DataFrame, str, list[str], list[str]]]:
    landings = pd.read_csv(folder / "mexico-pelagic/landings.csv").query("catch_kg > 0")
    landings = landings.rename(columns={"catch_kg": "catch", "days_at_sea": "effort"})
    hauls = pd.read_csv(folder / "lingcod/hauls.csv").dropna(subset=["stratum", "catch_n"])
    hauls = hauls.rename(columns={"catch_n": "catch", "swept_area_km2": "effort"})
    hauls["depth"] = np.searchsorted([100, 150, 200, 250], hauls.depth_m, side="right")
    return [
        (landings, "gamma", ["month"], ["vessel"]),
        (hauls, "negative_binomial", ["stratum", "depth"], ["vessel"]),
        (hauls, "negative_binomial", ["stratum", "depth"], ["vessel", "year"]),
    ]


def ours(table: pd.DataFrame, model: CpueModel) -> tuple[float, np.ndarray]:
    started = time.process_time()
    fit = standardise(table.rename(columns=model_fields(model)), model).fit
    fit.covariance()
    return time.process_time() - started, fit.coefficients[fit.design.spans["year"]][:-1]


def theirs(table: pd.DataFrame, model: CpueModel) -> tuple[float, np.ndarray]:
    terms = " + ".join([*model.factors, f"(1 | {':'.join(model.random[0])})"])
    with tempfile.TemporaryDirectory() as scratch:
        records, script = Path(scratch, "records.csv"), Path(scratch, "fit.R")
        table[["catch", "effort", "year", *model.coded]].to_csv(records, index=False)
        script.write_text(_R)
        said = subprocess.check_output(["Rscript", script, records, terms, model.family])
    seconds, *effects = map(float, said.split())
    return seconds, np.array(effects)


def main(folder: Path = DATA) -> None:
    print("| model | records | tacflow s | glmmTMB s | ratio | year effects differ by |")
    print("|---|---|---|---|---|---|")
    ratios = []
    for table, family, factors, random in cases(Path(folder)):
        names = {"catch": "catch", "effort": "effort", "year": "year", "factors": factors}
        model = CpueModel(**names, family=family, random=[random], offset=True)
        runs = [ours(table, model) for _ in range(3)]
        seconds, (r_seconds, effects) = statistics.median(r[0] for r in runs), theirs(table, model)
        ratios.append(r_seconds / seconds)
        print(
            f"| {family}, random {' x '.join(random)} | {len(table)} | {seconds:.2f} "
            f"| {r_seconds:.1f} | {ratios[-1]:.0f} | {np.abs(runs[0][1] - effects).max():.0e} |",
            flush=True,
        )
    sys.exit(0 if min(ratios) >= LEAST_RATIO else f"less than {LEAST_RATIO} times as fast")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
