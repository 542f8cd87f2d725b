// The built-in chips: hdl/, Verilated once for each, on the engine.
#include "reference.h"

#include <vector>

#include "engine.h"
#include "evaluate.h"
// Written by build.rs: every model's sources, so that the compiler sees them with the loop, and SEGBENCH_CHIPS.
#include "models.h"

namespace segbench {
namespace {

// State starts random, so that a missing reset shows.
struct RandomContext : VerilatedContext {
    RandomContext() {
        threads(1);
        randReset(2);
        randSeed(1);
    }
};

#define SEGBENCH_CHIP(name) \
    inline void reevaluate(V##name& top) { SEGBENCH_EVALUATE(V##name, top); }
SEGBENCH_CHIPS
#undef SEGBENCH_CHIP

template <class Model>
class ReferenceSocket {
    RandomContext context_;
    Model top_{&context_};
    bool started_ = false;

  public:
    static constexpr bool kClkFalls = true;
    static constexpr std::size_t kComBytes = sizeof(top_.com), kSegBytes = sizeof(top_.seg);

    ReferenceSocket() { top_.rc_clk = top_.osci = 0; }
    // Verilator finds a model's context through the thread, where another chip may have put its own.
    ~ReferenceSocket() { enter(); }
    void enter() { Verilated::threadContextp(&context_); }

    void set_rc(bool level) { top_.rc_clk = level; }
    void set_osci(bool level) { top_.osci = level; }
    void set_clk(bool) {}
    void set_inputs(const Inputs& inputs) {
        top_.rst_n = inputs.rst_n;
        top_.cs_n = inputs.cs_n;
        top_.wr_n = inputs.wr_n;
        top_.rd_n = inputs.rd_n;
        top_.data_i = inputs.data != kLow;
        if (!std::exchange(started_, true)) top_.eval_step();
    }
    void eval(std::uint64_t) { reevaluate(top_); }
    void probe(std::uint64_t) {}

    Drive data() const { return top_.data_oe ? static_cast<Drive>(top_.data_o) : kReleased; }
    bool irq_n() const { return top_.irq_n; }
    bool bz() const { return top_.bz; }
    bool bz_n() const { return top_.bz_n; }
    bool rc_en() const { return top_.rc_en; }
    const void* com() const { return &top_.com; }
    const void* seg() const { return &top_.seg; }
};

template <class Model>
class Chip final : public Reference {
    Engine<ReferenceSocket<Model>> engine_;
    std::vector<Event> events_;

  public:
    explicit Chip(std::uint32_t rc_hz) : engine_(rc_hz, 0) {}

    Event play(rust::Slice<const Step> steps, std::uint8_t watch, std::uint8_t stop) override {
        events_.clear();
        engine_.socket.enter();
        return engine_.play(steps.data(), steps.size(), watch, stop, [&]() -> Event& { return events_.emplace_back(); });
    }

    rust::Slice<const Event> events() const override { return {events_.data(), events_.size()}; }
};

}  // namespace

std::unique_ptr<Reference> new_reference(rust::Str chip, std::uint32_t rc_hz) {
#define SEGBENCH_CHIP(name) \
    if (chip == #name) return std::make_unique<Chip<V##name>>(rc_hz);
    SEGBENCH_CHIPS
    return nullptr;
}

}  // namespace segbench
