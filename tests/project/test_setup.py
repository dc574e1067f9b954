"""Set-up goes on without an optional reader, and every hint to install something can work."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from jupyter import ROOT

import emgwb
from emgwb import site
from emgwb.studies.shared.sweep import sweep

EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize("target", [".venv/.lab", ".venv/.dev"])
def test_make_goes_on_where_a_reader_has_no_wheel(target, tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (scripts := tmp_path / ".venv/bin").mkdir(parents=True)
    (scripts / "pip").touch()
    # This pip fails on h5py, and on whatever needs it.
    failing = "*' h5py'|*' pymatreader'|*formats*|*dev]*"
    script = f'#!/bin/sh\ncase "$*" in {failing}) exit 1;; esac\necho "$*" >> installed\n'
    (scripts / "python").write_text(script)
    (scripts / "python").chmod(0o755)
    done = subprocess.run(["make", target], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "without h5py" in done.stdout
    installed = {line.split()[-1] for line in (tmp_path / "installed").read_text().splitlines()}
    readers = {re.split("[>=]", need)[0] for need in EXTRAS["formats"]}
    assert readers - installed == {"h5py", "pymatreader"}


def test_no_way_of_setting_up_needs_an_optional_reader():
    assert "formats" not in (ROOT / "environment.yml").read_text() + str(EXTRAS["test"])
    assert "[formats]" not in (ROOT / "README.md").read_text(encoding="utf-8")


def test_a_hint_names_packages_that_are_on_an_index(tmp_path, monkeypatch):
    for module in ("h5py", "dask"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(site, "find_spec", lambda name: None)
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(600))
    for action, package in [
        (lambda: emgwb.read(tmp_path / "a.h5"), '"h5py"'),
        (lambda: sweep(dict, [{}], jobs="dask"), '"dask[distributed]"'),
        (lambda: site.build(tmp_path / "site"), '"jupyterlite-pyodide-kernel==0.6.1"'),
    ]:
        hint = str(pytest.raises(emgwb.InputError, action).value).rpartition("with: ")[2]
        assert hint.startswith(sys.executable) and hint.endswith(package)
        assert "emgwb" not in hint.partition("pip install")[2]


def test_every_benchmark_can_be_imported():
    # The peer runs in another library's environment.
    names = [path.stem for path in ROOT.glob("benchmarks/*.py") if path.stem != "libemg_peer"]
    code = f"import {', '.join(names)}"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "benchmarks", check=True)
