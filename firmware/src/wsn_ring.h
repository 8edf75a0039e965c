/* A ring buffer of readings in NOR flash, which a power cut cannot spoil. Private to the library.
 *
 * The flash is divided into slots of one size, which are filled in turn:
 *
 *     mark (1 byte) | boot | seq | time | each value | CRC-32 of all but the mark (4 bytes each)
 *
 * There is no index to keep in step: the slot with the highest boot and seq is the newest. So each
 * change is one step, and a cut in any of them is harmless.
 *
 * - A reading is added by programming a blank slot. If that is cut, its CRC is wrong, and the slot
 *   is passed over.
 * - It is forgotten by programming its mark. If that is cut, it may be sent once more.
 * - A sector is erased just before its first slot is written, and only if it holds no reading. If
 *   that is cut, it is erased again; a mark that has come undone only causes a repeat.
 *
 * The newest slot is never erased, so the boot counter needs no place of its own.
 */
#ifndef WSN_RING_H
#define WSN_RING_H

#include "wsn_logger.h"

typedef struct {
    uint32_t boot, seq, time;
    int32_t values[WSN_MAX_COLUMNS];
} wsn_reading;

/* A walk through the held readings, from the oldest. Start with all of it zero. */
typedef struct {
    uint32_t passed; /* slots, from the tail */
    uint32_t found;  /* readings */
} wsn_cursor;

/* Scan the flash. `*last_boot` is that of the newest reading; false if there has been none. */
bool wsn_ring_mount(wsn_ring *ring, const wsn_config *config, uint32_t *last_boot);

uint32_t wsn_ring_slot_size(uint8_t values);

wsn_status wsn_ring_append(wsn_ring *ring, const wsn_reading *reading);

/* Step to the next held reading; false after the last. */
bool wsn_ring_next(wsn_ring *ring, wsn_cursor *cursor, wsn_reading *reading);

/* Forget those of the held readings that have this boot, and a seq from `first` to `last`. */
void wsn_ring_forget(wsn_ring *ring, uint32_t boot, uint32_t first, uint32_t last);

#endif
