/* The library with no will of its own, for test/support/c_loggers.py.
 *
 *     driven_logger ID FLASH SECTORS FIRST_BOOT
 *
 * Each line of input is a command, and the line that it prints in reply ends with "= HELD".
 *
 *     m UPTIME N TEMP COUNT   record readings from N on, and print the status of each
 *     r UPTIME HEX            receive a packet, and print those that it sends
 *     u UPTIME MOST           upload if it sends to the base, and print the packets
 *     c UPTIME BYTES BITS     cut the power after so many more bytes of flash
 *     w UPTIME RSSI HEX       as a gateway, print the frame for a packet from this logger
 *     f UPTIME HEX            as a gateway, read from the line, and print each id and packet
 */
#define _DEFAULT_SOURCE
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "flash.h"
#include "wsn_frame.h"
#include "wsn_logger.h"
#include "wsn_port.h"

#define POWER_CUT 75 /* as the exit status */

static const wsn_column columns[] = {{"n", 0}, {"temp", 2}};
static wsn_logger logger;
static uint32_t uptime;

uint32_t wsn_uptime(void)
{
    return uptime;
}

static void print_byte(uint8_t byte)
{
    printf("%02x", byte);
}

static void print_bytes(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        print_byte(bytes[i]);
    }
    putchar(' ');
}

void wsn_radio_send(const uint8_t *packet, size_t size)
{
    print_bytes(packet, size);
}

static void cut(void)
{
    fflush(stdout);
    _exit(POWER_CUT);
}

static void obey_with_bytes(char command, char *rest)
{
    static wsn_frame_reader reader;
    const int16_t rssi = command == 'w' ? (int16_t)strtol(rest, &rest, 10) : 0;
    uint8_t bytes[2048];
    size_t size = 0;
    for (rest++; size < sizeof bytes && sscanf(rest, "%2hhx", &bytes[size]) == 1; rest += 2) {
        size++;
    }
    wsn_frame frame = {(const uint8_t *)logger.config->id, strlen(logger.config->id), bytes, size};
    if (command == 'r') {
        wsn_logger_receive(&logger, bytes, size);
    } else if (command == 'w') {
        wsn_frame_write(&frame, rssi, print_byte);
    }
    for (size_t i = 0; command == 'f' && i < size; i++) {
        if (wsn_frame_read(&reader, bytes[i], &frame)) {
            print_bytes(frame.id, frame.id_size);
            print_bytes(frame.packet, frame.packet_size);
        }
    }
}

static void obey_with_numbers(char command, char *rest)
{
    const long first = strtol(rest, &rest, 10), second = strtol(rest, &rest, 10);
    if (command == 'm') {
        int32_t values[] = {(int32_t)first, (int32_t)second};
        for (long count = strtol(rest, NULL, 10); count > 0; count--, values[0]++) {
            printf("%d ", (int)wsn_logger_record(&logger, values));
        }
    } else if (command == 'u' && logger.sends_to_base) {
        wsn_logger_upload(&logger, (uint32_t)first);
    } else if (command == 'c') {
        host_flash.life = first;
        host_flash.torn_bits = (uint8_t)second;
    }
}

int main(int count, char **arguments)
{
    static wsn_config config = {NULL, columns, 2, 4096, 0};
    char line[4096], *rest;
    if (count != 5) {
        errx(2, "usage: driven_logger ID FLASH SECTORS FIRST_BOOT");
    }
    config.id = arguments[1];
    config.sectors = (uint32_t)atol(arguments[3]);
    host_flash_open(arguments[2], config.sector_size, config.sectors);
    host_flash.cut = cut;
    if (wsn_logger_start(&logger, &config, (uint32_t)atol(arguments[4])) != WSN_OK) {
        errx(1, "the logger did not start");
    }
    while (printf("= %u\n", logger.ring.held), fflush(stdout), fgets(line, sizeof line, stdin)) {
        uptime = (uint32_t)strtoul(line + 1, &rest, 10);
        (strchr("rwf", line[0]) ? obey_with_bytes : obey_with_numbers)(line[0], rest);
    }
    return 0;
}
