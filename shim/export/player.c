#include "player.h"

static const struct segbench_row *fetch(const uint8_t **next) {
    uint32_t index = 0;
    unsigned shift = 0;
    do {
        index |= (uint32_t)(**next & 0x7f) << shift;
        shift += 7;
    } while (*(*next)++ & 0x80);
    return &segbench_rows[index];
}

/* Sets the pins that differ from `last`, or with none, all. DATA goes after WR, whose fall tells the chip to let go. */
static void drive(const struct segbench_row *row, const struct segbench_row *last) {
    const unsigned changed = last ? (unsigned)(row->controls ^ last->controls) : 0xfu;
    unsigned pin;
    for (pin = SEGBENCH_RST_N; pin < SEGBENCH_DATA; ++pin) {
        if (changed >> pin & 1) segbench_set_pin((enum segbench_pin)pin, (enum segbench_level)(row->controls >> pin & 1));
    }
    if (!last || row->data != last->data) segbench_set_pin(SEGBENCH_DATA, (enum segbench_level)row->data);
    if (!last || row->osci_hz != last->osci_hz) segbench_set_osci(row->osci_hz);
}

static void compare(const struct segbench_row *row, uint32_t number, struct segbench_result *result) {
    unsigned bit;
    for (bit = 0; bit < 4; ++bit) {
        const enum segbench_pin pin = (enum segbench_pin)(SEGBENCH_DATA + bit);
        const enum segbench_level level = (row->mask >> bit & 1) ? segbench_get_pin(pin) : SEGBENCH_OPEN;
        if (level == SEGBENCH_OPEN) continue;
        ++result->compared;
        if (level != (enum segbench_level)(row->expected >> bit & 1) && result->mismatches++ == 0) {
            result->first_row = number;
            result->first_pin = pin;
        }
    }
}

struct segbench_result segbench_play(const struct segbench_scenario *scenario) {
    struct segbench_result result = {0, 0, 0, SEGBENCH_DATA};
    const struct segbench_row *last = 0;
    const uint8_t *next = scenario->rows;
    uint32_t number;
    for (number = 0; number < scenario->length; ++number) {
        const struct segbench_row *row = fetch(&next);
        drive(row, last);
        if (row->hold_ns) segbench_delay_ns(row->hold_ns);
        compare(row, number, &result);
        last = row;
    }
    return result;
}
