"""Throwaway projects, and the commands that a user would run in them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT

from harflow.study.project import read_study
from harflow.study.schema import make_study

ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def run(folder, *command, check=True, environment=None):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT | (environment or {}), capture_output=True, text=True
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def snakemake(folder, *arguments, cores=8, **options):
    return run(folder, "snakemake", "--cores", str(cores), *arguments, **options)


def jobs(done):
    """The rules that ran, or would run, for each study."""
    ran = {}
    for study, rule in re.findall(
        r"^ +log: logs/([^/]+)/(\w+)\.log$", done.stdout + done.stderr, re.M
    ):
        ran.setdefault(study, set()).add(rule)
    return ran


def load_study(path, config):
    return make_study(read_study(path), config, path)


def copy_examples(folder):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "Snakefile", folder)
    for name in ("workflow", "config", "data", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    return folder
