/* The hooks that the firmware supplies to wsn_logger.h. None may call the library. */
#ifndef WSN_PORT_H
#define WSN_PORT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Send one packet to the robot's gateway, and return when it has left. It may be lost. */
void wsn_radio_send(const uint8_t *packet, size_t size);

/* The seconds since this boot, with the time asleep. */
uint32_t wsn_uptime(void);

/* NOR flash, or anything that acts like it. Addresses count from the start of the library's part.
 *
 * Erasing sets a sector's bytes to 0xFF. Programming clears bits, of any bytes at any address, so
 * the hook must split a write that crosses one of the chip's pages. No byte is programmed twice
 * between erasures. Each returns when the chip has finished; the library reads back to check.
 */
void wsn_flash_read(uint32_t address, uint8_t *bytes, size_t size);
void wsn_flash_program(uint32_t address, const uint8_t *bytes, size_t size);
void wsn_flash_erase(uint32_t sector_address);

#ifdef __cplusplus
}
#endif

#endif
