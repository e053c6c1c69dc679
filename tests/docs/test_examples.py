"""Runs the examples of each doc, in order, in an empty folder.

In a `console` block each `$` line is a command. The lines below it must be whole lines of its output, in
order, with `...` for what is cut. `# exits N` gives a status other than 0. A titled block is a file. `python`
blocks are run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.preloaded import preloaded_fxfix

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search(r"^```(console|python)", page.read_text(), re.MULTILINE)]


def shows(output, expected):
    """Whether the expected lines are among those printed, in order. The widths of columns do not count."""
    printed = (" ".join(line.split()) for line in output.splitlines())
    patterns = (
        ".*".join(re.escape(" ".join(part.split())) for part in line.split("...")) for line in expected
    )
    return all(any(re.fullmatch(pattern, line) for line in printed) for pattern in patterns)


def commands(block):
    for chunk in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *expected = chunk.splitlines()
        status = re.search(r"# exits (\d+)$", command)
        yield command, int(status[1]) if status else 0, [line for line in expected if line.strip(" .")]


@pytest.fixture(scope="module")
def preloaded():
    with preloaded_fxfix() as folder:
        yield folder


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_examples_do_what_the_page_says(page, tmp_path, preloaded):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FXFIX_")}
    environment["PYTHONUNBUFFERED"] = "1"  # Results and warnings then come in a terminal's order.
    environment["PIP_NO_BUILD_ISOLATION"] = "false"  # This turns isolation off, so pip needs no network.
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    if page.name != "README.md":  # The README's commands start the installed program itself.
        environment["PATH"] = f"{preloaded}{os.pathsep}{environment['PATH']}"

    def run(*arguments):
        return subprocess.run(
            arguments,
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    script = ""
    for language, title, body in BLOCK.findall(page.read_text()):
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(body)
        elif language == "python":
            # A later block may use the names of an earlier one.
            script += body
        elif language == "console":
            for command, status, expected in commands(body):
                done = run("bash", "-o", "pipefail", "-c", command)
                assert done.returncode == status, f"{command}\n{done.stdout}"
                assert shows(done.stdout, expected), "\n".join([command, *expected, "printed:", done.stdout])
    if script:
        done = run(sys.executable, "-c", script)
        assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        headings = (
            re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor and target.exists() else []
        )
        anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page_but_its_own_place_in_the_site():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == ["index.md"]
