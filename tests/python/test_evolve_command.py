"""`seamline evolve`, against closed forms."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

SOIL = "name,thickness (m),conductivity (W/mK),capacity (MJ/m3K)\n"
SOIL += "sand,0.4,1.5,2\nmore sand,1.6,1.5,2\n"
HOURS = np.arange(0, 24 * 12 + 0.1, 0.25)
AIR = 5 + 10 * np.sin(HOURS * np.pi / 12)
DATES = np.datetime64("2024-02-25T00:00") + (60 * HOURS).astype("timedelta64[m]")
RUN = ["evolve", "--layers", "soil.csv", "--start", "5", "--dt", "15min"]


def rows(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns))


@pytest.fixture
def soil(cli):
    Path("soil.csv").write_text(SOIL)
    Path("air.csv").write_text("time (h),air\n" + rows(HOURS, AIR))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("time (h),air\n" + rows(HOURS, AIR), "air.csv"),
        ("```csv\ntime (h),air\n" + rows(HOURS, AIR) + "\n```\n", "air.csv"),
        (
            "Station 7\n\ndays;T (°C)\n" + rows(HOURS / 24, AIR, between=";").replace(".", ","),
            "air.csv",
        ),
        (rows([f"{h} h" for h in HOURS], AIR), "air.csv"),
        ("date,wind,air\n" + rows(DATES, HOURS, AIR), "air.csv:air"),
        (rows([f"{d}:00+01:00".replace("T", " ") for d in DATES], AIR, between="\t"), "air.csv"),
    ],
    ids=["heading", "fenced", "commas", "cells", "dates", "zones"],
)
def test_a_daily_wave_goes_into_the_ground(cli, soil, text, name):
    Path("air.csv").write_text(text)
    cli(*RUN, "--left", f"dirichlet:{name}", "--nodes", 201, "--every", "1d", "-o", "u.npy")
    u, depth = np.load("u.npy"), np.linspace(0, 2, 201) * np.sqrt(np.pi / 86400 * 2e6 / 1.5)
    assert u.shape == (13, 1, 201)
    assert_allclose(u[-1, 0], 5 - 10 * np.exp(-depth) * np.sin(depth), atol=0.05)


def test_the_files_and_the_balance(cli, soil):
    words = [*RUN, "--until", "50min", "--left", "neumann:100", "--nodes", 5]
    (line,) = json.loads(cli(*words, "--json", "-o", "u.csv", "--plot", "u.svg").stdout)["lines"]
    assert line["inflow"] == pytest.approx([3e5, 0])
    assert line["content"] == pytest.approx([2e7, 2e7 + 3e5])
    written = list(csv.DictReader(Path("u.csv").read_text().splitlines()))
    assert [float(row["time"]) for row in written[::5]] == [0, 900, 1800, 2700, 3000]
    assert float(written[-5]["u"]) == line["u"][0]
    labels = set(ElementTree.parse("u.svg").getroot().itertext())
    assert {"depth (m)", "time (min)", "temperature (°C or K)", "sand", "more sand"} <= labels
    assert "300000 on the left" in cli(*words).stdout


def test_a_steady_start_stays(cli, soil):
    ends = ["--left", "dirichlet:2", "--right", "neumann:1.5", "--nodes", 3]
    cli(*RUN[:4], "steady", "--dt", "1d", "--until", "9d", *ends, "-o", "u.npy")
    assert_allclose(np.load("u.npy")[:, 0], [[2, 3, 4]] * 10)


def test_latent_heat_gives_stefans_front(cli):
    Path("t.csv").write_text(
        "thickness,k,capacity,latent heat,frozen k,frozen capacity\n1,1,1,100,2,1.8\n"
    )
    done = cli(
        "evolve",
        "--layers",
        "t.csv",
        "--start",
        0,
        "--dt",
        0.025,
        "--until",
        1,
        "--nodes",
        41,
        "--left",
        "dirichlet:-10",
        "--json",
    )
    assert json.loads(done.stdout)["lines"][0]["frozen_thickness"] == pytest.approx(
        0.6146864, abs=1e-3
    )


def test_arrays_and_a_line_that_fails(cli):
    np.save("c.npy", [[1.0], [-1.0]])
    done = cli(
        "evolve",
        "--gamma",
        1,
        "--capacity",
        "c.npy",
        "--nodes",
        3,
        "--f",
        2,
        "--start",
        0,
        "--dt",
        1,
        "--until",
        3,
        "-o",
        "u.npy",
        code=1,
    )
    assert done.stderr.count("line 1: capacity is -1") == 1
    assert_allclose(np.load("u.npy")[1:, :, 0], [[2, np.nan], [4, np.nan], [6, np.nan]])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("air.csv", "time,air\n0,1\n9,2\n", "no unit"),
        ("air.csv", "0h,1\n2h,2\n", "air.csv ends 7200 s after"),
        ("air.csv", "0h,1\n9h,2\n3h,2\n", "row 3: the time '3h' is not later"),
        ("air.csv", "01/02/2024,1\n02/02/2024,2\n", "row 1: '01/02/2024' is neither"),
        ("air.csv", "2023-02-28,1\n2023-02-29,2\n", "row 2"),
        ("air.csv", "t (d),a,b\n0,1,2\n1,1,2\n", "air.csv:HEADING"),
        ("air.csv", "t (d),a\n0,1\n1,NA\n", "row 3: 'NA' is not a finite number"),
        ("air.csv", "t (d),a\n0,\n1,2\n2,2\n", "row 2: it has no value"),
        ("air.csv", "2023-02-27,\n2023-02-28,1\n2023-03-01,2\n", "row 1: it has no value"),
        ("air.csv", "t (d),a (°F)\n0,1\n1,2\n", "Fahrenheit"),
        ("soil.csv", "thickness,conductivity\n1,1\n", "row 2: the layer needs a capacity"),
        ("soil.csv", "thickness,k,density,heat capacity\n1,1,1,1\n", "specific_heat= or capacity="),
    ],
)
def test_refusals(cli, soil, name, text, words):
    Path(name).write_text(text)
    assert words in cli(*RUN, "--until", "3h", "--left", "robin:9,air.csv", code=2).stderr


def test_the_series_is_not_overwritten(cli, soil):
    assert "overwrite" in cli(*RUN, "--left", "dirichlet:air.csv", "-o", "air.csv", code=2).stderr
