// Evaluates a Verilated model that has been evaluated before.
//
// `eval_step` calls into Verilator's runtime, for the queues of a threaded model and, in new versions, for the loop over
// the scheduling regions. On a design as small as these chips that is up to half of the time. Here the compiler sees
// it all. It relies on the shape of the generated code, so a Verilator newer than those tried gets `eval_step`.
#pragma once

#include <utility>

#include "verilated.h"

namespace segbench {

constexpr bool kKnownVerilator = VERILATOR_VERSION_INTEGER <= 5052000;

// Runs a region again, and all before it, for as long as it has had work to do. False if that does not end.
template <class Earlier, class Region>
[[gnu::always_inline]] inline bool settle(Earlier&& earlier, Region&& region) {
    for (int rounds = 0; rounds < 100; ++rounds) {
        if (!earlier()) return false;
        if (!region()) return true;
    }
    return false;
}

// For a model with a function for each region. They are private, so this needs -fno-access-control.
template <class Model, class Whole>
[[gnu::always_inline]] inline auto evaluate(Model& top, Whole, int) -> decltype(top.evalReact(), void()) {
    if constexpr (!kKnownVerilator) return top.eval_step();
    bool first = true;
    const auto inputs = [&] { return top.Model::evalIco(std::exchange(first, false)); };
    const auto nothing = [] { return true; };
    const auto active = [&] { return settle(nothing, [&] { return top.Model::evalAct(); }); };
    const auto inactive = [&] { return settle(active, [&] { return top.Model::evalInact(); }); };
    const auto assignments = [&] { return settle(inactive, [&] { return top.Model::evalNba(); }); };
    const auto observed = [&] { return settle(assignments, [&] { return top.Model::evalObs(); }); };
    top.Model::evalSample();
    if (settle(nothing, inputs) && settle(observed, [&] { return top.Model::evalReact(); })) top.Model::evalPostponed();
    // Verilator's own loop goes on from here, up to its own limit, and has the words for it.
    else top.eval_step();
}

// For a model with one function for the whole evaluation, which `whole` calls.
template <class Model, class Whole>
[[gnu::always_inline]] inline void evaluate(Model& top, Whole whole, long) {
    if constexpr (kKnownVerilator) whole(top.rootp);
    else top.eval_step();
}

}  // namespace segbench

// For the model with the class name `Model`, whose root's `eval` must have been declared if it has one.
#define SEGBENCH_EVALUATE(Model, top) \
    segbench::evaluate(top, [](auto* root) { Model##___024root___eval(root); }, 0)
