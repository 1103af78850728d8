import os
import subprocess
import sys
import tomllib
import zipfile

import yaml

from helpers import ROOT, tacflow

CONDA_NAMES = {
    "python-duckdb": "duckdb",
    "snakemake-minimal": "snakemake",
    "matplotlib-base": "matplotlib",
}


def test_the_conda_environment_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    for conda, pip in CONDA_NAMES.items():
        listed = [entry.replace(conda, pip) for entry in listed]
    assert sorted(listed) == sorted(
        [*project["dependencies"], "pip", f"python{project['requires-python']}"]
    )


def test_the_wheel_runs_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = [sys.executable, "-c", "from tacflow.home import HOME; print(HOME)"]
    assert str(tmp_path / "site") in subprocess.check_output(where, text=True, **options)
    tacflow("init", "demo", "--example", "hake-2016", **options)
    assert "147 500 t" in tacflow("run", "demo", **options)
