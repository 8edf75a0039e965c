/* What the library says of a board that is set up wrongly. It prints the first status that
 * is not WSN_OK, and the sectors that were erased.
 *
 * The flash is a chip that is not wired: it reads as zeros, whatever is written.
 */
#include <stdio.h>
#include <string.h>

#include "wsn_logger.h"
#include "wsn_port.h"

#define SECTORS 4

static unsigned erasures;

void wsn_radio_send(const uint8_t *packet, size_t size)
{
    (void)packet, (void)size;
}

uint32_t wsn_uptime(void)
{
    return 0;
}

void wsn_flash_read(uint32_t address, uint8_t *bytes, size_t size)
{
    (void)address;
    memset(bytes, 0, size);
}

void wsn_flash_program(uint32_t address, const uint8_t *bytes, size_t size)
{
    (void)address, (void)bytes, (void)size;
}

void wsn_flash_erase(uint32_t sector_address)
{
    (void)sector_address;
    erasures++;
}

/* The arguments are the names of the columns. */
int main(int count, char **arguments)
{
    const int32_t values[WSN_MAX_COLUMNS] = {0};
    wsn_column columns[WSN_MAX_COLUMNS];
    wsn_config config = {"s1", columns, 0, 256, SECTORS};
    wsn_logger logger;
    for (int i = 1; i < count && i <= WSN_MAX_COLUMNS; i++) {
        columns[config.column_count++] = (wsn_column){arguments[i], 0};
    }
    wsn_status status = wsn_logger_start(&logger, &config, 0);
    if (status == WSN_OK) {
        status = wsn_logger_record(&logger, values);
    }
    printf("%d %u\n", (int)status, erasures);
    return 0;
}
