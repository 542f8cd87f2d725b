// A user's design, inside the wrapper that src/sim/verilator/wrapper.rs writes, as the engine's `Socket`.
#pragma once

#include <cerrno>
#include <fstream>
#include <string>
#include <type_traits>

#include "engine.h"
#include "server.h"
#include "verilated.h"

namespace segbench {

// A recorder has these members. With kSamples, sample() sees the model as each instant ends. forget() drops what the
// bench's trial starts did, and after_reset() comes as the reset pulse ends.
struct NoRecord {
    static constexpr bool kSamples = false;
    template <class Model>
    void open(Model&, const char*) {}
    void sample(std::uint64_t) {}
    void forget(VerilatedContext&) {}
    void after_reset(VerilatedContext&) {}
    void close(VerilatedContext&) {}
};

struct Coverage : NoRecord {
    const char* path;
    std::string during_reset;
    template <class Model>
    void open(Model&, const char* to) { path = to; }
    template <class Context>
    void forget(Context& context) { context.coveragep()->zero(); }

    // A reset takes a register from a random value to its first, which is no toggle of the design's. Its lines count.
    template <class Context>
    void after_reset(Context& context) {
        errno = 0;
        context.coveragep()->write(path);
        check_record();
        std::ifstream counts(path);
        for (std::string line; std::getline(counts, line);)
            if (line[0] == 'C' && line.find("\2v_toggle") == std::string::npos) during_reset += line + '\n';
        forget(context);
    }

    // A point that is listed twice is summed.
    template <class Context>
    void close(Context& context) {
        context.coveragep()->write(path);
        std::ofstream(path, std::ios::app) << during_reset;
    }
};

template <class File>
struct Waves : NoRecord {
    static constexpr bool kSamples = true;
    File file;
    std::uint64_t unwritten = 0;  // the earliest time that the file can still take
    template <class Model>
    void open(Model& model, const char* path) {
        model.trace(&file, 99);
        file.open(path);
    }
    void sample(std::uint64_t time) {
        errno = 0;
        dump(time);
        check_record();
    }
    void dump(std::uint64_t time) {
        if (time < unwritten) return;
        unwritten = time + 1;
        file.dump(time);
    }
    void close(VerilatedContext& context) {
        dump(context.time());
        file.close();
    }
};

// State starts random, so that a missing reset shows.
struct DesignContext : VerilatedContext {
    DesignContext(const Options& options, bool traced) {
        threads(1);
        randReset(options.seed == 0 ? 0 : 2);
        randSeed(std::max(options.seed, 1));
        commandArgs(options.argc, options.argv);
        traceEverOn(traced);
    }
};

// Assertions hold in initial blocks and from the end of the reset pulse on, unless the design has switched them off.
inline bool assertions_wanted = true, assertions_allowed = true;

inline void switch_assertions() { Verilated::assertOn(assertions_wanted && assertions_allowed); }

inline void want_assertions(bool on) {
    assertions_wanted = on;
    switch_assertions();
}

// Makes the next eval_step run the initial blocks again. The flag is private, and has moved between versions.
template <class Model>
auto forget_start(Model& top, int) -> decltype(top.m_didInit, void()) { top.m_didInit = false; }
template <class Model>
void forget_start(Model& top, long) { top.vlSymsp->__Vm_didInit = false; }

// `Design` has these members:
//   Model, kInout       the Verilated model, and whether its DATA is an inout
//   kClkFalls           false where a fall of clk does nothing but prepare for the next rise
//   forget_clk(Model&)  does that, without an evaluation
//   reevaluate(Model&)  as in evaluate.h
template <class Design, class Recorder>
class DesignSocket {
    using Model = typename Design::Model;
    static constexpr bool kInout = Design::kInout;

    DesignContext context_;
    Model top_{&context_, ""};

  public:
    static constexpr std::size_t kComBytes = sizeof(top_.com), kSegBytes = sizeof(top_.seg);
    static constexpr bool kClkFalls = Design::kClkFalls;

    explicit DesignSocket(const Options& options) : context_(options, Recorder::kSamples) {
        top_.rc_clk = top_.osci = top_.clk = 0;
        for (int precision = context_.timeprecision(); precision < -12; ++precision) units_per_ps_ *= 10;
        recorder_.open(top_, options.record_path);
    }

    void finish() {
        phase = Phase::kFinal;
        if (started_) top_.final();
    }
    void close() { recorder_.close(context_); }

    void set_rc(bool level) { pins().rc_clk = level; }
    void set_osci(bool level) { pins().osci = level; }
    void set_clk(bool level) {
        if constexpr (kClkFalls) {
            pins().clk = level;
        } else {
            top_.clk = 1;
            Design::forget_clk(top_);
        }
    }

