"""Where the Snakefile and resources are: inside an installed wheel, or at a checkout's root."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
HOME = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
SNAKEFILE = HOME / "Snakefile"
PROFILES = HOME / "workflow" / "profiles"
RESOURCES = HOME / "resources"
