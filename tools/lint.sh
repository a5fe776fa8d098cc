#!/usr/bin/env bash
# The checks of ./run lint, which installs their tools and configures build/clang.
set -euo pipefail
source tools/needs.sh

files() {
    git ls-files --cached --others --exclude-standard "$@" ':!tests/release'
}

echo "clang-format, shellcheck, ruff and mypy"
files '*.c' '*.h' '*.cl' | xargs clang-format --dry-run --Werror
files run .ci/run '*.sh' | xargs shellcheck --external-sources
build/venv/bin/ruff format --check --quiet
build/venv/bin/ruff check --quiet
build/venv/bin/mypy

echo "The direction of includes"
build/venv/bin/python tools/check_includes.py .

echo "clang-tidy"
# Most files are compiled several times. Each is checked once, as its first f64 build.
mkdir -p build/tidy
build/venv/bin/python tools/tidy_commands.py build/clang build/tidy |
    xargs --max-procs "$cores" --max-args 1 clang-tidy --quiet -p build/tidy \
        --extra-arg="-I$PWD/host/cli/"{common,npy,table} 2>&1 |
    sed '/warnings\? generated/d'

if flang=$(command -v flang-new-19 || command -v flang); then
    echo "The Fortran module, with flang"
    mkdir -p build/flang
    for source in host/fortran/{binding.f90,views.f90,batches.f90,fields.f90,kinds.F90,seamline.f90} \
        tests/fortran/*.f90 examples/*.f90; do
        quietly "$flang" -fsyntax-only -module-dir build/flang -Ihost/fortran "$source"
    done
fi

if [[ $(uname -m) == x86_64 ]]; then
    echo "Fused operations in the object code"
    build/venv/bin/python tools/check_fusing.py build/test

    echo "The portable build, on ARM"
    quietly cmake --preset arm
    quietly cmake --build build/arm --parallel "$cores"
    for width in 64:2d 32:4s; do
        kernel=build/arm/CMakeFiles/seam_fused_baseline_${width%:*}.dir/kernels/cpu/fused.c.o
        count=$(aarch64-linux-gnu-objdump --disassemble "$kernel" | grep -cE "fdiv\s+v[0-9]+\.${width#*:}")
        echo "f${width%:*}: $count vector divisions"
    done
    quietly qemu-aarch64 -L /usr/aarch64-linux-gnu build/arm/bin/seamline verify
fi
echo "Lint passed"
