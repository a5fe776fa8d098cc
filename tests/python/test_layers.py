"""What the command makes of the layer tables that people have, and what it says of them."""

import csv
import json
import resource
from pathlib import Path

import numpy as np
import pytest

TABLES = Path(__file__).parents[1] / "tables"
EXPECTED = {
    row[0]: row[1]
    for row in list(csv.reader((TABLES / "expected.csv").read_text().splitlines()))[1:]
}
WALL = "layer,thickness,conductivity\nplaster,0.013,0.5\nwool,0.1,0.04\nbrick,0.1,0.8\n"
OWN = (TABLES / "own_resistance.csv").read_text()
SEEDS = {name: (TABLES / name).read_text() for name in EXPECTED} | {
    "dates": "time,air (°C)\n2024-02-28,1\n2024-02-29T06:00Z,2\n",
    "hours": "t (h);T\n0;1,5\n1,5;2\n",
    "ice": "thickness,k,density,specific heat,latent heat (kJ/kg),ratio\n1,2,900,2000,334,1\n",
}


@pytest.fixture
def solve(cli):
    def run(text, *more, code=0):
        Path("t.csv").write_text(text)
        done = cli("solve", "--layers", "t.csv", "--json", *more, code=code)
        run.said = done.stderr
        return json.loads(done.stdout)["lines"] if code < 2 else done.stderr

    return run


def resistances(lines):
    return pytest.approx([line["resistance"] for line in lines], rel=1e-8)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_samples(solve, name):
    if EXPECTED[name] == "refused":
        assert "t.csv, row" in solve(SEEDS[name], code=2)
        return
    lines = solve(SEEDS[name], "--left", "dirichlet:1")
    assert [float(value) for value in EXPECTED[name].split()] == resistances(lines)
    assert [-1 / line["flux"][1] for line in lines] == resistances(lines)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        *(
            (spelling, 1)
            for spelling in (
                "W/mK",
                "W/(m·K)",
                "W/m/K",
                "W m-1 K-1",
                "W/m°C",
                "W/m.K",
                "W/MK",
                "WmK",
                "W*m^-1*K^-1",
                "W (m K)^-1",
                "J/(s m K)",
                "watts per metre kelvin",
                "W/m-deg C",
                "W m^{-1} K^{-1}",
                "S/m",
                "m²/s",
            )
        ),
        ("mW/(m K)", 1e-3),
        ("W/cmK", 100),
        ("W/mmK", 1e3),
        ("kcal/(m h °C)", 1.163),
        ("cal/s/cm/K", 418.68),
        ("Btu/(h ft °F)", 1.730734666),
        ("BTU/hr-ft-F", 1.730734666),
        ("Btu in/(hr ft^2 degF)", 0.1442278889),
        ("Btu/(h·ft²·°F/in)", 0.1442278889),
        ("m/day", 1 / 86400),
        ("ft/d", 0.3048 / 86400),
        ("cm/hr", 0.01 / 3600),
        ("µm/s", 1e-6),
        ("m s⁻¹", 1),
        ("mm2/s", 1e-6),
        ("10^-6 m2/s", 1e-6),
        ("mS/cm", 0.1),
    ],
)
def test_units_are_parsed(solve, unit, size):
    assert [1 / size] == resistances(solve(f"thickness;k [{unit}]\n1;1\n"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("thickness (kg),k\n1,1\n", "wrong dimension"),
        ("thickness,k (W/m2K)\n1,1\n", "wrong dimension"),
        ("thickness,k (W/mK),contact resistance (s/m)\n1,1,1\n1,1,0\n", "wrong dimension"),
        ("THICKNESS,K,F (MW/M3)\n1,1,1\n", "more than one size"),
        (WALL + "Gesamt,0.213,\n", "--totals"),
        (WALL + "all of it,0.213,0.0803\n", "--totals"),
        (OWN + "R_T,,,2.651\n", "--totals"),
        (
            OWN.replace(",2.5", ",0.3"),
            "--map 'layer_resistance=Resistance (m2K/W)' or --map 'contact",
        ),
        ("thickness,k,R\n0.1,1,0.5\n", "layer's own or a contact's"),
        ("top,bottom,k\n0,2,1\n1,3,1\n", "overlap from 1 to 2"),
        ("Dicke,WLF\n1,1\n", "--map"),
    ],
)
def test_what_could_be_misread_is_refused(solve, text, words):
    assert words in solve(text, code=2)


