#define _DEFAULT_SOURCE
#include "flash.h"

#include <assert.h>
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "wsn_port.h"

host_flash_chip host_flash = {NULL, 0, 0, -1, 0, NULL};

void host_flash_open(const char *path, uint32_t sector_size, uint32_t sectors)
{
    const size_t size = (size_t)sector_size * sectors;
    const int file = open(path, O_RDWR | O_CREAT, 0666);
    if (file < 0 || ftruncate(file, (off_t)size) != 0 ||
        (host_flash.bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)) ==
            MAP_FAILED) {
        err(1, "%s", path);
    }
    close(file);
    host_flash.sector_size = sector_size;
    host_flash.sectors = sectors;
}

static uint8_t *at(uint32_t address, size_t size)
{
    assert(address + size <= (size_t)host_flash.sector_size * host_flash.sectors);
    return host_flash.bytes + address;
}

static void change(uint8_t *byte, uint8_t wanted)
{
    if (host_flash.life >= 0 && host_flash.life-- == 0) {
        *byte ^= (uint8_t)((*byte ^ wanted) & host_flash.torn_bits);
        host_flash.cut();
    }
    *byte = wanted;
}

void wsn_flash_read(uint32_t address, uint8_t *bytes, size_t size)
{
    memcpy(bytes, at(address, size), size);
}

void wsn_flash_program(uint32_t address, const uint8_t *bytes, size_t size)
{
    uint8_t *target = at(address, size);
    for (size_t i = 0; i < size; i++) {
        assert(target[i] == 0xFF); /* as wsn_port.h promises */
        change(&target[i], bytes[i]);
    }
}

void wsn_flash_erase(uint32_t sector_address)
{
    assert(sector_address % host_flash.sector_size == 0);
    uint8_t *target = at(sector_address, host_flash.sector_size);
    for (size_t i = 0; i < host_flash.sector_size; i++) {
        change(&target[i], 0xFF);
    }
}
