/* The logger's side of the robot's protocol (docs/sensors.md), in its compact form.
 *
 * C99, with no heap and no C library. Readings wait in a ring buffer in flash until the robot has
 * acknowledged them, and the power may fail at any moment. Call it from one thread, and never from
 * an interrupt. The firmware supplies the five functions of wsn_port.h.
 */
#ifndef WSN_LOGGER_H
#define WSN_LOGGER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* These size buffers on the stack. Define them alike for every file, to change them. */
#ifndef WSN_MAX_PACKET
#define WSN_MAX_PACKET 51 /* bytes that the radio carries at once, from 32 to 2048 */
#endif
#ifndef WSN_MAX_COLUMNS
#define WSN_MAX_COLUMNS 8
#endif

#define WSN_NO_VALUE INT32_MIN /* for a probe that failed: it is stored as empty */

typedef enum {
    WSN_OK,
    WSN_FULL,        /* the reading is dropped, and the robot will count it as lost */
    WSN_TOO_LARGE,   /* a reading, with the names of its columns, does not fit in one packet */
    WSN_FLASH_ERROR, /* the flash did not read back what was written */
    WSN_BAD_CONFIG   /* the configuration breaks one of the rules below */
} wsn_status;

/* Names differ, and none is id, via, protocol, boot, seq or time. */
typedef struct {
    const char *name; /* goes in every packet, so keep it short */
    uint8_t decimals; /* 0 to 9: with 2, the value 2153 is stored as 21.53 */
} wsn_column;

typedef struct {
    const char *id; /* exactly as in the field's file */
    const wsn_column *columns;
    uint8_t column_count; /* at most WSN_MAX_COLUMNS */
    uint32_t sector_size; /* bytes that the flash erases at once; at least one reading's */
    uint32_t sectors;     /* at least 2 */
} wsn_config;

/* The ring buffer's place in the flash. It is the library's, but `held` may be read. */
typedef struct {
    uint32_t held; /* readings that wait for their acknowledgement */
    uint32_t tail, used, newest;
    uint32_t slots, slots_per_sector, sector_size, layout;
    uint8_t values;
} wsn_ring;

typedef struct {
    /* The firmware may set these. */
    uint32_t started; /* the Unix time at which the uptime was 0; or 0 until the robot tells */
    int32_t energy;   /* the joules left, for the reports; negative if that is unknown */

    /* It may read these. */
    bool sends_to_base; /* the robot has routed it to the base station: see wsn_logger_upload */
    uint32_t boot, seq;
    wsn_ring ring;

    const wsn_config *config;
    bool boot_is_stored;
} wsn_logger;

/* Find the readings in the flash, and count this boot. `config` must outlive the logger.
 *
 * `first_boot` starts the boot counter if the flash has no reading with these columns. Give a
 * number that this sensor has not used: a random one below 30,000 is ideal.
 * Readings that were stored with other columns are overwritten, so collect them before a change.
 */
wsn_status wsn_logger_start(wsn_logger *logger, const wsn_config *config, uint32_t first_boot);

/* Store a reading, with one value for each column. After WSN_OK it outlasts a power cut. */
wsn_status wsn_logger_record(wsn_logger *logger, const int32_t *values);

/* Act on a packet from the radio, which may send an answer. Any other bytes are ignored. */
void wsn_logger_receive(wsn_logger *logger, const uint8_t *packet, size_t size);

/* Send the oldest readings unasked, `most` at most. Call it now and then while `sends_to_base`. */
void wsn_logger_upload(wsn_logger *logger, uint32_t most);

#ifdef __cplusplus
}
#endif

#endif
