/* The gateway's side of the serial line: frames with a sensor's id and a packet (docs/compact.md). */
#ifndef WSN_FRAME_H
#define WSN_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef WSN_MAX_FRAME
#define WSN_MAX_FRAME 320 /* bytes before stuffing: an id, a packet, and 12 more at most */
#endif

typedef struct {
    const uint8_t *id; /* UTF-8, with no terminator */
    size_t id_size;
    const uint8_t *packet;
    size_t packet_size;
} wsn_frame;

/* Start with all of it zero. */
typedef struct {
    uint8_t bytes[WSN_MAX_FRAME];
    size_t size;
    uint8_t code, left; /* of the current block of COBS */
    bool overflowed;
} wsn_frame_reader;

/* Take a byte from the line. If it ends a sound frame, `frame` is good until the next call. */
bool wsn_frame_read(wsn_frame_reader *reader, uint8_t byte, wsn_frame *frame);

/* Write a frame through `put`; false if it is too long. `rssi` is in dBm, or 0 if unknown. */
bool wsn_frame_write(const wsn_frame *frame, int16_t rssi, void (*put)(uint8_t byte));

#ifdef __cplusplus
}
#endif

#endif
