// The records that cross between Rust and C++. Each has the layout of its twin in src/pins.
#pragma once

#include <cstdint>

namespace segbench {

enum Drive : std::uint8_t { kLow = 0, kHigh = 1, kReleased = 2 };
enum Watch : std::uint8_t { kData = 1, kIrq = 2, kTone = 4, kLcd = 8, kRcEn = 16 };

struct Inputs {
    std::uint32_t osci_hz;
    bool rst_n, cs_n, wr_n, rd_n;
    Drive data;
};

struct Outputs {
    std::uint64_t com;
    std::uint32_t seg[8];
    Drive data;
    bool irq_n, bz, bz_n, rc_en;
    std::uint8_t vague;
};

struct Step {
    std::uint64_t hold;
    Inputs inputs;
};

struct Event {
    std::uint64_t time;
    Outputs outputs;
};

static_assert(sizeof(Step) == 24 && sizeof(Event) == 56, "the layout that src/sim asserts too");

}  // namespace segbench
