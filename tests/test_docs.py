import re
import sys

import pytest
from projects import run
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def test_the_tutorial_runs_from_download_to_table(tmp_path):
    (tmp_path / "harflow").symlink_to(ROOT)
    printed = run(tmp_path, "bash", "-ec", "".join(blocks("docs/tutorial.md", "sh"))).stdout
    assert "0.467" in printed and r"\toprule" in printed and "1 row added: 2001-01" in printed


def test_the_python_examples_run():
    script = "".join(blocks("README.md", "python") + blocks("docs/python.md", "python"))
    assert "rejection_rate" in run(ROOT, sys.executable, "-c", script).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