@pytest.mark.parametrize(
    "text",
    [
        *(
            OWN.replace("Resistance", word)
            for word in ("R-value", "Thermal resistance", "RSI", "R")
        ),
        *(
            f"thickness,k,f\n0.013,0.5,{mark}\n0.1,0.04,1\n0.1,0.8,{mark}\n"
            for mark in ("n/a", "-", "—", "NaN", "null")
        ),
        *(WALL.replace("0.04", number) for number in ("4 x 10^-2", "4·10−2", "4E–2")),
        WALL.replace("thickness,conductivity", "Thickness d (m),Thermal conductivity λ [W/mK]"),
        "+---+---+\n| thickness | k |\n+===+===+\n| 0.013 | 0.5 |\n"
        "+---+---+\n| 0.1 | 0.04 |\n| **0.1** | 0.8 |\n+---+---+\n",
        "┌──┬──┐\n│ thickness │ k │\n├──┼──┤\n│ 0.013 │ 0.5 │\n"
        "│ 0.1 │ 0.04 │\n│ 0.1 │ 0.8 │\n└──┴──┘\n",
        "thickness  k\n---------  ----\n0.013      0.5\n0.1        0.04\n0.1        0.8\n",
        "\\toprule\nthickness & k \\\\\n\\midrule\n"
        "0.013 & 0.5 \\\\\n0.1 & 0.04 \\\\\n0.1 & 0.8 \\\\ \\hline\n",
        "from (mm),to (mm),k\n213,200,0.5\n200,100,0.04\n100,0,0.8\n",
        "thickness,R\n0.013,0.026\n0.1,2.5\n0.1,0.125\n",
    ],
)
def test_other_spellings_of_one_wall(solve, text):
    assert resistances(solve(text)) == [2.651]


@pytest.mark.parametrize(
    ("text", "resistance"),
    [
        ("thickness,gamma,resistance\n0.1,1,0.1\n0.2,2,\n", 0.3),
        ("thickness,gamma\n1,1\n1,2\n2,4\n", 2),
        ("thickness,gamma\n1,1\n1,1\n2,1\n", 4),
        ("type,thickness,gamma,density,top\nskin,1,1,heavy,x\ncore,1,1,3,\ncore,1,1,,\n", 3),
        ("thickness,diffusivity,density (cubits)\n1,2,3\n", 0.5),
    ],
)
def test_what_the_release_read_rightly_means_the_same(solve, text, resistance):
    assert [resistance] == resistances(solve(text))


def test_flags_settle_what_is_in_doubt(solve):
    assert resistances(solve(SEEDS["totals_row.csv"], "--totals", "skip")) == [2.651]
    assert resistances(solve(SEEDS["totals_row.csv"], "--totals", "layer")) == [
        2.651 + 0.213 / 0.08035
    ]
    assert resistances(solve(OWN, "--map", "contact_resistance=Resistance")) == [2.651 + 2.526]
    assert resistances(solve(SEEDS["two_units.csv"], "--map", "thickness (mm)=thickness")) == [
        2.526
    ]
    assert resistances(solve(SEEDS["two_walls.csv"], "--map", "ignore=wall")) == [7.75]
    assert resistances(solve(SEEDS["two_walls.csv"].replace("wall", "Bauteil"))) == [2.625, 5.125]
    assert "--map 'ignore=Bauteil'" in solve.said


def test_a_table_in_any_language(solve):
    text = "Schicht;Dicke [cm];WLF;k\nPutz;1,3;0,5;x\nWolle;10;0,04;y\nZiegel;10;0,8;z\n"
    (line,) = solve(text, "--map", "thickness=dicke,gamma=WLF,name=Schicht")
    assert resistances([line]) == [2.651]
    assert line["layers"][1] == {"name": "Wolle", "thickness": 0.1, "gamma": 0.04}
    assert "no heading 'Stoff'" in solve(
        text, "--map", "thickness=Dicke,gamma=WLF,name=Stoff", code=2
    )


def test_the_u_value_counts_the_ends_that_allow_one(solve):
    (line,) = solve(WALL, "--left", "robin:8,20", "--right", "robin:25,0")
    assert line["transmittance"] == pytest.approx(1 / (2.651 + 1 / 8 + 1 / 25))
    assert line["flux"] == pytest.approx([-20 * line["transmittance"]] * 2)
    assert [at["x"] for at in line["interfaces"]] == pytest.approx([0.013, 0.113])
    assert solve(WALL, "--left", "neumann:1")[0]["transmittance"] is None


