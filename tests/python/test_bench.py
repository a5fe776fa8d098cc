"""The benchmark's rows and formats. No test looks at a time."""

import csv
import json
import os
import subprocess
import sys

SMALL = ["bench", "--nodes", "33,64", "--lines", 50, "--repeats", 1]


def test_every_peer_solves_the_same_problem(cli):
    printed = cli(
        *SMALL, "--layout", "contiguous,interleaved", "--interfaces", "0,8", "--json"
    ).stdout
    run = json.loads(printed)
    assert run["machine"]["isa"] in ("baseline", "avx2", "avx512")
    assert len(run["rows"]) == 8
    for row in run["rows"]:
        assert (row["thomas_error"] is None) == (row["layout"] == "contiguous")
        assert max(row[f"{peer}error"] or 0 for peer in ("", "ptsv_", "gtsv_", "thomas_")) < 1e-11


def test_every_method_on_every_back_end(cli):
    printed = cli(
        *SMALL,
        "--method",
        "direct,red-black,gauss-seidel",
        "--backend",
        "cpu,opencl,resident",
        "--csv",
    )
    rows = list(
        csv.DictReader(row for row in printed.stdout.splitlines() if not row.startswith("#"))
    )
    assert len(rows) == 18
    assert all(float(row["error"]) < 1e-9 < float(row["first_call_seconds"]) for row in rows)


def test_python_peers_and_plots(cli, root, tmp_path):
    printed = subprocess.check_output(
        [sys.executable, root / "bench/python_peers.py", "--lines", "40"], text=True
    )
    assert "SciPy" in printed
    (tmp_path / "rows.json").write_text(cli(*SMALL, "--json").stdout)
    subprocess.run([sys.executable, root / "bench/plots.py", "rows.json", "."], check=True)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [
        "contrast.png",
        "throughput.png",
    ]


def test_scaling(build, root):
    printed = subprocess.check_output(
        [sys.executable, root / "bench/scaling.py", "--rows=200", "--values=5000", "--repeats=1"],
        env={**os.environ, "PATH": f"{build}/bin"},
        text=True,
    )
    assert printed.count("times the time") == 2


def test_the_sweeps_with_workloads_of_their_own(cli):
    """Each fails if Seamline and its peer disagree."""
    for sweep, lines, only, count in (
        ("columns", 1024, "10", 24),
        ("zebra", 9, "3D", 3),
        ("physics", 130, "", 4),
        ("features", 70, "contiguous", 13),
    ):
        printed = cli(
            "bench", "--sweep", sweep, "--lines", lines, "--only", only, "--repeats", 1, "--json"
        )
        assert len(json.loads(printed.stdout)["rows"]) == count


def test_grid_peers(build, root):
    command = [sys.executable, root / "bench/grid_peers.py", "--unknowns=3000", "--repeats=1"]
    env = os.environ | {"PATH": f"{build}/bin:{os.environ['PATH']}"}
    assert subprocess.check_output(command, env=env, text=True).count(" steps\n") == 8


def test_curved_interfaces(root, tmp_path):
    script, plot = root / "bench/curved_interfaces.py", tmp_path / "errors.png"
    command = [sys.executable, script, "--sizes=2", "--repeats=1", f"--plot={plot}"]
    assert subprocess.check_output(command, text=True).count("times as long") == 4
    assert plot.exists()
