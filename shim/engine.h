// The clock loop, for the built-in chips and for a user's design alike. docs/timing.md defines the clocks.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <utility>

#include "wire.h"

namespace segbench {

constexpr std::uint64_t kNever = UINT64_MAX;

// The edges of one clock. It carries the remainder from edge to edge, so it does not drift.
class Clock {
  public:
    std::uint64_t next = kNever;  // time of the next edge
    bool high = false;

    // Stops, with the pin low. Unless `hertz` is 0, it rises at the grid's first rising edge after `now`.
    void start(std::uint64_t hertz, std::uint64_t now) {
        high = false;
        next = kNever;
        if (hertz == 0) return;
        edges_ = 2 * hertz;
        whole_ = kSecond / edges_;
        part_ = kSecond % edges_;
        const Wide first_after = ((Wide{now} + 1) * edges_ + kSecond - 1) / kSecond;
        const Wide scaled = (first_after | 1) * kSecond;
        next = static_cast<std::uint64_t>(scaled / edges_);
        carry_ = static_cast<std::uint64_t>(scaled % edges_);
    }

    // Takes the next edge, and returns the new level.
    bool toggle() {
        carry_ += part_;
        const bool over = carry_ >= edges_;
        carry_ -= over ? edges_ : 0;
        next += whole_ + over;
        return high = !high;
    }

  private:
    using Wide = unsigned __int128;
    static constexpr std::uint64_t kSecond = 1000000000000;
    std::uint64_t edges_ = 1, whole_ = 0, part_ = 0, carry_ = 0;
};

// `Socket` is a Verilated model behind these members:
//   set_rc(bool), set_osci(bool), set_clk(bool), set_inputs(const Inputs&), eval(uint64_t now)
//   probe(uint64_t now)   brings data() up to date, where that takes more than eval
//   data(), irq_n(), bz(), bz_n(), rc_en()
//   com(), seg()          pointers to kComBytes and kSegBytes bytes
template <class Socket>
class Engine {
  public:
    // A frequency of 0 says that the design has no such clock.
    template <class... Args>
    Engine(std::uint32_t rc_hz, std::uint32_t clk_hz, Args&&... args)
        : socket(std::forward<Args>(args)...), rc_hz_(rc_hz) {
        clk_.start(clk_hz, 0);
    }

    Socket socket;

    // The contract is that of `Device::play`. `emit` takes each Event.
    template <class Emit>
    Event play(const Step* steps, std::size_t count, unsigned watch, unsigned stop, Emit&& emit) {
        const auto stops = [&] {
            const unsigned changed = changes(watch);
            if (__builtin_expect(changed == 0, 1)) return false;
            emit(sample());
            return (changed & stop) != 0;
        };
        for (const Step* step = steps; step != steps + count; ++step) {
            apply(step->inputs);
            if (stops()) break;
            if (run(now_ + std::min(step->hold, kNever - 1 - now_), stops)) break;
        }
        return sample();
    }

  private:
    void apply(const Inputs& inputs) {
        if (inputs.osci_hz != osci_hz_) {
            osci_hz_ = inputs.osci_hz;
            osci_.start(osci_hz_, now_);
            socket.set_osci(false);
        }
        in_reset_ = !inputs.rst_n;
        socket.set_inputs(inputs);
        socket.eval(now_);
        socket.probe(now_);
    }

    // Returns true if a change stopped it.
    template <class Stops>
    bool run(std::uint64_t until, Stops& stops) {
        bool clocked = false;
        for (;;) {
            // A stopped oscillator leaves the schedule, so time in which no clock runs costs nothing.
            const bool rc_wanted = in_reset_ || socket.rc_en();
            if (rc_.next == kNever) {
                if (rc_hz_ != 0 && rc_wanted) rc_.start(rc_hz_, now_);
            } else if (!rc_wanted && !rc_.high) {
                rc_.next = kNever;
            }

            const std::uint64_t next = std::min(rc_.next, std::min(osci_.next, clk_.next));
            if (next > until) break;
            now_ = next;
            if (next == rc_.next) socket.set_rc(rc_.toggle());
            else if (next == osci_.next) socket.set_osci(osci_.toggle());
            else socket.set_clk(clk_.toggle());
            socket.eval(now_);
            clocked = true;
            // Edges of other clocks at this very instant still belong to this step.
            if (stops()) {
                until = now_;
                stopped_ = true;
            }
        }
        now_ = until;
        if (clocked) {
            socket.probe(now_);
            stopped_ |= stops();
        }
        return std::exchange(stopped_, false);
    }

    unsigned changes(unsigned watch) {
        unsigned changed = (socket.data() != last_.data ? kData : 0) | (socket.irq_n() != last_.irq_n ? kIrq : 0);
        if (watch & (kTone | kRcEn)) {
            if (socket.bz() != last_.bz || socket.bz_n() != last_.bz_n) changed |= kTone;
            if (socket.rc_en() != last_.rc_en) changed |= kRcEn;
        }
        if ((watch & kLcd) && (differs<Socket::kComBytes>(socket.com(), &last_.com) |
                               differs<Socket::kSegBytes>(socket.seg(), last_.seg)))
            changed |= kLcd;
        return changed & watch;
    }

    template <std::size_t kBytes>
    static bool differs(const void* a, const void* b) {
        return std::memcmp(a, b, kBytes) != 0;
    }

    Event sample() {
        std::memcpy(&last_.com, socket.com(), Socket::kComBytes);
        std::memcpy(last_.seg, socket.seg(), Socket::kSegBytes);
        last_.data = socket.data();
        last_.irq_n = socket.irq_n();
        last_.bz = socket.bz();
        last_.bz_n = socket.bz_n();
        last_.rc_en = socket.rc_en();
        return {now_, last_};
    }

    Clock rc_, osci_, clk_;
    std::uint64_t now_ = 0;
    std::uint32_t rc_hz_, osci_hz_ = 0;
    bool in_reset_ = false, stopped_ = false;
    Outputs last_{};
};

}  // namespace segbench
