import io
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
from emgwb.workspace import lab_options
from emgwb.workspace.kernel import own_kernel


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


def test_estimate_takes_every_option_of_read(short, tmp_path, capsys):
    np.savetxt(emg := tmp_path / "emg.txt", short.emg)
    np.savetxt(volts := tmp_path / "volts.txt", 0.5 + short.angle[100::10] / 45)
    words = ["estimate", str(emg), "--method", "dynamic-wamp", "--emg", "0", "--json"]
    assert main(words) == 2 and "give fs= as --fs" in capsys.readouterr().err
    words += ["--fs", "1000", "--angle-file", str(volts), "--angle-fs", "100", "--decimal", "."]
    words += ["--angle-offset-s", "0.1", "--encoding", "ascii", "--out", str(tmp_path / "out.csv")]
    assert main([*words, "--calibration", "0.5", "0", "2.5", "90"]) == 0
    table = pd.read_csv(tmp_path / "out.csv")[1:-1]
    truth = np.interp(table.time_s, short.time, short.angle)
    np.testing.assert_allclose(table.measured_deg, truth, atol=0.2)
    with pytest.raises(SystemExit):
        main(["estimate", "--help"])
    shown = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')} " in shown for name in emgwb.readers.OPTIONS)


def test_estimate_says_what_is_wrong_and_what_it_scored(short, tmp_path, capsys):
    angle = np.where((short.time >= 10) & (short.time < 12), np.nan, short.angle)
    clipped = short.emg[:, 0].clip(*np.percentile(short.emg[:, 0], [1, 99]))
    for name, values in {"biceps (mV)": clipped, "angle (deg)": angle}.items():
        table = pd.DataFrame({"time (s)": short.time, name: values})
        table.to_csv(tmp_path / f"{name[:5]}.csv", index=False)
    files = [str(tmp_path / name) for name in ("bicep.csv", "angle.csv")]
    assert main(["estimate", *files, "--method", "dynamic-wamp"]) == 0
    shown = capsys.readouterr().out
    assert "problem, clipping (biceps)" in shown and "Only 60 of 80 windows" in shown
    account = emgwb.read(files).account
    assert account and all(sentence in shown for sentence in account)


def test_estimate_warns_when_the_emg_changes_after_the_calibration(short, tmp_path, capsys):
    louder = short.emg * np.where(short.time < 8, 1, 20)[:, None]
    emgwb.write(short.replace(emg=louder), file := tmp_path / "arm.npz")
    assert main(["estimate", str(file)]) == 0
    assert "calibration" in capsys.readouterr().err


def test_an_error_against_a_pace_is_not_called_accuracy(short, tmp_path, capsys):
    emgwb.write(short.replace(angle=None), file := tmp_path / "arm.npz")
    words = ["estimate", str(file), "--pace", "4", "--range", "0", f"{short.angle.max():.0f}"]
    assert main([*words, "--out", str(tmp_path / "out.csv")]) == main([*words, "--json"]) == 0
    shown = capsys.readouterr().out
    assert "Difference from the pace" in shown and "rmse" not in shown.lower()
    table = pd.read_csv(tmp_path / "out.csv")
    assert "measured_deg" not in table
    assert (
        table.estimate_deg.corr(pd.Series(np.interp(table.time_s, short.time, short.angle))) > 0.8
    )


def test_output_survives_a_windows_code_page(short, tmp_path, monkeypatch):
    emgwb.write(short.replace(name="肌电"), file := tmp_path / "肌电.csv")
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["estimate", str(file), "--method", "constant"]) == 0
    assert main(["lab", str(tmp_path / "肌电"), "--copy-only"]) == 0
    assert main(["data", "get", "肌电"]) == 2
    assert b"RMSE" in sys.stdout.buffer.getvalue()


def test_help_imports_no_command(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "emgwb", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "site" in shown.stdout and "emgwb.cli" in shown.stderr
    assert not any(name in shown.stderr for name in ("nbformat", "plotly", "pooch", "cli.estimate"))


@pytest.mark.parametrize("file", ["curls/T456_10_1.csv.gz", "knee/N_TXT/1Nsen.txt"])
def test_estimate_on_real_files(real_data, capsys, file):
    assert main(["estimate", str(real_data / file), "--method", "dynamic-wamp", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["r2"] > 0.5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["estimate", "nothing.csv"], "not a file"),
        (["estimate", "simulated", "--method", "wamp"], "dynamic-wamp"),
        (["estimate", "simulated", "--pace", "6"], "--range"),
        (["estimate", "simulated", "--calibration", "1", "2"], "two readings"),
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
    assert (tmp_path / "09_live.ipynb").exists() and len(list(tmp_path.glob("solutions/*"))) == 4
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