def test_a_lagged_pipe_and_a_partition(solve):
    shell = ("--geometry", "cylindrical", "--inner-radius", "50mm")
    (line,) = solve(
        "thickness,k\n0.005,45\n0.05,0.04\n",
        *shell,
        "--left",
        "robin:1000,150",
        "--right",
        "robin:10,20",
    )
    assert 130 * line["transmittance"] == pytest.approx(47.65494)
    assert -2 * np.pi * 0.105 * line["flux"][1] == pytest.approx(47.65494)
    (line,) = solve("thickness,k,f\n0.4137,1,1\n0.5863,10,0\n", "--geometry", "spherical")
    assert line["u"][0] == pytest.approx(0.0318694, abs=1e-7)
    (line,) = solve("thickness,k,ratio\n0.37,2,5\n0.63,3,\n", "--left", "dirichlet:1")
    assert line["interfaces"][0]["u"] == pytest.approx([0.1850220, 0.925110], abs=1e-6)


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [
        ("capacity (kJ/m3K)", "2000", "30"),
        ("density,specific heat", "2000,1000", "30,1000"),
        ("rho,heat capacity (kJ/kg K)", "2000,1", "30,1"),
        ("diffusivity (mm2/s)", "0.9", "1.3333333333333"),
    ],
)
def test_a_periodic_load_agrees_with_transfer_matrices(solve, columns, first, second):
    matrix = np.array([[1, 1 / 25], [0, 1]], complex)
    for width, gamma, capacity in ((0.2, 1.8, 2e6), (0.1, 0.04, 3e4)):
        k = np.sqrt(2j * np.pi / 86400 * capacity / gamma)
        matrix = matrix @ [
            [np.cosh(k * width), np.sinh(k * width) / (gamma * k)],
            [gamma * k * np.sinh(k * width), np.cosh(k * width)],
        ]
    across = (matrix @ [[1, 1 / 8], [0, 1]])[0, 1]
    text = f"thickness,conductivity,{columns}\n0.2,1.8,{first}\n0.1,0.04,{second}\n"
    (line,) = solve(text, "--left", "robin:25,0", "--right", "robin:8,20", "--period", "24h")
    assert line["decrement_factor"] == pytest.approx(
        1 / abs(across) / line["transmittance"], rel=1e-10
    )
    assert line["time_lag"] == pytest.approx(np.angle(across) / (2 * np.pi) % 1 * 86400, rel=1e-10)


def test_no_control_character_reaches_the_terminal(cli):
    bad = "a\x1b[2J\x9b2J\x7f\u202eb"
    Path("t.csv").write_text(f"line,name,thickness,gamma,{bad}\n{bad},{bad},1,1,x\n")
    Path("u.csv").write_text(f"thickness,gamma\n1,{bad}\n")
    for words, code in (("t.csv", 0), ("t.csv --json", 0), ("t.csv -o -", 0), ("u.csv", 2)):
        done = cli("solve", "--layers", *words.split(), code=code)
        assert "a [2J 2J  b" in done.stdout + done.stderr
        assert (done.stdout + done.stderr).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("header", "row"), [("thickness,gamma", "1,1"), ("line,thickness,gamma", "a,1,1")]
)
def test_too_many_layers_are_refused_with_no_memory(cli, build, header, row):
    def limit():
        if "sanitize" not in build.name:
            resource.setrlimit(resource.RLIMIT_DATA, (32 << 20, 32 << 20))

    Path("t.csv").write_text(f"{header}\n" + f"{row}\n" * 10_000_002)
    assert (
        "limit of 10000001 layers"
        in cli("solve", "--layers", "t.csv", code=2, preexec_fn=limit).stderr
    )


def test_arrays_that_broadcast_past_the_limit(cli):
    for name, shape in (
        ("a", (2**14, 1, 1, 1)),
        ("b", (2**14, 1, 1)),
        ("c", (2**14, 2**0)),
        ("d", (2**14,)),
    ):
        np.save(name, np.ones(shape, bool))
    arrays = ["--gamma", "a.npy", "--sigma", "b.npy", "--f", "c.npy", "--guess", "d.npy"]
    assert "2^48" in cli("solve", *arrays, code=2).stderr


def test_verify_gives_each_rule(cli):
    assert cli("verify").stdout.count("\nRule: ") == 4
