"""How often each family's 95% intervals hold a simulated truth: `index_coverage.py [FLEETS]`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from indices.invented_fleets import FAMILIES, coverage

RECORDS = 900


def main(fleets: int = 200) -> None:
    print(f"{fleets} fleets of {RECORDS} records in six years, summed over a grid\n")
    print("| family | spline | smooth and random vessel |\n|---|---|---|")
    shares = []
    for family in (*FAMILIES, "lognormal", "gamma", "poisson"):
        shares += [coverage(family, mixed, fleets, RECORDS) for mixed in (False, True)]
        print(f"| {family} | {shares[-2]:.1%} | {shares[-1]:.1%} |", flush=True)
    sys.exit(0 if all(0.92 <= share <= 0.98 for share in shares) else "outside 92 to 98%")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
