"""Usage: tidy_commands.py BUILD FOLDER

Writes a compilation database to FOLDER with one build of each C file, and prints those files.
"""

import json
import sys
from pathlib import Path

build, folder = (Path(name).resolve() for name in sys.argv[1:])
commands = json.loads((build / "compile_commands.json").read_text())
# The kernels are checked at a vector width that every machine has.
chosen = {
    entry["file"]: entry
    for entry in reversed(commands)
    if entry["file"].endswith(".c")
    and not entry["file"].startswith(str(build))
    and "TARGET=scalar" not in entry["command"]
}
# Files that this build leaves out are checked with the flags of a neighbour.
others = Path().resolve().glob("tests/[fp]*/**/*.c")
(folder / "compile_commands.json").write_text(json.dumps(list(chosen.values())))
print(*sorted(set(chosen) | set(map(str, others))), sep="\n")
print(Path("host/opencl/absent.c").resolve())
