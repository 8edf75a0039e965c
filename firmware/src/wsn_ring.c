#include "wsn_ring.h"

#include "wsn_codec.h"
#include "wsn_port.h"

#define ERASED 0xFFu
#define NO_SLOT UINT32_MAX
#define ATTEMPTS 3u /* slots that are tried for one reading, as flash wears out */

/* Where things are in a slot. */
enum { MARK = 0, BOOT = 1, SEQ = 5, TIME = 9, VALUES = 13 };
#define LARGEST_SLOT (VALUES + 4 * WSN_MAX_COLUMNS + WSN_CHECKSUM_SIZE)

typedef enum { BLANK, DAMAGED, FORGOTTEN, HELD } slot_state;

uint32_t wsn_ring_slot_size(uint8_t values)
{
    return VALUES + 4u * values + WSN_CHECKSUM_SIZE;
}

static uint32_t address_of(const wsn_ring *ring, uint32_t slot)
{
    const uint32_t sector = slot / ring->slots_per_sector, place = slot % ring->slots_per_sector;
    return sector * ring->sector_size + place * wsn_ring_slot_size(ring->values);
}

static uint32_t from_tail(const wsn_ring *ring, uint32_t slots)
{
    return (ring->tail + slots) % ring->slots;
}

static uint32_t slot_checksum(const wsn_ring *ring, const uint8_t *bytes)
{
    return wsn_crc32(ring->layout, bytes + BOOT, VALUES - BOOT + 4u * ring->values);
}

/* `*reading` is filled in if the slot is FORGOTTEN or HELD. */
static slot_state read_slot(const wsn_ring *ring, uint32_t slot, wsn_reading *reading)
{
    const uint32_t size = wsn_ring_slot_size(ring->values);
    uint8_t bytes[LARGEST_SLOT], common_bits = ERASED;
    wsn_flash_read(address_of(ring, slot), bytes, size);
    for (uint32_t i = 0; i < size; i++) {
        common_bits &= bytes[i];
    }
    if (common_bits == ERASED) {
        return BLANK;
    }
    if (wsn_load32(bytes + size - WSN_CHECKSUM_SIZE) != slot_checksum(ring, bytes)) {
        return DAMAGED;
    }
    reading->boot = wsn_load32(bytes + BOOT);
    reading->seq = wsn_load32(bytes + SEQ);
    reading->time = wsn_load32(bytes + TIME);
    for (uint32_t i = 0; i < ring->values; i++) {
        reading->values[i] = (int32_t)wsn_load32(bytes + VALUES + 4 * i);
    }
    return bytes[MARK] == ERASED ? HELD : FORGOTTEN;
}

static void write_slot(const wsn_ring *ring, uint32_t slot, const wsn_reading *reading)
{
    const uint32_t size = wsn_ring_slot_size(ring->values);
    uint8_t bytes[LARGEST_SLOT];
    wsn_store32(bytes + BOOT, reading->boot);
    wsn_store32(bytes + SEQ, reading->seq);
    wsn_store32(bytes + TIME, reading->time);
    for (uint32_t i = 0; i < ring->values; i++) {
        wsn_store32(bytes + VALUES + 4 * i, (uint32_t)reading->values[i]);
    }
    wsn_store32(bytes + size - WSN_CHECKSUM_SIZE, slot_checksum(ring, bytes));
    wsn_flash_program(address_of(ring, slot) + BOOT, bytes + BOOT, size - BOOT);
}

/* Move the tail up to the oldest held reading. */
static void trim(wsn_ring *ring)
{
    wsn_reading reading;
    while (ring->used > 0 && read_slot(ring, ring->tail, &reading) != HELD) {
        ring->tail = from_tail(ring, 1);
        ring->used--;
    }
}

