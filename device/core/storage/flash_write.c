#include "storage/flash_write.h"

#include <string.h>

#include "base/integers.h"

bool ictus_flash_program(const ictus_port *port, uint32_t offset, const void *bytes,
                         uint32_t size) {
    const uint32_t word = ictus_port_word(port), whole = size - size % word;
    uint32_t last[ICTUS_MAX_WRITE_SIZE / 4] = {0};
    memcpy(last, (const uint8_t *)bytes + whole, size - whole);
    return (whole == 0 || port->program(port->context, offset, bytes, whole)) &&
           (whole == size || port->program(port->context, offset + whole, last, word)) &&
           memcmp(port->flash + offset, bytes, size) == 0;
}

bool ictus_flash_write(const ictus_port *port, uint32_t offset, const void *bytes, uint32_t size) {
    for (uint32_t page = ictus_round_up(offset, port->page_size); page < offset + size;
         page += port->page_size) {
        if (!port->erase(port->context, page)) {
            return false;
        }
    }
    return ictus_flash_program(port, offset, bytes, size);
}
