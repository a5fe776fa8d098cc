"""Usage: check_fusing.py BUILD

Shows on the object code that the compiler fuses no multiply and add of its own, which would make
the bits depend on the instruction set. The AVX-512 kernels are compiled as BUILD compiles them, but
with each fused() as two instructions. No fused instruction may then be left. It needs no processor
that can run them.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

FUSED = re.compile(r"\svfn?m(add|sub)\w*")


def count_fused(entry: dict[str, str], *flags: str) -> int:
    """Of one command's object code."""
    with tempfile.TemporaryDirectory() as folder:
        words, code = shlex.split(entry["command"]), f"{folder}/code.o"
        words[words.index("-o") + 1] = code
        subprocess.run([*words, "-DWITHOUT_FUSING", *flags], cwd=entry["directory"], check=True)
        return len(FUSED.findall(subprocess.check_output(["objdump", "-d", code], text=True)))


def main() -> int:
    """Returns the exit status."""
    commands = json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text())
    kernels = [entry for entry in commands if "TARGET=avx512" in entry["command"]]
    control = next(entry for entry in kernels if entry["file"].endswith("grids.c"))
    if count_fused(control, "-ffp-contract=fast") == 0:
        print("The check sees no fused instruction even where the compiler may add them")
        return 1
    with ThreadPoolExecutor(cpu_count()) as pool:
        counts = list(pool.map(count_fused, kernels))
    for entry, count in zip(kernels, counts):
        if count:
            print(f"The compiler has fused {count} operations in {entry['command']}")
    print(f"{len(kernels)} objects have {sum(counts)} fused operations of the compiler's own")
    return int(any(counts))


if __name__ == "__main__":
    sys.exit(main())
