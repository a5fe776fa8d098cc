"""Layer tables as people save them give the clean file's result, or a message."""

import os
from pathlib import Path

import numpy as np
import pytest

CLEAN = (
    "name,thickness,gamma,f,resistance\nBéton,0.1,1.25,30,0.5\nwool,0.002,0.04,0,0\n"
    "brick,0.25,1500,0,0\n"
)
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "utf-16-be-marked": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no-last-newline": CLEAN.strip(),
    "semicolons": SEMICOLONS,
    "decimal-commas": SEMICOLONS.replace(".", ","),
    "excel-unicode-text": CLEAN.replace(",", "\t")
    .replace(".", ",")
    .replace("\n", "\r\n")
    .encode("utf-16"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "separator-hint": "sep=;\n" + SEMICOLONS,
    "quoted": "".join('"' + row.replace(",", '","') + '"\n' for row in CLEAN.splitlines()),
    "quoted-commas": 'name,thickness,gamma,f,resistance\n"a, ""b""\n'
    'c","0,1","1,25",30,"0,5"\nw,"0,002","0,04",,\nb,"0,25",1500\n',
    "aligned": "name          thickness   gamma     f  resistance\n"
    "light block         0.1    1.25    30         0.5\n"
    "wool              0.002    0.04\n"
    "brick              0.25    1500                 0\n",
    "fortran": " THICKNESS GAMMA F RESISTANCE\n 1.0D-1 1.25d0 3.0E+001 .5\n"
    " 2.0D-3 0.4-001 0. 0.\n 0.25 1.5D+03 0. 0.\n",
    "titles": "North wall,,,,\n# thickness and gamma from the data sheet\n\n" + CLEAN,
    "header-as-comment": "# " + CLEAN,
    "empty-rows-and-cells": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "comments-between": CLEAN.replace("wool", "# foam,1,1,0,0\nwool"),
    "empty-optional-cells": CLEAN.replace(",0,0", ",,"),
    "order-and-case": "".join(
        ",".join(row.split(",")[::-1]) + "\n" for row in CLEAN.upper().splitlines()
    ),
    "conductivity-source": CLEAN.replace("gamma,f", "Conductivity,Source"),
    "k": CLEAN.replace("gamma", "k"),
    "si-units": CLEAN.replace("thickness,gamma,f", "thickness [m],λ (W/(m·K)),f (W/m³)"),
    "millimetres": "thickness (mm),gamma,f (kW/m3),resistance\n100,1.25,0.03,0.5\n2,0.04\n"
    "250,1500\n",
    "row-of-units": "thickness,gamma,f,resistance\ncm,W/mK,W/m3,m2K/W\n10,1.25,30,0.5\n"
    "0.2,0.04\n25,1500\n",
    "thousands": SEMICOLONS.replace(".", ",").replace("1500", "1.500,0"),
}


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


@pytest.fixture
def solve(cli):
    def run(text, *more, **options):
        Path("wall.csv").write_bytes(as_bytes(text))
        done = cli(
            "solve",
            "--layers",
            "wall.csv",
            "--left",
            "dirichlet:20",
            "-o",
            "u.npy",
            *more,
            **options,
        )
        return np.load("u.npy") if done.returncode == 0 else None, done.stderr

    return run


def test_the_clean_file_has_the_series_solution(solve):
    u, said = solve(CLEAN.replace("30", "0"), "--nodes", 353)
    resistances = np.cumsum([0.1 / 1.25, 0.5 + 0.001 / 0.04, 0.001 / 0.04 + 0.25 / 1500])
    assert (u.shape, said) == ((1, 353), "")
    np.testing.assert_allclose(
        u[0, 100:102], 20 * (1 - resistances[:2] / resistances[2]), rtol=1e-12
    )


@pytest.mark.parametrize("form", FORMS)
def test_forms(solve, form):
    u, said = solve(FORMS[form])
    np.testing.assert_allclose(u, solve(CLEAN)[0], rtol=1e-14)
    assert said == ""


