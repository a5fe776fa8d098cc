"""Usage: seeds.py FOLDER. Writes the tests' file forms there, as a start for the fuzzers."""

import sys
from pathlib import Path

import test_arrays
import test_layers
import test_tables

for parser, forms in (("table", test_tables.FORMS | test_layers.SEEDS), ("npy", test_arrays.FORMS)):
    folder = Path(sys.argv[1], parser)
    folder.mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(forms.values()):
        (folder / f"seed-{number}").write_bytes(test_tables.as_bytes(content))
