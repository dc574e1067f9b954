"""Lab 4's steps: the signal check, the poses, and the trials' files."""

import io
import threading
import zipfile

import numpy as np
import pytest
from boards import until

import emgwb
from emgwb import InputError
from emgwb.live import PracticeBoard, SerialPort, Session
from emgwb.live.browser import BrowserPort
from emgwb.live.potentiometer import from_poses, poses
from emgwb.live.protocol import Protocol, rehearse, signal_check
from emgwb.live.takes import Takes, anonymous
from emgwb.widgets.recorder import Recorder, my_trials

GUIDES = Protocol("K7", (1, 2), True).guides


def hum(x):
    return x + 60 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / 1000)


def noise(x):
    return x + np.random.default_rng(0).normal(0, 40, len(x))


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (np.copy, "The signal is good"),
        (hum, "Hum at 50 Hz"),
        (noise, "12 dB are needed"),
        (lambda x: (512 + 6 * (x - 512)).clip(0, 1023), "Lower the gain"),
        (lambda x: 0 * x + 1023, "never changes"),
        (lambda x: np.abs(x - 512), "already rectified"),
    ],
)
def test_the_signal_check_names_what_to_mend(spoil, said):
    x = PracticeBoard().perform(GUIDES["check"])[:, 0]
    good, words = signal_check(emgwb.Recording(spoil(x), 1000))
    assert said in words and good == (spoil is np.copy)


def test_the_target_is_half_a_cosine_from_turn_to_turn():
    times = np.linspace(0, 42, 500)
    moving = (times > 4) & (times < 40)
    cosine = np.where(moving, 65 - 65 * np.cos(2 * np.pi * (times - 4) / 6), 0)
    np.testing.assert_allclose(GUIDES["light"].angle(times), cosine, atol=1e-9)
    assert GUIDES["holds"].angle([7, 8.9, 12]).tolist() == [65, 65, 130]


def posed(reading):
    guide = poses([10, 100])
    times = np.arange(0, guide.seconds, 0.01)
    return from_poses(emgwb.Recording(0 * times, 100, reading(guide.angle(times), times)), guide)


def test_two_poses_give_degrees_whichever_way_the_potentiometer_turns():
    for slope in (3, -3):
        made = posed(lambda angle, _: 500 + slope * angle)  # noqa: B023
        np.testing.assert_allclose(
            made.angle(500 + slope * np.array([0, 140])), [0, 140], atol=1e-9
        )


@pytest.mark.parametrize(
    ("reading", "said"),
    [
        (lambda angle, t: 512 + np.sin(9 * t), "about the same"),
        (lambda angle, t: 3 * angle + 30 * np.sin(9 * t), "Keep still"),
    ],
)
def test_poses_that_give_no_line_are_refused(reading, said):
    with pytest.raises(InputError, match=said):
        posed(reading)


@pytest.mark.parametrize("code", ["", "Anna", "anna1", "20261234", "../K7", "K7/1"])
def test_a_name_or_a_path_is_no_code(code):
    with pytest.raises(InputError, match="never your name"):
        anonymous(code)


def test_a_redo_keeps_the_earlier_take_out_of_the_studies_and_the_archive(tmp_path):
    takes, trials = Takes(tmp_path / "K7"), rehearse(0)
    takes.keep("light", trials["heavy"])
    takes.keep("light", trials["light"])
    (rec,) = emgwb.datasets.load_all(tmp_path)
    assert np.array_equal(rec.emg, trials["light"].emg)
    earlier = emgwb.read(tmp_path / "K7/__other_takes/light-1.npz")
    assert np.array_equal(earlier.emg, trials["heavy"].emg)
    assert zipfile.ZipFile(io.BytesIO(takes.archive())).namelist() == ["K7/light.npz"]


def test_without_a_potentiometer_a_trial_is_paced_and_a_still_arm_is_set_aside(board, tmp_path):
    session = Session(SerialPort(board.port, 1000))
    view = Recorder(session, Protocol("K7", (1, 2), False), Takes("K7"))
    assert "Poses" not in view.buttons
    emg, angle = PracticeBoard(1, angle="degrees").perform(GUIDES["light"]).T
    still = np.random.default_rng(0).normal(512, 2, len(emg))
    for step, sent in {"Light": emg, "Heavy": still}.items():
        view.buttons[step].click()
        board.send(b"\n" + b"".join(b"%d\n" % value for value in sent))
        until(lambda: session.followed)
        view.refresh()
    assert "hardly changes" in view.status.value and view.takes.done() == ["light"]
    assert len(emgwb.read("K7/__other_takes/heavy-1.npz").emg) == len(emg)
    light = emgwb.read("K7/light.npz")
    assert light.paced and np.sqrt(np.nanmean((light.angle - angle) ** 2)) < 12


@pytest.mark.parametrize("threads", [True, False])
def test_an_unplugging_in_a_trial_keeps_its_samples_and_allows_a_redo(threads, board, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    if not threads:
        monkeypatch.setattr(threading.Thread, "start", refuse)
    port = BrowserPort(1000)
    view = Recorder(Session(port), Protocol("K7", (1, 2), False), Takes("K7"))
    view.connect._receive(None, {"state": "connected"}, [])
    view.buttons["Light"].click()
    view.connect._receive(None, {"time": 1}, [b"\n1\n2\n3\n"])
    view.connect._receive(None, {"state": "unplugged"}, [])
    # The page asks for frames only while the clock plays.
    until(lambda: not view._clock.playing or view.refresh())
    assert "unplugged" in view.status.value and not view.buttons["Light"].disabled
    assert emgwb.read("K7/__other_takes/light-1.npz").emg.ravel().tolist() == [1, 2, 3]


def test_the_recorder_warns_of_mains_power_and_of_a_sketch_that_does_not_fit(board):
    port = BrowserPort(1000)
    view = Recorder(Session(port), Protocol("K7", (1, 2), False), Takes("K7"))
    for charging in (True, False):
        view.connect._receive(None, {"mains": charging}, [])
        assert ("not isolated" in view.connection.value) == charging
    view.connect._receive(None, {"state": "connected"}, [])
    for second, lines in enumerate([b"\n1\n", b"1,2\n"]):
        assert "potentiometer = True" not in view.status.value
        view.connect._receive(None, {"time": second}, [lines])
        until(lambda: view.session.samples.count > second)  # noqa: B023
        view.refresh()
    assert "potentiometer = True reads two" in view.status.value
    for second, piece in enumerate([b"3\n", b"4"], start=2):  # a good line, and half of the next
        view.connect._receive(None, {"time": second}, [piece])
    until(lambda: port._now == 3 and view.session.samples.count == 3)
    view.refresh()
    assert "potentiometer = True" not in view.status.value


def test_the_analysis_takes_ones_own_trials_only_when_all_are_there(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for count, (step, rec) in enumerate(rehearse(5).items()):
        assert my_trials(code="k7")[0].name == "SIM0 light"
        assert f"recorded {count} of your 3" in capsys.readouterr().out
        Takes("my_arm/K7").keep(step, rec)
    assert my_trials(code="k7")[0].name == my_trials("my_arm/K7")[0].name == "SIM5 light"
