# shellcheck shell=bash
# What each job of ./run needs, and how it gets it.

cores=$(getconf _NPROCESSORS_ONLN)
export cores

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# The same for a build, whose progress it shows in steps of ten percent.
with_progress() {
    local line output="" shown=0
    while IFS= read -r line; do
        [[ $line =~ ^\[\ *[0-9]+%\] ]] || output+=$line$'\n'
        if [[ $line =~ ^\[\ *([0-9]+)%\] ]] && ((BASH_REMATCH[1] >= shown + 10)); then
            shown=$((BASH_REMATCH[1] / 10 * 10))
            printf ' %d%%' "$shown" >&2
        fi
    done < <("$@" 2>&1 && echo && echo built)
    echo >&2
    [[ $output == *$'\nbuilt\n' ]] || {
        echo "$output" >&2
        return 1
    }
}

# has KIND NAME
has() {
    local found
    case $1 in
    program) command -v "$2" ;;
    header) echo "#include <$2>" | cc -E - ;;
    library) echo "int main(void) { return 0; }" | cc -x c - -o /dev/null "-l$2" ;;
    module) python3 -c "import $2" ;;
    file) compgen -G "$2" ;;
    runtime) echo "int main(void) { return 0; }" | clang -x c - -o /dev/null "$2" ;;
    platform) found=$(cat /etc/OpenCL/vendors/*) && [[ $found == *"$2"* ]] ;;
    esac
} >/dev/null 2>&1

# need PACKAGE "KIND NAME" ...: the Debian package, and the sign that something like it is there.
need() {
    local missing=() as_root=()
    while (($#)); do
        has "${2%% *}" "${2#* }" || missing+=("$1")
        shift 2
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    if ! has program apt-get || { ((EUID != 0)) && ! has program sudo; }; then
        echo "These are missing, by their Debian names: ${missing[*]}. Install them and run again." >&2
        exit 2
    fi
    echo "Installing with apt: ${missing[*]}" >&2
    # One unreachable source need not stop the installation.
    quietly "${as_root[@]}" apt-get update || true
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}"
}

# need_packages VENV FILE: an environment in build/VENV, with the Python packages that the file lists.
need_packages() {
    cmp --silent "$2" "build/$1/requirements.txt" && return
    echo "Installing the Python packages of $2 in build/$1" >&2
    quietly python3 -m venv "build/$1"
    quietly "build/$1/bin/pip" install --no-compile --requirement "$2"
    cp "$2" "build/$1/requirements.txt"
}

need_to_build() {
    need gcc "program cc" libc6-dev "header stdio.h" make "program make" cmake "program cmake"
}

need_to_test() {
    need_to_build
    need libcmocka-dev "library cmocka" libopenblas-dev "library lapack" \
        ocl-icd-opencl-dev "library OpenCL" pocl-opencl-icd "platform pocl" \
        oclgrind "program oclgrind" clang "program clang" gfortran "program gfortran" g++ "program c++" \
        libopenmpi-dev "program mpicc" openmpi-bin "program mpiexec" \
        pkg-config "program pkg-config" git "program git" python3-venv "module ensurepip" \
        python3-dev "file $(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h"
    need_packages venv tests/requirements.txt
}

need_frameworks() {
    need_to_test
    need_packages frameworks tests/frameworks.txt
}

# ptxas comes with NVIDIA's toolkit, which is left to the user. libclc must be that of clang.
need_to_count() {
    need_to_test
    if has program ptxas; then
        need "libclc-$(clang -dumpversion | cut -d. -f1)" "file /usr/lib/clc/nvptx64--nvidiacl.bc"
    fi
}

need_to_sanitize() {
    need_to_test
    need libomp-dev "runtime -fopenmp" libclang-rt-dev "runtime -fsanitize=address"
}

need_to_lint() {
    need_to_sanitize
    need clang-format "program clang-format" clang-tidy "program clang-tidy" \
        shellcheck "program shellcheck" libhypre-dev "library HYPRE"
    if ! has program flang && apt-cache show flang-19 >/dev/null 2>&1; then
        need flang-19 "program flang-new-19"
    fi
    if [[ $(uname -m) == x86_64 ]]; then
        need gcc-aarch64-linux-gnu "program aarch64-linux-gnu-gcc" qemu-user "program qemu-aarch64" \
            libc6-dev-arm64-cross "file /usr/aarch64-linux-gnu/include/stdio.h"
    fi
}
