// Comes before each file of Verilator's runtime, so that what it prints and its fatal errors reach server.cpp.
#pragma once

#include "server.h"

#define VL_PRINTF segbench::print
#define VL_USER_FATAL
