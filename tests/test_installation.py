"""The product as a user installs it, away from the checkout. Its dependencies are this environment's."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from support.ticks import steady, write_csv

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
FOLDERS = ("rules", "domain", "projections", "adapters")


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def main_job_after_installing(requirement, folder):
    target = folder / "installed"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        target,
        requirement,
    )
    ticks = write_csv(folder / "ticks.csv", steady("2024-06-04T15:00", "EURUSD", "1.10919", "1.10921"))
    # -S leaves out the editable install, so that a missing file cannot come from the checkout.
    path = os.pathsep.join([str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    options = {"cwd": folder, "env": {"PYTHONPATH": path}}
    printed = run(sys.executable, "-S", target / "bin/fxfix", "run", ticks, "--format", "csv", **options)
    run(sys.executable, "-S", target / "bin/fxfix", "replay", **options)
    return printed


def test_the_wheel_holds_every_file_and_runs_the_main_job(source, tmp_path):
    files = [
        path.relative_to(source).as_posix()
        for f in FOLDERS
        for path in (source / f).rglob("*")
        if path.is_file()
    ]
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == {"fxfix/" + name.removeprefix("adapters/library/") for name in files}
    assert "EURUSD,SPOT,1.1091,1.1093" in main_job_after_installing(wheel, tmp_path)


def test_an_install_from_a_git_url_runs_the_main_job(source, tmp_path):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), ("commit", "-m", "All")):
        run(*git, *step, cwd=source)
    assert "EURUSD,SPOT,1.1091,1.1093" in main_job_after_installing(f"git+{source.as_uri()}", tmp_path)
