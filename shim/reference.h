// The built-in chips, as cxx sees them.
#pragma once

#include <memory>

#include "rust/cxx.h"
#include "wire.h"

namespace segbench {

class Reference {
  public:
    virtual ~Reference() = default;
    virtual Event play(rust::Slice<const Step> steps, std::uint8_t watch, std::uint8_t stop) = 0;
    // What the last `play` saw.
    virtual rust::Slice<const Event> events() const = 0;
};

// Null if no chip has that name.
std::unique_ptr<Reference> new_reference(rust::Str chip, std::uint32_t rc_hz);

}  // namespace segbench
