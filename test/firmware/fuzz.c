/* Feeds any bytes to the parsers of frames and of downlinks, bare and with a right checksum.
 *
 * With -DLIBFUZZER it is a target for libFuzzer. Else it reads its inputs, each after a byte with
 * its size, from the standard input.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "flash.h"
#include "wsn_codec.h"
#include "wsn_frame.h"
#include "wsn_logger.h"
#include "wsn_port.h"

#define READINGS 8

static const wsn_column columns[] = {{"n", 0}};
static const wsn_config config = {"s1", columns, 1, 128, 2};
static wsn_logger logger, full_logger;
static uint8_t flash[256], full_flash[256];

static wsn_frame_reader line;
static wsn_frame frame;
static long frames, packets;

uint32_t wsn_uptime(void)
{
    return 60;
}

void wsn_radio_send(const uint8_t *packet, size_t size)
{
    wsn_reader reader = {packet, size};
    assert(size <= WSN_MAX_PACKET && wsn_unseal(&reader, config.id));
    packets++;
}

static void put(uint8_t byte)
{
    if (wsn_frame_read(&line, byte, &frame)) {
        assert(frame.id >= line.bytes && frame.id + frame.id_size <= frame.packet);
        assert(frame.packet + frame.packet_size <= line.bytes + sizeof line.bytes);
        frames++;
    }
}

/* On the heap and of just the right size, so that the sanitizer sees any byte too many. */
static uint8_t *sealed(const uint8_t *bytes, size_t size, const char *id)
{
    wsn_writer writer = {malloc(size + WSN_CHECKSUM_SIZE), size, size + WSN_CHECKSUM_SIZE};
    memcpy(writer.bytes, bytes, size);
    assert(wsn_seal(&writer, id));
    return writer.bytes;
}

/* COBS once more, in another way than the library's. */
static void put_stuffed(const uint8_t *bytes, size_t size)
{
    const uint8_t *zero = memchr(bytes, 0, size < 254 ? size : 254);
    const size_t block = zero ? (size_t)(zero - bytes) : size < 254 ? size : 254;
    const size_t taken = block + (zero != NULL);
    put((uint8_t)(block + 1));
    for (size_t i = 0; i < block; i++) {
        put(bytes[i]);
    }
    if (zero || taken < size) {
        put_stuffed(bytes + taken, size - taken);
    }
}

static void fuzz_frames(const uint8_t *bytes, size_t size)
{
    memset(&line, 0, sizeof line);
    for (size_t i = 0; i < size; i++) {
        put(bytes[i]);
    }
    /* Whatever came before, the next frame is read whole. */
    const wsn_frame sent = {bytes, size / 8, bytes, size};
    const long before = frames;
    if (wsn_frame_write(&sent, (int16_t)-(int)(size % 150), put)) {
        assert(frames > before && frame.id_size == sent.id_size && frame.packet_size == size);
        assert(!memcmp(frame.id, bytes, frame.id_size) && !memcmp(frame.packet, bytes, size));
    }
    uint8_t *body = sealed(bytes, size, "");
    put(0);
    put_stuffed(body, size + WSN_CHECKSUM_SIZE);
    put(0);
    free(body);
}

static void fuzz_downlinks(const uint8_t *bytes, size_t size)
{
    wsn_reader reader = {bytes, size};
    logger = full_logger;
    memcpy(flash, full_flash, sizeof flash);
    wsn_logger_receive(&logger, bytes, size);
    assert(wsn_unseal(&reader, config.id) || (logger.ring.held == READINGS && !logger.started));

    uint8_t *packet = sealed(bytes, size, config.id);
    wsn_logger_receive(&logger, packet, size + WSN_CHECKSUM_SIZE);
    assert(logger.ring.held == READINGS || (logger.ring.held < READINGS && (bytes[0] >> 5) == 0));
    free(packet);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!host_flash.bytes) {
        host_flash.bytes = flash;
        host_flash.sector_size = config.sector_size;
        host_flash.sectors = config.sectors;
        assert(wsn_logger_start(&full_logger, &config, 7) == WSN_OK);
        for (int32_t n = 0; n < READINGS; n++) {
            assert(wsn_logger_record(&full_logger, &n) == WSN_OK);
        }
        memcpy(full_flash, flash, sizeof flash);
    }
    fuzz_frames(bytes, size);
    fuzz_downlinks(bytes, size);
    return 0;
}

#ifndef LIBFUZZER
int main(void)
{
    for (int size; (size = getchar()) != EOF;) {
        uint8_t *bytes = malloc((size_t)size);
        LLVMFuzzerTestOneInput(bytes, fread(bytes, 1, (size_t)size, stdin));
        free(bytes);
    }
    printf("%ld frames read, %ld packets sent\n", frames, packets);
    return 0;
}
#endif
