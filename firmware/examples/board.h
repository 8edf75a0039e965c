/* What the two examples need of their hardware, besides wsn_port.h. host/ has it for Linux. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BOARD_SECTOR_SIZE 4096
#define BOARD_SECTORS 16
#define BOARD_LONGEST_ID 32

/* Sleep until the radio or the serial port has something, or for a second at most. */
void board_sleep(void);

/* The logger's. */
void board_start_logger(void);
const char *board_id(void);
uint32_t board_period(void); /* seconds between readings */
uint16_t board_random(void);
bool board_read_temperature(int32_t *centidegrees);
size_t board_receive(uint8_t *packet, size_t capacity); /* 0 if no packet has come for this id */

/* The gateway's. How the radio addresses a sensor is up to the board. */
typedef struct {
    uint8_t id[BOARD_LONGEST_ID], bytes[255];
    size_t id_size, size;
    int16_t rssi; /* dBm, or 0 if unknown */
} board_packet;

void board_start_gateway(void);
bool board_receive_from_any(board_packet *packet);
void board_send_to(const uint8_t *id, size_t id_size, const uint8_t *packet, size_t size);
bool board_serial_get(uint8_t *byte);
void board_serial_put(uint8_t byte);

#endif
