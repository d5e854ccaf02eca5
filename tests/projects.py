"""Throwaway projects, and the commands that a user would run in them."""

import functools
import http.server
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

from support import ROOT

from harflow.study.project import read_study
from harflow.study.scaffold import create_project
from harflow.study.schema import make_study

LIGHT = "outcomes: [y]\nmodels: {M: x}\nmethods: [newey-west]\naudit: false\n"
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "no_proxy": "127.0.0.1",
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
    ran, said = {}, done.stdout + done.stderr
    for pattern in (r"^ +log: logs/([^/]+)/(\w+)\.log$", r"^\[\d+/\d+\] (\w+): (\w+)$"):
        for study, rule in re.findall(pattern, said, re.M):
            ran.setdefault(study, set()).update({rule} - {"report_part"})
    return ran


def light_project(folder, **studies):
    """The starter project with quick studies, each given as its `data` key."""
    create_project(folder)
    (folder / "config/studies/first_study.yaml").unlink()
    for name, data in studies.items():
        (folder / f"config/studies/{name}.yaml").write_text(f"data: {data}\n{LIGHT}")
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def files_in(folder, *skipped):
    """Each file's bytes, by its path within `folder`, through any links."""
    every = (Path(at, name) for at, _, names in os.walk(folder, followlinks=True) for name in names)
    kept = (path for path in every if not set(skipped) & set(path.relative_to(folder).parts))
    return {str(path.relative_to(folder)): path.read_bytes() for path in kept}


@contextmanager
def serving(folder):
    """The address of a local server of `folder`, and the list of requests that it gets."""
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def load_study(path, config):
    return make_study(read_study(path), config, path)


def copy_examples(folder):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "Snakefile", folder)
    for name in ("workflow", "config", "data", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    return folder