    void set_inputs(const Inputs& inputs) {
        if (inputs.rst_n && !host_.rst_n && phase == Phase::kRandom) {
            phase = Phase::kRunning;
            assertions_allowed = true;
            switch_assertions();
            recorder_.after_reset(context_);
        }
        if constexpr (kInout) {
            wr_moved_ = inputs.wr_n != host_.wr_n;
            data_moved_ = inputs.data != host_.data;
        }
        host_ = inputs;
        pins().rst_n = inputs.rst_n;
        pins().cs_n = inputs.cs_n;
        pins().wr_n = inputs.wr_n;
        pins().rd_n = inputs.rd_n;
        pins().host = inputs.data != kLow;
    }

    void eval(std::uint64_t now) {
        if constexpr (Recorder::kSamples) {
            if (now != chip_time) recorder_.sample(context_.time());
            next_.copy_to(top_);
        }
        chip_time = now;
        context_.time(now * units_per_ps_);
        // Only Verilator's own way keeps what a recorder needs.
        if (__builtin_expect(!started_, 0)) start();
        else if (std::is_same_v<Recorder, NoRecord>) Design::reevaluate(top_);
        else top_.eval_step();
        if constexpr (kInout) driving_ |= top_.data != top_.host;
    }

    // The host drives an inout DATA weakly. Where the net has the host's level, the chip may or may not be driving the
    // same, so the host flips its level for no time and sees whether the net follows.
    void probe(std::uint64_t now) {
        if constexpr (kInout) {
            if (std::exchange(wr_moved_, false)) wr_time_ = now;
            if (std::exchange(data_moved_, false)) data_time_ = now;
            if (top_.data != top_.host || (!driving_ && chip_may_be_taking(now))) return;

            // A design that notes when DATA last changed must find the same time as before.
            const Phase before = std::exchange(phase, Phase::kProbing);
            context_.time(data_time_ * units_per_ps_);
            top_.host ^= 1;
            top_.eval_step();
            driving_ = top_.data != top_.host;
            top_.host ^= 1;
            top_.eval_step();
            context_.time(now * units_per_ps_);
            phase = before;
        }
    }

    Drive data() const { return (kInout ? driving_ : top_.data_oe) ? static_cast<Drive>(top_.data) : kReleased; }
    bool irq_n() const { return top_.irq_n; }
    bool bz() const { return top_.bz; }
    bool bz_n() const { return top_.bz_n; }
    bool rc_en() const { return top_.rc_en; }
    const void* com() const { return &top_.com; }
    const void* seg() const { return &top_.seg; }

  private:
    static constexpr std::uint64_t kHold = 120000;

    // With --x-initial-edge the first evaluation runs every clocked process once, so that a reset which starts out active
    // takes hold. No clock has had an edge, though, so the initial values are then set again. They are set a third time
    // because Verilator notes a clock's level before its logic has settled.
    [[gnu::noinline]] void start() {
        started_ = true;
        for (const Phase next : {Phase::kProbing, Phase::kProbing, Phase::kRandom}) {
            phase = next;
            want_assertions(true);
            recorder_.forget(context_);
            forget_start(top_, 0);
            top_.eval_step();
        }
        assertions_allowed = false;
        switch_assertions();
    }

    // Around a rising WR, a correct chip may rely on DATA being steady. Anywhere else S2 says that it ignores DATA.
    bool chip_may_be_taking(std::uint64_t now) const {
        if (host_.cs_n || host_.data == kReleased) return false;
        return host_.wr_n ? now - wr_time_ < kHold : now != std::max(wr_time_, data_time_);
    }

    // Inputs wait here while the instant before them has yet to be sampled.
    struct Pins {
        bool rc_clk, osci, clk, rst_n, cs_n, wr_n, rd_n, host;
        void copy_to(Model& top) const {
            top.rc_clk = rc_clk, top.osci = osci, top.clk = clk, top.rst_n = rst_n;
            top.cs_n = cs_n, top.wr_n = wr_n, top.rd_n = rd_n, top.host = host;
        }
    };

    auto& pins() {
        if constexpr (Recorder::kSamples) return next_;
        else return top_;
    }

    Recorder recorder_;
    Pins next_{};
    Inputs host_{0, true, true, true, true, kReleased};
    std::uint64_t units_per_ps_ = 1, wr_time_ = 0, data_time_ = 0;
    bool started_ = false, driving_ = false, wr_moved_ = false, data_moved_ = false;
};

// The whole program.
template <class Socket>
int serve(int argc, char** argv) {
    const Options options = start(argc, argv);
    static Engine<Socket> engine(options.rc_hz, options.clk_hz, options);
    on_exit([] { engine.socket.close(); });
    for (Batch batch; receive(batch);)
        send_last(engine.play(batch.steps.data(), batch.steps.size(), batch.watch, batch.stop, next_event));
    engine.socket.finish();
    leave();
}

}  // namespace segbench
