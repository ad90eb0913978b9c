/* STM32L476RG. Its two RAMs are not contiguous: models get the larger, the firmware the other. */
MEMORY
{
    CODE_BANK (rx) : ORIGIN = 0x08000000, LENGTH = 512K
    DATA_BANK (r)  : ORIGIN = 0x08080000, LENGTH = 512K
    SRAM1 (rw)     : ORIGIN = 0x20000000, LENGTH = 96K
    SRAM2 (rw)     : ORIGIN = 0x10000000, LENGTH = 32K
}

ENTRY(reset_handler)

code_bank_size = LENGTH(CODE_BANK);
data_bank = ORIGIN(DATA_BANK);
firmware_ram_size = LENGTH(SRAM2);
model_ram_start = ORIGIN(SRAM1);
model_ram_end = ORIGIN(SRAM1) + LENGTH(SRAM1);
stack_size = 4K;

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(8);
    } > CODE_BANK

    /* At the bottom of SRAM2, so that a stack overflow faults and overwrites nothing. */
    .stack (NOLOAD) : {
        . += stack_size;
        stack_top = .;
    } > SRAM2

    .data : {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(8);
        data_end = .;
    } > SRAM2 AT > CODE_BANK
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        bss_end = .;
    } > SRAM2
    firmware_ram_used = bss_end - ORIGIN(SRAM2);

    /DISCARD/ : { *(.ARM.exidx*) }
}