/* Each slot's CRC starts from this, so that no reading is ever sent under other columns' names. */
static uint32_t layout_of(const wsn_config *config)
{
    uint32_t crc = wsn_crc32(0, &config->column_count, 1);
    for (uint32_t i = 0; i < config->column_count; i++) {
        const wsn_column *column = &config->columns[i];
        crc = wsn_crc32(crc, (const uint8_t *)column->name, wsn_text_size(column->name));
        crc = wsn_crc32(crc, &column->decimals, 1);
    }
    return crc;
}

bool wsn_ring_mount(wsn_ring *ring, const wsn_config *config, uint32_t *last_boot)
{
    ring->values = config->column_count;
    ring->layout = layout_of(config);
    ring->sector_size = config->sector_size;
    ring->slots_per_sector = config->sector_size / wsn_ring_slot_size(ring->values);
    ring->slots = ring->slots_per_sector * config->sectors;
    ring->held = 0;
    ring->newest = NO_SLOT;

    uint32_t boot = 0, seq = 0;
    for (uint32_t slot = 0; slot < ring->slots; slot++) {
        wsn_reading reading;
        const slot_state state = read_slot(ring, slot, &reading);
        ring->held += state == HELD;
        if ((state == HELD || state == FORGOTTEN) &&
            (reading.boot > boot || (reading.boot == boot && reading.seq >= seq))) {
            ring->newest = slot;
            boot = reading.boot;
            seq = reading.seq;
        }
    }
    ring->tail = ring->newest == NO_SLOT ? 0 : (ring->newest + 1) % ring->slots;
    ring->used = ring->held ? ring->slots : 0;
    trim(ring);
    *last_boot = boot;
    return ring->newest != NO_SLOT;
}

wsn_status wsn_ring_append(wsn_ring *ring, const wsn_reading *reading)
{
    const uint32_t per_sector = ring->slots_per_sector;
    /* Once round the ring at most, as a chip that is dead or not wired has no blank slot. */
    for (uint32_t tried = 0, failures = 0; tried < ring->slots && failures < ATTEMPTS; tried++) {
        const uint32_t slot = from_tail(ring, ring->used);
        const bool opens_sector = slot % per_sector == 0;
        if (ring->slots - ring->used < (opens_sector ? per_sector : 1)) {
            return WSN_FULL;
        }
        if (opens_sector) {
            if (slot / per_sector == ring->newest / per_sector) {
                break; /* every other sector has failed */
            }
            wsn_flash_erase(address_of(ring, slot));
        }
        wsn_reading check;
        ring->used++;
        if (read_slot(ring, slot, &check) == BLANK) {
            write_slot(ring, slot, reading);
            if (read_slot(ring, slot, &check) == HELD) {
                ring->held++;
                ring->newest = slot;
                return WSN_OK;
            }
            failures++;
        }
        trim(ring);
    }
    return WSN_FLASH_ERROR;
}

bool wsn_ring_next(wsn_ring *ring, wsn_cursor *cursor, wsn_reading *reading)
{
    while (cursor->passed < ring->used) {
        if (read_slot(ring, from_tail(ring, cursor->passed++), reading) == HELD) {
            cursor->found++;
            return true;
        }
    }
    ring->held = cursor->found; /* which differs only if a slot has decayed */
    trim(ring);
    return false;
}

void wsn_ring_forget(wsn_ring *ring, uint32_t boot, uint32_t first, uint32_t last)
{
    const uint8_t forgotten = 0;
    for (uint32_t passed = 0; passed < ring->used; passed++) {
        const uint32_t slot = from_tail(ring, passed);
        wsn_reading reading;
        if (read_slot(ring, slot, &reading) != HELD || reading.boot < boot) {
            continue;
        }
        if (reading.boot > boot || reading.seq > last) {
            break;
        }
        if (reading.seq >= first) {
            wsn_flash_program(address_of(ring, slot) + MARK, &forgotten, 1);
            ring->held -= ring->held > 0 && read_slot(ring, slot, &reading) != HELD;
        }
    }
    trim(ring);
}
