# What every rule shares.
#
# `{results}` is `results`, or a scenario's folder inside it. `reads` names a rule's input tables by
# the rule that makes them. `recipe` is all else that decides its outputs: config, resources, raw
# files and code.

from tacflow.cli.wiring import RESULTS_PATTERN, Wiring

wiring = Wiring(workflow, config)
reads = wiring.reads
recipe = wiring.recipe
memory_mb = wiring.memory_mb
runtime_min = wiring.runtime_min


wildcard_constraints:
    results=RESULTS_PATTERN,
    name="[^/]+",
