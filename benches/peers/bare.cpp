// The workloads of benches/speed, as a bare loop: no time, no checks, and two evaluations for each pulse.
#include <array>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <initializer_list>
#include <string>
#include <vector>

#include "Vtop.h"

namespace {

constexpr unsigned kNibbles = 128;
using Pins = std::array<std::uint32_t, 9>;

struct Host {
    Vtop top;

    void set(CData& pin, bool level) {
        pin = level;
        top.eval();
    }

    Host() {
        top.rc_clk = top.osci = 0;
        top.cs_n = top.wr_n = top.rd_n = top.data_i = 1;
        for (const bool level : {true, false, true}) set(top.rst_n, level);
    }

    void bits(unsigned value, int count) {
        while (count-- != 0) {
            top.data_i = value >> count & 1;
            set(top.wr_n, false);
            set(top.wr_n, true);
        }
    }

    void commands(std::initializer_list<unsigned> codes) {
        set(top.cs_n, false);
        bits(0b100, 3);
        for (const unsigned code : codes) bits(code << 1, 9);
        set(top.cs_n, true);
    }

    void write_ram(unsigned round) {
        set(top.cs_n, false);
        bits(0b101 << 7, 10);
        for (unsigned address = 0; address < kNibbles; ++address)
            for (int bit = 0; bit < 4; ++bit) bits((address * 7 + round) % 15 >> bit, 1);
        set(top.cs_n, true);
    }

    std::uint64_t read_ram() {
        std::uint64_t sum = 0;
        set(top.cs_n, false);
        bits(0b110 << 7, 10);
        for (unsigned bit = 0; bit < 4 * kNibbles; ++bit) {
            set(top.rd_n, false);
            set(top.rd_n, true);
            sum += (bit / 4 + 1) * (top.data_o << bit % 4);
        }
        set(top.cs_n, true);
        return sum;
    }

    void cycle() {
        set(top.rc_clk, true);
        set(top.rc_clk, false);
    }

    Pins pins() const {
        Pins pins{top.com};
        std::memcpy(&pins[1], &top.seg, sizeof top.seg);
        return pins;
    }
};

std::uint64_t digest(const std::vector<Pins>& changes) {
    std::uint64_t sum = 0;
    for (unsigned pin = 0; pin < 72; ++pin) {
        const auto level = [&](std::size_t at) { return changes[at][pin / 8] >> pin % 8 * 4 & 15; };
        for (std::uint64_t at = 1, edge = 0; at < changes.size(); ++at)
            if (level(at) != level(at - 1)) sum += ++edge * (pin + 1) * (level(at) + 1);
    }
    return sum;
}

}  // namespace

// Only old versions of Verilator's runtime ask for it.
double sc_time_stamp() { return 0; }

int main(int, char** argv) {
    const std::string workload = argv[1];
    const unsigned size = std::stoi(argv[2]);
    Host host;
    std::uint64_t result = 0;
    std::vector<Pins> changes{host.pins()};

    const auto start = std::chrono::steady_clock::now();
    if (workload == "watchdog") {
        host.commands({0x01, 0xa0, 0x0d, 0x0f, 0x07, 0x88});
        for (; host.top.irq_n; ++result) host.cycle();
        result = (result + 512) / 1024;
    } else if (workload == "display") {
        host.write_ram(0);
        host.commands({0x01, 0x03});
        for (unsigned cycle = 0; cycle < size * 262144; ++cycle) {
            host.cycle();
            if (host.top.com != changes.back()[0] || std::memcmp(&host.top.seg, &changes.back()[1], 32) != 0)
                changes.push_back(host.pins());
        }
    } else {
        for (unsigned round = 0; round < size; ++round) {
            host.write_ram(round);
            result += host.read_ram();
        }
    }
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    std::printf("result %llu %.9f\n", static_cast<unsigned long long>(result + digest(changes)), took.count());
}
