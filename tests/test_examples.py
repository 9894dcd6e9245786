"""The examples in docstrings, the README and docs/ are true.

Python examples are doctests. In a `console` block, each line that starts with "$ " is run by the
shell and must print the lines below it, where "..." stands for anything.
"""

import ast
import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import subcount as sc
from docs import build_api

ROOT = Path(__file__).parent.parent
PACKAGE = Path(sc.__file__).parent
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if ">>> " in path.read_text("utf-8")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXTRAS = {
    "learn": "safetensors",
    "plot": "matplotlib",
    "pyg": "torch_geometric",
    "spark": "pyspark",
}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def needs(names):
    """Skip the test if one of these is a module whose extra is missing."""
    for name in EXTRAS.keys() & names:
        pytest.importorskip(EXTRAS[name])


def failures(text, names, origin):
    """Run the doctests in `text`. What they define stays in `names`."""
    test = doctest.DocTestParser().get_doctest(text, {}, origin.name, str(origin), 0)
    test.globs = names
    runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
    return runner.run(test, clear_globs=False).failed


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_docstrings(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    needs(parts)
    module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            assert not failures(ast.get_docstring(node) or "", {**vars(module), "sc": sc}, path)


def test_the_reference_is_current():
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == build_api.page()


# test_spark.py runs that page, as a process can have only one session.
@pytest.mark.parametrize("page", [p for p in PAGES if p.stem != "spark"], ids=lambda p: p.name)
def test_pages(page):
    check_page(page)


def check_page(page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\((?!\w+:)([^)#]+)", text):
        assert (page.parent / target).exists(), f"broken link to {target}"
    needs(re.findall(r"^(?:>>> )?from subcount(?:\.| import )(\w+)", text, re.MULTILINE))
    names = {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(block, names)
        elif language == "pycon":
            assert not failures(block, names, page)
        elif language == "console":
            for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                command, _, expected = example.partition("\n")
                found = shell(command)
                assert doctest.OutputChecker().check_output(expected, found, FLAGS), found


def shell(command):
    program = f'subcount() {{ {shlex.quote(sys.executable)} -m subcount "$@"; }}; '
    done = subprocess.run(
        ["sh", "-c", program + command],
        env={**os.environ, "PYTHONPATH": str(PACKAGE.parent)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return done.stdout
