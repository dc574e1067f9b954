import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
import zipfile

import numpy as np
import pandas as pd
import pytest
from jupyter import NOTEBOOKS, ROOT
from jupyter_client.kernelspec import get_kernel_spec

import emgwb
from emgwb.cli import main
from emgwb.kernel import own_kernel
from emgwb.workspace import lab_options


def test_estimate_fits_on_the_first_half_and_scores_the_second(short, tmp_path, capsys):
    emgwb.write(short, file := tmp_path / "arm.csv")
    out, saved = tmp_path / "out.csv", tmp_path / "e.json"
    assert main(["estimate", str(file), "--json", "--out", str(out), "--save", str(saved)]) == 0
    result, table = json.loads(capsys.readouterr().out), pd.read_csv(out).query("part == 'scored'")
    wanted = emgwb.estimator("recommended").fit(short.crop(0, 8)).predict(short).loc[8:]
    error = wanted - np.interp(wanted.index, short.time, short.angle)
    assert result["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)))
    assert result["r"] == pytest.approx(table.estimate_deg.corr(table.measured_deg))
    assert result["simulated"] and emgwb.load_estimator(saved).name == "recommended"
    assert main(["estimate", str(file), "--out", str(out)]) == 2


@pytest.mark.parametrize("file", ["curls/T456_10_1.csv.gz", "knee/N_TXT/1Nsen.txt"])
def test_estimate_on_real_files(real_data, capsys, file):
    assert main(["estimate", str(real_data / file), "--method", "dynamic-wamp", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["r2"] > 0.5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["estimate", "nothing.csv"], "not a file"),
        (["estimate", "simulated", "--method", "wamp"], "dynamic-wamp"),
        (["run", "03_window", "--out", "x"], "03_window_length"),
        (["run", "all"], "--out"),
        (["run", "--verify", "nowhere"], "Cannot read"),
    ],
)
def test_bad_input_is_a_message(words, message, capsys):
    assert main(words) == 2
    assert message in capsys.readouterr().err


def test_lab_never_overwrites_and_keeps_solutions_back(tmp_path, capsys):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    (tmp_path / "00_workbench.ipynb").write_text("mine")
    (tmp_path / "09_live.ipynb").unlink()
    assert "SOLUTION" not in (tmp_path / "labs/lab1_features.ipynb").read_text(encoding="utf-8")
    assert not (tmp_path / "solutions").exists()
    assert main(["lab", str(tmp_path), "--copy-only", "--solutions"]) == 0
    assert (tmp_path / "00_workbench.ipynb").read_text() == "mine"
    assert (tmp_path / "09_live.ipynb").exists() and len(list(tmp_path.glob("solutions/*"))) == 3
    assert "Kept your version of 00_workbench.ipynb." in capsys.readouterr().out


def test_the_users_options_replace_ours(tmp_path):
    options = lab_options(tmp_path, ["--ServerApp.ip=::1", "--port", "9000"])
    assert options[-3:] == ["--ServerApp.ip=::1", "--port", "9000"]
    assert "--ip=127.0.0.1" not in options and "--ip=127.0.0.1" in lab_options(tmp_path, [])


def test_the_server_wants_its_token(lab):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab.address}/api/kernelspecs")
    kernels = json.load(direct.open(f"{lab.address}/api/kernelspecs?token={lab.token}"))
    assert kernels["kernelspecs"]["python3"]["spec"]["argv"][0] == sys.executable


def test_a_kernel_registered_elsewhere_does_not_win(tmp_path, monkeypatch):
    (folder := tmp_path / "kernels/python3").mkdir(parents=True)
    (folder / "kernel.json").write_text('{"argv": ["other-python"], "display_name": "other"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    with own_kernel():
        assert get_kernel_spec("python3").argv[0] == sys.executable
    assert get_kernel_spec("python3").argv[0] == "other-python"


def test_a_wheel_carries_the_notebooks(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    code = "import emgwb.cli as c; print(c.__file__); c.main(['lab', 'work', '--copy-only'])"
    env = {**os.environ, "PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=env, text=True
    )
    assert printed.startswith(str(site))
    copied, shipped = ({p.name for p in f.rglob("*.ipynb")} for f in (tmp_path / "work", NOTEBOOKS))
    assert copied == shipped and (tmp_path / "work/data/simulated_elbow.csv").exists()
