#include "wsn_codec.h"

#define POLYNOMIAL 0xEDB88320u
#define ONE_BYTE_FOLLOWS 24u /* then 25 for two, and 26 for four */

size_t wsn_text_size(const char *text)
{
    size_t size = 0;
    while (text[size] != '\0') {
        size++;
    }
    return size;
}

/* Bit by bit, as a table would take 1 KiB. */
uint32_t wsn_crc32(uint32_t crc, const uint8_t *bytes, size_t size)
{
    crc = ~crc;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc >> 1) ^ ((crc & 1u) ? POLYNOMIAL : 0u);
        }
    }
    return ~crc;
}

void wsn_store32(uint8_t *bytes, uint32_t number)
{
    for (int i = 0; i < 4; i++) {
        bytes[i] = (uint8_t)(number >> (8 * i));
    }
}

uint32_t wsn_load32(const uint8_t *bytes)
{
    uint32_t number = 0;
    for (int i = 3; i >= 0; i--) {
        number = (number << 8) | bytes[i];
    }
    return number;
}

static void write_byte(wsn_writer *writer, uint32_t byte)
{
    if (writer->size < writer->capacity) {
        writer->bytes[writer->size] = (uint8_t)byte;
    }
    writer->size++;
}

void wsn_write_head(wsn_writer *writer, wsn_major_type type, uint32_t argument)
{
    const uint32_t first = (uint32_t)type << 5;
    if (argument < ONE_BYTE_FOLLOWS) {
        write_byte(writer, first | argument);
        return;
    }
    const uint32_t width = argument > 0xFFFFu ? 2u : argument > 0xFFu ? 1u : 0u;
    write_byte(writer, first | (ONE_BYTE_FOLLOWS + width));
    for (uint32_t left = 1u << width; left > 0; left--) {
        write_byte(writer, argument >> (8 * (left - 1)));
    }
}

void wsn_write_int(wsn_writer *writer, int32_t number)
{
    if (number < 0) {
        wsn_write_head(writer, WSN_NEGATIVE, ~(uint32_t)number);
    } else {
        wsn_write_head(writer, WSN_UNSIGNED, (uint32_t)number);
    }
}

void wsn_write_string(wsn_writer *writer, wsn_major_type type, const uint8_t *bytes, size_t size)
{
    wsn_write_head(writer, type, (uint32_t)size);
    for (size_t i = 0; i < size; i++) {
        write_byte(writer, bytes[i]);
    }
}

/* It covers the id, so that a packet with a damaged address is not taken for another sensor's. */
static uint32_t checksum(const char *id, const uint8_t *bytes, size_t size)
{
    return wsn_crc32(wsn_crc32(0, (const uint8_t *)id, wsn_text_size(id)), bytes, size);
}

bool wsn_fits(const wsn_writer *writer)
{
    return writer->size + WSN_CHECKSUM_SIZE <= writer->capacity;
}

bool wsn_seal(wsn_writer *writer, const char *id)
{
    if (!wsn_fits(writer)) {
        return false;
    }
    wsn_store32(writer->bytes + writer->size, checksum(id, writer->bytes, writer->size));
    writer->size += WSN_CHECKSUM_SIZE;
    return true;
}

bool wsn_unseal(wsn_reader *reader, const char *id)
{
    if (reader->size < WSN_CHECKSUM_SIZE) {
        return false;
    }
    reader->size -= WSN_CHECKSUM_SIZE;
    return wsn_load32(reader->bytes + reader->size) == checksum(id, reader->bytes, reader->size);
}

static void skip(wsn_reader *reader, size_t size)
{
    reader->bytes += size;
    reader->size -= size;
}

bool wsn_read_head(wsn_reader *reader, wsn_major_type type, uint32_t *argument)
{
    if (reader->size == 0 || (uint32_t)(reader->bytes[0] >> 5) != (uint32_t)type) {
        return false;
    }
    const uint32_t low_bits = reader->bytes[0] & 0x1Fu;
    const size_t following = low_bits < ONE_BYTE_FOLLOWS ? 0u : 1u << (low_bits - ONE_BYTE_FOLLOWS);
    if (following > sizeof *argument || following >= reader->size) {
        return false;
    }
    *argument = following ? 0u : low_bits;
    for (size_t i = 1; i <= following; i++) {
        *argument = (*argument << 8) | reader->bytes[i];
    }
    skip(reader, 1 + following);
    return true;
}

bool wsn_read_string(wsn_reader *reader, wsn_major_type type, wsn_reader *string)
{
    uint32_t size;
    if (!wsn_read_head(reader, type, &size) || size > reader->size) {
        return false;
    }
    string->bytes = reader->bytes;
    string->size = size;
    skip(reader, size);
    return true;
}
