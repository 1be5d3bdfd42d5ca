/* The firmware on a Cortex-M4F: Arm's MPS2 board with image AN386, which QEMU emulates. No C library. */
#include "platform.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_CLEAR_INTERRUPT REGISTER(0x4000400C)
#define UART_DIVIDER REGISTER(0x40004010)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define NVIC_ENABLE REGISTER(0xE000E100)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)

enum { CLOCKS_PER_US = 25, BAUD = 921600, WAKE_EVERY_US = 2000 };
enum { TRANSMIT_FULL = 1, RECEIVE_FULL = 2, RECEIVE_INTERRUPT = 2 };
enum { TRANSMIT_ON = 1, RECEIVE_ON = 2, RECEIVE_INTERRUPT_ON = 8 };
enum { RING_SIZE = 4096 };

extern uint32_t stack_top, data_image, data_start, data_end, bss_start, bss_end;
int main(void);

static volatile uint8_t ring[RING_SIZE];
static volatile uint32_t filled, taken;

static void on_byte(void) {
    UART_CLEAR_INTERRUPT = RECEIVE_INTERRUPT;
    while (UART_STATE & RECEIVE_FULL) {
        uint8_t byte = (uint8_t)UART_DATA;
        if (filled - taken < RING_SIZE) ring[filled++ % RING_SIZE] = byte;
    }
}

int serial_read(void) {
    if (taken == filled) return NO_BYTE;
    int byte = ring[taken % RING_SIZE];
    taken++;
    return byte;
}

void serial_write(const char *text, int length) {
    while (length--) {
        while (UART_STATE & TRANSMIT_FULL) {}
        UART_DATA = (uint8_t)*text++;
    }
}

uint32_t clock_us(void) {
    static uint32_t now_us, counted; /* the timer counts down, and wraps sooner than this clock does */
    uint32_t passed_us = (~TIMER_VALUE - counted) / CLOCKS_PER_US;
    counted += passed_us * CLOCKS_PER_US;
    return now_us += passed_us;
}

void sleep_until_byte(uint32_t at_most_us) {
    (void)at_most_us; /* SysTick ends the sleep soon enough */
    __asm__ volatile("cpsid i");
    if (taken == filled) __asm__ volatile("wfi");
    __asm__ volatile("cpsie i");
}

static void on_systick(void) {}

static void on_fault(void) {
    for (;;) __asm__ volatile("wfi"); /* fall silent, which the rig reports */
}

void on_reset(void) {
    COPROCESSOR_ACCESS |= 0xFu << 20; /* the floating-point unit */
    __asm__ volatile("dsb; isb");
    volatile uint32_t *from = &data_image, *to = &data_start;
    while (to < &data_end) *to++ = *from++;
    for (to = &bss_start; to < &bss_end;) *to++ = 0;
    main();
}

void platform_start(void) {
    TIMER_RELOAD = TIMER_VALUE = UINT32_MAX;
    TIMER_CONTROL = 1;
    SYSTICK_RELOAD = WAKE_EVERY_US * CLOCKS_PER_US - 1;
    SYSTICK_CONTROL = 7; /* on, with its interrupt, from the processor's clock */
    UART_DIVIDER = CLOCKS_PER_US * 1000000 / BAUD;
    UART_CONTROL = TRANSMIT_ON | RECEIVE_ON | RECEIVE_INTERRUPT_ON;
    (void)UART_DATA; /* QEMU offers no input until the first read */
    NVIC_ENABLE = 1;
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void), (*unused[11])(void), (*systick)(void), (*uart)(void);
} vectors = {&stack_top, on_reset, on_fault, on_fault, {0}, on_systick, on_byte};
