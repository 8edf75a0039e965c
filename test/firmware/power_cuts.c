/* Cuts the power at every byte that a logger ever programs or erases, and again as it recovers.
 *
 * A script records and forgets readings until it has been round a small flash several times. Each
 * reading's value is its index in a record that is kept outside the flash. After a cut the logger
 * must hold each reading that it had said it kept, once, in order, under its first boot and seq.
 */
#include <assert.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "flash.h"
#include "wsn_port.h"
#include "wsn_ring.h"

#define SECTOR_SIZE 70 /* three slots, and some bytes over */
#define MOST_SECTORS 3
#define STEPS 40

typedef enum { REFUSED, BEING_WRITTEN, KEPT, ACKNOWLEDGED } fate;

static const wsn_column columns[] = {{"n", 0}};
static wsn_config config = {"s1", columns, 1, SECTOR_SIZE, 0};
static wsn_logger logger;
static uint8_t flash[MOST_SECTORS * SECTOR_SIZE];
static jmp_buf power_cut;

static struct {
    fate fate;
    uint32_t boot, seq;
} record[8 * STEPS];
static int32_t recorded;
static uint32_t highest_boot; /* of any reading that has been kept */

uint32_t wsn_uptime(void)
{
    return 0;
}

void wsn_radio_send(const uint8_t *packet, size_t size)
{
    (void)packet, (void)size;
}

static void cut(void)
{
    longjmp(power_cut, 1);
}

static void check(void)
{
    wsn_cursor cursor = {0, 0};
    wsn_reading reading;
    const uint32_t held = logger.ring.held;
    int32_t next = 0;
    while (wsn_ring_next(&logger.ring, &cursor, &reading)) {
        const int32_t n = reading.values[0];
        assert(n >= next && n < recorded && record[n].fate != REFUSED);
        assert(reading.boot == record[n].boot && reading.seq == record[n].seq);
        for (; next < n; next++) {
            assert(record[next].fate != KEPT);
        }
        record[next++].fate = KEPT; /* it may now be sent, so it must stay */
        highest_boot = reading.boot > highest_boot ? reading.boot : highest_boot;
    }
    for (; next < recorded; next++) {
        assert(record[next].fate != KEPT);
    }
    assert(cursor.found == held);
}

static void start(void)
{
    memset(&logger, 0xA5, sizeof logger);
    assert(wsn_logger_start(&logger, &config, 1) == WSN_OK);
    check();
    assert(logger.boot > highest_boot);
}

static wsn_status measure(void)
{
    const int32_t n = recorded++;
    record[n].fate = BEING_WRITTEN;
    record[n].boot = logger.boot;
    record[n].seq = logger.seq;
    const wsn_status status = wsn_logger_record(&logger, &n);
    assert(status == WSN_OK || (status == WSN_FULL && logger.ring.held > 0));
    record[n].fate = status == WSN_OK ? KEPT : REFUSED;
    highest_boot = status == WSN_OK ? logger.boot : highest_boot;
    return status;
}

/* All that are held; or every second one, as after lost packets. */
static void acknowledge(bool all)
{
    for (int32_t n = 0; n < recorded; n++) {
        if (record[n].fate == KEPT && (all || n % 2)) {
            record[n].fate = ACKNOWLEDGED;
            wsn_ring_forget(&logger.ring, record[n].boot, record[n].seq, record[n].seq);
        }
    }
}

/* Return whether the power was cut. */
static bool live(int steps, long life)
{
    host_flash.life = life;
    if (setjmp(power_cut)) {
        return true;
    }
    start();
    for (int step = 1; step <= steps; step++) {
        measure();
        if (step % 13 == 0 || step % 5 == 0) {
            acknowledge(step % 13 == 0);
        }
    }
    return false;
}

static void check_that_it_has_recovered(void)
{
    host_flash.life = -1;
    start();
    acknowledge(true);
    assert(logger.ring.held == 0);
    for (uint32_t room = logger.ring.slots - logger.ring.slots_per_sector; room > 0; room--) {
        assert(measure() == WSN_OK);
    }
    start();
}

static bool try_cuts(long first, long second)
{
    memset(flash, first % 2 ? 0xFF : 0x00, sizeof flash);
    recorded = 0;
    highest_boot = 0;
    const bool was_cut = live(STEPS, first);
    if (second >= 0) {
        live(8, second);
    }
    check_that_it_has_recovered();
    return was_cut;
}

/* The argument is the stride between second cuts: 1 tries every pair. */
int main(int count, char **arguments)
{
    static const uint8_t torn_bits[] = {0x00, 0x5A, 0xFF};
    const long stride = count > 1 ? atol(arguments[1]) : 1, recovery = 2 * SECTOR_SIZE;
    long single = 0, twice = 0;
    host_flash.bytes = flash;
    host_flash.sector_size = SECTOR_SIZE;
    host_flash.cut = cut;
    for (config.sectors = 2; config.sectors <= MOST_SECTORS; config.sectors++) {
        host_flash.sectors = config.sectors;
        for (size_t torn = 0; torn < sizeof torn_bits; torn++) {
            host_flash.torn_bits = torn_bits[torn];
            for (long first = 0; try_cuts(first, -1); first++, single++) {
                for (long second = first % stride; second < recovery; second += stride, twice++) {
                    try_cuts(first, second);
                }
            }
        }
    }
    printf("%ld single cuts, %ld pairs\n", single, twice);
    return 0;
}
