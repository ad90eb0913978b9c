#include "storage/flash_write.h"

#include <string.h>

#include "base/integers.h"

bool ictus_flash_write(const ictus_port *port, uint32_t offset, const void *bytes, uint32_t size) {
    for (uint32_t page = ictus_round_up(offset, port->page_size); page < offset + size;
         page += port->page_size) {
        if (!port->erase(port->context, page)) {
            return false;
        }
    }
    const uint32_t whole = size - size % ICTUS_FLASH_WORD;
    uint8_t last[ICTUS_FLASH_WORD] = {0};
    memcpy(last, (const uint8_t *)bytes + whole, size - whole);
    return port->program(port->context, offset, bytes, whole) &&
           (whole == size || port->program(port->context, offset + whole, last, sizeof last)) &&
           memcmp(port->flash + offset, bytes, size) == 0;
}
