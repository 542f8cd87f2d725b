// The `main` of an exported design under Verilator. It stands where segbench would: it starts the design's program, gives
// it the steps of a file, and prints its replies. Both texts are those of host.v, with two more kinds of report:
//
//   X TIME REASON   the design has ended its run
//   Y TIME REASON   the simulator cannot go on
//
// STOP must be 0.
//
// Arguments: the file of steps, and then those of `start` in server.cpp from the second on.
#include <sys/wait.h>

#include <algorithm>

// For the layout of its replies.
#include "server.cpp"

int serve_design(int argc, char** argv);

namespace segbench {
namespace {

// With one call, so that nothing which the design prints gets into the middle of a line.
void say(const std::string& lines) {
    if (write(1, lines.data(), lines.size()) != static_cast<ssize_t>(lines.size())) _exit(kUnwritten);
}

std::string line_of(char kind, std::uint64_t time, const std::string& rest) {
    return std::string("@segbench ") + kind + ' ' + std::to_string(time) + ' ' + rest + '\n';
}

std::string pins_of(const Outputs& pins) {
    char text[128];
    int length = std::snprintf(text, sizeof text, "%c%d%d%d%d %llx ", "01z"[pins.data], pins.irq_n, pins.bz, pins.bz_n,
                               pins.rc_en, static_cast<unsigned long long>(pins.com));
    int word = 7;
    while (word > 0 && pins.seg[word] == 0) --word;
    for (; word >= 0; --word) length += std::snprintf(text + length, sizeof text - length, "%08x", pins.seg[word]);
    return std::string(text) + " 01";
}

// The design's program loses the events of a batch in which it ends, so the file's batches go to it in short parts.
constexpr unsigned long long kMostSteps = 64;

// Passes on the next part. `left` is the header of what is left of a batch. False if the file has no more.
bool relay_steps(std::FILE* file, std::FILE* to, unsigned long long (&left)[3]) {
    if (left[0] == 0 && std::fscanf(file, "%llu %llu %llu", &left[0], &left[1], &left[2]) != 3) return false;
    const std::uint64_t header[] = {std::min(left[0], kMostSteps), left[1], left[2]};
    std::fwrite(header, sizeof header, 1, to);
    for (auto count = header[0]; count != 0; --count, --left[0]) {
        unsigned long long hold;
        char pins[6];
        unsigned hertz;
        if (std::fscanf(file, "%llu %5s %u", &hold, pins, &hertz) != 3) return false;
        const Drive data = pins[4] == '0' ? kLow : pins[4] == '1' ? kHigh : kReleased;
        const Step step{hold, {hertz, pins[0] != '0', pins[1] != '0', pins[2] != '0', pins[3] != '0', data}};
        std::fwrite(&step, sizeof step, 1, to);
    }
    std::fflush(to);
    return true;
}

// Prints the reply to one batch. False if the design has ended.
bool relay_reply(std::FILE* from, std::uint64_t& now) {
    for (Header header; std::fread(&header, sizeof header, 1, from) == 1;) {
        now = header.time;
        if (header.kind != kMore && header.kind != kLast) {
            std::string reason(header.bytes, ' ');
            reason.resize(std::fread(reason.data(), 1, reason.size(), from));
            std::replace(reason.begin(), reason.end(), '\n', ' ');
            say(line_of(header.kind == kTrouble ? 'Y' : 'X', now, reason));
            return false;
        }
        std::string lines;
        for (auto left = header.bytes / sizeof(Event); left != 0; --left) {
            Event event;
            if (std::fread(&event, sizeof event, 1, from) != 1) return false;
            lines += line_of(header.kind == kLast && left == 1 ? 'L' : 'E', event.time, pins_of(event.outputs));
        }
        say(lines);
        if (header.kind == kLast) return true;
    }
    return false;
}

}  // namespace
}  // namespace segbench

int main(int argc, char** argv) {
    using namespace segbench;
    std::FILE* const file = argc > 1 ? std::fopen(argv[1], "r") : nullptr;
    std::string self = std::to_string(getpid());
    int down[2], up[2];
    const pid_t child = file && pipe(down) == 0 && pipe(up) == 0 ? fork() : -1;
    if (child < 0) return std::perror("cannot start the design"), 2;
    if (child == 0) {
        dup2(down[0], 0);
        dup2(up[1], 1);
        for (const int end : {down[0], down[1], up[0], up[1]}) close(end);
        argv[1] = self.data();
        return serve_design(argc, argv);
    }
    close(down[0]);
    close(up[1]);
    signal(SIGPIPE, SIG_IGN);
    std::FILE *const to = fdopen(down[1], "wb"), *const from = fdopen(up[0], "rb");

    std::uint64_t now = 0;
    bool is_alive = true;
    for (unsigned long long left[3] = {}; is_alive && relay_steps(file, to, left);) is_alive = relay_reply(from, now);
    std::fclose(to);
    if (is_alive) {
        say(line_of('Q', now, ""));
        // The `final` blocks run now, and may object.
        relay_reply(from, now);
    }
    int status = 0;
    waitpid(child, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
