//! The options of a file list that name no source. They are those of `verilator --help`, and a few of other simulators.

/// These choose the language or tune Verilator, and cannot upset the build.
const PASSED_ON: &str = "bbox-sys bbox-unsup";
const PASSED_ON_WITH_VALUE: &str = "default-language language max-num-width unroll-count unroll-stmts x-assign";

/// These are for other flows, or the bench decides for itself.
const IGNORED: &str = "64bit E MMD MP P V assert assert-case autoflush binary build cc decoration diagnostics-sarif \
    dpi-hdr-only emit-accessors exe flatten full64 gdb gdbbt hierarchical json-only kdb lca lint-only main nologo \
    private protect-ids relative-includes report-unoptflat rr runtime-debug savable sc sched-zero-delay \
    skip-identical std stop-fail sv sverilog timing valgrind verilate vpi waiver-multiline xml-only";
const IGNORED_FAMILIES: &str = "O W coverage debug dump- fno- no- pins- preproc- prof- public quiet stats trace";
const IGNORED_WITH_VALUE: &str = "CFLAGS LDFLAGS MAKEFLAGS Mdir assert-unroll-limit build-dep-bin build-jobs clk \
    comp-limit-blocks comp-limit-members comp-limit-parens compiler compiler-include constraint-array-limit \
    converge-limit coverage-expr-max coverage-max-width debugi decorations diagnostics-sarif-output error-limit \
    expand-limit func-recursion-depth future0 future1 gate-stmts hierarchical-threads if-depth inline-cfuncs \
    inline-cfuncs-product inline-mult instr-count-dpi json-only-meta-output json-only-output l2-name lib-create \
    localize-max-size main-top-name make mod-prefix no-clk o output-groups output-split output-split-cfuncs \
    output-split-ctrace pins-bv prefix preproc-token-limit protect-key protect-lib public-depth reloop-limit \
    replication-limit threads threads-dpi threads-max-mtasks timescale-override top top-module trace-depth \
    trace-max-array trace-max-width trace-threads unroll-limit unused-regexp verilate-jobs waiver-output work \
    x-initial xml-output";
const IGNORED_PLUSES: &str = "+librescan +nospecify +notimingcheck +v2k +verilator+";

pub(super) enum Treatment {
    PassOn { has_value: bool },
    Ignore { has_value: bool },
}

/// `next` is the word after `option`.
pub(super) fn treatment(option: &str, next: Option<&str>) -> Option<Treatment> {
    if option.starts_with("-Wno-") || (option.starts_with('+') && option.contains("ext+")) {
        return Some(Treatment::PassOn { has_value: false });
    }
    if IGNORED_PLUSES.split(' ').any(|it| option.starts_with(it)) {
        return Some(Treatment::Ignore { has_value: false });
    }
    let name = option.strip_prefix("--").or(option.strip_prefix('-'))?;
    let among = |list: &str| list.split(' ').any(|it| it == name);
    if among(PASSED_ON) || among(PASSED_ON_WITH_VALUE) {
        Some(Treatment::PassOn { has_value: among(PASSED_ON_WITH_VALUE) })
    } else if among(IGNORED_WITH_VALUE) || name.starts_with("debugi-") || name.starts_with("dumpi-") {
        Some(Treatment::Ignore { has_value: true })
    } else if name == "j" {
        Some(Treatment::Ignore { has_value: next.is_some_and(|it| it.parse::<u32>().is_ok()) })
    } else {
        let is_known = among(IGNORED) || IGNORED_FAMILIES.split(' ').any(|it| name.starts_with(it));
        is_known.then_some(Treatment::Ignore { has_value: false })
    }
}
