/* NOR flash on Linux, in a file or in memory, whose power can be cut at any byte. */
#ifndef HOST_FLASH_H
#define HOST_FLASH_H

#include <stdint.h>

typedef struct {
    uint8_t *bytes;
    uint32_t sector_size, sectors;
    long life;         /* bytes that are still programmed or erased before the cut; -1 for no cut */
    uint8_t torn_bits; /* that do change, of the byte at which it falls */
    void (*cut)(void); /* must not return */
} host_flash_chip;

extern host_flash_chip host_flash;

/* Keep the flash in a file, which outlasts the process. A new one is full of zeros, not erased. */
void host_flash_open(const char *path, uint32_t sector_size, uint32_t sectors);

#endif
