// Comes before a user's Verilated design. It is the same for every design, so it is precompiled.
#include "runtime.h"

#include "verilated.h"

#include "engine.h"
#include "evaluate.h"
#include "socket.h"

// Verilator has hooks for these too, but they cannot tell an initial block from any other.
#define VL_STOP_MT(...) segbench::stop("$stop", __func__, __VA_ARGS__)
#define VL_FINISH_MT(...) segbench::stop("$finish", __func__, __VA_ARGS__)

namespace segbench {

// Verilator looks in the working folder alone, and only warns if the file is not there.
inline void read_memory(bool hex, int bits, QData depth, int lsb, const std::string& file, void* to, QData first,
                        QData last) {
    VL_READMEM_N(hex, bits, depth, lsb, locate(file), to, first, last);
}

template <class Array>
void read_memory(bool hex, int bits, const std::string& file, Array& to, QData first, QData last) {
    VL_READMEM_N(hex, bits, locate(file), to, first, last);
}

}  // namespace segbench

#define VL_READMEM_N segbench::read_memory
