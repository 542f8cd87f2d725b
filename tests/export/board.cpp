// A board for the exported player: its pins go to the Verilated reference as hg1622b, and a logic analyser watches them.
// It prints a line for each scenario, and leaves the analyser's file as argv[1]. argv[2] may name a fault.
#include <cstdio>
#include <string>

#include "Vht162x.h"
#include "player.h"

namespace {

// What each call of the player costs, and the analyser's period.
constexpr std::uint64_t kCallNs = 300, kSampleNs = 100;
// Like a real part's, the oscillator is not at its nominal rate.
constexpr std::uint64_t kHalfPeriodNs = 14800;

Vht162x* chip;
std::FILE* analyser;
std::string fault, last_levels;
std::uint64_t now = 0, next_edge = kHalfPeriodNs;
segbench_level host_data = SEGBENCH_OPEN;

bool data() { return host_data != SEGBENCH_LOW && (!chip->data_oe || chip->data_o || fault == "mute"); }
bool irq_n() { return chip->irq_n || fault == "no_irq"; }

void settle() {
    chip->data_i = data();
    chip->eval();
    std::string levels;
    for (const int level : {+chip->rst_n, +chip->cs_n, +chip->wr_n, +chip->rd_n, +data(), +irq_n(), +chip->bz, +chip->bz_n})
        levels += level ? ",1" : ",0";
    if (levels != last_levels) std::fprintf(analyser, "%.7f%s\n", (now + kSampleNs - 1) / kSampleNs * 1e-7, levels.c_str());
    last_levels = levels;
}

}  // namespace

void segbench_delay_ns(std::uint32_t nanoseconds) {
    const std::uint64_t end = now + nanoseconds;
    for (; next_edge <= end; next_edge += kHalfPeriodNs) {
        now = next_edge;
        chip->rc_clk = !chip->rc_clk && (chip->rc_en || !chip->rst_n);
        settle();
    }
    now = end;
}

void segbench_set_pin(segbench_pin pin, segbench_level level) {
    segbench_delay_ns(kCallNs);
    CData* const controls[] = {&chip->rst_n, &chip->cs_n, &chip->wr_n, &chip->rd_n};
    if (pin == SEGBENCH_DATA) host_data = level;
    else *controls[pin] = level;
    settle();
}

segbench_level segbench_get_pin(segbench_pin pin) {
    const bool levels[] = {data(), irq_n(), chip->bz != 0, chip->bz_n != 0};
    return levels[pin - SEGBENCH_DATA] ? SEGBENCH_HIGH : SEGBENCH_LOW;
}

void segbench_set_osci(std::uint32_t hertz) {
    if (hertz != 0) std::abort();
}

int main(int argc, char** argv) {
    chip = new Vht162x;
    analyser = std::fopen(argv[1], "w");
    fault = argc > 2 ? argv[2] : "";
    std::fputs("Time [s],RST,CS,WR,RD,DATA,IRQ,BZ,/BZ\n", analyser);
    chip->rst_n = chip->cs_n = chip->wr_n = chip->rd_n = 1;
    settle();
    for (const segbench_scenario* scenario = segbench_scenarios; scenario->name; ++scenario) {
        const segbench_result result = segbench_play(scenario);
        std::printf("%s %u %u %u\n", scenario->name, result.compared, result.mismatches, result.first_row);
    }
    last_levels.clear();
    settle();
    return std::fclose(analyser);
}
