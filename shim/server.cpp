#include "server.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace segbench {

Phase phase = Phase::kRandom;
volatile std::uint64_t chip_time = 0;

namespace {

// Events follow kMore and kLast. The reason, in words, follows the others.
enum Kind : std::uint32_t { kMore, kLast, kStopped, kUnsettled, kEndless, kTrouble };

// The exit status if the record could not be closed.
constexpr int kUnwritten = 74;

struct Header {
    Kind kind;
    std::uint32_t bytes;
    std::uint64_t time;
};

constexpr int kTickMilliseconds = 20;
constexpr std::size_t kChunk = 1024;

struct {
    Header header;
    Event events[kChunk];
} reply;
std::size_t queued = 0;

int requests = -1, replies = -1;
pid_t parent;
int endless_ticks;
const char* record_path;
volatile std::uint64_t batches = 0;
void (*close_files)() = nullptr;
std::vector<std::string> memory_folders;
// The message of an assertion, $error or $fatal, which comes just before its stop.
std::string report;

void write_all(const void* data, std::size_t size) {
    for (auto* at = static_cast<const char*>(data); size != 0;) {
        const ssize_t done = write(replies, at, size);
        if (done < 0 && errno == EINTR) continue;
        if (done <= 0) leave();
        at += done;
        size -= done;
    }
}

void flush(Kind kind) {
    reply.header = {kind, static_cast<std::uint32_t>(queued * sizeof(Event)), chip_time};
    queued = 0;
    write_all(&reply, sizeof(Header) + reply.header.bytes);
}

[[noreturn]] void die(Kind kind, const char* reason) {
    const Header header{kind, static_cast<std::uint32_t>(std::strlen(reason)), chip_time};
    write_all(&header, sizeof header);
    write_all(reason, header.bytes);
    leave();
}

// Nobody is left to want the record, or to finish it.
void leave_if_orphaned() {
    if (getppid() == parent) return;
    unlink(record_path);
    _exit(1);
}

// Counts processor time, not wall time, so that a busy machine cannot fail a design.
void on_tick(int) {
    static std::uint64_t seen = 0;
    static int stalled = 0;
    leave_if_orphaned();
    const std::uint64_t progress = chip_time + batches;
    stalled = progress == std::exchange(seen, progress) ? stalled + 1 : 0;
    if (stalled == endless_ticks) die(kEndless, "an endless loop");
}

void on_crash(int signal) {
    die(kStopped, signal == SIGFPE    ? "it crashed with an arithmetic fault"
                  : signal == SIGABRT ? "it crashed with an abort"
                  : signal == SIGSEGV ? "it crashed with a segmentation fault"
                                      : "it crashed with an illegal instruction or address");
}

void handle(int signal, void (*handler)(int)) {
    struct sigaction action = {};
    action.sa_handler = handler;
    action.sa_flags = SA_ONSTACK | SA_RESTART | SA_NODEFER;
    sigaction(signal, &action, nullptr);
}

void catch_signals() {
    // A stack overflow needs another stack to be reported from.
    static char spare[1 << 18];
    stack_t stack = {};
    stack.ss_sp = spare;
    stack.ss_size = sizeof spare;
    sigaltstack(&stack, nullptr);
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) handle(signal, on_crash);
    // The terminal sends Ctrl-C here too. It is the parent's to act on, and no fault of the design.
    handle(SIGINT, SIG_IGN);
    handle(SIGPIPE, SIG_IGN);
    // A write past `ulimit -f` then fails as one to a full disk does.
    handle(SIGXFSZ, SIG_IGN);
    std::set_new_handler([] { die(kTrouble, "it is out of memory"); });
    handle(SIGPROF, on_tick);
    const itimerval tick = {{0, 1000 * kTickMilliseconds}, {0, 1000 * kTickMilliseconds}};
    setitimer(ITIMER_PROF, &tick, nullptr);
    const rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
}

bool is_out_of_room() { return errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO; }

bool contains(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

void print_report() { std::fputs(std::exchange(report, {}).c_str(), stdout); }

// The standard makes these warnings, and a register that needs no reset can raise one.
bool is_case_violation(const std::string& text) {
    for (const char* kind : {": synthesis parallel_case", ": synthesis full_case", ": unique case", ": unique0 case",
                             ": priority case", ": 'unique if'", ": 'priority if'"})
        if (contains(text, kind)) return true;
    return false;
}

}  // namespace

