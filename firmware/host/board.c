/* The examples' board, on Linux. Its settings are in the environment:
 *
 *     WSN_AIR     a folder for all that follows; else the current one
 *     WSN_ID      the logger's id; else s1
 *     WSN_PERIOD  its seconds between readings; else 5
 *
 * A radio is a datagram socket there, ID.radio, and a logger's flash the file ID.flash. The
 * gateway's serial port is a pseudo-terminal, linked there as `port`.
 */
#define _GNU_SOURCE
#include "board.h"

#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "flash.h"
#include "wsn_port.h"

#define GATEWAY "" /* as its id, which no sensor has */
#define SUFFIX ".radio"

static int radio = -1, port = -1;
static time_t switched_on;

static const char *setting(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value ? value : otherwise;
}

static time_t seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec;
}

static struct sockaddr_un address_of(const void *id, size_t size)
{
    struct sockaddr_un address = {AF_UNIX, ""};
    if (size <= BOARD_LONGEST_ID && !memchr(id, '/', size)) { /* else it reaches nobody */
        memcpy(address.sun_path, id, size);
        strcpy(address.sun_path + size, SUFFIX);
    }
    return address;
}

static void start_radio(const char *id)
{
    const char *folder = setting("WSN_AIR", ".");
    const struct sockaddr_un address = address_of(id, strlen(id));
    const struct timeval patience = {1, 0}; /* with a receiver whose queue is full */
    if (address.sun_path[0] == '\0') {
        errx(1, "WSN_ID must have no slash, and at most %d bytes", BOARD_LONGEST_ID);
    }
    mkdir(folder, 0777);
    if (chdir(folder) != 0) {
        err(1, "%s", folder);
    }
    unlink(address.sun_path);
    radio = socket(AF_UNIX, SOCK_DGRAM, 0);
    if (bind(radio, (const struct sockaddr *)&address, sizeof address) != 0 ||
        setsockopt(radio, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0) {
        err(1, "%s", address.sun_path);
    }
    switched_on = seconds();
}

void board_sleep(void)
{
    struct pollfd inputs[] = {{radio, POLLIN, 0}, {port, POLLIN, 0}};
    poll(inputs, 2, 200);
}

void board_start_logger(void)
{
    char path[BOARD_LONGEST_ID + sizeof ".flash"];
    start_radio(board_id());
    snprintf(path, sizeof path, "%s.flash", board_id());
    host_flash_open(path, BOARD_SECTOR_SIZE, BOARD_SECTORS);
}

const char *board_id(void)
{
    return setting("WSN_ID", "s1");
}

uint32_t board_period(void)
{
    const int period = atoi(setting("WSN_PERIOD", "5"));
    if (period < 1) {
        errx(1, "WSN_PERIOD must be a whole number of seconds, at least 1");
    }
    return (uint32_t)period;
}

uint16_t board_random(void)
{
    uint16_t number;
    if (getrandom(&number, sizeof number, 0) != sizeof number) {
        err(1, "getrandom");
    }
    return number;
}

bool board_read_temperature(int32_t *centidegrees)
{
    *centidegrees = 1200 + board_random() % 100;
    return true;
}

size_t board_receive(uint8_t *packet, size_t capacity)
{
    const ssize_t size = recv(radio, packet, capacity, MSG_DONTWAIT);
    return size < 0 ? 0 : (size_t)size;
}

uint32_t wsn_uptime(void)
{
    return (uint32_t)(seconds() - switched_on);
}

void wsn_radio_send(const uint8_t *packet, size_t size)
{
    board_send_to((const uint8_t *)GATEWAY, 0, packet, size);
}

void board_start_gateway(void)
{
    struct termios raw;
    start_radio(GATEWAY);
    unlink("port");
    port = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    /* The robot's end is held open too, as this one would fail whenever the node is away. */
    if (port < 0 || unlockpt(port) != 0 || open(ptsname(port), O_RDWR | O_NOCTTY) < 0 ||
        tcgetattr(port, &raw) != 0) {
        err(1, "a pseudo-terminal");
    }
    cfmakeraw(&raw);
    if (tcsetattr(port, TCSANOW, &raw) != 0 || symlink(ptsname(port), "port") != 0) {
        err(1, "port");
    }
}

bool board_receive_from_any(board_packet *packet)
{
    struct sockaddr_un sender = {AF_UNIX, ""};
    socklen_t room = sizeof sender - 1;
    const ssize_t size = recvfrom(radio, packet->bytes, sizeof packet->bytes, MSG_DONTWAIT,
                                  (struct sockaddr *)&sender, &room);
    packet->id_size = strlen(sender.sun_path) - strlen(SUFFIX);
    if (size < 0 || packet->id_size > BOARD_LONGEST_ID) {
        return false;
    }
    memcpy(packet->id, sender.sun_path, packet->id_size);
    packet->size = (size_t)size;
    packet->rssi = 0;
    return true;
}

void board_send_to(const uint8_t *id, size_t id_size, const uint8_t *packet, size_t size)
{
    const struct sockaddr_un address = address_of(id, id_size);
    if (address.sun_path[0] != '\0') {
        sendto(radio, packet, size, 0, (const struct sockaddr *)&address, sizeof address);
    }
}

bool board_serial_get(uint8_t *byte)
{
    return read(port, byte, 1) == 1;
}

void board_serial_put(uint8_t byte)
{
    if (write(port, &byte, 1) != 1) {
        return; /* as on a wire that nobody reads */
    }
}
