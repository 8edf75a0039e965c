#include "wsn_logger.h"

#include "wsn_codec.h"
#include "wsn_port.h"
#include "wsn_ring.h"

#if WSN_MAX_PACKET < 32 || WSN_MAX_PACKET > 2048
#error "WSN_MAX_PACKET must be from 32 to 2048"
#endif

#define MOST_DECIMALS 9

enum { READINGS, REPORT, ASK, ACK, ROUTE, CLOCK };

static void write_unsigned(wsn_writer *writer, uint32_t number)
{
    wsn_write_head(writer, WSN_UNSIGNED, number);
}

static void write_null(wsn_writer *writer)
{
    wsn_write_head(writer, WSN_SIMPLE, WSN_NULL);
}

static void write_heading(wsn_writer *writer, const wsn_config *config, const wsn_reading *first)
{
    write_unsigned(writer, READINGS);
    write_unsigned(writer, first->boot);
    write_unsigned(writer, first->seq);
    wsn_write_head(writer, WSN_ARRAY, 2u * config->column_count);
    for (uint32_t i = 0; i < config->column_count; i++) {
        const char *name = config->columns[i].name;
        wsn_write_string(writer, WSN_TEXT, (const uint8_t *)name, wsn_text_size(name));
        write_unsigned(writer, config->columns[i].decimals);
    }
}

/* Its time is written as the step from `time_before`, which is 0 for a packet's first. */
static void write_row(wsn_writer *writer, const wsn_config *config, const wsn_reading *reading,
                      uint32_t time_before)
{
    if (reading->time >= time_before) {
        write_unsigned(writer, reading->time - time_before);
    } else {
        wsn_write_head(writer, WSN_NEGATIVE, time_before - reading->time - 1);
    }
    for (uint32_t i = 0; i < config->column_count; i++) {
        if (reading->values[i] == WSN_NO_VALUE) {
            write_null(writer);
        } else {
            wsn_write_int(writer, reading->values[i]);
        }
    }
}

static bool fits_alone(const wsn_config *config, const wsn_reading *reading)
{
    wsn_writer counter = {NULL, 0, 0};
    write_heading(&counter, config, reading);
    write_row(&counter, config, reading, 0);
    return counter.size + WSN_CHECKSUM_SIZE <= WSN_MAX_PACKET;
}

static void send(const wsn_logger *logger, wsn_writer *writer)
{
    if (writer->size > 0 && wsn_seal(writer, logger->config->id)) {
        wsn_radio_send(writer->bytes, writer->size);
    }
    writer->size = 0;
}

static bool is_same(const char *one, const char *other)
{
    while (*one != '\0' && *one == *other) {
        one++;
        other++;
    }
    return *one == *other;
}

/* The robot refuses every packet that has a column whose name is taken. */
static bool is_taken(const wsn_column *columns, uint32_t column)
{
    static const char *const reserved[] = {"id", "via", "protocol", "boot", "seq", "time"};
    bool taken = false;
    for (size_t i = 0; i < sizeof reserved / sizeof *reserved; i++) {
        taken |= is_same(columns[column].name, reserved[i]);
    }
    for (uint32_t i = 0; i < column; i++) {
        taken |= is_same(columns[column].name, columns[i].name);
    }
    return taken;
}

wsn_status wsn_logger_start(wsn_logger *logger, const wsn_config *config, uint32_t first_boot)
{
    if (config->column_count > WSN_MAX_COLUMNS || config->sectors < 2 ||
        config->sector_size < wsn_ring_slot_size(config->column_count)) {
        return WSN_BAD_CONFIG;
    }
    /* The worst that is likely, so that long names fail now and not after a year in the field. */
    wsn_reading late;
    late.boot = late.seq = late.time = UINT32_MAX;
    for (uint32_t i = 0; i < config->column_count; i++) {
        late.values[i] = INT16_MAX;
        if (config->columns[i].decimals > MOST_DECIMALS || is_taken(config->columns, i)) {
            return WSN_BAD_CONFIG;
        }
    }
    if (!fits_alone(config, &late)) {
        return WSN_TOO_LARGE;
    }
    uint32_t last_boot;
    logger->boot = wsn_ring_mount(&logger->ring, config, &last_boot) ? last_boot + 1 : first_boot;
    logger->config = config;
    logger->seq = logger->started = 0;
    logger->energy = -1;
    logger->sends_to_base = logger->boot_is_stored = false;
    return WSN_OK;
}

wsn_status wsn_logger_record(wsn_logger *logger, const int32_t *values)
{
    wsn_reading reading;
    reading.boot = logger->boot;
    reading.seq = logger->seq++; /* also if it is dropped, so that the robot can count the loss */
    reading.time = logger->started + wsn_uptime();
    for (uint32_t i = 0; i < logger->config->column_count; i++) {
        reading.values[i] = values[i];
    }
    if (!fits_alone(logger->config, &reading)) {
        return WSN_TOO_LARGE;
    }
    const wsn_status status = wsn_ring_append(&logger->ring, &reading);
    logger->boot_is_stored |= status == WSN_OK;
    return status;
}

