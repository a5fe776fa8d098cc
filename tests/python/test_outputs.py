"""What the command prints and writes."""

import csv
import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

LONG_RUN = ["solve", "--gamma", "1", "--f", "f.npy", "--nodes", "200"]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_summary(cli, root):
    done = cli(
        "solve",
        "--layers",
        root / "examples" / "wall.csv",
        "--left",
        "dirichlet:20",
        "--right",
        "robin:25,-5",
    )
    flux = -25 / (0.015 / 0.57 + 0.1 / 1.13 + 0.09 / 0.035 + 0.18 + 0.1025 / 0.77 + 1 / 25)
    assert done.stdout.count(f"{flux:.7g}") == 8
    assert "mineral wool | brick" in done.stdout
    assert done.stderr == ""


def test_csv(cli):
    problem = [
        "solve",
        "--gamma",
        "layers:1,3",
        "--interfaces",
        "0.5",
        "--jump",
        "1",
        "--right",
        "dirichlet:5",
        "--nodes",
        "4",
        "--derivatives",
    ]
    cli(*problem, "-o", "u.csv", "--interface-u", "sides.csv", "--interface-flux", "q.csv")
    assert [float(row["u"]) for row in rows_of("u.csv")] == pytest.approx([0, 2, 13 / 3, 5])
    assert [float(row["du"]) for row in rows_of("u.csv")] == pytest.approx([6, 6, 2, 2])
    assert [
        float(rows_of("sides.csv")[0][key]) for key in ("x", "u_left", "u_right")
    ] == pytest.approx([0.5, 3, 4])
    assert float(rows_of("q.csv")[0]["flux_right"]) == pytest.approx(6)
    assert cli(*problem, "-o", "-").stdout == Path("u.csv").read_text()


def test_labels_stay_text(cli):
    labels = ["=1+1", "@SUM(A1)", "-2+3", '<script>&"x"', "-5"]
    with open("wall.csv", "w", newline="") as file:
        rows = [[label, label, 1, gamma] for label in labels for gamma in (1, 2)]
        csv.writer(file).writerows([["line", "name", "thickness", "gamma"], *rows])
    cli("solve", "--layers", "wall.csv", "--nodes", 2, "-o", "u.csv", "--plot", "u.svg")
    assert [row["line"] for row in rows_of("u.csv")[::2]] == [
        "'=1+1",
        "'@SUM(A1)",
        "'-2+3",
        *labels[3:],
    ]
    picture = ElementTree.parse("u.svg").getroot()
    assert not [node for node in picture.iter() if node.tag.endswith("script")]
    assert all(label in "".join(picture.itertext()) for label in labels)


@pytest.fixture
def old_output(cli):
    np.save("f.npy", np.ones((40_000, 1)))
    for name in ("u.csv", "u.npy"):
        Path(name).write_text("old")
    yield
    assert sorted(os.listdir()) == ["f.npy", "u.csv", "u.npy"]
    assert Path("u.csv").read_text() == Path("u.npy").read_text() == "old"


@pytest.mark.parametrize("name", ["u.csv", "u.npy"])
def test_no_room_leaves_the_old_file(cli, old_output, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    assert f"{name}: cannot write it" in cli(*LONG_RUN, "-o", name, code=2, preexec_fn=limit).stderr


def test_one_output_that_fails_leaves_all_the_old_files(cli, old_output):
    said = cli("solve", "--gamma", 1, "-o", "u.npy", "--flux", "/dev/full", code=2).stderr
    assert "No space left" in said
    cli("solve", "--gamma", 1, "-o", "u.npy", "--flux", "nowhere/q.npy", code=2)


def test_bad_input_leaves_the_old_file(cli, old_output):
    cli("solve", "--layers", "f.npy", "-o", "u.npy", code=2)
    assert "nothing is written" in cli("solve", "--gamma", -1, "-o", "u.csv", code=1).stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file(cli, old_output, number):
    running = subprocess.Popen(
        [cli.path, *LONG_RUN, "-o", "u.csv"],
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    while running.poll() is None and not any(p.stat().st_size for p in Path().glob(".seamline-*")):
        time.sleep(0.001)
    running.send_signal(number)
    assert running.wait() == -number


def test_progress_shows_on_a_terminal_only(cli):
    np.save("f.npy", np.ones((20_000, 1)))
    ours, theirs = pty.openpty()
    running = subprocess.Popen([cli.path, *LONG_RUN, "-o", "u.csv"], stderr=theirs)
    while running.poll() is None and not list(Path().glob(".seamline-*")):
        time.sleep(0.001)
    running.send_signal(signal.SIGSTOP)  # so that the run is long on any machine
    time.sleep(1.2)
    running.send_signal(signal.SIGCONT)
    assert running.wait() == 0
    os.set_blocking(ours, False)
    assert b"solving" in os.read(ours, 1000)
    done = cli(*LONG_RUN, "-o", "u.csv")
    assert done.stdout == done.stderr == ""


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("solve", "give --layers"),
        ("sovle", "unknown command"),
        ("solve --gamma 1 --colour red", "--colour"),
        ("solve --gamma 1 --nodes 1", "--nodes"),
        ("solve --gamma 1 --nodes 99999999999999999999", "--nodes"),
        ("solve --gamma 1 --left robin:25", "robin:H,AMBIENT"),
        ("solve --gamma 1,5", "decimal with a point"),
        ("solve --gamma 1 -o u.xlsx", ".npy or .csv"),
        ("solve --gamma 1 --backend opencl --device 99", "device"),
    ],
)
def test_bad_usage(cli, words, said):
    assert said in cli(*words.split(), code=2).stderr


def test_help_and_devices(cli):
    for command in ("", "solve", "verify", "bench"):
        assert "Examples:" in cli(*command.split(), "--help").stdout
    assert "opencl 0:" in cli("devices").stdout
    assert (
        "no OpenCL platform" in cli("devices", env=os.environ | {"OCL_ICD_VENDORS": "none"}).stdout
    )


@pytest.mark.parametrize("name", ["w.csv", "./w.csv", "soft.csv", "hard.csv", "here/w.csv"])
def test_an_output_never_replaces_an_input(cli, name):
    table = "thickness,gamma\n1,2\n"
    Path("w.csv").write_text(table)
    os.symlink("w.csv", "soft.csv")
    os.link("w.csv", "hard.csv")
    os.symlink(".", "here")
    done = cli("solve", "--layers", "w.csv", "-o", "u.csv", "--flux", name, code=2)
    assert "would overwrite the input w.csv" in done.stderr
    assert Path("w.csv").read_text() == table
    assert not Path("u.csv").exists()


@pytest.mark.parametrize("name", ["./u.csv", "dangling.csv", "here/u.csv"])
def test_two_outputs_are_never_one_file(cli, name):
    os.symlink("u.csv", "dangling.csv")
    os.symlink(".", "here")
    assert "two outputs" in cli("solve", "--gamma", 1, "-o", "u.csv", "--flux", name, code=2).stderr
    assert sorted(os.listdir()) == ["dangling.csv", "here"]