// Arguments: the parent's id, the rates of rc_clk and clk, the seed, the milliseconds after which a loop counts as
// endless, and the record's path; then folders and plusargs.
Options start(int argc, char** argv) {
    if (argc < 7) _exit(2);
    parent = std::atoi(argv[1]);
    endless_ticks = std::atoi(argv[5]) / kTickMilliseconds;
    record_path = argv[6];
    for (int i = 7; i < argc; ++i)
        if (argv[i][0] != '+') memory_folders.push_back(argv[i]);

    // The design gets no input, and all that it prints goes to standard error.
    requests = fcntl(0, F_DUPFD_CLOEXEC, 3);
    replies = fcntl(1, F_DUPFD_CLOEXEC, 3);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), 0);
    dup2(2, 1);
    setvbuf(stdout, nullptr, _IOLBF, 1 << 12);
    catch_signals();
    const auto hertz = [&](int index) { return static_cast<std::uint32_t>(std::strtoul(argv[index], nullptr, 10)); };
    return {hertz(2), hertz(3), std::atoi(argv[4]), record_path, argc, argv};
}

bool receive(Batch& batch) {
    static std::FILE* const in = [] {
        static char buffer[1 << 16];
        std::FILE* file = fdopen(requests, "rb");
        setvbuf(file, buffer, _IOFBF, sizeof buffer);
        return file;
    }();
    std::uint64_t header[3];
    if (std::fread(header, sizeof header, 1, in) != 1) return false;
    batch.steps.resize(header[0]);
    batch.watch = header[1];
    batch.stop = header[2];
    batches = batches + 1;
    return std::fread(batch.steps.data(), sizeof(Step), header[0], in) == header[0];
}

Event& next_event() {
    if (queued == kChunk) flush(kMore);
    return reply.events[queued++];
}

void send_last(const Event& event) {
    next_event() = event;
    flush(kLast);
}

void on_exit(void (*close)()) { close_files = close; }

void leave() {
    // After a crash this may hang on a lock or crash again. The alarm and the second call end that.
    static bool leaving = false;
    if (std::exchange(leaving, true)) _exit(kUnwritten);
    alarm(60);
    print_report();
    errno = 0;
    if (close_files) close_files();
    const int status = is_out_of_room() ? kUnwritten : 0;
    std::fflush(nullptr);
    leave_if_orphaned();
    _exit(status);
}

void check_record() {
    if (!is_out_of_room()) return;
    close_files = [] { errno = ENOSPC; };
    die(kTrouble, std::strerror(errno));
}

void stop(const char* task, const char* function, const char* file, int line, ...) {
    const bool initial = std::strstr(function, "_eval_initial") || std::strstr(function, "_eval_static");
    if (phase == Phase::kProbing || (phase == Phase::kRandom && !initial)) return report.clear();
    if ((phase == Phase::kFinal && !std::strcmp(task, "$finish")) || is_case_violation(report)) return print_report();

    std::string what = task;
    if (!report.empty()) {
        const std::size_t start = report.find("Assertion failed in ");
        what = report.substr(start, report.find('\n', start) - start);
        what[0] = 'a';
    }
    die(kStopped, (std::string(file) + ":" + std::to_string(line) + ": " + what).c_str());
}

std::string locate(const std::string& memory_file) {
    if (access(memory_file.c_str(), F_OK) == 0) return memory_file;
    for (const std::string& folder : memory_folders) {
        const std::string path = folder + "/" + memory_file;
        if (access(path.c_str(), F_OK) == 0) return path;
    }
    die(kStopped, ("$readmem cannot find `" + memory_file +
                   "` in the working folder or beside the sources: add its folder with -I").c_str());
}

int print(const char* format, ...) {
    if (phase == Phase::kProbing) return 0;
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    std::string text(std::vsnprintf(nullptr, 0, format, arguments), '\0');
    std::vsnprintf(text.data(), text.size() + 1, format, again);
    va_end(again);
    va_end(arguments);

    print_report();
    if ((contains(text, "] %Error: ") || contains(text, "] %Fatal: ")) && contains(text, "Assertion failed in "))
        report = text;
    else
        std::fputs(text.c_str(), stdout);
    return text.size();
}

}  // namespace segbench

// Verilator's own errors. runtime.h leaves this one for us to define.
void vl_fatal(const char* file, int line, const char*, const char* message) {
    using namespace segbench;
    if (std::strstr(message, "VerilatedVcd") || std::strstr(message, "Can't write")) die(kTrouble, message);
    if (std::strstr(message, "converge")) die(kUnsettled, "a combinational loop never settles");
    const std::string place = file && *file ? std::string(file) + ":" + std::to_string(line) + ": " : "";
    die(kStopped, (place + message).c_str());
}