void wsn_logger_upload(wsn_logger *logger, uint32_t most)
{
    uint8_t packet[WSN_MAX_PACKET];
    wsn_writer writer = {packet, 0, sizeof packet};
    wsn_cursor cursor = {0, 0};
    wsn_reading reading;
    uint32_t boot = 0, seq = 0, time = 0; /* of the reading before */
    while (cursor.found < most && wsn_ring_next(&logger->ring, &cursor, &reading)) {
        const size_t size_before = writer.size;
        const bool follows = size_before > 0 && reading.boot == boot && reading.seq == seq + 1;
        if (follows) {
            write_row(&writer, logger->config, &reading, time);
        }
        if (!follows || !wsn_fits(&writer)) {
            writer.size = size_before;
            send(logger, &writer);
            write_heading(&writer, logger->config, &reading);
            write_row(&writer, logger->config, &reading, 0);
        }
        boot = reading.boot;
        seq = reading.seq;
        time = reading.time;
    }
    send(logger, &writer);
}

static void send_report(const wsn_logger *logger)
{
    uint8_t packet[WSN_MAX_PACKET];
    wsn_writer writer = {packet, 0, sizeof packet};
    write_unsigned(&writer, REPORT);
    write_unsigned(&writer, logger->ring.held);
    if (logger->energy < 0) {
        write_null(&writer);
    } else {
        wsn_write_int(&writer, logger->energy);
    }
    /* Until a reading has it, the next boot would get the same number, and be dated wrongly. */
    if (logger->boot_is_stored) {
        write_unsigned(&writer, logger->boot);
        write_unsigned(&writer, wsn_uptime());
        if (logger->started != 0) {
            write_unsigned(&writer, logger->started);
        }
    }
    send(logger, &writer);
}

static void answer(wsn_logger *logger, uint32_t most)
{
    wsn_logger_upload(logger, most);
    send_report(logger);
}

static bool read_unsigned(wsn_reader *reader, uint32_t *number)
{
    return wsn_read_head(reader, WSN_UNSIGNED, number);
}

/* One for a relay starts with its maker's id, and so is ignored. */
static void acknowledge(wsn_logger *logger, wsn_reader *reader)
{
    uint32_t boot, skipped, count, next = 0;
    if (!read_unsigned(reader, &boot)) {
        return;
    }
    while (read_unsigned(reader, &skipped) && read_unsigned(reader, &count)) {
        if (count == 0 || skipped > UINT32_MAX - next || count > UINT32_MAX - next - skipped) {
            return;
        }
        wsn_ring_forget(&logger->ring, boot, next + skipped, next + skipped + count - 1);
        next += skipped + count;
    }
}

/* Pass over `text` if it comes next. */
static bool take(wsn_reader *reader, const char *text)
{
    size_t size = 0;
    for (; text[size] != '\0'; size++) {
        if (size == reader->size || reader->bytes[size] != (uint8_t)text[size]) {
            return false;
        }
    }
    reader->bytes += size;
    reader->size -= size;
    return true;
}

/* The robot speaks JSON until it has heard a sensor. These two need no checksum: neither deletes. */
static void receive_json(wsn_logger *logger, wsn_reader *reader)
{
    if (take(reader, "{\"ask\": ")) {
        uint32_t most = 0;
        for (size_t i = 0; i < reader->size && i < 4 && reader->bytes[i] - (unsigned)'0' < 10; i++) {
            most = 10 * most + (reader->bytes[i] - (unsigned)'0');
        }
        answer(logger, most);
    } else if (take(reader, "{\"next_hop\": ")) {
        logger->sends_to_base = take(reader, "\"base\"");
    }
}

void wsn_logger_receive(wsn_logger *logger, const uint8_t *packet, size_t size)
{
    wsn_reader reader = {packet, size}, hop;
    uint32_t kind, number, started;
    if (size > 0 && packet[0] == '{') {
        receive_json(logger, &reader);
    } else if (wsn_unseal(&reader, logger->config->id) && read_unsigned(&reader, &kind)) {
        if (kind == ASK && read_unsigned(&reader, &number)) {
            answer(logger, number);
        } else if (kind == ACK) {
            acknowledge(logger, &reader);
        } else if (kind == ROUTE && wsn_read_string(&reader, WSN_TEXT, &hop)) {
            logger->sends_to_base = take(&hop, "base") && hop.size == 0;
        } else if (kind == CLOCK && read_unsigned(&reader, &number) && number == logger->boot &&
                   read_unsigned(&reader, &started)) {
            logger->started = started;
        }
    }
}
