#!/usr/bin/env bash
# Installs what a build needs and lacks, and says so first: Verilator 5.006 or later, and a C++ compiler.
#
#   scripts/setup.sh         by apt or Homebrew; without either, or without root, from conda-forge into .tools/
#   scripts/setup.sh conda   both simulators from conda-forge, in any case
#   scripts/setup.sh icarus  Icarus Verilog 11 or later, in the same ways
#   scripts/setup.sh insta   cargo-insta, for `cargo insta review`
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$PWD/.tools

have() { command -v "$1" >/dev/null; }
say() { echo "setup: $*" >&2; }
die() { say "$*"; exit 1; }

# Takes a version such as 5.006-3, or a line that has one.
new_enough() { [[ $1 =~ ([0-9]+)\.([0-9]+) ]] && ((10#${BASH_REMATCH[1]} * 1000 + 10#${BASH_REMATCH[2]} >= 5006)); }
verilator_works() { new_enough "$("$1" --version 2>/dev/null)"; }
have_verilator() { verilator_works "${VERILATOR:-verilator}" || verilator_works "$tools/bin/verilator"; }
have_compiler() { [[ -n ${CXX:-} ]] || have c++ || grep -qsF "$tools" .cargo/config.toml; }
icarus_works() { [[ $("${1%iverilog}vvp" -V 2>&1) =~ version\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 11)); }
have_icarus() { icarus_works "${IVERILOG:-iverilog}" || icarus_works "$tools/bin/iverilog"; }

# Sets `root` to what goes before apt-get.
may_use_apt() {
    root=()
    have apt-get || return 1
    if ((EUID != 0)); then
        # Only someone who may use sudo is asked for a password.
        have sudo && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && id -nG | grep -qwE 'sudo|admin|wheel'; }; } || return 1
        root=(sudo)
    fi
}

by_apt() {
    local packages=()
    may_use_apt || return 1
    have_verilator || packages+=(verilator)
    have_compiler || packages+=(g++)
    say "installing ${packages[*]} with apt-get"
    "${root[@]}" apt-get update -qq || return 1
    if ! have_verilator && ! new_enough "$(LC_ALL=C apt-cache policy verilator | grep Candidate)"; then
        say "apt has no Verilator 5.006 or later"
        return 1
    fi
    "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${packages[@]}"
}

by_brew() {
    have brew || return 1
    have_compiler || die "there is no C++ compiler: run xcode-select --install, or install g++, and try again"
    say "installing verilator with Homebrew"
    brew install verilator
}

# Prints the path of a program that can make a conda environment.
conda_program() {
    local platform program=$PWD/build/micromamba
    command -v micromamba || command -v mamba || command -v conda && return
    case $(uname -sm) in
        "Linux x86_64") platform=linux-64 ;;
        "Linux aarch64") platform=linux-aarch64 ;;
        "Darwin x86_64") platform=osx-64 ;;
        "Darwin arm64") platform=osx-arm64 ;;
        *) die "conda-forge has nothing for $(uname -sm): install Verilator 5.006 or later and a C++ compiler" ;;
    esac
    say "downloading micromamba from its makers' releases to $program"
    curl -fsSL --create-dirs -o "$program" \
        "https://github.com/mamba-org/micromamba-releases/releases/latest/download/micromamba-$platform" ||
        die "the download failed: install micromamba or conda, and try again"
    chmod +x "$program"
    echo "$program"
}

# build.rs looks for Verilator in .tools by itself. Cargo has to be told of a compiler there, which is its linker too.
point_cargo_at_compiler() {
    local cc cxx ar host
    cc=$(echo "$tools"/bin/*-cc) cxx=$(echo "$tools"/bin/*-c++) ar=$(echo "$tools"/bin/*[!c]-ar)
    host=$(rustc -vV | sed -n 's/^host: //p')
    [[ -x $cxx ]] || die "conda-forge gave no C++ compiler in $tools/bin"
    [[ ! -e .cargo/config.toml ]] || die "set CC, CXX and the linker in .cargo/config.toml to those in $tools/bin"
    say "writing .cargo/config.toml, which names that compiler"
    mkdir -p .cargo
    printf "[env]\nCC = '%s'\nCXX = '%s'\nAR = '%s'\n\n[target.%s]\nlinker = '%s'\n" \
        "$cc" "$cxx" "$ar" "$host" "$cc" >.cargo/config.toml
}

by_conda() {
    local program packages=('verilator>=5.006' "$@")
    have_compiler || packages+=(cxx-compiler)
    say "installing ${packages[*]} from conda-forge into $tools"
    program=$(conda_program)
    "$program" create --yes --quiet --prefix "$tools" --override-channels --channel conda-forge "${packages[@]}"
    have_compiler || point_cargo_at_compiler
}

icarus_by_apt() {
    may_use_apt && say "installing iverilog with apt-get" && "${root[@]}" apt-get update -qq &&
        "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq iverilog
}

icarus_by_brew() { have brew && say "installing icarus-verilog with Homebrew" && brew install icarus-verilog; }

icarus_by_conda() {
    local program verb=create
    [[ ! -d $tools/conda-meta ]] || verb=install
    say "installing iverilog from conda-forge into $tools"
    program=$(conda_program)
    "$program" "$verb" --yes --quiet --prefix "$tools" --override-channels --channel conda-forge 'iverilog>=11'
}

have cargo || die "Rust is missing: install it from https://rustup.rs, and try again"
case ${1:-} in
    insta)
        # Nobody reviews snapshots in CI.
        if [[ -z ${CI:-} ]] && ! cargo insta --version >/dev/null 2>&1; then
            say "installing cargo-insta with cargo, for \`cargo insta review\`"
            cargo install --locked cargo-insta || say "that failed; the tests do not need it"
        fi
        ;;
    conda) by_conda 'iverilog>=11' ;;
    icarus)
        have_icarus || { icarus_by_apt && have_icarus; } || { icarus_by_brew && have_icarus; } || icarus_by_conda
        have_icarus || die "Icarus Verilog 11 or later is still missing"
        ;;
    "")
        if [[ -n ${VERILATOR:-} ]] && ! verilator_works "$VERILATOR"; then
            die "VERILATOR is $VERILATOR, which is not Verilator 5.006 or later: correct it or unset it"
        fi
        ready() { have_verilator && have_compiler; }
        ready || { by_apt && ready; } || { by_brew && ready; } || by_conda
        ready || die "Verilator or the C++ compiler is still missing"
        ;;
    *) die "\`$1\` is not a step: give none, conda, icarus or insta" ;;
esac
