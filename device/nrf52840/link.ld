/* nRF52840, with no bootloader or SoftDevice. The top 64 KB of RAM are left for your own code. */
MEMORY
{
    CODE_BANK (rx) : ORIGIN = 0x00000000, LENGTH = 448K
    DATA_FLASH (r) : ORIGIN = 0x00070000, LENGTH = 576K
    RAM (rw)       : ORIGIN = 0x20000000, LENGTH = 64K
    MODEL_RAM (rw) : ORIGIN = 0x20010000, LENGTH = 128K
}

ENTRY(reset_handler)

code_bank_size = LENGTH(CODE_BANK);
firmware_ram_size = LENGTH(RAM);
data_flash = ORIGIN(DATA_FLASH);
data_flash_end = ORIGIN(DATA_FLASH) + LENGTH(DATA_FLASH);
model_ram = ORIGIN(MODEL_RAM);
model_ram_end = ORIGIN(MODEL_RAM) + LENGTH(MODEL_RAM);

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) . = ALIGN(8); } > CODE_BANK
    /* At the bottom, so that an overflow faults and overwrites nothing. */
    .stack (NOLOAD) : { . += 6K; stack_top = .; } > RAM
    .data : { data_start = .; *(.data .data.*) . = ALIGN(8); data_end = .; } > RAM AT > CODE_BANK
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) bss_end = .; } > RAM
    firmware_ram_used = bss_end - ORIGIN(RAM);
    /DISCARD/ : { *(.ARM.exidx*) }
}
