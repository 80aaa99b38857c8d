"""Every example in the manual and in the docstrings runs, and gives what it shows."""

import doctest
import importlib
import linecache
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import xlra

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [m.name for m in pkgutil.walk_packages(xlra.__path__, "xlra.") if "__" not in m.name]

pytestmark = pytest.mark.filterwarnings("ignore::xlra.XlraWarning")


def fenced(page, language):
    pattern = rf"^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if fenced(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
@pytest.mark.usefixtures("folder")
def test_python_examples(page):
    text = "\n".join(fenced(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=OPTIONS).run(examples)
    assert result.attempted
    assert not result.failed


@pages_with("console")
@pytest.mark.usefixtures("folder")
def test_commands(page):
    for example in re.split(r"^\$ ", "".join(fenced(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        run = subprocess.run(
            [sys.executable, "-X", "utf8", "-m", *shlex.split(command)],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert run.returncode == (2 if "Error:" in shown else 0), f"{command}\n{run.stdout}"
        if shown.strip():
            checker = doctest.OutputChecker()
            assert checker.check_output(shown, run.stdout, OPTIONS), f"{command}\n{run.stdout}"


def test_docstring_examples():
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner(optionflags=OPTIONS)
    found = [test for name in MODULES for test in finder.find(importlib.import_module(name))]
    # Each run looks at every source file read so far, which takes minutes where files are slow.
    linecache.clearcache()
    results = [runner.run(test) for test in found if test.examples]
    assert sum(result.attempted for result in results) > 20
    assert not sum(result.failed for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_loads():
    assert all(getattr(xlra, name) is not None for name in xlra.__all__)
