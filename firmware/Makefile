# make           the host build, build/steering
# make qemu      the Cortex-M4 build, build/steering.elf
# make reversed  a host build with the rudder's sign wrong, build/reversed
BUILD ?= build
CFLAGS ?= -O2
WARNINGS := -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion
CORTEX_M4 := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -ffreestanding -nostdlib
PORTABLE := main.c board.c steering.c slcan.c
HEADERS := $(wildcard *.h)

.PHONY: host qemu reversed
host: $(BUILD)/steering
qemu: $(BUILD)/steering.elf
reversed: $(BUILD)/reversed

$(BUILD)/reversed: DEFECT := -DRUDDER_SIGN=-1
$(BUILD)/steering $(BUILD)/reversed: $(PORTABLE) platform_host.c $(HEADERS) | $(BUILD)
	$(CC) $(WARNINGS) $(CFLAGS) $(DEFECT) -o $@ $(filter %.c,$^)

$(BUILD)/steering.elf: $(PORTABLE) platform_mps2.c mps2.ld $(HEADERS) | $(BUILD)
	arm-none-eabi-gcc $(WARNINGS) $(CORTEX_M4) $(CFLAGS) -T mps2.ld -o $@ $(filter %.c,$^)

$(BUILD):
	mkdir -p $@
