"""Whatever was done to a project, a run leaves what a clean one would. FUZZ_ROUNDS adds rounds."""

import os
import random
import shutil
import signal
import subprocess
import time

import pandas as pd
from projects import ENVIRONMENT, files_in, light_project, snakemake

ROUNDS = 5 * int(os.environ.get("FUZZ_ROUNDS", 1))
KEYS = {
    "title": ["One", "Two"],
    "methods": ["[newey-west]", "[ewc, hac]", "[{method: ewc, label: Mine}]"],
    "samples": ["{All: {}}", "{Late: {from: 1990Q1}, All: {}}", "{All: {}, Late: {from: 1990Q1}}"],
    "audit": ["false", "true"],
    "report": ["{digits: 2}", "{digits: 3}"],
}
MINE = ["notes.txt", "tables/mine.tex"]


class Project:
    def __init__(self, root, seed):
        self.root, self.random, self.copies = root, random.Random(seed), []
        self.folder = light_project(root / "my paper")
        self.keys = {key: values[0] for key, values in KEYS.items()}
        self.report, self.data = self.folder / "reports/s", self.folder / "data/first_study.csv"
        self.edit_study()

    def edit_study(self):
        key = self.random.choice([*KEYS])
        self.keys[key] = self.random.choice([v for v in KEYS[key] if v != self.keys[key]])
        lines = [f"{key}: {value}" for key, value in self.keys.items()]
        text = "data: data/first_study.csv\noutcomes: y\nmodels: x\n" + "\n".join(lines)
        (self.folder / "config/studies/s.yaml").write_text(text)

    def edit_config(self):
        (self.folder / "config/config.yaml").write_text(f"alpha: 0.0{self.random.randint(1, 9)}")

    def edit_data(self):
        data = pd.read_csv(self.data)
        data.assign(y=data.y + self.random.random() * data.x).to_csv(self.data, index=False)
        os.utime(self.data, (when := self.some_time(), when))

    def some_time(self):
        return time.time() + self.random.choice([-1e8, 0, 1e5])

    def some_file(self, folder):
        names = sorted(files_in(folder, "notes.txt", "mine.tex", ".replaced"))
        return folder / self.random.choice(names)

    def some_output(self):
        return self.some_file(self.folder / self.random.choice(["reports", "results"]))

    def restore(self):
        """As git or a sync tool would: a folder, or one file, with its old dates or new ones."""
        old = self.random.choice(self.copies)
        copy = self.random.choice([shutil.copy, shutil.copy2])
        part = old / self.random.choice(["reports", "reports", "results", ".snakemake"])
        for name in files_in(part) if self.random.random() < 0.6 else [self.some_file(part)]:
            target = self.folder / (part / name).relative_to(old)
            target.parent.mkdir(parents=True, exist_ok=True)
            copy(part / name, target)

    def overwrite(self):
        status = (path := self.some_output()).stat()
        path.write_bytes(path.read_bytes().replace(b"1", b"2"))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def delete(self):
        self.some_output().unlink()

    def redate(self):
        for _ in range(10):
            os.utime(self.some_output(), (when := self.some_time(), when))

    def forget(self):
        shutil.rmtree(self.folder / ".snakemake", ignore_errors=True)

    def link(self):
        if not self.report.is_symlink():
            self.report.symlink_to(self.report.rename(self.root / "shared folder"))

    def dry_run(self):
        before = files_in(self.folder, ".snakemake")
        snakemake(self.folder, "--dry-run", "--config", "alpha=0.5")
        assert files_in(self.folder, ".snakemake") == before

    def kill(self):
        """Soon after some job ends. The report must be the new one, or the old and so marked."""
        old, command = self.published(self.folder), ["snakemake", "--cores", "8"]
        how = self.random.choice([signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
        last, wait = self.random.choice(["[1/", "tables", "figures"]), self.random.random() / 5
        options = {"env": ENVIRONMENT, "stderr": subprocess.PIPE, "start_new_session": True}
        with subprocess.Popen(command, cwd=self.folder, text=True, **options) as process:
            if any(last in line for line in process.stderr):
                time.sleep(wait)
                os.killpg(process.pid, how)
            assert "Traceback" not in process.stderr.read()
        now, new = self.published(self.folder), self.published(self.clean())
        now = {name: content for name, content in now.items() if ".partial" not in name}
        assert now in (old, new)
        assert now == new or "Out of date" in (index := self.index()) or "failed" in index
        shutil.rmtree(self.folder / ".snakemake/locks", ignore_errors=True)

    def index(self):
        return (self.folder / "reports/index.html").read_text()

    @staticmethod
    def published(folder):
        return files_in(folder / "reports/s", "changes.html", "notes.txt", "mine.tex")

    def clean(self):
        """A fresh project with the same inputs, built."""
        inputs = [files_in(self.folder / part) for part in ("config", "data")]
        folder = self.root / f"clean {hash(str(inputs))}"
        if not folder.exists():
            made = shutil.ignore_patterns("reports", "results", "logs", ".snakemake")
            snakemake(shutil.copytree(self.folder, folder, ignore=made))
        return folder


def test_after_any_edits_restores_kills_and_dry_runs_a_run_equals_a_clean_one(tmp_path):
    project = Project(tmp_path, int(os.environ.get("FUZZ_SEED", 0)))
    edits = [project.edit_study, project.edit_study, project.edit_data, project.edit_config]
    accidents = [project.restore, project.restore, project.overwrite, project.delete]
    accidents += [project.redate, project.forget, project.link, project.dry_run]
    snakemake(project.folder)
    for name in MINE:
        (project.report / name).write_text("mine")
    for turn in range(ROUNDS):
        project.copies.append(shutil.copytree(project.folder, tmp_path / f"copy {turn}"))
        steps = (
            project.random.sample(edits, 2) + [project.kill] * (turn % 2) if turn % 5 < 4 else []
        )
        for step in steps + project.random.sample(accidents, 4):
            print(turn, step.__name__)
            step()
        snakemake(project.folder)
        clean = project.clean()
        assert project.published(project.folder) == project.published(clean)
        assert project.index() == (clean / "reports/index.html").read_text()
        assert [(project.report / name).read_text() for name in MINE] == ["mine", "mine"]
        assert project.report.is_symlink() == (tmp_path / "shared folder").exists()
    assert "Nothing to be done" in snakemake(project.folder).stderr
