"""What a C compiler makes of the public headers."""

import re
import subprocess


def output_of(folder, name, source, *command):
    """Builds and runs a program that prints rows of a name and its numbers."""
    (folder / name).write_text(source)
    subprocess.run([*command, name, "-o", "program"], cwd=folder, check=True)
    rows = subprocess.check_output([folder / "program"], text=True).splitlines()
    return {row.split()[0]: tuple(map(int, row.split()[1:])) for row in rows}


def names_in(include):
    """The fields of each struct, and the constants."""
    text = "".join((include / name).read_text() for name in ("seamline.h", "seamline_grid.h"))
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    structs = {
        name: re.findall(r"(\w+)(?:\[\w+\])*[,;]", re.sub(r"\(\*(\w+)\)\(.*?\)", r"\1", body))
        for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, flags=re.S)
    }
    constants = re.findall(r"(SEAM_\w+) =", text) + re.findall(
        r"#define (SEAM_(?!API|VERSION)\w+)", text
    )
    return structs, constants


def layout_in(include, folder):
    """Each constant's value, each struct's size, and each field's offset and size."""
    structs, constants = names_in(include)
    rows = [f'printf("{c} %d\\n", {c});' for c in constants]
    for s, fields in structs.items():
        rows += [f'printf("{s} %zu\\n", sizeof({s}));']
        rows += [
            f'printf("{s}.{f} %zu %zu\\n", offsetof({s}, {f}), sizeof((({s} *)0)->{f}));'
            for f in fields
        ]
    source = "#include <stdio.h>\n#include <seamline.h>\nint main(void) {\n" + "\n".join(rows) + "}"
    return output_of(folder, "layout.c", source, "cc", f"-I{include}")


def exported(library):
    listing = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    return set(listing.split()[2::3])
