// The program that a user's design is compiled into, apart from the design: its pipes, and the ways in which it ends.
// src/sim/verilator/process.rs is the other end.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "wire.h"

namespace segbench {

struct Options {
    std::uint32_t rc_hz, clk_hz;
    int seed;                 // 0 starts every register at 0
    const char* record_path;  // for waves or coverage
    int argc;                 // with the plusargs
    char** argv;
};

struct Batch {
    std::vector<Step> steps;
    unsigned watch, stop;
};

// What the design's reports count for.
enum class Phase {
    kRandom,   // until the reset pulse is over, only an initial block can end the run
    kRunning,
    kProbing,  // the bench is trying something out, which the design must not report
    kFinal,    // $finish is no fault any more
};

extern Phase phase;
// Chip time. The design is in an endless loop if this stands still while the processor works.
extern volatile std::uint64_t chip_time;

// Takes over the standard streams and the signals.
Options start(int argc, char** argv);
// False once the bench has hung up.
bool receive(Batch& batch);
// The place for one more event of the reply.
Event& next_event();
void send_last(const Event& event);
// `close` runs before the program ends, in whatever way, so that waves and coverage are whole.
void on_exit(void (*close)());
[[noreturn]] void leave();
// Ends the program if a write of the record has failed since errno was cleared. Verilator's writers do not all notice.
void check_record();

// For prelude.h and runtime.h, which put them in the place of Verilator's own.
void stop(const char* task, const char* function, const char* file, int line, ...);
std::string locate(const std::string& memory_file);
int print(const char* format, ...);

}  // namespace segbench
