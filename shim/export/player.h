/* Plays the scenarios of vectors.csv on the pins of a chip. It is C99, and needs no library, heap or floating point.
 *
 * Compile player.c and vectors.c with the four functions below, and then:
 *
 *     const struct segbench_scenario *scenario;
 *     for (scenario = segbench_scenarios; scenario->name; ++scenario) {
 *         struct segbench_result result = segbench_play(scenario);
 *         if (result.mismatches) report(scenario->name, result.first_row);
 *     }
 *
 * The player compares only levels that are the same on every good chip. For rates, tones and the display, record the pins
 * with an analyser and give that to `segbench judge`.
 */
#ifndef SEGBENCH_PLAYER_H
#define SEGBENCH_PLAYER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum segbench_pin {
    SEGBENCH_RST_N, /* Low once as each scenario starts. On a chip with no reset, let it switch the supply. */
    SEGBENCH_CS_N,
    SEGBENCH_WR_N,
    SEGBENCH_RD_N,
    SEGBENCH_DATA, /* This and the next need a pull-up. */
    SEGBENCH_IRQ_N,
    SEGBENCH_BZ,
    SEGBENCH_BZ_N
};

enum segbench_level { SEGBENCH_LOW, SEGBENCH_HIGH, SEGBENCH_OPEN };

/* Drives one of the first five pins. Only DATA is ever SEGBENCH_OPEN, which lets go of it. For SEGBENCH_RST_N it may take
 * as long as the supply needs. */
void segbench_set_pin(enum segbench_pin pin, enum segbench_level level);

/* Reads one of the last four pins. SEGBENCH_OPEN says that the board cannot. */
enum segbench_level segbench_get_pin(enum segbench_pin pin);

/* Starts a square wave at OSCI, or with 0 holds it low. An export --without osci gives only 0. */
void segbench_set_osci(uint32_t hertz);

/* Waits at least that long. A level of WR or RD that lasts over 125 us leaves its frame unjudged. */
void segbench_delay_ns(uint32_t nanoseconds);

struct segbench_row {
    uint32_t hold_ns, osci_hz;
    uint8_t controls;       /* a bit for each of the first four pins */
    uint8_t data;           /* a level */
    uint8_t expected, mask; /* a bit for each of the last four pins */
};

struct segbench_scenario {
    const char *name;
    uint32_t length;     /* in rows */
    const uint8_t *rows; /* indices into segbench_rows: seven bits a byte, the lowest first, with 0x80 if more follow */
};

struct segbench_result {
    uint32_t compared, mismatches; /* levels */
    uint32_t first_row;            /* of the first mismatch, among the scenario's rows from 0 */
    enum segbench_pin first_pin;
};

extern const struct segbench_row segbench_rows[];
/* It ends in an entry with no name. */
extern const struct segbench_scenario segbench_scenarios[];

/* Plays one scenario, from its reset to its end. They may be played in any order. */
struct segbench_result segbench_play(const struct segbench_scenario *scenario);

#ifdef __cplusplus
}
#endif

#endif
