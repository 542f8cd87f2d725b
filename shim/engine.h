// The clock loop, for the built-in chips and for a user's design alike. hdl/README.md defines the clocks.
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
//   kClkFalls             false where a fall of clk may be left out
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

    // The contract is that of `Device::play`. `next_event` gives the place for each Event.
    template <class NextEvent>
    Event play(const Step* steps, std::size_t count, unsigned watch, unsigned stop, NextEvent&& next_event) {
        const auto report = [&](unsigned changed) __attribute__((noinline)) {
            Event& event = next_event();
            event.time = now_;
            // A copy of bytes that were only just stored would stall the processor, so the pins are read twice.
            sample(event.outputs = {});
            sample(last_);
            return (changed & stop) != 0;
        };
        const auto stops = [&]() __attribute__((always_inline)) {
            const unsigned changed = changes(watch);
            return __builtin_expect(changed != 0, 0) && report(changed);
        };
        for (const Step* step = steps; step != steps + count; ++step) {
            apply(step->inputs);
            if (stops()) break;
            const std::uint64_t until = now_ + std::min(step->hold, kNever - 1 - now_);
            schedule_rc();
            if (next_edge() > until) now_ = until;
            else if (run(until, stops)) break;
        }
        sample(last_);
        return {now_, last_};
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

    bool rc_wanted() const { return rc_hz_ != 0 && (socket.rc_en() || in_reset_); }

    // A stopped oscillator leaves the schedule, so time in which no clock runs costs nothing.
    void schedule_rc() {
        if (rc_.next == kNever) {
            if (rc_wanted()) rc_.start(rc_hz_, now_);
        } else if (!rc_wanted() && !rc_.high) {
            rc_.next = kNever;
        }
    }

    std::uint64_t next_edge() const { return std::min(rc_.next, std::min(osci_.next, clk_.next)); }

    // Takes the edges up to `until`, of which there is one at least. Returns true if a change stopped it.
    template <class Stops>
    bool run(std::uint64_t until, Stops& stops) {
        bool stopped = false;
        for (std::uint64_t next = next_edge(); next <= until; next = next_edge()) {
            // At one instant the order is rc_clk, osci, clk.
            bool stop;
            if (next == rc_.next) {
                const auto edge = [&](Clock& clock) { socket.set_rc(clock.toggle()); };
                stop = spin(rc_, std::min({until, osci_.next, clk_.next}), edge, stops);
            } else if (next == osci_.next) {
                const auto edge = [&](Clock& clock) { socket.set_osci(clock.toggle()); };
                stop = spin(osci_, std::min({until, rc_.next - 1, clk_.next}), edge, stops);
            } else {
                const auto edge = [&](Clock& clock) {
                    socket.set_clk(clock.toggle());
                    if constexpr (!Socket::kClkFalls) clock.toggle();
                };
                stop = spin(clk_, std::min({until, rc_.next - 1, osci_.next - 1}), edge, stops);
            }
            // Edges of other clocks at this very instant still belong to this step.
            if (stop) until = now_;
            stopped |= stop;
            schedule_rc();
        }
        now_ = until;
        socket.probe(now_);
        return stops() || stopped;
    }

    // The hot loop: the edges of one clock up to `last`, while the RC oscillator neither starts nor stops.
    template <class Edge, class Stops>
    [[gnu::always_inline]] bool spin(Clock& scheduled, std::uint64_t last, Edge& edge, Stops& stops) {
        const bool rc_runs = rc_.next != kNever;
        // A copy can stay in registers, where the model's stores cannot reach it.
        Clock clock = scheduled;
        bool stop;
        do {
            const std::uint64_t now = now_ = clock.next;
            edge(clock);
            socket.eval(now);
            stop = stops();
        } while (!stop && clock.next <= last && rc_wanted() == rc_runs);
        scheduled = clock;
        return stop;
    }

    [[gnu::always_inline]] unsigned changes(unsigned watch) {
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
    [[gnu::always_inline]] static bool differs(const void* a, const void* b) {
        // memcmp would be a call for each edge.
        constexpr std::size_t kWord = kBytes % 8 == 0 ? 8 : std::min<std::size_t>(kBytes, 4);
        static_assert(kBytes % kWord == 0);
        std::uint64_t difference = 0;
#pragma GCC unroll 4
        for (std::size_t at = 0; at < kBytes; at += kWord) {
            std::uint64_t left = 0, right = 0;
            std::memcpy(&left, static_cast<const char*>(a) + at, kWord);
            std::memcpy(&right, static_cast<const char*>(b) + at, kWord);
            difference |= left ^ right;
        }
        return difference != 0;
    }

    [[gnu::always_inline]] void sample(Outputs& outputs) const {
        std::memcpy(&outputs.com, socket.com(), Socket::kComBytes);
        std::memcpy(outputs.seg, socket.seg(), Socket::kSegBytes);
        outputs.data = socket.data();
        outputs.irq_n = socket.irq_n();
        outputs.bz = socket.bz();
        outputs.bz_n = socket.bz_n();
        outputs.rc_en = socket.rc_en();
    }

    Clock rc_, osci_, clk_;
    std::uint64_t now_ = 0;
    std::uint32_t rc_hz_, osci_hz_ = 0;
    bool in_reset_ = false;
    Outputs last_{};
};

}  // namespace segbench
