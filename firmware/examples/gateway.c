/* A gateway between the radio and the robot's serial port. It keeps and acknowledges nothing. */
#include "board.h"
#include "wsn_frame.h"

static wsn_frame_reader reader;
static board_packet uplink;

int main(void)
{
    board_start_gateway();
    for (;;) {
        wsn_frame frame;
        uint8_t byte;
        if (board_receive_from_any(&uplink)) { /* first, as the radio holds less than the port */
            frame.id = uplink.id;
            frame.id_size = uplink.id_size;
            frame.packet = uplink.bytes;
            frame.packet_size = uplink.size;
            (void)wsn_frame_write(&frame, uplink.rssi, board_serial_put);
        } else if (!board_serial_get(&byte)) {
            board_sleep();
        } else if (wsn_frame_read(&reader, byte, &frame)) {
            board_send_to(frame.id, frame.id_size, frame.packet, frame.packet_size);
        }
    }
}
