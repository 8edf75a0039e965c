/* A logger of temperatures, with no clock of its own. */
#include "board.h"
#include "wsn_logger.h"
#include "wsn_port.h"

#define UPLOAD_PERIOD 10 /* seconds between unasked uploads to the base station */
#define UPLOAD_BATCH 32

static const wsn_column columns[] = {{"temp", 2}};
static wsn_config config = {NULL, columns, 1, BOARD_SECTOR_SIZE, BOARD_SECTORS};
static wsn_logger logger;

static void measure(void)
{
    int32_t temperature;
    if (!board_read_temperature(&temperature)) {
        temperature = WSN_NO_VALUE;
    }
    (void)wsn_logger_record(&logger, &temperature); /* the robot counts any that is dropped */
}

int main(void)
{
    board_start_logger();
    config.id = board_id();
    if (wsn_logger_start(&logger, &config, board_random() % 30000u) != WSN_OK) {
        return 1;
    }
    for (uint32_t next_reading = 0, next_upload = 0;;) {
        if (wsn_uptime() >= next_reading) {
            next_reading += board_period();
            measure();
        }
        if (logger.sends_to_base && wsn_uptime() >= next_upload) {
            next_upload = wsn_uptime() + UPLOAD_PERIOD;
            wsn_logger_upload(&logger, UPLOAD_BATCH);
        }
        uint8_t packet[WSN_MAX_PACKET];
        const size_t size = board_receive(packet, sizeof packet);
        if (size > 0) {
            wsn_logger_receive(&logger, packet, size);
        } else {
            board_sleep();
        }
    }
}
