#include "learning/port_check.h"

#include "storage/store.h"

static bool is_between(uint32_t value, uint32_t low, uint32_t high) {
    return value >= low && value <= high;
}

static bool is_power_of_two(uint32_t value, uint32_t low, uint32_t high) {
    return is_between(value, low, high) && (value & (value - 1)) == 0;
}

static const char *flash_problem(const ictus_port *port) {
    const uint32_t page = port->page_size;
    if (!port->flash || (uintptr_t)port->flash % 8 != 0 || !port->erase || !port->program) {
        return "flash, erase or program is NULL, or flash is not aligned to 8";
    }
    if (!is_power_of_two(page, ICTUS_MIN_PAGE_SIZE, ICTUS_MAX_PAGE_SIZE)) {
        return "page_size is not a power of two from 64 to 131072";
    }
    if (!is_power_of_two(port->write_size, 1, ICTUS_MAX_WRITE_SIZE)) {
        return "write_size is not a power of two up to 32";
    }
    if (port->slot_size % page || port->signatures_size % page || port->signatures_size == 0) {
        return "slot_size or signatures_size is not whole pages";
    }
    if (!is_between(port->seizures, 1, ICTUS_MAX_LABELS) ||
        !is_between(port->rejections, 1, ICTUS_MAX_LABELS)) {
        return "seizures or rejections is not from 1 to 100";
    }
    const uint64_t needed =
        2 * (uint64_t)port->slot_size +
        ICTUS_STORE_SIZE(page, (uint64_t)port->signatures_size, port->seizures, port->rejections);
    return needed > port->flash_size ? "flash_size is under two slots and ICTUS_STORE_SIZE" : NULL;
}

const char *ictus_learner_port_problem(const ictus_port *port) {
    if (!is_between(port->history_s, ICTUS_MIN_PORT_HISTORY_S, ICTUS_MAX_PORT_HISTORY_S)) {
        return "history_s is not from 60 to 14400";
    }
    if (!port->ram || ((uintptr_t)port->ram | (uintptr_t)port->examples) % 4 != 0) {
        return "ram is NULL, or it or examples is not aligned to 4";
    }
    if (!port->examples && port->ram_size < ICTUS_EXAMPLES_SIZE(port->history_s)) {
        return "ram_size is under ICTUS_EXAMPLES_SIZE";
    }
    return flash_problem(port);
}