def test_standard_input(cli, solve):
    cli(
        "solve",
        "--layers",
        "-",
        "--left",
        "dirichlet:20",
        "-o",
        "piped.npy",
        stdin=CLEAN.encode("utf-16"),
    )
    np.testing.assert_array_equal(np.load("piped.npy"), solve(CLEAN)[0])


def test_rows_with_one_label_form_a_line(solve):
    u, _ = solve("line,thickness,gamma\nb,1,1\na,5,1\nb,1,3\n", "--nodes", 3)
    np.testing.assert_allclose(u, [[20, 5, 0], [20, 10, 0]])


def test_the_locale_does_not_matter(solve):
    german = os.environ | {"LC_ALL": "de_DE.UTF-8", "LC_NUMERIC": "de_DE.UTF-8"}
    np.testing.assert_array_equal(solve(CLEAN, env=german)[0], solve(CLEAN)[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("resistance", "resistence"), "column 5: the unknown column 'resistence'"),
        (CLEAN.replace("1500,0,0", "1500,0,1"), "row 4, column 5: a line's last layer"),
        ("line,thickness,gamma\nA,1,1\na,1,1\n", "differ in case"),
        ("line,thickness,gamma\nA,1,1\n,1,1\n", "row 3: a row with no line label"),
    ],
)
def test_warnings(solve, text, words):
    assert words in solve(text)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            CLEAN.replace("thickness", "thickness (cubits)"),
            "row 1, column 2 (thickness (cubits)): the unit 'cubits'",
        ),
        (CLEAN.replace("gamma", "k (Btu/h ft2 F)"), "has the wrong dimension"),
        (CLEAN.replace("0.04", "low"), "row 3, column 3 (gamma): 'low' is not a finite number"),
        (CLEAN.replace("0.04", "1e999"), "row 3, column 3"),
        (CLEAN.replace("0.04", ""), "row 3, column 3 (gamma): the cell is empty"),
        (CLEAN.replace("0.002", "2 mm"), "row 3, column 2"),
        (CLEAN.replace("0.002", "-1"), "must not be negative"),
        (CLEAN.replace("1.25", "1,25"), "row 2, column 6"),
        (
            SEMICOLONS.replace("1500", "1,500"),
            "row 4, column 3 (gamma): '1,500' could be 1500 or 1.5",
        ),
        (CLEAN + "Total,0.352,1,0,0\n", "row 5, column 1 (name): this looks like a row of totals"),
        ("thickness,gamma\n1,1\n#DIV/0!,2\n", "row 3, column 1"),
        (CLEAN.replace("wool", "#wool"), "row 3: it could be a comment or a layer"),
        (CLEAN.replace("wool", '"wool'), "row 3"),
        (CLEAN.replace(",f,", ",k,"), "means the same"),
        (CLEAN.replace("gamma", "colour"), "no column for gamma"),
        ("thickness gamma f\n0.1 2\n", "row 2: it has fewer values"),
        ("thickness,gamma\n", "no layers"),
        ("", "no header"),
        (b"PK\x03\x04", "workbook"),
        (CLEAN.encode("utf-16")[:-1], "not text in UTF-16"),
    ],
)
def test_refusals(solve, text, words):
    said = solve(text, code=2)[1]
    assert "wall.csv" in said
    assert words in said
    assert os.listdir() == ["wall.csv"]


def test_a_decimal_mark_settles_a_doubt(solve):
    doubtful = SEMICOLONS.replace("1500", "1,500")
    np.testing.assert_array_equal(solve(doubtful, "--decimal", "point")[0], solve(CLEAN)[0])


def test_a_bad_value_fails_its_line_alone(solve):
    said = solve("line,thickness,gamma\na,1,1\nb,1,-1\n", "--nodes", 3, code=1)[1]
    assert "wall.csv, row 3, column 3 (gamma): the value is -1" in said
    np.testing.assert_array_equal(np.load("u.npy"), [[20, 10, 0], [np.nan] * 3])
