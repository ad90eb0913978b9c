#!/bin/sh
# Installs what pip cannot: the GNU Arm toolchain, and the emulators, interpreters and sources
# inside the environment given as $1. A tool that cannot be installed gives only a warning,
# because the virtual board needs none. It also installs $2: qemu, chromium, clang, llvm,
# cmake or arduino.
venv=$(cd "$1" && pwd)

has() { command -v "$1" >/dev/null 2>&1; }

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else has sudo && sudo "$@"; fi
}

has_toolchain() {
    has arm-none-eabi-gcc && [ -f "$(arm-none-eabi-gcc -print-file-name=libc.a)" ]
}

has_libfuzzer() {
    has clang && ls "$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer* >/dev/null 2>&1
}

from_apt() {
    has apt-get || return 1
    echo "Installing $* with apt-get" >&2
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        "$@" >/dev/null
}

# Takes a folder in the environment, and a package.
from_conda_forge() {
    for manager in micromamba mamba conda; do
        has "$manager" || continue
        echo "Installing $2 from conda-forge with $manager" >&2
        rm -rf "${venv:?}/$1"
        "$manager" create --yes --quiet --prefix "$venv/$1" \
            --override-channels --channel conda-forge "$2" >/dev/null && return 0
    done
    rm -rf "${venv:?}/$1"
    return 1
}

# Debian 13's source package, from the mirror that this machine uses. apt works in a folder of its
# own, so the system's sources stay as they are.
install_micropython_source() (
    has apt-get || exit 1
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m 1 '/debian/*$') ||
        exit 1
    echo "Fetching MicroPython's source with apt-get" >&2
    work=$(mktemp -d) && trap 'rm -rf "$work"' EXIT && cd "$work" || exit 1
    mkdir -p lists/partial source
    echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >list
    apt() {
        apt-get -qq -o Dir::Etc::SourceList="$work/list" -o Dir::Etc::SourceParts=- \
            -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" \
            -o APT::Sandbox::User="$(id -un)" "$@" >/dev/null
    }
    apt update && apt source --download-only micropython &&
        tar -xf micropython_*.orig.tar.* --strip-components 1 --no-same-owner -C source &&
        mv source "$venv/micropython-source"
)

# MicroPython's own WebAssembly build is the only packaged interpreter that has ulab.
install_ulab() {
    has npm || return 1
    echo "Installing MicroPython with ulab with npm" >&2
    npm install --silent --ignore-scripts --prefix "$venv/ulab" \
        @micropython/micropython-webassembly-pyscript@1.29.0-6
}

# Arm's sources, for the benchmark to compare with, are in the source package of its Python wrapper.
install_cmsis_dsp() (
    echo "Fetching CMSIS-DSP with pip" >&2
    work=$(mktemp -d) && trap 'rm -rf "$work"' EXIT && cd "$work" || exit 1
    echo "cmsisdsp==1.10.3" \
        "--hash=sha256:307d32298faa7c58db912851027fce35f886fec7eb1a27c4b309ce1a97f47519" >pinned
    mkdir source
    "$venv/bin/pip" download --quiet --no-deps --no-binary cmsisdsp --no-build-isolation \
        --requirement pinned >/dev/null &&
        tar -xf cmsisdsp-*.tar.gz --strip-components 1 --no-same-owner -C source &&
        mv source "$venv/cmsis-dsp"
)

has_toolchain || from_apt gcc-arm-none-eabi libnewlib-arm-none-eabi ||
    echo "warning: could not install the GNU Arm toolchain, so there will be no firmware." \
        "Put arm-none-eabi-gcc, with newlib, on the PATH." >&2

[ -x "$venv/renode/bin/renode" ] || has renode || from_conda_forge renode renode-cli=1.16 ||
    echo "warning: could not install Renode, so the virtual board will replace the Nucleo." \
        "Install micromamba, mamba or conda and run this again, or put renode on the PATH." >&2

[ -x "$venv/micropython/bin/micropython" ] || from_conda_forge micropython micropython=1.29 ||
    has micropython ||
    echo "warning: could not install MicroPython, so there will be no --port micropython." \
        "Put its Unix port on the PATH." >&2

[ -d "$venv/micropython-source" ] || [ -n "$MPY_DIR" ] || install_micropython_source ||
    echo "warning: could not fetch MicroPython's source, so its boards will get the Python engine." \
        "Set MPY_DIR to a checkout of MicroPython 1.25 or later." >&2

[ -d "$venv/ulab/node_modules/@micropython" ] || install_ulab ||
    echo "warning: could not install ulab, so its tests cannot run. Install Node.js and npm." >&2

# Debian's package would start a system service, so the tests' broker comes from conda-forge.
[ -x "$venv/mosquitto/sbin/mosquitto" ] || has mosquitto || from_conda_forge mosquitto mosquitto=2 ||
    echo "warning: could not install Mosquitto, so the MQTT tests cannot run." \
        "Put mosquitto on the PATH." >&2

[ -d "$venv/cmsis-dsp" ] || install_cmsis_dsp ||
    echo "warning: could not fetch CMSIS-DSP, so the benchmark will leave it out." >&2

[ "$2" != qemu ] || has qemu-system-arm || from_apt qemu-system-arm ||
    echo "warning: could not install QEMU. Put qemu-system-arm on the PATH." >&2

[ "$2" != chromium ] || has chromium || has chromium-browser || has google-chrome ||
    from_apt chromium ||
    echo "warning: could not install Chromium, so the report's tests cannot run. Put it on the PATH." >&2

[ "$2" != clang ] || has_libfuzzer || from_apt clang libclang-rt-dev ||
    echo "warning: could not install clang, so the core cannot be fuzzed." \
        "Put it, with libFuzzer, on the PATH." >&2

[ "$2" != llvm ] || has llvm-cov || from_apt llvm ||
    echo "warning: could not install LLVM's tools, so the fuzzers' coverage cannot be measured." \
        "Put llvm-cov and llvm-profdata on the PATH." >&2

[ "$2" != cmake ] || { has cmake && has c++; } || from_apt cmake g++ ||
    echo "warning: could not install CMake and g++, so the C library's tests cannot run." >&2

[ "$2" != arduino ] || has arduino-builder || from_apt arduino-builder ||
    echo "warning: could not install arduino-builder, so no sketch can be built." >&2
