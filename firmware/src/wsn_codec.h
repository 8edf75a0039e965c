/* The little of CBOR (RFC 8949) that packets need, and their CRC-32. Private to the library. */
#ifndef WSN_CODEC_H
#define WSN_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WSN_CHECKSUM_SIZE 4u
#define WSN_NULL 22u /* the simple value */

typedef enum {
    WSN_UNSIGNED = 0,
    WSN_NEGATIVE = 1,
    WSN_BYTES = 2,
    WSN_TEXT = 3,
    WSN_ARRAY = 4,
    WSN_SIMPLE = 7
} wsn_major_type;

/* `size` goes on counting past `capacity`, where nothing is written. */
typedef struct {
    uint8_t *bytes;
    size_t size, capacity;
} wsn_writer;

typedef struct {
    const uint8_t *bytes;
    size_t size; /* still to be read */
} wsn_reader;

size_t wsn_text_size(const char *text);

/* zlib's CRC-32: start with 0, and pass each result to the next call. */
uint32_t wsn_crc32(uint32_t crc, const uint8_t *bytes, size_t size);

/* Four bytes, the lowest first. */
void wsn_store32(uint8_t *bytes, uint32_t number);
uint32_t wsn_load32(const uint8_t *bytes);

void wsn_write_head(wsn_writer *writer, wsn_major_type type, uint32_t argument);
void wsn_write_int(wsn_writer *writer, int32_t number);
void wsn_write_string(wsn_writer *writer, wsn_major_type type, const uint8_t *bytes, size_t size);

/* Whether what has been written leaves room for the checksum. */
bool wsn_fits(const wsn_writer *writer);

/* Append the checksum of `id` and of what has been written; false if it does not fit. */
bool wsn_seal(wsn_writer *writer, const char *id);

/* Check and strip the checksum. */
bool wsn_unseal(wsn_reader *reader, const char *id);

/* These return false if the next item is of another type, or is cut short. */
bool wsn_read_head(wsn_reader *reader, wsn_major_type type, uint32_t *argument);
bool wsn_read_string(wsn_reader *reader, wsn_major_type type, wsn_reader *string);

#endif
