# The examples, for Linux: `make`. Their size on a Cortex-M0: `make cortex-m0`.
BUILD ?= build
CFLAGS ?= -O2
STRICT = -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Werror -Iinclude -Iexamples
HEADERS = $(wildcard */*.h)
LOGGER = src/wsn_logger.c src/wsn_ring.c src/wsn_codec.c examples/logger.c
GATEWAY = src/wsn_frame.c src/wsn_codec.c examples/gateway.c
HOST = host/board.c host/flash.c
ARM = -mcpu=cortex-m0 -mthumb -Os -ffreestanding -nostdlib -fcallgraph-info=su

.PHONY: host cortex-m0
host: $(BUILD)/logger $(BUILD)/gateway

cortex-m0: $(BUILD)/logger-m0.o $(BUILD)/gateway-m0.o
	arm-none-eabi-size $^

$(BUILD)/logger $(BUILD)/logger-m0.o: $(LOGGER)
$(BUILD)/gateway $(BUILD)/gateway-m0.o: $(GATEWAY)

$(BUILD)/logger $(BUILD)/gateway: $(HOST) $(HEADERS) | $(BUILD)
	$(CC) $(STRICT) $(CFLAGS) -o $@ $(filter %.c,$^)

# Linked with the compiler's own routines, so that only the board's functions are left out.
$(BUILD)/logger-m0.o $(BUILD)/gateway-m0.o: $(HEADERS) | $(BUILD)
	arm-none-eabi-gcc $(STRICT) $(ARM) -r -o $@ $(filter %.c,$^) -lgcc

$(BUILD):
	mkdir -p $@
