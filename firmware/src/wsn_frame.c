/* Frames are stuffed by Cheshire and Baker's "Consistent Overhead Byte Stuffing" (COBS). */
#include "wsn_frame.h"

#include "wsn_codec.h"

#define FULL_BLOCK 0xFFu /* the code of 254 bytes that no zero follows */

static void append(wsn_frame_reader *reader, uint8_t byte)
{
    if (reader->size < sizeof reader->bytes) {
        reader->bytes[reader->size++] = byte;
    } else {
        reader->overflowed = true;
    }
}

static bool parse(const uint8_t *bytes, size_t size, wsn_frame *frame)
{
    wsn_reader reader = {bytes, size}, id, packet;
    if (!wsn_unseal(&reader, "") || !wsn_read_string(&reader, WSN_TEXT, &id) ||
        !wsn_read_string(&reader, WSN_BYTES, &packet)) {
        return false;
    }
    frame->id = id.bytes;
    frame->id_size = id.size;
    frame->packet = packet.bytes;
    frame->packet_size = packet.size;
    return true;
}

bool wsn_frame_read(wsn_frame_reader *reader, uint8_t byte, wsn_frame *frame)
{
    if (byte == 0) {
        const bool is_whole = reader->left == 0 && !reader->overflowed;
        const size_t size = reader->size;
        reader->size = reader->code = reader->left = 0;
        reader->overflowed = false;
        return is_whole && parse(reader->bytes, size, frame);
    }
    if (reader->left > 0) {
        append(reader, byte);
        reader->left--;
    } else {
        if (reader->code != 0 && reader->code != FULL_BLOCK) {
            append(reader, 0);
        }
        reader->code = byte;
        reader->left = (uint8_t)(byte - 1);
    }
    return false;
}

static void stuff(const uint8_t *bytes, size_t size, void (*put)(uint8_t byte))
{
    for (size_t start = 0; start <= size;) {
        uint8_t code = 1;
        while (code < FULL_BLOCK && start + code <= size && bytes[start + code - 1] != 0) {
            code++;
        }
        put(code);
        for (size_t i = 1; i < code; i++) {
            put(bytes[start++]);
        }
        start += code != FULL_BLOCK; /* past the zero, or the end */
    }
}

bool wsn_frame_write(const wsn_frame *frame, int16_t rssi, void (*put)(uint8_t byte))
{
    uint8_t bytes[WSN_MAX_FRAME];
    wsn_writer writer = {bytes, 0, sizeof bytes};
    wsn_write_string(&writer, WSN_TEXT, frame->id, frame->id_size);
    wsn_write_string(&writer, WSN_BYTES, frame->packet, frame->packet_size);
    if (rssi != 0) {
        wsn_write_int(&writer, rssi);
    }
    if (!wsn_seal(&writer, "")) {
        return false;
    }
    put(0); /* which ends any noise that came before */
    stuff(bytes, writer.size, put);
    put(0);
    return true;
}
